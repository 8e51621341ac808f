//! What `price` prints for one case.

use std::collections::BTreeMap;

use ridge_reference_pricers::Greek;
use ridge_repository::{Case, Greeks, SideGreeks};
use serde::Serialize;

use crate::plain::{self, exact};
use crate::pricer::{Answer, Side};

/// Stands for a reference's Greek that has no bound, as on a kink. JSON writes it as `null`.
pub(crate) const UNKNOWN: f64 = f64::NAN;
const SIDES: [Side; 2] = [Side::Call, Side::Put];

/// Values in the order of the case's own strikes.
pub(crate) struct Priced<'a> {
    pub case: &'a Case,
    pub answer: Result<Answer, String>,
    /// Where the answer is the reference's.
    pub bounds: Option<Bounds>,
    /// What the call cost, where the answer is a plugin's.
    pub fuel: Option<u64>,
    /// Shown beside a plugin's answer.
    pub reference: Option<Reference>,
    pub carried: Carried<'a>,
}

/// The further columns of a user's table: each one's heading, and its cell for each strike.
pub(crate) type Carried<'a> = Vec<(&'a str, Vec<&'a str>)>;

#[derive(Serialize)]
struct WithColumns<'a> {
    #[serde(flatten)]
    line: Line<'a>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    columns: BTreeMap<&'a str, &'a [&'a str]>,
}

pub(crate) struct Reference {
    pub answer: Answer,
    pub bounds: Bounds,
}

