//! The report for a terminal.

use super::Report;
use super::record::Record;
use super::replay::Invocation;
use super::rows::{self, Row, row};
use crate::diagnose::{EDGE, Finding, NARROW, Verdict};
use crate::options::Profile;
use crate::plain;
use crate::pricer::{Runner, Sides};

/// Later findings get one line each.
const FINDINGS_IN_FULL: usize = 3;
const RANGES_PER_LINE: usize = 3;
pub(super) const OFFER_TITLE: &str = "The narrower blueprint that it passes";
pub(super) const OFFER_USE: &str = "Save it as a file, and give that to --blueprint.";

impl Report {
    pub(crate) fn to_text(&self, invocation: &Invocation) -> String {
        let titled = |title: &str, lines: Vec<String>| match lines.is_empty() {
            true => lines,
            false => [vec![String::new(), title.to_owned()], lines].concat(),
        };
        let offer = self.offered_blueprint().map(|text| {
            let lines = text.lines().map(|line| format!("    {line}"));
            [format!("  {OFFER_USE}")]
                .into_iter()
                .chain(lines)
                .collect()
        });
        let contract = self.ranges_record().map(contract_rows);
        let lines = [
            vec![self.verdict_line(invocation)],
            rows::to_text(&self.summary()),
            rows::to_text(self.binding().as_slice()),
            rows::to_text(self.reading()),
            self.findings_text(invocation),
            titled(OFFER_TITLE, offer.unwrap_or_default()),
            titled("The contract", rows::to_text(&contract.unwrap_or_default())),
            titled(
                "What was tested",
                rows::to_text(&[self.checks(), self.reach()].concat()),
            ),
            titled("In the paper's terms", rows::to_text(&self.paper_terms())),
        ];
        lines.concat().join("\n") + "\n"
    }

    fn findings_text(&self, invocation: &Invocation) -> Vec<String> {
        let (mut lines, mut in_full, mut follows_details) = (Vec::new(), 0, true);
        for (number, finding) in (1..).zip(&self.findings) {
            let heading = format!("{number}. [{}] {}", finding.category, finding.code);
            let matters = finding.is_actionable() || self.verdict == Verdict::Inconclusive;
            if matters && !finding.is_consequence && in_full < FINDINGS_IN_FULL {
                in_full += 1;
                follows_details = true;
                lines.extend([String::new(), heading]);
                let details = details(finding, invocation);
                lines.extend(details.iter().map(|line| format!("   {line}")));
            } else {
                if std::mem::take(&mut follows_details) {
                    lines.push(String::new());
                }
                let line = &finding.lines[usize::from(finding.is_consequence)];
                lines.push(format!("{heading}: {line}"));
            }
        }
        lines
    }

    pub(super) fn offered_blueprint(&self) -> Option<String> {
        Some(plain::toml(
            self.accuracy.offer.as_ref().ok()?.blueprint.as_ref()?,
        ))
    }

    pub(crate) fn verdict_line(&self, invocation: &Invocation) -> String {
        let verdict = self.verdict.to_string().to_uppercase();
        format!("{verdict}  {}{}", invocation.plugin_word(), self.terms())
    }

