//! The paper's category scores and validation energy. Neither decides a verdict.

use std::collections::BTreeMap;

use super::{Category, Finding};
use crate::checks::Block;

const FULL_SCORE: f64 = 20.0;
const SCORED: [Category; 5] = [
    Category::Bug,
    Category::Consistency,
    Category::MethodAlgo,
    Category::MethodHyper,
    Category::MethodChoice,
];

/// A category loses four points for a finding, and two more per decade of its worst residual.
pub(crate) fn scores(findings: &[Finding]) -> BTreeMap<Category, u8> {
    let score = |category| match worst(findings, |finding| finding.category == category) {
        ..=1.0 => FULL_SCORE,
        ratio => (FULL_SCORE - 4.0 - 2.0 * ratio.log10()).floor().max(0.0),
    };
    SCORED
        .map(|category| (category, score(category) as u8))
        .into()
}

/// The squared excess over the tolerance of the worst admissibility and benchmark residuals.
pub(crate) fn energy(findings: &[Finding]) -> f64 {
    let excess = |is_benchmark: bool| {
        let ratio = worst(findings, |finding| {
            (finding.block == Block::Benchmark) == is_benchmark
        });
        (ratio - 1.0).max(0.0)
    };
    excess(false).powi(2) + excess(true).powi(2)
}

fn worst(findings: &[Finding], counts: impl Fn(&Finding) -> bool) -> f64 {
    let counted = findings
        .iter()
        .filter(|finding| finding.is_actionable() && counts(finding));
    counted.map(|finding| finding.ratio).fold(0.0, f64::max)
}
