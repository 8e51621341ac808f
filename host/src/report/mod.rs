//! The one value from which every format is written.

mod ci;
pub(crate) mod comparison;
mod figures;
pub(crate) mod formats;
mod greeks;
pub(crate) mod html;
mod markdown;
pub(crate) mod plot;
pub(crate) mod prices;
mod record;
pub(crate) mod replay;
mod rows;
mod scope;
mod summary;
pub(crate) mod table;
mod tested;
mod text;

use std::collections::BTreeMap;
use std::fmt;
use std::time::Instant;

use ridge_repository::{Blueprint, Contract, Sides};
use serde::{Serialize, Serializer};

use crate::assess::{Accuracy, NoOffer, Severity, WouldPass};
use crate::diagnose::{self, Category, Finding, Verdict, score};
use crate::measure::Evidence;
use crate::options::{Edges, Options, Profile};
use crate::plain;
use crate::pricer::{Description, Offer, Pricer, Runner};
pub(crate) use figures::{Curve, Figures};
pub(crate) use record::Record;
use scope::Scope;
pub(crate) use scope::caveat;

const SCHEMA: u32 = 1;
pub(crate) const JSON_SCHEMA: &str = include_str!("../../report.schema.json");

/// The result of a validation. It serialises as `validate --format json` prints it, and displays
/// as the text report.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    schema: u32,
    /// Pass, fail or inconclusive.
    pub verdict: Verdict,
    /// The first lines of the other formats.
    summary: Vec<String>,
    pub(crate) accuracy: Assessment,
    /// The paper's stop signal.
    stop: &'static str,
    /// Zero exactly when no finding calls for a change.
    pub energy: f64,
    #[serde(flatten)]
    pub(crate) subject: Subject,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) table: Option<table::TableRecord>,
    /// What must change first, then what is only reported.
    pub findings: Vec<Finding>,
    pub(crate) scores: BTreeMap<Category, u8>,
    scope: Scope,
    pub(crate) evidence: Evidence,
    pub(crate) timing: Timing,
    #[serde(skip)]
    pub(crate) figures: Figures,
}

/// How wrong a pricer is, and what it would pass.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Assessment {
    #[serde(flatten)]
    pub measured: Accuracy,
    #[serde(rename = "would_pass", serialize_with = "null_unless_offered")]
    pub offer: Result<WouldPass, NoOffer>,
}

fn null_unless_offered<S: Serializer>(
    offer: &Result<WouldPass, NoOffer>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    offer.as_ref().ok().serialize(serializer)
}

impl Default for Assessment {
    fn default() -> Self {
        Self {
            measured: Accuracy::default(),
            offer: Err(NoOffer::NotSought),
        }
    }
}

/// A plugin's report, or why it could not be judged.
pub(crate) struct Outcome {
    pub invocation: replay::Invocation,
    pub report: Result<Report, String>,
}

/// What was validated against what, with all that it takes to repeat it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Subject {
    pub seed: u64,
    pub depth: usize,
    pub profile: Profile,
    pub edges: Edges,
    pub plugin: PluginIdentity,
    /// From `--against`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub against: Option<PluginIdentity>,
    pub blueprint: BlueprintIdentity,
    /// From `--tolerance`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance_bp: Option<f64>,
    /// As it applied. None where a plugin failed before it could select a blueprint.
    pub contract: Option<Record>,
    /// The options that were judged.
    #[serde(skip)]
    pub sides: Sides,
    host: &'static str,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct PluginIdentity {
    #[serde(flatten)]
    pub description: Description,
    pub sha256: Option<String>,
    pub runner: Runner,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub binding: Option<Offer>,
}

/// Empty where a plugin failed before it could select one.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct BlueprintIdentity {
    pub name: Option<String>,
    pub sha256: Option<String>,
    pub selected_by_plugin: bool,
    /// Whether it bears the name of a built-in blueprint, and differs from it.
    pub modified: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Timing {
    pub date: String,
    pub total_seconds: f64,
    /// Summed over threads.
    pub pricer_seconds: f64,
    pub load_seconds: f64,
    /// The cost of a process, which has no fuel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
}

