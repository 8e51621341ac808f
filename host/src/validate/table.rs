//! One validation of a table of prices, from its file to its report.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use anyhow::Context;
use ridge_repository::Blueprint;
use ridge_repository::table::{self, Table, Wishes};

use super::audit::require_sound_equations;
use super::contract::{set_tolerance, trusted_plugin};
use crate::diagnose;
use crate::measure::table::Desk;
use crate::options::Options;
use crate::oracle::Oracle;
use crate::parallel::pool;
use crate::plain;
use crate::pricer::{Description, MAX_NAME_CHARS};
use crate::report::table::judged::Judged;
use crate::report::{Report, Subject};

const EXTENSIONS: &str = "csv tsv tab psv txt dat json jsonl ndjson xlsx xlsm xls xlsb ods";

/// By its name. What it holds is then told by its content.
pub(crate) fn is_table(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS
        .split(' ')
        .any(|known| extension.eq_ignore_ascii_case(known))
}

pub(crate) fn validate_table(
    path: &Path,
    wishes: &Wishes,
    given: Option<&Blueprint>,
    options: &Options,
) -> anyhow::Result<(Report, Judged)> {
    let (started, name) = (Instant::now(), path.display().to_string());
    let (table, sha256) = table::read(&name, File::open(path).context(name.clone())?, wishes)?;
    let load_seconds = started.elapsed().as_secs_f64();
    let (blueprints, oracle_of_row) = blueprints(&table, given, &name)?;
    pool(options.jobs)?.install(|| blueprints.iter().try_for_each(require_sound_equations))?;
    let mut contracts = Vec::from_iter(
        blueprints
            .iter()
            .map(|blueprint| blueprint.contract.clone()),
    );
    contracts
        .iter_mut()
        .try_for_each(|contract| set_tolerance(contract, options))?;
    let trusted = trusted_plugin(&contracts[0], options)?;
    let oracles = contracts
        .iter()
        .map(|contract| Oracle::new(contract, trusted.as_ref().map(|plugin| plugin as _)));
    let desk = Desk {
        table: &table,
        oracles: oracles.collect(),
        oracle_of_row,
        takes_row_tolerances: options.tolerance_bp.is_none(),
    };
    let (marking, findings) = pool(options.jobs)?.install(|| {
        let marking = desk.mark();
        let findings = diagnose::table::findings(&desk, &marking);
        (marking, findings)
    });
    let description = Description {
        name: plain::line(
            &path.file_name().unwrap_or_default().to_string_lossy(),
            MAX_NAME_CHARS,
        ),
        model: plain::line(table.model(0), MAX_NAME_CHARS),
        method: "table".to_owned(),
    };
    let mut subject = Subject::of_a_table(description, sha256, options);
    subject.identify(&blueprints[0]);
    subject.judged_on(&contracts[0]);
    let statuses = marking.statuses(table.rows.len());
    let mut report = Report::of_a_table(
        subject,
        (&desk, &blueprints),
        (&marking, &statuses),
        findings,
    );
    report.timing.load_seconds = load_seconds;
    report.timing.finish(started);
    Ok((
        report,
        Judged {
            table,
            marking,
            statuses,
        },
    ))
}

/// One for each model and product of the table, and which of them each row is held to.
fn blueprints(
    table: &Table,
    given: Option<&Blueprint>,
    name: &str,
) -> anyhow::Result<(Vec<Blueprint>, Vec<u16>)> {
    let (mut blueprints, mut of_rows) = (Vec::<Blueprint>::new(), Vec::new());
    for row in 0..table.rows.len() {
        let (model, product) = (table.model(row), table.rows[row].product.name());
        let is_its = |known: &Blueprint| {
            known.contract.model == model && known.contract.product().name() == product
        };
        let place = blueprints
            .iter()
            .position(is_its)
            .unwrap_or(blueprints.len());
        if place == blueprints.len() {
            let found = given.cloned().map_or_else(|| Blueprint::load(model), Ok);
            let found = found.and_then(|plain| {
                if product == plain.contract.product().name() {
                    Ok(plain)
                } else {
                    plain.with_product(product)
                }
            });
            blueprints.push(found.with_context(|| format!("{name}, line {}", table.line(row)))?);
        }
        of_rows.push(place as u16);
    }
    Ok((blueprints, of_rows))
}
