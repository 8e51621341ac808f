//! What a table's columns are, and what they hold, for those who report on it or write it back.

use super::columns::{self, Content};
use super::heading;
use super::roles::{OWN_PREFIX, Role};
use super::{Cell, DayCount, Decimal, Grid, Table};

impl Table {
    /// Every cell of the file or the sheet; the place of the header in it; and those of the data rows.
    pub fn cells(&self) -> (&Grid, usize, &[u32]) {
        (&self.columns.grid, self.columns.header, &self.columns.data)
    }

    /// The cell of a data row.
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.columns.cell(row, column)
    }

    /// How many columns the file has.
    pub fn width(&self) -> usize {
        self.columns.width
    }

    /// As it is written.
    pub fn heading(&self, column: usize) -> &str {
        &self.columns.all[column].written
    }

    /// For a message: its heading between backticks, or else its place.
    pub fn label(&self, column: usize) -> String {
        self.columns.label(column)
    }

    /// The mark that its numbers are written with, where they show one.
    pub fn decimal_mark(&self) -> Option<Decimal> {
        self.columns.mark
    }

    /// The column of one of our own names, such as `id` or `tolerance`.
    pub fn column_of(&self, name: &'static str) -> Option<usize> {
        self.roles
            .iter()
            .position(|role| *role == Role::Named(name))
    }

    /// What `row` has in that column, unless it is blank.
    pub fn text(&self, row: usize, name: &'static str) -> Option<&str> {
        Some(self.cell(row, self.column_of(name)?).trimmed()).filter(|text| !text.is_empty())
    }

    /// The columns of prices and Greeks, each with a name such as `call` or `put_delta`.
    pub fn results(&self) -> impl Iterator<Item = (usize, String)> {
        self.roles
            .iter()
            .enumerate()
            .filter_map(|(column, role)| match role {
                Role::Output(output) => Some((column, output.name())),
                _ => None,
            })
    }

    /// Whether a column seems to hold prices, be it read or not.
    pub fn has_prices(&self) -> bool {
        let seems_to = |(column, role): (&columns::Column, &Role)| {
            matches!(role, Role::Free | Role::Output(_))
                && column.content == Content::Numbers
                && column
                    .heading
                    .output()
                    .is_some_and(|output| output.greek.is_none())
        };
        self.columns.all.iter().zip(&self.roles).any(seems_to)
    }

    /// The columns that hold something which a case has no place for.
    pub fn carried(&self) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(|&column| {
            let is_an_input = matches!(
                self.roles[column],
                Role::Input(_) | Role::Named("valuation_date" | "expiry_date")
            );
            (!is_an_input || self.input_column("payout") == Some(column))
                && !self.heading(column).is_empty()
                && !self.columns.is_fixed(column)
                && self.columns.all[column].content != Content::Nothing
        })
    }

    /// Each column that holds something: its name for a message, and what it was read as, if it was read.
    pub fn readings(&self) -> impl Iterator<Item = (String, Option<String>)> {
        let all = self.columns.all.iter().zip(&self.roles).enumerate();
        let all = all.filter(|(_, (column, _))| {
            column.content != Content::Nothing && !column.written.starts_with(OWN_PREFIX)
        });
        all.map(|(place, (column, role))| {
            let is_scaled = |unit: &heading::Unit| match role {
                Role::Input(input) => unit.is_time() == (input == "maturity"),
                _ => false,
            };
            let unit = column
                .heading
                .unit
                .filter(is_scaled)
                .map(|unit| format!(", {}", unit.in_words()));
            let role = role.in_words(column.content);
            (
                self.columns.label(place),
                role.map(|role| role + &unit.unwrap_or_default()),
            )
        })
    }

    /// For a file of cases: what was assumed, with how the columns were read unless they are our own.
    pub fn remarks(&self) -> Vec<String> {
        let read = self.readings().filter_map(|(label, role)| {
            role.filter(|role| label != format!("`{role}`"))
                .map(|role| format!("{label} as {role}"))
        });
        let read = Some(Vec::from_iter(read).join("; "))
            .filter(|read| !read.is_empty() && !self.columns.are_our_own());
        let is_sized = self.rows.iter().any(|row| row.size != 1.0);
        let sized =
            is_sized.then(|| "A case is of one option, and a digital in it pays 1.".to_owned());
        (read
            .map(|read| format!("Read {read}."))
            .into_iter()
            .chain(sized)
            .chain(self.notes.clone()))
        .collect()
    }

    /// The maturity that `row` would have under another day count, if it is given by dates or in days.
    pub fn maturity_by(&self, row: usize, count: DayCount) -> Option<f64> {
        let clock = self.inputs[usize::from(self.rows[row].model)]
            .clocks
            .first()?;
        let years = clock.years(&self.columns, row, count).ok()?;
        let is_ruled_out = count.name().starts_with("bus")
            && self.columns.all[clock.column()].heading.has("calendar");
        (years.unit == Some(heading::Unit::Days) && !is_ruled_out).then_some(years.value)
    }

    /// The column that gives `input`.
    pub fn input_column(&self, input: &str) -> Option<usize> {
        self.roles
            .iter()
            .position(|role| matches!(role, Role::Input(own) if own == input))
    }

    /// Whether its heading puts a column in percent.
    pub fn is_scaled(&self, column: usize) -> bool {
        self.columns.all[column].heading.unit == Some(heading::Unit::Percent)
    }

    /// Whether the heading of a Greek's column puts it in a small unit, such as a day or a point, or in the plain one.
    pub fn states_a_small_unit(&self, column: usize) -> Option<bool> {
        let heading = &self.columns.all[column].heading;
        let is_small =
            heading.has("day daily 1d point pt bp") || heading.unit == Some(heading::Unit::Percent);
        (is_small || heading.has("year yearly annual")).then_some(is_small)
    }

    /// The column that was not read, and seems to hold a simulation's standard errors.
    pub fn standard_errors(&self) -> Option<usize> {
        let is_it = |heading: &heading::Heading| {
            heading.has("se sem stderr stderror")
                || heading.has("std standard") && heading.has("err error")
        };
        self.spare_numbers()
            .find(|&column| is_it(&self.columns.all[column].heading))
    }

    /// The columns of numbers that were not read.
    pub fn spare_numbers(&self) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(|&column| {
            self.roles[column] == Role::Free && self.columns.all[column].content == Content::Numbers
        })
    }

    /// The number in a cell, in its heading's unit; and its rounding, unless it is too short to have been rounded.
    pub fn number(&self, row: usize, column: usize) -> Option<(f64, Option<f64>)> {
        let number = self.columns.share(row, column).ok()?;
        Some((
            number.value,
            (number.digits >= 3 && number.decimals >= 2).then(|| number.rounding()),
        ))
    }

    /// `--bind COLUMN=value`, fit for a shell.
    pub fn flag(&self, column: usize, value: &str) -> String {
        self.columns.flag(column, value)
    }
}
