//! The record of a measurement: what was asked, who judged it, and each residual's size and place.

use std::collections::BTreeMap;

use rayon::prelude::*;
use ridge_repository::Case;
use serde::Serialize;

use super::{BP, CheckResult, Ending, Harness, Measurement, Valuation, distance};
use crate::checks::{self, Block, Residual, Slice};
use crate::oracle::{Source, has_reference};
use crate::plain;
use crate::pricer::Side;
use crate::products;
use crate::requests::{Stage, relations};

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
    /// The worst residual of the search, against what would fail.
    #[serde(skip)]
    pub severity: f64,
    /// The largest error bound that the best source stated for a case of the contract.
    pub reference_bound_bp: Option<f64>,
    /// How many cases were drawn at random and held against true prices.
    pub random_cases: usize,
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
    pub(crate) fn new(harness: &Harness, measurement: &Measurement) -> Self {
        let valuations = &measurement.valuations;
        let mut surfaces = measurement.design_slices();
        // The paper's level and distance are those of European prices.
        surfaces.retain(|_| harness.contract.product().is_european());
        let span = if relations::has_calendar(harness.contract) {
            usize::MAX
        } else {
            1
        };
        let distances = surfaces
            .par_iter()
            .filter(|_| !harness.contract.can_go_negative && harness.contract.rules_out_arbitrage())
            .flat_map_iter(|surface| surface.chunks(span).map(distance::to_arbitrage_free));
        let normal = surfaces
            .iter()
            .flatten()
            // A level earned at a limit alone would say nothing of the model.
            .filter(|slice| {
                has_reference(harness.contract) && !harness.contract.is_abnormal(&slice.case)
            });
        let is_random = |valuation: &&Valuation| {
            matches!(
                valuation.scenario.stage,
                Stage::Random | Stage::Sweep | Stage::Survey
            ) && valuation.accuracy().is_some()
        };
        let abnormal = valuations
            .iter()
            .filter(|valuation| harness.contract.is_abnormal(&valuation.scenario.case));
        Self {
            ending: measurement.ending,
            has_reference: has_reference(harness.contract),
            is_mostly_abnormal: 2 * abnormal.count() > valuations.len(),
            severity: measurement.severity(),
            reference_bound_bp: valuations
                .iter()
                .filter_map(bound_bp)
                .reduce(f64::max)
                .map(|bp| plain::rounded(bp, 3)),

            random_cases: valuations.iter().filter(is_random).count(),
            request_count: measurement.request_count(),
            fuel: measurement.fuel,
            level: normal
                .filter_map(|slice| vol_error(slice))
                .reduce(f64::max)
                .map(Level::new),
            arbitrage_distance: distances
                .reduce_with(f64::max)
                .map(|distance| plain::rounded(distance, 3)),
            noise: measurement
                .noise
                .as_ref()
                .map(|noise| plain::rounded(noise.share_of_spot, 3)),
            noise_allowance: harness.noise_allowance,
            coverage: Coverage::by_stage(valuations),
            checks: products::all_checks()
                .into_iter()
                .filter_map(|check| CheckRecord::new(check, valuations))
                .collect(),
            requests: valuations.iter().flat_map(RequestRecord::of).collect(),
        }
    }

    /// How many cases of the contract each source judged.
    pub(crate) fn sources(&self) -> BTreeMap<Source, usize> {
        let mut totals = BTreeMap::new();
        let inside = self
            .coverage
            .iter()
            .filter(|coverage| !coverage.stage.is_beyond_the_contract());
        for (&source, count) in inside.flat_map(|coverage| &coverage.judged_by) {
            *totals.entry(source).or_default() += count;
        }
        totals
    }
}

fn bound_bp(valuation: &Valuation) -> Option<f64> {
    let slice = valuation.slice()?;
    let best = slice
        .references
        .first()
        .filter(|best| !best.source.is_rough())?;
    valuation.accuracy()?.fails_above?;
    Some(best.bounds[0] / slice.case.unit() / BP)
}

/// At the money; infinite where the pricer's price has no volatility.
fn vol_error(slice: &Slice) -> Option<f64> {
    let (index, reference) = (slice.index_of(1.0)?, slice.references.first()?);
    let vol = |calls: &[f64], puts: &[f64]| {
        slice
            .expiry
            .implied_vol(slice.case.strikes[index], calls[index], puts[index])
    };
    let wanted = vol(&reference.calls, &reference.puts)?;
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
    fn by_stage(valuations: &[Valuation]) -> Vec<Self> {
        let mut stages = BTreeMap::new();
        for valuation in valuations {
            let stage = valuation.scenario.stage;
            let coverage = stages.entry(stage).or_insert_with(|| Self {
                stage,
                requests: 0,
                judged_by: BTreeMap::new(),
            });
            coverage.requests += valuation.responses.len();
            for reference in valuation.slice().iter().flat_map(|slice| &slice.references) {
                *coverage.judged_by.entry(reference.source).or_default() += 1;
            }
        }
        stages.into_values().collect()
    }
}

impl CheckRecord {
    fn new(check: &'static checks::Check, valuations: &[Valuation]) -> Option<Self> {
        let found = valuations
            .iter()
            .filter_map(|valuation| Some((valuation, valuation.result(check)?)));
        let found: Vec<_> = found
            .filter(|(_, result)| result.fails_above.is_some())
            .collect();
        let (valuation, worst) = found
            .iter()
            .max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()))?;
        let case = &valuation.responses[worst.blamed.index()].case;
        Some(Self {
            code: check.code,
            block: check.family.block(),
            measured: found.len(),
            failed: found.iter().filter(|(_, result)| result.failed()).count(),
            worst: ResidualRecord::new(worst, case),
            worst_at: worst.residual.map_or_else(
                || case.clone(),
                |residual| case.with_strikes_at(&[residual.index]),
            ),
        })
    }
}

impl ResidualRecord {
    fn new(result: &CheckResult, case: &Case) -> Self {
        Self::of(result.check.code, result.ratio(), result.residual, case)
    }

    pub(super) fn of(
        check: &'static str,
        ratio: f64,
        residual: Option<Residual>,
        case: &Case,
    ) -> Self {
        Self {
            check,
            ratio: plain::rounded(ratio, 3),
            place: residual.map(|residual| Place {
                size: plain::rounded(residual.size().min(1e300), 3),
                side: residual.side,
                strike: case.strikes[residual.index],
            }),
        }
    }
}

impl RequestRecord {
    fn of(valuation: &Valuation) -> impl Iterator<Item = Self> {
        valuation
            .responses
            .iter()
            .enumerate()
            .map(|(index, response)| {
                let is_listed = |result: &&CheckResult| {
                    result.blamed.index() == index && result.ratio() >= LEAST_LISTED_RATIO
                };
                let listed = valuation.results.iter().filter(is_listed);
                let residuals: Vec<_> = listed
                    .map(|result| ResidualRecord::new(result, &response.case))
                    .collect();
                let inputs = response.case.inputs().filter(|_| !residuals.is_empty());
                Self {
                    id: response.case.id.clone(),
                    maturity: response.case.maturity,
                    fuel: response.fuel,
                    inputs: inputs
                        .map(|(name, value)| (name.to_owned(), value))
                        .collect(),
                    residuals,
                }
            })
    }
}
