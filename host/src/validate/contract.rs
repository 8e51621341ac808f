//! Which contract a pricer is held to, and how much of it the pricer can be asked.

use ridge_repository::{Blueprint, Contract, Sides};

use crate::assess::share_of_spot;
use crate::diagnose::{self, Finding};
use crate::error::Error;
use crate::options::Options;
use crate::pricer::{Description, Offer, Pricer, Side, model_key};
use crate::sandbox::{Plugin, Sandbox};

/// What `contract` asks for, and the pricer does not offer.
pub(crate) fn shortfalls(contract: &Contract, offer: &Offer) -> Vec<Finding> {
    let is_varied = |input: &&String| {
        contract
            .ranges
            .get(*input)
            .is_some_and(|range| range.low < range.high)
    };
    let inputs: Vec<&String> = offer.lacks.iter().filter(is_varied).collect();
    let is_missing = |side: &Side| side.is_among(contract.sides) && !side.is_among(offer.sides);
    let sides = [Side::Call, Side::Put].into_iter().filter(is_missing);
    let of_inputs = (!inputs.is_empty()).then(|| diagnose::missing_inputs(&inputs));
    of_inputs
        .into_iter()
        .chain(sides.map(diagnose::missing_side))
        .collect()
}

/// The part of `contract` that a pricer can be asked. There is none if it lacks more than a side,
/// or an input that may be zero.
pub(crate) fn narrowed(contract: &Contract, offer: &Offer) -> Option<Contract> {
    let mut narrowed = contract.clone();
    for input in &offer.lacks {
        let is_fixed = contract
            .ranges
            .get(input)
            .is_none_or(|range| range.low == range.high);
        let is_zero = contract.default_case().input(input) == Some(0.0);
        match input.as_str() {
            _ if is_fixed => narrowed.hold_at_default(input),
            "dividend_yield" | "rebate" if is_zero => narrowed.hold_at_default(input),
            "rate" => narrowed.hold_at_zero(input)?,
            _ => return None,
        }
    }
    narrowed.sides = match (contract.sides, offer.sides) {
        (Sides::Both, sides) | (sides, Sides::Both) => sides,
        (asked, offered) => (asked == offered).then_some(asked)?,
    };
    Some(narrowed)
}

/// The part of `contract` on which `trusted` can stand for the truth.
pub(super) fn compared_with(contract: &Contract, trusted: &dyn Pricer) -> Result<Contract, Error> {
    let refusal = |cause: String| Error::new(&format!("the trusted pricer cannot serve: {cause}"));
    let said = trusted
        .describe()
        .map_err(|failure| refusal(failure.message))?;
    if said.model_key() != model_key(&contract.model) {
        return Err(refusal(format!(
            "it prices the model \"{}\", not \"{}\"",
            said.model, contract.model
        )));
    }
    let (products, product) = (trusted.products(), contract.product().name());
    if !products.is_empty() && !products.contains(&product) {
        return Err(refusal(format!(
            "it prices {}, not {product}",
            products.join(", ")
        )));
    }
    let offer = trusted.offer().unwrap_or_default();
    let mut compared = narrowed(contract, &offer).ok_or_else(|| {
        refusal(match offer.lacks.is_empty() {
            true => "it prices only the side that the blueprint leaves out".to_owned(),
            false => format!("it has no argument for {}", offer.lacks.join(", ")),
        })
    })?;
    let usual = compared.default_case();
    (trusted.price(&usual).checked_on(compared.sides, &usual))
        .map_err(|failure| refusal(format!("at the default inputs, {failure}")))?;
    compared.is_compared = true;
    Ok(compared)
}

pub(super) fn set_tolerance(contract: &mut Contract, options: &Options) -> Result<(), Error> {
    if let Some(bp) = options.tolerance_bp {
        (contract.set_price_tolerance(share_of_spot(bp)))
            .map_err(|cause| Error::new(&format!("a tolerance of {bp:?} bp: {cause}")))?;
    }
    Ok(())
}

pub(super) fn for_product(blueprint: Blueprint, product: Option<&str>) -> Result<Blueprint, Error> {
    match product {
        Some(name) => {
            (blueprint.with_product(name)).map_err(|error| Error::new(&error.to_string()))
        }
        None => Ok(blueprint),
    }
}

pub(crate) fn select(description: &Description, product: Option<&str>) -> Result<Blueprint, Error> {
    // A plugin's word picks among the built-in names only, never a file.
    if let Some(blueprint) = Blueprint::built_in(&description.model_key()) {
        return for_product(blueprint, product);
    }
    let names: Vec<&str> = Blueprint::built_in_names().collect();
    Err(Error::new(&format!(
        "the plugin names the model \"{}\", which has no built-in blueprint ({}); \
         give one with --blueprint",
        description.model,
        names.join(", ")
    )))
}

pub(crate) fn trusted_plugin(
    contract: &Contract,
    options: &Options,
) -> Result<Option<Plugin>, Error> {
    let loaded = contract
        .reference
        .as_ref()
        .map(|reference| Sandbox::new(options.reference_limits)?.load_bytes(&reference.bytes));
    loaded
        .transpose()
        .map_err(|cause| Error::new(&format!("the blueprint's reference plugin: {cause}")))
}
