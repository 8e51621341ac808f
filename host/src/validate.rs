//! One validation, from a pricer to its report.

use std::num::NonZero;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};
use ridge_repository::{Blueprint, Case, Contract, Sides};
use serde::Serialize;

use crate::measure::{self, Evidence};
use crate::pricer::Side;
use crate::report::Subject;
use crate::{
    Description, Error, FailureKind, Finding, Limits, Offer, Plugin, Pricer, Report, Sandbox,
    diagnose,
};

/// Guests run on the workers' stacks, and a worker that runs out aborts the process.
const WORKER_STACK_BYTES: usize = 16 << 20;

/// Which requests a validation makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Profile {
    /// The paper's design, then invariances and a search of the whole contract.
    #[default]
    Full,
    /// The paper's design alone, with accuracy judged at the money. It misses many faults.
    Paper,
}

/// How to validate. Of these, only `jobs` has no effect on the report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Seeds the search.
    pub seed: u64,
    /// How many requests run at once; 0 for one per core, which is also the most.
    pub jobs: usize,
    /// Multiplies the size of the search, and the budget.
    pub depth: usize,
    /// Which requests to make.
    pub profile: Profile,
    /// Whether to stop at the first failure, with no search for its cause.
    pub fail_fast: bool,
    /// The fuel for all requests together, at depth 1.
    pub budget: u64,
    /// The wall-clock time for all requests together, at depth 1. It is a backstop for `budget`.
    pub time_budget: Duration,
    /// Requests that have caught a pricer before. Those within the contract are asked again.
    pub witnesses: Vec<Case>,
    /// The limits on a blueprint's trusted plugin.
    pub reference_limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            jobs: 0,
            depth: 1,
            profile: Profile::Full,
            fail_fast: false,
            budget: 5_000_000_000_000,
            time_budget: Duration::from_secs(7200),
            witnesses: Vec::new(),
            reference_limits: Limits::default(),
        }
    }
}

/// Measures `pricer` against `blueprint`, or else against the built-in one of the model it names.
///
/// # Errors
/// No blueprint is given and none is built in for the model, the blueprint's trusted plugin does
/// not load, or the machine cannot make a call. Whatever the pricer itself does is a finding.
pub fn validate(
    pricer: &dyn Pricer,
    blueprint: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    let started = Instant::now();
    let mut report = pool(options.jobs)?.install(|| judge(pricer, blueprint, options))?;
    report.timing.total_seconds = started.elapsed().as_secs_f64();
    report.timing.cpu_seconds = pricer.cpu_time().map(|time| time.as_secs_f64());
    Ok(report)
}

/// More threads than cores would only bring an honest call nearer to its time limit.
pub(crate) fn threads(jobs: usize) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    if jobs == 0 { cores } else { jobs.min(cores) }
}

pub(crate) fn pool(jobs: usize) -> Result<ThreadPool, Error> {
    let builder = ThreadPoolBuilder::new().stack_size(WORKER_STACK_BYTES);
    builder
        .num_threads(threads(jobs))
        .build()
        .map_err(Error::setup)
}

fn judge(
    pricer: &dyn Pricer,
    given: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    let mut subject = Subject::new(pricer, given, options);
    let description = match pricer.describe() {
        Ok(description) => description,
        Err(failure) if failure.kind == FailureKind::Machine => {
            return Err(Error::new(&failure.message));
        }
        Err(failure) => {
            let findings = vec![diagnose::undescribed(&failure)];
            return Ok(Report::new(subject, findings, Evidence::default()));
        }
    };
    subject.plugin.description = description.clone();
    let blueprint = match given {
        Some(blueprint) => blueprint,
        None => &select(&description)?,
    };
    subject.blueprint.identify(blueprint);
    let contract = &blueprint.contract;
    if description.model_key() != crate::pricer::model_key(&contract.model) {
        let findings = vec![diagnose::wrong_model(&description.model, &contract.model)];
        return Ok(Report::new(subject, findings, Evidence::default()));
    }
    let offer = pricer.offer().unwrap_or_default();
    let mut findings = given.map_or(Vec::new(), |_| shortfalls(contract, &offer));
    let Some(contract) = &narrowed(contract, &offer) else {
        return Ok(Report::new(
            subject,
            shortfalls(contract, &offer),
            Evidence::default(),
        ));
    };
    subject.sides = contract.sides;
    let trusted = trusted_plugin(contract, options)?;
    let trusted = trusted.as_ref().map(|plugin| plugin as &dyn Pricer);
    let measurement = measure::measure(pricer, contract, trusted, options);
    if let Some(failure) = measurement
        .survey
        .failures()
        .find(|failure| failure.kind == FailureKind::Machine)
    {
        return Err(Error::new(&failure.message));
    }
    findings.extend(diagnose::findings(contract, &measurement));
    diagnose::cite(&mut findings, contract, &description.method);
    let mut report = Report::new(subject, findings, measurement.evidence);
    report.figures = measurement.figures;
    report.timing.pricer_seconds = measurement.pricer_time.as_secs_f64();
    Ok(report)
}

/// What `contract` asks for, and the pricer does not offer.
fn shortfalls(contract: &Contract, offer: &Offer) -> Vec<Finding> {
    let is_varied = |input: &&String| {
        contract
            .ranges
            .get(*input)
            .is_some_and(|range| range.low < range.high)
    };
    let inputs: Vec<&String> = offer.lacks.iter().filter(is_varied).collect();
    let is_missing = |side: &Side| side.is_among(contract.sides) && !side.is_among(offer.sides);
    let sides = [Side::Call, Side::Put].into_iter().filter(is_missing);
    let of_inputs = (!inputs.is_empty()).then(|| diagnose::missing_inputs(&inputs));
    of_inputs
        .into_iter()
        .chain(sides.map(diagnose::missing_side))
        .collect()
}

/// The part of `contract` that a pricer can be asked. There is none if it lacks more than a yield or a side.
pub(crate) fn narrowed(contract: &Contract, offer: &Offer) -> Option<Contract> {
    let mut narrowed = contract.clone();
    for input in &offer.lacks {
        let is_fixed = contract
            .ranges
            .get(input)
            .is_none_or(|range| range.low == range.high);
        let is_no_yield =
            input == "dividend_yield" && contract.default_case().input(input) == Some(0.0);
        (is_fixed || is_no_yield).then_some(())?;
        narrowed.hold_at_default(input);
    }
    narrowed.sides = match (contract.sides, offer.sides) {
        (Sides::Both, sides) | (sides, Sides::Both) => sides,
        (asked, offered) => (asked == offered).then_some(asked)?,
    };
    Some(narrowed)
}

pub(crate) fn select(description: &Description) -> Result<Blueprint, Error> {
    let model = description.model_key();
    // A plugin's word picks among the built-in names only, never a file.
    if Blueprint::built_in_names().any(|name| name == model) {
        return Blueprint::load(model).map_err(Error::setup);
    }
    let names: Vec<&str> = Blueprint::built_in_names().collect();
    Err(Error::new(&format!(
        "the plugin names the model \"{}\", which has no built-in blueprint ({}); \
         give one with --blueprint",
        description.model,
        names.join(", ")
    )))
}

pub(crate) fn trusted_plugin(
    contract: &Contract,
    options: &Options,
) -> Result<Option<Plugin>, Error> {
    let loaded = contract
        .reference
        .as_ref()
        .map(|reference| Sandbox::new(options.reference_limits)?.load_bytes(&reference.bytes));
    loaded
        .transpose()
        .map_err(|cause| Error::new(&format!("the blueprint's reference plugin: {cause}")))
}
