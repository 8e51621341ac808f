//! A second reading of a JSON or TOML document that the strict one refused.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::Error;
use crate::error::with_suggestion;
use crate::number;

/// Tables whose keys are the user's own names, and so keep their letter case.
const OWN_NAMES: [&str; 9] = [
    "units",
    "parameters",
    "defaults",
    "ranges",
    "ordinary",
    "at",
    "inputs",
    "sets",
    "limits",
];
/// Keys whose values are words, even where they look like numbers.
const WORDS: [&str; 22] = [
    "equations",
    "units",
    "id",
    "model",
    "source",
    "name",
    "extends",
    "text",
    "inputs",
    "proxy",
    "integrated_variance",
    "discount",
    "benchmarks",
    "plugin",
    "title",
    "method",
    "evidence",
    "advice",
    "outcome",
    "tried",
    "run",
    "codes",
];

/// Keys of a case whose values are money, so that a percentage would not say of what.
const AMOUNTS: [&str; 4] = ["strikes", "calls", "puts", "level"];
const NUMBERS: [&str; 5] = ["spot", "rate", "dividend_yield", "maturity", "strikes"];

/// A key as the formats spell it: `Dividend Yield` is `dividend_yield`.
pub(crate) fn key(text: &str) -> String {
    text.trim()
        .to_lowercase()
        .replace([' ', '-', '\u{a0}'], "_")
}

/// Reads `value` with keys in any letter case, and numbers in quotes or with a percent sign.
pub(crate) fn reread<T: DeserializeOwned>(value: Value) -> Result<T, String> {
    serde_json::from_value(tidy(value, "", true)?)
        .map_err(|error| with_suggestion(&error.to_string()))
}

fn tidy(value: Value, parent: &str, holds_numbers: bool) -> Result<Value, String> {
    Ok(match value {
        Value::Object(entries) => {
            let mut tidied = Map::new();
            for (name, value) in entries {
                let name = if OWN_NAMES.contains(&parent) {
                    name.trim().to_owned()
                } else {
                    key(&name)
                };
                // The keys of a named set are the user's names too.
                let context = if parent == "sets" { "at" } else { &name };
                if value.is_null() && parent == "parameters" {
                    return Err(format!("`{name}` is null, and must be a number"));
                }
                let value = tidy(value, context, holds_numbers && !WORDS.contains(&context))?;
                if tidied.insert(name.clone(), value).is_some() {
                    return Err(format!("`{name}` is given twice"));
                }
            }
            Value::Object(tidied)
        }
        Value::Array(items) => {
            let items = items
                .into_iter()
                .map(|item| tidy(item, parent, holds_numbers));
            Value::Array(items.collect::<Result<_, _>>()?)
        }
        Value::String(text) if ["kind", "status"].contains(&parent) => {
            key(&text).replace('_', "-").into()
        }
        Value::String(text) if holds_numbers => {
            match (text.trim().parse(), number::parse(&text, None)) {
                (_, Ok(number)) if number.is_percent && AMOUNTS.contains(&parent) => {
                    return Err(format!("`{parent}` cannot be a percentage, as `{text}` is"));
                }
                (Ok(value), _) | (_, Ok(number::Printed { value, .. })) => whole_if_possible(value),
                _ => Value::String(text),
            }
        }
        Value::Null if NUMBERS.contains(&parent) => {
            return Err(format!("`{parent}` is null, and must be a number"));
        }
        Value::Number(number) if parent == "id" => number.to_string().into(),
        Value::Number(number) if number.is_f64() => {
            whole_if_possible(number.as_f64().unwrap_or_default())
        }
        other => other,
    })
}

fn whole_if_possible(value: f64) -> Value {
    let is_whole = value.fract() == 0.0 && (0.0..9e15).contains(&value);
    if is_whole {
        Value::from(value as u64)
    } else {
        Value::from(value)
    }
}

/// Reads a TOML document of version `format`, strictly or else leniently.
pub(crate) fn read_toml<T: DeserializeOwned>(
    place: &str,
    text: &str,
    format: i64,
) -> Result<T, Error> {
    let describe = |error: toml::de::Error| {
        let start = error.span().map_or(0, |span| span.start);
        let newlines = text.bytes().take(start).filter(|&byte| byte == b'\n');
        Error::at_line(
            place,
            newlines.count() + 1,
            with_suggestion(error.message()),
        )
    };
    let table: toml::Table = toml::from_str(text).map_err(describe)?;
    // The version comes first, since a later format's keys would look like misspellings.
    let stated = table
        .iter()
        .find(|(name, _)| key(name) == "format")
        .map(|(_, value)| value);
    if let Some(other) =
        stated.filter(|value| value.to_string().trim_matches('"').parse() != Ok(format as f64))
    {
        return Err(Error::new(
            place,
            format!("format {other} is unknown; this release reads format {format}"),
        ));
    }
    toml::from_str(text).or_else(|strict| {
        let value = serde_json::to_value(&table).map_err(|error| error.to_string());
        // A NaN would become null, which reads as a key left out.
        let is_whole =
            |value: &Value| toml::Table::try_from(value).is_ok_and(|again| again == table);
        value
            .ok()
            .filter(is_whole)
            .and_then(|value| reread(value).ok())
            .ok_or_else(|| describe(strict))
    })
}
