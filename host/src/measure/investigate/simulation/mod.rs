//! Pricers whose answers are random: is the error only noise and step bias, or a defect?
//!
//! Noise is measured by reseeding. What the pricer states is checked, never relied on.

mod batch;
mod bias;

use rand::RngExt;
use ridge_repository::{Case, Contract};

use super::cause::Reading;
use super::{Explanation, Extent, Failed, Fault, Witness};
use crate::measure::checks::{Check, accuracy, simulation};
use crate::measure::domain::{Space, strikes};
use crate::measure::lab::Lab;
use crate::measure::probe::{Probe, Stage};
use crate::measure::slice::Slice;
use crate::measure::survey::Survey;
use crate::measure::terms::feller_ratio;
use crate::measure::trial::Residual;
use batch::Batch;
pub(crate) use bias::Bias;
use bias::Comparison;

const SEEDS: usize = 8;
const ORDINARY_CASES: usize = 3;
/// Noise must be this many times under the tolerance for a simulation to pass.
const NOISE_MARGIN: f64 = 3.0;
/// The contract's hardest corner can be this much noisier than its defaults, with room for chance.
const MAX_NOISE_GROWTH: f64 = 150.0;
/// How far stated standard errors may fall short of the noise, or exceed it.
const UNDERSTATED: f64 = 2.0;
const OVERSTATED: f64 = 10.0;

/// The scatter between seeds at the default inputs, where it is too large to ignore.
#[derive(Debug)]
pub(crate) struct Noise {
    pub share_of_spot: f64,
}

impl Noise {
    pub(in crate::measure) fn measure(lab: &Lab, slice: &Slice) -> Option<Self> {
        let batch = Batch::run(lab, &slice.case, &[3, 4, 5, 6, 7, 8])?;
        let noise = batch.noise.iter().copied().fold(0.0, f64::max);
        // Noise that is a small part of the tolerance here is a larger one in the wings.
        let matters = 10.0 * noise > slice.tolerances[0];
        matters.then(|| Self {
            share_of_spot: noise / slice.case.market.spot,
        })
    }

    /// A trace of noise must not buy all the error that a blueprint accepts of a simulation.
    pub(crate) fn allowance(&self, contract: &Contract) -> f64 {
        contract
            .tolerances
            .monte_carlo
            .min(MAX_NOISE_GROWTH * self.share_of_spot)
    }
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// Right within its noise and step bias.
    TooNoisy {
        noise: f64,
        tolerance: f64,
        /// How many times the paths it would take.
        cost_factor: f64,
        fuel: u64,
    },
    Biased(Box<Bias>, Option<Reading>),
    Misstated {
        stated_over_measured: f64,
    },
}

pub(super) struct Study {
    /// The default case first.
    comparisons: Vec<Comparison>,
    bias: Option<Bias>,
}

pub(super) fn study(lab: &Lab, survey: &Survey, seed: u64) -> Option<Study> {
    let contract = lab.contract;
    let mut space = Space::new(contract, seed);
    let mut cases = vec![contract.default_case()];
    cases.extend((0..ORDINARY_CASES).map(|_| space.ordinary()));
    let limit = contract
        .limits
        .values()
        .next()
        .filter(|_| lab.oracle.primary_source().is_none());
    for (name, value) in limit.iter().flat_map(|limit| limit.at.iter()) {
        cases
            .iter_mut()
            .for_each(|case| case.set_input(name, value));
    }
    let easy = cases.iter().map(|case| {
        (
            strikes::window(contract, case, 2, 1.5, 1.0),
            bias::EASY_VOL_BIAS,
        )
    });
    let cases = easy.chain(suspect(survey).map(|case| (case, bias::HARD_VOL_BIAS)));
    let mut seeds = |count: usize| -> Vec<u64> {
        (0..count)
            .map(|_| space.random.random::<u32>().into())
            .collect()
    };
    let comparisons = cases.map(|(case, vol_bias)| {
        Some(Comparison::new(
            lab,
            Batch::run(lab, &case, &seeds(SEEDS))?,
            vol_bias,
        ))
    });
    let comparisons: Vec<Comparison> = comparisons.collect::<Option<_>>()?;
    let bias = bias::confirm(lab, &comparisons, &seeds(bias::CONFIRMING_SEEDS));
    Some(Study { comparisons, bias })
}

