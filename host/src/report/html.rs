//! Pages that stand alone: no script, and nothing to fetch.

use serde_json::{Value, json};

use super::Report;
use super::comparison::Comparison;
use super::figures::{Curve, Figures};
use super::plot::{self, Axis, Style};
use super::record::Record;
use super::replay::Invocation;
use super::table::TableRecord;
use super::text::{OFFER_TITLE, OFFER_USE};
use crate::checks::Block;
use crate::diagnose::Finding;
use crate::measure::BP;
use crate::plain::{self, size};
use crate::{products, templates};

const MONEYNESS: Axis = Axis::Linear("strike / forward");
const ERROR: Axis = Axis::Log("error in bp", plot::LEAST_BP);

pub(crate) fn figure(
    title: &str,
    caption: &str,
    legend: &[String],
    svg: Option<String>,
) -> Option<Value> {
    let legend = legend
        .iter()
        .enumerate()
        .map(|(index, label)| json!({"label": label, "colour": plot::series_colour(index)}));
    Some(
        json!({"title": title, "caption": caption, "legend": legend.collect::<Vec<_>>(), "svg": svg?}),
    )
}

pub(crate) fn finding(finding: &Finding, replay: Option<String>) -> Value {
    let mut value = json!(finding);
    value["lines"] = if finding.lines.is_empty() {
        json!([finding.message])
    } else {
        json!(finding.lines)
    };
    value["witness"] = json!(
        finding
            .witness
            .as_ref()
            .and_then(|case| serde_json::to_string(case).ok())
    );
    value["is_fault"] = json!(finding.is_actionable());
    value["replay"] = json!(replay);
    value
}

/// `errors` are those of the plugins that could not be judged.
pub(crate) fn of_reports(
    reports: &[(&Invocation, &Report)],
    errors: &[&str],
) -> anyhow::Result<String> {
    let sections = reports
        .iter()
        .map(|(invocation, report)| section(invocation, report));
    templates::render(
        "report.html",
        json!({"reports": sections.collect::<Vec<_>>(), "errors": errors}),
    )
}

fn section(invocation: &Invocation, report: &Report) -> Value {
    let known_checks = products::all_checks();
    let checks = report.evidence.checks.iter().map(|check| {
        let rule = known_checks
            .iter()
            .find(|known| known.code == check.code)
            .map(|known| known.rule);
        let worst = if check.block == Block::Validity {
            "-".to_owned()
        } else {
            size(check.worst.ratio)
        };
        json!([check.code, rule, check.measured, check.failed, worst])
    });
    let record = report.ranges_record();
    let matter = record.map(Record::subject_matter).unwrap_or_default();
    let findings = (report.findings.iter()).map(|found| finding(found, invocation.replay(found)));
    let limits = format!(
        "{} fuel, {} MiB and {} s a call",
        size(invocation.limits.fuel as f64),
        invocation.limits.memory_mib,
        invocation.limits.timeout.as_secs_f64()
    );
    json!({
        "file": plain::line(&invocation.plugin, 300),
        "verdict": report.verdict,
        "subject": report.subject,
        "terms": report.terms(),
        "date": report.timing.date,
        "seconds": size(report.timing.total_seconds),
        "summary": report.summary(),
        "basis": ([matter, report.reach(), Vec::from_iter(report.binding()), report.reading().to_vec()].concat()),
        "findings": findings.collect::<Vec<_>>(),
        "offer": report.offered_blueprint().map(|text| [OFFER_TITLE, OFFER_USE, &text].map(str::to_owned)),
        "is_table": report.table.is_some(),
        "at_the_worst": report.table.as_ref().map_or_else(|| at_the_worst(&report.figures), by_row),
        "growth": growth(&report.figures, record),
        "refinement": refinement_and_cost(&report.figures),
        "ranges": record.map(Record::ranges),
        "conditions": record.map(Record::conditions),
        "tested": report.checks(),
        "checks": checks.collect::<Vec<_>>(),
        "paper": report.paper_terms(),
        "limits": limits,
        "repeat": invocation.repeat(&report.subject),
    })
}

