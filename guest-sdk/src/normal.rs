use std::f64::consts::FRAC_1_SQRT_2;

/// The standard normal distribution function. It keeps its relative accuracy in the left tail.
///
/// ```
/// use ridge_guest_sdk::normal_cdf;
///
/// assert_eq!(normal_cdf(0.0), 0.5);
/// assert!((normal_cdf(-10.0) / 7.619853024160526e-24 - 1.0).abs() < 1e-13);
/// ```
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}
