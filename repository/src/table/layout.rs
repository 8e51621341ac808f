//! Which row is the header, and which rows are data and not titles, comments or totals.

use super::grid::{Cell, Grid};
use super::heading::{Heading, Unit};
use super::problems::{Problem, Problems};
use super::wishes::Wishes;
use super::words::{Terms, is_in, listed, quoted};
use crate::number::{self, Decimal, is_number};
use crate::spelling::{self, bare};

/// How far down titles and comments may push the header.
pub(super) const MAX_TITLE_ROWS: usize = 300;
pub(super) const MAX_COLUMNS: usize = 500;

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub row: usize,
    /// How many of its headings mean something to us.
    pub known: usize,
}

pub(super) struct Layout {
    pub header: usize,
    pub headings: Vec<String>,
    pub data: Vec<u32>,
    /// The rows that were passed over, in words.
    pub notes: Vec<String>,
}

/// How many cells of a row are not blank, and how many of those are numbers.
fn filled(grid: &Grid, row: usize) -> (usize, usize) {
    let cells = grid.cells(row).filter(|cell| !cell.is_blank());
    (
        cells.clone().count(),
        cells.filter(|cell| is_number(cell.text)).count(),
    )
}

/// The row of words with the most known headings, above the first rows of numbers.
pub(super) fn find_header(grid: &Grid, wishes: &Wishes) -> Option<Header> {
    let is_known = |cell: &Cell| {
        let heading = Heading::new(cell.text);
        spelling::is_known(&heading.name)
            || heading.output().is_some()
            || wishes.new_name(cell.text).is_some()
    };
    let (mut best, mut has_data) = (None::<Header>, false);
    for row in 0..grid.height().min(MAX_TITLE_ROWS) {
        let (cells, numbers) = filled(grid, row);
        if cells >= 2
            && 3 * numbers < cells
            && (numbers < 2 || best.is_none_or(|best| best.known < 3))
        {
            let headings = grid
                .cells(row)
                .take(MAX_COLUMNS)
                .filter(|cell| !cell.is_blank());
            let known = headings.filter(is_known).count();
            // Of equals the lower is the header, unless it only gives the units of the row above.
            if best.is_none_or(|best| known > best.known || known == best.known && !has_data) {
                (best, has_data) = (Some(Header { row, known }), false);
            }
        } else if numbers >= 2 {
            has_data = true;
            if best.is_some_and(|best| best.known >= 3) {
                break;
            }
        }
    }
    best.filter(|best| has_data || best.known >= 3)
}

impl Layout {
    /// JSON has its keys in the first row, and nothing but data below.
    pub(super) fn of_records(grid: &Grid) -> Self {
        Self {
            header: 0,
            headings: grid
                .cells(0)
                .map(|cell| cell.trimmed().to_owned())
                .collect(),
            data: (1..grid.height() as u32).collect(),
            notes: Vec::new(),
        }
    }

    /// `separator` is that of delimited text.
    pub(super) fn new(
        grid: &Grid,
        header: usize,
        separator: Option<u8>,
        problems: &mut Problems,
    ) -> Self {
        let mut layout = Self {
            header,
            headings: grid
                .cells(header)
                .map(|cell| cell.trimmed().to_owned())
                .collect(),
            data: Vec::new(),
            notes: Vec::new(),
        };
        layout.take_sides_from_above(grid);
        let first = header + 1 + usize::from(layout.take_units_from_below(grid));
        let starts_with_a_number = |row: &usize| is_number(grid.cell(*row, 0).text);
        let has_numbers_first = (first..grid.height())
            .take(MAX_TITLE_ROWS)
            .any(|row| starts_with_a_number(&row));
        let mut passed_over = Vec::from_iter(0..header);
        for row in first..grid.height() {
            let texts = |row| grid.cells(row).map(Cell::trimmed);
            match is_remark(grid, row, has_numbers_first) || texts(row).eq(texts(header)) {
                true => passed_over.push(row),
                false => layout.data.push(row as u32),
            }
        }
        if layout.ends_with_totals(grid) {
            passed_over.extend(layout.data.pop().map(|row| row as usize));
        }
        passed_over.retain(|&row| grid.cells(row).any(|cell| !cell.is_blank()));
        layout.note(grid, &passed_over);
        layout.refuse_data_above(grid, problems);
        match separator {
            Some(separator) => layout.refuse_broken_rows(grid, separator, problems),
            None => {
                let widths = layout
                    .data
                    .iter()
                    .map(|&row| grid.cells(row as usize).len());
                let width = widths.fold(layout.headings.len(), usize::max);
                layout.headings.resize(width, String::new());
            }
        }
        layout
    }

    /// `Call` and `Put` may each head a group of columns.
    fn take_sides_from_above(&mut self, grid: &Grid) {
        let Some(above) = self.header.checked_sub(1) else {
            return;
        };
        let side = |cell: Cell| {
            Terms::read(cell.text)
                .filter(|terms| terms.is_plain())?
                .side()
        };
        if grid.cells(above).filter_map(side).count() < 2 {
            return;
        }
        let mut group = None;
        for (column, heading) in self.headings.iter_mut().enumerate() {
            let cell = grid.cell(above, column);
            group = if cell.is_blank() { group } else { side(cell) };
            if let Some(side) = group.filter(|_| Heading::new(heading).output().is_some()) {
                *heading = format!("{side} {heading}");
            }
        }
    }

