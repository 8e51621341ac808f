//! The generator's prompt, within a size budget.

use ridge_repository::knowledge::{Entry, Query, Status};
use ridge_repository::{Contract, store};
use serde::Serialize;

use super::brief::Brief;
use super::iteration::{Iteration, best, passed};
use super::{Event, Run, cost, lessons};
use crate::checks::ABNORMAL_FACTOR;
use crate::diagnose::{self, Finding};
use crate::generate::generator::without_keys;
use crate::generate::product;
use crate::validate::read_alike;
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
    /// Where the contract has abnormal inputs, how many tolerances they are allowed.
    abnormal_allowance: Option<String>,
    has_equations: bool,
    has_units: bool,
}

impl Asked {
    fn by(contract: &Contract, uses_the_sdk: bool) -> anyhow::Result<Self> {
        let product = contract.product();
        let inputs = contract.ranges.keys();
        Ok(Self {
            name: product.name(),
            adjective: product.adjective(),
            explained: product::explained(product, uses_the_sdk)?,
            allowance: if product.pays_cash() {
                "price"
            } else {
                "price * spot"
            },
            abnormal_allowance: (!contract.abnormal.when.is_empty())
                .then(|| plain::size(ABNORMAL_FACTOR)),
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
    brief: Brief,
    lessons: Vec<String>,
    /// A simpler model, and a source that passed under it.
    parent: Option<(String, String)>,
    history: Vec<String>,
    /// After a pass, that pass, and else one that did better than the current source.
    best_number: Option<usize>,
    best_source: Option<String>,
    /// After a pass, where its cost goes.
    cost: Option<Vec<String>>,
    attempts_left: usize,
    /// After a pass, the last attempt if it did not count.
    source: Option<String>,
    findings: Vec<String>,
}

impl Context<'_> {
    /// Gives up the least useful part, and says whether there was one.
    fn shorten(&mut self) -> bool {
        let keep =
            |list: &mut Vec<String>, least: usize| list.len() > least && list.pop().is_some();
        let (needed, spare) = match self.cost {
            Some(_) => (&mut self.best_source, &mut self.source),
            None => (&mut self.source, &mut self.best_source),
        };
        keep(&mut self.lessons, 4)
            || spare.take().is_some()
            || self.parent.take().is_some()
            || keep(&mut self.findings, 3)
            || keep(&mut self.lessons, 0)
            || keep(&mut self.history, 0)
            || keep(&mut self.findings, 1)
            || halve(self.findings.first_mut(), 2000)
            || self.brief.companions.pop().is_some()
            // A reply replaces the user's file, so what the prompt left out of it would be lost.
            || !self.brief.is_the_users && halve(needed.as_mut(), 200)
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
            iteration.measured.is_some() || self.source(iteration.number).is_some()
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
        // What this run alone has seen of a new finding, or of a pass, the rest of the prompt says.
        relevant.retain(|entry| {
            let mut runs = entry.attempts.iter().map(|attempt| &attempt.run);
            let is_ours = runs.len() > 0 && runs.all(|run| *run == self.directory.manifest.id);
            let is_new = entry.status == Status::Open && entry.attempts.len() == 1;
            !(is_ours && (is_new || entry.codes.is_empty()))
        });
        let pass = passed(&self.history);
        let has_regressed = current.is_some_and(|current| current.is_regression);
        let better = pass.or(best(&self.history).filter(|_| has_regressed));
        let is_first = self.generated().next().is_none() && self.writing().original.is_none();
        let mut context = Context {
            model: &blueprint.contract.model,
            product: Asked::by(&blueprint.contract, self.writing().uses_the_sdk())?,
            blueprint_text: &blueprint.method.text,
            revised_method: self.revised_method(None),
            contract: blueprint.contract.to_toml(),
            brief: self.brief()?,
            parent: is_first.then(|| self.parents_source(&knowledge)).flatten(),
            lessons: relevant.into_iter().take(MAX_LESSONS).map(lesson).collect(),
            history: self
                .history
                .iter()
                .rev()
                .take(MAX_HISTORY)
                .map(Iteration::headline)
                .collect(),
            best_number: better.map(|best| best.number),
            best_source: better.and_then(|best| self.own_source(best.number)),
            cost: pass.map(|pass| self.cost_of(pass)).transpose()?,
            attempts_left: self.optimizations_left(),
            source: match pass {
                Some(pass) => current
                    .filter(|it| it.number > pass.number)
                    .and_then(|it| self.own_source(it.number)),
                None => self.latest_source(),
            },
            findings: findings.into_iter().map(finding).collect(),
        };
        let is_unseen = |current: &Iteration| self.own_source(current.number).is_none();
        if !context.findings.is_empty() && current.is_some_and(is_unseen) {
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

    fn cost_of(&self, pass: &Iteration) -> anyhow::Result<Vec<String>> {
        (self.tell)(Event::Doing("measuring where the cost goes"));
        let loaded = self.load(&self.directory.folder(pass.number))?;
        let contract = &self.directory.blueprint.contract;
        let readings = read_alike(&[loaded.pricer()], contract, &[], &self.settings.options)?;
        let mut lines = cost::breakdown(&loaded, contract, &readings[0]).unwrap_or_default();
        let worst = pass
            .measured
            .as_ref()
            .and_then(|measured| measured.worst_share);
        lines.extend(worst.map(|share| {
            let share = plain::size(share);
            format!("The worst error that its validations could find is {share} of the tolerance.")
        }));
        let narrow = pass
            .findings
            .iter()
            .filter(|it| it.code == diagnose::NARROW);
        lines.extend(narrow.map(|it| it.message.clone()));
        Ok(lines)
    }

    /// Before any reply, that of a crate in the run's own folder.
    fn latest_source(&self) -> Option<String> {
        let generated = (1..=self.history.len())
            .rev()
            .find_map(|number| self.own_source(number));
        let own = self.directory.root.join("src/lib.rs");
        generated.or_else(|| {
            store::read_text(&own)
                .ok()
                .filter(|_| !own.is_symlink() && self.writing().is_usual())
        })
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
        (!finding.suggestion.is_empty())
            .then(|| format!("Change: {}", finding.suggestion_for_the_code())),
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
