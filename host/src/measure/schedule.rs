//! The order in which the scenarios are asked, and how many of each kind.

use super::{Ending, Harness, Measurement, Valuation};
use crate::options::{Options, Profile};
use crate::oracle::in_contract;
use crate::requests::{
    Climb, Foothold, MAX_SWEEP_FACTOR, Relation, Scenario, Seams, Space, Stage, design, hierarchy,
    lists, relations, reuse, search, special, sweep,
};

/// A pricer that fails at the defaults may answer elsewhere.
const LAST_CHANCES: usize = 12;
/// An error this many times what would fail needs no climbing.
const PLAIN_FAILURE: f64 = 100.0;
const MAX_CLIMBS: usize = 4;
/// Another climb follows one that multiplied a near miss by this gain, or ended in a narrow miss.
const GAIN: f64 = 1.2;
const NEAR_MISS: f64 = 0.01;
const NARROW_MISS: f64 = 0.3;
/// A pass that comes this near to failing is searched again, and says so.
pub(crate) const NARROW_PASS: f64 = 0.5;
/// Seams are followed from the worst errors, if those stand out from rounding.
const FAINT_MISS: f64 = 0.002;
const SEAM_STARTS: usize = 3;
/// For the sweep, per random request of the search.
const SWEEP_FUEL: u64 = 8_000_000;
/// For each of a product's own rules about two answers, and for Greeks against the pricer's own prices.
const PAIRS: usize = 8;
/// Every answer is kept in memory.
const MAX_SWEEP: usize = 100_000;

impl Measurement {
    pub(super) fn run_schedule(&mut self, harness: &Harness, options: &Options) {
        let contract = harness.contract;
        let space = &mut Space::new(contract, options.seed);
        space.max_strikes = harness.plan.max_strikes();
        let size = (contract.search_requests).saturating_mul(options.depth.max(1));
        if self.has_no_answer() {
            self.run(harness, search::random(space, 0..LAST_CHANCES), space);
            if self.has_no_answer() {
                self.ending = Ending::FailedCall;
                return;
            }
        }
        let sets = design::parameter_sets(&harness.oracle);
        self.run(harness, design::corners(contract, harness.profile), space);
        // Few requests follow a failure of such a pricer, and these say most of where and why it fails.
        let early = match space.max_strikes {
            Some(_) if harness.profile == Profile::Full => size / 3,
            _ => 0,
        };
        if early > 0 {
            self.run(harness, search::random(space, 0..early), space);
        }
        self.run(harness, design::grid(contract, &sets), space);
        self.run(
            harness,
            hierarchy::witnesses(contract, &options.witnesses),
            space,
        );
        let has_primary = harness.oracle.primary_source().is_some();
        let (benchmarks, outside) = hierarchy::benchmarks(contract);
        if harness.profile == Profile::Full || !has_primary {
            // With no reference, these are all the true prices that there are.
            let drawn = match harness.profile {
                Profile::Paper => 0,
                Profile::Full if has_primary => size / 50,
                Profile::Full => size / 2,
            };
            self.run(harness, benchmarks, space);
            self.run(harness, hierarchy::limits(space, drawn), space);
            self.run(harness, hierarchy::proxy(space, &sets, drawn / 5), space);
        }
        if harness.profile == Profile::Paper {
            return;
        }
        let mut pairs = relations::calendar_suspects(contract, &self.design_slices());
        pairs.extend(relations::invariances(
            space,
            harness.rules().ignores_the_path,
        ));
        // A port must keep to its original, whatever that breaks.
        pairs.retain(|_| !contract.is_compared);
        self.run(harness, pairs, space);
        self.run(harness, reuse::scenarios(space, harness.is_cheap()), space);
        self.run(harness, special::at(space), space);
        self.ask_of_the_product(harness, space);
        self.run(harness, lists::scenarios(space), space);
        self.run(harness, search::extremes(space, size / 4), space);
        self.run(harness, search::vertices(space, size / 4), space);
        self.run(harness, search::random(space, early..size), space);
        let beside = special::beside(space);
        self.run_in_batches(harness, &space.afforded(beside));
        if harness.is_cheap() && space.max_strikes.is_none() {
            self.run_in_batches(harness, &lists::of_every_count(space));
        }
        self.sweep(harness, options.seed, size);
        self.climb(harness, space, size / 5);
        if !harness.plan.is_random() && !self.has_failed() && self.severity() >= NARROW_PASS {
            self.run(harness, search::extremes(space, size / 2), space);
            self.run(harness, search::vertices(space, size / 2), space);
            self.run(harness, search::random(space, size..2 * size), space);
            self.climb(harness, space, size / 2);
        }
        // A file as it was written never agreed to be refined, so that serves only where nothing better does.
        if !has_primary || harness.plan.offer.is_none() {
            let drawn = if has_primary { 2 } else { size / 10 };
            self.run(harness, relations::refinements(space, drawn), space);
        }
        let lacks = harness
            .plan
            .offer
            .as_ref()
            .map_or(&[][..], |offer| &offer.lacks);
        let can_be_asked = |scenario: &Scenario| {
            let inputs = scenario.case.inputs();
            inputs
                .filter(|(name, _)| lacks.iter().any(|lacked| lacked == name))
                .all(|(name, value)| contract.ranges[name].contains(value))
        };
        self.run(
            harness,
            outside.into_iter().filter(can_be_asked).collect(),
            space,
        );
    }

