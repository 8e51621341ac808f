//! Follows up what failed: a small witness for each kind of fault, and why it happens.

mod accuracy;
pub(crate) mod cause;
pub(crate) mod clues;
pub(crate) mod coarsest;
pub(crate) mod controls;
pub(crate) mod convergence;
mod declined;
pub(crate) mod greeks;
mod place;
pub(crate) mod region;
mod shrink;
pub(crate) mod simulation;
pub(crate) mod table;
mod unnamed;

use ridge_repository::{Case, Greek};

use crate::checks::{self, Check, Family, invariance};
use crate::measure::{Blamed, CheckResult, Ending, Harness, Measurement, Response, Valuation};
use crate::products::{self, Place};
pub use cause::Cause;
use cause::Misreading;
use clues::Clue;
use controls::Controls;
use convergence::Convergence;
use greeks::GreekSlip;
use region::Region;

/// The effort that one line of inquiry may spend.
const INQUIRY_EFFORT: u64 = 30_000_000_000;

/// A valuation, and the result in it that shows a fault.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub valuation: Valuation,
    pub result: CheckResult,
}

impl Witness {
    pub(crate) fn new(valuation: &Valuation, result: &CheckResult) -> Self {
        Self {
            valuation: valuation.clone(),
            result: *result,
        }
    }

    pub(crate) fn response(&self) -> &Response {
        &self.valuation.responses[self.result.blamed.index()]
    }

    /// The other request that it takes to show the fault.
    pub(crate) fn partner(&self) -> Option<&Case> {
        Some(&self.valuation.responses[self.result.blamed.partner()?].case)
    }

    /// What a reused instance priced before the partner.
    pub(crate) fn history(&self) -> impl Iterator<Item = &Case> {
        let earlier = match self.result.blamed {
            Blamed::Reused { after: after @ 1.. } => &self.valuation.responses[1..after],
            _ => &[],
        };
        earlier.iter().map(|response| &response.case)
    }
}

#[derive(Debug)]
pub(crate) enum Explanation {
    None,
    /// The prices are those of other inputs.
    Misread(Misreading),
    /// The calls are the true puts, and the puts the true calls.
    SidesSwapped,
    /// It comes of the wrong prices that another fault is about.
    Consequence,
    Unnamed(Unnamed),
    /// It is wrong only there.
    Place(&'static Place),
    /// It refuses of its own accord, and its other errors may be those of a method.
    Declined,
    Greek(Option<GreekSlip>),
    Simulation(simulation::Outcome),
    /// It draws random numbers, the same under every seed, so nothing tells its noise from a defect.
    FixedSeed,
}

impl Explanation {
    fn is_placed(&self) -> bool {
        matches!(self, Self::Place(_))
            || matches!(self, Self::Unnamed(unnamed) if unnamed.clues.iter().any(Clue::places_the_fault))
    }
}

/// What is known of an error whose cause has no name.
#[derive(Debug)]
pub(crate) struct Unnamed {
    pub kind: Kind,
    pub convergence: Convergence,
    pub controls: Controls,
    pub coarsest: Option<coarsest::Coarsest>,
    pub clues: Vec<Clue>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// No sound method behaves so.
    Bug,
    /// It wants more resolution.
    Coarse,
    /// Neither has been shown.
    Method,
}

/// One thing that is wrong: where it shows, why, and how far its family of checks failed.
#[derive(Debug)]
pub(crate) struct Fault {
    pub witness: Witness,
    pub explanation: Explanation,
    pub worst_ratio: f64,

