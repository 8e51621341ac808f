//! Interpolation by Legendre polynomials at the Gauss nodes of `[-1, 1]`.

use std::array;
use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex64;

/// The number of nodes, and of coefficients. Even, so that the nodes pair up by sign.
pub(crate) const ORDER: usize = 24;

/// Coefficients of `P_0` to `P_(ORDER - 1)`.
pub(super) type Series = [Complex64; ORDER];

pub(super) static RULE: LazyLock<Rule> = LazyLock::new(Rule::new);

pub(super) struct Rule {
    /// In increasing order.
    pub nodes: [f64; ORDER],
    pub weights: [f64; ORDER],
    /// Entry `[j][n % 2][n / 2]` takes the value at negative node `j` to its share of coefficient `n`.
    projection: [[[f64; ORDER / 2]; 2]; ORDER / 2],
}

impl Rule {
    fn new() -> Self {
        let negative: [f64; ORDER / 2] = array::from_fn(root);
        let nodes = array::from_fn(|j| {
            if j < ORDER / 2 {
                negative[j]
            } else {
                -negative[ORDER - 1 - j]
            }
        });
        // Christoffel's sum has only positive terms, which keeps the outermost weights accurate.
        let weights = nodes.map(|t| {
            let values = polynomials(t);
            (0..ORDER)
                .map(|n| (n as f64 + 0.5) * values[n] * values[n])
                .sum::<f64>()
                .recip()
        });
        let values = negative.map(polynomials);
        let share = |j: usize, n: usize| (n as f64 + 0.5) * weights[j] * values[j][n];
        let projection = array::from_fn(|j| {
            [0, 1].map(|parity| array::from_fn(|pair| share(j, 2 * pair + parity)))
        });
        Self {
            nodes,
            weights,
            projection,
        }
    }

    /// The polynomial through these values at the nodes.
    #[inline(always)]
    pub fn interpolate(&self, values: &[Complex64; ORDER]) -> Series {
        let mut sums = [[[0.0; ORDER / 2]; 2]; 2];
        for (j, shares) in self.projection.iter().enumerate() {
            let (left, right) = (values[j], values[ORDER - 1 - j]);
            for (parity, value) in [left + right, left - right].into_iter().enumerate() {
                for (pair, share) in shares[parity].iter().enumerate() {
                    sums[parity][0][pair] += share * value.re;
                    sums[parity][1][pair] += share * value.im;
                }
            }
        }
        array::from_fn(|n| Complex64::new(sums[n % 2][0][n / 2], sums[n % 2][1][n / 2]))
    }
}

/// `P_0(t)` to `P_ORDER(t)`.
fn polynomials(t: f64) -> [f64; ORDER + 1] {
    let mut values = [1.0; ORDER + 1];
    values[1] = t;
    for n in 1..ORDER {
        let degree = n as f64;
        values[n + 1] =
            ((2.0 * degree + 1.0) * t * values[n] - degree * values[n - 1]) / (degree + 1.0);
    }
    values
}

/// A root of `P_ORDER`, counted from the left, by Newton's method.
fn root(index: usize) -> f64 {
    let order = ORDER as f64;
    let mut t = -(PI * (index as f64 + 0.75) / (order + 0.5)).cos();
    for _ in 0..6 {
        let [.., previous, value] = polynomials(t);
        t -= value * (1.0 - t * t) / (order * (previous - t * value));
    }
    t
}
