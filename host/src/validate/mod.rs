//! One validation, from a pricer to its report.

mod audit;
mod contract;
mod table;

use std::time::Instant;

use ridge_repository::{Blueprint, Case, Contract};

use crate::assess::{self, Accuracy, NoOffer};
use crate::error::Error;
use crate::measure::{Evidence, Harness, Measurement, Readings};
use crate::options::{Edges, Options};
use crate::oracle::Oracle;
use crate::parallel::pool;
use crate::pricer::{FailureKind, Pricer, model_key};
use crate::report::{Assessment, Figures, Report, Subject};
use crate::{diagnose, investigate};
use audit::require_sound_equations;
pub(crate) use audit::{Audit, audit, inputs_in_words};
use contract::{compared_with, for_product, set_tolerance};
pub(crate) use contract::{narrowed, select, shortfalls, trusted_plugin};
pub(crate) use table::{is_table, validate_table};

/// Measures `pricer` against `blueprint`, or else against the built-in one of the model it names.
///
/// # Errors
/// No blueprint is given and none is built in for the model, the product has no reference under it,
/// the blueprint's trusted plugin does
/// not load, its equations are faulty, `tolerance_bp` is out of range, or the machine cannot make a call. Whatever the pricer itself does is a finding.
pub fn validate(
    pricer: &dyn Pricer,
    blueprint: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    validate_against(pricer, None, blueprint, options)
}

/// The same. With `against`, that pricer's answers are the true ones.
pub(crate) fn validate_against(
    pricer: &dyn Pricer,
    against: Option<&dyn Pricer>,
    blueprint: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    let started = Instant::now();
    let mut report = pool(options.jobs)?.install(|| judge(pricer, against, blueprint, options))?;
    report.timing.finish(started);
    report.timing.cpu_seconds = pricer.cpu_time().map(|time| time.as_secs_f64());
    Ok(report)
}

/// Asks each of `pricers` the same few requests, and `witnesses` too. Runs in the current thread pool.
pub(crate) fn read_alike(
    pricers: &[&dyn Pricer],
    contract: &Contract,
    witnesses: &[Case],
    options: &Options,
) -> Result<Vec<Readings>, Error> {
    let trusted = trusted_plugin(contract, options)?;
    let harnesses = pricers.iter().map(|pricer| {
        let oracle = Oracle::new(contract, trusted.as_ref().map(|plugin| plugin as _));
        Harness::new(*pricer, oracle, options.profile)
    });
    Ok(Readings::of_each(harnesses.collect(), witnesses))
}

/// The stages, in order. `findings` are those that stand before any price is asked for.
fn run_stages(
    (pricer, against): (&dyn Pricer, Option<&dyn Pricer>),
    blueprint: &Blueprint,
    options: &Options,
    subject: Subject,
    mut findings: Vec<diagnose::Finding>,
) -> Result<Report, Error> {
    let contract = &blueprint.contract;
    let trusted = trusted_plugin(contract, options)?;
    let oracle = Oracle::new(
        contract,
        against.or(trusted.as_ref().map(|plugin| plugin as _)),
    );
    let mut harness = Harness::new(pricer, oracle, options.profile);

    let mut measurement = Measurement::take(&mut harness, options)?;
    let faults = investigate::faults(&harness, &mut measurement, options.seed);
    let is_short = !findings.is_empty();
    let fails_an_edge = options.edges == Edges::Fail && measurement.wrong_edges().next().is_some();
    let offer = match fails_an_edge {
        true => Err(NoOffer::NotSought),
        false => assess::offer(&harness, &mut measurement, (blueprint, is_short), options),
    };
    let ((measured, evidence), figures) = rayon::join(
        || {
            (
                Accuracy::new(&harness, &measurement, is_short || fails_an_edge),
                Evidence::new(&harness, &measurement),
            )
        },
        || Figures::new(contract, &measurement, &faults),
    );
    findings.extend(diagnose::findings(
        &harness,
        &measurement,
        &evidence,
        &faults,
        options.edges,
    ));
    diagnose::cite(&mut findings, contract, &subject.plugin.description.method);

    let mut report = Report::new(subject, findings, evidence, Assessment { measured, offer });
    report.figures = figures;
    report.timing.pricer_seconds = harness.pricer_time().as_secs_f64();
    Ok(report)
}

/// Settles the contract, and runs the stages unless the pricer cannot be asked anything of it.
fn judge(
    pricer: &dyn Pricer,
    against: Option<&dyn Pricer>,
    given: Option<&Blueprint>,
    options: &Options,
) -> Result<Report, Error> {
    let mut subject = Subject::new(pricer, given, options);
    let unasked = |subject, findings| {
        Ok(Report::new(
            subject,
            findings,
            Evidence::default(),
            Assessment::default(),
        ))
    };
    let description = match pricer.describe() {
        Ok(description) => description,
        Err(failure) if failure.kind == FailureKind::Machine => {
            return Err(Error::new(&failure.message));
        }
        Err(failure) => return unasked(subject, vec![diagnose::undescribed(&failure)]),
    };
    subject.plugin.description = description.clone();
    let (asked, products) = (options.product.as_deref(), pricer.products());
    let mut blueprint = match given {
        Some(blueprint) => for_product(blueprint.clone(), asked)?,
        None => select(&description, asked.or(products.first().copied()))?,
    };
    subject.identify(&blueprint);
    if let Some(trusted) = against {
        blueprint.contract = compared_with(&blueprint.contract, trusted)?;
        subject.compare_with(trusted);
    }
    require_sound_equations(&blueprint)?;
    set_tolerance(&mut blueprint.contract, options)?;
    let whole = &blueprint.contract;
    if description.model_key() != model_key(&whole.model) {
        let finding = diagnose::wrong_model(&description.model, &whole.model);
        return unasked(subject, vec![finding]);
    }
    let product = whole.product().name();
    if !products.is_empty() && !products.contains(&product) {
        return unasked(subject, vec![diagnose::wrong_product(&products, product)]);
    }
    let offer = pricer.offer().unwrap_or_default();
    let Some(offered) = narrowed(whole, &offer) else {
        return unasked(subject, shortfalls(whole, &offer));
    };
    let findings = given.map_or(Vec::new(), |_| shortfalls(whole, &offer));
    subject.judged_on(&offered);
    blueprint.contract = offered;
    run_stages((pricer, against), &blueprint, options, subject, findings)
}
