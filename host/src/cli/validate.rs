//! `ridge-host validate`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Context;
use ridge_repository::Blueprint;
use ridge_repository::knowledge::Repository;

use super::contract::require_agreed_product;
use super::loading::{self, Given};
use super::numbers::basis_points;
use super::out::Out;
use super::progress::Progress;
use super::{Status, complain, limits, one_line, print, print_verdicts, tables};
use crate::bind::Wishes;
use crate::load::{Loaded, Loader};
use crate::options::{Edges, Options, Profile};
use crate::parallel::pool;
use crate::pricer::{Pricer, Watched, model_key};
use crate::report::formats::Format;
use crate::report::replay::{Invocation, word};
use crate::report::table::judged::Judged;
use crate::report::{Outcome, Report};
use crate::validate::{is_table, validate_against};
use crate::{plain, run};

/// Says whether a pricer, or a table of its prices, is right and, if not, on which input, why and what to change
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host validate heston.py
  ridge-host validate tree.py --product american
  ridge-host validate prices.xlsx --out reports
  ridge-host validate --model heston --command 'node heston.js'
  ridge-host validate port.rs --against original.py
  ridge-host validate a.cpp b.wasm --blueprint desk.toml --out reports
  ridge-host validate pricer.wasm --seed 7 --depth 10 --format json")]