/// The survey's largest error against the width of the distribution, where time steps do little harm.
fn suspect(survey: &Survey) -> Option<Case> {
    let errors = survey.trials.iter().filter_map(|trial| {
        let (slice, residual) = (
            trial.slice()?,
            trial.accuracy().filter(|residual| residual.failed())?,
        );
        let (case, gap) = (&slice.case, residual.gap?);
        let is_mild = case.maturity <= 2.0 && feller_ratio(case).is_none_or(|ratio| ratio >= 1.0);
        is_mild.then(|| {
            (
                gap.size() / (case.market.spot * slice.terms.deviation),
                case.with_strikes_at(&[gap.index]),
            )
        })
    });
    errors
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, case)| case)
}

impl Study {
    pub(super) fn faults(&self, lab: &Lab, failed: &[Failed], extent: &Extent) -> Vec<Fault> {
        let fault = |check: &'static Check, case: &Case, outcome, ratio: f64| {
            let trial = lab.run(Probe::new(Stage::Random, case.clone()));
            let residual = Residual {
                check,
                request: 0,
                partner: None,
                gap: None,
                source: None,
                fails_above: Some(1.0),
            };
            let worst_ratio = if ratio > 1.0 {
                ratio
            } else {
                extent.worst_ratio
            };
            Fault {
                witness: Witness { trial, residual },
                explanation: Explanation::Simulation(outcome),
                extent: Extent {
                    worst_ratio,
                    failed_requests: extent.failed_requests,
                    ..Extent::default()
                },
            }
        };
        let mut faults = Vec::new();
        if let Some(bias) = &self.bias {
            let outcome = Outcome::Biased(
                Box::new(bias.clone()),
                bias::misreading(lab, &self.comparisons, &bias.case),
            );
            let ratio = extent.worst_ratio.max(bias.ratio);
            faults.push(fault(
                accuracy::check_for(bias.source),
                &bias.case,
                outcome,
                ratio,
            ));
        } else if let Some((trial, residual)) = failed.first() {
            let case = &trial.requests[residual.request].case;
            let case = case.with_strikes_at(&[residual.gap.map_or(0, |gap| gap.index)]);
            faults.push(fault(&simulation::NOISE, &case, self.too_noisy(), 0.0));
        }
        if let Some(stated_over_measured) = self.stated_over_measured() {
            let ratio =
                (stated_over_measured / OVERSTATED).max(1.0 / (UNDERSTATED * stated_over_measured));
            if ratio > 1.0 {
                let case = &lab.contract.default_case();
                let ratio = ratio.min(crate::measure::checks::MAX_RATIO);
                faults.push(fault(
                    &simulation::STANDARD_ERRORS,
                    case,
                    Outcome::Misstated {
                        stated_over_measured,
                    },
                    ratio,
                ));
            }
        }
        faults
    }

    fn too_noisy(&self) -> Outcome {
        let defaults = &self.comparisons[0];
        let at_the_money = defaults.batch.case.strikes.len() / 2;
        let (noise, tolerance) = (
            defaults.batch.noise[at_the_money],
            defaults.tolerances[at_the_money],
        );
        Outcome::TooNoisy {
            noise,
            tolerance,
            cost_factor: (NOISE_MARGIN * noise / tolerance).powi(2),
            fuel: defaults.batch.fuel,
        }
    }

    /// Pooled over the calls at the money of the easy cases.
    fn stated_over_measured(&self) -> Option<f64> {
        let easy = &self.comparisons[..=ORDINARY_CASES];
        let variance_ratios = easy.iter().map(|Comparison { batch, .. }| {
            let at_the_money = batch.case.strikes.len() / 2;
            Some((batch.noise[at_the_money] / batch.stated.as_ref()?[at_the_money]).powi(2))
        });
        let mean = variance_ratios.sum::<Option<f64>>()? / easy.len() as f64;
        Some(1.0 / mean.sqrt()).filter(|ratio| ratio.is_finite())
    }
}
