//! The COS method, with its interval and number of modes chosen from error bounds.
//!
//! Throughout, `X = ln(S_T / F)`, a log-strike is `k = ln(K / F)`, and values are undiscounted and in
//! units of the forward.

mod series;
mod tails;
#[cfg(test)]
mod tests;

use std::f64::consts::SQRT_2;
use std::ops::Range;

use crate::{Complex, Error, Prices, Request};
use series::{Cutoff, Expansion, Series};
use tails::Tails;

/// Higher levels cost more and cannot improve on double precision.
const MAX_REFINEMENT: u8 = 6;

/// Prices European options from the characteristic function of `X = ln(S_T / F)` by a cosine series.
///
/// `F` is the forward, so `E[exp(X)]` must be 1. Modes are added until the transform has decayed to
/// the tolerance, and all strikes share them. Each level of the request's `refinement`, up to 6,
/// widens the interval and raises the last frequency by `sqrt(2)`, which doubles the modes.
///
/// ```
/// use ridge_guest_sdk::{Complex, Cos, Market, Request};
///
/// // Under Black-Scholes, ln E[exp(z X)] = variance z (z - 1) / 2.
/// let variance = 0.15 * 0.15;
/// let request = Request::new(Market::new(100.0, 0.03, 0.0), 1.0, [100.0]);
/// let prices = Cos::from_moments(&request, 1e-10, |p| Some(variance * p * (p - 1.0) / 2.0))
///     .price(|u| -variance * u * (u + Complex::I) / 2.0)?;
/// assert!((prices.calls[0] - 7.485087593912603).abs() < 1e-8);
/// assert!(prices.diagnostic("modes").unwrap() < 40.0);
/// # Ok::<(), ridge_guest_sdk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Cos<'a> {
    request: &'a Request,
    /// What each of the two tails and the dropped modes may cost.
    budget: f64,
    support: Support,
    min_frequency: f64,
    discount: f64,
}

#[derive(Clone, Debug)]
enum Support {
    Given(Range<f64>),
    Bounded(Tails),
}

impl<'a> Cos<'a> {
    /// Chooses the interval from Chernoff bounds, for an error of `tolerance` times the discounted
    /// forward.
    ///
    /// `log_moment(p)` is `ln E[exp(p X)]`, or `None` where that is infinite; it is called about 25
    /// times. Where the left tail is much the heavier, the engine expands `exp(a x)` times the
    /// density instead, so the transform must also hold at `u - i a` for any finite moment `a`.
    pub fn from_moments(
        request: &'a Request,
        tolerance: f64,
        log_moment: impl FnMut(f64) -> Option<f64>,
    ) -> Self {
        let tails = Tails::probe(-budget(tolerance).ln(), log_moment);
        Self::new(request, tolerance, Support::Bounded(tails))
    }

    /// Expands on a given interval of `X`, for a transform that is known at real arguments only.
    ///
    /// The tolerance then covers the dropped modes, but not the mass outside the interval. A strike
    /// outside it gets its intrinsic value.
    ///
    /// ```
    /// # use ridge_guest_sdk::{Complex, Cos, Market, Request};
    /// let request = Request::new(Market::new(100.0, 0.03, 0.0), 1.0, [100.0]);
    /// let prices = Cos::on_interval(&request, 1e-10, -1.5..1.5)
    ///     .price(|u| -0.0225 * u * (u + Complex::I) / 2.0)?;
    /// assert!((prices.puts[0] - 4.52964094876342).abs() < 1e-8);
    /// # Ok::<(), ridge_guest_sdk::Error>(())
    /// ```
    pub fn on_interval(request: &'a Request, tolerance: f64, interval: Range<f64>) -> Self {
        Self::new(request, tolerance, Support::Given(interval))
    }

    /// Keeps adding modes up to this frequency at least. The default is 0.
    ///
    /// The stopping rule assumes that the transform's modulus does not rise again. Jumps of nearly
    /// fixed size break that; pass the frequency at which the model without them has decayed.
    pub fn with_min_frequency(mut self, frequency: f64) -> Self {
        self.min_frequency = frequency;
        self
    }

