//! Complex functions that keep their relative accuracy near zero, and vectorise.

use num_complex::Complex64;

use crate::elementary;

/// `exp(z) - 1`.
#[inline(always)]
pub(crate) fn exp_m1(z: Complex64) -> Complex64 {
    let growth = elementary::exp_m1(z.re);
    let (sin, cos) = elementary::sin_cos(0.5 * z.im);
    let chord = 2.0 * sin * (1.0 + growth);
    Complex64::new(growth - chord * sin, chord * cos)
}

/// `ln(1 + z) / z`, on the principal branch.
#[inline(always)]
pub(crate) fn ln_1p_ratio(z: Complex64) -> Complex64 {
    let log_modulus = 0.5 * elementary::ln_1p(z.re * (2.0 + z.re) + z.im * z.im);
    let ratio = Complex64::new(log_modulus, elementary::atan2(z.im, 1.0 + z.re)) / z;
    if z.l1_norm() < 1e-9 {
        1.0 - 0.5 * z
    } else {
        ratio
    }
}

/// The square root of a number with a positive real part, without trigonometry.
#[inline(always)]
pub(crate) fn sqrt_right_half(z: Complex64) -> Complex64 {
    let re = (0.5 * (z.norm_sqr().sqrt() + z.re)).sqrt();
    Complex64::new(re, 0.5 * z.im / re)
}
