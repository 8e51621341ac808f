//! What the measurement sees of a pricer, however that is run.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use ridge_repository::{Blueprint, Case, Greeks};
pub(crate) use ridge_repository::{Side, Sides};
use serde::{Deserialize, Serialize};

use crate::plain;
use crate::signature::Signature;

const MAX_DIAGNOSTICS: usize = 16;
const MAX_NOTES: usize = 64;
pub(crate) const MAX_NAME_CHARS: usize = 60;
/// A parameter whose name is this and a control's asks for that control alone to be doubled.
pub(crate) const REFINE: &str = "refine:";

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

/// A model's default inputs. One that is not built in gets the usual market, and no parameters.
pub(crate) fn starting_case(model: &str) -> Case {
    let blueprint = Blueprint::built_in(model).or_else(|| Blueprint::built_in("black-scholes"));
    let mut case = blueprint
        .expect("built-in blueprints load")
        .contract
        .default_case();
    if case.model != model {
        model.clone_into(&mut case.model);
        case.parameters = Default::default();
    }
    case
}

/// What keeps a pricer from doing harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Runner {
    /// The WebAssembly sandbox.
    Wasm,
    /// A process that the kernel confines.
    Confined,
    /// Nothing.
    Unconfined,
    /// No code was run, as for a table of prices.
    None,
}

/// What a pricer with a signature of its own can be asked, and how it is called. Reports show it as `binding`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Offer {
    /// A line for each call that a request takes.
    pub calls: Vec<String>,
    /// What else was assumed or left out, in sentences.
    pub notes: Vec<String>,
    /// The options that it prices. An answer's other list is empty.
    pub sides: Sides,
    /// The inputs that it does not take.
    pub lacks: Vec<String>,
    /// Whether each strike takes a call of its own.
    pub one_strike: bool,
    /// Whether its code draws random numbers.
    pub is_random: bool,
    /// Whether `refinement` reaches it.
    pub can_refine: bool,
    /// The arguments that each level of refinement doubles.
    pub doubled: Vec<String>,
    /// Whether its file shows a pricer for a product that is not judged.
    pub has_other_products: bool,
    /// Whether its file shows a Greek that is not judged.
    pub has_other_greeks: bool,
    /// Reports leave it out.
    #[serde(skip_serializing)]
    pub signature: Signature,
}

impl Offer {
    /// Its words come from untrusted source.
    pub(crate) fn made_safe(mut self) -> Self {
        for texts in [
            &mut self.calls,
            &mut self.notes,
            &mut self.lacks,
            &mut self.doubled,
        ] {
            if texts.len() > MAX_NOTES {
                let more = texts.split_off(MAX_NOTES - 1).len();
                texts.push(format!("and {more} more"));
            }
            texts
                .iter_mut()
                .for_each(|text| *text = plain::line(text, 2000));
        }
        self
    }

    pub(crate) fn sides_of(pricer: &dyn Pricer) -> Sides {
        pricer.offer().map_or(Sides::Both, |offer| offer.sides)
    }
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
    /// Whichever Greeks the pricer has, where the case asks for them.
    pub greeks: Greeks,
}

impl Answer {
    /// An answer with no standard errors, diagnostics or Greeks.
    pub fn new(calls: Vec<f64>, puts: Vec<f64>) -> Self {
        Self {
            calls,
            puts,
            standard_errors: None,
            diagnostics: Vec::new(),
            greeks: Greeks::default(),
        }
    }

    /// A pricer's diagnostics, cut to what is kept.
    pub(crate) fn controls<'a>(
        named: impl Iterator<Item = (&'a String, f64)>,
    ) -> Vec<(String, f64)> {
        let kept = named.take(MAX_DIAGNOSTICS);
        kept.map(|(name, value)| (plain::line(name, MAX_NAME_CHARS), value))
            .collect()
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
    /// It printed too much, started too many processes or wrote too many files.
    Resources,
}

impl FailureKind {
    /// Whether the call ran up to a limit, so that asking again would be slow.
    pub(crate) fn is_costly(self) -> bool {
        matches!(
            self,
            Self::Fuel | Self::Memory | Self::Time | Self::Resources | Self::Machine
        )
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
    /// Whether the pricer chose to refuse, and was not stopped by something such as a division by zero.
    pub(crate) is_deliberate: bool,
}

impl Failure {
    /// A failure; `message` is escaped and cut short where it must be.
    pub fn new(kind: FailureKind, message: &str) -> Self {
        Self {
            kind,
            message: plain::line(message, 600),
            is_deliberate: false,
        }
    }

