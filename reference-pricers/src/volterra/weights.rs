//! The fractional integral of piecewise polynomials on a geometric mesh.
//!
//! Each interval is [`GROWTH`] times as long as the one before. In units of an interval's own length,
//! its past therefore always looks the same, and one set of weights serves every interval and mesh.

use std::cell::OnceCell;

use nalgebra::DMatrix;

use crate::collocation::{Basis, Quadrature};

pub(super) const GROWTH: f64 = 3.0;
pub(super) const MAX_INTERVALS: usize = 80;

pub(super) struct Weights {
    alpha: f64,
    basis: Basis,
    /// Integrates over `[0, 1]`.
    pub quadrature: Vec<f64>,
    /// Takes the values on an interval to their share of the integral at its own nodes.
    pub own: DMatrix<f64>,
    /// The same from the interval one back, two back, and so on, each computed when first needed.
    past: Vec<OnceCell<DMatrix<f64>>>,
}

impl Weights {
    pub fn new(alpha: f64, node_count: usize) -> Self {
        let basis = Basis::radau(node_count);
        Self {
            alpha,
            quadrature: basis
                .integral(1.0)
                .row(node_count - 1)
                .iter()
                .copied()
                .collect(),
            own: basis.integral(alpha),
            basis,
            past: vec![OnceCell::new(); MAX_INTERVALS],
        }
    }

    /// The weights of the interval `lag` before the current one.
    pub fn past(&self, lag: usize) -> &DMatrix<f64> {
        self.past[lag].get_or_init(|| {
            let matrix = if lag == 1 {
                self.adjacent()
            } else {
                self.distant(lag)
            };
            matrix / libm::tgamma(self.alpha)
        })
    }

    /// The kernel is nearly singular at the common end, so the pieces shrink towards it.
    fn adjacent(&self) -> DMatrix<f64> {
        let count = self.basis.nodes.len();
        let rule = Quadrature::jacobi(count + 4, 0.0, 0.0);
        let mut matrix = DMatrix::zeros(count, count);
        for (i, target) in self.basis.nodes.iter().enumerate() {
            let mut near = 0.0;
            while near < GROWTH.recip() {
                let far = (near + 2.0 * (near + target)).min(GROWTH.recip());
                for (node, weight) in rule.nodes.iter().zip(&rule.weights) {
                    let back = near + (far - near) * node;
                    let mass = (far - near) * weight * (target + back).powf(self.alpha - 1.0);
                    for (j, value) in self.basis.at(1.0 - GROWTH * back).enumerate() {
                        matrix[(i, j)] += mass * value;
                    }
                }
                near = far;
            }
        }
        matrix
    }

    /// The kernel is smoother than the solution here, so the nodes' own rule is enough.
    fn distant(&self, lag: usize) -> DMatrix<f64> {
        let nodes = &self.basis.nodes;
        let length = GROWTH.powi(-(lag as i32));
        let start = (1.0 - length) / (GROWTH - 1.0);
        DMatrix::from_fn(nodes.len(), nodes.len(), |i, j| {
            let distance = nodes[i] + start - length * nodes[j];
            length * self.quadrature[j] * distance.powf(self.alpha - 1.0)
        })
    }
}
