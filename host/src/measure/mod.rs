//! Asks the requests, applies the checks and keeps the evidence.
//!
//! Nothing here depends on the number of threads, nor on the clock until a time limit is met.

mod apply;
mod batch;
mod distance;
mod edges;
pub(crate) mod evidence;
pub(crate) mod frontier;
mod greeks;
mod harness;
mod miss;
mod noise;
mod readings;
mod schedule;
mod sizing;
pub(crate) mod table;
mod valuation;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use ridge_repository::Case;
use serde::Serialize;

use crate::checks::Slice;
use crate::error::Error;
use crate::options::{Options, Profile};
use crate::parallel;
use crate::pricer::FailureKind;
use crate::requests::{Scenario, Space, Stage, design};
pub(crate) use batch::Batch;
pub(crate) use evidence::Evidence;
pub(crate) use greeks::{Offered, units};
pub(crate) use harness::Harness;
pub(crate) use miss::{BP, Miss};
use noise::Noise;
pub(crate) use readings::{GivenGreek, Reading, Readings, costs};
pub(crate) use schedule::NARROW_PASS;
pub(crate) use valuation::{Blamed, CheckResult, Response, Valuation};

/// Once the verdict is settled, more requests only sharpen the diagnosis, and get this much effort.
const EFFORT_AFTER_FAILURE: u64 = 20_000_000_000;

/// Asks the first requests, which tell the harness of the pricer's noise and its Greeks.
fn open(harness: &mut Harness) -> (Vec<Valuation>, Option<Noise>) {
    // The first request runs alone, so that a pricer that always hangs is waited for once.
    let mut opening = vec![harness.run(design::opening(harness.contract, 0))];
    if opening[0].slice().is_some() {
        opening.push(harness.run(design::opening(harness.contract, 1)));
    }
    let slices: Vec<_> = opening.iter().filter_map(Valuation::slice).collect();
    let noise = match slices[..] {
        [first, second] if first.answer != second.answer => Noise::measure(harness, first),
        _ => None,
    };
    harness.plan.is_noisy = noise.is_some();
    harness.noise_allowance = noise
        .as_ref()
        .map_or(0.0, |it| it.allowance(harness.contract));
    if harness.noise_allowance > 0.0 {
        opening = opening
            .into_iter()
            .map(|valuation| harness.run(valuation.scenario))
            .collect();
    }
    if let Some(first) = opening[0]
        .slice()
        .filter(|_| harness.profile == Profile::Full)
    {
        let failure = harness.find_greeks(&first.case);
        opening.extend(failure);
    }
    (opening, noise)
}

/// Why no more was asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Complete,
    /// A call ran up to a limit, or none got an answer.
    #[default]
    FailedCall,
    /// The pricer had failed, and was costly or not to be asked further.
    AlreadyFailed,
    OverBudget,
    OverTime,
}

/// Every valuation of one pricer, in the order asked.
pub(crate) struct Measurement {
    pub valuations: Vec<Valuation>,
    pub ending: Ending,
    pub fuel: u64,
    pub budget: u64,
    pub time_budget: Duration,
    started: Instant,
    pub noise: Option<Noise>,
    pub fail_fast: bool,
    effort_since_failure: Option<u64>,
}

