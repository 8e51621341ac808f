//! A table's findings, in words. Each gives its rows, and its words give their lines in the file.

use ridge_repository::Case;
use ridge_repository::table::Table;

use super::explain::on_a_forward;
use super::notes::{ABNORMAL, UNJUDGED, note};
use super::{Category, Finding};
use crate::checks::{Check, Wanted, accuracy, greeks, validity};
use crate::investigate::cause::pattern::Pattern;
use crate::investigate::cause::{Misreading, Mistake};
use crate::investigate::table::{self as inquiry, Guess, Inquiry, Shared};
use crate::measure::table::{Breach, Desk, Mark, Marking, Status};
use crate::plain::{self, number, size};

/// This many rows are told in full, and this many are named.
const IN_FULL: usize = 5;
const NAMED: usize = 12;

/// Such as "lines 3 and 7". Where a line holds several rows, as in JSON, it names the rows too.
pub(crate) fn places(table: &Table, rows: &[usize]) -> String {
    let named = |noun: &str, mut numbers: Vec<usize>| {
        numbers.dedup();
        let more = numbers.len().saturating_sub(NAMED);
        let shown = numbers.iter().take(NAMED).map(usize::to_string);
        let all = Vec::from_iter(shown.chain((more > 0).then(|| format!("{more} more"))));
        format!(
            "{noun}{} {}",
            if numbers.len() == 1 { "" } else { "s" },
            plain::list(&all)
        )
    };
    let lines = named("line", rows.iter().map(|&row| table.line(row)).collect());
    let shares_its_line = |&row: &usize| {
        let beside = [row.wrapping_sub(1), row + 1].into_iter();
        beside
            .filter(|&other| other < table.rows.len())
            .any(|other| table.line(other) == table.line(row))
    };
    match rows.iter().any(shares_its_line) {
        true => format!(
            "{} ({lines})",
            named("row", rows.iter().map(|row| row + 1).collect())
        ),
        false => lines,
    }
}

fn share(table: &Table, rows: &[usize]) -> String {
    match table.rows.len() {
        1 => "The one row".to_owned(),
        all => format!("{} of the {all} rows", rows.len()),
    }
}

fn sorted(rows: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut rows = Vec::from_iter(rows);
    rows.sort_unstable();
    rows.dedup();
    rows
}

fn rows_of(marks: &[&Mark]) -> Vec<usize> {
    sorted(marks.iter().map(|mark| mark.row))
}

/// Starts a sentence about one row.
fn on(table: &Table, row: usize) -> String {
    let id = table
        .text(row, "id")
        .map(|id| format!(" (id {})", plain::line(id, 60)));
    format!("On {}{}", places(table, &[row]), id.unwrap_or_default())
}

fn witness(table: &Table, row: usize) -> Case {
    let mut case = table.case(row);
    case.id = format!("row-{}", row + 1);
    case
}

/// What must change comes first, then what is only reported.
pub(crate) fn findings(desk: &Desk, marking: &Marking) -> Vec<Finding> {
    let of_greeks = marking
        .greeks
        .iter()
        .filter_map(|offered| wrong_greek(desk, marking, offered));
    let mut breaches = Vec::from_iter(&marking.breaches);
    breaches.sort_by_key(|breach| (breach.check.family, breach.follows_from_a_miss));
    let families = breaches.chunk_by(|a, b| a.check.family == b.check.family);
    let mut findings = Vec::from_iter(
        (failed_values(desk, marking).into_iter())
            .chain(wrong_prices(desk, marking))
            .chain(of_greeks)
            .chain(families.map(|breaches| broken_rule(desk.table, breaches)))
            .chain(unjudged(desk.table, marking))
            .chain(excused(desk.table, marking)),
    );
    for finding in &mut findings {
        finding.message = finding.lines.join(" ");
        finding.rows.iter_mut().for_each(|row| *row += 1);
        if finding
            .witness
            .as_ref()
            .is_some_and(|case| case.model == "black-76")
        {
            finding.suggestion = on_a_forward(&finding.suggestion);
        }
    }
    findings
}

