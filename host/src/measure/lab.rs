//! Puts one probe to the pricer, and applies the checks to its answers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ridge_repository::{Case, Contract};

use super::checks::{self, Check, Gap, Side, accuracy, calendar, invariance, validity};
use super::plan::Plan;
use super::probe::{Probe, Relation, Stage};
use super::slice::Slice;
use super::terms::{Terms, in_contract};
use super::trial::{ABNORMAL_FACTOR, Request, Residual, Trial};
use super::truth::{Known, Oracle, Source};
use crate::{Answer, Call, Failure, FailureKind, Pricer, Profile};

pub(super) struct Lab<'a> {
    pricer: &'a dyn Pricer,
    pub contract: &'a Contract,
    pub oracle: Oracle<'a>,
    pub profile: Profile,
    pub plan: Plan,
    /// The share of the spot that the contract grants this pricer for Monte Carlo error.
    pub noise_allowance: f64,
    pricer_nanos: AtomicU64,
}

impl<'a> Lab<'a> {
    pub(super) fn new(
        pricer: &'a dyn Pricer,
        contract: &'a Contract,
        trusted: Option<&'a dyn Pricer>,
        profile: Profile,
    ) -> Self {
        Self {
            pricer,
            contract,
            oracle: Oracle { contract, trusted },
            profile,
            plan: Plan {
                offer: pricer.offer(),
                is_noisy: false,
            },
            noise_allowance: 0.0,
            pricer_nanos: AtomicU64::new(0),
        }
    }

    pub(super) fn pricer_time(&self) -> Duration {
        Duration::from_nanos(self.pricer_nanos.load(Relaxed))
    }

    pub(super) fn price(&self, case: &Case) -> Call {
        self.timed(|| self.pricer.price(case))
    }

    /// A usable answer, with a side that the contract leaves out filled in by parity.
    pub(super) fn checked(&self, call: Call, case: &Case) -> Result<Answer, Failure> {
        let mut answer = call.checked_on(self.contract.sides, case)?;
        if answer.calls.is_empty() {
            answer.calls =
                Terms::new(self.contract, case).by_parity(Side::Call, &case.strikes, &answer.puts);
        } else if answer.puts.is_empty() {
            answer.puts =
                Terms::new(self.contract, case).by_parity(Side::Put, &case.strikes, &answer.calls);
        }
        Ok(answer)
    }

    fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        (self.pricer_nanos).fetch_add(started.elapsed().as_nanos() as u64, Relaxed);
        result
    }

    pub(super) fn run(&self, probe: Probe) -> Trial {
        let first = self.request(&probe.case, self.price(&probe.case), Some(probe.stage));
        let mut trial = Trial {
            probe,
            requests: vec![first],
            residuals: Vec::new(),
        };
        if let Some(slice) = trial.slice() {
            trial.residuals = self.residuals_of(slice);
            if let Some(relation) = trial.probe.relation.clone() {
                self.relate(&mut trial, &relation);
            }
        }
        trial.residuals.extend(self.failed_call(&trial));
        trial
    }

    /// Looks up true prices only where a `stage` is given.
    fn request(&self, case: &Case, call: Call, stage: Option<Stage>) -> Request {
        Request {
            case: case.clone(),
            fuel: call.fuel,
            effort: self.plan.effort(case, call.fuel),
            outcome: self
                .checked(call, case)
                .map(|answer| self.slice(case, answer, stage)),
        }
    }

    fn slice(&self, case: &Case, answer: Answer, stage: Option<Stage>) -> Slice {
        let terms = Terms::new(self.contract, case);
        let Known { mut truths, doubt } = stage.map_or_else(Known::default, |stage| {
            self.oracle.know(case, &terms, stage == Stage::Proxy)
        });
        let stated = self.contract.tolerances;
        let arbitrage_tolerance = (stated.price + self.noise_allowance) * case.market.spot;
        let (calls, puts) = match truths.first() {
            Some(best) => (&best.calls, &best.puts),
            None => (&answer.calls, &answer.puts),
        };
        let vegas = (case.strikes.iter().zip(calls).zip(puts))
            .map(|((&strike, &call), &put)| terms.vega(strike, call, put));
        let tolerances: Vec<f64> = vegas
            .map(|vega| stated.vol * vega + arbitrage_tolerance)
            .collect();
        let best_bounds = truths.first().map(|best| best.bounds.clone());
        for (rank, truth) in truths.iter_mut().enumerate() {
            for (index, tolerance) in truth.tolerances.iter_mut().enumerate() {
                *tolerance += tolerances[index];
                // A lesser source may differ from the best by this much, at no fault of the pricer.
                if let (1.., Some(bounds)) = (rank, &best_bounds) {
                    *tolerance += 2.0 * bounds[index] + stated.price * case.market.spot;
                }
                let is_at_the_money = terms.deviations(case.strikes[index]).abs() < 1e-9;
                if self.profile == Profile::Paper
                    && !is_at_the_money
                    && truth.source != Source::Benchmark
                {
                    *tolerance = f64::INFINITY;
                }
            }
        }
        Slice {
            case: case.clone(),
            terms,
            answer,
            sides: self.contract.sides,
            truths,
            doubt,
            tolerances,
            arbitrage_tolerance,
            can_go_negative: self.contract.can_go_negative,
        }
    }

    fn regime(&self, cases: &[&Case]) -> Regime {
        Regime {
            is_covered: cases.iter().all(|case| in_contract(self.contract, case)),
            is_abnormal: cases.iter().any(|case| self.contract.is_abnormal(case)),
        }
    }

    fn residuals_of(&self, slice: &Slice) -> Vec<Residual> {
        let against_truths = slice.truths.iter().map(|truth| {
            let check = accuracy::check_for(truth.source);
            (check, accuracy::measure(slice, truth), Some(truth.source))
        });
        let alone =
            (checks::OF_ONE_SLICE.iter()).map(|(check, measure)| (*check, measure(slice), None));
        let regime = self.regime(&[&slice.case]);
        let found = against_truths
            .chain(alone)
            .filter(|(_, gap, _)| gap.is_some());
        found
            .map(|(check, gap, source)| Residual {
                source,
                ..regime.residual(check, gap)
            })
            .collect()
    }

    fn relate(&self, trial: &mut Trial, relation: &Relation) {
        let case = &trial.probe.case;
        let mut cases = relation.other_requests(self.contract, case);
        cases.retain(|other| in_contract(self.contract, other));
        if cases.is_empty() {
            return;
        }
        let calls = if relation.shares_instance() {
            cases.push(case.clone());
            self.timed(|| self.pricer.price_in_turn(&cases))
        } else {
            vec![self.price(&cases[0])]
        };
        let requests = cases.iter().zip(calls);
        (trial.requests).extend(requests.map(|(case, call)| self.request(case, call, None)));
        let last = trial.requests.get(cases.len());
        if let (Some(own), Some(Ok(last))) = (trial.slice(), last.map(|last| &last.outcome)) {
            let residual = self.compare(relation, own, (cases.len(), last), trial.accuracy());
            trial.residuals.extend(residual);
        }
    }

    /// The residual is laid on whichever of the two answers is the wrong one.
    fn compare(
        &self,
        relation: &Relation,
        own: &Slice,
        (last, other): (usize, &Slice),
        own_error: Option<&Residual>,
    ) -> Option<Residual> {
        let is_right = own_error.is_some_and(|error| error.ratio() <= 1.0);
        let (gap, request, partner) = match relation {
            Relation::Later { .. } => (calendar::measure(own, other)?, 0, 1),
            _ if relation.shares_instance() => {
                // One seed must give one answer, so no noise is allowed for.
                let noise = self.noise_allowance * own.case.market.spot;
                (invariance::measure(other, own, noise)?, last, last - 1)
            }
            _ if is_right => (invariance::measure(other, own, 0.0)?, 1, 0),
            _ => (invariance::measure(own, other, 0.0)?, 0, 1),
        };
        let regime = self.regime(&[&own.case, &other.case]);
        Some(Residual {
            request,
            partner: Some(partner),
            ..regime.residual(relation.check(), Some(gap))
        })
    }

    fn failed_call(&self, trial: &Trial) -> Option<Residual> {
        let mut requests = trial.requests.iter().enumerate();
        let (index, case, failure) = requests.find_map(|(index, request)| {
            Some((index, &request.case, request.outcome.as_ref().err()?))
        })?;
        let mut residual = self
            .regime(&[case])
            .residual(validity::check_for(failure.kind), None);
        residual.request = index;
        residual.partner = (index >= 2).then(|| index - 1);
        // Nothing promises that a finer resolution is affordable, or that memory lasts for a long history.
        let is_cost = failure.kind.is_costly()
            || matches!(failure.kind, FailureKind::Refused | FailureKind::Stack);
        // Where we double an argument, the pricer has promised nothing of the result.
        let is_excused = is_cost || self.plan.offer.is_some();
        if case.refinement > 0 && is_excused || index > 2 && failure.kind == FailureKind::Memory {
            residual.fails_above = None;
        }
        Some(residual)
    }
}

/// Where in the contract the cases behind a residual lie.
struct Regime {
    is_covered: bool,
    is_abnormal: bool,
}

impl Regime {
    fn residual(&self, check: &'static Check, gap: Option<Gap>) -> Residual {
        let limit = if self.is_abnormal && check.excusable {
            ABNORMAL_FACTOR
        } else {
            1.0
        };
        Residual {
            check,
            request: 0,
            partner: None,
            gap,
            source: None,
            fails_above: self.is_covered.then_some(limit),
        }
    }
}
