//! One sheet of an `.xlsx` workbook. Formulas are not run: their stored results are read.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, Xlsx};
use zip::ZipArchive;

use super::grid::{Cell, Grid, Kind};
use super::layout::{self, MAX_TITLE_ROWS};
use super::wishes::Wishes;
use super::words::{listed, quoted};
use crate::error::suggest;
use crate::text::MAX_DATA_BYTES;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// With fewer known headings, a sheet is taken for notes if another has more.
const LEAST_KNOWN: usize = 3;
const SAVE_AS: &str = "save it as .xlsx or as CSV, with no password";

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

pub(super) struct Sheet {
    pub name: String,
    pub grid: Grid,
    pub others: Vec<String>,
}

pub(super) fn read(bytes: &[u8], wishes: &Wishes) -> Result<Sheet, String> {
    require_modest_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().iter();
    let sheets = sheets.filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut names = Vec::from_iter(sheets.map(|sheet| sheet.name.clone()));
    let chosen = match &wishes.sheet {
        Some(wanted) => {
            let is_it = |name: &String| name.to_lowercase() == wanted.to_lowercase();
            names.iter().position(is_it).ok_or_else(|| {
                let advice = suggest(wanted, names.iter().map(String::as_str));
                format!("it has no sheet {}; {advice}", quoted(wanted))
            })?
        }
        None => only_table(&mut workbook, &names, wishes)?,
    };
    let name = names.remove(chosen);
    Ok(Sheet {
        grid: cells(&mut workbook, &name, usize::MAX)?,
        name,
        others: names,
    })
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("not an .xlsx workbook that can be read ({error}); {SAVE_AS}")
}

/// The sizes that an archive states may be false, so each part is also unpacked and counted.
fn require_modest_size(bytes: &[u8]) -> Result<(), String> {
    if !bytes.starts_with(b"PK") {
        return Err(format!("an .xls or a protected workbook; {SAVE_AS}"));
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = MAX_DATA_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let size = match part.size() {
            stated if stated > room => stated,
            _ => io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(unreadable)?,
        };
        room = room.checked_sub(size).ok_or_else(|| {
            let limit = MAX_DATA_BYTES >> 20;
            format!("the workbook unpacks to more than {limit} MiB, which is the limit; save the sheet as CSV")
        })?;
    }
    Ok(())
}

fn only_table(workbook: &mut Workbook, names: &[String], wishes: &Wishes) -> Result<usize, String> {
    let mut found = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let top = cells(workbook, name, MAX_TITLE_ROWS)?;
        found.extend(layout::find_header(&top, wishes).map(|header| (index, header.known)));
    }
    let best = found.iter().map(|sheet| sheet.1).max().unwrap_or_default();
    found.retain(|sheet| sheet.1 >= best.min(LEAST_KNOWN));
    match found[..] {
        [] => Err("no sheet has a row of headings above rows of numbers".to_owned()),
        [(index, _)] => Ok(index),
        _ => Err(format!(
            "the sheets {} each hold a table; choose one with --sheet",
            listed(found.iter().map(|sheet| quoted(&names[sheet.0])))
        )),
    }
}

fn cells(workbook: &mut Workbook, sheet: &str, max_rows: usize) -> Result<Grid, String> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let formats = reader.styles().iter().map(|style| &style.number_format);
    let shows_percent = Vec::from_iter(formats.map(|format| {
        (format.as_ref()).is_some_and(|format| is_percent_format(&format.format_code))
    }));
    let (mut grid, mut next) = (Grid::default(), None);
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unreadable)? {
        let (text, kind) = match cell.get_value() {
            DataRef::Empty => continue,
            value => content(value, shows_percent.get(style) == Some(&true)),
        };
        let (row, column) = cell.get_position();
        let first_free = match next {
            Some(free) if (row, column) < free => return Err(unreadable("cells out of order")),
            Some((last, free)) if last == row => free,
            _ if grid.height() == max_rows => break,
            _ => {
                grid.start_row(row as usize + 1);
                0
            }
        };
        (first_free..column).try_for_each(|_| grid.push(Cell::default()))?;
        grid.push(Cell { text: &text, kind })?;
        next = Some((row, column + 1));
    }
    Ok(grid)
}

/// A percent sign in quotes, or after a backslash, is only a label.
fn is_percent_format(code: &str) -> bool {
    let mut unquoted = code.split('"').step_by(2);
    unquoted.any(|part| part.replace("\\%", "").contains('%'))
}

fn content(value: &DataRef, shows_percent: bool) -> (String, Kind) {
    let number = |value: f64| {
        let text = match value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
            true => value.to_string(),
            false => format!("{value:e}"),
        };
        (
            text,
            if shows_percent {
                Kind::Percent
            } else {
                Kind::Number
            },
        )
    };
    match value {
        DataRef::Int(value) => number(*value as f64),
        DataRef::Float(value) => number(*value),
        DataRef::Bool(value) => (value.to_string(), Kind::Bool),
        DataRef::DateTime(moment)
            if moment.is_datetime() && (1.0..3e6).contains(&moment.as_f64()) =>
        {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let time = format!("T{hour:02}:{minute:02}:{second:02}").replace("T00:00:00", "");
            (format!("{year:04}-{month:02}-{day:02}{time}"), Kind::Date)
        }
        DataRef::DateTime(span) => number(span.as_f64()),
        DataRef::DateTimeIso(text) => (text.clone(), Kind::Date),
        DataRef::String(text) | DataRef::DurationIso(text) => (text.clone(), Kind::Text),
        DataRef::SharedString(text) => ((*text).to_owned(), Kind::Text),
        DataRef::Error(error) => (error.to_string(), Kind::Text),
        DataRef::Empty => (String::new(), Kind::Text),
    }
}
