//! The formats that CI systems show: JUnit and GitHub's annotations.

use std::cmp::Ordering;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Property, TestCase, TestCaseStatus, TestSuite};

use super::rows;
use super::text::details;
use super::{Outcome, Report};
use crate::diagnose::{self, Finding, Verdict};
use crate::measure::Ending;
use crate::plain;

fn problem(kind: NonSuccessKind, message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(message);
    status
}

/// A suite per plugin, and a test per check that ran.
pub(super) fn junit(outcomes: &[Outcome]) -> anyhow::Result<String> {
    let mut junit = quick_junit::Report::new("ridge");
    for (index, outcome) in outcomes.iter().enumerate() {
        let mut name = plain::line(&outcome.invocation.plugin, 300);
        // GitLab drops a test whose names repeat another's.
        if outcomes[..index]
            .iter()
            .any(|earlier| earlier.invocation.plugin == outcome.invocation.plugin)
        {
            name += &format!(" #{}", index + 1);
        }
        let mut cases = match &outcome.report {
            Ok(report) => {
                name += &format!(" (seed {})", report.subject.seed);
                test_cases(outcome, report)
            }
            Err(error) => vec![TestCase::new("load", problem(NonSuccessKind::Error, error))],
        };
        cases
            .iter_mut()
            .for_each(|case| _ = case.set_classname(&name));
        let mut suite = TestSuite::new(&name);
        if let Ok(report) = &outcome.report {
            suite
                .set_time(Duration::from_secs_f64(report.timing.total_seconds))
                .add_properties(
                    report
                        .summary()
                        .iter()
                        .map(|row| Property::new(row.label, row.lines.join(" "))),
                )
                .set_system_out(report.to_text(&outcome.invocation));
        }
        suite.add_test_cases(cases);
        junit.add_test_suite(suite);
    }
    Ok(junit.to_string()?)
}

fn test_cases(outcome: &Outcome, report: &Report) -> Vec<TestCase> {
    let cases = diagnose::codes::all().into_iter().filter_map(|known| {
        let findings: Vec<&Finding> = report
            .findings
            .iter()
            .filter(|finding| finding.code == known.code)
            .collect();
        let mut status = match findings.first() {
            Some(finding) if finding.is_actionable() => {
                problem(NonSuccessKind::Failure, &finding.message)
            }
            Some(finding) if diagnose::verdict(&[(*finding).clone()]) == Verdict::Inconclusive => {
                problem(NonSuccessKind::Error, &finding.message)
            }
            Some(_) => TestCaseStatus::skipped(),
            None => {
                let check = report
                    .evidence
                    .checks
                    .iter()
                    .find(|check| check.code == known.code)?;
                let reason = match report.evidence.ending {
                    _ if check.failed > 0 => "It failed too, and another finding stands for it.",
                    Ending::Complete => {
                        return Some(TestCase::new(known.code, TestCaseStatus::success()));
                    }
                    _ => "The validation was cut short, with no fault in this check so far.",
                };
                let mut status = TestCaseStatus::skipped();
                status.set_message(reason);
                status
            }
        };
        if let Some(first) = findings.first() {
            let lines: Vec<String> = findings
                .iter()
                .flat_map(|finding| details(finding, &outcome.invocation))
                .collect();
            status
                .set_message(&first.message)
                .set_type(first.category.to_string())
                .set_description(lines.join("\n"));
        }
        Some(TestCase::new(known.code, status))
    });
    cases.collect()
}

/// GitHub shows only the first ten errors of a step. So each pricer's verdict comes first, the worst
/// pricer's at the top, and then the first finding of each, the second, and so on.
pub(super) fn annotations(outcomes: &[Outcome]) -> String {
    let badness = |outcome: &Outcome| match &outcome.report {
        Ok(report) => {
            let accuracy = &report.accuracy.measured;
            (
                Some(accuracy.severity),
                accuracy.contract.worst_bp.unwrap_or(f64::INFINITY),
            )
        }
        Err(_) => (None, 0.0),
    };
    let mut outcomes = Vec::from_iter(outcomes);
    outcomes.sort_by(|a, b| {
        badness(b)
            .partial_cmp(&badness(a))
            .unwrap_or(Ordering::Equal)
    });
    let numbered = outcomes
        .into_iter()
        .flat_map(|it| annotations_of(it).into_iter().enumerate());
    let mut numbered = Vec::from_iter(numbered);
    numbered.sort_by_key(|(place, line)| (!line.starts_with("::error"), *place));
    numbered.into_iter().map(|(_, line)| line).collect()
}

fn annotations_of(outcome: &Outcome) -> Vec<String> {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let annotate = |level: &str, title: &str, message: &str| {
        let title = data(&format!(
            "{} {title}",
            plain::line(&outcome.invocation.plugin, 200)
        ));
        format!(
            "::{level} title={}::{}\n",
            title.replace(':', "%3A").replace(',', "%2C"),
            data(message)
        )
    };
    let report = match &outcome.report {
        Ok(report) => report,
        Err(error) => return vec![annotate("error", "could not be judged", error)],
    };
    let summary = rows::to_text(&report.summary()).join("\n");
    let summary = (report.verdict == Verdict::Fail).then(|| annotate("error", "fails", &summary));
    let annotations = report.findings.iter().map(|finding| {
        let level = if finding.is_actionable() || report.verdict == Verdict::Inconclusive {
            "error"
        } else {
            "notice"
        };
        annotate(
            level,
            &format!("[{}] {}", finding.category, finding.code),
            &details(finding, &outcome.invocation).join("\n"),
        )
    });
    summary.into_iter().chain(annotations).collect()
}
