//! Holds an iteration against earlier ones, on the same requests.
//!
//! Their validations cannot do that: each searches where its own pricer is weak, and may stop early.

use ridge_repository::Case;

use super::cost::{self, Cost};
use super::iteration::{Iteration, Origin, best};
use super::standing::{Contender, Standing};
use super::{Event, Run, escalate};
use crate::checks::Block;
use crate::diagnose::{self, Verdict};
use crate::load::Loaded;
use crate::measure::{GivenGreek, Readings};
use crate::pricer::Pricer;
use crate::validate::read_alike;

/// Units of a Greek that are within this factor differ only in the days of a year.
const UNIT_SLACK: f64 = 2.0;

impl Run<'_> {
    /// Adds the cost, the findings that take two pricers, and whether it is the best so far.
    /// Returns the requests of the panel that it gets wrong.
    pub(super) fn compare(
        &self,
        pricer: &dyn Pricer,
        iteration: &mut Iteration,
    ) -> anyhow::Result<Vec<Case>> {
        (self.tell)(Event::Doing("comparing with earlier iterations"));
        let rival = self.rival(iteration);
        let lasting = escalate::lasting(&self.history, iteration);
        let attempts = lasting.iter().flat_map(|lasting| &lasting.earlier).copied();
        let mut others = Vec::from_iter(rival.into_iter().chain(attempts));
        others.sort_by_key(|other| other.number);
        others.dedup_by_key(|other| other.number);
        let loadable = others
            .into_iter()
            .filter_map(|it| Some((it, self.load_earlier(it)?)));
        let (others, loaded): (Vec<&Iteration>, Vec<Loaded>) = loadable.unzip();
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
            return Ok(own.misses());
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
        Ok(own.misses())
    }

    fn load_earlier(&self, iteration: &Iteration) -> Option<Loaded> {
        let number = iteration.number;
        let loaded = self
            .load(&self.directory.folder(number))
            .inspect_err(|error| {
                let warning =
                    format!("iteration {number} is not compared, as it does not load: {error:#}");
                (self.tell)(Event::Warning(&warning));
            });
        loaded.ok()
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
