//! The controls of a solve. All tighten at every level, or two levels could share an error and hide it.

use std::sync::OnceLock;

use super::operator::Element;

pub(crate) const LEVELS: usize = 9;
const DEGREES: [usize; LEVELS] = [4, 6, 8, 10, 12, 14, 17, 20, 24];
const STEPS: [usize; LEVELS] = [2, 3, 4, 6, 8, 11, 15, 21, 30];

static ELEMENTS: [OnceLock<Element>; LEVELS] = [const { OnceLock::new() }; LEVELS];

pub(crate) struct Resolution {
    pub element: &'static Element,
    pub steps: usize,
    /// Paths with a weight under `exp(-depth)` are neglected.
    pub depth: f64,
    /// The width of the element at zero, as a share of a typical volatility.
    pub origin_share: f64,
    /// The relative error that a step's sweeps may leave.
    pub sweep_precision: f64,
}

impl Resolution {
    pub fn new(level: usize) -> Self {
        let depth = 8.0 + 3.0 * level as f64;
        Self {
            element: ELEMENTS[level].get_or_init(|| Element::new(DEGREES[level])),
            steps: STEPS[level],
            depth,
            origin_share: 0.6_f64.powi(level as i32 + 1),
            sweep_precision: 0.01 * (-depth).exp(),
        }
    }
}
