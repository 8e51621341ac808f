//! What a process says, and how it ends, as an answer or a failure.

use std::collections::BTreeMap;

use ridge_reference_pricers::Greek;
use ridge_repository::{Case, Greeks};
use serde::Deserialize;
use serde_json::Value;

use crate::bind::{Outline, Part};
use crate::launch::{Ending, Excess};
use crate::limits::Limits;
use crate::plain;
use crate::pricer::{Answer, Failure, FailureKind};

/// What one request may print, and the longest line of its answer.
pub(super) const MAX_OUTPUT_BYTES: u64 = 64 << 20;

const DENIED: &str = " (it may read your files only by --allow-read, and write none)";

/// A line as `ridge-host price` writes it, with what our Python adds.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Line {
    calls: Option<Vec<Number>>,
    puts: Option<Vec<Number>>,
    standard_errors: Option<Vec<Number>>,
    diagnostics: BTreeMap<String, Number>,
    /// Of any shape, since a command may use the key for something of its own.
    greeks: Value,
    pub error: Option<String>,
    pub failure: Option<String>,
    cpu_seconds: f64,
    pub outline: Option<Outline>,
    pub parts: Option<Vec<Part>>,
}

/// JSON has no NaN or infinity, so each language writes them its own way.
#[derive(Deserialize)]
#[serde(untagged)]
enum Number {
    Finite(f64),
    Word(Option<String>),
}

impl Number {
    fn value(&self) -> f64 {
        match self {
            Self::Finite(value) => *value,
            Self::Word(word) => word
                .as_ref()
                .and_then(|word| word.parse().ok())
                .unwrap_or(f64::NAN),
        }
    }
}

impl Line {
    pub(super) fn cpu_seconds(&self) -> f64 {
        self.cpu_seconds.clamp(0.0, 1e6)
    }

    pub(super) fn parse(text: &str) -> serde_json::Result<Self> {
        serde_json::from_str(text).or_else(|error| {
            let words = ["-Infinity", "Infinity", "-nan", "NaN", "nan", "-inf", "inf"];
            let nulled = words
                .iter()
                .fold(text.to_owned(), |text, word| text.replace(word, "null"));
            serde_json::from_str(&nulled).map_err(|_| error)
        })
    }

    pub(super) fn is_an_answer(&self) -> bool {
        self.calls.is_some() || self.puts.is_some() || self.error.is_some()
    }

    /// Its Greeks, and the places under `greeks` that hold something else.
    pub(super) fn greeks(&self) -> (Greeks, Vec<String>) {
        let (mut greeks, mut others) = (Greeks::default(), Vec::new());
        if !self.greeks.is_object() && !self.greeks.is_null() {
            others.push("greeks".to_owned());
        }
        for (side, named) in self.greeks.as_object().into_iter().flatten() {
            let (kept, named) = match (side.as_str(), named.as_object()) {
                ("calls", Some(named)) => (&mut greeks.calls, named),
                ("puts", Some(named)) => (&mut greeks.puts, named),
                _ => {
                    others.push(format!("greeks.{side}"));
                    continue;
                }
            };
            for (name, values) in named {
                let greek = Greek::ALL.into_iter().find(|greek| greek.name() == name);
                match (greek, Vec::<Number>::deserialize(values)) {
                    (Some(greek), Ok(values)) => {
                        kept.set(greek, values.iter().map(Number::value).collect());
                    }
                    _ => others.push(format!("greeks.{side}.{name}")),
                }
            }
        }
        (greeks, others)
    }

    pub(super) fn outcome(self, limits: &Limits) -> Result<Answer, Failure> {
        if let Some(failure) = self.as_failure(limits) {
            return Err(failure);
        }
        let values = |list: Vec<Number>| list.iter().map(Number::value).collect::<Vec<f64>>();
        let controls = self.diagnostics.iter();
        Ok(Answer {
            greeks: self.greeks().0,
            calls: self.calls.map(values).unwrap_or_default(),
            puts: self.puts.map(values).unwrap_or_default(),
            standard_errors: self.standard_errors.map(values),
            diagnostics: Answer::controls(controls.map(|(name, value)| (name, value.value()))),
        })
    }

    pub(super) fn as_failure(&self, limits: &Limits) -> Option<Failure> {
        let words = plain::line(self.error.as_ref()?, 450);
        let Some(failure) = &self.failure else {
            return Some(Failure::refused(&words));
        };
        let (kind, what) = match failure.as_str() {
            "memory" => (
                FailureKind::Memory,
                format!("{} {words}", over_memory(limits)),
            ),
            "stack" => (FailureKind::Stack, words),
            "shape" => (FailureKind::WrongLength, words),
            "crashed" => (FailureKind::Trap, words),
            "missing" => (
                FailureKind::Machine,
                format!(
                    "needs the package {words}. Install it, choose another Python with --python, or give its \
                     folder with --allow-read"
                ),
            ),
            "denied" => (FailureKind::Refused, words + DENIED),
            "declined" => return Some(Failure::declined(&format!("the pricer {words}"))),
            _ => (FailureKind::Refused, words),
        };
        Some(Failure::new(kind, &format!("the pricer {what}")))
    }
}

/// A case with nothing that would give the answer away.
pub(super) fn request(case: &Case) -> Case {
    let mut request = case.clone();
    request.forget_true_values();
    "request".clone_into(&mut request.id);
    request
}

fn over_memory(limits: &Limits) -> String {
    let limit = limits.memory_mib;
    format!("passed the memory limit of {limit} MiB (--memory)")
}

/// Why a process that was to answer has not. `printed` is its standard error.
pub(super) fn unanswered(ending: &Ending, limits: &Limits, printed: &str) -> Failure {
    let (kind, what) = match ending {
        Ending::TimedOut => {
            let limit = limits.timeout.as_secs_f64();
            let what = format!("ran past the time limit of {limit} s a call (--timeout)");
            (FailureKind::Time, what)
        }
        Ending::TooMuchOutput => {
            let what = format!("printed more than {} MiB", MAX_OUTPUT_BYTES >> 20);
            (FailureKind::Resources, what)
        }
        Ending::Exceeded(Excess::Memory) => (FailureKind::Memory, over_memory(limits)),
        Ending::Exceeded(excess) => (FailureKind::Resources, excess.to_string()),
        Ending::Exited(status) => {
            let last_words = plain::last_words(printed);
            let signs = [
                "MemoryError",
                "bad_alloc",
                "out of memory",
                "memory allocation of",
            ];
            match signs.iter().any(|sign| last_words.contains(sign)) {
                true => (FailureKind::Memory, over_memory(limits)),
                false if last_words.is_empty() => (
                    FailureKind::Trap,
                    format!("ended with no answer ({status})"),
                ),
                false => {
                    let is_denied = last_words.to_lowercase().contains("permission denied");
                    let hint = if is_denied { DENIED } else { "" };
                    let what = format!(
                        "ended with no answer ({status}){hint} after printing \"{last_words}\""
                    );
                    (FailureKind::Trap, what)
                }
            }
        }
    };
    Failure::new(kind, &format!("the pricer {what}"))
}

pub(super) fn of_the_machine(error: &anyhow::Error) -> Failure {
    let message = format!("this machine could not run the pricer: {error:#}");
    Failure::new(FailureKind::Machine, &message)
}
