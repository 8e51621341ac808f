//! `ridge-host price`.

use std::fs::File;
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use ridge_repository::{Blueprint, Case, read_cases};

use super::loading::{self, Given};
use super::quote::Quoter;
use super::{Status, limits, print};
use crate::load::Loaded;
use crate::parallel::{self, pool};
use crate::pricer::starting_case;
use crate::report::prices::{CSV_HEADER, Priced};

/// Prices cases with a pricer, or with the native references
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host price --model heston --maturity 0.5 --strikes 90,100,110 --param rho=-0.5
  ridge-host price pricer.wasm --cases cases.jsonl --format json")]
pub(super) struct Arguments {
    /// A plugin, or a file of Python, Rust, C or C++ [default: the native references]
    #[arg(value_name = "PRICER", group = "pricer")]
    plugin: Option<PathBuf>,
    /// A command that reads a case on each line, and answers each on a line
    #[arg(long, value_name = "CMD", group = "pricer")]
    command: Option<String>,
    /// A file of cases as JSON or CSV, or - for standard input
    #[arg(long, value_name = "FILE|-", conflicts_with = "OneCase")]
    cases: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Price the cases in turn on one instance, which may keep state between them
    #[arg(long, requires = "pricer")]
    reuse_instance: bool,
    #[command(flatten)]
    one_case: OneCase,
    #[command(flatten)]
    binding: loading::Binding,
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

#[derive(clap::Args)]
#[command(next_help_heading = "One case, in which what is left out has its blueprint's default")]
struct OneCase {
    /// The asset's price
    #[arg(long, allow_hyphen_values = true)]
    spot: Option<f64>,
    /// The continuously compounded rate, per year
    #[arg(long, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The asset's continuously compounded yield, per year
    #[arg(long, allow_hyphen_values = true)]
    dividend_yield: Option<f64>,
    /// Years to expiry
    #[arg(long, allow_hyphen_values = true)]
    maturity: Option<f64>,
    /// Separated by commas [default: the spot]
    #[arg(
        long,
        alias = "strike",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    strikes: Vec<f64>,
    /// One of the model's parameters; repeat the flag for more
    #[arg(long, value_name = "NAME=VALUE", value_parser = named_value)]
    param: Vec<(String, f64)>,
    /// Each level asks for about twice the resolution [default: 0]
    #[arg(long, value_name = "LEVEL")]
    refinement: Option<u8>,
    /// A simulation's seed [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn named_value(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text
        .split_once('=')
        .and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("expected a name and a number, such as rho=-0.5")
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    pool(arguments.limits.jobs())?.install(|| {
        let cases = arguments.cases.as_deref().map(read).transpose()?;
        let loaded = load(arguments, cases.as_deref())?;
        let quoter = Quoter::new(
            loaded.as_ref().map(Loaded::pricer),
            arguments.format == Format::Text,
        );
        let cases = match cases {
            Some(cases) => cases,
            None => vec![
                arguments
                    .one_case
                    .build(arguments.binding.model.clone().or(quoter.model()))?,
            ],
        };
        price(arguments, &quoter, &cases)
    })
}

fn load(arguments: &Arguments, cases: Option<&[Case]>) -> anyhow::Result<Option<Loaded>> {
    let mut wishes = arguments.binding.wishes(None)?;
    let Some(given) = Given::all(arguments.plugin.as_slice(), arguments.command.as_deref()).pop()
    else {
        ensure!(!wishes.has_flags(), "--entry and --bind need a pricer");
        ensure!(
            cases.is_none() || wishes.model.is_none(),
            "--cases name their own models, so leave --model out"
        );
        return Ok(None);
    };
    // The cases show the model, and the parameters of one that is not built in.
    let by_flags = || arguments.one_case.build(Some(wishes.model.clone()?)).ok();
    let example = cases.map_or_else(by_flags, |cases| cases.first().cloned());
    if let Some(case) = &example {
        wishes.model.get_or_insert_with(|| case.model.clone());
        wishes.take_parameters_of(case);
    }
    let example = example.filter(|case| Blueprint::built_in_names().all(|name| name != case.model));
    let loader = arguments.limits.loader(
        &arguments.access,
        cases.is_some_and(|cases| cases.len() > 1),
    )?;
    given.load(&loader, &wishes, example).map(Some)
}

fn price(arguments: &Arguments, quoter: &Quoter, cases: &[Case]) -> anyhow::Result<Status> {
    let render = |priced: Priced| -> anyhow::Result<(String, Status)> {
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
        print(CSV_HEADER)?;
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
            .map(render)
            .try_for_each(&mut accept);
    } else {
        let cases: Vec<&Case> = cases.iter().collect();
        parallel::in_order(&cases, |case| render(quoter.quote(case)), accept);
    }
    outcome
}

fn read(path: &Path) -> anyhow::Result<Vec<Case>> {
    if path == Path::new("-") {
        return Ok(read_cases("standard input", io::stdin())?);
    }
    let name = path.display().to_string();
    Ok(read_cases(&name, File::open(path).context(name.clone())?)?)
}

impl OneCase {
    fn build(&self, model: Option<String>) -> anyhow::Result<Case> {
        let model = model.context("nothing to price: give --cases, or --model")?;
        let mut case = starting_case(&model);

        for (name, value) in &self.param {
            case.parameters.set(name, *value);
        }
        let market = [
            ("spot", self.spot),
            ("rate", self.rate),
            ("dividend_yield", self.dividend_yield),
            ("maturity", self.maturity),
        ];
        for (name, value) in market {
            value.inspect(|&value| case.set_input(name, value));
        }
        case.id = "case-1".to_owned();
        case.strikes = if self.strikes.is_empty() {
            vec![case.market.spot]
        } else {
            self.strikes.clone()
        };
        case.refinement = self.refinement.unwrap_or_default();
        case.seed = self.seed.unwrap_or_default();
        case.defect()
            .map_or(Ok(case), |defect| Err(anyhow::Error::msg(defect)))
    }
}
