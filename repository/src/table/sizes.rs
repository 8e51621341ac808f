//! What only a whole column shows: whether its unit is in doubt, and how finely it is rounded.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::problems::{Problem, Problems};
use super::rows::Row;
use super::words::is_in;
use crate::number::Printed;

/// With no unit, these inputs are in doubt if most values reach the first size, or any passes the second.
const LIMITS: [(&str, f64, f64); 5] = [
    ("sigma jump_vol v0 theta", 3.0, 5.0),
    ("sigma_v", 10.0, 10.0),
    ("dividend_yield", 0.3, 1.0),
    ("rate carry rate_mean rate_vol", 1.0, 1.0),
    ("maturity", 60.0, 60.0),
];

#[derive(Clone, Default)]
struct Seen {
    input: String,
    limits: Option<(f64, f64)>,
    count: usize,
    large: usize,
    first_large: Option<usize>,
    first_extreme: Option<usize>,
}

/// The sizes of the numbers that have no unit, by column.
pub(super) struct Sizes(Vec<Seen>);

impl Sizes {
    pub(super) fn new(columns: usize) -> Self {
        Self(vec![Seen::default(); columns])
    }

    pub(super) fn see(&mut self, row: usize, column: usize, input: &str, value: f64) {
        let seen = &mut self.0[column];
        if seen.input != input {
            input.clone_into(&mut seen.input);
            let limits = LIMITS.iter().find(|limits| is_in(input, limits.0));
            seen.limits = limits.map(|limits| (limits.1, limits.2));
        }
        let Some((large, extreme)) = seen.limits else {
            return;
        };
        seen.count += 1;
        if value.abs() >= large {
            seen.large += 1;
            seen.first_large.get_or_insert(row);
        }
        if value.abs() > extreme {
            seen.first_extreme.get_or_insert(row);
        }
    }

    pub(super) fn report_doubts(&self, columns: &Columns, problems: &mut Problems) {
        for (column, seen) in self.0.iter().enumerate() {
            let of_most = seen.first_large.filter(|_| 2 * seen.large > seen.count);
            let Some(row) = of_most
                .or(seen.first_extreme)
                .filter(|_| column < columns.of_the_file)
            else {
                continue;
            };
            let (input, (other, literal, words)) = (
                &seen.input,
                match &*seen.input {
                    "maturity" => ("days", "years", "days or years"),
                    _ => ("percent", "decimal", "a percentage or a plain number"),
                },
            );
            let [other, literal] =
                [other, literal].map(|unit| columns.flag(column, &format!("{input}:{unit}")));
            let problem: Problem = columns.problem(
                row,
                column,
                "unit",
                &format!("has no unit, and could be {words}"),
            );
            problems.add(
                columns.line(row),
                problem.settled_by(format!("Add {other}, or else {literal}")),
            );
        }
    }
}

/// A short number, such as `20` or `0.0`, is seldom rounded: its last zeros were left off. It is
/// taken to be as fine as the usual number in its column.
pub(super) struct Rounding {
    /// For each column, how many numbers end at each decimal place: the long ones, and the short.
    places: Vec<[BTreeMap<i32, usize>; 2]>,
}

impl Rounding {
    pub(super) fn new(columns: usize) -> Self {
        Self {
            places: vec![Default::default(); columns],
        }
    }

    /// The number's own rounding, made negative if it is short, for [`Self::settle`] to replace.
    pub(super) fn see(&mut self, column: usize, number: Printed) -> f64 {
        let is_short = number.decimals < 2 && number.digits < 4;
        *self.places[column][usize::from(is_short)]
            .entry(number.decimals)
            .or_default() += 1;
        number.rounding() * if is_short { -1.0 } else { 1.0 }
    }

    pub(super) fn settle(&self, rows: &mut [Row]) {
        let usual = Vec::from_iter(self.places.iter().map(|[long, short]| {
            let (half, mut below) = (long.values().sum::<usize>() / 2, 0);
            let median = long.iter().find(|(_, count)| {
                below += **count;
                below > half
            });
            median
                .or(short.last_key_value())
                .map_or(0.0, |(place, _)| 0.5 * 10_f64.powi(place.saturating_neg()))
        }));
        for quote in rows
            .iter_mut()
            .flat_map(|row| &mut row.quotes)
            .filter(|quote| quote.rounding < 0.0)
        {
            quote.rounding = usual[quote.column].min(-quote.rounding);
        }
    }
}
