//! What becomes of an error that revisions do not remove.

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use super::Run;
use super::directory::{read_json, write_json};
use super::iteration::{Iteration, Origin};
use crate::checks::Block;
use crate::diagnose::{self, Category, Finding};
use crate::measure::Ending;
use crate::plain;
use crate::products::all_checks;
use crate::report::Report;

/// An error is persistent once it has stood in this many measured iterations in a row.
const ATTEMPTS: usize = 3;
/// An error that has fallen this much over them is on its way out.
const PROGRESS: f64 = 10.0;
/// So is one within this many tolerances, which the next finer setting removes.
const NEARLY_RIGHT: f64 = 2.0;
/// Another seed finds a somewhat different worst case of the same residual.
const ACCEPTED_MARGIN: f64 = 2.0;
const ACCEPTED: &str = "accepted.json";

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Acceptance {
    pub code: String,
    pub explanation: String,
    /// It holds for this plugin alone, and up to this many tolerances.
    sha256: String,
    up_to: f64,
    /// The iteration that judges the plugin again.
    pub iteration: usize,
}

#[derive(Default, Serialize, Deserialize)]
struct Acceptances {
    accepted: Vec<Acceptance>,
}

fn worst(iteration: &Iteration, code: &str) -> Option<f64> {
    let found = iteration.faults().filter(|finding| finding.code == code);
    found.map(|finding| finding.ratio).reduce(f64::max)
}

/// The measured iterations in which `code` has failed without a break, the latest first.
fn streak<'a>(
    history: impl DoubleEndedIterator<Item = &'a Iteration>,
    code: &str,
) -> Vec<&'a Iteration> {
    let measured = history
        .rev()
        .filter(|iteration| iteration.measured.is_some());
    measured
        .take_while(|iteration| worst(iteration, code).is_some())
        .collect()
}

/// An error that has stood through several iterations of one method.
pub(super) struct Lasting<'a> {
    finding: Finding,
    method: String,
    attempts: usize,
    /// The last of them, less the current one.
    pub earlier: Vec<&'a Iteration>,
}

pub(super) fn lasting<'a>(history: &'a [Iteration], current: &Iteration) -> Option<Lasting<'a>> {
    let method = &current.measured.as_ref()?.method;
    // A named cause has a remedy within the method, however often it is ignored.
    let mut errors = current.faults().filter(|finding| {
        finding.block != Block::Validity && finding.cause.is_empty() && !finding.is_consequence
    });
    // After a pass, a method that works is at hand. And the user's file was no attempt to mend anything.
    let is_an_attempt = |iteration: &Iteration| {
        let has_the_method = (iteration.measured.as_ref()).is_some_and(|it| it.method == *method);
        has_the_method && iteration.optimizing.is_none() && iteration.origin != Origin::Original
    };
    errors.find_map(|finding| {
        let mut earlier = streak(history.iter(), &finding.code);
        let attempts = 1 + earlier.iter().take_while(|it| is_an_attempt(it)).count();
        earlier.truncate(ATTEMPTS - 1);
        (attempts >= ATTEMPTS && is_an_attempt(current)).then(|| Lasting {
            finding: finding.clone(),
            method: method.clone(),
            attempts,
            earlier,
        })
    })
}

impl Lasting<'_> {
    /// The worst errors of the earlier pricers and of the current one, on the same requests.
    pub(super) fn finding_if_stuck(&self, before: f64, now: f64) -> Option<Finding> {
        (now > NEARLY_RIGHT && PROGRESS * now > before)
            .then(|| diagnose::persistent(&self.finding, &self.method, self.attempts))
    }
}

/// The report's findings, of which those that the user has accepted are expected.
pub(super) fn with_acceptances(report: &Report, accepted: &[Acceptance]) -> Vec<Finding> {
    let mut findings = report.findings.clone();
    for finding in findings
        .iter_mut()
        .filter(|finding| finding.is_actionable() && is_acceptable(finding))
    {
        let covers = |acceptance: &&Acceptance| {
            acceptance.code == finding.code
                && finding.ratio <= acceptance.up_to
                && report.subject.plugin.sha256.as_ref() == Some(&acceptance.sha256)
        };
        if let Some(acceptance) = accepted
            .iter()
            .find(covers)
            .filter(|_| report.evidence.ending == Ending::Complete)
        {
            finding.category = Category::Expected;
            finding.accepted = Some(acceptance.explanation.clone());
        }
    }
    findings
}

fn is_acceptable(finding: &Finding) -> bool {
    let is_excusable = |code: &String| {
        all_checks()
            .iter()
            .any(|check| check.code == code && check.excusable)
    };
    finding.category != Category::Bug
        && finding.also.iter().chain([&finding.code]).all(is_excusable)
}

impl Run<'_> {
    pub(super) fn acceptances(&self) -> anyhow::Result<Vec<Acceptance>> {
        let stored: Option<Acceptances> = read_json(&self.directory.root.join(ACCEPTED))?;
        Ok(stored.unwrap_or_default().accepted)
    }

    /// Records that the user accepts the last iteration's `codes`, and judges its plugin again.
    pub(crate) fn accept(&mut self, codes: &[String], explanation: &str) -> anyhow::Result<()> {
        ensure!(
            !explanation.trim().is_empty(),
            "--because must say why the residual cannot be removed"
        );
        let last = self
            .history
            .last()
            .context("the run has no iteration, so nothing can be accepted")?;
        let measured = last
            .measured
            .as_ref()
            .context("the last iteration gave no plugin, so nothing can be accepted")?;
        let is_accepted = |code: &String| {
            last.findings
                .iter()
                .any(|finding| finding.code == *code && finding.accepted.is_some())
        };
        if codes.iter().all(is_accepted) {
            return Ok(());
        }
        ensure!(
            measured.is_complete,
            "the last validation ended early, so a pass could not rest on it"
        );
        let mut accepted = self.acceptances()?;
        for code in codes.iter().filter(|code| !is_accepted(code)) {
            let ratio = worst(last, code)
                .with_context(|| format!("the last iteration has no finding `{code}` to accept"))?;
            let mut findings = last.faults().filter(|finding| finding.code == *code);
            ensure!(
                findings.all(is_acceptable),
                "`{code}` stands for a bug, a failed call, broken parity or broken bounds, which \
                 are never expected"
            );
            let attempts = streak(self.history.iter(), code).len();
            ensure!(
                attempts >= ATTEMPTS,
                "`{code}` can be accepted once it has stood in {ATTEMPTS} iterations; so far it \
                 has in {attempts}"
            );
            accepted.push(Acceptance {
                code: code.clone(),
                explanation: plain::line(explanation, 2000),
                sha256: measured.sha256.clone(),
                up_to: ACCEPTED_MARGIN * ratio,
                iteration: last.number + 1,
            });
        }
        write_json(
            &self.directory.root.join(ACCEPTED),
            &Acceptances { accepted },
        )?;
        super::dropped::copy(&self.directory.folder(last.number), &self.fresh_folder()?)?;
        self.finish_pending()
    }
}
