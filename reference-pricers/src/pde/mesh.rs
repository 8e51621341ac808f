//! The elements of one solve, and what every way of laying them out shares.

pub(crate) const MAX_ELEMENTS_A_SIDE: usize = 96;
/// The most times that the factor may turn over before expiry. Far beyond it, rounding takes over
/// and two levels can agree on a wrong answer.
pub(crate) const MAX_STIFFNESS: f64 = 1e8;
/// An element's width times the solution's wavenumber, near the factor's start.
pub(crate) const RADIANS_PER_ELEMENT: f64 = 4.0;
/// Elements that few paths reach are wider, by up to this factor.
pub(super) const MAX_SLACK: f64 = 2.0;
/// Widening an element `e` times raises its error about `exp(8)` times.
const REMOTENESS_PER_SLACK: f64 = 8.0;

pub(crate) struct Mesh {
    /// Increasing.
    pub edges: Vec<f64>,
    /// Whether the first and the last element are buffers, in which the diffusion fades out so that no
    /// boundary condition is needed.
    pub buffers: [bool; 2],
}

impl Mesh {
    pub fn element_count(&self) -> usize {
        self.edges.len() - 1
    }

    /// The factor on the diffusion at a share `x` of the way through an element.
    pub fn fade(&self, element: usize, x: f64) -> f64 {
        if element + 1 == self.element_count() && self.buffers[1] {
            1.0 - x * x
        } else if element == 0 && self.buffers[0] {
            x * (2.0 - x)
        } else {
            1.0
        }
    }
}

/// Chernoff's bound on the chance of getting somewhere in time, at a fast and a slow discount rate.
pub(crate) struct Remoteness {
    depth: f64,
    discounts: [f64; 2],
    exponents: [f64; 2],
}

impl Remoteness {
    /// Paths with a weight under `exp(-depth)` are neglected.
    pub fn new(depth: f64) -> Self {
        let discounts = [depth, 0.2 * depth];
        Self {
            depth,
            discounts,
            exponents: discounts.map(|discount| -discount),
        }
    }

    /// Goes on by a stretch, over which the log of the weight at a discount falls by `decay` of it.
    pub fn pass(&mut self, decay: impl Fn(f64) -> f64) {
        for (exponent, discount) in self.exponents.iter_mut().zip(self.discounts) {
            *exponent += decay(discount);
        }
    }

    pub fn is_beyond_depth(&self) -> bool {
        self.size() >= self.depth
    }

    /// How many times wider than usual an element here may be.
    pub fn slack(&self) -> f64 {
        (self.size() / REMOTENESS_PER_SLACK).exp().min(MAX_SLACK)
    }

    /// Minus the log of the bound.
    fn size(&self) -> f64 {
        self.exponents[0].max(self.exponents[1]).max(0.0)
    }
}
