//! The user's own table, with the reference, the error and the verdict beside each row.

use ridge_repository::table::{Format, OWN_PREFIX, Table};

use super::sheet::{self, Line, copied, number, text};
use crate::measure::table::{Marking, Status};
use crate::plain::rounded;

pub(crate) struct Judged {
    pub table: Table,
    pub marking: Marking,
    pub statuses: Vec<Status>,
}

impl Judged {
    pub(crate) const EXTENSIONS: [&str; 4] = ["csv", "tsv", "xlsx", "jsonl"];

    pub(crate) fn extension(&self) -> &'static str {
        let [csv, tsv, workbook, json] = Self::EXTENSIONS;
        match self.table.format {
            Format::Delimited(b'\t' | b' ') => tsv,
            Format::Delimited(_) => csv,
            Format::Workbook(_) => workbook,
            Format::Json => json,
        }
    }

    /// Titles and comments stay where they are. The columns of an earlier validation give way to the new ones.
    pub(crate) fn render(&self) -> anyhow::Result<Vec<u8>> {
        let (table, results) = (&self.table, Vec::from_iter(self.table.results()));
        let (grid, header, data) = table.cells();
        let kept = Vec::from_iter(
            (0..table.width()).filter(|&column| !table.heading(column).starts_with(OWN_PREFIX)),
        );
        let lines = (0..grid.height()).map(|place| -> Line {
            let own = kept.iter().map(|&column| copied(grid.cell(place, column)));
            let cells = match data.binary_search(&(place as u32)) {
                Ok(row) => own.chain(self.beside(row, &results)).collect(),
                Err(_) if place == header => {
                    let parts = |name| ["reference", "error"].map(|part| format!("{name}_{part}"));
                    let names = results
                        .iter()
                        .flat_map(|(_, name)| parts(name))
                        .chain(["verdict".to_owned()]);
                    own.chain(names.map(|name| text(&format!("{OWN_PREFIX}{name}"))))
                        .collect()
                }
                Err(_) => grid.cells(place).map(copied).collect(),
            };
            (grid.line(place), cells)
        });
        sheet::render(
            &table.format,
            table.decimal_mark(),
            grid.line(header),
            lines,
        )
    }

    fn beside(
        &self,
        row: usize,
        results: &[(usize, String)],
    ) -> Vec<(String, ridge_repository::table::Kind)> {
        let marks = self.marking.of_row(row);
        let values = results.iter().flat_map(|(column, _)| {
            let mark = marks.iter().find(|mark| mark.quote.column == *column);
            mark.map_or([f64::NAN; 2], |mark| {
                [
                    rounded(mark.reference, 12),
                    rounded(mark.quote.value - mark.reference, 4),
                ]
            })
        });
        let verdict = match self.statuses[row] {
            Status::Right | Status::Excused => "pass",
            Status::Unjudged => "inconclusive",
            Status::Wrong | Status::NonFinite => "fail",
        };
        values.map(number).chain([text(verdict)]).collect()
    }
}
