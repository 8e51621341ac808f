//! Sorts an error whose cause has no name: a bug, too little resolution, or something in the method.
//!
//! Sizes count against the built-in tolerances here, so that a looser contract does not change the answer.

use std::collections::HashSet;

use ridge_repository::Case;

use super::clues::{self, Clue};
use super::coarsest::Coarsest;
use super::controls::Controls;
use super::convergence::{Convergence, Trend};
use super::shrink::shrink;
use super::{Failed, Kind, Unnamed, Witness};
use crate::checks::{Residual, Slice, accuracy};
use crate::measure::{Harness, Valuation};
use crate::oracle::{Source, feller_ratio};
use crate::requests::{Scenario, Stage};

/// Near the money at easy inputs, these errors are no matter of method: a gross one anywhere, or a
/// clear one in this share of the requests.
const GROSS_RATIO: f64 = 3000.0;
const CLEAR_RATIO: f64 = 10.0;
const COMMON_SHARE: f64 = 0.4;
const NEAR_THE_MONEY: f64 = 1.5;
/// Places among the failures, from the mildest to the worst.
const FURTHER_RANKS: [f64; 6] = [0.9, 0.8, 0.7, 0.6, 0.35, 0.2];

pub(super) struct Sorter<'a> {
    harness: &'a Harness<'a>,
    valuations: &'a [Valuation],
    is_common: bool,
    /// Whether the typical easy case is further off than a usable tree or grid is.
    is_typically_far: bool,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(harness: &'a Harness<'a>, valuations: &'a [Valuation]) -> Self {
        let easy = valuations
            .iter()
            .filter(|each| is_easy(&each.scenario.case) && is_searched(each));
        let mut sizes: Vec<f64> = easy
            .clone()
            .filter_map(|each| Some(each.largest_miss()?.bp()))
            .collect();
        sizes.sort_by(f64::total_cmp);
        let errors: Vec<f64> = easy
            .filter_map(|each| Some(error_near_the_money(each)?.1))
            .collect();
        let clear = errors.iter().filter(|&&ratio| ratio > CLEAR_RATIO).count();
        Self {
            harness,
            valuations,
            is_typically_far: sizes
                .get(sizes.len() / 2)
                .is_some_and(|&median| median > harness.rules().roughest_bp),
            is_common: clear > 0 && clear as f64 >= COMMON_SHARE * errors.len() as f64,
        }
    }

    /// One witness if there is a bug; else one for each way in which the error behaves.
    pub(super) fn explain(&self, failed: &[Failed], worst: Witness) -> Vec<(Witness, Unnamed)> {
        let easy = failed
            .iter()
            .filter(|(valuation, _)| is_easy(&valuation.scenario.case));
        let easy = self
            .worst_near_the_money(easy)
            .filter(|easy| self.is_common || is_gross(easy));
        let easy = easy.map(|witness| self.sort(witness, is_easy));
        if let Some(
            bug @ (
                _,
                Unnamed {
                    kind: Kind::Bug, ..
                },
            ),
        ) = easy
        {
            return vec![bug];
        }
        let mut by_severity = failed.to_vec();
        if failed.iter().any(|(valuation, _)| is_searched(valuation)) {
            by_severity.retain(|(valuation, _)| is_searched(valuation));
        }
        by_severity.sort_by(|a, b| a.1.severity().total_cmp(&b.1.severity()));
        let at_rank = |share: f64| {
            let (valuation, result) = by_severity[(share * by_severity.len() as f64) as usize];
            Witness::new(valuation, result)
        };
        let first = self.sort(worst, |_| true);
        // Only refinement tells a second fault from another view of the first.
        if first.1.kind == Kind::Bug || first.1.convergence.trend == Trend::Unasked {
            return vec![first];
        }
        let others = [self.worst_near_the_money(failed.iter()), Some(at_rank(0.5))];
        let others = others
            .into_iter()
            .flatten()
            .map(|witness| self.sort(witness, |_| true));
        let mut seen = HashSet::new();
        let mut explained: Vec<_> = ([first].into_iter().chain(others))
            .filter(|(_, unnamed)| seen.insert(unnamed.kind == Kind::Coarse))
            .collect();
        // Too little resolution may hide behind a larger fault.
        if !seen.contains(&true) {
            let is_coarse = |witness: &Witness| {
                Convergence::measure(self.harness, witness)
                    .wants_resolution(&Controls::read(self.valuations, witness))
            };
            let coarse = FURTHER_RANKS.into_iter().map(at_rank).filter(is_coarse);
            let mut shrunk = coarse.map(|witness| self.sort(witness, |_| true));
            explained.extend(shrunk.find(|(_, unnamed)| unnamed.kind == Kind::Coarse));
        }
        explained
    }

    fn sort(&self, found: Witness, keeps: fn(&Case) -> bool) -> (Witness, Unnamed) {
        let (is_gross, is_plain) = (is_gross(&found), is_plain(&found));
        let witness = shrink(self.harness, found, keeps);
        let convergence = Convergence::measure(self.harness, &witness);
        let controls = Controls::read(self.valuations, &witness);
        let clues = clues::gather(self.harness, self.valuations, &witness);
        let is_arbitrary =
            |clue: &Clue| matches!(clue, Clue::NeedsOthers { .. } | Clue::NeedsTheSpot);
        // A pricer that states a fixed resolution or range can be grossly wrong with no bug.
        let is_gross = is_gross && controls.fixed.is_empty() && controls.uncovered.is_none();
        // An error that refinement does not reach may be any sound method's, unless it is large and smooth.
        let is_reached = matches!(convergence.trend, Trend::Stays | Trend::Unmoved);
        let is_of_a_benchmark = witness.result.source == Some(Source::Benchmark);
        let kind = match () {
            () if matches!(convergence.trend, Trend::Shrinks { .. }) => Kind::Coarse,
            () if clues.iter().any(Clue::shows_a_bug) => Kind::Bug,
            () if !is_reached && self.is_common && clues.contains(&Clue::Ripples) => Kind::Coarse,
            () if is_gross && (is_plain || clues.iter().any(is_arbitrary)) => Kind::Bug,
            () if is_reached && (self.is_common || is_of_a_benchmark && is_plain) => Kind::Bug,
            () if convergence.wants_resolution(&controls) => Kind::Coarse,
            () if self.is_common && self.is_typically_far => Kind::Bug,
            () => Kind::Method,
        };
        let coarsest = matches!(convergence.trend, Trend::Shrinks { .. })
            .then(|| Coarsest::find(self.harness, &witness))
            .flatten();
        (
            witness,
            Unnamed {
                kind,
                convergence,
                controls,
                coarsest,
                clues,
            },
        )
    }

    /// The largest error near the money, asked again at that strike alone.
    fn worst_near_the_money<'f>(
        &self,
        failed: impl Iterator<Item = &'f Failed<'f>>,
    ) -> Option<Witness> {
        let candidates = failed.filter_map(|&(valuation, result)| {
            let (index, ratio) = error_near_the_money(valuation)?;
            Some((valuation, result, index, ratio / result.fails_above?))
        });
        let (valuation, result, index, _) = candidates.max_by(|a, b| a.3.total_cmp(&b.3))?;
        let case = valuation.scenario.case.with_strikes_at(&[index]);
        let again = self
            .harness
            .run(Scenario::new(valuation.scenario.stage, case));
        let result = again
            .result(result.check)
            .filter(|result| result.failed())?;
        Some(Witness::new(&again, result))
    }
}

