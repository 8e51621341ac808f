//! Complex functions that keep their relative accuracy near zero.

use num_complex::Complex64;

/// `exp(z) - 1`.
pub(crate) fn exp_m1(z: Complex64) -> Complex64 {
    let growth = z.re.exp_m1();
    let (sin, cos) = (0.5 * z.im).sin_cos();
    let chord = 2.0 * sin * (1.0 + growth);
    Complex64::new(growth - chord * sin, chord * cos)
}

/// `ln(1 + z) / z`, on the principal branch.
pub(crate) fn ln_1p_ratio(z: Complex64) -> Complex64 {
    if z.l1_norm() < 1e-9 {
        return 1.0 - 0.5 * z;
    }
    let log_modulus = 0.5 * (z.re * (2.0 + z.re) + z.im * z.im).ln_1p();
    Complex64::new(log_modulus, z.im.atan2(1.0 + z.re)) / z
}

/// The square root of a number with a positive real part, without trigonometry.
pub(crate) fn sqrt_right_half(z: Complex64) -> Complex64 {
    let re = (0.5 * (z.norm_sqr().sqrt() + z.re)).sqrt();
    Complex64::new(re, 0.5 * z.im / re)
}