    /// Replaces the flat rate's discount factor by a zero-coupon bond's price, for stochastic rates.
    ///
    /// The forward follows from it, and the transform must be that under the forward measure.
    pub fn with_discount(mut self, discount: f64) -> Self {
        self.discount = discount;
        self
    }

    /// Prices every strike from `log_characteristic(u) = ln E[exp(i u X)]`, called once per mode in
    /// order of rising frequency, and reports the diagnostics `modes` and `half-width`.
    ///
    /// # Errors
    /// If the tolerance is not between 0 and 1, the interval is empty, no negative moment is finite,
    /// or the transform is not finite or does not decay.
    pub fn price(
        self,
        log_characteristic: impl FnMut(Complex) -> Complex,
    ) -> Result<Prices, Error> {
        if !(self.budget > 0.0 && self.budget < budget(1.0)) {
            return Err(Error::new("the COS tolerance must lie between 0 and 1"));
        }
        let Request {
            market,
            maturity,
            strikes,
            ..
        } = self.request;
        let prepaid_forward = market.spot * (-market.dividend_yield * maturity).exp();
        let forward = prepaid_forward / self.discount;
        let log_strikes: Vec<f64> = strikes
            .iter()
            .map(|strike| (strike / forward).ln())
            .collect();
        if !log_strikes.iter().all(|k| k.is_finite()) {
            return Err(Error::new(
                "the forward and the strikes must be finite and above zero",
            ));
        }

        let stretch = SQRT_2.powi(self.request.refinement.min(MAX_REFINEMENT).into());
        let reach = self.reach(stretch);
        if !(reach.start < reach.end && (reach.end - reach.start).is_finite()) {
            return Err(Error::new("the COS interval must be finite and not empty"));
        }
        let live: Vec<f64> = log_strikes
            .iter()
            .copied()
            .filter(|k| reach.contains(k))
            .collect();
        let expansion = self.expansion(&live, stretch)?;
        let cutoff = Cutoff {
            budget: self.budget,
            min_frequency: self.min_frequency,
            stretch,
        };
        let series = Series::expand(&expansion, &cutoff, log_characteristic)?;

        let mut time_values = series.time_values(&live).into_iter();
        let (calls, puts) = (strikes.iter().zip(&log_strikes))
            .map(|(strike, k)| {
                let time_value = if reach.contains(k) {
                    time_values.next()
                } else {
                    None
                };
                let premium = prepaid_forward * time_value.unwrap_or(0.0);
                let call_minus_put = self.discount * (forward - strike);
                (
                    premium + call_minus_put.max(0.0),
                    premium + (-call_minus_put).max(0.0),
                )
            })
            .unzip();
        Ok(Prices::new(calls, puts)
            .with_diagnostic("modes", series.modes() as f64)
            .with_diagnostic("half-width", expansion.width() / 2.0))
    }

    fn new(request: &'a Request, tolerance: f64, support: Support) -> Self {
        Self {
            request,
            budget: budget(tolerance),
            support,
            min_frequency: 0.0,
            discount: request.discount(),
        }
    }

    /// The log-strikes outside which an option has no time value worth computing.
    fn reach(&self, stretch: f64) -> Range<f64> {
        match &self.support {
            Support::Given(interval) => widen(interval, stretch),
            // Not widened: for a strike beyond the bound, the interval can shrink to a point.
            Support::Bounded(tails) => tails.reach(),
        }
    }

    fn expansion(&self, log_strikes: &[f64], stretch: f64) -> Result<Expansion, Error> {
        let lowest = log_strikes.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let highest = log_strikes.iter().copied().reduce(f64::max).unwrap_or(0.0);
        let strikes = [lowest, highest];
        let (tilt, interval) = match &self.support {
            Support::Given(interval) => (0.0, interval.clone()),
            Support::Bounded(tails) => tails.cheapest_interval(strikes).ok_or_else(|| {
                Error::new("no moment bounds the left tail; use `Cos::on_interval`")
            })?,
        };
        Ok(Expansion {
            tilt,
            interval: widen(&interval, stretch),
            strikes,
        })
    }
}

fn budget(tolerance: f64) -> f64 {
    tolerance / 3.0
}

fn widen(interval: &Range<f64>, factor: f64) -> Range<f64> {
    let margin = (factor - 1.0) * (interval.end - interval.start) / 2.0;
    interval.start - margin..interval.end + margin
}
