//! Follows up what failed: a small witness for each kind of fault, and why it happens.

mod accuracy;
pub(crate) mod cause;
pub(crate) mod controls;
pub(crate) mod convergence;
pub(crate) mod region;
mod shrink;
pub(crate) mod simulation;

use ridge_repository::Case;

use super::checks::{self, Check, Family, invariance};
use super::lab::Lab;
use super::survey::Survey;
use super::trial::{Request, Residual, Trial};
use cause::Reading;
use controls::Controls;
use convergence::Convergence;
use region::Region;

/// The effort that one line of inquiry may spend.
const INQUIRY_EFFORT: u64 = 30_000_000_000;

/// A trial, and the residual in it that shows a fault.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub trial: Trial,
    pub residual: Residual,
}

impl Witness {
    pub(crate) fn new(trial: &Trial, residual: &Residual) -> Self {
        Self {
            trial: trial.clone(),
            residual: *residual,
        }
    }

    pub(crate) fn request(&self) -> &Request {
        &self.trial.requests[self.residual.request]
    }

    /// What a reused instance priced before the partner.
    pub(crate) fn history(&self) -> impl Iterator<Item = &Case> {
        let requests = self
            .trial
            .requests
            .iter()
            .take(self.residual.request.saturating_sub(1));
        requests.skip(1).map(|request| &request.case)
    }
}

#[derive(Debug)]
pub(crate) enum Explanation {
    None,
    /// The prices are those of other inputs.
    Misread(Reading),
    /// The calls are the true puts, and the puts the true calls.
    SidesSwapped,
    /// The misreading that another fault names explains this one too.
    Consequence,
    Numerical {
        convergence: Convergence,
        controls: Controls,
        /// Whether it is wrong near the money at easy inputs, where no sound method struggles.
        is_plain: bool,
    },
    Simulation(simulation::Outcome),
    /// It draws random numbers, the same under every seed, so nothing tells its noise from a defect.
    FixedSeed,
}

#[derive(Debug)]
pub(crate) struct Fault {
    pub witness: Witness,
    pub explanation: Explanation,
    pub extent: Extent,
}

/// How far a family of checks failed, over the whole survey.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extent {
    pub worst_ratio: f64,
    pub failed_requests: usize,
    /// Every check of the family that failed.
    pub checks: Vec<&'static Check>,
    pub regions: Vec<Region>,
}

type Failed<'a> = (&'a Trial, &'a Residual);

/// One fault for each family of checks that failed; at most a few for accuracy.
pub(super) fn faults(lab: &Lab, survey: &Survey, seed: u64) -> Vec<Fault> {
    // After a call that ran up to a limit, any further request might take as long.
    let may_ask = !survey.fail_fast
        && !(survey.trials.iter())
            .any(|trial| trial.met_a_limit() && trial.fails(Family::Validity));
    let study = (survey.noise.as_ref())
        .filter(|_| may_ask)
        .and_then(|_| simulation::study(lab, survey, seed));
    let mut faults = Vec::new();
    for family in Family::ALL {
        let failed = failures(
            survey,
            family,
            study.is_some() || has_fixed_seed(lab, survey),
        );
        let extent = extent(survey, family, &failed);
        if let (Family::Accuracy, Some(study)) = (family, &study) {
            faults.extend(study.faults(lab, &failed, &extent));
        } else if let Some(lead) = extent.checks.first() {
            let failed: Vec<Failed> = (failed.iter().copied())
                .filter(|(_, residual)| residual.check.code == lead.code)
                .collect();
            let is_inaccurate = failed[0].1.source.is_some();
            let explained = if is_inaccurate && has_fixed_seed(lab, survey) {
                vec![(
                    Witness::new(failed[0].0, failed[0].1),
                    Explanation::FixedSeed,
                )]
            } else if may_ask && is_inaccurate {
                accuracy::explain(lab, survey, &failed, seed)
            } else {
                let (trial, residual) = representative(&failed);
                let witness = Witness::new(trial, residual);
                let witness = if may_ask {
                    shrink::shrink(lab, witness, |_| true)
                } else {
                    witness
                };
                let is_consequence = family != Family::State
                    && witness.residual.check.code != invariance::ORDER.code
                    && follows_from(lab, &faults, &witness);
                vec![(
                    witness,
                    if is_consequence {
                        Explanation::Consequence
                    } else {
                        Explanation::None
                    },
                )]
            };
            faults.extend(explained.into_iter().map(|(witness, explanation)| Fault {
                witness,
                explanation,
                extent: extent.clone(),
            }));
        }
    }
    merge_twins(faults)
}

