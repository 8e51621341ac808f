//! `ridge-host cases`.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use ridge_repository::table::{self, Format, Wishes};
use ridge_repository::{Case, Greek, Sides, store};

use super::contract::ProductFlag;
use super::{Status, print, warn};
use crate::pricer::{Side, model_key};
use crate::report::replay::word;
use crate::report::table::sheet::{self, number, text};
use crate::requests::table::{days, requests};
use crate::{plain, products};

/// Writes requests for a system that RIDGE cannot run, to be priced there and then validated
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host cases --model black-scholes --out requests.xlsx
  ridge-host cases --model heston --count 1000 --greeks --out requests.csv")]
pub(super) struct Arguments {
    /// The model
    #[arg(long, required_unless_present = "blueprint")]
    model: Option<String>,
    /// A built-in blueprint or a TOML file, whose ranges the requests keep to [default: the model's]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    #[command(flatten)]
    product: ProductFlag,
    /// How many rows
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    count: u32,
    /// Seeds the choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Add empty columns for the Greeks too
    #[arg(long)]
    greeks: bool,
    /// A .csv, .tsv, .xlsx or .jsonl file [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let format = arguments
        .out
        .as_deref()
        .map_or(Ok(Format::Delimited(b',')), format_of)?;
    let model = arguments.model.as_deref().map(model_key);
    let name = arguments
        .blueprint
        .clone()
        .or(model.clone().map(PathBuf::from));
    let contract = arguments.product.load(name.unwrap_or_default())?.contract;
    if let Some(model) = model.filter(|model| *model != model_key(&contract.model)) {
        bail!(
            "--model is {model}, but the blueprint is for {}",
            contract.model
        );
    }
    let (rules, count) = (
        products::rules(contract.product()),
        arguments.count as usize,
    );
    let cases = requests(
        &contract,
        (arguments.seed, count),
        rules.hard_cases,
        |case| !rules.is_settled(case),
    );
    ensure!(
        cases.len() == count,
        "only {} different requests were found in the blueprint's ranges; lower --count",
        cases.len()
    );
    let bytes = match format {
        Format::Json => json_lines(&cases, contract.sides)?,
        _ => with_empty_columns(&cases, &results(contract.sides, arguments.greeks), &format)?,
    };
    let Some(path) = &arguments.out else {
        return print(&String::from_utf8(bytes)?).map(|()| Status::Passed);
    };
    refuse_to_lose_prices(path)?;
    store::write(path, bytes)?;
    let blueprint = arguments
        .blueprint
        .as_ref()
        .map(|file| format!(" --blueprint {}", word(&plain::path(file))));
    let file = word(&plain::path(path));
    warn(&format!(
        "Wrote {} to {file}. Fill in the prices, with all their digits, and run:\n  ridge-host validate {file}{}\n",
        plain::count(count, "request"),
        blueprint.unwrap_or_default()
    ));
    Ok(Status::Passed)
}

fn format_of(path: &Path) -> anyhow::Result<Format> {
    Ok(
        match &*path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase()
        {
            "csv" => Format::Delimited(b','),
            "tsv" => Format::Delimited(b'\t'),
            "xlsx" => Format::Workbook("requests".to_owned()),
            "jsonl" => Format::Json,
            _ => bail!("--out must end in .csv, .tsv, .xlsx or .jsonl"),
        },
    )
}

/// They may have taken hours to fill in.
fn refuse_to_lose_prices(path: &Path) -> anyhow::Result<()> {
    let read = File::open(path)
        .ok()
        .and_then(|file| table::read("", file, &Wishes::default()).ok());
    ensure!(
        read.is_none_or(|(table, _)| !table.has_prices()),
        "{} already holds prices; remove it, or give --out another name",
        path.display()
    );
    Ok(())
}

fn results(sides: Sides, with_greeks: bool) -> Vec<String> {
    let sides = [Side::Call, Side::Put]
        .into_iter()
        .filter(|side| side.is_among(sides));
    let greeks = sides.clone().filter(|_| with_greeks);
    let greeks = greeks.flat_map(|side| Greek::ALL.map(|greek| format!("{side}_{}", greek.name())));
    sides.map(|side| side.to_string()).chain(greeks).collect()
}

fn json_lines(cases: &[Case], sides: Sides) -> anyhow::Result<Vec<u8>> {
    let empty = String::from_iter(
        results(sides, false)
            .iter()
            .map(|side| format!(",\"{side}s\":null")),
    );
    let lines = cases.iter().map(|case| {
        let line = plain::json(case)?;
        Ok(format!(
            "{}{empty}}}\n",
            line.strip_suffix("}\n").context("a case is an object")?
        ))
    });
    lines
        .collect::<anyhow::Result<String>>()
        .map(String::into_bytes)
}

fn with_empty_columns(
    cases: &[Case],
    results: &[String],
    format: &Format,
) -> anyhow::Result<Vec<u8>> {
    let has_days = cases
        .iter()
        .all(|case| days(case).is_some() && case.input("days").is_none());
    let named = |case: &Case| {
        let mut cells = vec![
            ("id".to_owned(), text(&case.id)),
            ("model".to_owned(), text(&case.model)),
        ];
        cells.extend(
            (!case.product.is_european())
                .then(|| ("product".to_owned(), text(case.product.name()))),
        );
        for (name, value) in case.inputs() {
            let follower = match name {
                "spot" => Some(("strike", case.strikes[0])),
                "maturity" => days(case).filter(|_| has_days).map(|days| ("days", days)),
                _ => None,
            };
            cells.extend(
                [(name, value)]
                    .into_iter()
                    .chain(follower)
                    .map(|(name, value)| (name.to_owned(), number(value))),
            );
        }
        cells.extend(results.iter().map(|name| (name.clone(), text(""))));
        cells.into_iter()
    };
    let header = named(&cases[0]).map(|(name, _)| text(&name)).collect();
    let rows = cases
        .iter()
        .map(|case| named(case).map(|(_, cell)| cell).collect());
    sheet::render(format, None, 1, (1..).zip([header].into_iter().chain(rows)))
}