/// The hunt for the largest error crowds one place, and would outweigh the rest.
fn is_searched(valuation: &Valuation) -> bool {
    !matches!(valuation.scenario.stage, Stage::FollowUp | Stage::Edges)
}

fn is_easy(case: &Case) -> bool {
    (0.1..=2.0).contains(&case.maturity) && feller_ratio(case).is_none_or(|ratio| ratio >= 1.0)
}

fn usual_ratio(slice: &Slice, residual: &Residual) -> f64 {
    residual.ratio() * slice.looseness[residual.index]
}

fn is_gross(witness: &Witness) -> bool {
    let seen = witness.valuation.slice().zip(witness.result.residual);
    seen.is_some_and(|(slice, residual)| usual_ratio(slice, &residual) > GROSS_RATIO)
}

/// Whether it is clearly wrong near the money where no sound method struggles. A benchmark was chosen as a fair test.
fn is_plain(witness: &Witness) -> bool {
    let is_fair =
        is_easy(&witness.response().case) || witness.result.source == Some(Source::Benchmark);
    let error = error_near_the_money(&witness.valuation).map_or(0.0, |error| error.1);
    is_fair
        && error
            > if is_gross(witness) {
                GROSS_RATIO
            } else {
                CLEAR_RATIO
            }
}

/// The strike, and its error in built-in tolerances.
fn error_near_the_money(valuation: &Valuation) -> Option<(usize, f64)> {
    let slice = valuation.slice()?;
    let is_near = |residual: &Residual| {
        slice
            .expiry
            .deviations(slice.case.strikes[residual.index])
            .abs()
            <= NEAR_THE_MONEY
    };
    let near = accuracy::residuals(slice, slice.references.first()?).filter(is_near);
    let errors = near.map(|residual| (residual.index, usual_ratio(slice, &residual)));
    errors.max_by(|a, b| a.1.total_cmp(&b.1))
}
