//! Rough Heston's transform, by implicit collocation of its fractional Riccati equation.
//!
//! With `s = 1/2 + iu`, `h` is the integral of order `alpha` of its own slope
//! `(s^2 - s) / 2 + (s rho sigma_v - kappa) h + sigma_v^2 h^2 / 2`, and `ln M` is the plain integral of
//! `kappa theta h + v0 slope` up to the maturity.

mod weights;

use std::cell::OnceCell;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::fourier::forcing;
use crate::models::Heston;
use crate::surrogate::Solver;
use weights::{GROWTH, MAX_INTERVALS, Weights};

/// Nodes on each interval, by level.
const NODE_COUNTS: [usize; 8] = [4, 6, 8, 10, 12, 15, 18, 22];
const MAX_NEWTON_STEPS: usize = 24;
/// Newton's method gains a digit with each node, down to what rounding allows.
const FINEST_PRECISION: f64 = 1e-13;
/// Newton's method keeps its Jacobian while each step shrinks by this factor.
const FAST_CONTRACTION: f64 = 0.1;

pub(crate) struct FractionalRiccati {
    heston: Heston,
    alpha: f64,
    maturity: f64,
    weights: [OnceCell<Weights>; NODE_COUNTS.len()],
}

impl FractionalRiccati {
    pub fn new(heston: Heston, hurst: f64, maturity: f64) -> Self {
        Self {
            heston,
            alpha: hurst + 0.5,
            maturity,
            weights: Default::default(),
        }
    }

    /// Enough intervals that the first, where `t^alpha` is no polynomial, hardly counts.
    fn interval_count(&self, u: f64, node_count: usize) -> Option<usize> {
        let speed = self.heston.kappa + self.heston.sigma_v * (u + 0.5);
        let stiffness = (self.maturity * speed.powf(self.alpha.recip())).max(1.0);
        let extra = node_count as f64 / (1.0 + self.alpha);
        let count = (stiffness.log(GROWTH) + extra).ceil();
        (count < MAX_INTERVALS as f64).then_some(count as usize)
    }
}

impl Solver for FractionalRiccati {
    const LEVELS: usize = NODE_COUNTS.len();

    fn log_transform(&self, u: f64, level: usize) -> Option<Complex64> {
        let Heston {
            v0,
            kappa,
            theta,
            sigma_v,
            rho,
        } = self.heston;
        let node_count = NODE_COUNTS[level];
        let weights = self.weights[level].get_or_init(|| Weights::new(self.alpha, node_count));
        let slope = Quadratic {
            constant: -0.5 * forcing(u),
            linear: Complex64::new(0.5, u) * rho * sigma_v - kappa,
            square: 0.5 * sigma_v * sigma_v,
        };
        let precision = 10f64.powi(-2 - node_count as i32).max(FINEST_PRECISION);

        let interval_count = self.interval_count(u, node_count)?;
        let mut length =
            self.maturity * (GROWTH - 1.0) / (GROWTH.powi(interval_count as i32) - 1.0);
        let mut slopes: Vec<DVector<Complex64>> = Vec::with_capacity(interval_count);
        let (mut log, mut latest) = (Complex64::ZERO, Complex64::ZERO);
        for _ in 0..interval_count {
            let scale = length.powf(self.alpha);
            let mut history = DVector::zeros(node_count);
            for (back, earlier) in slopes.iter().rev().enumerate() {
                add_product(&mut history, scale, weights.past(back + 1), earlier);
            }
            let interval = Interval {
                slope,
                own: &weights.own,
                scale,
                history,
            };
            let (h, rates) = interval.solve(latest, precision)?;
            for (j, weight) in weights.quadrature.iter().enumerate() {
                log += length * weight * (kappa * theta * h[j] + v0 * rates[j]);
            }
            latest = h[node_count - 1];
            slopes.push(rates);
            length *= GROWTH;
        }
        Some(log)
    }
}

#[derive(Clone, Copy)]
struct Quadratic {
    constant: f64,
    linear: Complex64,
    square: f64,
}

impl Quadratic {
    fn at(&self, h: Complex64) -> Complex64 {
        self.constant + h * (self.linear + self.square * h)
    }

    fn derivative(&self, h: Complex64) -> Complex64 {
        self.linear + 2.0 * self.square * h
    }
}

/// The equations `h = history + scale own slope(h)` at one interval's nodes.
struct Interval<'a> {
    slope: Quadratic,
    own: &'a DMatrix<f64>,
    scale: f64,
    history: DVector<Complex64>,
}

impl Interval<'_> {
    /// `h` and its slope, by Newton's method from a constant `h`.
    ///
    /// The slope is the unknown, since computing it from `h` would cancel where the equation is stiff.
    fn solve(
        &self,
        start: Complex64,
        precision: f64,
    ) -> Option<(DVector<Complex64>, DVector<Complex64>)> {
        let count = self.history.len();
        let factor = |h: &DVector<Complex64>| {
            let gains = h.map(|h| self.scale * self.slope.derivative(h));
            DMatrix::from_fn(count, count, |i, j| {
                f64::from(i == j) - gains[i] * self.own[(i, j)]
            })
            .lu()
        };
        let mut h = DVector::from_element(count, start);
        let mut jacobian = factor(&h);
        let (value, gain) = (self.slope.at(start), self.slope.derivative(start));
        let mut step = self.history.map(|history| value + gain * (history - start));
        let mut rates = DVector::zeros(count);
        let mut next = self.history.clone();
        let mut last_change = 0.0;
        for iteration in 0..MAX_NEWTON_STEPS {
            jacobian.solve_mut(&mut step).then_some(())?;
            rates += &step;
            add_product(&mut next, self.scale, self.own, &step);
            let change: f64 = next
                .iter()
                .zip(&h)
                .map(|(new, old)| (new - old).l1_norm())
                .sum();
            h.copy_from(&next);
            let contraction = (change / last_change).min(1.0);
            if change * contraction <= precision * h[count - 1].l1_norm() {
                return Some((h, rates));
            }
            if iteration > 0 && contraction > FAST_CONTRACTION {
                jacobian = factor(&h);
            }
            last_change = change;
            step.zip_zip_apply(&h, &rates, |step, h, rate| *step = self.slope.at(h) - rate);
        }
        None
    }
}

/// `total += scale matrix values`, for a real matrix and complex values.
fn add_product(
    total: &mut DVector<Complex64>,
    scale: f64,
    matrix: &DMatrix<f64>,
    values: &DVector<Complex64>,
) {
    let total = total.as_mut_slice();
    for (column, value) in matrix
        .as_slice()
        .chunks_exact(total.len())
        .zip(values.as_slice())
    {
        let value = scale * value;
        for (total, weight) in total.iter_mut().zip(column) {
            *total += weight * value;
        }
    }
}
