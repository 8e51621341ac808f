//! Turns what was measured and investigated into findings, scores and a verdict, by rules.

pub(crate) mod codes;
mod edges;
mod explain;
mod finding;
mod lessons;
mod misreading;
mod notes;
mod numerical;
mod observe;
mod of_a_run;
pub(crate) mod score;
mod simulation;
pub(crate) mod table;

use std::collections::HashSet;

use crate::checks::validity;
use crate::investigate::Fault;
use crate::measure::{Ending, Evidence, Harness, Measurement};
use crate::options::Edges;
use crate::plain;
use crate::pricer::{Failure, Side};
pub(crate) use edges::EDGE;
pub use finding::{Category, Finding, Verdict};
pub(crate) use lessons::cite;
pub(crate) use notes::{CONTRADICTED, NARROW};
pub(crate) use of_a_run::{
    ONLY_THOUGHT, PERSISTENT, changed_signature, lost_greeks, persistent, reviewed, unbuilt,
};

pub(crate) fn undescribed(failure: &Failure) -> Finding {
    let message = format!("On loading, or in `describe`, {failure}.");
    Finding::fatal(validity::check_for(failure.kind), Category::Bug, message)
}

pub(crate) fn wrong_model(named: &str, wanted: &str) -> Finding {
    let wanted = plain::line(wanted, 60);
    let message =
        format!("The plugin names the model \"{named}\", but the blueprint is for `{wanted}`.");
    Finding::fatal(&validity::WRONG_MODEL, Category::Bug, message)
}

pub(crate) fn wrong_product(named: &[&str], wanted: &str) -> Finding {
    let named = Vec::from_iter(named.iter().map(|name| format!("`{name}`")));
    let message = format!(
        "The pricer prices {}, but `{wanted}` is asked for.",
        plain::list(&named)
    );
    Finding::fatal(&validity::WRONG_PRODUCT, Category::Bug, message)
}

pub(crate) fn missing_inputs(inputs: &[&String]) -> Finding {
    let names: Vec<String> = inputs.iter().map(|name| format!("`{name}`")).collect();
    let message = format!(
        "The pricer has no argument for {}, which the blueprint varies.",
        plain::list(&names)
    );
    Finding::fatal(&validity::MISSING_INPUT, Category::Bug, message)
}

pub(crate) fn missing_side(side: Side) -> Finding {
    let message = format!("The pricer gives no {side}s, which the blueprint asks for.");
    Finding::fatal(&validity::MISSING_SIDE, Category::Bug, message)
}

/// What must change comes first, then what is only reported.
pub(crate) fn findings(
    harness: &Harness,
    measurement: &Measurement,
    evidence: &Evidence,
    faults: &[Fault],
    edges: Edges,
) -> Vec<Finding> {
    let contract = harness.contract;
    let mut seen = HashSet::new();
    let faults = faults.iter().map(|fault| {
        let mut finding = explain::finding(contract, fault);
        if seen.insert(fault.witness.result.check.code) {
            finding.lines.extend(observe::extent(contract, fault));
        }
        finding.message = finding.lines.join(" ");
        finding
    });
    let notes = notes::notes(harness, measurement, evidence);
    faults
        .chain(too_costly(measurement))
        .chain(edges::findings(contract, measurement, edges))
        .chain(notes)
        .collect()
}

fn too_costly(measurement: &Measurement) -> Option<Finding> {
    let budget = match measurement.ending {
        Ending::OverBudget => format!("{} fuel (--budget)", plain::size(measurement.budget as f64)),
        Ending::OverTime => format!(
            "{} s (--time-budget)",
            measurement.time_budget.as_secs_f64()
        ),
        _ => return None,
    };
    let requests = plain::count(measurement.request_count(), "request");
    let message = format!(
        "The first {requests} used up the budget of {budget}. No fault was found in them, but the \
         rest of the contract is untested."
    );
    Some(Finding::fatal(
        &validity::TOO_COSTLY,
        Category::MethodChoice,
        message,
    ))
}

pub(crate) fn verdict(findings: &[Finding]) -> Verdict {
    if findings.iter().any(Finding::is_actionable) {
        Verdict::Fail
    } else if findings.iter().any(notes::leaves_doubt) {
        Verdict::Inconclusive
    } else {
        Verdict::Pass
    }
}
