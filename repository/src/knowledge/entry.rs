//! One thing that was learned.

use serde::{Deserialize, Serialize};

use crate::{Case, Error, lenient};

const FORMAT: i64 = 1;

/// The paper's four kinds of entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    ModelAction,
    MethodAction,
    #[default]
    Principle,
    Linkage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Open,
    Resolved,
    /// A user has accepted the residual.
    Accepted,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Attempt {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub run: String,
    #[serde(default)]
    pub iteration: usize,
    pub tried: String,
    pub outcome: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    /// The file's name, without `.toml`.
    #[serde(skip)]
    pub id: String,
    #[serde(skip)]
    pub is_built_in: bool,
    #[serde(default = "format")]
    format: i64,
    pub kind: Kind,
    pub title: String,
    #[serde(default)]
    pub status: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// For a linkage: the models whose lessons `model` inherits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parents: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    /// The codes of the findings that it bears on.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub codes: Vec<String>,
    #[serde(default)]
    pub evidence: String,
    #[serde(default)]
    pub advice: String,
    #[serde(default)]
    pub outcome: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Each is stored as a line of JSON, which keeps every bit and the order of the parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "json_lines")]
    pub witnesses: Vec<Case>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attempts: Vec<Attempt>,
}

fn format() -> i64 {
    FORMAT
}

impl Entry {
    pub fn new(id: &str) -> Self {
        Self {
            id: id.to_owned(),
            format: FORMAT,
            ..Self::default()
        }
    }

    pub fn parse(place: &str, id: &str, text: &str) -> Result<Self, Error> {
        let entry: Self = lenient::read_toml(place, text, FORMAT)?;
        if entry.kind == Kind::Linkage && (entry.model.is_none() || entry.parents.is_empty()) {
            return Err(Error::new(place, "a linkage needs `model` and `parents`"));
        }
        Ok(Self {
            id: id.to_owned(),
            ..entry
        })
    }

    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("an entry holds only text and small numbers")
    }
}

mod json_lines {
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    use crate::Case;

    pub(super) fn serialize<S: Serializer>(
        cases: &[Case],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let lines: Result<Vec<String>, _> = cases.iter().map(serde_json::to_string).collect();
        serializer.collect_seq(lines.map_err(ser::Error::custom)?)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<Case>, D::Error> {
        let lines = Vec::<String>::deserialize(deserializer)?;
        lines
            .iter()
            .map(|line| serde_json::from_str(line).map_err(de::Error::custom))
            .collect()
    }
}
