//! Findings that only a run makes.

use super::{Category, Finding};
use crate::checks::{Block, MAX_RATIO};
use crate::plain;

/// Each code, with what it means and what to do.
pub(crate) const CODES: [(&str, &str, &str); 8] = [
    (
        "build-error",
        "The source must compile to a plugin.",
        "Mend what the compiler reports, and use only `std`, `ridge_guest_sdk`, `num_complex` and \
         `libm`.",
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
        "Give the whole of `src/lib.rs` in one fenced `rust` block.",
    ),
    (
        "reply-truncated",
        "A reply must be whole.",
        "Write less prose and shorter code. The user can raise --reply-tokens.",
    ),
    (
        "reply-refused",
        "The generator must answer.",
        "The task is only to write numerical code that prices options.",
    ),
    (
        "persistent-error",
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

/// An iteration that gave no plugin. `details` are a compiler's words, already made safe.
pub(crate) fn unbuilt(code: &str, message: &str, details: &str) -> Finding {
    let first_error = details.lines().find(|line| line.starts_with("error"));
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

pub(crate) fn persistent(finding: &Finding, method: &str, attempts: usize) -> Finding {
    let code = "persistent-error";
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
