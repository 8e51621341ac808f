//! Puts what was measured into words.

use ridge_repository::{Case, Contract};

use crate::checks::{Family, MAX_RATIO, Residual, Wanted, greeks};
use crate::investigate::region::Region;
use crate::investigate::{Fault, Witness};
use crate::measure::Blamed;
use crate::oracle::{Source, label};
use crate::plain::{self, number, size};
use crate::requests::{History, Relation};

/// "At rho = 0.5 and maturity = 2", naming only what differs from the defaults, and the product's terms.
pub(super) fn place(contract: &Contract, case: &Case) -> String {
    let mut defaults = contract.default_case();
    for (term, _) in case.product.terms() {
        defaults.set_input(term, 0.0);
    }
    let changes = changes(&defaults, case);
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
    let response = witness.response();
    let place = place(contract, &response.case);
    let (residual, failure) = (witness.result.residual, response.outcome.as_ref().err());
    match (residual, failure, witness.result.blamed) {
        (Some(residual), ..) => format!("{place}, {}.", shortfall(witness, &residual)),
        (None, Some(failure), Blamed::Reused { after }) => {
            let earlier = plain::count(after, "request");
            format!("{place}, on an instance that had already priced {earlier}, {failure}.")
        }
        (None, Some(failure), _) => format!("{place}, {failure}."),
        (None, None, _) => witness.result.check.rule.to_owned(),
    }
}

fn shortfall(witness: &Witness, residual: &Residual) -> String {
    let strike = number(witness.response().case.strikes[residual.index]);
    let greek = greeks::subject(witness.result.check.code);
    let what = greek.map_or(String::new(), |(greek, _)| format!("'s {}", greek.name()));
    let found = format!(
        "the {}{what} at strike {strike} is {}",
        residual.side,
        number(residual.found)
    );
    let wanted = match (residual.wanted, witness.result.source) {
        (Wanted::Exactly(value), Some(source)) => {
            format!("{} gives {}", source.name(), number(value))
        }
        (Wanted::Exactly(value), None) if greek.is_some() => {
            let source = match (greek, &witness.response().case.greeks) {
                (Some((_, true)), _) => "its own prices imply",
                (_, Some(_)) => "the true one is",
                _ if witness
                    .valuation
                    .accuracy()
                    .and_then(|result| result.source)
                    == Some(Source::Equations) =>
                {
                    "the reference from the equations gives"
                }
                _ => "the native reference gives",
            };
            format!("{source} {}", number(value))
        }
        (Wanted::Exactly(value), None) => format!("{} {}", rival(witness), number(value)),
        (Wanted::AtLeast(floor), _) => format!("must be at least {}", number(floor)),
        (Wanted::AtMost(ceiling), _) => format!("must be at most {}", number(ceiling)),
    };
    format!(
        "{found}, but {wanted}: off by {}, or {} times the tolerance",
        size(residual.size()),
        size(residual.ratio())
    )
}

/// Where the value that a price should equal comes from, if not from true prices.
fn rival(witness: &Witness) -> String {
    let (Some(other), Some(relation)) = (witness.partner(), &witness.valuation.scenario.relation)
    else {
        let is_parity = witness.result.check.family == Family::Parity;
        return if is_parity {
            "parity asks for"
        } else {
            "should be"
        }
        .to_owned();
    };
    let case = &witness.response().case;
    let changes = plain::list(&changes(case, other));
    match relation {
        Relation::Reversed | Relation::Rotated => {
            "with the parameters in another order it is".to_owned()
        }
        Relation::Alone { .. } if other.strikes.len() == 1 => "priced alone it is".to_owned(),
        Relation::Alone { .. } => format!("among {} strikes it is", other.strikes.len()),
        Relation::Reuse(History::Same) => "that is on asking again; at first it was".to_owned(),
        Relation::Reuse(
            History::Long(_) | History::Given(_) | History::Revisited | History::Ticks,
        )
        | Relation::Bumped => {
            let earlier = plain::count(witness.history().count() + 1, "other request");
            format!("that is after {earlier}; it should be")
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
            format!("that is after a request that differed only in {names}; it should be")
        }
        _ => format!("the answer at {changes} implies"),
    }
}

/// The codes of the checks that failed beside the witness's own.
pub(super) fn other_checks(fault: &Fault) -> impl Iterator<Item = &'static str> {
    let codes = fault.checks.iter().map(|check| check.code);
    codes.filter(|&code| code != fault.witness.result.check.code)
}

/// Where it fails, how badly, and what fails with it.
pub(super) fn extent(contract: &Contract, fault: &Fault) -> Vec<String> {
    let mut lines = Vec::new();
    if !fault.regions.is_empty() {
        let regions: Vec<String> = fault
            .regions
            .iter()
            .map(|each| region(contract, each))
            .collect();
        let case = &fault.witness.response().case;
        let but = match (fault.regions.iter()).any(|each| each.leaves_out(contract, case)) {
            true => ", but not only there, as these inputs show",
            false => "",
        };
        lines.push(format!("It fails mostly {}{but}.", plain::list(&regions)));
    }
    if fault.worst_ratio > 2.0 * fault.witness.result.ratio() {
        let (worst, is_capped) = (size(fault.worst_ratio), fault.worst_ratio >= MAX_RATIO);
        let how = if is_capped { "over" } else { "up to" };
        lines.push(format!(
            "Other inputs miss by {how} {worst} times the tolerance."
        ));
    }
    let others: Vec<String> = other_checks(fault)
        .map(|code| format!("`{code}`"))
        .collect();
    if !others.is_empty() {
        lines.push(format!("It also fails {}.", plain::list(&others)));
    }
    lines
}

fn region(contract: &Contract, region: &Region) -> String {
    match region {
        Region::Wings => "in the wings".to_owned(),
        Region::Only(side) => format!("in the {side}s alone"),
        Region::Nonzero(input) => format!("where {} is not zero", label(contract, input)),
        Region::At(input, value) => format!(
            "where {} is exactly {}",
            label(contract, input),
            number(*value)
        ),
        Region::Beyond {
            input,
            threshold,
            is_above,
        } => {
            let side = if *is_above { "above" } else { "under" };
            format!(
                "where {} is {side} {}",
                label(contract, input),
                number(*threshold)
            )
        }
    }
}
