//! `ridge-host blueprint`.

use std::path::PathBuf;

use ridge_reference_pricers::Equations;
use ridge_repository::{Blueprint, Contract};

use super::contract::ProductFlag;
use super::{Status, print};
use crate::options::Options;
use crate::oracle::Oracle;
use crate::parallel::pool;
use crate::plain;
use crate::report::Record;
use crate::requests::hierarchy;
use crate::validate::{Audit, audit, inputs_in_words, trusted_plugin};

/// Lists, prints and checks blueprints
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host blueprint print heston > desk.toml
  ridge-host blueprint print black-scholes --product american
  ridge-host blueprint check desk.toml")]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Lists the built-in blueprints
    List,
    /// Prints a blueprint as one TOML file, with all that it inherits
    #[command(alias = "show")]
    Print {
        #[arg(value_name = "NAME|FILE")]
        blueprint: PathBuf,
        #[command(flatten)]
        product: ProductFlag,
    },
    /// Says whether a blueprint can be used, and if not, why
    Check {
        #[arg(value_name = "NAME|FILE")]
        blueprint: PathBuf,
        #[command(flatten)]
        product: ProductFlag,
    },
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    print(&match &arguments.action {
        Action::List => Blueprint::built_in_names()
            .map(|name| Ok(format!("{name:<15} {}", outline(&Blueprint::load(name)?))))
            .collect::<anyhow::Result<_>>()?,
        Action::Print { blueprint, product } => plain::toml(&product.load(blueprint)?.to_toml()),
        Action::Check { blueprint, product } => check(&product.load(blueprint)?)?,
    })?;
    Ok(Status::Passed)
}

fn check(blueprint: &Blueprint) -> anyhow::Result<String> {
    let contract = &blueprint.contract;
    let in_words = || audit(blueprint).map(|audited| audit_in_words(contract, &audited));
    let audited = contract.equations().map(|_| pool(0)?.install(in_words));
    let audited = audited.transpose()?;
    let (inside, outside) = hierarchy::benchmarks(contract);
    let contradictions = pool(1)?.install(|| -> anyhow::Result<Vec<String>> {
        let trusted = trusted_plugin(contract, &Options::default())?;
        let oracle = Oracle::new(contract, trusted.as_ref().map(|plugin| plugin as _));
        let beyond = hierarchy::contradictions(&oracle, &outside)
            .into_iter()
            .map(|line| line + " It also lies outside the ranges.");
        Ok(hierarchy::contradictions(&oracle, &inside)
            .into_iter()
            .chain(beyond)
            .collect())
    })?;
    if !contradictions.is_empty() {
        print(&(contradictions.join("\n") + "\n"))?;
        anyhow::bail!(
            "the reference contradicts {}",
            plain::count(contradictions.len(), "benchmark")
        );
    }
    let record = Record::new(blueprint);
    let caveat = crate::report::caveat(contract).map(str::to_owned);
    let notes = (audited.into_iter().flatten())
        .chain(record.changes_in_words())
        .chain(record.benchmarks_in_words())
        .chain(caveat);
    let product = Some(contract.product()).filter(|product| !product.is_european());
    Ok(format!(
        "ok: model {}{}; {}{}",
        plain::line(&contract.model, 100),
        product.map_or(String::new(), |product| format!(
            ", product {}",
            product.name()
        )),
        outline(blueprint),
        notes.map(|line| line + "\n").collect::<String>()
    ))
}

fn audit_in_words(contract: &Contract, audited: &Audit) -> Vec<String> {
    let method = contract.equations().map_or("", Equations::method);
    let mut lines = vec![format!(
        "The equations passed their tests on {}. The reference is {method}.",
        plain::count(audited.cases.len(), "case")
    )];
    if !contract.rules_out_arbitrage() {
        lines
            .push("A formula may allow arbitrage, so a pricer is not checked for that.".to_owned());
    }
    let unsure = audited.unsure(contract);
    lines.extend(unsure.first().map(|first| {
        format!(
            "On {} the reference is unsure, which can leave a verdict inconclusive. One is at {}.",
            plain::count(unsure.len(), "case"),
            inputs_in_words(contract, first)
        )
    }));
    lines
}

fn outline(blueprint: &Blueprint) -> String {
    let (defaults, tolerances) = (
        blueprint.contract.default_case(),
        blueprint.contract.tolerances,
    );
    let parameters: Vec<&str> = defaults.parameters.iter().map(|(name, _)| name).collect();
    format!(
        "vol {:e}, price {:e}; {}\n",
        tolerances.vol,
        tolerances.price,
        plain::line(&parameters.join(", "), 500)
    )
}
