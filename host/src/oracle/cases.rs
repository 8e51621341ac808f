//! Where a case lies in its contract, and how to move it there.

use ridge_reference_pricers::Model;
use ridge_repository::{Case, Contract, Range};

use super::expiry::{Expiry, native_model};
use crate::plain;
use crate::pricer::Side;

/// Whether `case` discounts at its flat rate, as no model with a random rate does.
pub(crate) fn has_flat_rate(contract: &Contract, case: &Case) -> bool {
    let is_flat = |model: Model| {
        let growth = case.market.rate.exp();
        (model.discount(&case.market.into(), 1.0) * growth - 1.0).abs() < 1e-15
    };
    contract.discount.is_none() && native_model(contract, case).is_none_or(is_flat)
}

/// `case` after `change`, with its strikes moved to keep their place against the forward.
/// One that lies just on a barrier stays on it.
pub(crate) fn moved(contract: &Contract, case: &Case, change: impl FnOnce(&mut Case)) -> Case {
    let mut moved = case.clone();
    change(&mut moved);
    let factor = Expiry::new(contract, &moved).forward / Expiry::new(contract, case).forward;
    let terms = case.product.terms().zip(moved.product.terms());
    let levels = terms.filter(|((name, _), _)| contract.is_per_spot(name));
    for strike in &mut moved.strikes {
        let level = levels.clone().find(|(before, _)| before.1 == *strike);
        *strike = level.map_or(*strike * factor, |(_, after)| after.1);
    }
    moved.strikes.sort_by(f64::total_cmp);
    moved.strikes.dedup();
    moved
}

/// The same, for a change of one of the contract's coordinates.
pub(crate) fn moved_to(contract: &Contract, case: &Case, input: &str, value: f64) -> Case {
    moved(contract, case, |case| {
        contract.set_coordinate(case, input, value)
    })
}

/// The name of a coordinate, safe to print.
pub(crate) fn label(contract: &Contract, input: &str) -> String {
    let unit = match contract.units.get(input) {
        Some(unit) => format!(" / ({})", plain::line(unit.text(), 60)),
        None if contract.is_per_spot(input) => " / spot".to_owned(),
        None => String::new(),
    };
    plain::line(input, 60) + &unit
}

/// What stands in for a side that is not given, and so is never judged. Only European options have one parity for all.
pub(crate) fn other_side(
    contract: &Contract,
    case: &Case,
    wanted: Side,
    given: &[f64],
) -> Vec<f64> {
    let model = (!case.product.is_european()).then(|| contract.reference_for(case).ok());
    let price = |model: Model| {
        model
            .price(&case.market.into(), case.maturity, &case.strikes)
            .ok()
    };
    match (model.flatten().and_then(price), wanted) {
        (Some(truth), Side::Call) => truth.calls,
        (Some(truth), Side::Put) => truth.puts,
        (None, _) => Expiry::new(contract, case).by_parity(wanted, &case.strikes, given),
    }
}

/// Takes back a value that rounding alone has pushed out of its range, which a pricer may refuse.
pub(crate) fn snapped(range: Range, value: f64) -> f64 {
    if range.contains(value) {
        value.clamp(range.low, range.high)
    } else {
        value
    }
}

/// Whether the contract covers `case`, its strikes included.
pub(crate) fn in_contract(contract: &Contract, case: &Case) -> bool {
    let expiry = Expiry::new(contract, case);
    let is_covered = |strike: &f64| {
        expiry
            .moneyness_range(contract)
            .contains(strike / expiry.forward)
    };
    contract.covers(case) && case.strikes.iter().all(is_covered)
}

/// `2 kappa theta` over the variance's squared diffusion at `theta`, per unit of `theta`.
pub(crate) fn feller_ratio(case: &Case) -> Option<f64> {
    // Elsewhere the factor is no variance.
    case.input("v0")?;
    let (kappa, theta) = (case.input("kappa")?, case.input("theta")?);
    let power = case.input("power").unwrap_or(0.5);
    let diffusion = case.input("sigma_v")?.powi(2) * theta.powf(2.0 * power - 1.0);
    Some(2.0 * kappa * theta / diffusion)
}
