//! The paper's diagnosis operator: from a measurement to findings, scores and energy, by rules.

mod explain;
mod notes;
mod observe;
pub(crate) mod score;

use std::collections::HashSet;
use std::fmt;

use ridge_repository::{Case, Contract};
use serde::Serialize;

use crate::measure::Measurement;
use crate::measure::checks::{Block, Check, MAX_RATIO, validity};
use crate::measure::investigate::{Explanation, Fault};
use crate::measure::survey::{Ending, Survey};
use crate::{Cause, Failure, plain};
pub(crate) use notes::leaves_doubt;

/// The paper's six kinds of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

impl Serialize for Category {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// One thing that is wrong, or worth knowing.
#[derive(Clone, Debug, Serialize)]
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Case>,
    /// The inputs of the witness that the pricer misreads.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cause: Vec<Cause>,
    /// The request that the witness is held against, where it takes two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub related: Option<Case>,
    /// Whether one instance must price `related` and then the witness.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub same_instance: bool,
    /// The other checks that this finding stands for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub also: Vec<String>,
    pub(crate) block: Block,
    /// The largest residual that it stands for, in tolerances.
    pub(crate) ratio: f64,
    /// Whether it only follows from another finding.
    #[serde(skip)]
    pub(crate) is_consequence: bool,
    /// The message, a statement at a time.
    #[serde(skip)]
    pub(crate) lines: Vec<String>,
}

impl Finding {
    fn new(code: &str, category: Category, lines: Vec<String>, suggestion: &str) -> Self {
        Self {
            code: code.to_owned(),
            category,
            message: lines.join(" "),
            suggestion: suggestion.to_owned(),
            witness: None,
            cause: Vec::new(),
            related: None,
            same_instance: false,
            also: Vec::new(),
            block: Block::Benchmark,
            ratio: 0.0,
            is_consequence: false,
            lines,
        }
    }

    fn fatal(check: &Check, category: Category, message: String) -> Self {
        Self {
            block: Block::Validity,
            ratio: MAX_RATIO,
            ..Self::new(check.code, category, vec![message], check.remedy)
        }
    }

    pub(crate) fn is_actionable(&self) -> bool {
        self.category != Category::Expected
    }
}

pub(crate) fn undescribed(failure: &Failure) -> Finding {
    let message = format!("On loading, or in `describe`, {failure}.");
    Finding::fatal(validity::check_for(failure.kind), Category::Bug, message)
}

pub(crate) fn wrong_model(named: &str, wanted: &str) -> Finding {
    let wanted = plain::line(wanted, 60);
    let message =
        format!("The plugin names the model \"{named}\", but the blueprint is for `{wanted}`.");
    Finding::fatal(&validity::WRONG_MODEL, Category::Bug, message)
}

/// What must change comes first, then what is only reported.
pub(crate) fn findings(contract: &Contract, measurement: &Measurement) -> Vec<Finding> {
    let survey = &measurement.survey;
    let mut seen = HashSet::new();
    let faults = measurement.faults.iter().map(|fault| {
        of_fault(
            contract,
            survey,
            fault,
            seen.insert(fault.witness.residual.check.code),
        )
    });
    let notes = notes::notes(contract, survey, &measurement.evidence);
    faults.chain(too_costly(survey)).chain(notes).collect()
}

fn too_costly(survey: &Survey) -> Option<Finding> {
    (survey.ending == Ending::OverBudget).then(|| {
        let (requests, budget) = (survey.request_count(), plain::size(survey.budget as f64));
        let message = format!(
            "The first {requests} requests used up the budget of {budget} fuel (--budget). Their \
             answers were right, but the rest of the contract is untested."
        );
        Finding::fatal(&validity::TOO_COSTLY, Category::MethodChoice, message)
    })
}

fn of_fault(
    contract: &Contract,
    survey: &Survey,
    fault: &Fault,
    is_first_of_its_check: bool,
) -> Finding {
    let (witness, extent) = (&fault.witness, &fault.extent);
    let check = witness.residual.check;
    let reasons = explain::explain(contract, fault);
    let mut lines = vec![
        reasons
            .observation
            .unwrap_or_else(|| observe::witness(contract, witness)),
    ];
    lines.extend(reasons.lines);
    if is_first_of_its_check {
        lines.extend(observe::extent(fault, survey.trials.len()));
    }
    let labelled = |case: &Case, id: &str| {
        let mut case = case.clone();
        if case.calls.is_none() {
            case.id = format!("{id}-{}", check.code);
        }
        case
    };
    let partner = witness
        .residual
        .partner
        .map(|index| &witness.trial.requests[index].case);
    let others = extent
        .checks
        .iter()
        .filter(|other| other.code != check.code);
    Finding {
        witness: Some(labelled(&witness.request().case, "witness")),
        cause: reasons.cause,
        related: partner.map(|case| labelled(case, "related")),
        same_instance: witness.residual.request == 2,
        also: others.map(|other| other.code.to_owned()).collect(),
        block: check.family.block(),
        ratio: extent.worst_ratio,
        is_consequence: matches!(fault.explanation, Explanation::Consequence),
        ..Finding::new(check.code, reasons.category, lines, &reasons.suggestion)
    }
}
