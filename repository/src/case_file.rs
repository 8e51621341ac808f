//! Files of cases: JSON lines, or one JSON array.

use std::io::Read;

use crate::text::read_text;
use crate::{Case, Error};

/// Reads every case from `reader`; `name` stands for it in errors.
///
/// A case with no `id` gets `case-N`, counted from 1.
pub fn read_cases(name: &str, reader: impl Read) -> Result<Vec<Case>, Error> {
    let text = read_text(name, reader)?;
    let parsed: Result<Vec<Case>, _> = if text.trim_start().starts_with('[') {
        serde_json::from_str(&text)
    } else {
        serde_json::Deserializer::from_str(&text)
            .into_iter()
            .collect()
    };
    let mut cases = parsed.map_err(|error| {
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(message.as_str(), |(cause, _)| cause);
        Error::at_line(name, error.line(), format!("not a JSON case: {cause}"))
    })?;
    if cases.is_empty() {
        return Err(Error::new(name, "holds no case"));
    }
    for (index, case) in cases.iter_mut().enumerate() {
        if case.id.is_empty() {
            case.id = format!("case-{}", index + 1);
        }
    }
    Ok(cases)
}
