//! Holds an iteration against earlier ones, on the same requests.
//!
//! Their validations cannot do that: each searches where its own pricer is weak, and may stop early.

use ridge_repository::{Case, Contract};

use super::cost::{self, Cost};
use super::iteration::{Iteration, Optimizing, Origin, best};
use super::{Event, Run, escalate};
use crate::checks::Block;
use crate::diagnose::{self, Verdict};
use crate::measure::{GivenGreek, Reading, Readings};
use crate::pricer::Pricer;
use crate::validate::read_alike;

/// A change of method moves errors about by this much without its being any worse.
const REGRESSION_FACTOR: f64 = 1.5;

/// Units of a Greek that are within this factor differ only in the days of a year.
const UNIT_SLACK: f64 = 2.0;

/// An iteration's pricer, and its answers to the shared requests.
struct Contender<'a> {
    iteration: &'a Iteration,
    pricer: &'a dyn Pricer,
    readings: &'a Readings,
}

impl Run<'_> {
    /// Adds the cost, the findings that take two pricers, and whether it is the best so far.
    pub(super) fn compare(
        &self,
        pricer: &dyn Pricer,
        iteration: &mut Iteration,
    ) -> anyhow::Result<()> {
        (self.tell)(Event::Doing("comparing with earlier iterations"));
        let rival = self.rival(iteration);
        let lasting = escalate::lasting(&self.history, iteration);
        let attempts = lasting.iter().flat_map(|lasting| &lasting.earlier).copied();
        let mut others = Vec::from_iter(rival.into_iter().chain(attempts));
        others.sort_by_key(|other| other.number);
        others.dedup_by_key(|other| other.number);
        let mut loaded = Vec::new();
        others.retain(
            |other| match self.load(&self.directory.folder(other.number)) {
                Ok(pricer) => {
                    loaded.push(pricer);
                    true
                }
                Err(error) => {
                    let number = other.number;
                    (self.tell)(Event::Warning(&format!(
                        "iteration {number} is not compared, as it does not load: {error:#}"
                    )));
                    false
                }
            },
        );
        let pricers = Vec::from_iter(loaded.iter().map(|it| it.pricer()).chain([pricer]));
        let witnesses = others
            .iter()
            .copied()
            .chain([&*iteration])
            .flat_map(Iteration::witnesses);
        let witnesses: Vec<Case> = witnesses.cloned().collect();
        let contract = &self.directory.blueprint.contract;
        let mut readings = read_alike(&pricers, contract, &witnesses, &self.settings.options)?;
        let own = readings.pop().expect("each pricer has its readings");
        let contender = |wanted: &Iteration| {
            let index = others.iter().position(|it| it.number == wanted.number)?;
            Some(Contender {
                iteration: others[index],
                pricer: pricers[index],
                readings: &readings[index],
            })
        };
        let (holder, rival) = (rival, rival.and_then(contender));

        let persistent = lasting.and_then(|lasting| {
            let before = lasting.earlier.iter().filter_map(|&it| contender(it));
            let before = before.map(|it| it.readings.worst()).reduce(f64::max)?;
            lasting.finding_if_stuck(before, own.worst())
        });
        iteration.findings.extend(persistent);
        let lost = self.lost_greeks(pricer, &own, iteration, rival.as_ref());
        iteration.findings.extend(diagnose::lost_greeks(&lost));
        if let Some(measured) = &mut iteration.measured {
            measured.cost = Cost::of(pricer, &own);
            measured.controls = cost::controls(&own);
            measured.greeks.clone_from(&own.greeks);
        }
        iteration.conclude();
        if let Some(holder) = holder.filter(|_| rival.is_none()) {
            // With nothing to compare, the later one is preferred, unless that would give up a pass.
            let is_better = iteration.verdict == Verdict::Pass || holder.verdict != Verdict::Pass;
            let wins = is_better && iteration.optimizing.is_none();
            iteration.best_iteration = Some(if wins {
                iteration.number
            } else {
                holder.number
            });
            return Ok(());
        }
        let standing = Standing::of(
            &Contender {
                iteration,
                pricer,
                readings: &own,
            },
            rival.as_ref(),
            contract,
        );
        iteration.best_iteration = Some(standing.best);
        (iteration.is_regression, iteration.optimizing) =
            (standing.is_regression, standing.optimizing);
        Ok(())
    }

    /// The best so far. For a pass that has now failed, it is the pass which that one had replaced.
    fn rival(&self, iteration: &Iteration) -> Option<&Iteration> {
        let Origin::Doubted { iteration: doubted } = iteration.origin else {
            return best(&self.history);
        };
        let replaced = self.history[doubted - 1].optimizing.as_ref()?.against;
        (diagnose::verdict(&iteration.findings) != Verdict::Pass)
            .then(|| &self.history[replaced - 1])
    }

    /// Those of the user's file, or of the pass that it should be cheaper than.
    fn lost_greeks(
        &self,
        pricer: &dyn Pricer,
        own: &Readings,
        iteration: &Iteration,
        rival: Option<&Contender>,
    ) -> Vec<String> {
        let original = self
            .history
            .first()
            .filter(|first| first.origin == Origin::Original);
        let promised = original
            .and_then(|first| first.measured.as_ref())
            .map(|it| &it.greeks);
        let to_keep = rival
            .filter(|_| iteration.optimizing.is_some())
            .map(|it| &it.readings.greeks);
        // One that fails outright gives no Greek either, and has its finding.
        let has_failed_a_call = iteration
            .faults()
            .any(|it| it.block == Block::Validity && it.witness.is_some());
        // A wrong pricer's unit is only a guess, which cannot tell one length of a year from another.
        let are_sure = to_keep.is_some() || original.is_some_and(|it| it.verdict == Verdict::Pass);
        let slack = if are_sure { 1.0 } else { UNIT_SLACK };
        let is_kept = |before: &GivenGreek| {
            let mut same = own.greeks.iter().filter(|it| it.name == before.name);
            same.any(|it| (1.0 / slack..=slack).contains(&(it.unit.1 / before.unit.1)))
        };
        let before = to_keep
            .or(promised)
            .filter(|_| !has_failed_a_call && pricer.describe().is_ok());
        let lost = before.into_iter().flatten().filter(|it| !is_kept(it));
        lost.map(|it| format!("{} {}", it.name, it.unit.0).trim_end().to_owned())
            .collect()
    }
}

struct Standing {
    best: usize,
    is_regression: bool,
    optimizing: Option<Optimizing>,
}

impl Standing {
    fn of(now: &Contender, rival: Option<&Contender>, contract: &Contract) -> Self {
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
