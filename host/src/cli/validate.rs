//! `ridge-host validate`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Context;

use super::{Status, complain, limits, print};
use crate::report::replay::Invocation;
use crate::validate::pool;
use crate::{Blueprint, Options, Profile, Report, Sandbox, Verdict, validate};

/// Says whether a pricer is right and, if not, on which input, why and what to change
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host validate pricer.wasm
  ridge-host validate a.wasm b.wasm --blueprint desk.toml --format json
  ridge-host validate pricer.wasm --seed 7 --depth 10")]
pub(super) struct Arguments {
    /// WebAssembly components, or core modules that carry the plugin world
    #[arg(required = true, value_name = "PLUGIN")]
    plugins: Vec<PathBuf>,
    /// A built-in blueprint or a TOML file [default: that of the model the plugin names]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Seeds the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Multiplies the size of the search, and the budget
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=100))]
    depth: u8,
    /// Which requests to make
    #[arg(long, value_enum, default_value_t = ProfileName::Full)]
    profile: ProfileName,
    /// Stop at the first failure, with no search for its cause
    #[arg(long)]
    fail_fast: bool,
    #[command(flatten)]
    limits: limits::Flags,
    /// The fuel for a whole validation
    #[arg(long, value_name = "N", value_parser = limits::amount, default_value_t = Options::default().budget)]
    budget: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ProfileName {
    /// The paper's design, then invariances and a search of the whole contract
    Full,
    /// The paper's protocol alone, which misses many faults
    Paper,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let blueprint = arguments
        .blueprint
        .as_ref()
        .map(Blueprint::load)
        .transpose()?;
    let limits = arguments.limits.limits();
    let sandbox = Sandbox::new(limits)?;
    let mut status = Status::Passed;
    for (index, path) in arguments.plugins.iter().enumerate() {
        let report = match judge(arguments, &sandbox, blueprint.as_ref(), path) {
            Ok(report) => report,
            Err(error) => {
                status = status.max(complain(&error));
                continue;
            }
        };
        let invocation = Invocation {
            plugin: path.display().to_string(),
            limits,
        };
        print(&match arguments.format {
            Format::Text if index == 0 => report.to_text(&invocation),
            Format::Text => format!("\n{}", report.to_text(&invocation)),
            Format::Json => serde_json::to_string(&report)? + "\n",
        })?;
        status = status.max(match report.verdict {
            Verdict::Pass => Status::Passed,
            Verdict::Fail => Status::Failed,
            Verdict::Inconclusive => Status::CouldNotJudge,
        });
    }
    Ok(status)
}

fn judge(
    arguments: &Arguments,
    sandbox: &Sandbox,
    blueprint: Option<&Blueprint>,
    path: &Path,
) -> anyhow::Result<Report> {
    let options = Options {
        seed: arguments.seed,
        jobs: arguments.limits.jobs(),
        depth: arguments.depth.into(),
        profile: match arguments.profile {
            ProfileName::Full => Profile::Full,
            ProfileName::Paper => Profile::Paper,
        },
        fail_fast: arguments.fail_fast,
        budget: arguments.budget,
        ..Options::default()
    };
    let started = Instant::now();
    let plugin = pool(options.jobs)?.install(|| sandbox.load(path))?;
    let load_seconds = started.elapsed().as_secs_f64();
    let mut report =
        validate(&plugin, blueprint, &options).with_context(|| path.display().to_string())?;
    report.timing.load_seconds = load_seconds;
    report.timing.total_seconds += load_seconds;
    Ok(report)
}
