//! The integral of a Legendre series times `exp(izt)` over `[-1, 1]`, for any real `z`.
//!
//! `P_n` contributes `2 i^n j_n(z)`, where `j_n` is the spherical Bessel function. Large `z` takes the
//! upward recurrence for `j_n`. Small `z`, where that is unstable, takes the power series in `z`.

use num_complex::Complex64;

use super::batch::{Batch, each, polynomials, sin_cos};
use super::legendre::{ORDER, Series};

/// The `|z|` at which the recurrence takes over.
const SERIES_LIMIT: f64 = 6.0;
/// Blocks of four powers. With one more for each unit of `|z|`, the first power left out is under 1e-17.
const FEWEST_BLOCKS: usize = 5;
const POWERS: usize = 4 * (FEWEST_BLOCKS + SERIES_LIMIT as usize - 1);

/// Entry `[n / 2][k / 2][n % 2]` is the coefficient of `z^k` in `2 i^n j_n(z)`, less a factor `i` for
/// odd `n`. It is zero unless `k` and `n` have one parity.
static TAYLOR: [[[f64; 2]; POWERS / 2]; ORDER / 2] = {
    let mut table = [[[0.0; 2]; POWERS / 2]; ORDER / 2];
    let mut leading = 2.0;
    let mut n = 0;
    while n < ORDER {
        let mut term = if n % 4 < 2 { leading } else { -leading };
        let mut power = n;
        while power < POWERS {
            table[n / 2][power / 2][n % 2] = term;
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
    /// Entry `k` is the coefficient of `z^(2k)`, then that of `z^(2k + 1)`, each as two real parts.
    taylor: [[f64; 4]; POWERS / 2],
}

impl Oscillatory {
    #[inline(always)]
    pub fn new(series: &Series) -> Self {
        let mut bessel = *series;
        let mut taylor = [[0.0; 4]; POWERS / 2];
        for (pair, &[even, odd]) in series.as_chunks::<2>().0.iter().enumerate() {
            let odd = Complex64::new(-odd.im, odd.re);
            let factor = if pair % 2 == 0 { 2.0 } else { -2.0 };
            (bessel[2 * pair], bessel[2 * pair + 1]) = (factor * even, factor * odd);
            let parts = [even.re, even.im, odd.re, odd.im];
            for (sums, weights) in taylor.iter_mut().zip(&TAYLOR[pair]).skip(pair) {
                for part in 0..4 {
                    sums[part] += weights[part / 2] * parts[part];
                }
            }
        }
        Self { bessel, taylor }
    }

    /// The real and the imaginary parts of the integral.
    #[inline(always)]
    pub fn integral(&self, z: &Batch) -> [Batch; 2] {
        let is_small = |z: &f64| z.abs() < SERIES_LIMIT;
        if z.iter().all(is_small) {
            return self.by_power_series(z);
        }
        let large = self.by_recurrence(z);
        if !z.iter().any(is_small) {
            return large;
        }
        let small = self.by_power_series(z);
        let choose = |part: usize, k: usize| {
            if is_small(&z[k]) {
                small[part][k]
            } else {
                large[part][k]
            }
        };
        [each(|k| choose(0, k)), each(|k| choose(1, k))]
    }

    #[inline(always)]
    fn by_power_series(&self, z: &Batch) -> [Batch; 2] {
        let reach = z.iter().fold(0.0, |reach, z| z.abs().max(reach));
        let pairs = (2 * (FEWEST_BLOCKS + reach.min(SERIES_LIMIT) as usize)).min(POWERS / 2);
        let [even_re, even_im, odd_re, odd_im] =
            polynomials(&self.taylor[..pairs], &each(|k| z[k] * z[k]));
        [
            each(|k| even_re[k] + z[k] * odd_re[k]),
            each(|k| even_im[k] + z[k] * odd_im[k]),
        ]
    }

    #[inline(always)]
    fn by_recurrence(&self, z: &Batch) -> [Batch; 2] {
        let [sin, cos] = sin_cos(z);
        let inverse = each(|k| z[k].recip());
        let mut previous = each(|k| cos[k] * inverse[k]);
        let mut current = each(|k| sin[k] * inverse[k]);
        let (mut re, mut im, mut odd) = (Batch::default(), Batch::default(), 1.0);
        for coefficient in &self.bessel {
            re = each(|k| re[k] + coefficient.re * current[k]);
            im = each(|k| im[k] + coefficient.im * current[k]);
            (previous, current) = (
                current,
                each(|k| odd * inverse[k] * current[k] - previous[k]),
            );
            odd += 2.0;
        }
        [re, im]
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
