//! From a file's bytes to its cells, by what the bytes are and not by the file's name.

use super::grid::Grid;
use super::wishes::Wishes;
use super::words::{listed, quoted};
use super::{delimited, frames, workbook};
use crate::Error;
use crate::text::decode;

/// How a table is kept.
#[derive(Clone, Debug, PartialEq)]
pub enum Format {
    /// Text with this separator between its cells.
    Delimited(u8),
    /// The sheet of this name.
    Workbook(String),
    /// Any layout of JSON.
    Json,
}

pub(crate) enum Source {
    Workbook(Vec<u8>),
    Json(String),
    Delimited(String),
}

pub(super) const NO_TABLE: &str =
    "neither JSON cases, nor CSV with a row of headings such as spot, strike, maturity, rate";

impl Source {
    pub(crate) fn new(name: &str, bytes: Vec<u8>) -> Result<Self, Error> {
        if workbook::is_workbook(&bytes) {
            return Ok(Self::Workbook(bytes));
        }
        let text = decode(name, bytes)?;
        let is_remark = |line: &str| {
            ["#", "//", "```"]
                .iter()
                .any(|mark| line.trim_start().starts_with(mark))
        };
        let mut lines = text
            .lines()
            .filter(|line| !is_remark(line) && !line.trim().is_empty());
        Ok(match lines.next().map(str::trim_start) {
            None if text.trim().is_empty() => return Err(Error::new(name, "holds no case")),
            Some(first) if first.starts_with(['{', '[']) && text.lines().any(is_remark) => {
                // No line of JSON starts so. Blank ones keep the numbers of the others.
                let kept = text
                    .lines()
                    .map(|line| if is_remark(line) { "" } else { line });
                Self::Json(Vec::from_iter(kept).join("\n"))
            }
            Some(first) if first.starts_with(['{', '[']) => Self::Json(text),
            _ => Self::Delimited(text),
        })
    }

    /// With what a report should say of the rest of the file.
    pub(super) fn cells(
        self,
        name: &str,
        wishes: &Wishes,
    ) -> Result<(Grid, Format, Option<String>), Error> {
        match self {
            Self::Workbook(bytes) => {
                let sheet =
                    workbook::read(&bytes, wishes).map_err(|cause| Error::new(name, cause))?;
                let others = listed(sheet.others.iter().take(10).map(|name| quoted(name)));
                let note = (!others.is_empty()).then(|| {
                    format!(
                        "The sheet {} was read, and not {others}. --sheet names another.",
                        quoted(&sheet.name)
                    )
                });
                Ok((sheet.grid, Format::Workbook(sheet.name), note))
            }
            _ if wishes.sheet.is_some() => Err(Error::new(
                name,
                "--sheet is for a workbook, and this is none",
            )),
            Self::Json(text) => match frames::read(&text, wishes) {
                Ok(grid) => Ok((grid, Format::Json, None)),
                Err((line, cause)) => Err(Error::at_line(name, line, cause)),
            },
            Self::Delimited(text) => {
                let separator = delimited::separator(&text, wishes)
                    .ok_or_else(|| Error::new(name, NO_TABLE))?;
                let grid = delimited::read(&text, separator, usize::MAX)
                    .map_err(|cause| Error::new(name, cause))?;
                Ok((grid, Format::Delimited(separator), None))
            }
        }
    }
}
