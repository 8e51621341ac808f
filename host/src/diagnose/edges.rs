//! What a pricer does beyond the contract, where it may refuse but should give no wrong number.

use ridge_repository::Contract;

use super::{Category, Finding, observe};
use crate::investigate::Witness;
use crate::measure::Measurement;
use crate::options::Edges;
use crate::pricer::FailureKind;

pub(crate) const EDGE: &str = "edge";
pub(super) const RULE: &str = "A wrong or non-finite price just beyond the contract, such as at a maturity or a \
                    volatility of zero.";
pub(super) const REMEDY: &str =
    "If callers can send such inputs, price them rightly or refuse them with an error.";

pub(super) fn findings(
    contract: &Contract,
    measurement: &Measurement,
    edges: Edges,
) -> Vec<Finding> {
    let wrong = measurement.wrong_edges().map(|edge| (edge, false));
    let at_limits = measurement
        .unanswered_limits(contract)
        .map(|edge| (edge, true));
    let findings = wrong.chain(at_limits).map(|((valuation, result), is_a_limit)| {
        let outcome = &valuation.responses[0].outcome;
        let is_refusal = outcome.as_ref().is_err_and(|failure| matches!(failure.kind, FailureKind::Refused | FailureKind::Trap));
        let category = if edges == Edges::Fail && !is_refusal { Category::Bug } else { Category::Expected };
        let witness = Witness::new(valuation, result);
        let mut seen = observe::witness(contract, &witness);
        if is_a_limit {
 seen += " That limit lies outside the ranges, and could not be used to judge the pricer.";
 } else if valuation.met_a_limit() {
            seen += " No further edge was asked.";
        }
        let mut finding = Finding::new(EDGE, category, vec![seen], REMEDY).shown_by(&witness);
        let needed = result.residual.map(|residual| [residual.index]);
        finding.witness = (finding.witness.take()).map(|case| {
            let mut case = needed.map_or(case.clone(), |index| case.with_strikes_at(&index));
            case.id.clone_from(&valuation.scenario.case.id);
            case
        });
        (finding.ratio, finding.is_specific) = (result.ratio(), true);
        finding
    });
    findings.collect()
}
