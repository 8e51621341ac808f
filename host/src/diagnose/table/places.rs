//! Where a table's rows stand, in words.

use ridge_repository::table::Table;

use crate::measure::table::Mark;
use crate::plain;

/// This many rows are named, and the rest counted.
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

pub(super) fn share(table: &Table, rows: &[usize]) -> String {
    match table.rows.len() {
        1 => "The one row".to_owned(),
        all => format!("{} of the {all} rows", rows.len()),
    }
}

pub(super) fn sorted(rows: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut rows = Vec::from_iter(rows);
    rows.sort_unstable();
    rows.dedup();
    rows
}

pub(super) fn rows_of(marks: &[&Mark]) -> Vec<usize> {
    sorted(marks.iter().map(|mark| mark.row))
}

/// Starts a sentence about one row.
pub(super) fn on(table: &Table, row: usize) -> String {
    let id = table
        .text(row, "id")
        .map(|id| format!(" (id {})", plain::line(id, 60)));
    format!("On {}{}", places(table, &[row]), id.unwrap_or_default())
}
