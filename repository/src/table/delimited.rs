//! Text with a separator between its cells.

use csv::{ReaderBuilder, StringRecord};

use super::grid::{Cell, Grid};
use super::layout::{self, MAX_TITLE_ROWS};
use super::wishes::Wishes;
use crate::text::LineCounter;

/// The space comes last, since it also stands inside headings.
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

/// The separator under which the top of `text` has the likeliest header.
pub(super) fn separator(text: &str, wishes: &Wishes) -> Option<u8> {
    let merit = |separator| {
        let top = read(text, separator, MAX_TITLE_ROWS).ok()?;
        Some((layout::find_header(&top, wishes)?.known, separator))
    };
    let (marks, space) = SEPARATORS.split_at(SEPARATORS.len() - 1);
    let best = (marks.iter().rev().copied().filter_map(merit)).max_by_key(|found| found.0);
    best.or_else(|| merit(space[0])).map(|found| found.1)
}

pub(super) fn read(text: &str, separator: u8, max_rows: usize) -> Result<Grid, String> {
    let mut reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut grid, mut record, mut lines) =
        (Grid::default(), StringRecord::new(), LineCounter::default());
    while grid.height() < max_rows
        && (reader.read_record(&mut record)).map_err(|error| error.to_string())?
    {
        let start = record.position().map_or(0, |place| place.byte() as usize);
        let blank = text[start..].bytes().take_while(|&byte| byte == b'\n');
        let line = lines.line_at(text, start) + blank.count();
        // Spaces align columns, so a run of them is one separator. NumPy puts `#` before its header.
        let is_padding = |(index, cell): &(usize, &str)| {
            separator == b' ' && (cell.is_empty() || *index == 0 && *cell == "#" && line == 1)
        };
        let cells = record.iter().enumerate().filter(|cell| !is_padding(cell));
        grid.push_row(line, cells.map(|(_, cell)| Cell::text(cell)))?;
    }
    Ok(grid)
}
