//! Arguments and exit codes. Not part of the library's API.

mod blueprint;
mod build;
mod cases;
mod compare;
mod contract;
mod explain;
mod inspect;
mod limits;
mod loading;
mod mcp;
mod numbers;
mod one_case;
mod out;
mod price;
mod progress;
mod quote;
mod reference_quote;
mod repo;
mod run;
mod tables;
mod validate;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};

use crate::diagnose::Verdict;
use crate::error::Advice;
use crate::sandbox::compiler;
use crate::{compile, launch, plain};

/// Runs an untrusted option pricer and says whether it is right.
#[derive(Parser)]
#[command(
    name = "ridge-host",
    version,
    after_help = "Start with:
  ridge-host validate heston.py
  ridge-host validate heston.cpp --out reports
  ridge-host validate tree.py --product american
  ridge-host validate prices.xlsx

Exit codes: 0 passed, 1 failed, 2 could not judge."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Validate(validate::Arguments),
    Price(price::Arguments),
    Cases(cases::Arguments),
    Inspect(inspect::Arguments),
    Compare(compare::Arguments),
    Explain(explain::Arguments),
    New(build::New),
    Build(build::Build),
    Run(Box<run::Arguments>),
    Repo(repo::Arguments),
    Blueprint(blueprint::Arguments),
    Mcp(mcp::Arguments),
    /// Prints a shell's completion script
    #[command(after_help = "Example:\n  source <(ridge-host completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Prints the JSON Schema of a report
    Schema,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum TextOrJson {
    Text,
    Json,
}

/// Over several plugins, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Passed = 0,
    Failed = 1,
    CouldNotJudge = 2,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Passed,
            Verdict::Fail => Self::Failed,
            Verdict::Inconclusive => Self::CouldNotJudge,
        }
    }
}

/// Runs the command line.
pub fn main() -> ExitCode {
    let words: Vec<PathBuf> = std::env::args_os().map(PathBuf::from).collect();
    // Kept from clap, whose completions would offer even a hidden command.
    let status = match &words[..] {
        [_, name, input, output] if name.as_os_str() == compiler::SUBCOMMAND => {
            compiler::compile_here(input, output).map(|()| Status::Passed)
        }
        [_, name, file] if name.as_os_str() == compile::SUBCOMMAND => compile::outline_here(file)
            .and_then(|outline| print(&outline))
            .map(|()| Status::Passed),
        [_, name, cell, program, arguments @ ..] if name.as_os_str() == launch::SUBCOMMAND => {
            launch::enter(cell, program, arguments).map(|never| match never {})
        }
        _ => dispatch(Arguments::parse().command),
    };
    ExitCode::from(status.unwrap_or_else(|error| complain(&error)) as u8)
}

fn dispatch(command: Command) -> anyhow::Result<Status> {
    match command {
        Command::Validate(arguments) => validate::run(&arguments),
        Command::Price(arguments) => price::run(&arguments),
        Command::Cases(arguments) => cases::run(&arguments),
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::New(arguments) => build::new(&arguments),
        Command::Build(arguments) => build::build(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Repo(arguments) => repo::run(&arguments),
        Command::Blueprint(arguments) => blueprint::run(&arguments),
        Command::Mcp(arguments) => mcp::run(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "ridge-host", &mut script);
            print(&String::from_utf8(script)?).map(|()| Status::Passed)
        }
        Command::Schema => print(crate::report::JSON_SCHEMA).map(|()| Status::Passed),
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn complain(error: &anyhow::Error) -> Status {
    // A reader that has closed the pipe, as `head` does, wants no more words.
    if !is_closed_pipe(error) {
        warn(&format!("error: {}", in_full(error)));
    }
    Status::CouldNotJudge
}

/// With any advice, and with each of a table's problems on a line of its own.
fn in_full(error: &anyhow::Error) -> String {
    let whole = format!("{error:#}");
    let listed = whole.split_once(" problems\n");
    match listed.filter(|_| error.root_cause().is::<ridge_repository::Error>()) {
        Some((start, problems)) => {
            let advice = Advice::new(&format!("{start} problems"), problems);
            format!("{advice}\n{}", advice.details)
        }
        None => format!("{}\n{}", one_line(error), compile::details_of(error)),
    }
}

fn one_line(error: &anyhow::Error) -> String {
    plain::line(&format!("{error:#}"), 2000)
}

/// Unlike `eprint!`, it does not panic when nobody reads.
fn warn(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn print(text: &str) -> anyhow::Result<()> {
    let mut output = io::stdout().lock();
    let written = output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush());
    written.context("could not write the result")
}

/// Colours the verdict that starts a line, on a terminal and unless `NO_COLOR` is set.
fn print_verdicts(text: &str) -> anyhow::Result<()> {
    if anstream::AutoStream::choice(&io::stdout()) == anstream::ColorChoice::Never {
        return print(text);
    }
    let colours = [
        ("PASS", AnsiColor::Green),
        ("FAIL", AnsiColor::Red),
        ("INCONCLUSIVE", AnsiColor::Yellow),
    ];
    let lines = text.split_inclusive('\n').map(|line| {
        let coloured = colours.iter().find_map(|(word, colour)| {
            let style = Style::new().bold().fg_color(Some((*colour).into()));
            Some(format!(
                "{style}{word}{style:#}{}",
                line.strip_prefix(word)?
            ))
        });
        coloured.unwrap_or_else(|| line.to_owned())
    });
    print(&lines.collect::<String>())
}
