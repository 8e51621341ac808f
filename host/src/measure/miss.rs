//! A price's error in the units that people use: money, basis points and volatility points.

use ridge_repository::Contract;

use super::valuation::{Blamed, CheckResult, PriceError, Response, Valuation};
use crate::checks::{Family, Residual, Slice, accuracy};
use crate::oracle::Source;
use crate::requests::{Foothold, Scenario};

/// One basis point, as a share of the spot.
pub(crate) const BP: f64 = 1e-4;
/// A price that has blown up counts as this many, so that every figure stays finite.
const MAX_BP: f64 = 1e300;

/// How far one price is from the true one or, where none is known, from what a failed check asks.
#[derive(Clone, Copy)]
pub(crate) struct Miss<'a> {
    pub slice: &'a Slice,
    pub residual: Residual,
    pub source: Option<Source>,
    pub blamed: Blamed,
}

impl<'a> Miss<'a> {
    /// The largest in money against the spot; the last of equals.
    pub(crate) fn largest(misses: impl Iterator<Item = Self>) -> Option<Self> {
        misses.max_by(|a, b| a.bp().total_cmp(&b.bp()))
    }

    pub(crate) fn strike(&self) -> f64 {
        self.slice.case.strikes[self.residual.index]
    }

    pub(crate) fn deviations(&self) -> f64 {
        self.slice.expiry.deviations(self.strike())
    }

    pub(crate) fn bp(&self) -> f64 {
        (self.residual.size() / self.slice.case.unit() / BP).min(MAX_BP)
    }

    /// None where either price has no implied volatility.
    pub(crate) fn vol_points(&self) -> Option<f64> {
        self.slice.case.product.is_european().then_some(())?;
        // Within the reference's own error, the difference of the volatilities is noise.
        let bound = self
            .slice
            .references
            .first()
            .map_or(0.0, |best| best.bounds[self.residual.index]);
        (self.source.is_none_or(Source::is_rough) || self.residual.size() > bound).then_some(())?;
        let vol = |price| (self.slice.expiry).vol_of(self.residual.side, self.strike(), price);
        let (found, wanted) = (self.residual.found, self.residual.wanted.value());
        Some(100.0 * (vol(found)? - vol(wanted)?).abs())
    }

    /// Whether it is above all that the contract allows there.
    pub(crate) fn fails(&self) -> bool {
        self.source.is_none() || self.residual.ratio() > self.residual.allowance
    }

    pub(super) fn foothold(&self) -> Foothold {
        Foothold {
            case: self.slice.case.clone(),
            severity: self.bp(),
            ratio: self.bp(),
            deviations: self.deviations(),
        }
    }
}

impl Valuation {
    pub(super) fn new(
        scenario: Scenario,
        responses: Vec<Response>,
        results: Vec<CheckResult>,
    ) -> Self {
        let mut valuation = Self {
            scenario,
            responses,
            results,
            largest_error: None,
        };
        valuation.largest_error = Miss::largest(valuation.misses()).map(|miss| PriceError {
            residual: miss.residual,
            source: miss.source,
            blamed: miss.blamed,
        });
        valuation
    }

    /// Those within the contract. A difference that a rough source's own error explains is none.
    pub(crate) fn misses(&self) -> impl Iterator<Item = Miss<'_>> {
        let is_covered = self.accuracy().is_some_and(|own| own.fails_above.is_some());
        let judged = self.slice().filter(|_| is_covered);
        let best = judged.and_then(|slice| Some((slice, slice.references.first()?)));
        let from_truth = best.into_iter().flat_map(|(slice, best)| {
            accuracy::residuals(slice, best)
                .filter(|residual| !best.source.is_rough() || residual.ratio() > 1.0)
                .map(move |residual| Miss {
                    slice,
                    residual,
                    source: Some(best.source),
                    blamed: Blamed::Own,
                })
        });
        let failed = self
            .results
            .iter()
            .filter(|result| result.failed() && result.check.family != Family::Greeks);
        from_truth.chain(failed.filter_map(|result| {
            let slice = self.responses[result.blamed.index()]
                .outcome
                .as_ref()
                .ok()?;
            (slice.references.is_empty() || result.blamed.index() > 0).then_some(Miss {
                slice,
                residual: result.residual?,
                source: None,
                blamed: result.blamed,
            })
        }))
    }

    pub(crate) fn largest_miss(&self) -> Option<Miss<'_>> {
        let PriceError {
            residual,
            source,
            blamed,
        } = self.largest_error?;
        let slice = self.responses[blamed.index()].outcome.as_ref().ok()?;
        Some(Miss {
            slice,
            residual,
            source,
            blamed,
        })
    }

    pub(crate) fn largest_miss_in(&self, part: &Contract) -> Option<Miss<'_>> {
        part.covers(&self.largest_miss()?.slice.case)
            .then_some(())?;
        let range = self.slice()?.expiry.moneyness_range(part);
        Miss::largest(
            self.misses()
                .filter(|miss| range.contains(miss.strike() / miss.slice.expiry.forward)),
        )
    }
}
