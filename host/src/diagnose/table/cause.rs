//! Puts the cause of a table's wrong prices into words, with any flag that would read the table otherwise.

use ridge_repository::table::{STANDARD_ERRORS, Table};

use super::places::{places, rows_of};
use crate::diagnose::{Category, Finding};
use crate::investigate::cause::pattern::{ANNUAL, Pattern};
use crate::investigate::cause::{Misreading, Mistake};
use crate::investigate::table::{Guess, Inquiry, Shared};
use crate::measure::table::Desk;
use crate::plain::{self, number};

pub(super) fn unexplained(table: &Table, found: &Inquiry, wrong: usize) -> (String, String) {
    let these = match (found.causes.is_empty(), wrong) {
        (true, 1) => "this error",
        (true, _) => "these errors",
        (false, _) => "the other errors",
    };
    let inputs = Vec::from_iter(
        found
            .rounded_inputs
            .iter()
            .map(|input| format!("`{}`", plain::line(input, 60))),
    );
    match () {
        () if let Some(column) = found.noise => (
            format!("{} may hold standard errors, and {STANDARD_ERRORS} of those would cover {these}.", plain::line(&table.label(column), 80)),
            format!("To allow a simulation that much, add {}.", plain::line(&table.flag(column, "standard_error"), 200)),
        ),
        () if found.is_cut_off => (
            format!("Prices that were cut off at their last digit, and not rounded, would have {these}."),
            "Export the prices with more digits, and validate again.".to_owned(),
        ),
        () if !inputs.is_empty() => (
            format!("The rounding of {} in the table could account for {these}, if the pricer had more digits.", plain::list(&inputs)),
            "Export the inputs with all their digits, and validate again.".to_owned(),
        ),
        () => (
            format!("No usual mistake accounts for {these}."),
            "Price a wrong row again in your system, and check that the table holds the inputs that it used. \
             If it is a tree, a grid or a simulation, refine it, or accept its error with --tolerance."
                .to_owned(),
        ),
    }
}

