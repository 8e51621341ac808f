//! What each tool does.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use anyhow::{bail, ensure};
use ridge_repository::knowledge::Repository;
use ridge_repository::{read_cases, store};
use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use crate::cli::repo::entry_json;
use crate::generate::build::{Builder, DEFAULT_TIMEOUT, Sources};
use crate::pricer::Watched;
use crate::quote::Quoter;
use crate::report::replay::Invocation;
use crate::{Blueprint, Limits, Options, Pricer, Sandbox, folders, validate};

const MAX_ENTRIES: usize = 20;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct GetBlueprint {
    /// A built-in model, such as `heston`, or the path of a TOML file.
    name: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Build {
    /// The whole of `src/lib.rs`. Give this or `path`.
    source: Option<String>,
    /// A crate's folder, or one Rust file.
    path: Option<PathBuf>,
    /// Where to write the plugin, ending in `.wasm`. By default it goes into the cache.
    out: Option<PathBuf>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Validate {
    /// The path of a `.wasm` plugin.
    plugin: PathBuf,
    /// A built-in model or a TOML file. By default, that of the model the plugin names.
    blueprint: Option<String>,
    /// Seeds the search. Confirm a pass with one that you have not used.
    seed: Option<u64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Price {
    /// The path of a `.wasm` plugin. Leave it out for the true prices.
    plugin: Option<PathBuf>,
    /// Each has `model`, `market` (`spot`, `rate`, `dividend_yield`), `parameters`, `maturity` and `strikes`.
    cases: Vec<Map<String, Value>>,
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
    pub sandbox: Sandbox,
    pub limits: Limits,
    pub jobs: usize,
    pub repository: PathBuf,
}

pub(super) fn blueprint(request: GetBlueprint) -> anyhow::Result<Value> {
    Ok(match request.name {
        Some(name) => json!({"blueprint": Blueprint::load(name)?.to_toml()}),
        None => json!({"names": Blueprint::built_in_names().collect::<Vec<_>>()}),
    })
}

pub(super) fn build(request: Build) -> anyhow::Result<Value> {
    let sources = match (request.source, request.path) {
        (Some(source), None) => Sources::single(&source),
        (None, Some(path)) => Sources::read(&path)?,
        _ => bail!("give either `source` or `path`"),
    };
    ensure!(
        request
            .out
            .as_ref()
            .is_none_or(|out| out.extension().is_some_and(|end| end == "wasm")),
        "`out` must end in .wasm"
    );
    Ok(
        match Builder::new(DEFAULT_TIMEOUT, &|| {})?.build(&sources)? {
            Ok(plugin) => {
                let in_cache = || {
                    anyhow::Ok(
                        folders::cache("built")?
                            .join(format!("{:.16x}.wasm", Sha256::digest(&plugin))),
                    )
                };
                let out = request.out.map_or_else(in_cache, Ok)?;
                store::write(&out, &plugin)?;
                json!({"built": true, "plugin": out})
            }
            Err(rejection) => {
                json!({"built": false, "message": rejection.summary, "errors": rejection.details})
            }
        },
    )
}

impl Tools {
    /// The report, less the evidence, which would fill an agent's context.
    pub(super) fn validate(&self, request: Validate, job: &Job) -> anyhow::Result<Value> {
        let blueprint = request.blueprint.map(Blueprint::load).transpose()?;
        let plugin = self.sandbox.load(&request.plugin)?;
        let options = Options {
            seed: request.seed.unwrap_or(0),
            jobs: self.jobs,
            ..Options::default()
        };
        let report = validate(
            &Watched {
                pricer: &plugin,
                on_call: &|| job.goes_on(),
            },
            blueprint.as_ref(),
            &options,
        )?;
        let invocation = Invocation {
            plugin: request.plugin.display().to_string(),
            limits: self.limits,
            flags: String::new(),
        };
        let mut value = json!(report);
        value["text"] = json!(report.to_text(&invocation));
        value
            .as_object_mut()
            .and_then(|fields| fields.remove("evidence"));
        Ok(value)
    }

    pub(super) fn price(&self, request: Price, job: &Job) -> anyhow::Result<Value> {
        let cases = read_cases("cases", &serde_json::to_vec(&request.cases)?[..])?;
        let plugin = request
            .plugin
            .map(|path| self.sandbox.load(path))
            .transpose()?;
        let quoter = Quoter::new(plugin.as_ref().map(|plugin| plugin as &dyn Pricer), false);
        let lines = cases
            .iter()
            .take_while(|_| job.goes_on())
            .map(|case| serde_json::from_str(&quoter.quote(case).to_json()?));
        Ok(json!({"prices": lines.collect::<Result<Vec<Value>, _>>()?}))
    }

    pub(super) fn search(&self, request: Search) -> anyhow::Result<Value> {
        let knowledge = Repository::at(&self.repository).read()?;
        let found = knowledge.search(&[request.query]);
        Ok(
            json!({"found": found.len(), "entries": found.into_iter().take(MAX_ENTRIES).map(entry_json).collect::<Vec<_>>()}),
        )
    }
}
