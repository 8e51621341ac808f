//! A run's summary as a web page.

use serde_json::{Value, json};

use super::cost::Cost;
use super::iteration::{Iteration, best};
use super::summary::{Summary, difference};
use crate::diagnose::Verdict;
use crate::report::Curve;
use crate::report::html::{figure, finding};
use crate::report::plot::{self, Axis, Style};
use crate::{plain, templates};

const MAX_DIFFERENCE_CHARS: usize = 60_000;

/// `sources` holds each iteration's, where it has one.
pub(super) fn render(summary: &Summary, sources: &[Option<String>]) -> anyhow::Result<String> {
    let mut before = "";
    let iterations = summary
        .iterations
        .iter()
        .zip(sources)
        .map(|(iteration, source)| {
            let change = source
                .as_deref()
                .map(|source| difference(std::mem::replace(&mut before, source), source, 3));
            section(iteration, &change.unwrap_or_default())
        });
    let by_iteration = |value: &dyn Fn(&Iteration) -> f64| -> Curve {
        summary
            .iterations
            .iter()
            .map(|iteration| (iteration.number as f64, value(iteration)))
            .collect()
    };
    let categories: Vec<_> = summary
        .iterations
        .first()
        .iter()
        .flat_map(|first| first.scores.keys().copied())
        .collect();
    let scores: Vec<Curve> = categories
        .iter()
        .map(|category| {
            by_iteration(&|iteration| {
                iteration
                    .scores
                    .get(category)
                    .copied()
                    .map_or(f64::NAN, f64::from)
            })
        })
        .collect();
    let (across, labels) = (
        Axis::Count("iteration"),
        categories
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>(),
    );
    let energy = plot::curves(
        &[by_iteration(&|iteration| 1.0 + iteration.energy)],
        [across, Axis::Log("1 + energy", 1.0)],
        Style::Marked,
        Some(1.0),
    );
    let figures = [
        figure("Energy", "A pass lies on the dashed line.", &[], energy),
        figure(
            "Scores",
            "Out of 20.",
            &labels,
            plot::curves(&scores, [across, Axis::Count("score")], Style::Marked, None),
        ),
    ];
    templates::render(
        "run.html",
        json!({
            "summary": summary,
            "best_name": summary.best_name,
            "columns": Summary::COLUMNS,
            "paper_columns": Summary::PAPER_COLUMNS,
            "paper_key": Summary::PAPER_KEY,
            "iterations": iterations.collect::<Vec<_>>(),
            "frontier": Vec::from_iter(frontier(summary.iterations)),
            "figures": figures.into_iter().flatten().collect::<Vec<_>>(),
        }),
    )
}

/// Accuracy against cost. A run that has both plugins and processes shows those of its last kind.
fn frontier(iterations: &[Iteration]) -> Option<Value> {
    let last = iterations.iter().rev().find_map(Iteration::cost)?;
    let point = |iteration: &Iteration| {
        let share = iteration.measured.as_ref()?.worst_share?;
        match (iteration.cost()?, last) {
            (Cost::Fuel(fuel), Cost::Fuel(_)) => Some((fuel, share)),
            (Cost::CpuSeconds(seconds), Cost::CpuSeconds(_)) => Some((1e3 * seconds, share)),
            _ => None,
        }
    };
    let kept = best(iterations).map(|best| best.number);
    let kind = |iteration: &Iteration| match iteration.verdict {
        _ if Some(iteration.number) == kept => "the best",
        Verdict::Pass => "another pass",
        _ => "not passed",
    };
    let labels = ["another pass", "not passed", "the best"];
    let points = labels.map(|label| {
        let of_the_kind = iterations.iter().filter(|it| kind(it) == label);
        Curve::from_iter(of_the_kind.filter_map(point))
    });
    let across = match last {
        Cost::Fuel(_) => Axis::Log("fuel for a request", 1.0),
        Cost::CpuSeconds(_) => Axis::Log("CPU time for a request, in ms", 1e-3),
    };
    let up = Axis::Log("worst error, in tolerances", 1e-6);
    figure(
        "Accuracy against cost",
        "Each dot is an iteration. An error above the dashed line fails.",
        &labels.map(str::to_owned),
        plot::curves(&points, [across, up], Style::Dots, Some(1.0)),
    )
}

fn section(iteration: &Iteration, change: &str) -> Value {
    let report = iteration.measured.as_ref().map(|measured| {
        let name = measured
            .confirmation_seed
            .map_or("report", |_| "confirmation");
        format!("iterations/{:03}/{name}.html", iteration.number)
    });
    let findings = iteration.findings.iter().map(|found| finding(found, None));
    json!({
        "number": iteration.number,
        "headline": iteration.headline(),
        "verdict": iteration.verdict,
        "row": iteration.row(),
        "paper_row": iteration.paper_row(),
        "note": iteration.note,
        "inspections": iteration.inspections,
        "report": report,
        "findings": findings.collect::<Vec<_>>(),
        "change": plain::block(change, MAX_DIFFERENCE_CHARS).lines().collect::<Vec<_>>(),
    })
}
