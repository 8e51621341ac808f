//! `ridge-host price`.

use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, ensure};
use ridge_reference_pricers::Model;
use ridge_repository::table::Purpose;
use ridge_repository::{Blueprint, Case, CaseFile};

use super::loading::{self, Given};
use super::one_case::OneCase;
use super::quote::{Asked, NO_GREEKS, Quoter, learn_from};
use super::{Status, limits, print, tables, warn};
use crate::bind::Wishes;
use crate::load::Loaded;
use crate::parallel::{self, pool};
use crate::plain;
use crate::pricer::model_key;
use crate::report::prices::{Carried, Priced, csv_header};

/// Prices cases with a pricer, or with the references
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host price --model heston --maturity 0.5 --strikes 90,100,110 --param rho=-0.5
  ridge-host price --model black-scholes --product down-and-out --barrier 85 --greeks
  ridge-host price --blueprint my-model.toml --strikes 90,100,110
  ridge-host price pricer.wasm --cases cases.jsonl --format json")]
pub(super) struct Arguments {
    /// A plugin, or a file of Python, Rust, C or C++ [default: the references]
    #[arg(value_name = "PRICER", group = "pricer")]
    plugin: Option<PathBuf>,
    /// A command that reads a case on each line, and answers each on a line
    #[arg(long, value_name = "CMD", group = "pricer")]
    command: Option<String>,
    /// A file of cases as JSON, CSV or a workbook, or - for standard input
    #[arg(long, value_name = "FILE|-", conflicts_with = "OneCase")]
    cases: Option<PathBuf>,
    /// A built-in blueprint or a TOML file, for its defaults and for the prices that its equations give
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Add delta, gamma, vega, theta and rho: the pricer's own, or with no pricer the references'
    #[arg(long)]
    greeks: bool,
    /// Price the cases in turn on one instance, which may keep state between them
    #[arg(long, requires = "pricer")]
    reuse_instance: bool,
    #[command(flatten)]
    one_case: OneCase,
    #[command(flatten)]
    binding: loading::Binding,
    #[command(flatten)]
    tables: tables::Flags,
    #[command(flatten)]
    access: loading::Access,
    #[command(flatten)]
    limits: limits::Flags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    pool(arguments.limits.jobs())?.install(|| {
        let blueprint = (arguments.binding.product).load_if_given(arguments.blueprint.as_ref())?;
        let blueprint = blueprint.as_ref();
        let mut wishes = arguments.binding.wishes(blueprint)?;
        // Nothing is judged, so an argument that the pricer lacks stays a doubt.
        wishes.has_contract = false;
        let mut file = (arguments
            .cases
            .as_deref()
            .map(|path| read(arguments, path, &wishes)))
        .transpose()?;
        let cases = file.as_mut().map(|file| std::mem::take(&mut file.cases));
        let loaded = load(arguments, cases.as_deref(), wishes.clone(), blueprint)?;
        let asked = Asked {
            product: wishes.product,
            compares: arguments.format == Format::Text,
        };
        let quoter = Quoter::new(loaded.as_ref(), asked);
        let mut cases = match cases {
            Some(cases) => cases,
            None => {
                let model = arguments.binding.model.clone().or(quoter.model());
                vec![
                    arguments
                        .one_case
                        .build(model, quoter.product(), blueprint)?,
                ]
            }
        };
        for case in &mut cases {
            case.with_greeks = arguments.greeks;
            if let Some(Blueprint { contract, .. }) = blueprint {
                ensure!(
                    case.model == contract.model,
                    "a case is of the model `{}`, but the blueprint is for `{}`",
                    plain::line(&case.model, 60),
                    plain::line(&contract.model, 60)
                );
                ensure!(
                    loaded.is_some() || contract.has_model(),
                    "the blueprint has no `equations`, so it gives no prices"
                );
                contract.adopt(case);
            }
        }
        price(arguments, &quoter, &cases, file.as_ref())
    })
}

fn load(
    arguments: &Arguments,
    cases: Option<&[Case]>,
    mut wishes: Wishes,
    blueprint: Option<&Blueprint>,
) -> anyhow::Result<Option<Loaded>> {
    let Some(given) = Given::all(arguments.plugin.as_slice(), arguments.command.as_deref()).pop()
    else {
        ensure!(wishes.entries.is_empty(), "--entry needs a pricer");
        ensure!(
            cases.is_some() || wishes.binds.is_empty(),
            "--bind needs a pricer or --cases"
        );
        let is_another = |case: &Case| {
            (wishes.model.as_ref()).is_some_and(|model| model_key(model) != model_key(&case.model))
        };
        ensure!(
            !cases.unwrap_or_default().iter().any(is_another),
            "--cases name their own models, so leave --model out"
        );
        return Ok(None);
    };
    let by_flags = arguments
        .one_case
        .build(wishes.model.clone(), wishes.product, blueprint);
    let examples = cases.unwrap_or(by_flags.as_ref().map_or(&[], std::slice::from_ref));
    learn_from(examples, &mut wishes);
    // A command is tried on a model's usual case, where there is one.
    let is_unusual =
        |case: &&Case| !case.product.is_european() || Model::names().all(|name| name != case.model);
    let example = examples.first().filter(is_unusual).cloned();
    let loader = arguments.limits.loader(
        &arguments.access,
        cases.is_some_and(|cases| cases.len() > 1),
    )?;
    given.load(&loader, &wishes, example).map(Some)
}

