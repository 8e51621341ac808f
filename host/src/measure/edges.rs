//! Asks the edges, and picks out the wrong answers there.

use ridge_repository::Contract;

use super::{CheckResult, Harness, Measurement, Valuation};
use crate::options::{Edges, Options, Profile};
use crate::pricer::FailureKind;
use crate::requests::{Stage, edges};

impl Measurement {
    pub(super) fn ask_edges(&mut self, harness: &Harness, options: &Options) {
        let is_wanted = options.edges != Edges::Skip && harness.profile == Profile::Full;
        if is_wanted && (options.edges == Edges::Fail || !self.is_mostly_wrong()) {
            self.ask(harness, edges::scenarios(harness.contract));
        }
    }

    /// Its edges would then only repeat the fault.
    fn is_mostly_wrong(&self) -> bool {
        let all = self.valuations.iter();
        let ordinary = all.filter(|valuation| valuation.scenario.stage == Stage::Ordinary);
        let (failed, passed): (Vec<_>, Vec<_>) = ordinary.partition(|each| each.fails_on_prices());
        self.valuations[0].fails_on_prices() || failed.len() > passed.len()
    }

    /// For each limit outside the ranges, the first request there that got no usable answer.
    pub(crate) fn unanswered_limits<'a>(
        &'a self,
        contract: &'a Contract,
    ) -> impl Iterator<Item = (&'a Valuation, &'a CheckResult)> {
        contract.limits.values().filter_map(|limit| {
            self.valuations.iter().find_map(|valuation| {
                let (case, result) = (&valuation.scenario.case, valuation.results.first()?);
                let is_there = limit
                    .at
                    .iter()
                    .all(|(name, value)| case.input(name) == Some(value));
                let is_excused = result.misses_outside();
                (is_there && is_excused && contract.is_at_an_outer_limit(case))
                    .then_some((valuation, result))
            })
        })
    }

    /// A refusal is right there, and in C++ or Rust it often comes as a `throw` or a panic.
    pub(crate) fn wrong_edges(&self) -> impl Iterator<Item = (&Valuation, &CheckResult)> {
        let all = self.valuations.iter();
        all.filter(|valuation| valuation.scenario.stage == Stage::Edges)
            .filter_map(|valuation| {
                let result = match &valuation.responses[0].outcome {
                    Ok(_) => valuation.accuracy().filter(|result| result.ratio() > 1.0),
                    Err(failure) => match failure.kind {
                        FailureKind::Refused | FailureKind::Trap | FailureKind::Machine => None,
                        _ => valuation.results.first(),
                    },
                };
                Some((valuation, result?))
            })
    }
}