pub(super) struct Arguments {
    /// Files of Python, Rust, C or C++, WebAssembly plugins, or tables of prices: .csv, .tsv, .xlsx, .json or .jsonl
    #[arg(required_unless_present = "command", value_name = "PRICER")]
    plugins: Vec<PathBuf>,
    /// A command that reads a case on each line, and answers each on a line as `price --format json` does
    #[arg(long, value_name = "CMD")]
    command: Option<String>,
    /// A built-in blueprint or a TOML file [default: that of the pricer's model]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    /// A pricer whose answers count as the true ones, to judge a port or a rewrite of it
    #[arg(long, value_name = "TRUSTED", group = "trusted")]
    against: Option<PathBuf>,
    /// The same, for a trusted pricer that is a command
    #[arg(long, value_name = "CMD", group = "trusted")]
    against_command: Option<String>,
    /// As --entry, for the trusted pricer
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "trusted")]
    against_entry: Vec<String>,
    /// As --bind, for the trusted pricer
    #[arg(long, value_name = "NAME=INPUT|NUMBER", value_parser = loading::named_value, requires = "trusted")]
    against_bind: Vec<(String, String)>,
    /// The price tolerance as a share of the spot, such as 0.5bp [default: the blueprint's]
    #[arg(long, value_name = "SIZE", value_parser = basis_points)]
    tolerance: Option<f64>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write report.txt, .json, .xml, .md and .html into this folder, and each table with its verdicts
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also ask the witnesses that this repository holds
    #[arg(long, value_name = "DIR")]
    repository: Option<PathBuf>,
    #[command(flatten)]
    search: limits::Search,
    /// Which requests to make
    #[arg(long, value_enum, default_value_t = ProfileName::Full)]
    profile: ProfileName,
    /// What to do about inputs just beyond the contract, such as a maturity of zero
    #[arg(long, value_enum, default_value_t = EdgesName::Report)]
    edges: EdgesName,
    /// Stop at the first failure, with no search for its cause
    #[arg(long)]
    fail_fast: bool,
    /// After a failure, do not look for ranges or a tolerance at which the pricer passes
    #[arg(long)]
    no_offer: bool,
    #[command(flatten)]
    binding: loading::Binding,
    #[command(flatten)]
    tables: tables::Flags,
    #[command(flatten)]
    access: loading::Access,
    #[command(flatten)]
    limits: limits::Flags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ProfileName {
    /// The paper's design, then invariances and a search of the whole contract
    Full,
    /// The paper's protocol alone, which misses many faults
    Paper,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EdgesName {
    /// Report a wrong price there
    Report,
    /// Fail on a wrong price there
    Fail,
    /// Ask none
    Skip,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let all = Given::all(&arguments.plugins, arguments.command.as_deref());
    let stems = judged_stems(&all);
    let of_tables = stems
        .iter()
        .flatten()
        .flat_map(|stem| Judged::EXTENSIONS.map(|end| format!("{stem}.{end}")));
    let reports = Format::FILES.map(|file| file.1.to_owned());
    let out = Out::cleared(arguments.out.as_deref(), of_tables.chain(reports))?;
    let write = |outcomes: &[Outcome]| {
        let mut files = Format::FILES.into_iter();
        files.try_for_each(|(format, name)| out.write(name, || format.render_file(outcomes)))
    };
    let (blueprint, wishes, loader) = match arguments.prepare() {
        Ok(prepared) => prepared,
        Err(error) => {
            write(&[Outcome {
                invocation: Invocation::default(),
                report: Err(one_line(&error)),
            }])?;
            return Err(error);
        }
    };
    let (format, mut status, mut printed) = (arguments.format, Status::Passed, Ok(()));
    let mut outcomes: Vec<Outcome> = Vec::new();
    for (index, given) in all.into_iter().enumerate() {
        let mut invocation = arguments.invocation(given, &loader);
        let has_own_equations = blueprint.as_ref().is_some_and(|given| {
            given.contract.equations().is_some() && given.contract.built_in().is_none()
        });
        invocation.equations = (arguments.blueprint.clone()).filter(|_| has_own_equations);
        let report = match given.table().zip(stems[index].as_ref()) {
            Some((path, stem)) => {
                let judged = (arguments.tables).validate(
                    path,
                    &wishes,
                    blueprint.as_ref(),
                    &arguments.options(),
                );
                judged.and_then(|(report, judged)| {
                    out.write(&format!("{stem}.{}", judged.extension()), || {
                        judged.render()
                    })?;
                    Ok(report)
                })
            }
            None => judge(
                arguments,
                (&loader, &wishes),
                blueprint.as_ref(),
                (given, &mut invocation),
            ),
        };
        status = status.max(
            report
                .as_ref()
                .map_or_else(complain, |report| report.verdict.into()),
        );
        let outcome = [Outcome {
            invocation,
            report: report.map_err(|error| one_line(&error)),
        }];
        if format.streams() && printed.is_ok() {
            let text = format.render(&outcome)?;
            let gap = if index > 0 && format != Format::Json && !text.is_empty() {
                "\n"
            } else {
                ""
            };
            printed = if format == Format::Text {
                print_verdicts
            } else {
                print
            }(&format!("{gap}{text}"));
        }
        // A closed pipe ends the work, unless files are still to come of it.
        if arguments.out.is_some() || format.has_an_ending() {
            outcomes.extend(outcome);
        } else if printed.is_err() {
            break;
        }
    }
    if format.has_an_ending() && printed.is_ok() {
        printed = print(&format.ending(&outcomes)?);
    }
    write(&outcomes)?;
    printed.map(|()| status)
}

/// What each table is called in the folder of `--out`. Two of one name are told apart by their places.
fn judged_stems(all: &[Given]) -> Vec<Option<String>> {
    let stem = |given: &Given| Some(given.table()?.file_stem()?.to_string_lossy().into_owned());
    let stems = all.iter().enumerate().map(|(index, given)| {
        let own = stem(given)?;
        Some(
            match all[..index]
                .iter()
                .filter_map(stem)
                .any(|other| other.eq_ignore_ascii_case(&own))
            {
                true => format!("{own}.{}.judged", index + 1),
                false => format!("{own}.judged"),
            },
        )
    });
    stems.collect()
}

impl Arguments {
    fn prepare(&self) -> anyhow::Result<(Option<Blueprint>, Wishes, Loader)> {
        let blueprint = self
            .binding
            .product
            .load_if_given(self.blueprint.as_ref())?;
        let wishes = self.binding.wishes_to_judge(blueprint.as_ref())?;
        let flags = self.tables.words();
        anyhow::ensure!(
            flags.is_empty() || self.plugins.iter().any(|path| is_table(path)),
            "{} is for a table of prices, and none is given",
            flags.trim()
        );
        anyhow::ensure!(
            self.trusted().is_none()
                || !self
                    .plugins
                    .iter()
                    .chain(&self.against)
                    .any(|path| is_table(path)),
            "--against compares two pricers, and a table is none. To judge a pricer by a table, name that under `benchmarks` in a blueprint"
        );
        Ok((blueprint, wishes, self.limits.loader(&self.access, true)?))
    }

    fn trusted(&self) -> Option<Given<'_>> {
        Given::all(self.against.as_slice(), self.against_command.as_deref()).pop()
    }

    fn options(&self) -> Options {
        let mut options = self.search.options(&self.limits);
        options.product = self.binding.product.name.map(str::to_owned);
        options.fail_fast = self.fail_fast;
        options.tolerance_bp = self.tolerance;
        options.edges = match self.edges {
            EdgesName::Report => Edges::Report,
            EdgesName::Fail => Edges::Fail,
            EdgesName::Skip => Edges::Skip,
        };
        options.offers = !self.no_offer;
        options.profile = match self.profile {
            ProfileName::Full => Profile::Full,
            ProfileName::Paper => Profile::Paper,
        };
        options
    }

    fn invocation(&self, given: Given, loader: &Loader) -> Invocation {
        let files = [
            ("blueprint", &self.blueprint),
            ("against", &self.against),
            ("repository", &self.repository),
        ];
        let files = files.into_iter().filter_map(|(flag, path)| {
            Some(format!(
                " --{flag} {}",
                word(&path.as_ref()?.display().to_string())
            ))
        });
        let of_the_trusted = (self
            .against_command
            .iter()
            .map(|command| ("command", command.clone())))
        .chain(
            self.against_entry
                .iter()
                .map(|entry| ("entry", entry.clone())),
        )
        .chain(
            self.against_bind
                .iter()
                .map(|(name, value)| ("bind", format!("{name}={value}"))),
        )
        .map(|(flag, value)| format!(" --against-{flag} {}", word(&value)));
        let switches = [
            (" --fail-fast", self.fail_fast),
            (" --no-offer", self.no_offer),
        ];
        let switches = switches
            .into_iter()
            .filter(|switch| switch.1)
            .map(|switch| switch.0);
        Invocation {
            flags: files.chain(of_the_trusted).collect::<String>()
                + &given
                    .table()
                    .map(|_| self.tables.words())
                    .unwrap_or_default()
                + &self.search.budget_flags()
                + &switches.collect::<String>(),
            ..given.invocation(loader, &self.binding)
        }
    }
}

