//! Validates an iteration's pricer, and confirms a pass.

use std::fs;
use std::path::Path;

use ridge_repository::{Case, store};

use super::directory::unforeseen;
use super::iteration::{Iteration, Measured, Origin};
use super::{Event, Run, dropped, escalate, lessons};
use crate::bind::AS_WRITTEN;
use crate::diagnose::{self, Verdict};
use crate::load::Loaded;
use crate::measure::{Ending, NARROW_PASS};
use crate::options::Options;
use crate::pricer::MAX_NAME_CHARS;
use crate::report::replay::{Invocation, word};
use crate::report::{Report, html};
use crate::{plain, validate};

/// For a pass that came near to failing. Any other gets one.
const NARROW_CONFIRMATIONS: usize = 3;

impl Run<'_> {
    /// A pass must hold on a further seed too, which did not exist when the pricer was written.
    pub(super) fn judge(
        &self,
        folder: &Path,
        loaded: &Loaded,
        witnesses: Vec<Case>,
        iteration: &mut Iteration,
    ) -> anyhow::Result<()> {
        let (pricer, accepted) = (loaded.pricer(), self.acceptances()?);
        let mut invocation = self.invocation(folder)?;
        invocation.note_product(&self.directory.blueprint.contract, pricer);
        let mut options = self.options(witnesses)?;
        // That of an earlier try would speak of a pass that may not be had again.
        for ending in ["json", "txt", "html"] {
            let _ = fs::remove_file(folder.join("confirmation").with_extension(ending));
        }
        let (mut severity, mut confirmations) = (0.0_f64, 0);
        let (report, findings) = loop {
            let (doing, name) = match confirmations {
                0 => ("validating", "report"),
                _ => ("confirming on a new seed", "confirmation"),
            };
            (self.tell)(Event::Doing(doing));
            let report = validate(pricer, Some(&self.directory.blueprint), &options)?;
            write_report(&folder.join(name), &report, &invocation)?;
            let findings = escalate::with_acceptances(&report, &accepted);
            severity = severity.max(report.evidence.severity);
            let is_narrow = (NARROW_PASS..=1.0).contains(&severity);
            let wanted = if is_narrow { NARROW_CONFIRMATIONS } else { 1 };
            if diagnose::verdict(&findings) != Verdict::Pass || confirmations >= wanted {
                break (report, findings);
            }
            (options.seed, confirmations) = (unforeseen(), confirmations + 1);
        };
        iteration.findings = findings;
        let mut removed = Vec::new();
        if let Some(original) = &self.writing().original {
            if iteration.origin != Origin::Original && self.has_own_source(iteration.number) {
                let breaks = self.writing().broken_by(loaded);
                iteration
                    .findings
                    .extend(diagnose::changed_signature(&breaks));
            }
            let offer = pricer.offer();
            removed.extend(
                offer
                    .iter()
                    .flat_map(|it| original.signature.missing_in(&it.signature)),
            );
        }
        iteration.measured = Some(Measured {
            method: self.method_name(&report, iteration),
            sha256: pricer.sha256().unwrap_or_default(),
            level: report.evidence.level.as_ref().map(|level| level.letter),
            severity: Some(report.accuracy.measured.severity),
            worst_bp: report.accuracy.measured.contract.worst_bp,
            worst_share: Some(plain::rounded(severity, 3)),
            is_complete: report.evidence.ending == Ending::Complete,
            confirmation_seed: (confirmations > 0).then_some(options.seed),
            removed,
            ..Measured::default()
        });
        Ok(())
    }

    fn options(&self, mut witnesses: Vec<Case>) -> anyhow::Result<Options> {
        let manifest = &self.directory.manifest;
        let mut options = self.settings.options.clone();
        (options.seed, options.depth) = (manifest.seed, manifest.depth);
        // A run is about passing its contract as it stands.
        options.offers = false;
        // The run's own come first, and do not depend on a repository that can be written.
        let own = self.history.iter().rev().flat_map(Iteration::witnesses);
        let contract = &self.directory.blueprint.contract;
        let stored = lessons::witnesses(self.settings.repository.read()?, contract);
        for witness in own.cloned().chain(stored) {
            witnesses.extend((!witnesses.contains(&witness)).then_some(witness));
        }
        options.witnesses = witnesses;
        Ok(options)
    }

    fn invocation(&self, folder: &Path) -> anyhow::Result<Invocation> {
        let (file, wishes) = dropped::pricer_in(folder)?;
        let blueprint = folder.join("blueprint.toml").display().to_string();
        let permissions = &self.loader.settings.permissions;
        Ok(Invocation {
            flags: format!(" --blueprint {}", word(&blueprint)),
            ..Invocation::new(
                file.display().to_string(),
                self.loader.limits,
                &wishes,
                permissions,
            )
        })
    }

    /// A user's file need not name its method, so the first line of the generator's account does.
    fn method_name(&self, report: &Report, iteration: &Iteration) -> String {
        let stated = &report.subject.plugin.description.method;
        let first_line = self
            .revised_method(Some(iteration))
            .and_then(|text| text.lines().next());
        let name = first_line.filter(|line| (1..=MAX_NAME_CHARS).contains(&line.chars().count()));
        let is_unnamed = stated == AS_WRITTEN && iteration.origin != Origin::Dropped;
        name.filter(|_| is_unnamed).unwrap_or(stated).to_owned()
    }
}

fn write_report(stem: &Path, report: &Report, invocation: &Invocation) -> anyhow::Result<()> {
    store::write(&stem.with_extension("json"), plain::json(report)?)?;
    store::write(&stem.with_extension("txt"), report.to_text(invocation))?;
    let page = html::of_reports(&[(invocation, report)], &[])?;
    Ok(store::write(&stem.with_extension("html"), page)?)
}
