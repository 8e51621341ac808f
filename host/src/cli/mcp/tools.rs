//! What each tool does.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use anyhow::{bail, ensure};
use ridge_repository::knowledge::Repository;
use ridge_repository::table::DayCount;
use ridge_repository::{Blueprint, Product, read_cases, store};
use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use crate::bind::Wishes;
use crate::cli::build::PRODUCT_UNUSED;
use crate::cli::contract::{ProductFlag, require_agreed_product};
use crate::cli::loading::{self, Binding, Given};
use crate::cli::quote::{Asked, NO_GREEKS, Quoter, learn_from};
use crate::cli::repo::entry_json;
use crate::cli::tables;
use crate::compile::{self, rust};
use crate::load::Loader;
use crate::options::{Edges, Options};
use crate::pricer::Watched;
use crate::{folders, sandbox, validate};

const MAX_ENTRIES: usize = 20;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct GetBlueprint {
    /// A built-in model, such as `heston`, or the path of a TOML file.
    name: Option<String>,
    /// What the options pay, such as `american`, `digital` or `down-and-out`. By default they are European.
    product: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Build {
    /// The whole of `src/lib.rs`. Give this or `path`.
    source: Option<String>,
    /// A crate's folder, or one file of Rust, C or C++.
    path: Option<PathBuf>,
    /// What a file with a signature of its own prices, as for `validate`.
    product: Option<String>,
    /// Where to write the plugin, ending in `.wasm`. By default it goes into the cache.
    out: Option<PathBuf>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Validate {
    /// The path of a `.py`, `.cpp`, `.c`, `.rs` or `.wasm` file; or of a table of prices, as `.csv`, `.tsv`, `.xlsx`, `.json` or `.jsonl`.
    plugin: PathBuf,
    /// The model, where the file does not show it.
    model: Option<String>,
    /// What the options pay, such as `american`, `digital` or `down-and-out`. By default, the blueprint's product, the pricer's own, or `european`.
    product: Option<String>,
    /// The function to call, as the command's `--entry` takes it.
    entry: Option<String>,
    /// What arguments or columns are, each as the command's `--bind` takes it, such as `eta=sigma_v`.
    bind: Option<Vec<String>>,
    /// A built-in model or a TOML file. By default, that of the model the plugin names.
    blueprint: Option<String>,
    /// Seeds the search. Confirm a pass with one that you have not used.
    seed: Option<u64>,
    /// Replaces the blueprint's price tolerance, in basis points of the spot.
    tolerance_bp: Option<f64>,
    /// For a table: a workbook's sheet.
    sheet: Option<String>,
    /// For a table: how days become years, such as `act/360`. By default, `act/365`.
    day_count: Option<String>,
    /// For a table: how its rates are compounded, such as `annual`. By default, `continuous`.
    compounding: Option<String>,
    /// For a table: `dmy` or `mdy`.
    date_order: Option<String>,
    /// For a table: `point` or `comma`.
    decimal_mark: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Price {
    /// The path of a pricer, as for `validate`. Leave it out for the true prices.
    plugin: Option<PathBuf>,
    /// As for `validate`.
    entry: Option<String>,
    /// As for `validate`.
    bind: Option<Vec<String>>,
    /// Each has `model`, `market` (`spot`, `rate`, `dividend_yield`), `parameters`, `maturity` and `strikes`.
    /// It may have a `product`, such as `"american"`, `{"type": "down-and-out", "barrier": 90, "rebate": 0}` or `{"type": "asian-arithmetic", "fixings": 12}`.
    cases: Vec<Map<String, Value>>,
    /// What a pricer that names no product prices. Each case must state this `product` too.
    product: Option<String>,
    /// Whether to add delta, gamma, vega, theta and rho: the pricer's own, or with no pricer the true ones.
    greeks: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Search {
    /// Words that an entry must all hold, such as a model, a method or a finding's code.
    query: String,
}

#[derive(Default)]
pub(super) struct Job {
    pub requests: AtomicUsize,
    pub is_cancelled: AtomicBool,
}

impl Job {
    fn goes_on(&self) -> bool {
        self.requests.fetch_add(1, Relaxed);
        !self.is_cancelled.load(Relaxed)
    }
}

pub(super) struct Tools {
    pub loader: Loader,
    pub jobs: usize,
    pub repository: PathBuf,
}

pub(super) fn blueprint(request: GetBlueprint) -> anyhow::Result<Value> {
    let product = ProductFlag::new(request.product.as_deref())?;
    Ok(match request.name {
        Some(name) => json!({"blueprint": product.load(name)?.to_toml()}),
        None => json!({
            "names": Vec::from_iter(Blueprint::built_in_names()),
            "products": Vec::from_iter(Product::names()),
        }),
    })
}

fn binding(
    model: Option<String>,
    product: Option<String>,
    entry: Option<String>,
    bind: Option<Vec<String>>,
) -> anyhow::Result<Binding> {
    let entries = entry
        .iter()
        .flat_map(|names| names.split(','))
        .map(str::to_owned)
        .collect();
    let binds = bind
        .iter()
        .flatten()
        .map(|text| loading::named_value(text).map_err(anyhow::Error::msg));
    Ok(Binding::new(
        model,
        ProductFlag::new(product.as_deref())?,
        entries,
        binds.collect::<anyhow::Result<_>>()?,
    ))
}

fn parsed<T>(
    text: Option<String>,
    parse: fn(&str) -> Result<T, String>,
) -> anyhow::Result<Option<T>> {
    (text.as_deref().map(parse).transpose()).map_err(anyhow::Error::msg)
}

impl Tools {
    pub(super) fn build(&self, request: Build) -> anyhow::Result<Value> {
        let is_wasm = |out: &PathBuf| out.extension().is_some_and(|end| end == "wasm");
        ensure!(
            request.out.as_ref().is_none_or(is_wasm),
            "`out` must end in .wasm"
        );
        let settings = &self.loader.settings;
        let wishes = Wishes {
            product: ProductFlag::new(request.product.as_deref())?.name,
            ..Wishes::default()
        };
        let built = match (request.source, request.path) {
            (Some(source), None) => {
                rust::Builder::new(settings, &|_| {})?.build(&rust::Sources::single(&source))?
            }
            (None, Some(path)) => compile::build(&path, &wishes, settings, &|_| {})?,
            _ => bail!("give either `source` or `path`"),
        };
        let plugin = match built {
            Ok(plugin) => plugin,
            Err(rejection) => {
                return Ok(
                    json!({"built": false, "message": rejection.summary, "errors": rejection.details}),
                );
            }
        };
        let name = format!("{:.16x}.wasm", Sha256::digest(&plugin));
        let out = request
            .out
            .map_or_else(|| folders::cache("built").map(|cache| cache.join(name)), Ok)?;
        store::write(&out, &plugin)?;
        let mut value = json!({"built": true, "plugin": out});
        if wishes.product.is_some() && !sandbox::is_bound(&plugin) {
            value["warning"] = json!(PRODUCT_UNUSED);
        }
        Ok(value)
    }

    /// The report, less the evidence, which would fill an agent's context.
    pub(super) fn validate(&self, request: Validate, job: &Job) -> anyhow::Result<Value> {
        let binding = binding(request.model, request.product, request.entry, request.bind)?;
        let blueprint = binding.product.load_if_given(request.blueprint)?;
        let wishes = binding.wishes_to_judge(blueprint.as_ref())?;
        let given = Given::File(&request.plugin);
        let mut invocation = given.invocation(&self.loader, &binding);
        let options = Options {
            product: binding.product.name.map(str::to_owned),
            seed: request.seed.unwrap_or(0),
            tolerance_bp: request.tolerance_bp,
            edges: Edges::Report,
            jobs: self.jobs,
            ..Options::default()
        };
        let report = if let Some(path) = given.table() {
            let flags = tables::Flags {
                sheet: request.sheet,
                day_count: parsed(request.day_count, DayCount::named)?,
                compounding: parsed(request.compounding, tables::compounding)?,
                date_order: parsed(request.date_order, tables::date_order)?,
                decimal_mark: parsed(request.decimal_mark, tables::decimal_mark)?,
            };
            flags
                .validate(path, &wishes, blueprint.as_ref(), &options)?
                .0
        } else {
            let loaded = self.loader.file(&request.plugin, &wishes, &|_| {})?;
            if let Some(blueprint) = &blueprint {
                require_agreed_product(blueprint, loaded.pricer())?;
                invocation.note_product(&blueprint.contract, loaded.pricer());
            }
            let watched = Watched {
                pricer: loaded.pricer(),
                on_call: &|| job.goes_on(),
            };
            validate(&watched, blueprint.as_ref(), &options)?
        };
        let mut value = json!(report);
        value["text"] = json!(report.to_text(&invocation));
        value
            .as_object_mut()
            .and_then(|fields| fields.remove("evidence"));
        Ok(value)
    }

    pub(super) fn price(&self, request: Price, job: &Job) -> anyhow::Result<Value> {
        let mut cases = read_cases("cases", &serde_json::to_vec(&request.cases)?[..])?;
        (cases.iter_mut()).for_each(|case| case.with_greeks = request.greeks == Some(true));
        let mut wishes =
            binding(None, request.product, request.entry, request.bind)?.wishes(None)?;
        let asked = Asked {
            product: wishes.product,
            compares: false,
        };
        learn_from(&cases, &mut wishes);
        let loaded = (request.plugin)
            .map(|path| self.loader.file(&path, &wishes, &|_| {}))
            .transpose()?;
        let quoter = Quoter::new(loaded.as_ref(), asked);
        let (mut value, mut lines) = (json!({}), Vec::<Value>::new());
        for case in cases.iter().take_while(|_| job.goes_on()) {
            let priced = quoter.quote(case);
            if priced.lacks_greeks() {
                value["warning"] = json!(NO_GREEKS);
            }
            lines.push(serde_json::from_str(&priced.to_json()?)?);
        }
        value["prices"] = json!(lines);
        Ok(value)
    }

    pub(super) fn search(&self, request: Search) -> anyhow::Result<Value> {
        let knowledge = Repository::at(&self.repository).read()?;
        let found = knowledge.search(&[request.query]);
        Ok(
            json!({"found": found.len(), "entries": found.into_iter().take(MAX_ENTRIES).map(entry_json).collect::<Vec<_>>()}),
        )
    }
}
