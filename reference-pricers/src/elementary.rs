//! Elementary functions without branches or calls, so that a loop over them is vectorised.
//!
//! The standard library's take one number at a time. These are within four units of rounding.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};

/// Adding this rounds a smaller number to an integer, which then stands in the lowest bits.
const INTEGER_SHIFT: f64 = 1.5 * (1u64 << 52) as f64;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
/// `ln 2` in two parts, of which the first times any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() >> 20 << 20);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// `1 / first!`, `1 / (first + stride)!`, and so on.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut n, mut factorial) = (0, 1.0);
    while n < first + stride * N {
        if n >= first && (n - first).is_multiple_of(stride) {
            terms[(n - first) / stride] = 1.0 / factorial;
        }
        n += 1;
        factorial *= n as f64;
    }
    terms
}

/// `1/3`, `1/5`, and so on.
const fn inverse_odds<const N: usize>() -> [f64; N] {
    let mut terms = [0.0; N];
    let mut n = 0;
    while n < N {
        terms[n] = 1.0 / (2 * n + 3) as f64;
        n += 1;
    }
    terms
}

/// The polynomial with these coefficients, from the constant up. Two chains halve the wait.
#[inline(always)]
fn series<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    for pair in (0..N / 2 - 1).rev() {
        even = even * (x * x) + coefficients[2 * pair];
        odd = odd * (x * x) + coefficients[2 * pair + 1];
    }
    even + x * odd
}

/// The sine and the cosine. The reduction adds up to `2 EPSILON |angle|` to their errors.
#[inline(always)]
pub(crate) fn sin_cos(angle: f64) -> (f64, f64) {
    let turns = angle * TAU.recip();
    let half = PI * (turns - turns.round_ties_even());
    let square = -half * half;
    let sin = half + half * square * series(const { inverse_factorials::<10>(3, 2) }, square);
    let cos = 1.0 + square * series(const { inverse_factorials::<10>(2, 2) }, square);
    (2.0 * sin * cos, (cos - sin) * (cos + sin))
}

/// A power of two and a `rest`, such that `exp(x)` is the power times `1 + rest`.
#[inline(always)]
fn split_exp(x: f64) -> (f64, f64) {
    // At these limits the power's bits are those of zero and of infinity.
    let x = x.clamp(-709.0, 710.0);
    let shifted = x * LOG2_E + INTEGER_SHIFT;
    let exponent = shifted - INTEGER_SHIFT;
    let r = (x - exponent * LN_2_HIGH) - exponent * LN_2_LOW;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(EXPONENT_BIAS) << MANTISSA_BITS);
    (
        power,
        r + r * r * series(const { inverse_factorials::<12>(2, 1) }, r),
    )
}

#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let (power, rest) = split_exp(x);
    power * (1.0 + rest)
}

#[inline(always)]
pub(crate) fn exp_m1(x: f64) -> f64 {
    let (power, rest) = split_exp(x);
    power * rest + (power - 1.0)
}

/// `ln(1 + x)`, or NaN unless that is finite.
#[inline(always)]
pub(crate) fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln_plus(sum, (x - (sum - 1.0)) / sum)
}

/// `ln x`, or NaN unless `x` is positive and normal.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let log = ln_plus(x, 0.0);
    if (f64::MIN_POSITIVE..=f64::MAX).contains(&x) {
        log
    } else {
        f64::NAN
    }
}

/// `ln(sum) + lost`, where the latter is tiny.
#[inline(always)]
fn ln_plus(sum: f64, lost: f64) -> f64 {
    // The sum is a power of two times a factor between the roots of 1/2 and of 2.
    let biased = sum
        .to_bits()
        .wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits())
        >> MANTISSA_BITS;
    let exponent =
        f64::from_bits(INTEGER_SHIFT.to_bits() + biased) - (INTEGER_SHIFT + EXPONENT_BIAS as f64);
    let factor = f64::from_bits(
        sum.to_bits()
            .wrapping_sub(biased.wrapping_sub(EXPONENT_BIAS) << MANTISSA_BITS),
    );
    let s = (factor - 1.0) / (factor + 1.0);
    let atanh = s + s * (s * s) * series(const { inverse_odds::<10>() }, s * s);
    let log = exponent * LN_2 + (2.0 * atanh + lost);
    if sum > 0.0 { log } else { f64::NAN }
}

/// The angle of `(x, y)`, which must be finite and not the origin.
#[inline(always)]
pub(crate) fn atan2(y: f64, x: f64) -> f64 {
    let is_steep = y.abs() > x.abs();
    let (rise, run) = if is_steep {
        (x.abs(), y.abs())
    } else {
        (y.abs(), x.abs())
    };
    let (base, rise, run) = if rise > (SQRT_2 - 1.0) * run {
        (FRAC_PI_4, rise - run, rise + run)
    } else {
        (0.0, rise, run)
    };
    let t = rise / run;
    let angle = base + (t - t * (t * t) * series(const { inverse_odds::<20>() }, -t * t));
    let angle = if is_steep { FRAC_PI_2 - angle } else { angle };
    (if x < 0.0 { PI - angle } else { angle }).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Both signs of every size from 1e-20 to 1e15, densest around 1.
    fn arguments() -> impl Iterator<Item = f64> {
        let wide = (-100_000..75_000).map(|step| 10f64.powf(f64::from(step) * 2e-4));
        let dense = (1..200_000).map(|step| f64::from(step) * 3.7e-5);
        wide.chain(dense).flat_map(|size| [size, -size])
    }

    fn assert_close(name: &str, x: f64, found: f64, wanted: f64, scale: f64) {
        let units = (found - wanted).abs() / (f64::EPSILON * scale.abs());
        assert!(
            units <= 4.0,
            "{name}({x}) is {found}, {units} units from {wanted}"
        );
    }

    #[test]
    fn each_function_is_within_four_units_of_the_standard_one() {
        for x in arguments() {
            let (sin, cos) = sin_cos(x);
            assert_close("sin", x, sin, x.sin(), x.sin().abs() + 0.5 * x.abs());
            assert_close("cos", x, cos, x.cos(), 1.0 + 0.5 * x.abs());
            if x.abs() < 700.0 {
                assert_close("exp", x, exp(x), x.exp(), x.exp());
                assert_close("exp_m1", x, exp_m1(x), x.exp_m1(), x.exp_m1());
            }
            if x > -1.0 {
                assert_close("ln_1p", x, ln_1p(x), x.ln_1p(), x.ln_1p());
            }
            for run in [-1.3, 0.0, 0.7] {
                assert_close("atan2", x, atan2(x, run), x.atan2(run), x.atan2(run));
            }
        }
    }

    #[test]
    fn what_has_no_finite_value_gets_none() {
        assert_eq!([exp(-1e9), exp_m1(f64::NEG_INFINITY)], [0.0, -1.0]);
        let nan = f64::NAN;
        let values = [
            [exp(1e9), exp(nan), exp_m1(1e9), exp_m1(nan)],
            [ln_1p(-1.0), ln_1p(-2.0), ln_1p(f64::INFINITY), ln_1p(nan)],
            [
                sin_cos(nan).0,
                sin_cos(f64::INFINITY).1,
                atan2(nan, 1.0),
                atan2(1.0, nan),
            ],
        ];
        assert!(
            values.as_flattened().iter().all(|value| !value.is_finite()),
            "{values:?}"
        );
    }
}
