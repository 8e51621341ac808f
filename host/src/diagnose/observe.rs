//! Puts what was measured into words.

use ridge_repository::{Case, Contract};

use crate::measure::checks::{Family, Gap, Wanted};
use crate::measure::history::History;
use crate::measure::investigate::region::{FELLER_RATIO, Region};
use crate::measure::investigate::{Fault, Witness};
use crate::measure::probe::Relation;
use crate::plain::{self, number, size};

/// "At rho = 0.5 and maturity = 2", naming only what differs from the defaults.
pub(super) fn place(contract: &Contract, case: &Case) -> String {
    let changes = changes(&contract.default_case(), case);
    match changes.len() {
        0 => "At the default inputs".to_owned(),
        _ => format!("At {}", plain::list(&changes)),
    }
}

fn changes(from: &Case, to: &Case) -> Vec<String> {
    let changed = to
        .inputs()
        .filter(|&(name, value)| from.input(name) != Some(value));
    let mut changes: Vec<String> = changed
        .map(|(name, value)| format!("{} = {}", plain::line(name, 60), number(value)))
        .collect();
    if from.refinement != to.refinement {
        changes.push(format!("refinement {}", to.refinement));
    }
    changes
}

pub(super) fn witness(contract: &Contract, witness: &Witness) -> String {
    let request = witness.request();
    let place = place(contract, &request.case);
    let (gap, failure) = (witness.residual.gap, request.outcome.as_ref().err());
    match (gap, failure) {
        (Some(gap), _) => format!("{place}, {}.", shortfall(witness, &gap)),
        (None, Some(failure)) if witness.residual.partner.is_some() => {
            let earlier = plain::count(witness.residual.request - 1, "request");
            format!("{place}, on an instance that had already priced {earlier}, {failure}.")
        }
        (None, Some(failure)) => format!("{place}, {failure}."),
        (None, None) => witness.residual.check.rule.to_owned(),
    }
}

fn shortfall(witness: &Witness, gap: &Gap) -> String {
    let strike = number(witness.request().case.strikes[gap.index]);
    let found = format!(
        "the {} at strike {strike} is {}",
        gap.side,
        number(gap.found)
    );
    let wanted = match (gap.wanted, witness.residual.source) {
        (Wanted::Exactly(value), Some(source)) => {
            format!("{} gives {}", source.name(), number(value))
        }
        (Wanted::Exactly(value), None) => format!("{} {}", rival(witness), number(value)),
        (Wanted::AtLeast(floor), _) => format!("must be at least {}", number(floor)),
        (Wanted::AtMost(ceiling), _) => format!("must be at most {}", number(ceiling)),
    };
    format!(
        "{found}, but {wanted}: off by {}, or {} times the tolerance",
        size(gap.size()),
        size(gap.ratio())
    )
}

/// Where the value that a price should equal comes from, if not from true prices.
fn rival(witness: &Witness) -> String {
    let (Some(partner), Some(relation)) = (witness.residual.partner, &witness.trial.probe.relation)
    else {
        return "parity asks for".to_owned();
    };
    let (case, other) = (
        &witness.request().case,
        &witness.trial.requests[partner].case,
    );
    let changes = plain::list(&changes(case, other));
    match relation {
        Relation::Reversed | Relation::Rotated => {
            "with the parameters in another order it is".to_owned()
        }
        Relation::Alone { .. } if other.strikes.len() == 1 => "priced alone it is".to_owned(),
        Relation::Alone { .. } => format!("among {} strikes it is", other.strikes.len()),
        Relation::Reuse(History::Same) => "that is on asking again; at first it was".to_owned(),
        Relation::Reuse(History::Long) => {
            format!("that is after {partner} other requests; a fresh instance gives")
        }
        Relation::Reuse(_) => {
            let inputs = other
                .inputs()
                .filter(|&(name, value)| case.input(name) != Some(value));
            let names = inputs.map(|(name, _)| name);
            let names = names.chain((case.strikes != other.strikes).then_some("strikes"));
            let names: Vec<String> = names
                .map(|name| format!("`{}`", plain::line(name, 60)))
                .collect();
            let names = plain::list(&names);
            format!("that is after a request that differed only in {names}; a fresh instance gives")
        }
        _ => format!("the answer at {changes} implies"),
    }
}

/// How often it fails, how badly, and where.
pub(super) fn extent(fault: &Fault, trials: usize) -> Vec<String> {
    let (extent, check) = (&fault.extent, fault.witness.residual.check);
    if check.family == Family::Validity || extent.checks.is_empty() {
        return Vec::new();
    }
    let others = extent
        .checks
        .iter()
        .filter(|other| other.code != check.code);
    let others: Vec<String> = others.map(|other| format!("`{}`", other.code)).collect();
    let counting = match others.len() {
        0 => String::new(),
        _ => format!(", counting {}", plain::list(&others)),
    };
    let worst = size(extent.worst_ratio.max(fault.witness.residual.ratio()));
    let failed = extent.failed_requests;
    let mut lines = vec![format!(
        "{failed} of {trials} cases fail{counting}, by up to {worst} times the tolerance."
    )];
    if !extent.regions.is_empty() {
        let regions: Vec<String> = extent.regions.iter().map(region).collect();
        lines.push(format!("It lives {}.", plain::list(&regions)));
    }
    lines
}

fn region(region: &Region) -> String {
    match region {
        Region::Wings => "in the wings".to_owned(),
        Region::Only(side) => format!("in the {side}s alone"),
        Region::Nonzero(input) => format!("where {} is not zero", plain::line(input, 60)),
        Region::At(input, value) => format!(
            "where {} is exactly {}",
            plain::line(input, 60),
            number(*value)
        ),
        Region::Beyond {
            input,
            threshold,
            is_above,
            shares,
        } => beyond(input, *threshold, *is_above, *shares),
    }
}

fn beyond(input: &str, threshold: f64, is_above: bool, shares: [f64; 2]) -> String {
    let (side, threshold) = (if is_above { "above" } else { "under" }, number(threshold));
    let place = match (input, is_above) {
        ("maturity", true) => format!("at long maturities, above {threshold}"),
        ("maturity", false) => format!("at short maturities, under {threshold}"),
        (FELLER_RATIO, _) => format!("where {FELLER_RATIO} is {side} {threshold}"),
        _ => format!("where {} is {side} {threshold}", plain::line(input, 60)),
    };
    let [there, elsewhere] = shares.map(|share| (100.0 * share).round());
    format!("{place} ({there}% fail there, {elsewhere}% elsewhere)")
}
