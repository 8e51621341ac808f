//! Pages that stand alone: no script, and nothing to fetch.

use serde_json::{Value, json};

use super::Report;
use super::comparison::Comparison;
use super::figures::{Curve, Figures};
use super::plot::{self, Axis, Style};
use super::replay::Invocation;
use crate::diagnose::Finding;
use crate::plain::{self, size};
use crate::templates;

const MONEYNESS: Axis = Axis::Linear("log(strike / forward)");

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
    let shades =
        plot::SHADES.map(|(_, label, colour)| json!({"label": label, "colour": plot::css(colour)}));
    templates::render(
        "report.html",
        json!({"reports": sections.collect::<Vec<_>>(), "errors": errors, "shades": shades}),
    )
}

fn section(invocation: &Invocation, report: &Report) -> Value {
    let checks = report.evidence.checks.iter().map(|check| {
        let worst = size(check.worst.ratio);
        json!([check.code, check.block, check.measured, check.failed, worst])
    });
    let surfaces = (report.figures.surfaces.iter())
        .filter_map(|surface| figure(&surface.name, "", &[], plot::surface(surface)));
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
        "scope": report.scope,
        "scores": report.scores,
        "energy": size(report.energy),
        "seconds": size(report.timing.total_seconds),
        "blocks": report.blocks(),
        "binding": report.binding(),
        "limitations": report.limitations(),
        "findings": findings.collect::<Vec<_>>(),
        "checks": checks.collect::<Vec<_>>(),
        "surfaces": surfaces.collect::<Vec<_>>(),
        "figures": figures(&report.figures),
        "limits": limits,
        "repeat": invocation.repeat(&report.subject),
    })
}

fn figures(figures: &Figures) -> Vec<Value> {
    let mut drawn = Vec::new();
    if let Some(smile) = &figures.smile {
        let caption = format!(
            "The set {} at maturity {}.",
            smile.name,
            plain::number(smile.maturity)
        );
        let legend = ["pricer", "reference"].map(str::to_owned);
        let legend = &legend[..if smile.densities[1].is_empty() { 1 } else { 2 }];
        let overlay = |curves: &[Curve], title| {
            plot::curves(
                curves,
                [MONEYNESS, Axis::Linear(title)],
                Style::Overlay,
                None,
            )
        };
        drawn.push(figure(
            "Smile",
            &caption,
            legend,
            overlay(&smile.vols, "implied volatility"),
        ));
        drawn.push(figure(
            "Implied density",
            &caption,
            legend,
            overlay(&smile.densities, "density"),
        ));
    }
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
            "columns": Comparison::COLUMNS,
            "rows": comparison.rows(),
            "figures": frontier.as_slice(),
        }),
    )
}
