//! `ridge-host compare`.

use std::path::PathBuf;

use anyhow::Context;
use ridge_repository::store;

use super::validate::{load, with_progress};
use super::{Status, complain, limits, print, print_verdicts};
use crate::measure::frontier;
use crate::report::comparison::{Compared, Comparison};
use crate::report::html;
use crate::validate::{pool, select, trusted_plugin};
use crate::{Blueprint, Pricer, plain};

/// Sets plugins side by side: verdict, accuracy and cost on the same requests
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host compare pde.wasm monte-carlo.wasm
  ridge-host compare a.wasm b.wasm --format html > comparison.html")]
pub(super) struct Arguments {
    /// Plugins of one model
    #[arg(required = true, value_name = "PLUGIN")]
    plugins: Vec<PathBuf>,
    /// A built-in blueprint or a TOML file [default: that of the first plugin's model]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write comparison.txt, .json and .html into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    search: limits::Search,
    #[command(flatten)]
    limits: limits::Flags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Html,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let (comparison, status) = pool(1)?.install(|| compare(arguments))?;
    let render = |format| match format {
        Format::Text => Ok(comparison.to_text()),
        Format::Json => Ok(plain::json(&comparison)?),
        Format::Html => html::of_a_comparison(&comparison),
    };
    if let Some(out) = &arguments.out {
        for (format, ending) in [
            (Format::Text, "txt"),
            (Format::Json, "json"),
            (Format::Html, "html"),
        ] {
            store::write(
                &out.join("comparison").with_extension(ending),
                render(format)?,
            )?;
        }
    }
    let show = if arguments.format == Format::Text {
        print_verdicts
    } else {
        print
    };
    show(&render(arguments.format)?).map(|()| status)
}

fn compare(arguments: &Arguments) -> anyhow::Result<(Comparison, Status)> {
    let (sandbox, options) = (
        arguments.limits.sandbox()?,
        arguments.search.options(&arguments.limits),
    );
    let first = &arguments.plugins[0];
    let blueprint = match &arguments.blueprint {
        Some(given) => Blueprint::load(given)?,
        None => select(
            &load(&sandbox, first)?
                .describe()
                .context("the first plugin names no model; give --blueprint")?,
        )?,
    };
    let trusted = trusted_plugin(&blueprint.contract, &options)?;
    let compared = arguments
        .plugins
        .iter()
        .map(|path| -> anyhow::Result<Compared> {
            let plugin = load(&sandbox, path)?;
            let report = with_progress(&plugin, path, Some(&blueprint), &options)?;
            // Asking a pricer that never answered could only be slow.
            let has_answered = report
                .evidence
                .checks
                .iter()
                .any(|check| check.code == "put-call-parity");
            let frontier = has_answered.then(|| {
                frontier::measure(
                    &plugin,
                    &blueprint.contract,
                    trusted.as_ref().map(|plugin| plugin as &dyn Pricer),
                )
            });
            Ok(Compared::new(
                plain::path(path),
                &report,
                frontier.unwrap_or_default(),
            ))
        });
    let mut status = Status::Passed;
    let plugins = compared.filter_map(|compared| {
        status = status.max(
            compared
                .as_ref()
                .map_or_else(complain, |compared| compared.verdict.into()),
        );
        compared.ok()
    });
    let comparison = Comparison {
        schema: 1,
        blueprint: plain::line(&blueprint.name, 100),
        seed: options.seed,
        caveat: crate::report::caveat(&blueprint.contract),
        plugins: plugins.collect(),
    };
    Ok((comparison, status))
}
