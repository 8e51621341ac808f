//! The numbers behind a report's plots.

use crate::checks::{Slice, accuracy};
use crate::investigate::{Explanation, Fault};
use crate::measure::Measurement;
use crate::requests::Stage;

pub(crate) type Curve = Vec<(f64, f64)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Figures {
    pub surfaces: Vec<Surface>,
    /// The design's slice with the largest error, or else the base set's at one year.
    pub smile: Option<Smile>,
    /// The error in tolerances by refinement, under a label.
    pub convergence: Vec<(String, Curve)>,
    /// Each request's maturity and fuel.
    pub cost: Curve,
}

/// One parameter set's errors in tolerances: a row per maturity, and a value per strike.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    pub name: String,
    pub rows: Vec<(f64, Vec<f64>)>,
}

/// Against log(K/F): the pricer's curve, then the reference's, which is empty where there is none.
#[derive(Clone, Debug)]
pub(crate) struct Smile {
    pub name: String,
    pub maturity: f64,
    pub vols: [Curve; 2],
    pub densities: [Curve; 2],
}

impl Figures {
    pub(crate) fn new(measurement: &Measurement, faults: &[Fault]) -> Self {
        let sets = measurement.design();
        let design = || sets.iter().flatten();
        let failed = design().filter_map(|valuation| {
            Some((
                valuation,
                valuation
                    .accuracy()
                    .filter(|result| result.failed())?
                    .residual?
                    .size(),
            ))
        });
        let worst = failed
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(valuation, _)| valuation);
        let base = design().rfind(|valuation| {
            valuation.scenario.case.id == "base" && valuation.scenario.case.maturity <= 1.0
        });
        let surfaces = sets.iter().map(|set| Surface {
            name: set[0].scenario.case.id.clone(),
            rows: set
                .iter()
                .filter_map(|valuation| errors(valuation.slice()?))
                .collect(),
        });
        let mut surfaces: Vec<Surface> = surfaces
            .filter(|surface| !surface.rows.is_empty())
            .collect();
        surfaces.sort_by_key(|surface| surface.name != "base");
        let responses = measurement
            .valuations
            .iter()
            .flat_map(|valuation| &valuation.responses);
        let paid = responses.filter(|response| response.fuel > 0 && response.case.refinement == 0);
        Self {
            surfaces,
            smile: worst
                .or(base)
                .and_then(|valuation| valuation.slice())
                .map(Smile::new),
            convergence: convergence(measurement, faults),
            cost: paid
                .take(2000)
                .map(|response| (response.case.maturity, response.fuel as f64))
                .collect(),
        }
    }
}

fn errors(slice: &Slice) -> Option<(f64, Vec<f64>)> {
    let residuals: Vec<_> = accuracy::residuals(slice, slice.references.first()?).collect();
    let by_strike = residuals.chunk_by(|a, b| a.index == b.index);
    let ratios = by_strike.map(|sides| {
        sides
            .iter()
            .map(|residual| residual.ratio())
            .fold(0.0, f64::max)
    });
    Some((slice.case.maturity, ratios.collect()))
}

/// The witnesses' own sequences, or else the requests that were asked one level finer.
fn convergence(measurement: &Measurement, faults: &[Fault]) -> Vec<(String, Curve)> {
    let by_level = |ratios: &[f64]| (0..).map(f64::from).zip(ratios.iter().copied()).collect();
    let of_faults = faults
        .iter()
        .zip(1..)
        .filter_map(|(fault, number)| match &fault.explanation {
            Explanation::Numerical { convergence, .. } => {
                Some((format!("finding {number}"), by_level(&convergence.ratios)))
            }
            _ => None,
        });
    let of_faults: Vec<_> = of_faults.collect();
    let refined = measurement
        .valuations
        .iter()
        .filter(|valuation| valuation.scenario.stage == Stage::Refinement)
        .take(4);
    let of_requests = refined.filter_map(|valuation| {
        let reference = valuation.slice()?.references.first()?;
        let slices = valuation
            .responses
            .iter()
            .filter_map(|response| response.outcome.as_ref().ok());
        let ratios: Option<Vec<f64>> = slices
            .map(|slice| Some(accuracy::measure(slice, reference)?.ratio()))
            .collect();
        Some((
            format!(
                "maturity {}",
                crate::plain::size(valuation.scenario.case.maturity)
            ),
            by_level(&ratios?),
        ))
    });
    if of_faults.is_empty() {
        of_requests.collect()
    } else {
        of_faults
    }
}

impl Smile {
    fn new(slice: &Slice) -> Self {
        let (expiry, strikes) = (slice.expiry, &slice.case.strikes);
        let place = |index: usize| (strikes[index] / expiry.forward).ln();
        let own = Some((&slice.answer.calls, &slice.answer.puts));
        let both = [
            own,
            slice
                .references
                .first()
                .map(|reference| (&reference.calls, &reference.puts)),
        ];
        let vols = |(calls, puts): (&Vec<f64>, &Vec<f64>)| -> Curve {
            // Under this share of the spot, a volatility is rounding noise.
            let has_time_value =
                |&index: &usize| calls[index].min(puts[index]) > slice.arbitrage_tolerance / 10.0;
            let points = (0..strikes.len()).filter(has_time_value);
            points
                .filter_map(|index| {
                    Some((
                        place(index),
                        expiry.implied_vol(strikes[index], calls[index], puts[index])?,
                    ))
                })
                .collect()
        };
        let densities = |(calls, _): (&Vec<f64>, _)| -> Curve {
            let slope = |index: usize| {
                (calls[index + 1] - calls[index]) / (strikes[index + 1] - strikes[index])
            };
            let bend = |index: usize| {
                2.0 * (slope(index) - slope(index - 1)) / (strikes[index + 1] - strikes[index - 1])
            };
            (1..strikes.len() - 1)
                .map(|index| (place(index), strikes[index] * bend(index) / expiry.discount))
                .collect()
        };
        Self {
            name: slice.case.id.clone(),
            maturity: slice.case.maturity,
            vols: both.map(|prices| prices.map(vols).unwrap_or_default()),
            densities: both.map(|prices| prices.map(densities).unwrap_or_default()),
        }
    }
}
