//! Writes rows of cells as delimited text, JSON lines or a workbook. Text stays text in each.

use anyhow::Context;
use ridge_repository::table::{Cell, Decimal, Format, Kind};
use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format as Style, Workbook, Worksheet, XlsxError,
};

/// A row's line in the file, and its cells.
pub(crate) type Line = (usize, Vec<(String, Kind)>);

pub(crate) fn text(text: &str) -> (String, Kind) {
    (text.to_owned(), Kind::Text)
}

pub(crate) fn copied(cell: Cell) -> (String, Kind) {
    (cell.text.to_owned(), cell.kind)
}

/// An empty cell, unless it is finite.
pub(crate) fn number(value: f64) -> (String, Kind) {
    match value.is_finite() {
        true => (crate::plain::exact(value), Kind::Number),
        false => text(""),
    }
}

/// `header` is the line of the headings.
pub(crate) fn render(
    format: &Format,
    mark: Option<Decimal>,
    header: usize,
    lines: impl Iterator<Item = Line>,
) -> anyhow::Result<Vec<u8>> {
    match format {
        Format::Delimited(separator) => delimited(*separator, mark, lines),
        Format::Json => json_lines(lines),
        Format::Workbook(name) => {
            workbook(name, header, lines).context("could not make the workbook")
        }
    }
}

fn delimited(
    separator: u8,
    mark: Option<Decimal>,
    lines: impl Iterator<Item = Line>,
) -> anyhow::Result<Vec<u8>> {
    // With spaces between them, an empty cell would be lost.
    let separator = if separator == b' ' { b'\t' } else { separator };
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .flexible(true)
        .from_writer(Vec::new());
    for (_, cells) in lines {
        writer.write_record(cells.into_iter().map(|(text, kind)| match (kind, mark) {
            (Kind::Number, Some(Decimal::Comma)) => text.replace('.', ","),
            _ => text,
        }))?;
    }
    Ok(writer.into_inner()?)
}

fn json_lines(mut lines: impl Iterator<Item = Line>) -> anyhow::Result<Vec<u8>> {
    let (_, headings) = lines.next().unwrap_or_default();
    let keys = headings
        .iter()
        .map(|(heading, _)| serde_json::to_string(heading));
    let keys = keys.collect::<Result<Vec<_>, _>>()?;
    let mut written = String::new();
    for (_, cells) in lines {
        let entries = keys
            .iter()
            .zip(cells)
            .map(|(key, (text, kind))| match kind {
                _ if text.is_empty() => Ok(format!("{key}:null")),
                Kind::Number | Kind::Bool => Ok(format!("{key}:{text}")),
                _ => serde_json::to_string(&text).map(|text| format!("{key}:{text}")),
            });
        written += &format!(
            "{{{}}}\n",
            entries.collect::<Result<Vec<_>, _>>()?.join(",")
        );
    }
    Ok(written.into_bytes())
}

fn workbook(
    name: &str,
    header: usize,
    lines: impl Iterator<Item = Line>,
) -> Result<Vec<u8>, XlsxError> {
    let mut sheet = Worksheet::new();
    // Other programs allow some names that Excel does not, and the default will do for those.
    let _ = sheet.set_name(name);
    sheet.set_freeze_panes(header.min(20) as u32, 0)?;
    let [bold, percent] = [
        Style::new().set_bold(),
        Style::new().set_num_format("0.00%"),
    ];
    let [day, moment] =
        ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"].map(|code| Style::new().set_num_format(code));
    for (line, cells) in lines {
        for (column, (text, kind)) in (0..).zip(cells).filter(|(_, cell)| !cell.0.is_empty()) {
            let row = line as u32 - 1;
            match (kind, text.parse::<f64>()) {
                _ if line == header => (sheet
                    .set_column_width(column, text.chars().count().clamp(9, 40) as f64 + 3.0)?)
                .write_string_with_format(row, column, &text, &bold)?,
                (Kind::Number, Ok(value)) => sheet.write_number(row, column, value)?,
                (Kind::Percent, Ok(value)) => {
                    sheet.write_number_with_format(row, column, value, &percent)?
                }
                (Kind::Bool, _) => sheet.write_boolean(row, column, text == "true")?,
                (Kind::Date, _) if let Ok(date) = ExcelDateTime::parse_from_str(&text) => sheet
                    .write_datetime_with_format(
                        row,
                        column,
                        date,
                        if text.contains('T') { &moment } else { &day },
                    )?,
                _ => sheet.write_string(row, column, &text)?,
            };
        }
    }
    let mut workbook = Workbook::new();
    // With today's date in it, the same rows would not give the same bytes.
    workbook.set_properties(
        &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
    );
    workbook.push_worksheet(sheet);
    workbook.save_to_buffer()
}