fn judge(
    arguments: &Arguments,
    (loader, wishes): (&Loader, &Wishes),
    blueprint: Option<&Blueprint>,
    (given, invocation): (Given, &mut Invocation),
) -> anyhow::Result<Report> {
    let product = arguments.binding.product;
    let mut options = arguments.options();
    let started = Instant::now();
    let loaded = given.load(
        loader,
        wishes,
        blueprint.map(|blueprint| blueprint.contract.default_case()),
    )?;
    let plugin = loaded.pricer();
    let load_seconds = started.elapsed().as_secs_f64();
    if let Some(blueprint) = blueprint {
        require_agreed_product(blueprint, plugin).with_context(|| given.name())?;
        invocation.note_product(&blueprint.contract, plugin);
    }
    // A plugin that names another model than --model is held to that one's blueprint, and so fails.
    let is_another = |model: &&String| {
        plugin
            .describe()
            .is_ok_and(|said| said.model_key() != model_key(model))
    };
    let expected = pool(1)?.install(|| {
        wishes
            .model
            .as_ref()
            .filter(|_| blueprint.is_none())
            .filter(is_another)
    });
    let expected = product.load_if_given(expected.map(|model| model_key(model)))?;
    let blueprint = blueprint.or(expected.as_ref());
    if let Some(folder) = &arguments.repository {
        anyhow::ensure!(folder.is_dir(), "{}: no such repository", folder.display());
        let knowledge = Repository::at(folder).read()?;
        // A witness that is silently left out could be a wrong pass.
        knowledge
            .unreadable
            .first()
            .map_or(Ok(()), |error| Err(anyhow::anyhow!("{error}")))?;
        let selected = pool(1)?.install(|| {
            blueprint
                .cloned()
                .or_else(|| product.select_for(plugin).ok())
        });
        options.witnesses = selected
            .map(|blueprint| run::witnesses(knowledge, &blueprint.contract))
            .unwrap_or_default();
    }
    let trusted = arguments.trusted().map(|trusted| {
        let selected = pool(1)?.install(|| {
            blueprint
                .cloned()
                .map_or_else(|| product.select_for(plugin), Ok)
        })?;
        let wishes = Wishes {
            entries: arguments.against_entry.clone(),
            binds: arguments.against_bind.clone(),
            ..Wishes::default()
        };
        let wishes = wishes.under(&selected.contract);
        trusted.load(loader, &wishes, Some(selected.contract.default_case()))
    });
    let trusted = trusted
        .transpose()
        .context("the trusted pricer, whose flags are --against-entry and --against-bind")?;
    let against = trusted.as_ref().map(Loaded::pricer);
    let mut report = with_progress((plugin, against), &given.name(), blueprint, &options)?;
    report.timing.load_seconds = load_seconds;
    report.timing.total_seconds += load_seconds;
    Ok(report)
}

pub(super) fn with_progress(
    (plugin, against): (&dyn Pricer, Option<&dyn Pricer>),
    name: &str,
    blueprint: Option<&Blueprint>,
    options: &Options,
) -> anyhow::Result<Report> {
    // Only a guess, since a failure shortens the search and then asks more.
    let search = blueprint.map_or(500, |blueprint| blueprint.contract.search_requests);
    let progress = Progress::of(
        600 + 7 * search * options.depth,
        &format!("requests to {}", plain::line(name, 200)),
    );
    let on_call = || {
        progress.advance();
        true
    };
    validate_against(
        &Watched {
            pricer: plugin,
            on_call: &on_call,
        },
        against,
        blueprint,
        options,
    )
    .with_context(|| name.to_owned())
}
