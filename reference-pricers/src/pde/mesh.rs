//! Elements in the volatility `y = sqrt(v)`, laid out anew for each frequency.
//!
//! They grow outwards from today's volatility, as fast as the solution's wavenumber allows, until
//! the variance is too unlikely to get further. These are only estimates: each level goes further,
//! so what they miss shows in the gap between levels.

use super::VarianceEquation;
use super::resolution::Resolution;
use crate::models::Heston;

const MAX_ELEMENTS_A_SIDE: usize = 96;
/// The most times that the variance may turn over before expiry. Far beyond it, rounding takes over
/// and two levels can agree on a wrong answer.
const MAX_STIFFNESS: f64 = 1e8;
/// An element's width times the solution's wavenumber, near today's volatility.
const RADIANS_PER_ELEMENT: f64 = 4.0;
/// Elements that few paths reach are wider, by up to this factor.
const MAX_SLACK: f64 = 2.0;
/// Widening an element `e` times raises its error about `exp(8)` times.
const REMOTENESS_PER_SLACK: f64 = 8.0;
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
    highest_hedge: f64,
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
            // Minus the log of that bound.
            let remoteness = exponents[0].max(exponents[1]).max(0.0);
            slack = if remoteness < self.depth {
                (remoteness / REMOTENESS_PER_SLACK).exp().min(MAX_SLACK)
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
