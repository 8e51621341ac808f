//! Applies the checks to the responses to one scenario.

use ridge_repository::Contract;

use super::greeks::Offered;
use super::valuation::{Blamed, CheckResult, Response};
use crate::checks::{Slice, accuracy, calendar, greeks, invariance, validity};
use crate::oracle::in_contract;
use crate::pricer::FailureKind;
use crate::products::Rules;
use crate::requests::{Relation, strikes};

pub(super) struct Checker<'a> {
    pub contract: &'a Contract,
    pub rules: &'static Rules,
    pub greeks: &'a [Offered],
    pub noise_allowance: f64,
    /// Where we double an argument, the pricer has promised nothing of the result.
    pub promises_refinement: bool,
}

impl Checker<'_> {
    /// `responses` begin with the one to the scenario's own case.
    pub(super) fn results(
        &self,
        responses: &[Response],
        relation: Option<&Relation>,
    ) -> Vec<CheckResult> {
        let mut results = Vec::new();
        if let Ok(own) = &responses[0].outcome {
            results = self.of_one_slice(own);
            let error = results.iter().find(|result| result.source.is_some());
            let is_right = error.is_some_and(|error| error.ratio() <= 1.0);
            let related = &responses[1..];
            results.extend(
                relation.and_then(|relation| self.compare(relation, own, related, is_right)),
            );
            if matches!(relation, Some(Relation::Bumped)) {
                results.extend(self.against_own_prices(own, related));
            }
            if !results.iter().any(CheckResult::failed) {
                results.extend(self.wrong_related_price(responses));
            }
        }
        results.extend(self.failed_call(responses));
        results
    }

    fn of_one_slice(&self, slice: &Slice) -> Vec<CheckResult> {
        let against_references = slice.references.iter().map(|reference| {
            let check = accuracy::check_for(reference.source);
            (
                check,
                accuracy::measure(slice, reference),
                Some(reference.source),
            )
        });
        let alone = (self.rules.of_one_slice.iter())
            .filter(|(check, _)| check.holds_under(self.contract))
            .map(|(check, measure)| (*check, measure(slice), None));
        let of_greeks = slice.true_greeks.iter().map(|truth| {
            let [check, _] = greeks::checks_of(truth.greek);
            (check, greeks::measure(slice, truth), None)
        });
        let is_covered = in_contract(self.contract, &slice.case);
        let found = against_references
            .chain(alone)
            .chain(of_greeks)
            .filter(|(_, residual, _)| residual.is_some());
        found
            .map(|(check, residual, source)| CheckResult {
                source,
                ..CheckResult::new(check, residual, is_covered)
            })
            .collect()
    }

    fn against_own_prices(&self, own: &Slice, related: &[Response]) -> Vec<CheckResult> {
        let bumped = Vec::from_iter(related.iter().filter_map(Response::slice));
        let results = self
            .greeks
            .iter()
            .filter_map(|Offered { greek, unit, .. }| {
                let implied = greeks::by_differences(*greek, own, &bumped)?.scaled(unit.1);
                let ([_, check], residual) =
                    (greeks::checks_of(*greek), greeks::measure(own, &implied)?);
                Some(CheckResult::new(check, Some(residual), true))
            });
        results.collect()
    }

    /// Two answers may agree and both be wrong, and a history's own answers are compared with no other.
    fn wrong_related_price(&self, responses: &[Response]) -> Option<CheckResult> {
        let mut related = responses.iter().enumerate().skip(1);
        related.find_map(|(index, response)| {
            let slice = response.outcome.as_ref().ok()?;
            let best = slice.references.first().filter(|_| slice.doubt.is_none())?;
            let result = CheckResult {
                blamed: Blamed::Reused { after: index - 1 },
                ..CheckResult::new(&invariance::REUSE, accuracy::measure(slice, best), true)
            };
            result.failed().then_some(result)
        })
    }

    /// The residual is laid on whichever of the two answers is the wrong one.
    fn compare(
        &self,
        relation: &Relation,
        own: &Slice,
        related: &[Response],
        is_right: bool,
    ) -> Option<CheckResult> {
        let (last, earlier) = related.split_last()?;
        let other = last.outcome.as_ref().ok()?;
        let (residual, blamed) = match relation {
            Relation::Later { .. } => (calendar::measure(own, other)?, Blamed::OwnAgainstRelated),
            Relation::Implied(rule) => ((rule.measure)(own, other)?, Blamed::OwnAgainstRelated),
            Relation::Bumped => return None,
            Relation::Reuse(_) if earlier.is_empty() || other.case != own.case => return None,
            Relation::Reuse(_) => {
                // One seed must give one answer, so no noise is allowed for.
                let noise = self.noise_allowance * own.case.unit();
                let after = earlier.len();
                (
                    invariance::measure(other, own, noise)?,
                    Blamed::Reused { after },
                )
            }
            _ if is_right => (
                invariance::measure(other, own, 0.0)?,
                Blamed::RelatedAgainstOwn,
            ),
            _ => (
                invariance::measure(own, other, 0.0)?,
                Blamed::OwnAgainstRelated,
            ),
        };
        let cases = [&own.case, &other.case];
        let is_covered = cases.iter().all(|case| in_contract(self.contract, case));
        Some(CheckResult {
            blamed,
            ..CheckResult::new(relation.check(), Some(residual), is_covered)
        })
    }

    fn failed_call(&self, responses: &[Response]) -> Option<CheckResult> {
        let index = responses
            .iter()
            .position(|response| response.outcome.is_err())?;
        let (case, failure) = (
            &responses[index].case,
            responses[index].outcome.as_ref().err()?,
        );
        // In C++ or Rust a refusal often comes as a `throw` or a panic.
        let is_refusal = matches!(failure.kind, FailureKind::Refused | FailureKind::Trap);
        if is_refusal && self.rules.is_settled(case) {
            return None;
        }
        let blamed = Blamed::alone_at(index);
        // Nothing promises that a very long list or a finer resolution is affordable,
        // or that memory lasts for a long history.
        let is_cost = failure.kind.is_costly()
            || matches!(failure.kind, FailureKind::Refused | FailureKind::Stack);
        let is_excused = case.strikes.len() > strikes::MOST && is_cost
            || case.refinement > 0 && (is_cost || !self.promises_refinement)
            || (is_refusal || failure.kind == FailureKind::NonFinite)
                && self.contract.is_at_an_outer_limit(case)
            || blamed.needs_a_long_history() && failure.kind == FailureKind::Memory;
        let is_covered = !is_excused && in_contract(self.contract, case);
        Some(CheckResult {
            blamed,
            ..CheckResult::new(validity::check_for(failure.kind), None, is_covered)
        })
    }
}
