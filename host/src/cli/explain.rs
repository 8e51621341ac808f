//! `ridge-host explain`.

use anyhow::Context;

use super::{Status, print};
use crate::diagnose::codes;

/// Says what a finding's code checks, why it matters, and the usual remedy
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ridge-host explain put-call-parity")]
pub(super) struct Arguments {
    /// The code [default: list them all]
    code: Option<String>,
    /// Print every code as the manual's page
    #[arg(long, conflicts_with = "code")]
    markdown: bool,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let all = codes::all();
    print(&match &arguments.code {
        None if arguments.markdown => codes::markdown(),
        None => all
            .iter()
            .map(|known| format!("{:<21}{}\n", known.code, known.rule))
            .collect(),
        Some(code) => {
            let wanted = crate::pricer::model_key(code);
            let advice = || {
                format!(
                    "no code `{code}`; {}",
                    ridge_repository::suggest(&wanted, all.iter().map(|known| known.code))
                )
            };
            let known = all
                .iter()
                .find(|known| known.code == wanted)
                .with_context(advice)?;
            format!(
                "{} ({})\n\n{}\n\nWhy it matters: {}\n\nUsual remedy: {}\n",
                known.code, known.group, known.rule, known.purpose, known.remedy
            )
        }
    })?;
    Ok(Status::Passed)
}
