//! The generator's prompt, within a size budget.

use ridge_repository::knowledge::{Entry, Query};
use ridge_repository::{Contract, store};
use serde::Serialize;

use super::iteration::{Iteration, best};
use super::{Run, lessons};
use crate::diagnose::Finding;
use crate::generate::generator::without_keys;
use crate::generate::product;
use crate::{plain, templates};

const MAX_LESSONS: usize = 12;
const MAX_HISTORY: usize = 12;
const MAX_ATTEMPTS: usize = 3;
const MAX_FIELD_CHARS: usize = 1500;
const MAX_WITNESS_STRIKES: usize = 16;

/// The contract's product.
#[derive(Serialize)]
struct Asked {
    name: &'static str,
    adjective: &'static str,
    /// Empty for European options.
    explained: String,
    /// What the `price` tolerance comes to.
    allowance: &'static str,
    /// The inputs whose ranges and defaults the contract states as shares of the spot.
    per_spot: Vec<String>,
    has_equations: bool,
    has_units: bool,
}

impl Asked {
    fn by(contract: &Contract) -> anyhow::Result<Self> {
        let product = contract.product();
        let inputs = contract.ranges.keys();
        Ok(Self {
            name: product.name(),
            adjective: product.adjective(),
            explained: product::explained(product)?,
            allowance: if product.pays_cash() {
                "price"
            } else {
                "price * spot"
            },
            has_equations: contract.equations().is_some(),
            has_units: !contract.units.is_empty(),
            per_spot: inputs
                .filter(|input| contract.is_per_spot(input))
                .cloned()
                .collect(),
        })
    }
}

#[derive(Serialize)]
struct Context<'a> {
    model: &'a str,
    product: Asked,
    blueprint_text: &'a str,
    revised_method: Option<&'a str>,
    contract: String,
    fuel: String,
    sdk: &'static str,
    lessons: Vec<String>,
    history: Vec<String>,
    best_number: Option<usize>,
    best_source: Option<String>,
    source: Option<String>,
    findings: Vec<String>,
}

impl Context<'_> {
    /// Gives up the least useful part, and says whether there was one.
    fn shorten(&mut self) -> bool {
        let keep =
            |list: &mut Vec<String>, least: usize| list.len() > least && list.pop().is_some();
        keep(&mut self.lessons, 4)
            || self.best_source.take().is_some()
            || keep(&mut self.findings, 3)
            || keep(&mut self.lessons, 0)
            || keep(&mut self.history, 0)
            || keep(&mut self.findings, 1)
            || halve(self.findings.first_mut(), 2000)
            || halve(self.source.as_mut(), 200)
            || halve(self.findings.first_mut(), 200)
    }
}

fn halve(text: Option<&mut String>, least: usize) -> bool {
    let text = text.filter(|text| text.len() > least);
    text.map(|text| {
        *text = format!(
            "{}\n[cut short]",
            &text[..text.floor_char_boundary(text.len() * 3 / 4)]
        )
    })
    .is_some()
}

