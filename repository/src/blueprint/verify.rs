//! Refuses a contract that is incomplete, misspelt or at odds with itself.

use ridge_reference_pricers::Model;

use super::contract::{DEVIATIONS, MONEYNESS};
use super::{Contract, Limit, Proxy};
use crate::case::{COMMON_INPUTS, MAX_PARAMETERS};
use crate::error::suggest;
use crate::{Case, Parameters};

/// Below this share of the spot, rounding alone would fail an exact pricer.
const LEAST_PRICE_TOLERANCE: f64 = 1e-14;

const SEARCH_REQUESTS: std::ops::RangeInclusive<usize> = 20..=100_000;

type Verified = Result<(), String>;

fn require(holds: bool, cause: impl ToString) -> Verified {
    holds.then_some(()).ok_or_else(|| cause.to_string())
}

fn require_known(what: &str, name: &str, known: &[&str]) -> Verified {
    let advice = suggest(name, known.iter().copied());
    require(
        known.contains(&name),
        format!("{what} names the unknown input `{name}`; {advice}"),
    )
}

pub(super) fn verify(contract: &Contract) -> Verified {
    require(
        !contract.model.is_empty(),
        "names no model: give `extends`, or `model` under [contract]",
    )?;
    let stated = contract.defaults.parameters.iter().map(|(name, _)| name);
    let parameters = match contract.native_parameters() {
        Some(names) => names.to_vec(),
        None => stated.collect(),
    };
    require(
        parameters.len() <= MAX_PARAMETERS,
        format!("a model has at most {MAX_PARAMETERS} parameters"),
    )?;
    contract.require_reference(contract.product())?;
    let terms = Vec::from_iter(contract.product().terms().map(|term| term.0));
    let inputs = [&COMMON_INPUTS[..], &parameters, &terms].concat();
    for name in &contract.per_spot {
        require_known("`per_spot`", name, &parameters)?;
    }
    let plain_inputs = Vec::from_iter(
        inputs
            .iter()
            .copied()
            .filter(|name| !contract.units.contains_key(*name) && !contract.is_per_spot(name)),
    );
    for (name, unit) in &contract.units {
        require_known("[contract.units]", name, &parameters)?;
        require(
            !contract.is_per_spot(name),
            format!("`{name}` is in `per_spot`, so it has a unit already"),
        )?;
        unit.check_names(&plain_inputs)?;
    }
    ranges(contract, &inputs)?;
    equations(contract)?;
    tolerances(contract)?;
    for condition in contract.constraints.iter().chain(&contract.abnormal.when) {
        condition.check_names(&inputs)?;
    }
    for formula in contract
        .discount
        .iter()
        .chain([&contract.integrated_variance])
    {
        formula.check_names(&inputs)?;
    }
    variation(contract, "the default case", &Parameters::default(), &[])?;
    for (name, set) in &contract.abnormal.sets {
        variation(
            contract,
            &format!("abnormal set `{name}`"),
            set,
            &parameters,
        )?;
    }
    for (name, limit) in &contract.limits {
        let what = format!("limit `{name}`");
        variation(contract, &what, &limit.at, &parameters).map_err(|cause| {
            format!("{cause}; state [contract.limits] anew without it, or `limits = {{}}`")
        })?;
        limit_model(limit, &inputs).map_err(|cause| format!("{what}: {cause}"))?;
    }
    for case in &contract.benchmarks {
        benchmark_parameters(case, &parameters)?;
    }
    if let Some(stated) = &contract.proxy {
        proxy(stated, &inputs)?;
    }
    native_reference(contract)
}

fn equations(contract: &Contract) -> Verified {
    let Some(equations) = contract.equations() else {
        return Ok(());
    };
    require(
        contract.reference.is_none() && contract.discount.is_none(),
        "the equations give the reference and discount at the flat rate, so the blueprint takes no `reference` and no `discount`",
    )?;
    let mut unused = equations.unused_parameters();
    match unused.find(|name| contract.ranges[*name].low < contract.ranges[*name].high) {
        Some(name) => Err(format!(
            "no price depends on the parameter `{name}`: use it in the equations, or give it a range of one value"
        )),
        None => Ok(()),
    }
}

