//! The checks. Each has a stable code, an explanation, a remedy and its logic, in one file.

pub(crate) mod accuracy;
pub(crate) mod bounds;
pub(crate) mod calendar;
pub(crate) mod convexity;
pub(crate) mod density;
pub(crate) mod invariance;
pub(crate) mod monotonicity;
pub(crate) mod parity;
pub(crate) mod simulation;
pub(crate) mod validity;

use serde::{Deserialize, Serialize};

use super::slice::Slice;
pub(crate) use crate::pricer::Side;

/// Ratios stop here, so that NaN, overflow and a failed call all have a finite size.
pub(crate) const MAX_RATIO: f64 = 1e9;

/// The paper's three blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Block {
    #[serde(rename = "I")]
    Validity,
    #[serde(rename = "II")]
    Admissibility,
    #[serde(rename = "III")]
    Benchmark,
}

/// Checks that one defect tends to set off together. A family gives one finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Validity,
    Accuracy,
    State,
    Parity,
    Arbitrage,
    Invariance,
}

impl Family {
    /// In the order of a report.
    pub(crate) const ALL: [Self; 6] = [
        Self::Validity,
        Self::Accuracy,
        Self::State,
        Self::Parity,
        Self::Arbitrage,
        Self::Invariance,
    ];

    /// Why its checks matter.
    pub(crate) fn purpose(self) -> &'static str {
        match self {
            Self::Validity => {
                "A pricer that gives no usable answer on one valid input cannot be left to run a book or a calibration."
            }
            Self::Accuracy => {
                "A price can be smooth and free of arbitrage, and still be that of another model."
            }
            Self::State => {
                "A price that depends on earlier calls cannot be reproduced, and spoils any bumped Greek."
            }
            Self::Parity => {
                "Parity holds in every model, so a breach is a riskless profit at the pricer's expense."
            }
            Self::Arbitrage => {
                "Prices that admit arbitrage imply negative probabilities, and break whatever is built on them."
            }
            Self::Invariance => {
                "The true price has this symmetry, so a breach proves an error without any reference."
            }
        }
    }

    pub(crate) fn block(self) -> Block {
        match self {
            Self::Validity => Block::Validity,
            Self::Accuracy => Block::Benchmark,
            _ => Block::Admissibility,
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Check {
    pub code: &'static str,
    pub family: Family,
    /// What must hold, as a sentence.
    pub rule: &'static str,
    pub remedy: &'static str,
    /// Whether an abnormal regime excuses a residual of up to 100 tolerances.
    pub excusable: bool,
}

/// Every check. Within a family, the first that fails names the finding.
pub(crate) static ALL: [&Check; 32] = [
    &validity::WRONG_MODEL,
    &validity::MISSING_INPUT,
    &validity::MISSING_SIDE,
    &validity::REFUSED,
    &validity::TRAP,
    &validity::FUEL,
    &validity::MEMORY,
    &validity::TIME,
    &validity::STACK,
    &validity::RESOURCES,
    &validity::WRONG_LENGTH,
    &validity::NON_FINITE,
    &validity::TOO_COSTLY,
    &accuracy::REFERENCE,
    &accuracy::PUBLISHED,
    &accuracy::LIMIT,
    &accuracy::PROXY,
    &invariance::REFINEMENT,
    &simulation::NOISE,
    &simulation::STANDARD_ERRORS,
    &invariance::REPEAT,
    &invariance::REUSE,
    &parity::CHECK,
    &bounds::CHECK,
    &monotonicity::CHECK,
    &convexity::CHECK,
    &density::CHECK,
    &calendar::CHECK,
    &invariance::ORDER,
    &invariance::SCALE,
    &invariance::CARRY,
    &invariance::ALONE,
];

type Measure = fn(&Slice) -> Option<Gap>;

/// The checks that need one answer and no true prices.
pub(crate) static OF_ONE_SLICE: [(&Check, Measure); 5] = [
    (&parity::CHECK, parity::measure),
    (&bounds::CHECK, bounds::measure),
    (&monotonicity::CHECK, monotonicity::measure),
    (&convexity::CHECK, convexity::measure),
    (&density::CHECK, density::measure),
];

/// What a rule asks of one price.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wanted {
    Exactly(f64),
    AtLeast(f64),
    AtMost(f64),
}

/// How far one price is from what a rule asks of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub side: Side,
    pub index: usize,
    /// The other strikes that it takes to show the gap; `index` again where it takes none.
    pub neighbours: [usize; 2],
    pub found: f64,
    pub wanted: Wanted,
    pub tolerance: f64,
}

impl Gap {
    pub(crate) fn new(
        side: Side,
        index: usize,
        found: f64,
        wanted: Wanted,
        tolerance: f64,
    ) -> Self {
        Self {
            side,
            index,
            neighbours: [index; 2],
            found,
            wanted,
            tolerance,
        }
    }

    pub(crate) fn with_neighbours(self, neighbours: [usize; 2]) -> Self {
        Self { neighbours, ..self }
    }

    /// In price units. NaN counts as the largest size, so that it fails every check.
    pub(crate) fn size(&self) -> f64 {
        let excess = match self.wanted {
            Wanted::Exactly(value) => (self.found - value).abs(),
            Wanted::AtLeast(floor) => floor - self.found,
            Wanted::AtMost(ceiling) => self.found - ceiling,
        };
        if excess.is_nan() {
            f64::MAX
        } else {
            excess.clamp(0.0, f64::MAX)
        }
    }

    /// The size in tolerances.
    pub(crate) fn ratio(&self) -> f64 {
        (self.size() / self.tolerance).min(MAX_RATIO)
    }
}

/// The gap that is largest against its own tolerance; the first of equals.
pub(crate) fn worst(gaps: impl IntoIterator<Item = Gap>) -> Option<Gap> {
    gaps.into_iter().reduce(|worst, gap| {
        if gap.ratio() > worst.ratio() {
            gap
        } else {
            worst
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nan_fails_every_kind_of_rule() {
        for wanted in [Wanted::Exactly, Wanted::AtLeast, Wanted::AtMost] {
            for (found, value, tolerance) in [
                (f64::NAN, 1.0, 1.0),
                (1.0, f64::NAN, 1.0),
                (1.0, 1.0, f64::NAN),
            ] {
                let gap = Gap::new(Side::Call, 0, found, wanted(value), tolerance);
                assert_eq!(gap.ratio(), MAX_RATIO);
            }
        }
    }
}
