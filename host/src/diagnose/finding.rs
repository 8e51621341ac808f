//! What a report says: findings, their categories, and the verdict.

use std::fmt;

use ridge_repository::Case;
use serde::{Deserialize, Serialize};

use crate::checks::{Block, Check, MAX_RATIO};
use crate::investigate::{Cause, Witness};
use crate::measure::Blamed;

/// Whether a pricer meets its contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Nothing has to change.
    Pass,
    /// A finding calls for a change.
    Fail,
    /// Nothing failed, but the true prices did not suffice to judge the whole contract.
    Inconclusive,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// The paper's six kinds of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING-KEBAB-CASE")]
pub enum Category {
    /// The code does not do what its method says.
    Bug,
    /// The prices admit arbitrage, or disagree with each other.
    Consistency,
    /// The method needs a change within it; more resolution does not help.
    MethodAlgo,
    /// The numerical controls are too coarse.
    MethodHyper,
    /// Another method is needed.
    MethodChoice,
    /// Reported, and no fault of the pricer.
    Expected,
}

impl fmt::Display for Category {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Bug => "BUG",
            Self::Consistency => "CONSISTENCY",
            Self::MethodAlgo => "METHOD-ALGO",
            Self::MethodHyper => "METHOD-HYPER",
            Self::MethodChoice => "METHOD-CHOICE",
            Self::Expected => "EXPECTED",
        })
    }
}

/// One thing that is wrong, or worth knowing.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name for the check.
    pub code: String,
    /// What kind of change it calls for.
    pub category: Category,
    /// What was seen, where, and why.
    pub message: String,
    /// What to change.
    pub suggestion: String,
    /// A request that shows it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Case>,
    /// In a table, the data rows that it is about, counted from 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<usize>,
    /// The inputs of the witness that the pricer misreads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cause: Vec<Cause>,
    /// The request that the witness is held against, where it takes two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub related: Option<Case>,
    /// Whether one instance must price `related` and then the witness.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub same_instance: bool,
    /// What that instance must price first, where it takes many requests.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<Case>,
    /// The other checks that this finding stands for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
    /// The entries of the starting knowledge that bear on it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lessons: Vec<String>,
    /// In a run: a compiler's words, the model whose opinion this is, and why the user accepted it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) details: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reviewer: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) accepted: Option<String>,
    pub(crate) block: Block,
    /// The largest residual that it stands for, in tolerances.
    pub(crate) ratio: f64,
    /// Whether it only follows from another finding.
    #[serde(skip)]
    pub(crate) is_consequence: bool,
    /// Whether the suggestion says just what is wrong.
    #[serde(skip)]
    pub(super) is_specific: bool,
    /// The message, a statement at a time.
    #[serde(skip)]
    pub(crate) lines: Vec<String>,
}

impl Finding {
    pub(super) fn new(
        code: &str,
        category: Category,
        lines: Vec<String>,
        suggestion: &str,
    ) -> Self {
        Self {
            code: code.to_owned(),
            category,
            message: lines.join(" "),
            suggestion: suggestion.to_owned(),
            witness: None,
            rows: Vec::new(),
            cause: Vec::new(),
            related: None,
            same_instance: false,
            history: Vec::new(),
            also: Vec::new(),
            lessons: Vec::new(),
            details: None,
            reviewer: None,
            accepted: None,
            block: Block::Benchmark,
            ratio: 0.0,
            is_consequence: false,
            is_specific: false,
            lines,
        }
    }

    pub(super) fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// With every request that it takes to replay `witness`.
    pub(super) fn shown_by(self, witness: &Witness) -> Self {
        let (check, blamed) = (witness.result.check, witness.result.blamed);
        let labelled = |case: &Case, id: &str| {
            let mut case = case.clone();
            if case.calls.is_none() {
                case.id = format!("{id}-{}", check.code);
            }
            case
        };
        Self {
            witness: Some(labelled(&witness.response().case, "witness")),
            related: witness.partner().map(|case| labelled(case, "related")),
            same_instance: matches!(blamed, Blamed::Reused { .. }),
            history: witness
                .history()
                .map(|case| labelled(case, "history"))
                .collect(),
            block: check.family.block(),
            ..self
        }
    }

    pub(super) fn fatal(check: &Check, category: Category, message: String) -> Self {
        Self {
            block: Block::Validity,
            ratio: MAX_RATIO,
            ..Self::new(check.code, category, vec![message], check.remedy)
        }
    }

    pub(crate) fn is_actionable(&self) -> bool {
        self.category != Category::Expected && self.reviewer.is_none()
    }
}
