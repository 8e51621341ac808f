//! Runs the stages of a validation, and decides when to stop.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::checks::Family;
use super::domain::{self, Climb, Space, design, hierarchy};
use super::investigate::simulation::Noise;
use super::lab::Lab;
use super::probe::Probe;
use super::queue;
use super::trial::Trial;
use crate::{Failure, Options, Profile};

/// Once the verdict is settled, more requests only sharpen the diagnosis, and get this much effort.
const EFFORT_AFTER_FAILURE: u64 = 20_000_000_000;
/// An error this many times what would fail needs no climbing.
const PLAIN_FAILURE: f64 = 100.0;
const MAX_CLIMBS: usize = 4;
/// Another climb follows one that multiplied a near miss by this gain, or ended in a narrow miss.
const GAIN: f64 = 1.2;
const NEAR_MISS: f64 = 0.01;
const NARROW_MISS: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Complete,
    /// A failure in Block I.
    #[default]
    FailedCall,
    /// The pricer had failed, and was costly or not to be asked further.
    AlreadyFailed,
    OverBudget,
    OverTime,
}

pub(crate) struct Survey {
    pub trials: Vec<Trial>,
    pub ending: Ending,
    pub fuel: u64,
    pub budget: u64,
    pub time_budget: Duration,
    started: Instant,
    pub noise: Option<Noise>,
    pub fail_fast: bool,
    effort_since_failure: Option<u64>,
}

impl Survey {
    pub(super) fn take(lab: &mut Lab, options: &Options) -> Self {
        let mut survey = Self {
            trials: Vec::new(),
            ending: Ending::Complete,
            fuel: 0,
            budget: options.budget.saturating_mul(options.depth.max(1) as u64),
            time_budget: options
                .time_budget
                .saturating_mul(options.depth.clamp(1, 1000) as u32),
            started: Instant::now(),
            noise: None,
            fail_fast: options.fail_fast,
            effort_since_failure: None,
        };
        // The first request runs alone, so that a pricer that always hangs is waited for once.
        let mut opening = vec![lab.run(design::opening(lab.contract, 0))];
        if opening[0].slice().is_some() {
            opening.push(lab.run(design::opening(lab.contract, 1)));
        }
        let slices: Vec<_> = opening.iter().filter_map(Trial::slice).collect();
        if let [first, second] = slices[..]
            && first.answer != second.answer
        {
            survey.noise = Noise::measure(lab, first);
            lab.plan.is_noisy = survey.noise.is_some();
            lab.noise_allowance = survey
                .noise
                .as_ref()
                .map_or(0.0, |noise| noise.allowance(lab.contract));
        }
        if lab.noise_allowance > 0.0 {
            opening = opening
                .into_iter()
                .map(|trial| lab.run(trial.probe))
                .collect();
        }
        if opening
            .into_iter()
            .try_for_each(|trial| survey.accept(trial))
            .is_continue()
        {
            survey.run_stages(lab, options);
        }
        survey
    }