impl Measurement {
    /// Runs in the current thread pool. It is an error if the machine could not make a call.
    pub(crate) fn take(harness: &mut Harness, options: &Options) -> Result<Self, Error> {
        let mut measurement = Self {
            valuations: Vec::new(),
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
        let opening;
        (opening, measurement.noise) = open(harness);
        if opening
            .into_iter()
            .try_for_each(|valuation| measurement.accept(valuation))
            .is_continue()
        {
            measurement.run_schedule(harness, options);
        }
        measurement.size_up(harness, options);
        measurement.ask_edges(harness, options);
        let responses = measurement
            .valuations
            .iter()
            .filter(|valuation| valuation.scenario.stage != Stage::Edges)
            .flat_map(|valuation| &valuation.responses);
        let mut failures = responses.filter_map(|response| response.outcome.as_ref().err());
        match failures.find(|failure| failure.kind == FailureKind::Machine) {
            Some(failure) => Err(Error::new(&failure.message)),
            None => Ok(measurement),
        }
    }

    fn run(&mut self, harness: &Harness, scenarios: Vec<Scenario>, space: &mut Space) {
        if self.ending == Ending::Complete {
            parallel::in_order(
                &space.afforded(scenarios),
                |scenario| harness.run(scenario.clone()),
                |valuation| self.accept(valuation),
            );
        }
    }

    /// The same, a batch to an instance, until the first failure.
    fn run_in_batches(&mut self, harness: &Harness, scenarios: &[Scenario]) {
        const BATCH: usize = 25;
        if self.ending == Ending::Complete {
            let batches: Vec<&[Scenario]> = scenarios.chunks(BATCH).collect();
            parallel::in_order(
                &batches,
                |batch| harness.run_in_turn(batch),
                |valuations| {
                    let has_failed = valuations.iter().any(Valuation::has_failed);
                    valuations
                        .into_iter()
                        .try_for_each(|valuation| self.accept(valuation))?;
                    if has_failed {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                },
            );
        }
    }

    fn accept(&mut self, valuation: Valuation) -> ControlFlow<()> {
        self.effort_since_failure = match self.effort_since_failure {
            Some(effort) => Some(effort.saturating_add(valuation.effort())),
            None => (valuation.severity() > 1.0).then_some(0),
        };
        let is_late = self.is_late();
        self.ending = match self.effort_since_failure {
            _ if valuation.fails_at_a_limit() => Ending::FailedCall,
            Some(effort) if self.fail_fast || effort > EFFORT_AFTER_FAILURE => {
                Ending::AlreadyFailed
            }
            Some(_) if is_late => Ending::AlreadyFailed,
            None if self.fuel.saturating_add(valuation.fuel()) > self.budget => Ending::OverBudget,
            None if is_late => Ending::OverTime,
            _ => Ending::Complete,
        };
        // A limit that is no fault, outside the contract or under refinement, still ends its stage.
        let goes_on = self.ending == Ending::Complete && !valuation.met_a_limit();
        self.record(valuation);
        if goes_on {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    fn record(&mut self, valuation: Valuation) {
        self.fuel = self.fuel.saturating_add(valuation.fuel());
        self.valuations.push(valuation);
    }

    /// Keeps a valuation that was made to learn more of an error, so that every figure takes it in.
    pub(crate) fn record_follow_up(&mut self, mut valuation: Valuation) {
        valuation.scenario.stage = Stage::FollowUp;
        self.record(valuation);
    }

    pub(crate) fn time_left(&self) -> Duration {
        self.time_budget.saturating_sub(self.started.elapsed())
    }

    fn is_late(&self) -> bool {
        self.time_left().is_zero()
    }

    /// The cases of the contract whose true prices may not suffice to judge them, and why.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = (&Case, &String)> {
        let all = self.valuations.iter();
        let inside = all.filter(|valuation| !valuation.scenario.stage.is_beyond_the_contract());
        inside
            .filter_map(Valuation::slice)
            .filter_map(|slice| Some((&slice.case, slice.doubt.as_ref()?)))
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.valuations.iter().any(Valuation::has_failed)
    }

    /// Whether more may be asked, once the schedule has ended.
    pub(crate) fn may_ask(&self) -> bool {
        match self.ending {
            Ending::Complete | Ending::AlreadyFailed => {
                !(self.is_late() || self.fail_fast && self.has_failed())
            }
            Ending::FailedCall | Ending::OverBudget | Ending::OverTime => false,
        }
    }

    pub(crate) fn effort(&self) -> u64 {
        self.valuations
            .iter()
            .map(Valuation::effort)
            .fold(0, u64::saturating_add)
    }

    /// How many more requests `effort` pays for, to go by those so far.
    pub(crate) fn affordable(&self, effort: u64) -> usize {
        let each = self.effort() / self.request_count() as u64;
        effort
            .checked_div(each)
            .map_or(usize::MAX, |count| count as usize)
    }

    /// The design's valuations by parameter set, each set's ascending in maturity.
    pub(crate) fn design(&self) -> Vec<Vec<&Valuation>> {
        let is_design = |valuation: &&Valuation| valuation.scenario.stage == Stage::Design;
        let mut design: Vec<&Valuation> = self.valuations.iter().filter(is_design).collect();
        design.sort_by(|a, b| {
            let (a, b) = (&a.scenario.case, &b.scenario.case);
            a.id.cmp(&b.id).then(a.maturity.total_cmp(&b.maturity))
        });
        let sets = design.chunk_by(|a, b| a.scenario.case.id == b.scenario.case.id);
        sets.map(<[_]>::to_vec).collect()
    }

    fn design_slices(&self) -> Vec<Vec<&Slice>> {
        let sets = self.design().into_iter();
        sets.map(|set| set.into_iter().filter_map(Valuation::slice).collect())
            .collect()
    }

    pub(crate) fn request_count(&self) -> usize {
        self.valuations
            .iter()
            .map(|valuation| valuation.responses.len())
            .sum()
    }
}
