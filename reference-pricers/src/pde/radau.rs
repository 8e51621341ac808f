//! Radau's implicit Runge-Kutta method, in the basis of eigenvectors that uncouples its stages.

use std::array;
use std::sync::LazyLock;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::lanes::{Lanes, STAGES};
use crate::collocation::Basis;

pub(super) static RADAU: LazyLock<Radau> = LazyLock::new(Radau::new);

/// A step of length `h` from `f` solves `(rates / h - L) modes = load f / h`.
pub(super) struct Radau {
    /// The stages' times, as shares of the step. The last is 1.
    pub times: [f64; STAGES],
    pub weights: [f64; STAGES],
    /// The eigenvalues of the inverse of Butcher's matrix.
    pub rates: Lanes,
    pub load: Lanes,
    /// The rows of the matrix of eigenvectors.
    to_stages: [Lanes; STAGES],
    /// The columns of its inverse.
    from_stages: [Lanes; STAGES],
}

impl Radau {
    fn new() -> Self {
        let basis = Basis::radau(STAGES);
        let butcher = basis.integral(1.0);
        let roots = butcher.complex_eigenvalues();
        // Inverse iteration, from just beside each eigenvalue.
        let eigenvector = |root: &Complex64| {
            let beside = DMatrix::from_diagonal_element(STAGES, STAGES, root * (1.0 + 1e-9));
            let factors = (butcher.map(Complex64::from) - beside).lu();
            (0..3).fold(
                DVector::from_element(STAGES, Complex64::ONE),
                |vector, _| {
                    factors
                        .solve(&vector)
                        .expect("the shift is no eigenvalue")
                        .normalize()
                },
            )
        };
        let vectors = DMatrix::from_columns(&roots.iter().map(eigenvector).collect::<Vec<_>>());
        let inverse = vectors
            .clone()
            .try_inverse()
            .expect("the eigenvalues are distinct");
        Self {
            times: array::from_fn(|stage| basis.nodes[stage]),
            weights: array::from_fn(|stage| butcher[(STAGES - 1, stage)]),
            rates: Lanes::from_fn(|mode| roots[mode].inv()),
            load: Lanes::from_fn(|mode| inverse.row(mode).sum() / roots[mode]),
            to_stages: array::from_fn(|stage| Lanes::from_fn(|mode| vectors[(stage, mode)])),
            from_stages: array::from_fn(|stage| Lanes::from_fn(|mode| inverse[(mode, stage)])),
        }
    }

    pub fn stage(&self, stage: usize, modes: Lanes) -> Complex64 {
        (self.to_stages[stage] * modes).sum()
    }

    /// The columns of the matrix that multiplies each stage by its factor, acting on modes.
    pub fn scaling(&self, factors: [f64; STAGES]) -> [Lanes; STAGES] {
        array::from_fn(|mode| {
            (0..STAGES).fold(Lanes::default(), |sum, stage| {
                sum + self.from_stages[stage] * (factors[stage] * self.to_stages[stage].get(mode))
            })
        })
    }
}
