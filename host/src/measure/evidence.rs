//! The record of a survey: what was asked, who judged it, and each residual's size and place.

use std::collections::BTreeMap;

use rayon::prelude::*;
use ridge_repository::Case;
use serde::Serialize;

use super::checks::{self, Block, Side};
use super::distance;
use super::domain::relations;
use super::lab::Lab;
use super::probe::Stage;
use super::slice::Slice;
use super::survey::{Ending, Survey};
use super::trial::{Residual, Standing, Trial};
use super::truth::{Source, has_reference};
use crate::plain;

/// A request lists its residuals from this many tolerances up.
const LEAST_LISTED_RATIO: f64 = 0.1;
/// The paper's letters, each with the volatility error that it stays under.
const LEVELS: [(char, f64); 4] = [('D', 1e-5), ('C', 1e-4), ('B', 1e-3), ('A', 1e-2)];

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Evidence {
    pub ending: Ending,
    #[serde(skip)]
    pub has_reference: bool,
    #[serde(skip)]
    pub is_mostly_abnormal: bool,
    pub request_count: usize,
    pub fuel: u64,
    pub level: Option<Level>,
    /// The paper's A_M over the design's surfaces, as a share of the spot.
    pub arbitrage_distance: Option<f64>,
    /// The scatter between seeds at the defaults, and what the contract grants for it, as shares of the spot.
    pub noise: Option<f64>,
    pub noise_allowance: f64,
    pub coverage: Vec<Coverage>,
    pub checks: Vec<CheckRecord>,
    pub requests: Vec<RequestRecord>,
}

