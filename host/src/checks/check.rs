//! What a check is, and how checks are grouped.

use ridge_repository::Contract;

use serde::{Deserialize, Serialize};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Validity,
    Accuracy,
    Greeks,
    State,
    Parity,
    Arbitrage,
    Invariance,
}

impl Family {
    /// In the order of a report.
    pub(crate) const ALL: [Self; 7] = [
        Self::Validity,
        Self::Accuracy,
        Self::Greeks,
        Self::State,
        Self::Parity,
        Self::Arbitrage,
        Self::Invariance,
    ];

    /// Why its checks matter.
    pub(crate) fn purpose(self) -> &'static str {
        match self {
            Self::Validity => {
                "A pricer that gives no usable answer on one valid input cannot be left to run a \
                 book or a calibration."
            }
            Self::Accuracy => {
                "A price can be smooth and free of arbitrage, and still be that of another model."
            }
            Self::Greeks => {
                "A hedge is built from the Greeks, so right prices do not make up for wrong ones."
            }
            Self::State => {
                "A price that depends on earlier calls cannot be reproduced, and spoils any bumped \
                 Greek."
            }
            Self::Parity => {
                "Parity holds in every model, so a breach is a riskless profit at the pricer's \
                 expense."
            }
            Self::Arbitrage => {
                "Prices that admit arbitrage imply negative probabilities, and break whatever is \
                 built on them."
            }
            Self::Invariance => {
                "The true price has this symmetry, so a breach proves an error without any \
                 reference."
            }
        }
    }

    pub(crate) fn block(self) -> Block {
        match self {
            Self::Validity => Block::Validity,
            Self::Accuracy | Self::Greeks => Block::Benchmark,
            _ => Block::Admissibility,
        }
    }
}

/// One thing that must hold of an answer.
#[derive(Debug, PartialEq)]
pub(crate) struct Check {
    /// The stable name under which reports show it.
    pub code: &'static str,
    pub family: Family,
    /// What must hold, as a sentence.
    pub rule: &'static str,
    pub remedy: &'static str,
    /// Whether an abnormal regime excuses a residual of up to 100 built-in tolerances.
    pub excusable: bool,
}

impl Check {
    /// Whether the true prices themselves keep this rule of one slice.
    pub(crate) fn holds_under(&self, contract: &Contract) -> bool {
        !contract.is_compared
            && (self.family != Family::Arbitrage || contract.rules_out_arbitrage())
    }
}
