//! Findings that only a run makes.

use super::{Category, Finding};
use crate::checks::{Block, MAX_RATIO};
use crate::plain;

pub(crate) const ONLY_THOUGHT: &str = "reply-only-thought";
pub(crate) const PERSISTENT: &str = "persistent-error";

/// Each code, with what it means and what to do.
pub(crate) const CODES: [(&str, &str, &str); 11] = [
    (
        "build-error",
        "The source must compile and load.",
        "Mend what is reported, and use only the libraries that the prompt offers.",
    ),
    (
        "source-refused",
        "Source must not be able to read files or variables as it compiles.",
        "Remove or rename what the message names. A pricer needs nothing from outside its own \
         source.",
    ),
    (
        "no-source",
        "A reply must hold the source.",
        "Give the whole file in one fenced block.",
    ),
    (
        "reply-truncated",
        "A reply must be whole.",
        "Write less prose and shorter code. The user can raise --reply-tokens.",
    ),
    (
        ONLY_THOUGHT,
        "A model must reach its answer within the limit of tokens, which includes its thinking.",
        "Think for less long before you answer. The user can raise --reply-tokens.",
    ),
    (
        "reply-refused",
        "The generator must answer.",
        "The task is only to write numerical code that prices options.",
    ),
    (
        "signature-changed",
        "A revision of the user's file must keep working for the code that calls it.",
        "Keep each name, the order of the arguments and the shape of the result. A new argument \
         goes last and needs a default. Only the defaults of numerical controls may change.",
    ),
    (
        "greeks-lost",
        "A revision must give every Greek that the pricer before it gave, in the same unit.",
        "Put these Greeks back as they were offered, and make them right.",
    ),
    (
        PERSISTENT,
        "Revisions of a method must remove its error.",
        "Stop tuning this method. Choose another, and describe it in a fenced `method` block.",
    ),
    (
        "blueprint-review",
        "A reviewer model thinks that the blueprint departs from its source.",
        "Weigh it as an opinion: it has no effect on the verdict.",
    ),
    (
        "code-review",
        "A reviewer model thinks that the code departs from the blueprint.",
        "Weigh it as an opinion: it has no effect on the verdict.",
    ),
];

fn remedy(code: &str) -> &'static str {
    CODES
        .iter()
        .find(|known| known.0 == code)
        .map_or("", |known| known.2)
}

/// An iteration that gave no pricer of use. `details` are a compiler's words, already made safe.
pub(crate) fn unbuilt(code: &str, message: &str, details: &str) -> Finding {
    let is_an_error = |line: &&str| line.starts_with("error") || line.contains(": error: ");
    let first_error = details.lines().find(is_an_error).or(details.lines().next());
    let lines = [message.to_owned()]
        .into_iter()
        .chain(first_error.map(|line| format!("\"{}\"", plain::line(line, 300))));
    Finding {
        block: Block::Validity,
        ratio: MAX_RATIO,
        details: (!details.is_empty()).then(|| details.to_owned()),
        ..Finding::new(code, Category::Bug, lines.collect(), remedy(code))
    }
}

pub(crate) fn changed_signature(breaks: &[String]) -> Option<Finding> {
    const MAX_BREAKS: usize = 6;
    let listed = breaks[..breaks.len().min(MAX_BREAKS)].join(" ");
    let message = format!("Its signature is not that of the first file. {listed}");
    (!breaks.is_empty()).then(|| unbuilt("signature-changed", &message, ""))
}

pub(crate) fn lost_greeks(greeks: &[String]) -> Option<Finding> {
    let message = format!("It no longer gives the {}.", plain::list(greeks));
    (!greeks.is_empty()).then(|| unbuilt("greeks-lost", &message, ""))
}

pub(crate) fn persistent(finding: &Finding, method: &str, attempts: usize) -> Finding {
    let code = PERSISTENT;
    let message = format!(
        "`{}` has stood through {attempts} iterations of the method \"{method}\", with little \
         progress.",
        finding.code
    );
    Finding {
        block: finding.block,
        ratio: finding.ratio,
        ..Finding::new(code, Category::MethodChoice, vec![message], remedy(code))
    }
}

pub(crate) fn reviewed(code: &str, reviewer: &str, message: &str, suggestion: &str) -> Finding {
    Finding {
        block: Block::Validity,
        reviewer: Some(reviewer.to_owned()),
        ..Finding::new(
            code,
            Category::Bug,
            vec![plain::line(message, 1000)],
            &plain::line(suggestion, 1000),
        )
    }
}
