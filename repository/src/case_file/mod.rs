//! Files of cases: our own JSON, or any table.

mod json;

use std::io::Read;
use std::ops::Range;

use crate::case::built_in_model;
use crate::table::{Source, Table, Wishes};
use crate::text::{MAX_DATA_BYTES, read_bytes};
use crate::{Case, Error, lenient};

/// Reads every case from `reader`; `name` stands for it in errors.
///
/// A case with no `id` gets `case-N`, counted from 1.
pub fn read_cases(name: &str, reader: impl Read) -> Result<Vec<Case>, Error> {
    Ok(CaseFile::read(name, reader, &Wishes::default())?.cases)
}

/// Cases, and where they come from.
#[doc(hidden)]
pub struct CaseFile {
    pub cases: Vec<Case>,
    /// For each case, the table's rows that give its strikes; or else the one line on which it starts.
    pub places: Vec<Range<usize>>,
    pub table: Option<Table>,
}

impl CaseFile {
    pub fn read(name: &str, reader: impl Read, wishes: &Wishes) -> Result<Self, Error> {
        let (found, table) = match Source::new(name, read_bytes(name, reader, MAX_DATA_BYTES)?)? {
            Source::Json(text) if json::holds_cases(&text) => (json::read(name, &text)?, None),
            source => {
                let table = Table::new(name, source, wishes)?;
                (table.cases(wishes)?, Some(table))
            }
        };
        let (mut cases, places): (Vec<Case>, _) = found.into_iter().unzip();
        for (index, case) in cases.iter_mut().enumerate() {
            if case.id.is_empty() {
                case.id = format!("case-{}", index + 1);
            }
            respell(case)
                .map_err(|cause| Error::new(format!("{name}, case {}", case.id), cause))?;
        }
        Ok(Self {
            cases,
            places,
            table,
        })
    }

    /// The line on which each strike of a case stands.
    pub(crate) fn lines(&self, index: usize) -> Vec<usize> {
        let place = self.places[index].clone();
        match &self.table {
            Some(table) => place.map(|row| table.line(row)).collect(),
            None => vec![place.start; self.cases[index].strikes.len()],
        }
    }
}

/// A user's own model keeps its names as written.
fn respell(case: &mut Case) -> Result<(), String> {
    let Some(model) = built_in_model(&case.model) else {
        return Ok(());
    };
    model.clone_into(&mut case.model);
    let names: Vec<String> = case
        .parameters
        .iter()
        .map(|(name, _)| lenient::key(name))
        .collect();
    let values = case.parameters.iter().map(|(_, value)| value);
    case.parameters = names.iter().map(String::as_str).zip(values).collect();
    if case.parameters.iter().count() < names.len() {
        return Err("a parameter is given twice".to_owned());
    }
    Ok(())
}
