//! Elements in the volatility `y = sqrt(v)`, laid out anew for each frequency.
//!
//! They grow outwards from today's volatility, as fast as the solution's wavenumber allows, until
//! the variance is too unlikely to get further. These are only estimates: each level goes further,
//! so what they miss shows in the gap between levels.

use super::VarianceEquation;
use super::mesh::{
    MAX_ELEMENTS_A_SIDE, MAX_SLACK, MAX_STIFFNESS, Mesh, RADIANS_PER_ELEMENT, Remoteness,
};
use super::resolution::Resolution;
use crate::models::Heston;

/// Midpoints for the integral of the decay rate over one element.
const DECAY_SAMPLES: usize = 3;

pub(super) fn mesh(equation: &VarianceEquation, u: f64, resolution: &Resolution) -> Option<Mesh> {
    let Heston {
        v0, kappa, theta, ..
    } = equation.heston;
    let reversion = kappa * equation.maturity;
    let typical = equation.typical_volatility();
    let churn = (equation.local_sigma(typical) / typical).powi(2) * equation.maturity;
    if reversion.max(churn) > MAX_STIFFNESS {
        return None;
    }
    let feature = typical.min(equation.steepness(u, typical).sqrt().recip());
    let origin_width = resolution.origin_share * feature;
    let anchor = v0.sqrt().max(origin_width);

    // Each return to the anchor is another chance to get far.
    let returns = reversion * (theta / (anchor * anchor)).max(1.0);
    let layout = Layout {
        equation,
        u,
        depth: resolution.depth + returns.ln_1p(),
        highest_hedge: equation.hedge(equation.shift(equation.maturity)),
    };
    let mut edges = layout.march(anchor, Side::Below, origin_width)?;
    edges.reverse();
    edges.push(anchor);
    edges.extend(layout.march(anchor, Side::Above, 0.0)?);
    let buffers = [edges[0] != 0.0, true];
    Some(Mesh { edges, buffers })
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Below,
    Above,
}

struct Layout<'a> {
    equation: &'a VarianceEquation,
    u: f64,
    depth: f64,
    highest_hedge: f64,
}

impl Layout<'_> {
    /// The edges on one side of `anchor`, from near to far.
    fn march(&self, anchor: f64, side: Side, origin_width: f64) -> Option<Vec<f64>> {
        let Heston { kappa, theta, .. } = self.equation.heston;
        let mut remoteness = Remoteness::new(self.depth);
        let (mut y, mut slack, mut edges) = (anchor, 1.0, Vec::new());
        while edges.len() < MAX_ELEMENTS_A_SIDE {
            slack = if !remoteness.is_beyond_depth() {
                remoteness.slack()
            } else {
                // Nothing out here matters, but the mesh must go on to `theta`.
                slack * MAX_SLACK
            };
            if side == Side::Below && y <= origin_width * slack.min(MAX_SLACK) {
                edges.push(0.0);
                return Some(edges);
            }
            let next = self.next_edge(y, side, slack);
            edges.push(next);
            // A boundary needs no condition only where the drift points inwards.
            let inwards = kappa == 0.0 || (next * next >= theta) == (side == Side::Above);
            if remoteness.is_beyond_depth() && inwards {
                return Some(edges);
            }
            let stride = (next / y).ln() / DECAY_SAMPLES as f64;
            for sample in 0..DECAY_SAMPLES {
                let midpoint = y * (stride * (sample as f64 + 0.5)).exp();
                remoteness.pass(|discount| {
                    2.0 * stride.abs() * self.decay_rate(midpoint, side, discount)
                });
            }
            y = next;
        }
        None
    }

    /// One element on from `y`: no wider than the wavenumber allows, or than its distance from zero.
    fn next_edge(&self, y: f64, side: Side, slack: f64) -> f64 {
        let ratio = 1.0 + slack.min(MAX_SLACK);
        let step = |at: f64| {
            let wavenumber =
                2.0 * self.equation.steepness(self.u, at) * (at + self.equation.largest_shift());
            let width = RADIANS_PER_ELEMENT * slack / wavenumber;
            match side {
                Side::Below => (y - width).max(y / ratio),
                Side::Above => (y + width).min(y * ratio),
            }
        };
        step(0.5 * (y + step(y)))
    }

    /// How fast, per unit of `ln v`, the discounted weight of the paths that pass `y` falls.
    fn decay_rate(&self, y: f64, side: Side, discount: f64) -> f64 {
        let Heston {
            kappa, theta, rho, ..
        } = self.equation.heston;
        let (sigma, v) = (self.equation.local_sigma(y), y * y);
        let diffusion = 0.5 * sigma * sigma / v;
        let drift = kappa * (theta / v - 1.0) + 0.5 * rho * sigma - diffusion;
        let outwards = if side == Side::Above { drift } else { -drift };
        let unhedged = (y - self.highest_hedge).max(0.0);
        let killing = 0.5 * ((1.0 - rho * rho) * self.u * self.u + 0.25) * unhedged * unhedged;
        let loss = killing + discount / self.equation.maturity;
        2.0 * loss / (outwards + (outwards * outwards + 4.0 * diffusion * loss).sqrt())
    }
}
