//! The TOML format, and how one file extends another.

use std::collections::{BTreeMap, BTreeSet};

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use ridge_reference_pricers::Model;
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::contract::{DEVIATIONS, MONEYNESS, Stated};
use super::equations::Written;
use super::{
    Abnormal, Blueprint, Contract, Limit, Method, Proxy, Range, Sides, Tolerances, TrustedPlugin,
    benchmarks, built_in, verify,
};
use crate::case::{COMMON_INPUTS, LATE_MODELS};
use crate::error::suggest;
use crate::text::{MAX_DATA_BYTES, read_bytes};
use crate::{Case, Condition, Error, Formula, Market, Parameters, lenient, store};

pub(super) const FORMAT: i64 = 1;
const MAX_ANCESTORS: usize = 16;
/// What every blueprint starts from.
pub(super) const COMMON_TOLERANCES: Tolerances = Tolerances {
    vol: 1e-5,
    price: 1e-7,
    monte_carlo: 0.0,
};
/// Of all the built-in blueprints.
pub(super) const LOOSEST: Tolerances = Tolerances {
    vol: 1e-4,
    price: 1e-6,
    monte_carlo: 0.0,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BlueprintFile {
    #[serde(rename = "format")]
    _format: Option<u32>,
    name: Option<String>,
    extends: Option<PathBuf>,
    #[serde(default)]
    contract: ContractTable,
    method: Option<Method>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ContractTable {
    model: Option<String>,
    native: Option<bool>,
    equations: Option<String>,
    product: Option<String>,
    units: Option<BTreeMap<String, Formula>>,
    per_spot: Option<Vec<String>>,
    defaults: Parameters,
    ranges: BTreeMap<String, Range>,
    ordinary: BTreeMap<String, Range>,
    sides: Option<Sides>,
    constraints: Option<Vec<Condition>>,
    tolerances: TolerancesTable,
    abnormal: AbnormalTable,
    limits: Option<BTreeMap<String, Limit>>,
    benchmarks: Vec<PathBuf>,
    integrated_variance: Option<Formula>,
    discount: Option<Formula>,
    scale_invariant: Option<bool>,
    carry_invariant: Option<bool>,
    can_go_negative: Option<bool>,
    proxy: Option<Proxy>,
    reference: Option<ReferenceTable>,
    search_requests: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct TolerancesTable {
    vol: Option<f64>,
    price: Option<f64>,
    monte_carlo: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct AbnormalTable {
    when: Option<Vec<Condition>>,
    sets: Option<BTreeMap<String, Parameters>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ReferenceTable {
    plugin: PathBuf,
    error: f64,
}

pub(super) fn load(name_or_path: &Path) -> Result<Blueprint, Error> {
    completed(load_from(Path::new(""), name_or_path, 0)?, name_or_path)
}

/// As if `text` were the file at `path`.
pub(super) fn load_text(text: &str, path: &Path) -> Result<Blueprint, Error> {
    completed(extended(text, path, 0)?, path)
}

/// Each is read once, since the reader of a table asks for them all.
pub(super) fn load_built_in(name: &str) -> Option<Blueprint> {
    static LOADED: LazyLock<Vec<OnceLock<Option<Blueprint>>>> =
        LazyLock::new(|| built_in::all().map(|_| OnceLock::new()).collect());
    let mut entries = built_in::all().zip(LOADED.iter());
    let (((_, text), loaded), path) =
        (entries.find(|(entry, _)| entry.0 == name)?, Path::new(name));
    let load = || completed(as_built_in(text, path, 0).ok()?, path).ok();
    // Not `get_or_init`, which would wait for itself if a blueprint's checks asked for that blueprint.
    if loaded.get().is_none() {
        let _ = loaded.set(load());
    }
    loaded.get()?.clone()
}

fn as_built_in(text: &str, path: &Path, depth: usize) -> Result<Blueprint, Error> {
    let mut built_in = extended(text, path, depth)?;
    built_in.contract.stated = Stated::default();
    Ok(built_in)
}

fn completed(mut blueprint: Blueprint, path: &Path) -> Result<Blueprint, Error> {
    let contract = &mut blueprint.contract;
    contract.take_up_equations()?;
    verify::verify(contract).map_err(|cause| Error::new(path.display(), cause))?;
    if let Some(names) = contract.native_parameters() {
        let defaults = &mut contract.defaults;
        let in_order = names
            .iter()
            .filter_map(|&name| Some((name, defaults.input(name)?)));
        defaults.parameters = in_order.collect();
        if contract.product().is_european() {
            let built_in = load_from(Path::new(""), Path::new(&contract.model), 0)?;
            contract.built_in_tolerances = built_in.contract.tolerances;
        }
    }
    Ok(blueprint)
}

fn load_from(folder: &Path, name_or_path: &Path, depth: usize) -> Result<Blueprint, Error> {
    let path = folder.join(name_or_path);
    let place = path.display().to_string();
    if depth > MAX_ANCESTORS {
        return Err(Error::new(place, "`extends` goes round in a circle"));
    }
    let is_named = |name: &str| {
        let yields_to_a_file = path.is_file() && Model::parameter_names(name).is_none();
        Path::new(name) == name_or_path && !yields_to_a_file
            || !path.exists() && lenient::key(name) == lenient::key(&name_or_path.to_string_lossy())
    };
    let text = match built_in::all().find(|(name, _)| is_named(name)) {
        Some((_, text)) => return as_built_in(text, &path, depth),
        None if path.exists() => store::read_text(&path)?,
        None => {
            let advice = suggest(&name_or_path.to_string_lossy(), Blueprint::built_in_names());
            let cause = format!("no such file or built-in blueprint; {advice}");
            return Err(Error::new(place, cause));
        }
    };
    extended(&text, &path, depth)
}

/// What `text`, which lies at `path`, makes of the blueprint that it extends.
fn extended(text: &str, path: &Path, depth: usize) -> Result<Blueprint, Error> {
    let place = path.display().to_string();
    let file = parse(&place, text)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut blueprint = match &file.extends {
        Some(parent) => load_from(folder, parent, depth + 1)?,
        None => common()?,
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    blueprint.name = file.name.unwrap_or_else(|| stem.into_owned());
    replace(&mut blueprint.method, file.method);
    apply(
        &mut blueprint.contract,
        file.contract,
        (&place, text),
        folder,
    )?;
    Ok(blueprint)
}

fn parse(place: &str, text: &str) -> Result<BlueprintFile, Error> {
    lenient::read_toml(place, text, FORMAT)
}

/// A blueprint with no model yet, which holds what `common.toml` says.
fn common() -> Result<Blueprint, Error> {
    let unset = f64::NAN;
    let market = Market {
        spot: unset,
        rate: unset,
        dividend_yield: unset,
    };
    let table = parse("common.toml", built_in::COMMON)?.contract;
    let mut contract = Contract {
        model: String::new(),
        is_native: false,
        stated: Stated::default(),
        per_spot: Vec::new(),
        defaults: Case::new("", market, Parameters::default(), unset, Vec::new()),
        ranges: BTreeMap::new(),
        moneyness: Range {
            low: unset,
            high: unset,
        },
        deviations: None,
        ordinary: BTreeMap::new(),
        built_in_tolerances: LOOSEST,
        sides: Sides::Both,
        constraints: Vec::new(),
        tolerances: COMMON_TOLERANCES,
        abnormal: Abnormal::default(),
        limits: BTreeMap::new(),
        benchmarks: Vec::new(),
        benchmark_files: Vec::new(),
        integrated_variance: (built_in::COMMON_VARIANCE.to_owned().try_into())
            .expect("it is a formula"),
        equations: None,
        units: BTreeMap::new(),
        is_compared: false,
        discount: None,
        scale_invariant: true,
        carry_invariant: true,
        can_go_negative: false,
        proxy: None,
        reference: None,
        search_requests: 0,
    };
    apply(
        &mut contract,
        table,
        ("common.toml", built_in::COMMON),
        Path::new(""),
    )?;
    contract.stated = Stated::default();
    Ok(Blueprint {
        name: String::new(),
        contract,
        method: Method::default(),
    })
}

fn apply(
    contract: &mut Contract,
    mut table: ContractTable,
    (place, text): (&str, &str),
    folder: &Path,
) -> Result<(), Error> {
    let may_be_native = |model: &&str| table.native.unwrap_or(!LATE_MODELS.contains(model));
    let models: Vec<&str> = Model::names().filter(may_be_native).collect();
    let model = table.model.map(|model| respelt(&model, &models));
    if let Some(model) = model.filter(|model| *model != contract.model) {
        // What was true of the parent's model says nothing of this one.
        contract.abnormal = Abnormal::default();
        contract.limits.clear();
        contract.benchmarks.clear();
        contract.benchmark_files.clear();
        contract.proxy = None;
        contract.reference = None;
        contract.equations = None;
        contract.is_native = models.contains(&model.as_str());
        contract.defaults.model.clone_from(&model);
        contract.model = model;
    }
    if let Some(equations) = table.equations {
        contract.equations = Some(Written::new(equations, place, text));
        contract.is_native = false;
    }
    let in_place = |cause: String| Error::new(place, cause);
    if table.native.is_some_and(|said| said != contract.is_native) {
        let cause = "`native` does not fit the model: it says that `model` is a built-in one";
        return Err(in_place(cause.to_owned()));
    }
    if let Some(product) = &table.product {
        contract.set_product(product).map_err(in_place)?;
    }
    replace(&mut contract.per_spot, table.per_spot);
    let parameters = contract.native_parameters().unwrap_or_default();
    let terms = Vec::from_iter(contract.product().terms().map(|term| term.0));
    let inputs = [
        &COMMON_INPUTS[..],
        &[MONEYNESS, DEVIATIONS],
        parameters,
        &terms,
    ]
    .concat();
    replace(&mut contract.units, table.units);
    let stated_defaults = table
        .defaults
        .iter()
        .map(|(name, value)| (respelt(name, &inputs), value));
    let stated_defaults = Vec::from_iter(stated_defaults);
    // A unit may need any input. So each gets its place first, and those that have a unit get their value last.
    let with_units = stated_defaults
        .iter()
        .filter(|(name, _)| contract.units.contains_key(name));
    let stated_defaults = [stated_defaults.clone(), with_units.cloned().collect()].concat();
    for (name, value) in stated_defaults {
        if terms.contains(&name.as_str()) {
            (contract.product().with_term(&name, value)).map_err(in_place)?;
        }
        contract.set_default(&name, value);
    }
    let stated = table.ranges.len();
    table.ranges = table
        .ranges
        .iter()
        .map(|(name, range)| (respelt(name, &inputs), *range))
        .collect();
    let defaults: BTreeSet<String> = table
        .defaults
        .iter()
        .map(|(name, _)| respelt(name, &inputs))
        .collect();
    if table.ranges.len() < stated || defaults.len() < table.defaults.iter().count() {
        return Err(Error::new(
            place,
            "an input is given twice, in different letter case",
        ));
    }
    for (name, range) in &table.ranges {
        contract.set_range(name, *range);
        // A range of one value leaves no choice of default.
        if range.low == range.high && contract.ranges.contains_key(name) && !defaults.contains(name)
        {
            contract.set_default(name, range.low);
        }
    }
    for (name, range) in &table.ordinary {
        contract.ordinary.insert(respelt(name, &inputs), *range);
    }
    contract.defaults.strikes = vec![contract.defaults.market.spot];

    replace(&mut contract.sides, table.sides);
    replace(&mut contract.constraints, table.constraints);
    contract.stated.vol |= table.tolerances.vol.is_some();
    contract.stated.price |= table.tolerances.price.is_some();
    let tolerances = &mut contract.tolerances;
    replace(&mut tolerances.vol, table.tolerances.vol);
    replace(&mut tolerances.price, table.tolerances.price);
    replace(&mut tolerances.monte_carlo, table.tolerances.monte_carlo);
    replace(&mut contract.abnormal.when, table.abnormal.when);
    contract.abnormal.sets = table
        .abnormal
        .sets
        .unwrap_or_else(|| sets_within_constraints(contract));
    replace(&mut contract.limits, table.limits);
    replace(&mut contract.integrated_variance, table.integrated_variance);
    replace(&mut contract.discount, table.discount.map(Some));
    replace(&mut contract.scale_invariant, table.scale_invariant);
    replace(&mut contract.carry_invariant, table.carry_invariant);
    replace(&mut contract.can_go_negative, table.can_go_negative);
    replace(&mut contract.proxy, table.proxy.map(Some));
    replace(&mut contract.search_requests, table.search_requests);
    for file in &table.benchmarks {
        benchmarks::add(contract, folder, file)?;
    }
    if let Some(reference) = table.reference {
        let path = folder.join(reference.plugin);
        let bytes = read_bytes(
            &path.display().to_string(),
            store::open(&path)?,
            MAX_DATA_BYTES,
        )?;
        contract.reference = Some(TrustedPlugin {
            sha256: format!("{:x}", Sha256::digest(&bytes)),
            bytes,
            path: store::absolute(&path),
            error: reference.error,
        });
    }
    Ok(())
}

/// An inherited set gives way to a constraint, which is often written to rule out just that regime.
fn sets_within_constraints(contract: &Contract) -> BTreeMap<String, Parameters> {
    let mut sets = contract.abnormal.sets.clone();
    sets.retain(|_, set| {
        contract
            .broken_constraint(&contract.default_case_with(set))
            .is_none()
    });
    sets
}

/// A built-in model's name or input in other letter case means that name. Any other stays as written.
fn respelt(name: &str, known: &[&str]) -> String {
    let found = known
        .iter()
        .find(|known| lenient::key(known) == lenient::key(name));
    (*found.unwrap_or(&name)).to_owned()
}

fn replace<T>(inherited: &mut T, stated: Option<T>) {
    if let Some(value) = stated {
        *inherited = value;
    }
}