/// Only its lines, its suggestion and its `cause` count.
pub(super) fn cause(desk: &Desk, shared: &Shared, wrong: usize) -> Finding {
    let (table, row, hits) = (desk.table, shared.marks[0].row, shared.marks.len());
    let mut part = Finding::new("", Category::Bug, Vec::new(), "");
    let misread = |part: &mut Finding, mistake| {
        part.misread(&Misreading {
            mistake,
            side: None,
            is_local: false,
        })
    };
    let values = shared.guess.values(desk, row).unwrap_or_default();
    let inputs = |patterns| Mistake::new(&table.case(row), values.clone(), patterns);
    match &shared.guess {
        Guess::SidesSwapped => part.has_cause(
            "the sides are swapped, so that a call has the put's price and a put the call's",
            "Check which flag or column your system takes for a call.",
        ),
        Guess::Misread(patterns) => {
            // A constant that was fitted may be the table's one value, scaled or shifted.
            let is_told =
                |pattern: &Pattern| !matches!(pattern, Pattern::Constant(value) if *value != 0.0);
            misread(
                &mut part,
                inputs(
                    patterns
                        .iter()
                        .map(|(_, pattern)| is_told(pattern).then(|| pattern.clone()))
                        .collect(),
                ),
            );
            add_units(&mut part, table, patterns);
        }
        Guess::DayCount(count) => {
            misread(&mut part, inputs(None));
            part.say(format!(
                "These are the prices for the day count {}.",
                count.name()
            ));
            part.suggestion = format!(
                "If that is your convention, add --day-count {}. If not, correct the day count of the maturity.",
                count.name()
            );
        }
        Guess::ValueIn(input, column) => {
            misread(&mut part, inputs(None));
            part.say(format!(
                "That is the value in the column {}, which was not read.",
                plain::line(&table.label(*column), 80)
            ));
            part.suggestion = format!(
                "If it is the one to use, add {}.",
                plain::line(&table.flag(*column, input), 200)
            );
        }
        Guess::Times(column) => part.has_cause(
            &format!(
                "these are the true prices times {}, which was not read",
                plain::line(&table.label(*column), 80)
            ),
            &format!(
                "If they are meant for that many options, add {}.",
                plain::line(&table.flag(*column, "quantity"), 200)
            ),
        ),
        Guess::Product("european") => part.has_cause(
            "these are the prices of plain European options",
            "Check that your system priced the product that the table or --product names.",
        ),
        Guess::Slip(slip) => misread(&mut part, Mistake::Slip(*slip)),
        Guess::Product(name) => part.has_cause(
            &format!(
                "these are the prices of {} options",
                ridge_repository::Product::named(name)
                    .unwrap_or_default()
                    .adjective()
            ),
            &format!("If that is what they are, add --product {name}."),
        ),
        Guess::Scaled(-1.0) => part.has_cause(
            "these prices have the wrong sign",
            "Give the price of an option that is held, and not of one that is sold.",
        ),
        Guess::Scaled(factor) => part.has_cause(
            &format!("these prices are {} times the true ones", number(*factor)),
            &format!(
                "If they are meant for that many options, add --bind quantity={}.",
                plain::exact(*factor)
            ),
        ),
    }
    let which = match (shared.tried == wrong, hits == wrong) {
        (_, true) if wrong == 1 => "A usual mistake gives this very price".to_owned(),
        (_, true) => format!("One mistake accounts for all {wrong} wrong prices"),
        (true, _) => format!(
            "One mistake accounts for {hits} of the {wrong} wrong prices, on {}",
            places(table, &rows_of(&shared.marks))
        ),
        (false, _) => format!(
            "One mistake accounts for {hits} of the {} wrong prices that were tried",
            shared.tried
        ),
    };
    let example =
        (!part.cause.is_empty() && hits > 1).then(|| format!(" Take {}.", places(table, &[row])));
    part.lines
        .insert(0, format!("{which}.{}", example.unwrap_or_default()));
    part.lines
        .extend(shared.side.map(|side| format!("Only the {side}s show it.")));
    part.lines.extend(
        shared
            .is_local
            .then(|| "Some other rows do not make this mistake.".to_owned()),
    );
    part
}

/// The slip may be the table's, or ours in reading it, as well as the pricer's.
fn add_units(part: &mut Finding, table: &Table, patterns: &[(String, Pattern)]) {
    let flags = |unit: &str| {
        let each = patterns.iter().filter_map(|(input, _)| {
            Some(table.flag(table.input_column(input)?, &format!("{input}:{unit}")))
        });
        plain::line(&Vec::from_iter(each).join(" "), 400)
    };
    let (input, pattern) = &patterns[0];
    let (seen, unit) = match (&**input, pattern) {
        ("dividend_yield", Pattern::Constant(value)) if table.input_column(input).is_none() => {
            part.suggestion = format!(
                "The table gives no yield. If this is yours, add --bind dividend_yield={}.",
                plain::exact(*value)
            );
            return;
        }
        ("rate", pattern) if *pattern == ANNUAL => {
            part.suggestion +=
                " If the table's rates are compounded once a year, add --compounding annual.";
            return;
        }
        ("maturity", Pattern::Scaled(factor)) if *factor == 1.0 / 365.0 => {
            ("That would turn days into years.", "days")
        }
        ("maturity", Pattern::Scaled(factor)) if *factor == 1.0 / 12.0 => {
            ("That would turn months into years.", "months")
        }
        (_, Pattern::Scaled(100.0)) => (
            "That is a percentage taken as a plain number, as if 20% were 20.",
            "decimal",
        ),
        (_, Pattern::Scaled(0.01)) => (
            "That is a plain number taken as a percentage, as if 0.2 were 0.2%.",
            "percent",
        ),
        _ => return,
    };
    part.say(seen);
    let states_a_unit = patterns.iter().any(|(input, _)| {
        table
            .input_column(input)
            .is_some_and(|column| table.is_scaled(column))
    });
    if states_a_unit == (unit == "decimal") && !flags(unit).is_empty() {
        part.suggestion += &format!(
            " If it is the table's unit that was misread, add {}.",
            flags(unit)
        );
    }
}