fn ranges(contract: &Contract, inputs: &[&str]) -> Verified {
    for (name, _) in contract.defaults.parameters.iter() {
        require_known("[contract.defaults]", name, inputs)?;
    }
    let keys = [inputs, &[MONEYNESS, DEVIATIONS]].concat();
    for name in contract.ranges.keys() {
        require_known("[contract.ranges]", name, &keys)?;
    }
    for (name, range) in &contract.ordinary {
        require_known("[contract.ordinary]", name, &keys)?;
        let whole = contract.all_ranges().find(|(key, _)| key == name);
        require(
            whole.is_none_or(|(_, whole)| whole.overlap(*range).is_some()),
            format!("the ordinary range of `{name}` lies outside the contract's"),
        )?;
    }
    for &name in inputs {
        let missing = |table| format!("`{name}` is missing from [contract.{table}]");
        let default = contract.coordinate(&contract.defaults, name);
        let default = default.ok_or_else(|| missing("defaults"))?;
        let units = match contract.is_per_spot(name) {
            true => ", as a share of the spot",
            false => "",
        };
        let range = contract.ranges.get(name).ok_or_else(|| missing("ranges"))?;
        require(
            default.is_finite() && range.contains(default),
            format!(
                "the default {name} = {default} lies outside its range, {} to {}; \
                 state one under [contract.defaults]{units}",
                range.low, range.high
            ),
        )?;
    }
    for name in ["spot", "maturity"] {
        let cause = format!("the range of `{name}` must lie above zero");
        require(contract.ranges[name].low > 0.0, cause)?;
    }
    strikes(contract)?;
    strikes(&contract.ordinary_part())
}

fn strikes(contract: &Contract) -> Verified {
    require(
        contract.moneyness.low > 0.0
            && contract.moneyness.low < 1.0
            && contract.moneyness.high > 1.0,
        "`moneyness` is the strike over the forward: its range starts between 0 and 1 and ends above 1",
    )?;
    require(
        contract
            .deviations
            .is_none_or(|range| range.low < 0.0 && range.high > 0.0),
        "`deviations` counts from the forward: its range starts below 0 and ends above 0",
    )
}

impl Contract {
    /// Replaces the `price` tolerance, if a blueprint could state `share`.
    #[doc(hidden)]
    pub fn set_price_tolerance(&mut self, share: f64) -> Result<(), String> {
        self.tolerances.price = share;
        tolerances(self)
    }
}

fn tolerances(contract: &Contract) -> Verified {
    let tolerances = contract.tolerances;
    let reference_error = contract
        .reference
        .as_ref()
        .map_or(0.0, |plugin| plugin.error);
    for (name, least, value) in [
        ("tolerances.vol", 0.0, tolerances.vol),
        ("tolerances.price", LEAST_PRICE_TOLERANCE, tolerances.price),
        ("tolerances.monte_carlo", 0.0, tolerances.monte_carlo),
        ("reference.error", 0.0, reference_error),
    ] {
        let cause = format!("`{name}` must be at least {least:?} and under 1, not {value:?}");
        require((least..1.0).contains(&value), cause)?;
    }
    require(
        SEARCH_REQUESTS.contains(&contract.search_requests),
        format!(
            "`search_requests` must be from {} to {}",
            SEARCH_REQUESTS.start(),
            SEARCH_REQUESTS.end()
        ),
    )
}