impl Run<'_> {
    pub(super) fn prompt(&self) -> anyhow::Result<String> {
        let blueprint = &self.directory.blueprint;
        // A reply with no source leaves the findings of the pricer before it standing.
        let has_pricer = |iteration: &Iteration| {
            iteration.measured.is_some() || self.directory.source(iteration.number).is_some()
        };
        let current = self.history.iter().rfind(|iteration| has_pricer(iteration));
        let last = self.history.last().filter(|last| !has_pricer(last));
        let findings = last
            .into_iter()
            .chain(current)
            .flat_map(|iteration| &iteration.findings);
        let findings: Vec<&Finding> = findings
            .filter(|finding| finding.is_actionable() || finding.reviewer.is_some())
            .collect();
        let codes: Vec<&str> = findings
            .iter()
            .flat_map(|finding| finding.also.iter().chain([&finding.code]))
            .map(String::as_str)
            .collect();
        let measured = self
            .history
            .iter()
            .rev()
            .find_map(|iteration| iteration.measured.as_ref());
        let method = measured.map_or(&blueprint.method.name, |measured| &measured.method);
        let knowledge = self.settings.repository.read()?;
        let mut relevant = knowledge.relevant(&Query {
            contract: &blueprint.contract,
            method,
            codes: &codes,
        });
        relevant.retain(|entry| lessons::bears_on(entry, blueprint.contract.product()));
        let better =
            best(&self.history).filter(|_| current.is_some_and(|current| current.is_regression));
        let mut context = Context {
            model: &blueprint.contract.model,
            product: Asked::by(&blueprint.contract)?,
            blueprint_text: &blueprint.method.text,
            revised_method: Some(self.method(None))
                .filter(|method| *method != blueprint.method.text),
            contract: blueprint.contract.to_toml(),
            fuel: plain::size(self.loader.limits.fuel as f64),
            sdk: templates::SDK_GUIDE,
            lessons: relevant.into_iter().take(MAX_LESSONS).map(lesson).collect(),
            history: self
                .history
                .iter()
                .rev()
                .take(MAX_HISTORY)
                .map(Iteration::headline)
                .collect(),
            best_number: better.map(|best| best.number),
            best_source: better.and_then(|best| self.directory.source(best.number)),
            source: self.latest_source(),
            findings: findings.into_iter().map(finding).collect(),
        };
        if current.is_some_and(|current| self.directory.source(current.number).is_none()) {
            context.findings.insert(
                0,
                "These findings are of a plugin whose source is not shown.".to_owned(),
            );
        }
        loop {
            let prompt = templates::render("generate.md", &context)?;
            if prompt.len() <= self.settings.prompt_chars {
                return Ok(without_keys(&prompt));
            }
            anyhow::ensure!(
                context.shorten(),
                "the shortest prompt has {} characters; raise --prompt-size",
                prompt.len()
            );
        }
    }

    /// Before any reply, that of a crate in the run's own folder.
    fn latest_source(&self) -> Option<String> {
        let generated = (1..=self.history.len())
            .rev()
            .find_map(|number| self.directory.source(number));
        let own = self.directory.root.join("src/lib.rs");
        generated.or_else(|| store::read_text(&own).ok().filter(|_| !own.is_symlink()))
    }
}

pub(super) fn finding(finding: &Finding) -> String {
    let voice = if finding.reviewer.is_some() {
        " (a reviewer model's opinion, not measured)"
    } else {
        ""
    };
    let mut lines = vec![format!(
        "[{}] {}{voice}: {}",
        finding.category, finding.code, finding.message
    )];
    lines.extend(finding.details.clone());
    lines.extend(
        (!finding.suggestion.is_empty()).then(|| format!("Change: {}", finding.suggestion)),
    );
    for (label, case) in [
        ("Related request", &finding.related),
        ("Witness", &finding.witness),
    ] {
        lines.extend(case.iter().map(|case| {
            let kept: Vec<usize> = (0..case.strikes.len())
                .step_by(case.strikes.len().div_ceil(MAX_WITNESS_STRIKES).max(1))
                .collect();
            let thinned = if kept.len() < case.strikes.len() {
                format!(" (some of its {} strikes)", case.strikes.len())
            } else {
                String::new()
            };
            format!(
                "{label}{thinned}: {}",
                serde_json::to_string(&case.with_strikes_at(&kept)).unwrap_or_default()
            )
        }));
    }
    lines.join("\n")
}

fn lesson(entry: &Entry) -> String {
    let fields = [
        ("Seen", &entry.evidence),
        ("Advice", &entry.advice),
        ("Outcome", &entry.outcome),
    ];
    let fields = fields
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(label, text)| format!("{label}: {text}"));
    let attempts = &entry.attempts[entry.attempts.len().saturating_sub(MAX_ATTEMPTS)..];
    let attempts = attempts
        .iter()
        .map(|attempt| format!("Tried: {} Result: {}", attempt.tried, attempt.outcome));
    let lines = [entry.title.clone()]
        .into_iter()
        .chain(fields)
        .chain(attempts);
    lines
        .map(|line| plain::block(&line, MAX_FIELD_CHARS))
        .collect::<Vec<_>>()
        .join("\n")
}