    fn run_stages(&mut self, lab: &Lab, options: &Options) {
        let contract = lab.contract;
        let space = &mut Space::new(contract, options.seed);
        space.max_strikes = lab.plan.max_strikes();
        let size = (contract.search_requests).saturating_mul(options.depth.max(1));
        let sets = design::parameter_sets(&lab.oracle);
        self.run(lab, design::corners(contract, lab.profile), space);
        // Few requests follow a failure of such a pricer, and these say most of where and why it fails.
        let early = match space.max_strikes {
            Some(_) if lab.profile == Profile::Full => size / 3,
            _ => 0,
        };
        if early > 0 {
            self.run(lab, domain::search::random(space, 0..early), space);
        }
        self.run(lab, design::grid(contract, &sets), space);
        self.run(
            lab,
            hierarchy::witnesses(contract, &options.witnesses),
            space,
        );
        let has_primary = lab.oracle.primary_source().is_some();
        let (benchmarks, outside) = hierarchy::benchmarks(contract);
        if lab.profile == Profile::Full || !has_primary {
            // With no reference, these are all the true prices that there are.
            let drawn = match lab.profile {
                Profile::Paper => 0,
                Profile::Full if has_primary => size / 50,
                Profile::Full => size / 2,
            };
            self.run(lab, benchmarks, space);
            self.run(lab, hierarchy::limits(space, drawn), space);
            self.run(lab, hierarchy::proxy(space, &sets, drawn / 5), space);
        }
        if lab.profile == Profile::Paper {
            return;
        }
        let mut relations = domain::relations::calendar_suspects(contract, &self.trials);
        relations.extend(domain::relations::invariances(space));
        self.run(lab, relations, space);
        self.run(lab, domain::reuse::probes(space), space);
        self.run(lab, domain::special::probes(space), space);
        self.run(lab, domain::search::extremes(space, size / 4), space);
        self.run(lab, domain::search::vertices(space, size / 4), space);
        self.run(lab, domain::search::random(space, early..size), space);
        self.climb(lab, space, size / 5);
        // A file as it was written never agreed to be refined, so that serves only where nothing better does.
        if !has_primary || lab.plan.offer.is_none() {
            let drawn = if has_primary { 2 } else { size / 10 };
            self.run(lab, domain::relations::refinements(space, drawn), space);
        }
        let lacks = lab
            .plan
            .offer
            .as_ref()
            .map_or(&[][..], |offer| &offer.lacks);
        let can_be_asked = |probe: &Probe| {
            let inputs = probe.case.inputs();
            inputs
                .filter(|(name, _)| lacks.iter().any(|lacked| lacked == name))
                .all(|(name, value)| contract.ranges[name].contains(value))
        };
        self.run(
            lab,
            outside.into_iter().filter(can_be_asked).collect(),
            space,
        );
    }

    /// Climbs again for as long as that brings a pricer nearer to failing.
    fn climb(&mut self, lab: &Lab, space: &mut Space, requests: usize) {
        for number in 1..=MAX_CLIMBS {
            let before = self.severity();
            if before >= PLAIN_FAILURE {
                return;
            }
            let mut climb = Climb::new(number, &self.trials, requests);
            while let Some(probes) = climb.next_round(space) {
                let start = self.trials.len();
                self.run(lab, probes, space);
                climb.learn(&self.trials[start..]);
            }
            let after = self.severity();
            let is_gaining = after >= NEAR_MISS && after > GAIN * before;
            if after > 1.0 || !(is_gaining || after >= NARROW_MISS) {
                return;
            }
        }
    }

    /// That of the search alone: a benchmark's is mostly its own rounding.
    fn severity(&self) -> f64 {
        let searched = self
            .trials
            .iter()
            .filter(|trial| trial.probe.case.calls.is_none());
        searched.map(Trial::severity).fold(0.0, f64::max)
    }

    fn run(&mut self, lab: &Lab, mut probes: Vec<Probe>, space: &mut Space) {
        if self.ending == Ending::Complete {
            probes.iter_mut().for_each(|probe| space.afford(probe));
            queue::in_order(
                &probes,
                |probe| lab.run(probe.clone()),
                |trial| self.accept(trial),
            );
        }
    }

    fn accept(&mut self, trial: Trial) -> ControlFlow<()> {
        self.fuel = self.fuel.saturating_add(trial.fuel());
        self.effort_since_failure = match self.effort_since_failure {
            Some(effort) => Some(effort.saturating_add(trial.effort())),
            None => (trial.severity() > 1.0).then_some(0),
        };
        let is_late = self.started.elapsed() > self.time_budget;
        self.ending = match self.effort_since_failure {
            _ if trial.fails(Family::Validity) => Ending::FailedCall,
            Some(effort) if self.fail_fast || effort > EFFORT_AFTER_FAILURE => {
                Ending::AlreadyFailed
            }
            Some(_) if is_late => Ending::AlreadyFailed,
            None if self.fuel > self.budget => Ending::OverBudget,
            None if is_late => Ending::OverTime,
            _ => Ending::Complete,
        };
        // A limit that is no fault, outside the contract or under refinement, still ends its stage.
        let goes_on = self.ending == Ending::Complete && !trial.met_a_limit();
        self.trials.push(trial);
        if goes_on {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    pub(crate) fn failures(&self) -> impl Iterator<Item = &Failure> {
        let requests = self.trials.iter().flat_map(|trial| &trial.requests);
        requests.filter_map(|request| request.outcome.as_ref().err())
    }

    pub(crate) fn request_count(&self) -> usize {
        self.trials.iter().map(|trial| trial.requests.len()).sum()
    }
}
