//! From a market and strikes to log-moneyness, and from capped values back to prices.

use crate::ball::Ball;
use crate::domain::Domain;
use crate::kernel::Kernel;
use crate::models::Dynamics;
use crate::{Error, black};

/// Keeps discount factors and their products far from overflow and underflow.
const MAX_LOG_DISCOUNT: f64 = 200.0;
/// A fit's error estimate is trusted only once the fit has begun to converge.
pub(crate) const COARSEST_TOLERANCE: f64 = 1e-5;

/// The market that an option is priced in. Rates are annual and continuously compounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Market {
    /// Today's price of the asset.
    pub spot: f64,
    /// The risk-free rate. Under `hhw`, today's short rate.
    pub rate: f64,
    /// The asset's dividend yield.
    pub dividend_yield: f64,
}

/// The prices of one slice, in the order of its strikes and within the no-arbitrage bounds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// The call at each strike.
    pub calls: Vec<f64>,
    /// The put at each strike.
    pub puts: Vec<f64>,
    /// Bounds the absolute error of every call and put: truncation, quadrature and rounding.
    pub abs_error: f64,
}

impl Prices {
    /// Pairs of a call and a put, or `None` if a bound exceeds `allowed`.
    pub(crate) fn within(pairs: &[[Ball; 2]], allowed: f64) -> Option<Self> {
        let errors = pairs
            .as_flattened()
            .iter()
            .map(|ball| ball.or_unknown().error);
        let abs_error = errors.fold(0.0, f64::max);
        let side = |side: usize| {
            pairs
                .iter()
                .map(|pair| pair[side].clamped(0.0, f64::INFINITY).value)
                .collect()
        };
        (abs_error <= allowed.min(f64::MAX)).then(|| Self {
            calls: side(0),
            puts: side(1),
            abs_error,
        })
    }

    /// The call and the put at one strike.
    pub(crate) fn balls(&self, index: usize) -> [Ball; 2] {
        [self.calls[index], self.puts[index]]
            .map(|price| Ball::exact(price).widened(self.abs_error))
    }
}

/// The validated options of one maturity.
pub(crate) struct Slice<'a> {
    pub market: Market,
    pub maturity: f64,
    pub strikes: &'a [f64],
}

impl<'a> Slice<'a> {
    pub fn new(market: &Market, maturity: f64, strikes: &'a [f64]) -> Result<Self, Error> {
        Domain::Positive.check("spot", market.spot)?;
        Domain::Finite.check("rate", market.rate)?;
        Domain::Finite.check("dividend_yield", market.dividend_yield)?;
        Domain::NonNegative.check("maturity", maturity)?;
        for &strike in strikes {
            Domain::Positive.check("strike", strike)?;
        }
        Ok(Self {
            market: *market,
            maturity,
            strikes,
        })
    }

    pub fn each<T>(&self, at_strike: impl Fn(f64) -> T) -> Vec<T> {
        self.strikes.iter().copied().map(at_strike).collect()
    }

    /// The largest of spot and strikes.
    pub fn scale(&self) -> f64 {
        self.strikes
            .iter()
            .copied()
            .fold(self.market.spot, f64::max)
    }

    /// `ln(F / spot)`, at a constant rate.
    pub fn carry(&self) -> Ball {
        (Ball::exact(self.market.rate) - self.market.dividend_yield) * self.maturity
    }

    /// `ln P(0, T)`, at a constant rate.
    pub fn log_discount(&self) -> Ball {
        Ball::exact(-self.market.rate) * self.maturity
    }

    /// The prices, or `None` if their bound would exceed `accuracy`.
    pub fn price(&self, dynamics: &dyn Dynamics, accuracy: f64) -> Option<Prices> {
        let Some(top_strike) = self.strikes.iter().copied().reduce(f64::max) else {
            return Some(Prices {
                calls: Vec::new(),
                puts: Vec::new(),
                abs_error: 0.0,
            });
        };
        let Market {
            spot,
            rate,
            dividend_yield,
        } = self.market;
        let log_discount = match self.maturity {
            0.0 => 0.0,
            maturity => dynamics.log_discount(rate, maturity),
        };
        let log_carry = -dividend_yield * self.maturity;
        let exponent_size = log_discount.abs() + log_carry.abs();
        if exponent_size.is_nan() || exponent_size > MAX_LOG_DISCOUNT {
            return None;
        }
        let discount = log_discount.exp();
        let asset = spot * log_carry.exp();
        let unit = |cash: f64| asset.sqrt() * cash.sqrt();

        let scale = spot.max(top_strike);
        let top_cash = top_strike * discount;
        let rounding =
            f64::EPSILON * (8.0 + 2.0 * exponent_size) * asset.max(top_cash) + f64::MIN_POSITIVE;
        let allowed = (accuracy * scale).min(f64::MAX);
        if rounding >= allowed {
            return None;
        }
        // Half, to leave room for the rounding that a method adds after it has met its tolerance.
        let tolerance = (0.5 * (allowed - rounding) / unit(top_cash)).min(COARSEST_TOLERANCE);

        let moneyness = |strike: &f64| (spot / strike).ln() + (log_carry - log_discount);
        let moneyness: Vec<f64> = self.strikes.iter().map(moneyness).collect();
        let capped = match self.maturity {
            0.0 => black::capped(0.0, &moneyness),
            maturity => dynamics.capped(maturity, &moneyness, Kernel::CAPPED, tolerance)?,
        };
        let abs_error = capped.error * unit(top_cash) + rounding;
        let bounded = abs_error <= allowed && capped.values.iter().all(|value| value.is_finite());

        let call_and_put = |(strike, value): (&f64, &f64)| {
            let cash = strike * discount;
            let covered_call = (value * unit(cash)).max(0.0).min(asset).min(cash);
            (asset - covered_call, cash - covered_call)
        };
        let (calls, puts) = self
            .strikes
            .iter()
            .zip(&capped.values)
            .map(call_and_put)
            .unzip();
        bounded.then_some(Prices {
            calls,
            puts,
            abs_error,
        })
    }
}