/// `what` follows "3 of the 16 rows have".
fn of_marks(
    desk: &Desk,
    check: &'static Check,
    marks: &[&Mark],
    what: &str,
    told: impl Fn(&Mark) -> String,
) -> Option<Finding> {
    let (table, rows) = (desk.table, rows_of(marks));
    let mut worst = marks.to_vec();
    let weight = |mark: &Mark| {
        if mark.quote.greek.is_some() {
            mark.residual().ratio()
        } else {
            desk.bp(mark)
        }
    };
    worst.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    let verb = if rows.len() == 1 { "has" } else { "have" };
    let mut lines = vec![format!(
        "{} {verb} {what}: {}.",
        share(table, &rows),
        places(table, &rows)
    )];
    lines.extend((worst.len() > IN_FULL).then(|| format!("These are the worst {IN_FULL}.")));
    lines.extend(worst.iter().take(IN_FULL).map(|mark| {
        let name = mark
            .quote
            .greek
            .map(|greek| format!("'s {}", greek.name()))
            .unwrap_or_default();
        let (side, strike) = (mark.quote.side, number(table.rows[mark.row].strike));
        format!(
            "{}, the {side}{name} at strike {strike} is {}.",
            on(table, mark.row),
            told(mark)
        )
    }));
    let mut finding = Finding::new(check.code, Category::Bug, lines, check.remedy);
    let mut case = witness(table, worst.first()?.row);
    case.with_greeks = worst[0].quote.greek.is_some();
    finding.ratio = marks
        .iter()
        .map(|mark| mark.residual().ratio())
        .fold(0.0, f64::max);
    (finding.rows, finding.block, finding.witness) = (rows, check.family.block(), Some(case));
    Some(finding)
}

fn failed_values(desk: &Desk, marking: &Marking) -> Option<Finding> {
    let told = |mark: &Mark| {
        format!(
            "`{}`",
            plain::line(desk.table.cell(mark.row, mark.quote.column).text, 30)
        )
    };
    of_marks(
        desk,
        &validity::NON_FINITE,
        &marking.failing(&validity::NON_FINITE),
        "a result that is no number",
        told,
    )
}

fn missed_by(mark: &Mark, in_bp: Option<f64>) -> String {
    let in_bp = in_bp
        .map(|bp| format!(", which is {} bp", size(bp)))
        .unwrap_or_default();
    format!(
        "{}, and should be {}: off by {}{in_bp}, or {} times the tolerance",
        number(mark.quote.value),
        number(mark.reference),
        size(mark.error()),
        size(mark.residual().ratio())
    )
}

fn wrong_prices(desk: &Desk, marking: &Marking) -> Option<Finding> {
    let wrong = marking.failing(&accuracy::REFERENCE);
    let mut finding = of_marks(
        desk,
        &accuracy::REFERENCE,
        &wrong,
        "a wrong price",
        |mark| missed_by(mark, Some(desk.bp(mark))),
    )?;
    let found = inquiry::of_prices(desk, marking);
    let told = Vec::from_iter(
        found
            .causes
            .iter()
            .map(|shared| cause(desk, shared, wrong.len())),
    );
    finding
        .lines
        .extend(told.iter().flat_map(|part| part.lines.clone()));
    let mut changes = Vec::from_iter(told.iter().map(|part| part.suggestion.clone()));
    if let Some((part, shared)) = told
        .iter()
        .zip(&found.causes)
        .find(|(part, _)| !part.cause.is_empty())
    {
        (finding.cause, finding.witness) = (
            part.cause.clone(),
            Some(witness(desk.table, shared.marks[0].row)),
        );
    }
    let explained: usize = found.causes.iter().map(|shared| shared.marks.len()).sum();
    if found
        .causes
        .first()
        .is_none_or(|first| explained < first.tried)
    {
        let (seen, change) = unexplained(&found, wrong.len());
        finding.say(seen);
        changes.push(change);
    }
    finding.suggestion = changes.join(" ");
    Some(finding)
}

