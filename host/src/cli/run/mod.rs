//! `ridge-host run`.

mod opening;

use std::path::{Path, PathBuf};
use std::time::Duration;

use ridge_repository::knowledge::Repository;
use ridge_repository::store;

use super::progress::Progress;
use super::{Status, TextOrJson, limits, loading, numbers, print, warn};
use crate::bind::Language;
use crate::generate::generator::{self, Generator, Role, Spec};
use crate::parallel::pool;
use crate::run::iteration::{Iteration, decisive, passed};
use crate::run::{Event, Reviewer, Run, Settings};
use crate::{diagnose, folders, plain};

/// Has a language model write or mend a pricer until it passes, and then make it cheaper; the same command resumes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host run runs/mine --from heston.py --generator anthropic:MODEL
  ridge-host run runs/heston --blueprint heston --language python --generator anthropic:MODEL --optimize 5
  ridge-host run runs/heston --blueprint heston --generator openai:MODEL --base-url http://localhost:11434/v1
  ridge-host run runs/heston --blueprint heston --generator 'command:claude -p --tools \"\"'
  ridge-host run runs/american --blueprint black-scholes --product american --generator anthropic:MODEL
  ridge-host run runs/mine --add pricer.wasm --watch")]
pub(super) struct Arguments {
    /// The run's folder
    dir: PathBuf,
    /// The contract, which is frozen at the start [default: that of the first pricer's model, as far as that offers it]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    /// anthropic:MODEL, openai:MODEL, openai-responses:MODEL, command:CMD or replay:DIR
    #[arg(long, value_name = "SPEC")]
    generator: Option<String>,
    /// Your own pricer, to be mended in its language and with its signature kept. The file is never changed
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// The language of a pricer that is written from nothing [default: rust]
    #[arg(long, value_enum)]
    language: Option<Written>,
    /// After a pass, ask N times for a cheaper pricer
    #[arg(long, value_name = "N", default_value_t = 0)]
    optimize: usize,
    /// A plugin, or a file of Python, Rust, C or C++, to take as the next iteration
    #[arg(long, value_name = "PRICER")]
    add: Vec<PathBuf>,
    /// Wait for pricers in DIR/inbox until one passes
    #[arg(long)]
    watch: bool,
    /// Where lessons are kept [default: $RIDGE_REPOSITORY, or ~/.local/share/ridge/repository]
    #[arg(long, value_name = "DIR")]
    repository: Option<PathBuf>,
    /// A model that inspects the blueprint and the code; a SPEC as for --generator
    #[arg(long, value_name = "SPEC")]
    reviewer: Option<String>,
    /// The text that the reviewer holds the blueprint against
    #[arg(long, value_name = "FILE", requires = "reviewer")]
    source: Option<PathBuf>,
    /// Accept a finding of the last iteration that repeated attempts have not removed
    #[arg(long, value_name = "CODE", requires = "because")]
    accept: Vec<String>,
    /// Why it cannot be removed, for the record
    #[arg(long, value_name = "TEXT", requires = "accept")]
    because: Option<String>,
    #[arg(long, value_enum, default_value_t = TextOrJson::Text)]
    format: TextOrJson,
    #[command(flatten)]
    search: limits::Search,
    #[command(flatten)]
    budgets: Budgets,
    #[command(flatten)]
    service: Service,
    #[command(flatten)]
    limits: limits::Flags,
    #[command(flatten)]
    binding: loading::Binding,
    #[command(flatten)]
    access: loading::Access,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Written {
    Python,
    #[value(alias = "c++")]
    Cpp,
    Rust,
}

impl From<Written> for Language {
    fn from(written: Written) -> Self {
        match written {
            Written::Python => Self::Python,
            Written::Cpp => Self::Cpp,
            Written::Rust => Self::Rust,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Budgets")]
struct Budgets {
    /// Generated iterations over the whole run, those of --optimize aside
    #[arg(long, value_name = "N", default_value_t = 10)]
    max_iterations: usize,
    /// Tokens over the whole run, in and out
    #[arg(long, value_name = "N", value_parser = numbers::amount)]
    max_tokens: Option<u64>,
    /// Time for this command. It cuts a reply short, and lets a validation finish
    #[arg(long, value_name = "SECONDS", value_parser = numbers::seconds)]
    max_time: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Generators")]
struct Service {
    /// The service's address [default: $ANTHROPIC_BASE_URL or $OPENAI_BASE_URL, or the vendor's]
    #[arg(long, value_name = "URL")]
    base_url: Option<String>,
    /// The variable that holds the generator's key [default: the vendor's usual one]
    #[arg(long, value_name = "VARIABLE", requires = "generator")]
    generator_key: Option<String>,
    /// The same for the reviewer
    #[arg(long, value_name = "VARIABLE", requires = "reviewer")]
    reviewer_key: Option<String>,
    /// The longest prompt
    #[arg(long, value_name = "CHARACTERS", default_value_t = 100_000)]
    prompt_size: usize,
    /// The longest reply [default: 32000 for anthropic, and the service's own for openai]
    #[arg(long, value_name = "N", value_parser = numbers::amount)]
    reply_tokens: Option<u64>,
    /// The field that carries --reply-tokens to an openai server [default: by its address]
    #[arg(long, value_parser = ["max_tokens", "max_completion_tokens"])]
    token_field: Option<String>,
    /// The time for one reply
    #[arg(long, value_name = "SECONDS", value_parser = numbers::seconds, default_value_t = 900.0)]
    reply_timeout: f64,
    /// Further tries after an error that may pass
    #[arg(long, value_name = "N", default_value_t = 3)]
    retries: u32,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    pool(arguments.limits.jobs())?.install(|| {
        let settings = arguments.settings()?;
        let loader = arguments.limits.loader(&arguments.access, true)?;
        let (directory, plugins) = opening::open(arguments, &loader, &settings.options)?;
        let progress = Progress::new();
        let tell = |event: Event| match event {
            Event::Doing(what) => progress.say(what),
            Event::Note(what) => progress.around(|| warn(&format!("note: {what}\n"))),
            Event::Warning(what) => {
                progress.around(|| warn(&format!("warning: {}\n", plain::line(what, 2000))))
            }
            // The files hold it all, so a closed pipe need not stop the run.
            Event::Finished(iteration) if arguments.format == TextOrJson::Text => {
                drop(progress.around(|| print(&account(iteration))))
            }
            Event::Finished(_) => {}
        };
        let mut run = Run::resume(directory, &settings, &loader, &tell)?;
        run.add(&plugins)?;
        if let Some(explanation) = &arguments.because {
            run.accept(&arguments.accept, explanation)?;
        }
        let ending = run.drive()?;
        progress.around(|| conclude(arguments, &run, ending))
    })
}

impl Arguments {
    fn settings(&self) -> anyhow::Result<Settings> {
        let service = &self.service;
        let shared = generator::Settings {
            base_url: service.base_url.clone(),
            reply_tokens: service.reply_tokens,
            token_field: service.token_field.clone(),
            timeout: Duration::from_secs_f64(service.reply_timeout),
            retries: service.retries,
        };
        let roles = [
            (Role::Generator, &self.generator, &service.generator_key),
            (Role::Reviewer, &self.reviewer, &service.reviewer_key),
        ];
        let specs = roles.into_iter().filter_map(|(role, text, key)| {
            Some(Spec {
                role,
                text: text.as_deref()?,
                key_variable: key.as_deref(),
            })
        });
        let generators = Generator::for_each(&Vec::from_iter(specs), &shared)?;
        for warning in generators.iter().filter_map(|it| it.warning.as_ref()) {
            warn(&format!("warning: {}\n", plain::line(warning, 2000)));
        }
        let material = self.source.as_deref().map(store::read_text).transpose()?;
        let length = material.as_ref().map_or(0, String::len);
        anyhow::ensure!(
            length <= service.prompt_size,
            "--source has {length} characters; give an excerpt, or raise --prompt-size"
        );
        let mut generators = generators.into_iter();
        Ok(Settings {
            generator: self.generator.as_ref().and_then(|_| generators.next()),
            reviewer: generators.next().map(|generator| Reviewer {
                generator,
                material,
            }),
            repository: Repository::at(
                &self
                    .repository
                    .clone()
                    .map_or_else(folders::repository, Ok)?,
            ),
            options: self.search.options(&self.limits),
            wishes: self.binding.wishes(None)?,
            prompt_chars: service.prompt_size,
            optimize: self.optimize,
            watch: self.watch,
            max_iterations: self.budgets.max_iterations,
            max_tokens: self.budgets.max_tokens,
            max_time: self.budgets.max_time.map(Duration::from_secs_f64),
        })
    }
}

fn account(iteration: &Iteration) -> String {
    let mut text = iteration.headline() + "\n";
    let first = iteration.faults().next();
    let notable = iteration.findings.iter().filter(|finding| {
        finding.code == diagnose::PERSISTENT
            || finding.reviewer.is_some()
            || finding.accepted.is_some()
    });
    for finding in first.into_iter().chain(notable) {
        let voice = finding.reviewer.as_ref().map_or(String::new(), |reviewer| {
            format!(" (the opinion of the model {reviewer})")
        });
        text += &format!(
            "  [{}] {}{voice}: {}\n",
            finding.category,
            finding.code,
            plain::line(&finding.message, 400)
        );
    }
    text
}

fn conclude(arguments: &Arguments, run: &Run, ending: Option<String>) -> anyhow::Result<Status> {
    let in_run = |name: &str| plain::path(&Path::new(&arguments.dir).join(name));
    let (summary, last) = (run.summary(), decisive(run.history()));
    let best = in_run(&summary.best_name);
    let mut text = match (passed(run.history()), &ending) {
        (Some(_), None) => format!("Halted with a pass. The pricer is {best}.\n"),
        (Some(_), Some(reason)) => format!(
            "The search for a cheaper pricer ended early: {reason}.\nHalted with a pass. The pricer is {best}.\n"
        ),
        (None, _) => {
            let reason = ending.as_deref().unwrap_or_default();
            let so_far = (summary.best_iteration).map(|number| {
                format!("The best pricer so far is {best}, from iteration {number}.\n")
            });
            format!("Not passed yet: {reason}.\n{}", so_far.unwrap_or_default())
        }
    };
    text.extend(summary.remarks.iter().map(|remark| format!("{remark}\n")));
    text.extend(summary.caveat.map(|caveat| format!("{caveat}\n")));
    if last.is_some() && arguments.reviewer.is_none() {
        text += "With no --reviewer, the inspections of the blueprint (I.1) and the code (I.2) were not done.\n";
    }
    text += &format!("See {}.\n", in_run("summary.md"));
    print(&match arguments.format {
        TextOrJson::Text => text,
        TextOrJson::Json => plain::json(&summary)?,
    })?;
    Ok(last.map_or(Status::Failed, |last| last.verdict.into()))
}
