//! Interpolation by Legendre polynomials at the Gauss nodes of `[-1, 1]`.

use std::array;
use std::f64::consts::PI;
use std::sync::LazyLock;

use num_complex::Complex64;

/// The number of nodes, and of coefficients. Even, so that the nodes pair up by sign.
pub(super) const ORDER: usize = 24;

/// Coefficients of `P_0` to `P_(ORDER - 1)`.
pub(super) type Series = [Complex64; ORDER];

pub(super) static RULE: LazyLock<Rule> = LazyLock::new(Rule::new);

pub(super) struct Rule {
    /// In increasing order.
    pub nodes: [f64; ORDER],
    pub weights: [f64; ORDER],
    /// Row `n` takes the values at the negative nodes to their share of coefficient `n`.
    projection: [[f64; ORDER / 2]; ORDER],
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
        let projection =
            array::from_fn(|n| array::from_fn(|j| (n as f64 + 0.5) * weights[j] * values[j][n]));
        Self {
            nodes,
            weights,
            projection,
        }
    }

    /// The polynomial through these values at the nodes.
    pub fn interpolate(&self, values: &[Complex64; ORDER]) -> Series {
        let by_parity: [[Complex64; ORDER / 2]; 2] =
            [1.0, -1.0].map(|sign| array::from_fn(|j| values[j] + sign * values[ORDER - 1 - j]));
        array::from_fn(|n| {
            self.projection[n]
                .iter()
                .zip(&by_parity[n % 2])
                .map(|(p, value)| p * value)
                .sum()
        })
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