/// The defaults with `changes` must be a case that can be priced.
fn variation(contract: &Contract, what: &str, changes: &Parameters, known: &[&str]) -> Verified {
    for (name, _) in changes.iter() {
        require_known(what, name, known)?;
    }
    let case = contract.default_case_with(changes);
    if let Some(constraint) = contract.broken_constraint(&case) {
        return Err(format!("{what} breaks the constraint `{constraint}`"));
    }
    if let Some(defect) = case.defect() {
        return Err(format!("{what}: {defect}"));
    }
    if contract.is_native {
        case.reference()
            .map_err(|error| format!("{what}: {error}"))?;
    }
    Ok(())
}

fn limit_model(limit: &Limit, inputs: &[&str]) -> Verified {
    require(
        limit.error.is_none_or(|error| (0.0..1.0).contains(&error)),
        "`error` is a share of the spot, from 0 to under 1",
    )?;
    let needed = Model::parameter_names(&limit.model).ok_or_else(|| {
        let advice = suggest(&limit.model, Model::names());
        format!("`{}` is not a built-in model; {advice}", limit.model)
    })?;
    let targets = [&["rate", "dividend_yield"], needed].concat();
    for (name, formula) in &limit.inputs {
        require_known("`inputs`", name, &targets)?;
        formula.check_names(inputs)?;
    }
    needed.iter().try_for_each(|name| {
        require(
            inputs.contains(name) || limit.inputs.contains_key(*name),
            format!("`{}` needs `{name}`: give it under `inputs`", limit.model),
        )
    })
}

fn proxy(proxy: &Proxy, inputs: &[&str]) -> Verified {
    require(
        !inputs.contains(&"v"),
        "the proxy's formulas call the variance `v`, so no parameter may have that name",
    )?;
    proxy.variance.check_names(inputs)?;
    let with_variance = [inputs, &["v"]].concat();
    for formula in [&proxy.drift, &proxy.squared_diffusion, &proxy.covariance] {
        formula.check_names(&with_variance)?;
    }
    require(
        proxy.max_maturity > 0.0
            && proxy.max_maturity.is_finite()
            && (0.0..1.0).contains(&proxy.vol_error),
        "the proxy needs a `max_maturity` above zero and a `vol_error` from 0 to under 1",
    )
}

/// A model with a native reference takes its prices and discounts from there, over all its ranges.
fn native_reference(contract: &Contract) -> Verified {
    if !contract.is_native {
        return Ok(());
    }
    require(
        contract.reference.is_none() && contract.discount.is_none(),
        format!(
            "`{}` has a native reference, so it takes no `reference` and no `discount`",
            contract.model
        ),
    )?;
    for (name, range) in &contract.ranges {
        for end in [range.low, range.high] {
            let mut case = contract.default_case();
            contract.set_coordinate(&mut case, name, end);
            if contract.covers(&case) {
                (case.reference())
                    .and_then(|model| model.price(&case.market.into(), case.maturity, &[]))
                    .map_err(|error| format!("the range of `{name}` is too wide: {error}"))?;
            }
        }
    }
    Ok(())
}

fn benchmark_parameters(case: &Case, parameters: &[&str]) -> Verified {
    let what = format!("benchmark {}", case.id);
    for (name, _) in case.parameters.iter() {
        require_known(&what, name, parameters)?;
    }
    parameters.iter().try_for_each(|name| {
        let cause = format!("{what} lacks `{name}`");
        require(case.parameters.get(name).is_some(), cause)
    })
}

pub(super) fn benchmark_prices(case: &Case) -> Verified {
    if let Some(defect) = case.defect() {
        return Err(defect);
    }
    let mut sides = [&case.calls, &case.puts].into_iter().flatten().peekable();
    require(
        sides.peek().is_some() && sides.all(|prices| prices.len() == case.strikes.len()),
        "a benchmark needs `calls`, `puts` or both, one per strike",
    )?;
    require(
        case.abs_error
            .is_some_and(|bound| bound >= 0.0 && bound.is_finite()),
        "a benchmark needs `abs_error`, a bound on its own error",
    )
}
