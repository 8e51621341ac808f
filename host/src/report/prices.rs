//! What `price` prints for one case.

use std::collections::BTreeMap;

use ridge_reference_pricers::Prices;
use ridge_repository::Case;
use serde::Serialize;

use crate::plain::{self, exact};
use crate::pricer::Answer;

pub(crate) const CSV_HEADER: &str = "id,strike,call,put,abs_error,error\n";

/// Values in the order of the case's own strikes.
pub(crate) struct Priced<'a> {
    pub case: &'a Case,
    pub answer: Result<Answer, String>,
    /// The bound, where the answer is the reference's.
    pub abs_error: Option<f64>,
    /// What the call cost, where the answer is a plugin's.
    pub fuel: Option<u64>,
    /// Shown beside a plugin's answer.
    pub reference: Option<Prices>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Line<'a> {
    Prices {
        id: &'a str,
        #[serde(skip_serializing_if = "<[f64]>::is_empty")]
        calls: &'a [f64],
        #[serde(skip_serializing_if = "<[f64]>::is_empty")]
        puts: &'a [f64],
        #[serde(skip_serializing_if = "Option::is_none")]
        abs_error: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        fuel: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        standard_errors: Option<&'a [f64]>,
        #[serde(skip_serializing_if = "BTreeMap::is_empty")]
        diagnostics: BTreeMap<&'a str, f64>,
    },
    Error {
        id: &'a str,
        error: &'a str,
    },
}

impl Priced<'_> {
    pub(crate) fn to_json(&self) -> serde_json::Result<String> {
        let id = &self.case.id;
        let line = match &self.answer {
            Err(error) => Line::Error { id, error },
            Ok(answer) => Line::Prices {
                id,
                calls: &answer.calls,
                puts: &answer.puts,
                abs_error: self.abs_error,
                fuel: self.fuel,
                standard_errors: answer.standard_errors.as_deref(),
                diagnostics: answer
                    .diagnostics
                    .iter()
                    .map(|(name, value)| (name.as_str(), *value))
                    .collect(),
            },
        };
        plain::json(&line)
    }

    pub(crate) fn to_csv(&self) -> anyhow::Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let id = cell(&self.case.id);
        match &self.answer {
            Err(error) => writer.write_record([&id, "", "", "", "", &cell(error)])?,
            Ok(answer) => {
                for (row, strike) in self.case.strikes.iter().enumerate() {
                    let (call, put) = (answer.calls.get(row), answer.puts.get(row));
                    writer.serialize((&id, strike, call, put, self.abs_error, ""))?;
                }
            }
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    pub(crate) fn to_text(&self) -> String {
        let heading = format!("Case {}", plain::line(&self.case.id, 200));
        let answer = match &self.answer {
            Ok(answer) => answer,
            Err(error) => return format!("{heading}: error: {error}\n"),
        };
        let mut columns = vec![
            ("strike", &self.case.strikes),
            ("call", &answer.calls),
            ("put", &answer.puts),
        ];
        columns.retain(|(_, values)| !values.is_empty());
        columns.extend(
            answer
                .standard_errors
                .iter()
                .map(|errors| ("standard error", errors)),
        );
        let differences: Option<Vec<f64>> = self.reference.as_ref().map(|reference| {
            let gaps = |own: &[f64], wanted: &[f64], row: usize| {
                own.get(row).map_or(0.0, |own| (own - wanted[row]).abs())
            };
            let larger = |row| {
                gaps(&answer.calls, &reference.calls, row).max(gaps(
                    &answer.puts,
                    &reference.puts,
                    row,
                ))
            };
            (0..self.case.strikes.len())
                .map(|row| plain::rounded(larger(row), 2))
                .collect()
        });
        if let Some((reference, differences)) = self.reference.as_ref().zip(differences.as_ref()) {
            columns.extend([
                ("reference call", &reference.calls),
                ("reference put", &reference.puts),
                ("larger difference", differences),
            ]);
        }
        let mut notes = vec![format!(
            "{}, maturity {}",
            plain::line(&self.case.model, 60),
            exact(self.case.maturity)
        )];
        notes.extend(
            self.abs_error
                .map(|bound| format!("error at most {bound:.1e}")),
        );
        notes.extend(
            answer
                .diagnostics
                .iter()
                .map(|(name, value)| format!("{name} {}", plain::number(*value))),
        );
        let mut text = format!("{heading}: {}\n", notes.join(", "));
        text.extend(columns.iter().map(|(title, _)| format!("{title:>19}")));
        for row in 0..self.case.strikes.len() {
            text.push('\n');
            text.extend(
                columns
                    .iter()
                    .map(|(_, values)| format!(" {:>18}", exact(plain::rounded(values[row], 11)))),
            );
        }
        text + "\n"
    }
}

/// A spreadsheet would run a cell that starts like a formula.
fn cell(text: &str) -> String {
    let text = plain::line(text, 1000);
    if text.starts_with(['=', '+', '-', '@', ':']) {
        format!("'{text}")
    } else {
        text
    }
}
