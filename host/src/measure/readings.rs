//! Asks given requests and no others, so that two pricers can be compared on the same ones.

use std::ops::ControlFlow;

use rayon::prelude::*;
use ridge_repository::{Case, Contract};
use serde::{Deserialize, Serialize};

use super::{Harness, Valuation};
use crate::checks::MAX_RATIO;
use crate::parallel;
use crate::pricer::Pricer;
use crate::requests::{Scenario, Space, Stage, hierarchy, search};

const PANEL_SIZE: usize = 24;
const PANEL_STRIKES: usize = 11;

/// How one request went.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub case: Case,
    /// The worst residual, against what would fail.
    pub severity: f64,
    /// Fuel or, for a process, seconds of CPU time. None without an answer.
    pub cost: Option<f64>,
    pub controls: Vec<(String, f64)>,
}

impl Reading {
    fn of(valuation: &Valuation) -> Self {
        let answer = valuation.slice().map(|slice| &slice.answer);
        Self {
            case: valuation.scenario.case.clone(),
            severity: valuation.severity(),
            cost: answer.map(|_| valuation.fuel() as f64),
            controls: answer.map_or(Vec::new(), |answer| answer.diagnostics.clone()),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GivenGreek {
    /// Such as "call vega".
    pub name: String,
    /// Such as "per volatility point", and its size against the plain derivative.
    pub unit: (String, f64),
}

#[derive(Debug)]
pub(crate) struct Readings {
    /// Of requests that depend on the contract alone.
    pub panel: Vec<Reading>,
    pub witnesses: Vec<Reading>,
    pub greeks: Vec<GivenGreek>,
}

impl Readings {
    /// Those of each harness, which must share a contract. Runs in the current thread pool.
    pub(crate) fn of_each(mut harnesses: Vec<Harness>, witnesses: &[Case]) -> Vec<Self> {
        let hangs = |harness: &mut Harness| super::open(harness).0[0].met_a_limit();
        let hanging = Vec::from_iter(harnesses.iter_mut().map(hangs));
        let max_strikes = harnesses
            .iter()
            .filter_map(|it| it.plan.max_strikes())
            .min();
        let each = harnesses.iter().zip(hanging);
        each.map(|(harness, hangs)| Self::take(harness, hangs, witnesses, max_strikes))
            .collect()
    }

    /// After a call that meets a limit, the rest count as failed.
    fn take(
        harness: &Harness,
        hangs: bool,
        witnesses: &[Case],
        max_strikes: Option<usize>,
    ) -> Self {
        let contract = harness.contract;
        let mut scenarios = panel(contract, max_strikes.unwrap_or(PANEL_STRIKES));
        let panel_size = scenarios.len();
        scenarios.extend(hierarchy::witnesses(contract, witnesses));
        let mut readings = Vec::new();
        let asked = if hangs { &[][..] } else { &scenarios };
        parallel::in_order(
            asked,
            |scenario| harness.run(scenario.clone()),
            |valuation| {
                readings.push(Reading::of(&valuation));
                match valuation.met_a_limit() {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            },
        );
        if harness.pricer.cpu_time().is_some() && readings.len() >= panel_size {
            let cases = Vec::from_iter(readings[..panel_size].iter().map(|it| it.case.clone()));
            let mut times = costs(harness.pricer, contract, &cases)
                .into_iter()
                .flatten();
            readings
                .iter_mut()
                .for_each(|reading| reading.cost = times.next());
        }
        let unasked = scenarios.into_iter().skip(readings.len());
        readings.extend(unasked.map(|scenario| Reading {
            case: scenario.case,
            severity: MAX_RATIO,
            cost: None,
            controls: Vec::new(),
        }));
        let greeks = harness.greeks.iter().flat_map(|offered| {
            (offered.sides.iter()).map(|side| GivenGreek {
                name: format!("{side} {}", offered.greek.name()),
                unit: (offered.unit.0.to_owned(), offered.unit.1),
            })
        });
        Self {
            witnesses: readings.split_off(panel_size),
            panel: readings,
            greeks: greeks.collect(),
        }
    }

    /// The requests of the panel that it gets wrong.
    pub(crate) fn misses(&self) -> Vec<Case> {
        let missed = self.panel.iter().filter(|reading| reading.severity > 1.0);
        missed.map(|reading| reading.case.clone()).collect()
    }

    pub(crate) fn severities(&self) -> impl Iterator<Item = f64> {
        (self.panel.iter().chain(&self.witnesses)).map(|reading| reading.severity)
    }

    pub(crate) fn worst(&self) -> f64 {
        self.severities().fold(0.0, f64::max)
    }

    /// Of a request of the panel, if each was answered.
    pub(crate) fn mean_cost(&self) -> Option<f64> {
        let costs = self.panel.iter().map(|reading| reading.cost);
        Some(costs.sum::<Option<f64>>()? / self.panel.len() as f64)
    }
}

/// Its stage asks for no Greeks, so a cost is that of the prices.
fn panel(contract: &Contract, max_strikes: usize) -> Vec<Scenario> {
    let mut space = Space::new(contract, 0);
    space.max_strikes = Some(max_strikes);
    let drawn = search::random(&mut space, 0..PANEL_SIZE).into_iter();
    let drawn = drawn.map(|scenario| Scenario::new(Stage::Sweep, scenario.case));
    space.afforded(drawn.collect())
}

/// Of each case, if all are answered: in fuel or, for a process, in seconds of CPU time.
pub(crate) fn costs(pricer: &dyn Pricer, contract: &Contract, cases: &[Case]) -> Option<Vec<f64>> {
    if pricer.cpu_time().is_none() {
        let calls = cases.par_iter().map(|case| pricer.price(case));
        return calls
            .map(|call| call.outcome.ok().map(|_| call.fuel as f64))
            .collect();
    }
    // A fresh process spends its first milliseconds on copying memory, which would drown a quick pricer's time.
    let cases = [&[contract.default_case()], cases].concat();
    let calls = pricer.price_in_turn(&cases).into_iter();
    let times: Option<Vec<f64>> = calls
        .map(|call| call.outcome.ok().map(|_| call.cpu_seconds))
        .collect();
    Some(times?.split_off(1))
}
