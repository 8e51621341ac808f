//! Numbers that carry a bound on their own error, so that a closed form proves its rounding.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Covers underflow, and is large enough to keep the bounds clear of slow subnormal numbers.
const UNDERFLOW: f64 = 1e-200;
/// The relative error of an elementary function.
const FUNCTION_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The true number lies within `error` of `value`. After an overflow, one of them is not finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub value: f64,
    pub error: f64,
}

impl Ball {
    pub const ZERO: Self = Self::exact(0.0);
    pub const UNKNOWN: Self = Self {
        value: 0.0,
        error: f64::INFINITY,
    };

    pub const fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// The result of one operation, whose arguments' errors move it by up to `inherited`.
    pub fn rounded(value: f64, inherited: f64) -> Self {
        // Twice what rounding can do, which also covers the rounding of the bound itself.
        let error = inherited + f64::EPSILON * (value.abs() + 4.0 * inherited) + UNDERFLOW;
        Self { value, error }
    }

    /// Like [`rounded`](Self::rounded), for an elementary function.
    pub fn evaluated(value: f64, inherited: f64) -> Self {
        Self::rounded(value, inherited + FUNCTION_ROUNDING * value.abs())
    }

    pub fn widened(self, more: f64) -> Self {
        Self {
            error: self.error + more,
            ..self
        }
    }

    /// Moved into the interval, if its own error can have put it outside. A smile's arbitrage stays.
    pub fn clamped(self, low: f64, high: f64) -> Self {
        let value = self.value.clamp(low, high) + 0.0;
        if (value - self.value).abs() <= self.error {
            Self { value, ..self }
        } else {
            self
        }
    }

    pub fn is_finite(self) -> bool {
        self.value.is_finite() && self.error.is_finite()
    }

    /// Itself, unless it has overflowed.
    pub fn or_unknown(self) -> Self {
        if self.is_finite() {
            self
        } else {
            Self::UNKNOWN
        }
    }

    /// The least size that the true number can have.
    pub fn least_size(self) -> f64 {
        (self.value.abs() - self.error).max(0.0)
    }

    /// `ln(top / bottom)`, to full relative accuracy however close the two are.
    pub fn log_ratio(top: f64, bottom: f64) -> Self {
        let value = match top / bottom {
            0.5..=2.0 => ((top - bottom) / bottom).ln_1p(),
            ratio if ratio.is_normal() => ratio.ln(),
            _ => top.ln() - bottom.ln(),
        };
        Self::evaluated(value, 0.0)
    }

    pub fn exp(self) -> Self {
        let inherited = (self.value + self.error).exp() * self.error.min(1.0);
        Self::evaluated(self.value.exp(), inherited)
    }

    /// `exp(-x)`, for a number that is known not to be negative.
    pub fn decay(self) -> Self {
        let inherited = (self.error - self.value).min(0.0).exp() * self.error.min(1.0);
        Self::evaluated((-self.value).min(0.0).exp(), inherited)
    }

    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        Self::rounded(root, (self.error / root).min(self.error.sqrt()))
    }
}

impl From<f64> for Ball {
    fn from(value: f64) -> Self {
        Self::exact(value)
    }
}

impl Neg for Ball {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            value: -self.value,
            ..self
        }
    }
}

impl<T: Into<Ball>> Add<T> for Ball {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::rounded(self.value + other.value, self.error + other.error)
    }
}

impl<T: Into<Ball>> Sub<T> for Ball {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        let other = other.into();
        Self::rounded(self.value - other.value, self.error + other.error)
    }
}

impl<T: Into<Ball>> Mul<T> for Ball {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let inherited =
            self.error * (other.value.abs() + other.error) + other.error * self.value.abs();
        Self::rounded(self.value * other.value, inherited)
    }
}

impl<T: Into<Ball>> Div<T> for Ball {
    type Output = Self;

    fn div(self, other: T) -> Self {
        let other = other.into();
        let value = self.value / other.value;
        let inherited = (self.error + other.error * value.abs()) / other.least_size();
        Self::rounded(value, inherited)
    }
}