fn by_row(table: &TableRecord) -> Vec<Value> {
    let named = ["right", "wrong"].map(str::to_owned);
    let svg = plot::curves(
        &table.errors,
        [Axis::Linear("data row"), ERROR],
        Style::Scatter,
        None,
    );
    Vec::from_iter(figure(
        "By row",
        "A dot for each price, or for some of them in a long table.",
        &named,
        svg,
    ))
}

fn at_the_worst(figures: &Figures) -> Vec<Value> {
    let map = figures.map.as_ref().and_then(plot::map);
    let map = map.map(|(svg, shades)| {
        let entry = |(label, colour)| json!({"label": label, "colour": colour});
        json!({
            "title": "By strike and maturity",
            "caption": "The largest error seen in each cell, over all other inputs.",
            "legend": Vec::from_iter(shades.into_iter().map(entry)),
            "svg": svg,
        })
    });
    let of_the_smile = figures.smile.iter().flat_map(|smile| {
        let overlay = |title, names: [&str; 2], curves: &[Curve], axis| {
            let svg = plot::curves(curves, [MONEYNESS, axis], Style::Overlay, None);
            figure(
                title,
                "At the inputs of the worst error.",
                &names.map(str::to_owned),
                svg,
            )
        };
        let names = ["pricer", "reference"];
        [
            overlay(
                "By strike, in the worst case",
                ["error", "tolerance"],
                &smile.errors,
                ERROR,
            ),
            overlay(
                "Smile",
                names,
                &smile.vols,
                Axis::Linear("implied volatility"),
            ),
            overlay(
                "Implied density",
                names,
                &smile.densities,
                Axis::Linear("density"),
            ),
        ]
    });
    map.into_iter().chain(of_the_smile.flatten()).collect()
}

fn growth(figures: &Figures, record: Option<&Record>) -> Vec<Value> {
    let tolerance = record.map(|record| record.contract.tolerances.price / BP);
    let panels = figures.growth.iter().filter_map(|growth| {
        let across = if growth.is_logarithmic {
            Axis::Log("", 1e-300)
        } else {
            Axis::Linear("")
        };
        let curves = [growth.drawn.clone(), growth.worst.clone()];
        figure(
            &plain::line(&growth.input, 60),
            "",
            &[],
            plot::curves(&curves, [across, ERROR], Style::Panel, tolerance),
        )
    });
    panels.collect()
}

fn refinement_and_cost(figures: &Figures) -> Vec<Value> {
    let mut drawn = Vec::new();
    let (labels, curves): (Vec<String>, Vec<Curve>) = figures.convergence.iter().cloned().unzip();
    let axes = [
        Axis::Count("refinement"),
        Axis::Log("error / tolerance", 1e-8),
    ];
    drawn.push(figure(
        "Convergence",
        "The dashed line is the tolerance.",
        &labels,
        plot::curves(&curves, axes, Style::Marked, Some(1.0)),
    ));
    let axes = [Axis::Log("maturity in years", 1e-9), Axis::Log("fuel", 1.0)];
    let cost = plot::curves(
        std::slice::from_ref(&figures.cost),
        axes,
        Style::Scatter,
        None,
    );
    drawn.push(figure(
        "Cost",
        "A dot for each request. Fuel is about one unit per instruction.",
        &[],
        cost,
    ));
    drawn.into_iter().flatten().collect()
}

pub(crate) fn of_a_comparison(comparison: &Comparison) -> anyhow::Result<String> {
    let curves = comparison.plugins.iter().map(|plugin| {
        plugin
            .frontier
            .iter()
            .filter_map(|point| Some((point.fuel as f64, point.error?)))
            .collect()
    });
    let axes = [
        Axis::Log("fuel", 1.0),
        Axis::Log("largest error / spot", 1e-15),
    ];
    let labels: Vec<String> = comparison
        .plugins
        .iter()
        .map(|plugin| plugin.file.clone())
        .collect();
    let caption = "The default inputs with 101 strikes, at refinement 0 and up.";
    let frontier = figure(
        "Accuracy against cost",
        caption,
        &labels,
        plot::curves(&curves.collect::<Vec<Curve>>(), axes, Style::Marked, None),
    );
    templates::render(
        "comparison.html",
        json!({
            "comparison": comparison,
            "contract": comparison.contract_rows(),
        "key": Comparison::KEY,
        "columns": Comparison::COLUMNS,
            "rows": comparison.rows(),
            "figures": frontier.as_slice(),
        }),
    )
}
