//! A blueprint as one file that extends nothing.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::file::FORMAT;
use super::{Blueprint, Contract, Range, Sides};
use crate::case::LATE_MODELS;
use crate::{Error, store};

const BENCHMARKS: &str = "benchmarks.jsonl";
const REFERENCE: &str = "reference.wasm";

impl Blueprint {
    /// The whole blueprint as TOML. It names its benchmark files and reference plugin where they are.
    pub fn to_toml(&self) -> String {
        let reference = self
            .contract
            .reference
            .as_ref()
            .map_or("", |plugin| &plugin.path);
        let files = self.contract.benchmark_paths().map(str::to_owned);
        self.toml_with(&Vec::from_iter(files), reference)
    }

    /// The same, for a file whose benchmarks and reference plugin were [saved](Self::save) in `folder`.
    #[doc(hidden)]
    pub fn to_toml_from(&self, folder: &str) -> String {
        let benchmarks =
            (!self.contract.benchmarks.is_empty()).then(|| format!("{folder}/{BENCHMARKS}"));
        self.toml_with(benchmarks.as_slice(), &format!("{folder}/{REFERENCE}"))
    }

    /// Writes `blueprint.toml` into `folder`, with copies of the files that it needs.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        let contract = &self.contract;
        let lines = contract
            .benchmarks
            .iter()
            .map(|case| format!("{}\n", json!(case)));

        if !contract.benchmarks.is_empty() {
            store::write(&folder.join(BENCHMARKS), lines.collect::<String>())?;
        }
        if let Some(plugin) = &contract.reference {
            store::write(&folder.join(REFERENCE), &plugin.bytes)?;
        }
        store::write(&folder.join("blueprint.toml"), self.to_toml_from("."))
    }

    fn toml_with(&self, benchmarks: &[String], reference: &str) -> String {
        let mut contract = self.contract.table();
        contract.insert("benchmarks".to_owned(), json!(benchmarks));
        if let Some(plugin) = &self.contract.reference {
            contract.insert(
                "reference".to_owned(),
                json!({"plugin": reference, "error": plugin.error}),
            );
        }
        to_toml(
            &json!({"format": FORMAT, "name": self.name, "contract": contract, "method": self.method}),
        )
    }
}

impl Contract {
    /// What must hold, as TOML, but for the files of true prices.
    pub fn to_toml(&self) -> String {
        to_toml(&json!({"contract": self.table()}))
    }

    /// The keys and values of [`Contract::to_toml`].
    #[doc(hidden)]
    pub fn table(&self) -> Map<String, Value> {
        let ordinary = self
            .ordinary
            .iter()
            .map(|(name, range)| (&**name, ends(*range)));
        let says_native = self.is_native && LATE_MODELS.contains(&self.model.as_str());
        let product = Some(self.product()).filter(|product| !product.is_european());
        let entries = [
            ("model", json!(self.model)),
            ("native", json!(says_native.then_some(true))),
            ("equations", json!(self.equations)),
            (
                "units",
                json!(Some(&self.units).filter(|units| !units.is_empty())),
            ),
            ("product", json!(product.map(|product| product.name()))),
            (
                "per_spot",
                json!(Some(&self.per_spot).filter(|names| !names.is_empty())),
            ),
            ("defaults", self.coordinates(&self.defaults).collect()),
            (
                "ranges",
                self.all_ranges()
                    .map(|(name, range)| (name, ends(range)))
                    .collect(),
            ),
            (
                "ordinary",
                json!((!self.ordinary.is_empty()).then(|| ordinary.collect::<Value>())),
            ),
            (
                "sides",
                json!(Some(self.sides).filter(|sides| *sides != Sides::Both)),
            ),
            ("constraints", json!(self.constraints)),
            ("tolerances", json!(self.tolerances)),
            ("abnormal", json!(self.abnormal)),
            ("limits", json!(self.limits)),
            (
                "integrated_variance",
                json!((!self.derives_the_variance()).then_some(&self.integrated_variance)),
            ),
            ("discount", json!(self.discount)),
            ("scale_invariant", json!(self.scale_invariant)),
            (
                "carry_invariant",
                json!((!self.carry_invariant).then_some(false)),
            ),
            (
                "can_go_negative",
                json!(self.can_go_negative.then_some(true)),
            ),
            ("proxy", json!(self.proxy)),
            ("search_requests", json!(self.search_requests)),
        ];
        let stated = entries.into_iter().filter(|(_, value)| !value.is_null());
        stated.map(|(key, value)| (key.to_owned(), value)).collect()
    }
}

fn ends(range: Range) -> Value {
    json!([range.low, range.high])
}

fn to_toml(document: &Value) -> String {
    toml::to_string(document).expect("a verified blueprint holds no null")
}
