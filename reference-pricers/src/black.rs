//! Black's formula.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::capped::{Capped, FAR_MONEYNESS};

/// Both terms are positive and sum to at most 1, so nothing cancels.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Capped values for a normal log price with this standard deviation, which may be zero.
pub(crate) fn capped(deviation: f64, moneyness: &[f64]) -> Capped {
    let value = |x: &f64| {
        let distance = x.abs().min(FAR_MONEYNESS);
        let ceiling = (-0.5 * distance).exp();
        if deviation == 0.0 {
            return ceiling;
        }
        let (score, half) = (distance / deviation, 0.5 * deviation);
        ceiling * normal_cdf(score - half) + normal_cdf(-score - half) / ceiling
    };
    Capped {
        values: moneyness.iter().map(value).collect(),
        error: ROUNDING,
    }
}

fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}
