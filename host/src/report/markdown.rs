//! The report as Markdown, for a pull request or a job's summary.

use super::Outcome;
use super::record::Record;
use super::rows::Row;
use super::text::{OFFER_TITLE, OFFER_USE};
use crate::plain;

/// As [`plain::markdown`], but a name between backticks stays code.
fn escaped(text: &str) -> String {
    plain::with_code(text, plain::markdown, |name| format!("`{name}`"))
}

fn list(rows: &[Row]) -> String {
    let items = rows.iter().map(|row| {
        let lines: Vec<String> = row.lines.iter().map(|line| escaped(line)).collect();
        format!("- **{}:** {}\n", row.label, lines.join("\\\n  "))
    });
    items.collect()
}

fn contract(record: &Record) -> String {
    let ranges = record.ranges().into_iter();
    let ranges =
        ranges.map(|cells| format!("| {} |\n", cells.map(|cell| escaped(&cell)).join(" | ")));
    format!(
        "{}\n| Input | Range | Default |\n| --- | --- | --- |\n{}",
        list(&[record.subject_matter(), record.conditions()].concat()),
        ranges.collect::<String>()
    )
}

pub(super) fn render(outcome: &Outcome) -> String {
    let report = match &outcome.report {
        Ok(report) => report,
        Err(error) => return format!("## NOT JUDGED\n\n{}\n", escaped(error)),
    };
    let verdict = escaped(&report.verdict_line(&outcome.invocation));
    let mut text = format!("## {verdict}\n\n{}", list(&report.summary()));
    let mut section = |title: &str, body: &str| {
        text.extend((!body.is_empty()).then(|| format!("\n### {title}\n\n{body}")));
    };
    section("How it was read", &list(report.reading()));
    if let Some(binding) = report.binding() {
        section(
            binding.label,
            &(plain::fenced(&binding.lines.join("\n"), "text") + "\n"),
        );
    }
    for finding in &report.findings {
        let replay = (outcome.invocation.replay(finding)).filter(|_| finding.is_actionable());
        let replay = replay.map(|command| format!("\n{}\n", plain::fenced(&command, "sh")));
        let (message, change) = (escaped(&finding.message), escaped(&finding.suggestion));
        section(
            &format!("{}: `{}`", finding.category, finding.code),
            &format!(
                "{message}\n\n**Change:** {change}\n{}",
                replay.unwrap_or_default()
            ),
        );
    }
    if let Some(offer) = report.offered_blueprint() {
        section(
            OFFER_TITLE,
            &format!("{OFFER_USE}\n\n{}\n", plain::fenced(&offer, "toml")),
        );
    }
    if let Some(record) = report.ranges_record() {
        section("The contract", &contract(record));
    }
    section(
        "What was tested",
        &list(&[report.checks(), report.reach()].concat()),
    );
    section("In the paper's terms", &list(&report.paper_terms()));
    text
}
