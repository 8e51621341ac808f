//! The one place where a validation calls the pricer.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ridge_repository::{Case, Contract};
use sha2::{Digest, Sha256};

use super::apply::Checker;
use super::greeks::Offered;
use super::valuation::{Response, Valuation};
use crate::checks::Slice;
use crate::options::Profile;
use crate::oracle::{Oracle, TrueGreek, in_contract, other_side};
use crate::pricer::{Answer, Call, Failure, Pricer, REFINE, Side};
use crate::products::{self, Rules};
use crate::requests::{History, Plan, Relation, Scenario, Space, Stage, strikes};

/// A pricer, with the contract and the true prices that it is held to.
pub(crate) struct Harness<'a> {
    pub(super) pricer: &'a dyn Pricer,
    pub contract: &'a Contract,
    pub oracle: Oracle<'a>,
    pub profile: Profile,
    pub plan: Plan,
    /// The share of the spot that the contract grants this pricer for Monte Carlo error.
    pub noise_allowance: f64,
    /// The Greeks that it gives at the default inputs.
    pub greeks: Vec<Offered>,
    pricer_nanos: AtomicU64,
}

impl<'a> Harness<'a> {
    pub(crate) fn new(pricer: &'a dyn Pricer, oracle: Oracle<'a>, profile: Profile) -> Self {
        Self {
            pricer,
            contract: oracle.contract,
            oracle,
            profile,
            plan: Plan {
                offer: pricer.offer(),
                is_noisy: false,
            },
            noise_allowance: 0.0,
            greeks: Vec::new(),
            pricer_nanos: AtomicU64::new(0),
        }
    }

    /// The same pricer, under a narrower or looser contract.
    pub(crate) fn under<'b>(&'b self, contract: &'b Contract) -> Harness<'b> {
        Harness {
            greeks: self.greeks.clone(),
            ..Harness::new(self.pricer, self.oracle.under(contract), self.profile)
        }
    }