    fn ask_of_the_product(&mut self, harness: &Harness, space: &mut Space) {
        let hard = (harness.rules().hard_cases)(space).into_iter();
        let covered = hard.filter(|case| in_contract(harness.contract, case));
        let scenarios = covered.zip(1..).map(|(mut case, number)| {
            case.id = format!("product-{number}");
            Scenario::new(Stage::Product, case)
        });
        self.run(harness, scenarios.collect(), space);
        let implications = harness.rules().implications.iter();
        let implications = implications.filter(|_| !harness.contract.is_compared);
        let implied = Vec::from_iter(implications.map(Relation::Implied));
        let pairs = relations::of_ordinary_cases(space, Stage::Invariances, &implied, PAIRS);
        self.run(harness, pairs, space);
        if !harness.greeks.is_empty() {
            let count = if harness.contract.has_model() {
                PAIRS
            } else {
                5 * PAIRS
            };
            let bumped =
                relations::of_ordinary_cases(space, Stage::Greeks, &[Relation::Bumped], count);
            self.run(harness, bumped, space);
        }
    }

    fn has_no_answer(&self) -> bool {
        self.valuations
            .iter()
            .all(|valuation| valuation.slice().is_none())
    }

    /// As large as the pricer's fuel and the reference allow. A failure that is known needs none.
    fn sweep(&mut self, harness: &Harness, seed: u64, size: usize) {
        if self.has_failed() || self.ending != Ending::Complete {
            return;
        }
        let affordable = match self.fuel {
            _ if !harness.is_cheap() => 0,
            0 => size.saturating_mul(harness.plan.sweep_factor()),
            _ => self.affordable(SWEEP_FUEL.saturating_mul(size as u64)),
        };
        let count = affordable
            .clamp(size / 10, size.saturating_mul(MAX_SWEEP_FACTOR))
            .min(MAX_SWEEP);
        let space = &mut Space::new(harness.contract, harness.own_seed(seed));
        space.max_strikes = harness.plan.max_strikes();
        self.run_in_batches(harness, &sweep::scenarios(space, count));
    }

    fn follow_seams(&mut self, harness: &Harness, space: &mut Space, mut footholds: Vec<Foothold>) {
        footholds.retain(|foothold| foothold.severity >= FAINT_MISS);
        footholds.truncate(SEAM_STARTS);
        let mut seams = Seams::new(space, footholds);
        while let Some(scenarios) = seams.next_round(space) {
            let start = self.valuations.len();
            self.run(harness, scenarios, space);
            seams.learn(self.valuations[start..].iter().map(Valuation::foothold));
        }
    }

    /// Climbs again for as long as that brings a pricer nearer to failing.
    fn climb(&mut self, harness: &Harness, space: &mut Space, requests: usize) {
        for number in 1..=MAX_CLIMBS {
            let before = self.severity();
            if before >= PLAIN_FAILURE {
                return;
            }
            let footholds = self.valuations.iter().filter_map(Valuation::foothold);
            let mut climb = Climb::new(Stage::Climb, number, footholds.collect(), requests);
            while let Some(scenarios) = climb.next_round(space) {
                let start = self.valuations.len();
                self.run(harness, scenarios, space);
                climb.learn(self.valuations[start..].iter().map(Valuation::foothold));
            }
            if number == 1 && !self.has_failed() && !harness.plan.is_random() {
                self.follow_seams(harness, space, climb.into_footholds());
            }
            let after = self.severity();
            let is_gaining = after >= NEAR_MISS && after > GAIN * before;
            if after > 1.0 || !(is_gaining || after >= NARROW_MISS) {
                return;
            }
        }
    }

    /// Of the search alone: a benchmark's residual is mostly its own rounding.
    pub(crate) fn nearest_to_failing(&self) -> Option<&Valuation> {
        let all = self.valuations.iter();
        let searched = all.filter(|valuation| valuation.scenario.case.calls.is_none());
        searched.max_by(|a, b| a.severity().total_cmp(&b.severity()))
    }

    pub(crate) fn severity(&self) -> f64 {
        self.nearest_to_failing().map_or(0.0, Valuation::severity)
    }
}
