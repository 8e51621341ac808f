//! How one contract differs from another.

use serde_json::{Map, Value};

use super::file::FORMAT;
use super::{Blueprint, Contract, built_in};

/// The tables of which an extension may state one key, and inherit the rest.
const MERGED: [&str; 5] = ["defaults", "ranges", "ordinary", "tolerances", "abnormal"];

impl Contract {
    /// Each dotted key whose value is not that of `other`, with both values. An absent one is null.
    #[doc(hidden)]
    pub fn differences(&self, other: &Self) -> Vec<(String, Value, Value)> {
        let (own, others) = (self.entries(), other.entries());
        let left_out = others.keys().filter(|key| !own.contains_key(*key));
        let both = own.keys().chain(left_out).map(|key| {
            let [own, other] = [&own, &others].map(|entries| entries.get(key).cloned());
            (
                key.clone(),
                own.unwrap_or_default(),
                other.unwrap_or_default(),
            )
        });
        both.filter(|(_, own, other)| own != other).collect()
    }

    fn entries(&self) -> Map<String, Value> {
        let mut entries = Map::new();
        for (key, value) in self.table() {
            match value {
                Value::Object(table) if MERGED.contains(&key.as_str()) => entries.extend(
                    (table.into_iter()).map(|(name, value)| (format!("{key}.{name}"), value)),
                ),
                value => _ = entries.insert(key, value),
            }
        }
        entries
    }
}

impl Contract {
    /// The built-in blueprint of this model and product, if there is one.
    #[doc(hidden)]
    pub fn built_in(&self) -> Option<Blueprint> {
        let of_the_model = Blueprint::built_in(&self.model)?;
        let is_the_same = match self.equations_text() {
            None => self.is_native,
            own => own == of_the_model.contract.equations_text(),
        };
        is_the_same.then_some(())?;
        of_the_model.with_product(self.product().name()).ok()
    }
}

impl Blueprint {
    /// The contract as an extension of its model's built-in blueprint. With none, the whole blueprint.
    #[doc(hidden)]
    pub fn to_short_toml(&self) -> String {
        let Some(parent) = self.contract.built_in() else {
            return self.to_toml();
        };
        let differences = self.contract.differences(&parent.contract).into_iter();
        let files: Vec<&str> = (self.contract.benchmark_paths())
            .filter(|file| *file != built_in::PUBLISHED_NAME)
            .collect();
        let benchmarks = (!files.is_empty()).then(|| ("benchmarks".to_owned(), files.into()));
        let product = Some(self.contract.product()).filter(|product| !product.is_european());
        let product = product.map(|product| ("product".to_owned(), product.name().into()));
        let lines = (product.into_iter())
            .chain(differences.map(|(key, value, _)| (key, value)))
            .chain(benchmarks)
            .filter_map(|(key, value)| {
                Some(format!("{key} = {}\n", toml::Value::try_from(value).ok()?))
            });
        format!(
            "format = {FORMAT}\nextends = \"{}\"\n[contract]\n{}",
            parent.name,
            lines.collect::<String>()
        )
    }
}