impl Timing {
    pub(crate) fn finish(&mut self, started: Instant) {
        self.total_seconds = started.elapsed().as_secs_f64();
        self.date = (jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M UTC")).to_string();
    }
}

impl PluginIdentity {
    /// With no description yet.
    fn of(pricer: &dyn Pricer) -> Self {
        Self {
            description: Description::default(),
            sha256: pricer.sha256(),
            runner: pricer.runner(),
            binding: pricer.offer(),
        }
    }
}

impl Subject {
    pub(crate) fn compare_with(&mut self, trusted: &dyn Pricer) {
        self.against = Some(PluginIdentity {
            description: trusted.describe().unwrap_or_default(),
            ..PluginIdentity::of(trusted)
        });
    }

    pub(crate) fn new(pricer: &dyn Pricer, given: Option<&Blueprint>, options: &Options) -> Self {
        let mut subject = Self::of(PluginIdentity::of(pricer), options);
        subject.sides = Offer::sides_of(pricer);
        subject.blueprint.selected_by_plugin = given.is_none();
        given.inspect(|given| subject.identify(given));
        subject
    }

    pub(crate) fn of_a_table(description: Description, sha256: String, options: &Options) -> Self {
        let plugin = PluginIdentity {
            description,
            sha256: Some(sha256),
            runner: Runner::None,
            binding: None,
        };
        Self::of(plugin, options)
    }

    fn of(plugin: PluginIdentity, options: &Options) -> Self {
        Self {
            seed: options.seed,
            depth: options.depth.max(1),
            profile: options.profile,
            edges: options.edges,
            plugin,
            against: None,
            blueprint: BlueprintIdentity::default(),
            tolerance_bp: options.tolerance_bp,
            contract: None,
            sides: Sides::Both,
            host: env!("CARGO_PKG_VERSION"),
        }
    }

    pub(crate) fn identify(&mut self, blueprint: &Blueprint) {
        let record = Record::new(blueprint);
        self.blueprint.name = Some(plain::line(&blueprint.name, 100));
        self.blueprint.sha256 = Some(blueprint.sha256());
        self.blueprint.modified = record.is_modified;
        self.contract = Some(record);
    }

    /// `applied` is the blueprint's contract, less what the pricer does not offer and with any `--tolerance`.
    pub(crate) fn judged_on(&mut self, applied: &Contract) {
        self.sides = applied.sides;
        if let Some(record) = &mut self.contract {
            record.contract = applied.clone();
        }
    }
}

impl Report {
    pub(crate) fn new(
        subject: Subject,
        findings: Vec<Finding>,
        evidence: Evidence,
        mut accuracy: Assessment,
    ) -> Self {
        let verdict = diagnose::verdict(&findings);
        if verdict == Verdict::Pass {
            accuracy.measured.severity = Severity::None;
        }
        let has_greeks = !accuracy.measured.greeks.is_empty();
        let report = Self {
            schema: SCHEMA,
            verdict,
            summary: Vec::new(),
            accuracy,
            stop: if verdict == Verdict::Pass {
                "halt"
            } else {
                "continue"
            },
            energy: score::energy(&findings),
            scores: score::scores(&findings),
            scope: Scope::new(&evidence, subject.profile, has_greeks),
            subject,
            table: None,
            findings,
            evidence,
            timing: Timing::default(),
            figures: Figures::default(),
        };
        report.with_summary()
    }

    fn with_summary(mut self) -> Self {
        let rows = self.summary().into_iter();
        self.summary = rows
            .map(|row| format!("{}: {}", row.label, row.lines.join(" ")))
            .collect();
        self
    }

    /// The contract whose ranges the verdict is for. A table is judged on its own rows instead.
    fn ranges_record(&self) -> Option<&Record> {
        (self.subject.contract.as_ref()).filter(|_| self.table.is_none())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.to_text(&replay::Invocation::default()))
    }
}