/// The paper's grade: the largest error in at-the-money volatility over the design's normal sets.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Level {
    pub letter: char,
    /// None where a price has no implied volatility.
    pub vol_error: Option<f64>,
    pub band: (f64, Option<f64>),
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Coverage {
    pub stage: Stage,
    pub requests: usize,
    /// How many cases each source judged. The rest had only the checks that need no true prices.
    pub judged_by: BTreeMap<Source, usize>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct CheckRecord {
    pub code: &'static str,
    pub block: Block,
    pub measured: usize,
    pub failed: usize,
    pub worst: ResidualRecord,
    pub worst_at: Case,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ResidualRecord {
    pub check: &'static str,
    /// The size in tolerances.
    pub ratio: f64,
    #[serde(flatten)]
    place: Option<Place>,
}

#[derive(Clone, Debug, Serialize)]
struct Place {
    size: f64,
    side: Side,
    strike: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RequestRecord {
    id: String,
    maturity: f64,
    fuel: u64,
    /// Given where there is a residual to place.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    inputs: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    residuals: Vec<ResidualRecord>,
}

impl Evidence {
    pub(super) fn new(lab: &Lab, survey: &Survey) -> Self {
        let trials = &survey.trials;
        let surfaces: Vec<Vec<&Slice>> = (relations::surfaces(trials).iter())
            .map(|surface| surface.iter().filter_map(|trial| trial.slice()).collect())
            .collect();
        let span = if relations::has_calendar(lab.contract) {
            usize::MAX
        } else {
            1
        };
        let distances = surfaces
            .par_iter()
            .filter(|_| !lab.contract.can_go_negative)
            .flat_map_iter(|surface| surface.chunks(span).map(distance::to_arbitrage_free));
        let normal = surfaces
            .iter()
            .flatten()
            // A level earned at a limit alone would say nothing of the model.
            .filter(|slice| has_reference(lab.contract) && !lab.contract.is_abnormal(&slice.case));
        let abnormal = trials
            .iter()
            .filter(|trial| lab.contract.is_abnormal(&trial.probe.case));
        Self {
            ending: survey.ending,
            has_reference: has_reference(lab.contract),
            is_mostly_abnormal: 2 * abnormal.count() > trials.len(),
            request_count: survey.request_count(),
            fuel: survey.fuel,
            level: normal
                .filter_map(|slice| vol_error(slice))
                .reduce(f64::max)
                .map(Level::new),
            arbitrage_distance: distances
                .reduce_with(f64::max)
                .map(|distance| plain::rounded(distance, 3)),
            noise: survey
                .noise
                .as_ref()
                .map(|noise| plain::rounded(noise.share_of_spot, 3)),
            noise_allowance: lab.noise_allowance,
            coverage: Coverage::by_stage(trials),
            checks: checks::ALL
                .iter()
                .filter_map(|check| CheckRecord::new(check, trials))
                .collect(),
            requests: trials.iter().flat_map(RequestRecord::of).collect(),
        }
    }

    /// How many cases of the contract each source judged.
    pub(crate) fn sources(&self) -> BTreeMap<Source, usize> {
        let mut totals = BTreeMap::new();
        let inside = self
            .coverage
            .iter()
            .filter(|coverage| coverage.stage != Stage::OutsideContract);
        for (&source, count) in inside.flat_map(|coverage| &coverage.judged_by) {
            *totals.entry(source).or_default() += count;
        }
        totals
    }
}

/// At the money; infinite where the pricer's price has no volatility.
fn vol_error(slice: &Slice) -> Option<f64> {
    let (index, truth) = (slice.index_of(1.0)?, slice.truths.first()?);
    let vol = |calls: &[f64], puts: &[f64]| {
        slice
            .terms
            .implied_vol(slice.case.strikes[index], calls[index], puts[index])
    };
    let wanted = vol(&truth.calls, &truth.puts)?;
    Some(
        vol(&slice.answer.calls, &slice.answer.puts)
            .map_or(f64::INFINITY, |found| (found - wanted).abs()),
    )
}

impl Level {
    fn new(error: f64) -> Self {
        let rank = LEVELS.partition_point(|&(_, ceiling)| ceiling <= error);
        let floor = rank.checked_sub(1).map_or(0.0, |better| LEVELS[better].1);
        Self {
            letter: LEVELS.get(rank).map_or('F', |level| level.0),
            vol_error: error.is_finite().then(|| plain::rounded(error, 3)),
            band: (floor, LEVELS.get(rank).map(|level| level.1)),
        }
    }
}

impl Coverage {
    fn by_stage(trials: &[Trial]) -> Vec<Self> {
        let mut stages = BTreeMap::new();
        for trial in trials {
            let stage = trial.probe.stage;
            let coverage = stages.entry(stage).or_insert_with(|| Self {
                stage,
                requests: 0,
                judged_by: BTreeMap::new(),
            });
            coverage.requests += trial.requests.len();
            for truth in trial.slice().iter().flat_map(|slice| &slice.truths) {
                *coverage.judged_by.entry(truth.source).or_default() += 1;
            }
        }
        stages.into_values().collect()
    }
}

impl CheckRecord {
    fn new(check: &'static checks::Check, trials: &[Trial]) -> Option<Self> {
        let found = trials
            .iter()
            .filter_map(|trial| Some((trial, trial.residual(check)?)));
        let found: Vec<_> = found
            .filter(|(_, residual)| residual.fails_above.is_some())
            .collect();
        let (trial, worst) = found
            .iter()
            .max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()))?;
        let case = &trial.requests[worst.request].case;
        Some(Self {
            code: check.code,
            block: check.family.block(),
            measured: found.len(),
            failed: found
                .iter()
                .filter(|(_, residual)| residual.standing() == Standing::Failed)
                .count(),
            worst: ResidualRecord::new(worst, case),
            worst_at: worst
                .gap
                .map_or_else(|| case.clone(), |gap| case.with_strikes_at(&[gap.index])),
        })
    }
}

impl ResidualRecord {
    fn new(residual: &Residual, case: &Case) -> Self {
        Self {
            check: residual.check.code,
            ratio: plain::rounded(residual.ratio(), 3),
            place: residual.gap.map(|gap| Place {
                size: plain::rounded(gap.size().min(1e300), 3),
                side: gap.side,
                strike: case.strikes[gap.index],
            }),
        }
    }
}

impl RequestRecord {
    fn of(trial: &Trial) -> impl Iterator<Item = Self> {
        trial.requests.iter().enumerate().map(|(index, request)| {
            let is_listed = |residual: &&Residual| {
                residual.request == index && residual.ratio() >= LEAST_LISTED_RATIO
            };
            let listed = trial.residuals.iter().filter(is_listed);
            let residuals: Vec<_> = listed
                .map(|residual| ResidualRecord::new(residual, &request.case))
                .collect();
            let inputs = request.case.inputs().filter(|_| !residuals.is_empty());
            Self {
                id: request.case.id.clone(),
                maturity: request.case.maturity,
                fuel: request.fuel,
                inputs: inputs
                    .map(|(name, value)| (name.to_owned(), value))
                    .collect(),
                residuals,
            }
        })
    }
}
