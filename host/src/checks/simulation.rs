//! What only a simulation can get wrong. `investigate::simulation` measures both.

use super::{Check, Family};

pub(crate) static NOISE: Check = Check {
    code: "monte-carlo-noise",
    family: Family::Accuracy,
    rule: "A simulation's noise and step bias must lie within the tolerance.",
    remedy: "Change to a deterministic method: a transform where the model has one, else a PDE. To \
             accept Monte Carlo error instead, set `monte_carlo` under [contract.tolerances] in a \
             blueprint of your own.",
    excusable: true,
};

pub(crate) static STANDARD_ERRORS: Check = Check {
    code: "standard-errors",
    family: Family::Accuracy,
    rule: "Stated standard errors must match the scatter between seeds.",
    remedy: "Divide the standard deviation of the discounted payoff by the root of the number of \
             independent paths. An antithetic pair counts as one path.",
    excusable: false,
};
