//! The paper's diagnosis operator: from a measurement to findings, scores and energy, by rules.

pub(crate) mod codes;
mod explain;
mod lessons;
mod misreading;
mod notes;
mod observe;
mod of_a_run;
pub(crate) mod score;

use std::collections::HashSet;
use std::fmt;

use ridge_repository::{Case, Contract};
use serde::{Deserialize, Serialize};

use crate::measure::Measurement;
use crate::measure::checks::{Block, Check, MAX_RATIO, Side, validity};
use crate::measure::investigate::{Explanation, Fault, Witness};
use crate::measure::survey::{Ending, Survey};
use crate::measure::trial::Residual;
use crate::{Cause, Failure, Verdict, plain};
pub(crate) use lessons::cite;
pub(crate) use of_a_run::{persistent, reviewed, unbuilt};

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
    is_specific: bool,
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

    /// With every request that it takes to replay `witness`.
    fn shown_by(self, witness: &Witness) -> Self {
        let Residual {
            check,
            request,
            partner,
            ..
        } = witness.residual;
        let labelled = |case: &Case, id: &str| {
            let mut case = case.clone();
            if case.calls.is_none() {
                case.id = format!("{id}-{}", check.code);
            }
            case
        };
        Self {
            witness: Some(labelled(&witness.request().case, "witness")),
            related: partner.map(|index| labelled(&witness.trial.requests[index].case, "related")),
            same_instance: request >= 2,
            history: witness
                .history()
                .map(|case| labelled(case, "history"))
                .collect(),
            block: check.family.block(),
            ..self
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
        self.category != Category::Expected && self.reviewer.is_none()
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

pub(crate) fn missing_inputs(inputs: &[&String]) -> Finding {
    let names: Vec<String> = inputs.iter().map(|name| format!("`{name}`")).collect();
    let message = format!(
        "The pricer has no argument for {}, which the blueprint varies.",
        plain::list(&names)
    );
    Finding::fatal(&validity::MISSING_INPUT, Category::Bug, message)
}

pub(crate) fn missing_side(side: Side) -> Finding {
    let message = format!("The pricer gives no {side}s, which the blueprint asks for.");
    Finding::fatal(&validity::MISSING_SIDE, Category::Bug, message)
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
    let budget = match survey.ending {
        Ending::OverBudget => format!("{} fuel (--budget)", plain::size(survey.budget as f64)),
        Ending::OverTime => format!("{} s (--time-budget)", survey.time_budget.as_secs_f64()),
        _ => return None,
    };
    let requests = plain::count(survey.request_count(), "request");
    let message = format!(
        "The first {requests} used up the budget of {budget}. No fault was found in them, but the rest of the contract is untested."
    );
    Some(Finding::fatal(
        &validity::TOO_COSTLY,
        Category::MethodChoice,
        message,
    ))
}

pub(crate) fn verdict(findings: &[Finding]) -> Verdict {
    if findings.iter().any(Finding::is_actionable) {
        Verdict::Fail
    } else if findings.iter().any(notes::leaves_doubt) {
        Verdict::Inconclusive
    } else {
        Verdict::Pass
    }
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
    let others = extent
        .checks
        .iter()
        .filter(|other| other.code != check.code);
    Finding {
        cause: reasons.cause,
        also: others.map(|other| other.code.to_owned()).collect(),
        ratio: extent.worst_ratio,
        is_consequence: matches!(fault.explanation, Explanation::Consequence),
        is_specific: reasons.is_specific,
        ..Finding::new(check.code, reasons.category, lines, &reasons.suggestion).shown_by(witness)
    }
}
