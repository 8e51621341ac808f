//! Findings that are no fault of the pricer: reported, and never failed.

use ridge_repository::{Blueprint, Contract};

use super::{Category, Finding, edges, observe};
use crate::checks::ABNORMAL_FACTOR;
use crate::investigate::Witness;
use crate::measure::{CheckResult, Ending, Evidence, Harness, Measurement, NARROW_PASS};
use crate::plain::count;
use crate::requests::{Stage, hierarchy};

pub(super) const ABNORMAL: &str = "abnormal-regime";
const OUTSIDE: &str = "outside-contract";
pub(crate) const NARROW: &str = "narrow-pass";
pub(crate) const CONTRADICTED: &str = "benchmark-contradicted";
const UNSURE: &str = "reference-unsure";
const NO_TRUE_PRICES: &str = "no-true-prices";
pub(super) const UNJUDGED: &str = "unjudged-rows";

/// Each code, with what it means and what to do.
pub(super) const CODES: [(&str, &str, &str); 8] = [
    (edges::EDGE, edges::RULE, edges::REMEDY),
    (
        NARROW,
        "It passed, but an error came to over half of what would fail.",
        "Leave more room, with finer numerical settings. Until then, confirm it with --depth 10.",
    ),
    (
        CONTRADICTED,
        "A benchmark outside the ranges disagrees with the reference.",
        "Correct or remove it. Check its units first: 0.2 is a volatility of 20%.",
    ),
    (
        ABNORMAL,
        "A residual of up to 100 built-in tolerances, in a regime that the blueprint declares abnormal.",
        "Nothing has to change. If you price in this regime, raise the resolution there.",
    ),
    (
        OUTSIDE,
        "A miss on a benchmark outside the ranges; a refusal or a limit above refinement 0, or on more \
         than 300 strikes; or memory that runs out after many requests to one instance.",
        "Nothing has to change. If you price such requests, widen the ranges in a blueprint of \
         your own.",
    ),
    (
        UNSURE,
        "The reference failed, was coarser than the price tolerance, or contradicts a benchmark.",
        "The pricer is not at fault. In the blueprint, correct the benchmark or reference, or \
         state ranges and tolerances that it can judge.",
    ),
    (
        NO_TRUE_PRICES,
        "The blueprint gives no source of true prices.",
        "Give the blueprint a reference plugin, a degeneration limit, benchmark cases within its \
         ranges, or what the affine proxy needs.",
    ),
    (
        UNJUDGED,
        "Some rows of a table have no price, or no true price to be held against.",
        "Correct or fill in these rows, or take them out of the table.",
    ),
];

pub(super) fn note(code: &str, lines: Vec<String>) -> Finding {
    let remedy = CODES
        .iter()
        .find(|known| known.0 == code)
        .map_or("", |known| known.2);
    Finding::new(code, Category::Expected, lines, remedy)
}

/// Whether `finding` says that the pricer could not be judged.
pub(crate) fn leaves_doubt(finding: &Finding) -> bool {
    [UNSURE, NO_TRUE_PRICES, UNJUDGED].contains(&finding.code.as_str())
}

pub(super) fn notes(
    harness: &Harness,
    measurement: &Measurement,
    evidence: &Evidence,
) -> Vec<Finding> {
    let contract = harness.contract;
    let abnormal = tolerated(
        contract,
        measurement,
        CheckResult::is_excused,
        (
            ABNORMAL,
            &format!(
                "in an abnormal regime, where up to {ABNORMAL_FACTOR} times the built-in \
                 tolerance is expected"
            ),
        ),
    );
    let outside = tolerated(
        contract,
        measurement,
        CheckResult::misses_outside,
        (OUTSIDE, "outside the contract"),
    );
    let notes = [
        unsure(contract, measurement),
        no_true_prices(contract, measurement, evidence),
        contradicted(harness),
        narrow(contract, measurement),
        abnormal,
        outside,
    ];
    notes.into_iter().flatten().collect()
}

fn tolerated(
    contract: &Contract,
    measurement: &Measurement,
    is_tolerated: fn(&CheckResult) -> bool,
    (code, place): (&str, &str),
) -> Option<Finding> {
    let all = measurement.valuations.iter();
    let asked = all.filter(|valuation| valuation.scenario.stage != Stage::Edges);
    let worst_of_each = asked.filter_map(|valuation| {
        let results = valuation
            .results
            .iter()
            .filter(|result| is_tolerated(result));
        Some((
            valuation,
            results.max_by(|a, b| a.ratio().total_cmp(&b.ratio()))?,
        ))
    });
    let found: Vec<_> = worst_of_each.collect();
    let (valuation, result) = found
        .iter()
        .max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()))?;
    let witness = Witness::new(valuation, result);
    let what = match result.residual {
        Some(_) => format!("missed the tolerance {place}"),
        None => "failed where the contract asks for no answer: at a higher refinement, \
                 outside the ranges, on a very long list or after many requests"
            .to_owned(),
    };
    let lines = vec![
        format!("{} {what}.", count(found.len(), "case")),
        observe::witness(contract, &witness),
    ];
    Some(Finding {
        ratio: result.ratio(),
        ..note(code, lines).shown_by(&witness)
    })
}

fn narrow(contract: &Contract, measurement: &Measurement) -> Option<Finding> {
    let valuation = measurement.nearest_to_failing()?;
    let (result, severity) = (valuation.worst()?, valuation.severity());
    (severity >= NARROW_PASS && !measurement.has_failed()).then_some(())?;
    let witness = Witness::new(valuation, result);
    let lines = vec![
        format!(
            "Its worst error is {}% of what would fail, so another seed may fail it.",
            (100.0 * severity).floor()
        ),
        observe::witness(contract, &witness),
    ];
    Some(Finding {
        ratio: result.ratio(),
        ..note(NARROW, lines).shown_by(&witness)
    })
}

/// One inside the ranges leaves the verdict in doubt, and is reported as that.
fn contradicted(harness: &Harness) -> Option<Finding> {
    let mut lines =
        hierarchy::contradictions(&harness.oracle, &hierarchy::benchmarks(harness.contract).1);
    let more = lines.len().checked_sub(1)?;
    lines.truncate(1);
    lines[0] += " It lies outside the ranges, so it judged nothing.";
    lines.extend((more > 0).then(|| format!("`ridge-host blueprint check` lists {more} more.")));
    Some(note(CONTRADICTED, lines))
}

fn unsure(contract: &Contract, measurement: &Measurement) -> Option<Finding> {
    let doubted: Vec<_> = measurement.doubts().collect();
    let &(case, doubt) = doubted.first()?;
    let lines = vec![
        format!(
            "{} of the contract could not be judged.",
            count(doubted.len(), "case")
        ),
        format!("{}, {doubt}.", observe::place(contract, case)),
    ];
    Some(Finding {
        witness: Some(case.clone()),
        ..note(UNSURE, lines)
    })
}

fn no_true_prices(
    contract: &Contract,
    measurement: &Measurement,
    evidence: &Evidence,
) -> Option<Finding> {
    (measurement.ending == Ending::Complete && evidence.sources().is_empty()).then(|| {
        let mut lines = vec!["No price could be compared with a true one.".to_owned()];
        lines.extend(Blueprint::built_in(&contract.model).filter(|_| !contract.has_model()).map(|Blueprint { name, .. }| {
            format!("The blueprint describes a model of its own. For the built-in `{name}`, write `extends = \"{name}\"`.")
        }));
        note(NO_TRUE_PRICES, lines)
    })
}
