//! One validation, from a pricer to its report.

mod contract;

use std::time::Instant;

use ridge_repository::{Blueprint, Contract};

use crate::error::Error;
use crate::measure::{Evidence, Harness, Measurement};
use crate::options::Options;
use crate::oracle::Oracle;
use crate::parallel::pool;
use crate::pricer::{FailureKind, Pricer, model_key};
use crate::report::{Figures, Report, Subject};
use crate::{diagnose, investigate};
use contract::shortfalls;
pub(crate) use contract::{narrowed, select, trusted_plugin};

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

/// The stages, in order. `findings` are those that stand before any price is asked for.
fn run_stages(
    pricer: &dyn Pricer,
    contract: &Contract,
    options: &Options,
    subject: Subject,
    mut findings: Vec<diagnose::Finding>,
) -> Result<Report, Error> {
    let trusted = trusted_plugin(contract, options)?;
    let oracle = Oracle::new(contract, trusted.as_ref().map(|plugin| plugin as _));
    let mut harness = Harness::new(pricer, oracle, options.profile);

    let measurement = Measurement::take(&mut harness, options)?;
    let evidence = Evidence::new(&harness, &measurement);
    let faults = investigate::faults(&harness, &measurement, options.seed);
    findings.extend(diagnose::findings(
        contract,
        &measurement,
        &evidence,
        &faults,
    ));
    diagnose::cite(&mut findings, contract, &subject.plugin.description.method);

    let mut report = Report::new(subject, findings, evidence);
    report.figures = Figures::new(&measurement, &faults);
    report.timing.pricer_seconds = harness.pricer_time().as_secs_f64();
    Ok(report)
}

/// Settles the contract, and runs the stages unless the pricer cannot be asked anything of it.
fn judge(
    pricer: &dyn Pricer,
    given: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    let mut subject = Subject::new(pricer, given, options);
    let unasked = |subject, findings| Ok(Report::new(subject, findings, Evidence::default()));
    let description = match pricer.describe() {
        Ok(description) => description,
        Err(failure) if failure.kind == FailureKind::Machine => {
            return Err(Error::new(&failure.message));
        }
        Err(failure) => return unasked(subject, vec![diagnose::undescribed(&failure)]),
    };
    subject.plugin.description = description.clone();
    let blueprint = match given {
        Some(blueprint) => blueprint,
        None => &select(&description)?,
    };
    subject.blueprint.identify(blueprint);
    let whole = &blueprint.contract;
    if description.model_key() != model_key(&whole.model) {
        let finding = diagnose::wrong_model(&description.model, &whole.model);
        return unasked(subject, vec![finding]);
    }
    let offer = pricer.offer().unwrap_or_default();
    let Some(offered) = narrowed(whole, &offer) else {
        return unasked(subject, shortfalls(whole, &offer));
    };
    subject.sides = offered.sides;
    let findings = given.map_or(Vec::new(), |_| shortfalls(whole, &offer));
    run_stages(pricer, &offered, options, subject, findings)
}
