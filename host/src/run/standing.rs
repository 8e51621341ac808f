//! Whether an iteration is better than the best so far, or clearly worse.

use ridge_repository::Contract;

use super::cost;
use super::iteration::{Iteration, Optimizing, Origin};
use crate::checks::Block;
use crate::diagnose::Verdict;
use crate::measure::{Reading, Readings};
use crate::pricer::Pricer;

/// A change of method moves errors about by this much without its being any worse.
const REGRESSION_FACTOR: f64 = 1.5;

/// An iteration's pricer, and its answers to the shared requests.
pub(super) struct Contender<'a> {
    pub iteration: &'a Iteration,
    pub pricer: &'a dyn Pricer,
    pub readings: &'a Readings,
}

pub(super) struct Standing {
    pub best: usize,
    pub is_regression: bool,
    pub optimizing: Option<Optimizing>,
}

impl Standing {
    pub(super) fn of(now: &Contender, rival: Option<&Contender>, contract: &Contract) -> Self {
        let (number, has_passed) = (now.iteration.number, now.iteration.verdict == Verdict::Pass);
        let is_doubted = matches!(now.iteration.origin, Origin::Doubted { .. });
        let mut standing = Self {
            best: number,
            is_regression: false,
            optimizing: None,
        };
        let Some(rival) = rival else {
            return standing;
        };
        let wins = if now.iteration.optimizing.is_some() || is_doubted {
            let cases = Vec::from_iter(now.readings.panel.iter().map(|it| it.case.clone()));
            let race = has_passed
                .then(|| cost::race([now.pricer, rival.pricer], contract, &cases))
                .flatten();
            standing.optimizing = Some(Optimizing {
                against: rival.iteration.number,
                cost_ratio: race.as_ref().map(|race| race.cost_ratio),
                casts_doubt: rival.is_refuted(),
            });
            race.is_some_and(|race| race.is_won)
        } else {
            standing.is_regression = now.has_regressed_from(rival);
            now.rank() <= rival.rank()
        };
        if !wins {
            standing.best = rival.iteration.number;
        }
        standing
    }
}

impl Contender<'_> {
    /// Whether it has a fault that no request shows, such as a changed signature.
    fn is_unfit(&self) -> bool {
        let mut faults = self.iteration.faults();
        faults.any(|finding| finding.block == Block::Validity && finding.witness.is_none())
    }

    fn failures(&self) -> f64 {
        self.readings.severities().filter(|&it| it > 1.0).count() as f64
    }

    /// Logarithms keep one request from outweighing all the others.
    fn excess(&self) -> f64 {
        self.readings.severities().map(|it| it.max(1.0).ln()).sum()
    }

    /// The least is the best.
    fn rank(&self) -> (bool, bool, bool, f64) {
        let verdict = self.iteration.verdict;
        let excess = if verdict == Verdict::Fail {
            self.excess()
        } else {
            0.0
        };
        (
            verdict == Verdict::Fail,
            verdict != Verdict::Pass,
            self.is_unfit(),
            excess,
        )
    }

    fn has_regressed_from(&self, best: &Self) -> bool {
        let is_clearly_worse = self.readings.worst() > REGRESSION_FACTOR * best.readings.worst()
            || self.failures() > REGRESSION_FACTOR * best.failures() + 2.0;
        self.iteration.verdict == Verdict::Fail
            && (self.is_unfit() && !best.is_unfit()
                || best.iteration.verdict == Verdict::Pass && best.failures() == 0.0
                || is_clearly_worse && self.excess() > best.excess())
    }

    /// Whether it has passed, and now misses a request. An error that the user accepted is no such miss.
    fn is_refuted(&self) -> bool {
        let is_excused = self
            .iteration
            .findings
            .iter()
            .any(|it| it.accepted.is_some());
        let misses = |it: &Reading| it.severity > 1.0;
        self.readings.witnesses.iter().any(misses) && !is_excused
    }
}
