//! Cases as JSON objects, one after another or in an array.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use crate::text::{LineCounter, json_cause as cause};
use crate::{Case, Error, lenient};

/// Whether the first object has the keys of a case, and is no row of a table.
pub(super) fn holds_cases(text: &str) -> bool {
    let objects = serde_json::Deserializer::from_str(text.trim_start().trim_start_matches('['));
    let first: BTreeMap<String, IgnoredAny> = match objects.into_iter().next() {
        Some(Ok(first)) => first,
        _ => return false,
    };
    let is_of_a_case =
        |key: &&String| ["model", "market", "parameters", "strikes"].contains(&&*lenient::key(key));
    first.keys().filter(is_of_a_case).count() > 2
}

/// Each case, with the line on which it starts.
pub(super) fn read(name: &str, text: &str) -> Result<Vec<(Case, Range<usize>)>, Error> {
    let (mut cases, mut lines) = (Vec::new(), LineCounter::default());
    for document in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let document = document.map_err(|error| {
            Error::at_line(name, error.line(), format!("not JSON: {}", cause(&error)))
        })?;
        let objects = serde_json::from_str(document.get()).unwrap_or_else(|_| vec![document]);
        for object in objects.iter().map(|object| object.get()) {
            let line = lines.line_at(text, object.as_ptr() as usize - text.as_ptr() as usize);
            let case = case(object).map_err(|cause| Error::at_line(name, line, cause))?;
            cases.push((case, line..line + 1));
        }
    }
    Ok(cases)
}

fn case(object: &str) -> Result<Case, String> {
    if !object.starts_with('{') {
        return Err("a case is a JSON object".to_owned());
    }
    serde_json::from_str(object).or_else(|_| {
        let value = serde_json::from_str(object).map_err(|error| cause(&error))?;
        // A `Value` keeps the last of two equal keys, and says nothing.
        serde_json::from_str::<Unrepeated>(object).map_err(|error| cause(&error))?;
        lenient::reread(value)
    })
}

/// Any JSON in which no object repeats a key.
struct Unrepeated;

impl<'de> serde::Deserialize<'de> for Unrepeated {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        if !raw.starts_with('{') {
            return Ok(Self);
        }
        let mut object = serde_json::Deserializer::from_str(raw);
        serde::Deserializer::deserialize_map(&mut object, Self)
            .map_err(|error| serde::de::Error::custom(cause(&error)))
    }
}

impl<'de> serde::de::Visitor<'de> for Unrepeated {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: serde::de::MapAccess<'de>>(self, mut map: A) -> Result<Self, A::Error> {
        let mut seen = std::collections::HashSet::new();
        while let Some((key, Self)) = map.next_entry::<String, Self>()? {
            if let Some(key) = seen.replace(key) {
                return Err(serde::de::Error::custom(format!("`{key}` is given twice")));
            }
        }
        Ok(Self)
    }
}
