//! What the measurement sees of a pricer, whether it is a plugin or a native closure.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ridge_repository::Case;
use serde::Serialize;

/// What a pricer says of itself. It selects a blueprint; it never sets a range or a tolerance.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Description {
    /// Any name.
    pub name: String,
    /// The model priced, such as `heston`.
    pub model: String,
    /// The numerical method, such as `cos`.
    pub method: String,
}

impl Description {
    /// The model as blueprints spell it, so that `Black_Scholes` names `black-scholes`.
    pub fn model_key(&self) -> String {
        model_key(&self.model)
    }
}

pub(crate) fn model_key(model: &str) -> String {
    model.trim().to_lowercase().replace(['_', ' '], "-")
}

/// Present values, one per strike.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The calls.
    pub calls: Vec<f64>,
    /// The puts.
    pub puts: Vec<f64>,
    /// The calls' standard errors, from a simulation.
    pub standard_errors: Option<Vec<f64>>,
    /// The numerical controls that the pricer chose.
    pub diagnostics: Vec<(String, f64)>,
}

impl Answer {
    /// An answer with no standard errors and no diagnostics.
    pub fn new(calls: Vec<f64>, puts: Vec<f64>) -> Self {
        Self {
            calls,
            puts,
            standard_errors: None,
            diagnostics: Vec::new(),
        }
    }

    /// The calls, then the puts.
    pub(crate) fn prices(&self) -> impl Iterator<Item = f64> {
        self.calls.iter().chain(&self.puts).copied()
    }
}

/// How a call went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// The pricer returned an error.
    Refused,
    /// It panicked, exited or trapped.
    Trap,
    /// It used up its fuel.
    Fuel,
    /// It asked for too much memory.
    Memory,
    /// It ran or slept for too long.
    Time,
    /// It recursed too deeply.
    Stack,
    /// It did not return one value per strike.
    WrongLength,
    /// It returned NaN or an infinity.
    NonFinite,
    /// The machine could not make the call, which is no fault of the pricer and ends the validation with an error.
    Machine,
}

impl FailureKind {
    /// Whether the call ran up to a limit, so that asking again would be slow.
    pub(crate) fn is_costly(self) -> bool {
        matches!(self, Self::Fuel | Self::Memory | Self::Time | Self::Machine)
    }
}

/// A call that gave no usable answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Failure {
    /// How it went wrong.
    pub kind: FailureKind,
    /// What happened, in one line that is safe to print.
    pub message: String,
}

impl Failure {
    /// A failure; `message` is escaped and cut short where it must be.
    pub fn new(kind: FailureKind, message: &str) -> Self {
        Self {
            kind,
            message: crate::plain::line(message, 600),
        }
    }

    pub(crate) fn refused(reason: &str) -> Self {
        let reason = crate::plain::line(reason, 300);
        let message = format!("the pricer returned the error \"{reason}\"");
        Self::new(FailureKind::Refused, &message)
    }
}

/// The result of one request, and its cost.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The answer, unchecked, or why there is none.
    pub outcome: Result<Answer, Failure>,
    /// The fuel spent; zero for native code.
    pub fuel: u64,
}

impl Call {
    /// A call's result and cost.
    pub fn new(outcome: Result<Answer, Failure>, fuel: u64) -> Self {
        Self { outcome, fuel }
    }

    /// The answer, provided that it holds one finite value per strike of `case`.
    pub fn checked(self, case: &Case) -> Result<Answer, Failure> {
        let answer = self.outcome?;
        let lists = [
            ("calls", Some(&answer.calls)),
            ("puts", Some(&answer.puts)),
            ("standard errors", answer.standard_errors.as_ref()),
        ];
        for (name, values) in lists {
            let Some(values) = values else { continue };
            let (found, strikes) = (values.len(), case.strikes.len());
            if found != strikes {
                let message = format!(
                    "the pricer's list of {name} has length {found}, and that of the strikes {strikes}"
                );
                return Err(Failure::new(FailureKind::WrongLength, &message));
            }
            if let Some(index) = values.iter().position(|value| !value.is_finite()) {
                let (value, strike) = (values[index], crate::plain::number(case.strikes[index]));
                let message =
                    format!("the pricer returned {value} among its {name}, at strike {strike}");
                return Err(Failure::new(FailureKind::NonFinite, &message));
            }
        }
        Ok(answer)
    }
}

/// Something that prices European options.
pub trait Pricer: Sync {
    /// Its name, model and method.
    fn describe(&self) -> Result<Description, Failure>;

    /// Prices `case`, whose strikes ascend, with no memory of earlier calls.
    fn price(&self, case: &Case) -> Call;

    /// Prices `cases` in turn on one instance, which may keep state between them.
    /// The list may end early, with a failed call.
    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        cases.iter().map(|case| self.price(case)).collect()
    }

    /// The hash of the file that it came from, if any.
    fn sha256(&self) -> Option<String> {
        None
    }
}

/// A pricer whose calls are counted, and can be called off.
pub(crate) struct Watched<'a> {
    pub pricer: &'a dyn Pricer,
    /// Runs before each call, and says whether to go on.
    pub on_call: &'a (dyn Fn() -> bool + Sync),
}

impl Pricer for Watched<'_> {
    fn describe(&self) -> Result<Description, Failure> {
        self.pricer.describe()
    }

    fn price(&self, case: &Case) -> Call {
        // Meeting a limit is what ends a validation with no further request.
        if (self.on_call)() {
            self.pricer.price(case)
        } else {
            Call::new(
                Err(Failure::new(FailureKind::Time, "the work was cancelled")),
                0,
            )
        }
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        self.pricer.price_in_turn(cases)
    }

    fn sha256(&self) -> Option<String> {
        self.pricer.sha256()
    }
}

/// A closure as a [`Pricer`]. It runs in this process, under no limits.
pub struct NativePricer<F> {
    model: String,
    price: F,
}

impl<F: Fn(&Case) -> Result<Answer, String> + Sync> NativePricer<F> {
    /// A pricer of `model`.
    pub fn new(model: &str, price: F) -> Self {
        let model = model.to_owned();
        Self { model, price }
    }
}

impl<F: Fn(&Case) -> Result<Answer, String> + Sync> Pricer for NativePricer<F> {
    fn describe(&self) -> Result<Description, Failure> {
        Ok(Description {
            name: "closure".to_owned(),
            model: self.model.clone(),
            method: "native".to_owned(),
        })
    }

    fn price(&self, case: &Case) -> Call {
        let outcome = match catch_unwind(AssertUnwindSafe(|| (self.price)(case))) {
            Ok(result) => result.map_err(|reason| Failure::refused(&reason)),
            Err(_) => Err(Failure::new(FailureKind::Trap, "the pricer panicked")),
        };
        Call::new(outcome, 0)
    }
}