    /// Every check of the family that failed.
    pub checks: Vec<&'static Check>,
    pub regions: Vec<Region>,
}

impl Fault {
    /// `failed` are all the failures of its family.
    fn new(witness: Witness, explanation: Explanation, failed: &[Failed]) -> Self {
        let ratios = failed.iter().map(|(_, result)| result.ratio());
        Self {
            worst_ratio: ratios.fold(0.0, f64::max),
            witness,
            explanation,

            checks: Vec::new(),
            regions: Vec::new(),
        }
    }
}

type Failed<'a> = (&'a Valuation, &'a CheckResult);

/// One fault for each family of checks that failed; at most a few for accuracy.
/// Their witnesses join the measurement.
pub(crate) fn faults(harness: &Harness, measurement: &mut Measurement, seed: u64) -> Vec<Fault> {
    let faults = by_family(harness, measurement, seed);
    for fault in &faults {
        let (witness, asked) = (&fault.witness.valuation, &measurement.valuations);
        if !asked
            .iter()
            .any(|each| each.scenario.case == witness.scenario.case)
        {
            measurement.record_follow_up(witness.clone());
        }
    }
    faults
}

fn by_family(harness: &Harness, measurement: &Measurement, seed: u64) -> Vec<Fault> {
    // After a call that ran up to a limit, any further request might take as long.
    let may_ask = !measurement.fail_fast && measurement.ending != Ending::FailedCall;
    let study = (measurement.noise.as_ref())
        .filter(|_| may_ask)
        .and_then(|_| simulation::study(harness, measurement, seed));
    let has_fixed_seed = has_fixed_seed(harness, measurement);
    let mut faults = Vec::new();
    for family in Family::ALL {
        let failed = failures(measurement, family, study.is_some() || has_fixed_seed);
        if let (Family::Accuracy, Some(study)) = (family, &study) {
            faults.extend(study.faults(harness, &failed));
            continue;
        }
        if family == Family::Greeks {
            let of_each =
                Greek::ALL.map(|greek| of_greek(harness, measurement, &failed, (greek, may_ask)));
            faults.extend(of_each.into_iter().flatten());
            continue;
        }
        let of_check = |check: &Check| -> Vec<Failed> {
            let all = failed.iter().copied();
            all.filter(|(_, result)| result.check.code == check.code)
                .collect()
        };
        let mut checks = products::all_checks();
        checks.retain(|check| !of_check(check).is_empty());
        if family == Family::Validity {
            // The first was met on the plainest request.
            checks.sort_by_key(|check| check.code != failed[0].1.check.code);
        }
        let Some(leading) = checks.first().map(|check| of_check(check)) else {
            continue;
        };
        let leading = place::live_first(harness.rules(), leading);
        let (valuation, result) = leading[0];
        let is_inaccurate = result.source.is_some();
        let explained = if let Some(place) = place::of(harness.rules(), &leading) {
            match plain_witness(harness, &leading, &faults, may_ask) {
                (witness, Explanation::None) => vec![(witness, Explanation::Place(place))],
                consequence => vec![consequence],
            }
        } else if is_inaccurate && has_fixed_seed {
            vec![(Witness::new(valuation, result), Explanation::FixedSeed)]
        } else if is_inaccurate && may_ask {
            accuracy::explain(harness, measurement, &leading, seed)
        } else {
            vec![plain_witness(harness, &leading, &faults, may_ask)]
        };
        let regions = match may_ask && study.is_none() && !has_fixed_seed {
            true => region::locate(harness, &measurement.valuations, family, &|result| {
                result.check.family == family
            }),
            false => Vec::new(),
        };
        faults.extend(explained.into_iter().map(|(witness, explanation)| {
            Fault {
                checks: checks.clone(),
                // Such a fault is met more often at some inputs, which are not its cause.
                regions: if explanation.is_placed() {
                    Vec::new()
                } else {
                    regions.clone()
                },
                ..Fault::new(witness, explanation, &failed)
            }
        }));
    }
    let unanswered = failures(measurement, Family::Validity, false);
    declined::excuse(&mut faults, &unanswered, measurement);
    merge_twins(faults)
}

/// Each Greek has a formula of its own, and so a fault of its own.
fn of_greek(
    harness: &Harness,
    measurement: &Measurement,
    failed: &[Failed],
    (greek, may_ask): (Greek, bool),
) -> Option<Fault> {
    let of_check = |check: &Check| {
        let all = failed.iter().copied();
        Vec::from_iter(all.filter(|(_, result)| result.check == check))
    };
    let mut checks = checks::greeks::checks_of(greek).to_vec();
    checks.retain(|check| !of_check(check).is_empty());
    let (first, valuations) = (*checks.first()?, &measurement.valuations);
    let failed = of_check(first);
    let (witness, explanation) = greeks::explain(harness, &failed, may_ask);
    let regions = match may_ask && !matches!(explanation, Explanation::Consequence) {
        true => region::locate(harness, valuations, Family::Greeks, &|result| {
            result.check == first
        }),
        false => Vec::new(),
    };
    Some(Fault {
        checks,
        regions,
        ..Fault::new(witness, explanation, &failed)
    })
}

/// For a fault whose cause is not looked for, unless one of the `earlier` faults is it.
fn plain_witness(
    harness: &Harness,
    failed: &[Failed],
    earlier: &[Fault],
    may_ask: bool,
) -> (Witness, Explanation) {
    let (valuation, result) = representative(failed);
    let mut witness = Witness::new(valuation, result);
    if may_ask {
        witness = shrink::shrink(harness, witness, |_| true);
    }
    let check = witness.result.check;
    let may_follow = check.family != Family::State && check.code != invariance::ORDER.code;
    match may_follow && follows_from(harness, earlier, &witness) {
        true => (witness, Explanation::Consequence),
        false => (witness, Explanation::None),
    }
}

/// A simulation misses even at the default inputs, which are asked first.
fn has_fixed_seed(harness: &Harness, measurement: &Measurement) -> bool {
    harness.plan.is_random()
        && measurement.noise.is_none()
        && measurement.valuations[0].fails(Family::Accuracy)
}

fn follows_from(harness: &Harness, faults: &[Fault], witness: &Witness) -> bool {
    faults.iter().any(|fault| match &fault.explanation {
        Explanation::Misread(misreading) => misreading.explains(harness, &witness.response().case),
        Explanation::SidesSwapped => true,
        Explanation::Place(place) => {
            let case = &witness.response().case;
            (case.strikes.iter()).any(|&strike| (place.holds)(case, strike))
        }
        Explanation::Unnamed(unnamed) if witness.valuation.accuracy().is_some() => {
            // Broken parity says something more, unless a clue has placed the fault.
            let is_in_one_part = |clue: &Clue| matches!(clue, Clue::AtLimit { stays: false, .. });
            witness.result.check.family == Family::Arbitrage
                || fault.explanation.is_placed()
                || unnamed.clues.iter().any(is_in_one_part)
        }
        _ => false,
    })
}

/// Parity and arbitrage that break on the very same request are one fault.
fn merge_twins(mut faults: Vec<Fault>) -> Vec<Fault> {
    faults.dedup_by(|later, earlier| {
        let [later_case, earlier_case] =
            [&later, &earlier].map(|fault| &fault.witness.response().case);
        let is_twin = earlier.witness.result.check.family == Family::Parity
            && later_case.inputs().eq(earlier_case.inputs())
            && later_case.strikes == earlier_case.strikes;
        if is_twin {
            earlier.checks.append(&mut later.checks);
            earlier.worst_ratio = earlier.worst_ratio.max(later.worst_ratio);
        }
        is_twin
    });
    faults
}

/// The family's failed residuals, less those that only repeat what another finding says.
fn failures(measurement: &Measurement, family: Family, is_noisy: bool) -> Vec<Failed<'_>> {
    let accuracy_failed = measurement
        .valuations
        .iter()
        .any(|valuation| valuation.fails(Family::Accuracy));
    let is_echo = |(valuation, result): &Failed| match family {
        _ if result.check.code == invariance::ORDER.code => false,
        Family::Parity | Family::Arbitrage => is_noisy && accuracy_failed,
        Family::Invariance => valuation.fails(Family::Accuracy) || is_noisy && accuracy_failed,
        _ => false,
    };
    let all = measurement.valuations.iter().flat_map(|valuation| {
        valuation
            .results
            .iter()
            .map(move |result| (valuation, result))
    });
    all.filter(|(_, result)| result.check.family == family && result.failed())
        .filter(|failed| !is_echo(failed))
        .collect()
}

/// The most severe; the first of equals. One that needs a long history is the last resort.
fn representative<'a>(failed: &[Failed<'a>]) -> Failed<'a> {
    let rank = |(_, result): &Failed| (!result.blamed.needs_a_long_history(), result.severity());
    let worse = |a: Failed<'a>, b: &Failed<'a>| {
        if rank(b) > rank(&a) { *b } else { a }
    };
    failed.iter().fold(failed[0], worse)
}