    pub(crate) fn rules(&self) -> &'static Rules {
        products::rules(self.contract.product())
    }

    /// Seeds requests that no pricer can be fitted to, since any change to it changes them.
    pub(super) fn own_seed(&self, seed: u64) -> u64 {
        let hash = self.pricer.sha256().unwrap_or_default();
        let digest = Sha256::new()
            .chain_update(hash)
            .chain_update(seed.to_le_bytes())
            .finalize();
        digest[..8]
            .iter()
            .fold(0, |seed, &byte| seed << 8 | u64::from(byte))
    }

    /// Whether the true prices are quick to get, and the pricer is no simulation.
    pub(super) fn is_cheap(&self) -> bool {
        self.contract.has_a_quick_model() && !self.plan.is_random()
    }

    pub(crate) fn pricer_time(&self) -> Duration {
        Duration::from_nanos(self.pricer_nanos.load(Relaxed))
    }

    pub(crate) fn price(&self, case: &Case) -> Call {
        self.timed(|| self.pricer.price(case))
    }

    /// A usable answer, with a side that the contract leaves out filled in.
    pub(crate) fn checked(&self, call: Call, case: &Case) -> Result<Answer, Failure> {
        let mut answer = call.checked_on(self.contract.sides, case)?;
        if case.with_greeks {
            (self.greeks.iter()).try_for_each(|offered| offered.require_in(&answer))?;
        }
        if answer.calls.is_empty() {
            answer.calls = other_side(self.contract, case, Side::Call, &answer.puts);
        } else if answer.puts.is_empty() {
            answer.puts = other_side(self.contract, case, Side::Put, &answer.calls);
        }
        Ok(answer)
    }

    /// Asks `opening` again, with Greeks. If only that fails, the valuation says so.
    pub(super) fn find_greeks(&mut self, opening: &Case) -> Option<Valuation> {
        self.greeks.clear();
        let mut case = opening.clone();
        case.with_greeks = true;
        let call = self.price(&case);
        let Ok(answer) = self.checked(call.clone(), &case) else {
            return Some(self.valuation(Scenario::new(Stage::Corners, case), call));
        };
        self.greeks = Offered::all_in(&answer);
        if !self.greeks.is_empty() {
            // Most slips vanish at the defaults. But differences need room on both sides of every input.
            if !self.contract.has_model() {
                case = Space::new(self.contract, 0).ordinary();
            }
            let case = strikes::window(self.contract, &case, 1, 0.7, 0.25);
            let scenario = Scenario::new(Stage::Greeks, case).related_by(Relation::Bumped);
            let valuation = self.run(scenario);
            for offered in &mut self.greeks {
                offered.unit = offered.unit_in(&valuation).unwrap_or(offered.unit);
            }
        }
        None
    }

    /// Greeks cost several prices, the reference's too, so a costly one gives them on fewer requests.
    fn asks_greeks(&self, scenario: &Scenario) -> bool {
        let is_cheap = self.is_cheap() && (self.rules().has_a_formula)(self.contract.product());
        let is_due = match scenario.stage {
            Stage::Corners | Stage::Witnesses | Stage::Benchmarks | Stage::Greeks => true,
            Stage::Survey | Stage::Ordinary => self.contract.has_model(),
            Stage::Design | Stage::Special | Stage::Product => is_cheap,
            Stage::Extremes | Stage::Random | Stage::Climb => is_cheap,
            _ => false,
        };
        is_due && !self.greeks.is_empty() && !self.rules().is_settled(&scenario.case)
    }

    fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        (self.pricer_nanos).fetch_add(started.elapsed().as_nanos() as u64, Relaxed);
        result
    }

    /// Asks the scenario's requests, and then applies the checks to the responses.
    /// A related request that is wrong on a fresh instance too takes the scenario's place.
    pub(crate) fn run(&self, mut scenario: Scenario) -> Valuation {
        self.contract.adopt(&mut scenario.case);
        scenario.case.with_greeks |= self.asks_greeks(&scenario);
        let call = self.price(&scenario.case);
        let valuation = self.valuation(scenario, call);
        // A file is started afresh for each request, and a closure is not.
        let alone = valuation
            .wrong_related_case(|| self.pricer.sha256().is_some())
            .map(|case| self.run(Scenario::new(valuation.scenario.stage, case.clone())));
        alone.filter(Valuation::has_failed).unwrap_or(valuation)
    }

    /// The same for one request, in which the pricer is asked to double `control` and nothing else.
    pub(crate) fn run_doubling(&self, control: &str, scenario: Scenario) -> Valuation {
        let mut asked = scenario.case.clone();
        asked.parameters.set(&format!("{REFINE}{control}"), 1.0);
        self.valuation(scenario, self.price(&asked))
    }

    /// On one instance, which costs less than one each. Whatever fails there is asked afresh.
    pub(super) fn run_in_turn(&self, scenarios: &[Scenario]) -> Vec<Valuation> {
        let mut scenarios = scenarios.to_vec();
        for scenario in &mut scenarios {
            scenario.case.with_greeks |= self.asks_greeks(scenario);
        }
        let cases: Vec<Case> = scenarios.iter().map(|each| each.case.clone()).collect();
        let mut calls = self.timed(|| self.pricer.price_in_turn(&cases)).into_iter();
        let mut valuations = Vec::new();
        for (index, scenario) in scenarios.into_iter().enumerate() {
            let valuation = match calls
                .next()
                .map(|call| self.valuation(scenario.clone(), call))
            {
                Some(right) if !right.has_failed() => right,
                Some(wrong) if !wrong.met_a_limit() => self.asked_again(wrong, &cases[..index]),
                _ => self.run(scenario),
            };
            let is_last = valuation.has_failed();
            valuations.push(valuation);
            if is_last {
                break;
            }
        }
        valuations
    }

    /// An answer that was wrong after `history` stays a failure, even if it is right when asked again.
    fn asked_again(&self, wrong: Valuation, history: &[Case]) -> Valuation {
        let mut scenario = wrong.scenario.clone();
        if !history.is_empty() {
            scenario = scenario.related_by(Relation::Reuse(History::Given(history.to_vec())));
        }
        let again = self.run(scenario);
        if again.has_failed() {
            return again;
        }
        let responses = [&wrong, &again, &again].map(|each| each.responses[0].clone());
        let scenario = wrong.scenario.related_by(Relation::Reuse(History::Same));
        self.judged(scenario, responses.into())
    }

    fn valuation(&self, scenario: Scenario, call: Call) -> Valuation {
        let case = &scenario.case;
        let own = self.response(case, call, scenario.stage == Stage::Proxy);
        let related = match &scenario.relation {
            Some(relation) if own.outcome.is_ok() => self.related(case, relation),
            _ => Vec::new(),
        };
        let mut valuation = self.judged(scenario, std::iter::once(own).chain(related).collect());
        if valuation.has_failed() && self.breaks_down_at_a_limit(&valuation) == Some(true) {
            (valuation.results.iter_mut()).for_each(|result| result.fails_above = None);
            return Valuation::new(valuation.scenario, valuation.responses, valuation.results);
        }
        valuation
    }

    /// Whether an answer is wrong just at a limit outside the ranges, and no longer a hair's breadth from it.
    /// A division by zero does that, where it gives a number in place of NaN.
    fn breaks_down_at_a_limit(&self, valuation: &Valuation) -> Option<bool> {
        const HAIR: f64 = 1e-6;
        let slice = valuation
            .slice()
            .filter(|slice| self.contract.is_at_an_outer_limit(&slice.case))?;
        let mut beside = slice.case.clone();
        for (name, value) in self.oracle.limit_of(&slice.case)?.at.iter() {
            let range = self.contract.ranges.get(name)?;
            beside.set_input(
                name,
                value + HAIR * (value.clamp(range.low, range.high) - value),
            );
        }
        let truth = slice.references.first()?;
        let error = |answer: &Answer| {
            (answer.prices().zip(truth.prices())).fold(0.0, |worst, (price, truth)| {
                (price - truth).abs().max(worst)
            })
        };
        let beside = self.checked(self.price(&beside), &beside).ok()?;
        Some(error(&beside) < 0.01 * error(&slice.answer))
    }

    fn judged(&self, scenario: Scenario, responses: Vec<Response>) -> Valuation {
        let checker = Checker {
            rules: self.rules(),
            greeks: &self.greeks,
            contract: self.contract,
            noise_allowance: self.noise_allowance,
            promises_refinement: self.plan.offer.is_none(),
        };
        let results = checker.results(&responses, scenario.relation.as_ref());
        Valuation::new(scenario, responses, results)
    }

    fn related(&self, case: &Case, relation: &Relation) -> Vec<Response> {
        let mut cases = relation.other_requests(self.contract, case);
        cases.retain(|other| in_contract(self.contract, other));
        let calls = match cases.first() {
            None => Vec::new(),
            Some(_) if relation.shares_instance() => {
                cases.push(case.clone());
                self.timed(|| self.pricer.price_in_turn(&cases))
            }
            Some(other) => vec![self.price(other)],
        };
        let responses = cases.iter().zip(calls);
        responses
            .map(|(case, call)| self.response(case, call, false))
            .collect()
    }

    fn response(&self, case: &Case, call: Call, with_proxy: bool) -> Response {
        let slice = |answer| {
            let (known, allowance) = (self.oracle.all(case, with_proxy), self.noise_allowance);
            let mut slice = Slice::new(self.contract, case, answer, known, allowance);
            let asked = self.greeks.iter().filter(|_| case.with_greeks);
            let truths = asked.filter_map(|Offered { greek, unit, .. }| {
                let truth = TrueGreek::find(self.contract, case, *greek, slice.arbitrage_tolerance);
                Some(truth?.scaled(unit.1))
            });
            slice.true_greeks = truths.collect();
            slice.judged_under(self.profile)
        };
        Response {
            case: case.clone(),
            fuel: call.fuel,
            effort: self.plan.effort(case, &call),
            outcome: self.checked(call, case).map(slice),
        }
    }
}