fn unexplained(found: &Inquiry, wrong: usize) -> (String, String) {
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
fn cause(desk: &Desk, shared: &Shared, wrong: usize) -> Finding {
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
        Guess::YieldIn(column) => {
            misread(&mut part, inputs(None));
            part.say(format!(
                "That is the value in the column `{}`, which was not read.",
                plain::line(table.heading(*column), 60)
            ));
            part.suggestion = format!(
                "If it is the yield, add {}.",
                plain::line(&table.flag(*column, "dividend_yield"), 200)
            );
        }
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
        Guess::Scaled(factor) => part.has_cause(
            &format!("these prices are {} times the true ones", number(*factor)),
            "Give the price of one option on one unit of the asset, in the spot's currency.",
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

fn wrong_greek(
    desk: &Desk,
    marking: &Marking,
    offered: &crate::measure::Offered,
) -> Option<Finding> {
    let (check, name) = (greeks::checks_of(offered.greek)[0], offered.greek.name());
    let wrong = marking.failing(check);
    let mut finding = of_marks(desk, check, &wrong, &format!("a wrong {name}"), |mark| {
        missed_by(mark, None)
    })?;
    let has_a_wrong_price = |mark: &&Mark| {
        marking
            .of_row(mark.row)
            .iter()
            .any(|other| other.quote.greek.is_none() && other.status >= Status::Wrong)
    };
    if let Some(slip) = inquiry::of_a_greek(desk, offered.greek, offered.unit.1, &wrong) {
        finding.has_cause(&format!("{name} {}", slip.seen), &slip.remedy);
    } else if wrong.iter().all(has_a_wrong_price) {
        finding.follow_from_prices();
    }
    Some(finding)
}

impl Finding {
    fn follow_from_prices(&mut self) {
        self.is_consequence = true;
        let first = format!("{} It follows from the wrong prices.", self.lines[0]);
        self.lines
            .splice(..1, ["This is no further fault.".to_owned(), first]);
        "Mend the wrong prices first; this should go with them.".clone_into(&mut self.suggestion);
    }
}

/// `breaches` are of one family, with any that stand by themselves first.
fn broken_rule(table: &Table, breaches: &[&Breach]) -> Finding {
    let (check, is_consequence) = (breaches[0].check, breaches[0].follows_from_a_miss);
    let rows = sorted(
        breaches
            .iter()
            .flat_map(|breach| breach.blamed.iter().copied()),
    );
    let mut lines = vec![
        format!(
            "Rows that share their inputs admit arbitrage, at {}.",
            places(table, &rows)
        ),
        check.rule.to_owned(),
    ];
    let own = breaches.iter().filter(|breach| breach.check == check);
    lines.extend(
        own.take(if is_consequence { 1 } else { IN_FULL })
            .map(|breach| {
                let (row, residual) = (breach.rows[0], breach.residual);
                let bound = match residual.wanted {
                    Wanted::Exactly(_) => "",
                    Wanted::AtLeast(_) => "at least ",
                    Wanted::AtMost(_) => "at most ",
                };
                let others = (breach.rows.len() > 1).then(|| {
                    format!(
                        ", given {}",
                        places(table, &sorted(breach.rows[1..].iter().copied()))
                    )
                });
                let [found, wanted] = [residual.found, residual.wanted.value()]
                    .map(|value| number(value * table.rows[row].payout));
                format!(
                    "{}, the {} is {found}, and should be {bound}{wanted}{}.",
                    on(table, row),
                    residual.side,
                    others.unwrap_or_default()
                )
            }),
    );
    let mut finding = Finding::new(check.code, Category::Consistency, lines, check.remedy);
    finding.also = breaches
        .iter()
        .map(|breach| breach.check.code.to_owned())
        .filter(|code| code != check.code)
        .collect();
    finding.also.sort();
    finding.also.dedup();
    finding.ratio = breaches
        .iter()
        .map(|breach| breach.residual.ratio())
        .fold(0.0, f64::max);
    (finding.rows, finding.block) = (rows, check.family.block());
    finding.witness = Some(witness(table, breaches[0].rows[0]));
    if is_consequence {
        finding.follow_from_prices();
    }
    finding
}

fn unjudged(table: &Table, marking: &Marking) -> Option<Finding> {
    let rows = sorted(marking.unjudged.iter().map(|(row, _)| *row));
    let mut lines = vec![format!(
        "{} could not be judged: {}.",
        share(table, &rows),
        places(table, &rows)
    )];
    let mut told: Vec<&String> = Vec::new();
    for (row, reason) in &marking.unjudged {
        if told.len() < IN_FULL && !told.contains(&reason) {
            told.push(reason);
            lines.push(format!("{}, {reason}.", on(table, *row)));
        }
    }
    (!rows.is_empty()).then(|| Finding {
        rows,
        ..note(UNJUDGED, lines)
    })
}

fn excused(table: &Table, marking: &Marking) -> Option<Finding> {
    let rows = sorted(
        marking
            .marks
            .iter()
            .filter(|mark| mark.status == Status::Excused)
            .map(|mark| mark.row),
    );
    let line = format!(
        "The tolerance is missed on {}, but by no more than the blueprint allows in an abnormal regime.",
        places(table, &rows)
    );
    (!rows.is_empty()).then(|| Finding {
        rows,
        ..note(ABNORMAL, vec![line])
    })
}
