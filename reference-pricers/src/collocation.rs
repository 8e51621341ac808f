//! Polynomials on `[0, 1]`, held as their values at the nodes of a quadrature rule.

use nalgebra::{DMatrix, DVector};

/// Nodes in increasing order, with the Lagrange polynomial of each.
pub(crate) struct Basis {
    pub nodes: Vec<f64>,
    /// The reciprocal of the nodal polynomial's slope at each node.
    pub barycentric: Vec<f64>,
}

impl Basis {
    /// The last node is 1.
    pub fn radau(count: usize) -> Self {
        let inner = Quadrature::jacobi(count - 1, 1.0, 0.0).nodes;
        Self::new([&inner[..], &[1.0]].concat())
    }

    /// The first node is 0 and the last is 1.
    pub fn lobatto(count: usize) -> Self {
        let inner = Quadrature::jacobi(count - 2, 1.0, 1.0).nodes;
        Self::new([&[0.0], &inner[..], &[1.0]].concat())
    }

    pub fn new(nodes: Vec<f64>) -> Self {
        let slope = |j: usize| -> f64 {
            let others = nodes.iter().enumerate().filter(|&(k, _)| k != j);
            others.map(|(_, other)| nodes[j] - other).product()
        };
        let barycentric = (0..nodes.len()).map(|j| slope(j).recip()).collect();
        Self { nodes, barycentric }
    }

    /// Each Lagrange polynomial at `x`.
    pub fn at(&self, x: f64) -> impl Iterator<Item = f64> {
        let nodal: f64 = self.nodes.iter().map(|node| x - node).product();
        let pairs = self.nodes.iter().zip(&self.barycentric);
        pairs.map(move |(&node, weight)| {
            if x == node {
                1.0
            } else {
                nodal * weight / (x - node)
            }
        })
    }

    /// Takes a polynomial's values to its derivative's.
    pub fn derivative(&self) -> DMatrix<f64> {
        let count = self.nodes.len();
        let mut matrix = DMatrix::from_fn(count, count, |i, j| {
            let ratio = self.barycentric[j] / self.barycentric[i];
            if i == j {
                0.0
            } else {
                ratio / (self.nodes[i] - self.nodes[j])
            }
        });
        matrix.set_diagonal(&-matrix.column_sum());
        matrix
    }

    /// Takes a polynomial's values to its integrals of order `alpha`, from 0 to each node.
    pub fn integral(&self, alpha: f64) -> DMatrix<f64> {
        let count = self.nodes.len();
        let rule = Quadrature::jacobi(count.div_ceil(2), alpha - 1.0, 0.0);
        let mut matrix = DMatrix::zeros(count, count);
        for (i, end) in self.nodes.iter().enumerate() {
            let mass = end.powf(alpha) / libm::tgamma(1.0 + alpha);
            for (node, weight) in rule.nodes.iter().zip(&rule.weights) {
                for (j, value) in self.at(end * node).enumerate() {
                    matrix[(i, j)] += mass * weight * value;
                }
            }
        }
        matrix
    }
}

/// A Gauss rule on `[0, 1]`, with increasing nodes and weights that sum to 1.
pub(crate) struct Quadrature {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// For the density `(1 - x)^a x^b`, from the eigenvalues of the three-term recurrence.
    pub fn jacobi(count: usize, a: f64, b: f64) -> Self {
        let diagonal = DVector::from_fn(count, |n, _| {
            let sum = 2.0 * n as f64 + a + b;
            let shrink = if n == 0 { 1.0 } else { (a + b) / sum };
            shrink * (b - a) / (sum + 2.0)
        });
        let mut recurrence = DMatrix::from_diagonal(&diagonal);
        for row in 1..count {
            let n = row as f64;
            let sum = 2.0 * n + a + b;
            let square = n * (n + a) * (n + b) * (n + a + b) / (sum * sum - 1.0);
            recurrence[(row, row - 1)] = 2.0 * square.sqrt() / sum;
        }
        let mut roots: Vec<f64> = recurrence.symmetric_eigenvalues().iter().copied().collect();
        roots.sort_by(f64::total_cmp);

        // Christoffel's sum of the squared orthonormal polynomials.
        let weight = |root: &f64| {
            let (mut behind, mut current, mut sum) = (0.0, 1.0, 1.0);
            for n in 1..count {
                let link = recurrence[(n, n - 1)];
                let next = ((root - diagonal[n - 1]) * current - behind) / link;
                (behind, current) = (link * current, next);
                sum += next * next;
            }
            1.0 / sum
        };
        Self {
            weights: roots.iter().map(weight).collect(),
            nodes: roots.iter().map(|root| 0.5 * (1.0 + root)).collect(),
        }
    }
}
