//! The integral of a Legendre series times `exp(izt)` over `[-1, 1]`, for any real `z`.
//!
//! `P_n` contributes `2 i^n j_n(z)`, where `j_n` is the spherical Bessel function. Large `z` takes the
//! upward recurrence for `j_n`. Small `z`, where that is unstable, takes the power series in `z`.

use std::array;

use num_complex::Complex64;

use super::legendre::{ORDER, Series};

/// The `|z|` at which the recurrence takes over.
const SERIES_LIMIT: f64 = 6.0;
/// Blocks of four powers. With one more for each unit of `|z|`, the first power left out is under 1e-17.
const FEWEST_BLOCKS: usize = 5;
const POWERS: usize = 4 * (FEWEST_BLOCKS + SERIES_LIMIT as usize - 1);

/// Entry `[k][n]` is the coefficient of `z^k` in `2 i^n j_n(z)`, less a factor `i` for odd `n`.
static TAYLOR: [[f64; ORDER]; POWERS] = {
    let mut table = [[0.0; ORDER]; POWERS];
    let mut leading = 2.0;
    let mut n = 0;
    while n < ORDER {
        let mut term = if n % 4 < 2 { leading } else { -leading };
        let mut power = n;
        while power < POWERS {
            table[power][n] = term;
            power += 2;
            term /= -(((power - n) * (power + n + 1)) as f64);
        }
        leading /= (2 * n + 3) as f64;
        n += 1;
    }
    table
};

/// A series made ready for integration at many `z`.
pub(super) struct Oscillatory {
    /// The coefficient of each `j_n(z)`.
    bessel: Series,
    /// The coefficient of each power of `z`.
    taylor: [Complex64; POWERS],
}

impl Oscillatory {
    pub fn new(series: &Series) -> Self {
        let bessel = array::from_fn(|n| 2.0 * power_of_i(n) * series[n]);
        let taylor = array::from_fn(|power| {
            let degrees = (power % 2..ORDER.min(power + 1)).step_by(2);
            power_of_i(power % 2)
                * degrees
                    .map(|n| TAYLOR[power][n] * series[n])
                    .sum::<Complex64>()
        });
        Self { bessel, taylor }
    }

    pub fn integral(&self, z: f64) -> Complex64 {
        if z.abs() < SERIES_LIMIT {
            self.by_power_series(z)
        } else {
            self.by_recurrence(z)
        }
    }

    fn by_power_series(&self, z: f64) -> Complex64 {
        // Four interleaved Horner chains, which the processor overlaps.
        let square = z * z;
        let fourth = square * square;
        let mut sums = [Complex64::ZERO; 4];
        let blocks = self.taylor.as_chunks::<4>().0;
        for block in blocks[..FEWEST_BLOCKS + z.abs() as usize].iter().rev() {
            sums = array::from_fn(|chain| sums[chain] * fourth + block[chain]);
        }
        sums[0] + square * sums[2] + z * (sums[1] + square * sums[3])
    }

    fn by_recurrence(&self, z: f64) -> Complex64 {
        let (sin, cos) = z.sin_cos();
        let inverse = z.recip();
        let (mut previous, mut current) = (cos * inverse, sin * inverse);
        let (mut sum, mut odd) = (Complex64::ZERO, 1.0);
        for coefficient in &self.bessel {
            sum += coefficient * current;
            (previous, current) = (current, odd * inverse * current - previous);
            odd += 2.0;
        }
        sum
    }
}

/// Bounds the rounding of [`Oscillatory::integral`] at any `z`.
pub(super) fn rounding(series: &Series) -> f64 {
    // The power series' terms add up to at most 2 sinh(6) / 6 = 67 times a coefficient.
    let mut amplification = 256.0;
    let mut total = 0.0;
    for (n, coefficient) in series.iter().enumerate() {
        total += amplification * coefficient.l1_norm();
        // The recurrence magnifies earlier errors by no more than its own factor.
        amplification *= ((2 * n + 1) as f64 / SERIES_LIMIT).max(1.0);
    }
    f64::EPSILON * total
}

fn power_of_i(n: usize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][n % 4]
}