    /// What the verdict holds for. It follows the pricer's name.
    pub(super) fn terms(&self) -> String {
        if let Some(table) = &self.table {
            return table.words.terms.clone();
        }
        let (subject, mut line) = (&self.subject, String::new());
        if let Some(name) = &subject.blueprint.name {
            line += &format!(" against the blueprint `{name}`");
            if subject.blueprint.modified {
                line += ", MODIFIED from the built-in one of that name";
            }
            if subject.blueprint.selected_by_plugin && subject.plugin.binding.is_none() {
                line += ", selected by the plugin's model";
            }
        }
        let product = subject
            .contract
            .as_ref()
            .map(|record| record.contract.product());
        let binding = subject.plugin.binding.as_ref();
        let has_others = binding.is_some_and(|offer| offer.has_other_products);
        if let Some(product) = product.filter(|product| has_others || !product.is_european()) {
            let only = if has_others { " only" } else { "" };
            line += &format!(", on {} options{only}", product.adjective());
        }
        if let Some(bp) = subject.tolerance_bp {
            line += &format!(", with a tolerance of {} bp", plain::exact(bp));
        }
        if let Some(trusted) = &subject.against {
            line += &format!(
                ", compared with the pricer `{}`",
                plain::line(&trusted.description.name, 100)
            );
        }
        line += &self.limitations();
        if self.verdict == Verdict::Pass && !self.evidence.has_reference {
            let cases = self.evidence.sources().values().sum();
            line += &format!(", on only {} with true prices", plain::count(cases, "case"));
        }
        if self.findings_with(NARROW).next().is_some() {
            line += ", narrowly";
        }
        match self.findings_with(EDGE).count() {
            0 => {}
            count => line += &format!(", and wrong at {}", plain::count(count, "edge")),
        }
        line += &format!(" (seed {})", subject.seed);
        if subject.profile == Profile::Paper {
            line += ", by the paper's protocol alone";
        }
        line
    }

    /// What the verdict does not cover, or what was not guarded against, as clauses.
    pub(super) fn limitations(&self) -> String {
        let plugin = &self.subject.plugin;
        let mut clauses = String::new();
        if let Some(offer) = &plugin.binding {
            let lacks: Vec<String> = offer
                .lacks
                .iter()
                .map(|input| input.replace('_', " "))
                .collect();
            if !lacks.is_empty() {
                clauses += &format!(", with no {}", plain::list(&lacks));
            }
            if offer.has_other_greeks {
                clauses += ", with Greeks left unjudged";
            }
        }
        let trusted = self
            .subject
            .against
            .as_ref()
            .and_then(|trusted| trusted.binding.as_ref());
        for input in trusted.iter().flat_map(|offer| &offer.lacks) {
            if plugin
                .binding
                .as_ref()
                .is_none_or(|own| !own.lacks.contains(input))
            {
                clauses += &format!(
                    ", with no {}, which the trusted pricer lacks",
                    input.replace('_', " ")
                );
            }
        }
        clauses += match self.subject.sides {
            Sides::Calls => ", on calls only",
            Sides::Puts => ", on puts only",
            _ => "",
        };
        if plugin.runner == Runner::Unconfined
            && plugin.sha256.is_some()
            && plugin.binding.is_some()
        {
            clauses += ", run unconfined";
        }
        clauses
    }

    /// How a table was read.
    pub(super) fn reading(&self) -> &[Row] {
        self.table
            .as_ref()
            .map_or(&[], |table| &table.words.reading)
    }

    /// How a pricer with a signature of its own was called, a statement at a time.
    pub(super) fn binding(&self) -> Option<Row> {
        let offer = self.subject.plugin.binding.as_ref()?;
        row("Binding", offer.calls.iter().chain(&offer.notes).cloned())
    }
}

pub(super) fn contract_rows(record: &Record) -> Vec<Row> {
    let ranges = record
        .ranges()
        .into_iter()
        .map(|[name, range, default]| match &*default {
            "" => format!("{name} {range}"),
            _ => format!("{name} {range} (default {default})"),
        });
    let ranges: Vec<String> = ranges.collect();
    let lines = ranges.chunks(RANGES_PER_LINE).map(|some| some.join("; "));
    let rows = [record.product_row(), row("Ranges", lines)];
    rows.into_iter()
        .flatten()
        .chain(record.conditions())
        .collect()
}

pub(super) fn details(finding: &Finding, invocation: &Invocation) -> Vec<String> {
    let mut lines = finding.lines.clone();
    let lesson = finding
        .lessons
        .first()
        .map(|id| format!(" See `ridge-host repo show {id}`."));
    lines.push(format!(
        "Change: {}{}",
        finding.suggestion,
        lesson.unwrap_or_default()
    ));
    lines.extend(invocation.replay(finding).map(|command| {
        format!(
            "{}: {command}",
            if invocation.is_table {
                "True price"
            } else {
                "Replay"
            }
        )
    }));
    lines
}