    fn take_units_from_below(&mut self, grid: &Grid) -> bool {
        let below = self.header + 1;
        let is_unit = |cell: Cell| {
            cell.text.contains(['%', '$', '€', '£', '¥'])
                || Unit::named(&bare(cell.text)).is_some()
                || is_in(&bare(cell.text), "usd eur gbp jpy chf ccy")
        };
        let has_digits = |cell: Cell| cell.text.contains(|digit: char| digit.is_ascii_digit());
        let is_units = below < grid.height()
            && grid.cells(below).any(is_unit)
            && !grid.cells(below).any(has_digits)
            && !grid.cell(below, 0).trimmed().starts_with('#');
        for (column, heading) in self.headings.iter_mut().enumerate().filter(|_| is_units) {
            let unit = grid
                .cell(below, column)
                .trimmed()
                .trim_matches(['(', ')', '[', ']']);
            if !unit.is_empty() {
                *heading = format!("{heading} ({unit})");
            }
        }
        is_units
    }

    /// A last row that is labelled so may still be an option on a company called Total.
    fn ends_with_totals(&self, grid: &Grid) -> bool {
        let [others @ .., last] = &self.data[..] else {
            return false;
        };
        let (last, Some(&above)) = (*last as usize, others.last()) else {
            return false;
        };
        let label = grid.cells(last).find(|cell| !cell.is_blank());
        let value = |row: usize, column| {
            let number = number::parse(grid.cell(row, column).text, Some(Decimal::Point));
            number.map_or(f64::NAN, |number| number.value)
        };
        let is_a_sum = |column: &usize| {
            let sum: f64 = others.iter().map(|&row| value(row as usize, *column)).sum();
            others.len() > 1 && (value(last, *column) / sum - 1.0).abs() < 1e-6
        };
        label.is_some_and(|label| {
            is_in(
                &bare(label.text),
                "total totals grandtotal sum average mean",
            )
        }) && (filled(grid, last).1 < filled(grid, above as usize).1
            || (0..self.headings.len()).filter(is_a_sum).count() > 1)
    }

    fn note(&mut self, grid: &Grid, passed_over: &[usize]) {
        const SHOWN: usize = 8;
        let lines = passed_over
            .iter()
            .take(SHOWN)
            .map(|&row| grid.line(row).to_string());
        let more =
            (passed_over.len() > SHOWN).then(|| format!("{} more", passed_over.len() - SHOWN));
        let lines = listed(lines.chain(more));
        let Some(&first) = passed_over.first() else {
            return;
        };
        let text = Vec::from_iter(
            grid.cells(first)
                .filter(|cell| !cell.is_blank())
                .map(Cell::trimmed),
        )
        .join(" ");
        self.notes.push(match passed_over.len() {
            1 => format!("Line {lines} is no row of data: {}.", quoted(&text)),
            _ => format!(
                "Lines {lines} are no rows of data. The first is {}.",
                quoted(&text)
            ),
        });
    }

    fn refuse_data_above(&self, grid: &Grid, problems: &mut Problems) {
        let Some(&first) = self.data.first() else {
            return;
        };
        let has_number = |row: usize, column: &usize| is_number(grid.cell(row, *column).text);
        let columns = (0..self.headings.len()).filter(|column| has_number(first as usize, column));
        let columns = Vec::from_iter(columns);
        for row in (0..self.header).filter(|&row| !is_remark(grid, row, true)) {
            let alike = columns
                .iter()
                .filter(|column| has_number(row, column))
                .count();
            if alike >= 2 && 5 * alike >= 4 * columns.len() {
                let line = grid.line(self.header);
                let cause = format!(
                    "this row of data stands above the header on line {line}; move it below"
                );
                problems.add(grid.line(row), Problem::new(cause).of_kind(None, "above"));
            }
        }
    }

    /// Either fault would shift or swallow cells without a sign.
    fn refuse_broken_rows(&self, grid: &Grid, separator: u8, problems: &mut Problems) {
        let named = self
            .headings
            .iter()
            .rposition(|heading| !heading.is_empty())
            .map_or(0, |last| last + 1);
        for row in 0..grid.height() {
            let holds_a_row = |line: &str| {
                let cells = line.split(char::from(separator));
                2 * cells.clone().count() > named
                    && cells.filter(|cell| is_number(cell)).count() >= 2
            };
            if grid
                .cells(row)
                .any(|cell| cell.text.split('\n').skip(1).any(holds_a_row))
            {
                let cause =
                    "a quotation mark opens here, and takes in the rows that follow".to_owned();
                problems.add(grid.line(row), Problem::new(cause).of_kind(None, "quote"));
            }
        }
        for row in self.data.iter().map(|&row| row as usize) {
            let stray = grid.cells(row).skip(named).find(|cell| !cell.is_blank());
            if let Some(cell) = stray.filter(|_| grid.cells(row).len() > self.headings.len()) {
                let doubt = match separator {
                    b',' => "; is a comma both the separator and the decimal mark?",
                    _ => "",
                };
                let cause = format!("{} stands under no heading{doubt}", quoted(cell.text));
                problems.add(grid.line(row), Problem::new(cause).of_kind(None, "stray"));
            }
        }
    }
}

/// A blank row, a comment, a lone title, or the rule under a Markdown header.
/// An id may start with `#` too, and so does a spreadsheet's error.
fn is_remark(grid: &Grid, row: usize, has_numbers_first: bool) -> bool {
    let first = grid.cell(row, 0).trimmed();
    let mut cells = grid.cells(row).filter(|cell| !cell.is_blank());
    if let Some(rest) = first.strip_prefix('#') {
        let is_an_error = rest.ends_with(['!', '?']) || rest == "N/A";
        return rest.starts_with([' ', '#'])
            || filled(grid, row).1 < 2
            || has_numbers_first && !is_an_error;
    }
    let is_a_rule = |cell: Cell| cell.trimmed().chars().all(|mark| "-:=+".contains(mark));
    first.starts_with("//")
        || cells.clone().all(is_a_rule)
        || cells
            .next()
            .is_some_and(|only| cells.next().is_none() && !is_number(only.text))
}