/// A simulation misses even at the default inputs, which are asked first.
fn has_fixed_seed(lab: &Lab, survey: &Survey) -> bool {
    lab.plan.is_random() && survey.noise.is_none() && survey.trials[0].fails(Family::Accuracy)
}

fn follows_from(lab: &Lab, faults: &[Fault], witness: &Witness) -> bool {
    faults.iter().any(|fault| match &fault.explanation {
        Explanation::Misread(reading) => reading.explains(lab, &witness.request().case),
        Explanation::SidesSwapped => true,
        _ => false,
    })
}

/// Parity and arbitrage that break on the very same request are one fault.
fn merge_twins(mut faults: Vec<Fault>) -> Vec<Fault> {
    faults.dedup_by(|later, earlier| {
        let [later_case, earlier_case] =
            [&later, &earlier].map(|fault| &fault.witness.request().case);
        let is_twin = earlier.witness.residual.check.family == Family::Parity
            && later_case.inputs().eq(earlier_case.inputs())
            && later_case.strikes == earlier_case.strikes;
        if is_twin {
            let (kept, merged) = (&mut earlier.extent, &mut later.extent);
            kept.checks.append(&mut merged.checks);
            kept.worst_ratio = kept.worst_ratio.max(merged.worst_ratio);
            kept.failed_requests = kept.failed_requests.max(merged.failed_requests);
        }
        is_twin
    });
    faults
}

/// The family's failed residuals, less those that only repeat what another finding says.
fn failures(survey: &Survey, family: Family, is_noisy: bool) -> Vec<Failed<'_>> {
    let accuracy_failed = survey
        .trials
        .iter()
        .any(|trial| trial.fails(Family::Accuracy));
    let is_echo = |(trial, residual): &Failed| match family {
        _ if residual.check.code == invariance::ORDER.code => false,
        Family::Parity | Family::Arbitrage => is_noisy && accuracy_failed,
        Family::Invariance => trial.fails(Family::Accuracy) || is_noisy && accuracy_failed,
        _ => false,
    };
    let all = survey.trials.iter().flat_map(|trial| {
        trial
            .residuals
            .iter()
            .map(move |residual| (trial, residual))
    });
    all.filter(|(_, residual)| residual.check.family == family && residual.failed())
        .filter(|failed| !is_echo(failed))
        .collect()
}

fn extent(survey: &Survey, family: Family, failed: &[Failed]) -> Extent {
    let has_failed = |check: &&Check| {
        failed
            .iter()
            .any(|(_, residual)| residual.check.code == check.code)
    };
    Extent {
        worst_ratio: failed
            .iter()
            .map(|(_, residual)| residual.ratio())
            .fold(0.0, f64::max),
        failed_requests: failed.chunk_by(|a, b| std::ptr::eq(a.0, b.0)).count(),
        checks: checks::ALL.into_iter().filter(has_failed).collect(),
        regions: region::locate(&survey.trials, family),
    }
}

/// The most severe; the first of equals. One that needs a long history is the last resort.
fn representative<'a>(failed: &[Failed<'a>]) -> Failed<'a> {
    let rank = |(_, residual): &Failed| (residual.request <= 2, residual.severity());
    let worse = |a: Failed<'a>, b: &Failed<'a>| {
        if rank(b) > rank(&a) { *b } else { a }
    };
    failed.iter().fold(failed[0], worse)
}
