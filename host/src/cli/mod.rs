//! Arguments and exit codes. Not part of the library's API.

mod limits;
mod price;
mod validate;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::plain;

/// Runs an untrusted WebAssembly option pricer and says whether it is right.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit codes: 0 passed, 1 failed, 2 could not judge."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Validate(validate::Arguments),
    Price(price::Arguments),
}

/// Over several plugins, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Passed = 0,
    Failed = 1,
    CouldNotJudge = 2,
}

/// Runs the command line.
pub fn main() -> ExitCode {
    let status = match Arguments::parse().command {
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Price(arguments) => price::run(&arguments),
    };
    ExitCode::from(status.unwrap_or_else(|error| complain(&error)) as u8)
}

fn complain(error: &anyhow::Error) -> Status {
    let cause = error.downcast_ref::<io::Error>();
    // A reader that has closed the pipe, as `head` does, wants no more words.
    if cause.is_none_or(|cause| cause.kind() != io::ErrorKind::BrokenPipe) {
        let _ = writeln!(
            io::stderr(),
            "error: {}",
            plain::line(&format!("{error:#}"), 2000)
        );
    }
    Status::CouldNotJudge
}

fn print(text: &str) -> anyhow::Result<()> {
    let mut output = io::stdout().lock();
    let written = output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush());
    anyhow::Context::context(written, "could not write the result")
}
