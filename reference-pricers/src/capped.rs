//! The one quantity that every method computes.

/// Beyond this log-moneyness a capped value is under 5e-18, so methods clamp to it.
pub(crate) const FAR_MONEYNESS: f64 = 80.0;

/// `E[min(S, K)] / sqrt(F K)` at each log-moneyness `x = ln(F / K)` of a slice.
///
/// The call and the put both follow by one subtraction, so parity holds by construction. The value
/// lies between 0 and `exp(-|x| / 2)`, and its slope in `x` is at most half of itself.
///
/// Under another [`Kernel`](crate::kernel::Kernel), the values are those of one of its derivatives.
pub(crate) struct Capped {
    pub values: Vec<f64>,
    /// Bounds the error of every value.
    pub error: f64,
}

impl Capped {
    /// The first value that no law can give.
    pub fn out_of_bounds(&self, moneyness: &[f64]) -> Option<usize> {
        let slack = 2.0 * self.error + 1e-14;
        let mut pairs = self.values.iter().zip(moneyness);
        pairs.position(|(&value, x)| value < -slack || value > (-0.5 * x.abs()).exp() + slack)
    }
}