    pub(crate) fn refused(reason: &str) -> Self {
        let reason = plain::line(reason, 300);
        let message = format!("the pricer returned the error \"{reason}\"");
        Self::declined(&message)
    }

    pub(crate) fn declined(message: &str) -> Self {
        Self {
            is_deliberate: true,
            ..Self::new(FailureKind::Refused, message)
        }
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
    /// What a process spent on it.
    pub(crate) cpu_seconds: f64,
}

impl Call {
    /// A call's result and cost.
    pub fn new(outcome: Result<Answer, Failure>, fuel: u64) -> Self {
        Self {
            outcome,
            fuel,
            cpu_seconds: 0.0,
        }
    }

    /// The answer, provided that it holds one finite value per strike of `case`.
    pub fn checked(self, case: &Case) -> Result<Answer, Failure> {
        self.checked_on(Sides::Both, case)
    }

    /// The same for `sides` alone. The other list comes back empty.
    pub(crate) fn checked_on(self, sides: Sides, case: &Case) -> Result<Answer, Failure> {
        let mut answer = self.outcome?;
        if !case.with_greeks {
            answer.greeks = Greeks::default();
        }
        match sides {
            Sides::Calls => (answer.puts, answer.greeks.puts) = Default::default(),
            Sides::Puts => (answer.calls, answer.greeks.calls) = Default::default(),
            _ => {}
        }
        let mut lists: Vec<(String, &[f64])> = Vec::new();
        for (side, prices) in [(Side::Call, &answer.calls), (Side::Put, &answer.puts)] {
            lists.extend(
                side.is_among(sides)
                    .then(|| (format!("{side}s"), &**prices)),
            );
        }
        let errors = answer.standard_errors.as_deref();
        lists.extend(errors.map(|errors| ("standard errors".to_owned(), errors)));
        for side in [Side::Call, Side::Put] {
            let greeks = side.of(&answer.greeks).iter();
            lists.extend(
                greeks.map(|(greek, values)| (format!("{side} {}s", greek.name()), values)),
            );
        }
        for (name, values) in lists {
            let (found, strikes) = (values.len(), case.strikes.len());
            if found != strikes {
                let message = format!(
                    "the pricer's list of {name} has length {found}, and that of the strikes \
                     {strikes}"
                );
                return Err(Failure::new(FailureKind::WrongLength, &message));
            }
            if let Some(index) = values.iter().position(|value| !value.is_finite()) {
                let (value, strike) = (values[index], plain::number(case.strikes[index]));
                let message =
                    format!("the pricer returned {value} among its {name}, at strike {strike}");
                return Err(Failure::new(FailureKind::NonFinite, &message));
            }
        }
        Ok(answer)
    }
}

/// Something that prices options.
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

    /// The names of the products that it says it prices. The first is judged unless another is asked for.
    /// With none, it is European by default, and is taken to price whichever product is asked for.
    fn products(&self) -> Vec<&'static str> {
        Vec::new()
    }

    #[doc(hidden)]
    fn runner(&self) -> Runner {
        Runner::Unconfined
    }

    /// `None` for a pricer that takes whole requests, as the interface has them.
    #[doc(hidden)]
    fn offer(&self) -> Option<Offer> {
        None
    }

    /// What its processes have used so far.
    #[doc(hidden)]
    fn cpu_time(&self) -> Option<Duration> {
        None
    }
}

/// A pricer whose calls are counted, and can be called off.
pub(crate) struct Watched<'a> {
    pub pricer: &'a dyn Pricer,
    /// Runs before each call, and says whether to go on.
    pub on_call: &'a (dyn Fn() -> bool + Sync),
}

/// Meeting a limit is what ends a validation with no further request.
fn cancelled() -> Call {
    Call::new(
        Err(Failure::new(FailureKind::Time, "the work was cancelled")),
        0,
    )
}

impl Pricer for Watched<'_> {
    fn describe(&self) -> Result<Description, Failure> {
        self.pricer.describe()
    }

    fn price(&self, case: &Case) -> Call {
        if (self.on_call)() {
            self.pricer.price(case)
        } else {
            cancelled()
        }
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        match cases.iter().all(|_| (self.on_call)()) {
            true => self.pricer.price_in_turn(cases),
            false => vec![cancelled()],
        }
    }

    fn sha256(&self) -> Option<String> {
        self.pricer.sha256()
    }

    fn products(&self) -> Vec<&'static str> {
        self.pricer.products()
    }

    fn runner(&self) -> Runner {
        self.pricer.runner()
    }

    fn offer(&self) -> Option<Offer> {
        self.pricer.offer()
    }

    fn cpu_time(&self) -> Option<Duration> {
        self.pricer.cpu_time()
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