fn price(
    arguments: &Arguments,
    quoter: &Quoter,
    cases: &[Case],
    file: Option<&CaseFile>,
) -> anyhow::Result<Status> {
    let lacks_greeks = AtomicBool::new(false);
    let table = file.and_then(|file| Some((file.table.as_ref()?, &file.places)));
    let columns = Vec::from_iter(table.iter().flat_map(|(table, _)| table.carried()));
    let carried = |index: usize| -> Carried {
        let each = table.iter().flat_map(|&(table, places)| {
            columns.iter().map(move |&column| {
                let cells = places[index]
                    .clone()
                    .map(|row| table.cell(row, column).text);
                (table.heading(column), cells.collect())
            })
        });
        each.collect()
    };
    let render = |(index, priced): (usize, Priced)| -> anyhow::Result<(String, Status)> {
        let priced = Priced {
            carried: carried(index),
            ..priced
        };
        lacks_greeks.fetch_or(priced.lacks_greeks(), Relaxed);
        let text = match arguments.format {
            Format::Text => priced.to_text(),
            Format::Json => priced.to_json()?,
            Format::Csv => priced.to_csv()?,
        };
        Ok((
            text,
            if priced.answer.is_ok() {
                Status::Passed
            } else {
                Status::Failed
            },
        ))
    };
    if arguments.format == Format::Csv {
        print(&csv_header(arguments.greeks, &carried(0))?)?;
    }
    let mut outcome = Ok(Status::Passed);
    let mut accept = |rendered: anyhow::Result<(String, Status)>| {
        match rendered.and_then(|(text, status)| print(&text).map(|()| status)) {
            Ok(Status::Passed) => {}
            other => outcome = other,
        }
        if outcome.is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    if arguments.reuse_instance {
        let _ = quoter
            .quote_in_turn(cases)
            .into_iter()
            .enumerate()
            .map(render)
            .try_for_each(&mut accept);
    } else {
        let cases = Vec::from_iter(cases.iter().enumerate());
        parallel::in_order(
            &cases,
            |&(index, case)| render((index, quoter.quote(case))),
            accept,
        );
    }
    if lacks_greeks.into_inner() {
        warn(&format!("warning: {NO_GREEKS}\n"));
    }
    outcome
}

fn read(arguments: &Arguments, path: &Path, wishes: &Wishes) -> anyhow::Result<CaseFile> {
    let mut wishes = (arguments.tables).wishes(Purpose::Price, wishes);
    // With a pricer, `--bind` is about its arguments.
    wishes
        .binds
        .take_if(|_| arguments.plugin.is_some() || arguments.command.is_some());
    let name = path.display().to_string();
    let file = match &*name {
        "-" => CaseFile::read("standard input", io::stdin(), &wishes)?,
        _ => CaseFile::read(&name, File::open(path).context(name.clone())?, &wishes)?,
    };
    let mut notes = Vec::new();
    let has_prices = match &file.table {
        Some(table) => {
            notes = table.remarks();
            let carried = Vec::from_iter(table.carried().map(|column| table.label(column)));
            if !carried.is_empty() && arguments.format == Format::Text {
                notes.push(format!(
                    "Not read: {}. The other formats carry such columns through.",
                    plain::list(&carried)
                ));
            }
            table.has_prices()
        }
        None => {
            let has_flags = !arguments.tables.words().is_empty()
                || wishes.binds.is_some_and(|binds| !binds.is_empty());
            ensure!(
                !has_flags,
                "{name}: these are cases in RIDGE's own JSON, so the flags for a table do not apply"
            );
            (file.cases.iter()).any(|case| case.calls.is_some() || case.puts.is_some())
        }
    };
    notes.extend(has_prices.then(|| "The file's own prices were not used. To judge them, give the file to `ridge-host validate`.".to_owned()));
    (notes.iter()).for_each(|note| warn(&format!("note: {}\n", plain::line(note, 2000))));
    Ok(file)
}
