//! Which of a pricer's numerical controls is too coarse.

use super::Witness;
use crate::measure::{Harness, Valuation};
use crate::pricer::Answer;
use crate::requests::Scenario;

const MAX_CONTROLS: usize = 6;

/// What is known of two or more controls, where more resolution shrinks an error.
#[derive(Debug)]
pub(crate) enum Coarsest {
    /// The error, in tolerances, with each control doubled alone.
    Tried(Vec<(String, f64)>),
    /// The pricer refines them only together. These are the ones that then move, and their values.
    Together(Vec<(String, f64)>),
}

impl Coarsest {
    pub(super) fn find(harness: &Harness, witness: &Witness) -> Option<Self> {
        let response = witness.response();
        let original = &response.slice()?.answer;
        let scenario = Scenario::new(witness.valuation.scenario.stage, response.case.clone());
        let (names, moving) = match &harness.plan.offer {
            Some(offer) if !offer.doubled.is_empty() => (offer.doubled.clone(), Vec::new()),
            _ if original.diagnostics.len() < 2 => return None,
            _ => {
                let moving = following_refinement(harness, &scenario, original)?;
                (
                    moving.iter().map(|(name, _)| name.clone()).collect(),
                    moving,
                )
            }
        };
        if names.len() < 2 {
            return None;
        }
        let tried = names.into_iter().take(MAX_CONTROLS).filter_map(|name| {
            let valuation = harness.run_doubling(&name, scenario.clone());
            // An argument that we double has been tried, whether or not the answer shows it.
            let has_obeyed = moving.is_empty() || answer(&valuation)? != original;
            let ratio = valuation.result(witness.result.check)?.ratio();
            has_obeyed.then_some((name, ratio))
        });
        match Vec::from_iter(tried) {
            tried if tried.len() >= 2 => Some(Self::Tried(tried)),
            _ => (!moving.is_empty()).then_some(Self::Together(moving)),
        }
    }
}

fn answer(valuation: &Valuation) -> Option<&Answer> {
    Some(&valuation.slice()?.answer)
}

fn following_refinement(
    harness: &Harness,
    scenario: &Scenario,
    original: &Answer,
) -> Option<Vec<(String, f64)>> {
    let mut finer = scenario.clone();
    finer.case.refinement += 1;
    let finer = harness.run(finer);
    let refined = &answer(&finer)?.diagnostics;
    let controls = original.diagnostics.iter();
    Some(
        controls
            .filter(|it| !refined.contains(it))
            .cloned()
            .collect(),
    )
}
