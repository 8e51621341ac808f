//! The equation's drift and diffusion, by collocation at the Lobatto nodes of each element.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::chain::Chain;
use super::mesh::Mesh;
use crate::collocation::Basis;

/// The first and the second derivative on `[0, 1]`.
type Derivatives = [DMatrix<f64>; 2];

pub(crate) struct Element {
    pub basis: Basis,
    plain: Derivatives,
    /// For polynomials of one degree more with no slope at 0, since `f` has a finite slope in `v`.
    at_origin: Derivatives,
    /// The quadrature weight of either end.
    end_weight: f64,
}

impl Element {
    pub fn new(degree: usize) -> Self {
        let size = degree + 1;
        let basis = Basis::lobatto(size);
        let first = basis.derivative();
        let second = &first * &first;
        // The multiple of the nodal polynomial that cancels the slope at 0, and its derivatives.
        let slope = DMatrix::from_fn(size, size, |i, j| {
            first[(0, j)] * basis.barycentric[0] / basis.barycentric[i]
        });
        let curvature = DMatrix::from_fn(size, size, |i, j| 2.0 * first[(i, i)] * slope[(i, j)]);
        Self {
            at_origin: [&first - slope, &second - curvature],
            plain: [first, second],
            basis,
            end_weight: ((degree * size) as f64).recip(),
        }
    }

    /// Every node of a mesh.
    pub fn nodes(&self, mesh: &Mesh) -> Vec<f64> {
        let inner = mesh.edges.windows(2).flat_map(|edge| {
            self.basis.nodes[1..]
                .iter()
                .map(|x| edge[0] + (edge[1] - edge[0]) * x)
        });
        [mesh.edges[0]].into_iter().chain(inner).collect()
    }

    /// `coefficients` takes a node and the fade there to the factors on the first and the second derivative.
    pub fn assemble(
        &self,
        mesh: &Mesh,
        is_flat_at_zero: bool,
        coefficients: impl Fn(f64, f64) -> (Complex64, f64),
    ) -> Chain {
        let size = self.basis.nodes.len();
        let mut entries = Vec::with_capacity(mesh.element_count() * size * size);
        for (element, edge) in mesh.edges.windows(2).enumerate() {
            let width = edge[1] - edge[0];
            let [first, second] = if is_flat_at_zero && edge[0] == 0.0 {
                &self.at_origin
            } else {
                &self.plain
            };
            for (i, &x) in self.basis.nodes.iter().enumerate() {
                let (drift, diffusion) = coefficients(edge[0] + width * x, mesh.fade(element, x));
                let (share, flux) = self.join(mesh, element, i, drift.re, diffusion);
                let (on_first, on_second) = (share * drift + flux, share * diffusion);
                let (on_first, on_second) = (on_first / width, on_second / (width * width));
                entries.extend(
                    (0..size).map(|j| on_first * first[(i, j)] + on_second * second[(i, j)]),
                );
            }
        }
        Chain { size, entries }
    }

    /// An element's share of a node's equation, and the penalty on its slope there.
    ///
    /// Where two elements meet, their equations are averaged and a jump in slope is penalised, as in
    /// Galerkin's method. The average leans upwind as far as the drift outweighs the diffusion.
    fn join(
        &self,
        mesh: &Mesh,
        element: usize,
        node: usize,
        drift: f64,
        diffusion: f64,
    ) -> (f64, f64) {
        let is_first = node == 0 && element > 0;
        let is_last = node + 1 == self.basis.nodes.len() && element + 1 < mesh.element_count();
        if !is_first && !is_last {
            return (1.0, 0.0);
        }
        let edge = element + usize::from(is_last);
        let below = self.end_weight * (mesh.edges[edge] - mesh.edges[edge - 1]);
        let above = self.end_weight * (mesh.edges[edge + 1] - mesh.edges[edge]);
        let lean = (0.5 * drift * (below + above) / diffusion.max(f64::MIN_POSITIVE)).tanh();
        let (below, above) = ((1.0 - lean) * below, (1.0 + lean) * above);
        let total = below + above;
        if is_first {
            (above / total, diffusion / total)
        } else {
            (below / total, -diffusion / total)
        }
    }
}
