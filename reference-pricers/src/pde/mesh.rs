//! Elements in the volatility `y = sqrt(v)`, laid out anew for each frequency.
//!
//! They grow outwards from today's volatility, as fast as the solution's wavenumber allows, until
//! the variance is too unlikely to get further. These are only estimates: each level goes further,
//! so what they miss shows in the gap between levels.

use num_complex::Complex64;

use super::{Resolution, VarianceEquation};
use crate::models::Heston;

const MAX_ELEMENTS_A_SIDE: usize = 96;
/// Midpoints for the integral of the decay rate over one element.
const DECAY_SAMPLES: usize = 3;

pub(super) struct Mesh {
    /// Increasing. The last element is a buffer, in which the diffusion fades out so that no boundary
    /// condition is needed. So is the first, unless it starts at zero.
    pub edges: Vec<f64>,
}

impl Mesh {
    pub fn new(equation: &VarianceEquation, u: f64, resolution: &Resolution) -> Option<Self> {
        let Heston {
            v0, kappa, theta, ..
        } = equation.heston;
        let layout = Layout {
            equation,
            u,
            depth: resolution.depth,
        };
        let reversion = kappa * equation.maturity;
        let typical = v0.max(theta * reversion / (2.0 + reversion));
        let origin_width =
            resolution.origin_share * typical.min(layout.steepness(typical.sqrt()).recip()).sqrt();

        let anchor = v0.sqrt().max(origin_width);
        let mut edges = layout.march(anchor, Side::Below, origin_width)?;
        edges.reverse();
        edges.push(anchor);
        edges.extend(layout.march(anchor, Side::Above, 0.0)?);
        Some(Self { edges })
    }

    pub fn element_count(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn starts_at_zero(&self) -> bool {
        self.edges[0] == 0.0
    }

    /// The factor on `sigma_v` at a share `x` of the way through an element.
    pub fn fade(&self, element: usize, x: f64) -> f64 {
        if element + 1 == self.element_count() {
            1.0 - x * x
        } else if element == 0 && !self.starts_at_zero() {
            x * (2.0 - x)
        } else {
            1.0
        }
    }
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
}

impl Layout<'_> {
    /// The edges on one side of `anchor`, from near to far.
    fn march(&self, anchor: f64, side: Side, origin_width: f64) -> Option<Vec<f64>> {
        let Heston { kappa, theta, .. } = self.equation.heston;
        // Chernoff's bound on the chance of getting here in time, at a fast and a slow discount rate.
        let discounts = [self.depth, 0.2 * self.depth];
        let mut exponents = discounts.map(|discount| -discount);
        let (mut y, mut slack, mut edges) = (anchor, 1.0, Vec::new());
        while edges.len() < MAX_ELEMENTS_A_SIDE {
            let remoteness = exponents[0].max(exponents[1]).max(0.0);
            slack = if remoteness < self.depth {
                (remoteness / 8.0_f64).exp().min(2.0_f64)
            } else {
                slack * 2.0_f64
            };
            if side == Side::Below && y <= origin_width * slack.min(2.0_f64) {
                edges.push(0.0);
                return Some(edges);
            }
            let next = self.next_edge(y, side, slack);
            edges.push(next);
            // A boundary needs no condition only where the drift points inwards.
            let inwards = kappa == 0.0 || (next * next >= theta) == (side == Side::Above);
            if remoteness >= self.depth && inwards {
                return Some(edges);
            }
            let stride = (next / y).ln() / DECAY_SAMPLES as f64;
            for sample in 0..DECAY_SAMPLES {
                let midpoint = y * (stride * (sample as f64 + 0.5)).exp();
                for (exponent, discount) in exponents.iter_mut().zip(discounts) {
                    *exponent += 2.0 * stride.abs() * self.decay_rate(midpoint, side, discount);
                }
            }
            y = next;
        }
        None
    }

    fn next_edge(&self, y: f64, side: Side, slack: f64) -> f64 {
        let ratio = 1.0 + (2.0_f64 - 1.0) * slack.min(2.0_f64);
        let step = |at: f64| {
            let wavenumber = 2.0 * self.steepness(at) * (at + self.equation.largest_shift());
            let width = 4.0_f64 * slack / wavenumber;
            match side {
                Side::Below => (y - width).max(y / ratio),
                Side::Above => (y + width).min(y * ratio),
            }
        };
        step(0.5 * (y + step(y)))
    }

    /// `|d ln f / dv|`, from one implicit step of the Riccati equation with coefficients frozen at `y`.
    fn steepness(&self, y: f64) -> f64 {
        let Heston { kappa, rho, .. } = self.equation.heston;
        let sigma = self.equation.local_sigma(y);
        let forcing = self.u * self.u + 0.25;
        let beta =
            kappa + self.equation.maturity.recip() - Complex64::new(0.5, self.u) * rho * sigma;
        forcing / (beta + (beta * beta + sigma * sigma * forcing).sqrt()).norm()
    }

    /// How fast, per unit of `ln v`, the discounted weight of the paths that pass `y` falls.
    fn decay_rate(&self, y: f64, side: Side, discount: f64) -> f64 {
        let Heston {
            kappa, theta, rho, ..
        } = self.equation.heston;
        let (sigma, v, square) = (self.equation.local_sigma(y), y * y, self.u * self.u);
        let diffusion = 0.5 * sigma * sigma / v;
        let drift = kappa * (theta / v - 1.0) + 0.5 * rho * sigma - diffusion;
        let outwards = if side == Side::Above { drift } else { -drift };
        let hedged = if self.equation.rate_correlation() < 0.0 {
            self.equation.largest_shift()
        } else {
            0.0
        };
        let killing = 0.5 * ((1.0 - rho * rho) * square + 0.25) * v - (square + 0.25) * hedged * y;
        let loss = killing.max(0.0) + discount / self.equation.maturity;
        2.0 * loss / (outwards + (outwards * outwards + 4.0 * diffusion * loss).sqrt())
    }
}