/// On the errors of a reference's calls and puts alike.
pub(crate) struct Bounds {
    pub prices: f64,
    pub greeks: SideGreeks,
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
        #[serde(skip_serializing_if = "Greeks::is_empty")]
        greeks: &'a Greeks,
        #[serde(skip_serializing_if = "Option::is_none")]
        greeks_error: Option<f64>,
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

/// A title, and a value for each strike.
type Column = (String, Vec<f64>);

pub(crate) fn csv_header(with_greeks: bool, carried: &Carried) -> anyhow::Result<String> {
    let mut header = "id,strike,call,put,abs_error,error".to_owned();
    if with_greeks {
        header.extend(csv_greeks().map(|(side, greek)| format!(",{side}_{}", greek.name())));
        header += ",greeks_error";
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let own = header.split(',').map(str::to_owned);
    writer.write_record(own.chain(carried.iter().map(|(heading, _)| cell(heading))))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn csv_greeks() -> impl Iterator<Item = (Side, Greek)> {
    (SIDES.into_iter()).flat_map(|side| Greek::ALL.map(|greek| (side, greek)))
}

impl Priced<'_> {
    /// Whether Greeks were asked for, and the pricer answered without any.
    pub(crate) fn lacks_greeks(&self) -> bool {
        let has_none = |answer: &Answer| answer.greeks.is_empty();
        self.case.with_greeks && self.answer.as_ref().is_ok_and(has_none)
    }

    pub(crate) fn to_json(&self) -> serde_json::Result<String> {
        let id = &self.case.id;
        let line = match &self.answer {
            Err(error) => Line::Error { id, error },
            Ok(answer) => Line::Prices {
                id,
                calls: &answer.calls,
                puts: &answer.puts,
                abs_error: self.abs_error(),
                greeks: &answer.greeks,
                greeks_error: self.greeks_error(0..self.case.strikes.len()),
                fuel: self.fuel,
                standard_errors: answer.standard_errors.as_deref(),
                diagnostics: answer
                    .diagnostics
                    .iter()
                    .map(|(name, value)| (name.as_str(), *value))
                    .collect(),
            },
        };
        let columns = self
            .carried
            .iter()
            .map(|(heading, cells)| (*heading, &cells[..]));
        plain::json(&WithColumns {
            line,
            columns: columns.collect(),
        })
    }

    pub(crate) fn to_csv(&self) -> anyhow::Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let id = cell(&self.case.id);
        let carried =
            |row: usize| Vec::from_iter(self.carried.iter().map(|(_, cells)| cell(cells[row])));
        match &self.answer {
            Err(error) => {
                let rows = if self.carried.is_empty() {
                    1
                } else {
                    self.case.strikes.len()
                };
                for row in 0..rows {
                    let greeks = self.csv_greeks(&Greeks::default(), 0);
                    writer.serialize((&id, [""; 4], cell(error), greeks, carried(row)))?;
                }
            }
            Ok(answer) => {
                for (row, strike) in self.case.strikes.iter().enumerate() {
                    let (call, put) = (answer.calls.get(row), answer.puts.get(row));
                    let greeks = self.csv_greeks(&answer.greeks, row);
                    writer.serialize((
                        &id,
                        strike,
                        call,
                        put,
                        self.abs_error(),
                        "",
                        greeks,
                        carried(row),
                    ))?;
                }
            }
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    fn csv_greeks(&self, greeks: &Greeks, row: usize) -> Vec<Option<f64>> {
        let value = |(side, greek): (Side, Greek)| {
            Some(side.of(greeks).get(greek)?[row]).filter(|value| !value.is_nan())
        };
        let error = self.greeks_error(row..row + 1);
        let cells = csv_greeks().map(value).chain([error]);
        cells.filter(|_| self.case.with_greeks).collect()
    }

    fn abs_error(&self) -> Option<f64> {
        self.bounds.as_ref().map(|bounds| bounds.prices)
    }

    /// The largest bound of the Greeks that are known in `rows`.
    fn greeks_error(&self, rows: std::ops::Range<usize>) -> Option<f64> {
        let lists = self.bounds.as_ref()?.greeks.iter();
        let bounds = lists.flat_map(|(_, bounds)| &bounds[rows.clone()]).copied();
        bounds.filter(|bound| !bound.is_nan()).reduce(f64::max)
    }

    pub(crate) fn to_text(&self) -> String {
        let heading = format!("Case {}", plain::line(&self.case.id, 200));
        let answer = match &self.answer {
            Ok(answer) => answer,
            Err(error) => return format!("{heading}: error: {error}\n"),
        };
        let mut text = format!("{heading}: {}\n", self.notes(answer).join(", "));
        let prices = |side, answer: &Answer| match side {
            Side::Call => answer.calls.clone(),
            Side::Put => answer.puts.clone(),
        };
        let mut columns = sides(|side| side.to_string(), |side| prices(side, answer));
        let errors = answer.standard_errors.clone();
        columns.extend(errors.map(|errors| ("standard error".to_owned(), errors)));
        columns.extend(self.compared(answer, prices));
        text += &self.table(columns);
        for greek in Greek::ALL {
            text += &self.table(self.greek_columns(answer, greek));
        }
        text
    }

    fn notes(&self, answer: &Answer) -> Vec<String> {
        let (case, product) = (self.case, self.case.product);
        let mut notes = vec![plain::line(&case.model, 60)];
        notes.extend((!product.is_european()).then(|| product.name().to_owned()));
        let inputs = product.terms().chain([("maturity", case.maturity)]);
        notes.extend(inputs.map(|(name, value)| format!("{name} {}", exact(value))));
        notes.extend((self.abs_error()).map(|bound| format!("error at most {bound:.1e}")));
        let controls = answer.diagnostics.iter();
        notes.extend(controls.map(|(name, value)| format!("{name} {}", plain::number(*value))));
        notes
    }

    /// There are none for a Greek that the answer lacks.
    fn greek_columns(&self, answer: &Answer, greek: Greek) -> Vec<Column> {
        let values = |side: Side, answer: &Answer| {
            (side.of(&answer.greeks).get(greek)).map_or(Vec::new(), <[f64]>::to_vec)
        };
        let title = |side| format!("{side} {}", greek.name());
        let mut columns = sides(title, |side| values(side, answer));
        if columns.is_empty() {
            return columns;
        }
        columns.extend(self.compared(answer, values));
        let (title, bounds) = match &self.reference {
            Some(reference) => ("reference's bound", Some(&reference.bounds)),
            None => ("error at most", self.bounds.as_ref()),
        };
        let bounds = bounds.and_then(|bounds| bounds.greeks.get(greek));
        let rounded = |&bound: &f64| {
            if bound > 0.0 {
                plain::rounded_up(bound)
            } else {
                bound
            }
        };
        columns
            .extend(bounds.map(|bounds| (title.to_owned(), bounds.iter().map(rounded).collect())));
        columns
    }

    /// The reference's `values`, and how far those of `answer` lie from them.
    fn compared(&self, answer: &Answer, values: impl Fn(Side, &Answer) -> Vec<f64>) -> Vec<Column> {
        let Some(reference) = &self.reference else {
            return Vec::new();
        };
        let pairs = SIDES.map(|side| (values(side, answer), values(side, &reference.answer)));
        let larger = |row: usize| {
            let gaps = (pairs.iter()).filter_map(|(own, wanted)| Some(own.get(row)? - wanted[row]));
            plain::rounded(gaps.map(f64::abs).fold(UNKNOWN, f64::max), 2)
        };
        let title = |side| format!("reference {side}");
        let mut columns = sides(title, |side| values(side, &reference.answer));
        let differences = (0..self.case.strikes.len()).map(larger).collect();
        columns.push(("larger difference".to_owned(), differences));
        columns
    }

    fn table(&self, mut columns: Vec<Column>) -> String {
        if columns.is_empty() {
            return String::new();
        }
        columns.insert(0, ("strike".to_owned(), self.case.strikes.clone()));
        let mut text = String::from_iter(columns.iter().map(|(title, _)| format!("{title:>19}")));
        for row in 0..self.case.strikes.len() {
            text.push('\n');
            for (_, values) in &columns {
                text += &match values[row] {
                    value if value.is_nan() => format!(" {:>18}", "unknown"),
                    value => format!(" {:>18}", exact(plain::rounded(value, 11))),
                };
            }
        }
        text + "\n"
    }
}

/// A column for each side that has values.
fn sides(title: impl Fn(Side) -> String, values: impl Fn(Side) -> Vec<f64>) -> Vec<Column> {
    let columns = SIDES.into_iter().map(|side| (title(side), values(side)));
    columns.filter(|(_, values)| !values.is_empty()).collect()
}

/// A spreadsheet would run a cell that starts like a formula.
fn cell(text: &str) -> String {
    let text = plain::line(text, 1000);
    if text.starts_with(['=', '+', '-', '@', ':']) && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}")
    } else {
        text
    }
}
