//! What was tested, by which checks and against what; and the same in the paper's terms.

use ridge_reference_pricers::{Equations, Model};

use super::Report;
use super::rows::{Row, row, rows};
use crate::checks::{Block, MAX_RATIO, greeks};
use crate::measure::Ending;
use crate::measure::evidence::Level;
use crate::oracle::Source;
use crate::plain::{self, size};
use crate::products;

impl Report {
    pub(super) fn checks(&self) -> Vec<Row> {
        if let Some(table) = &self.table {
            return table.words.tested.clone();
        }
        rows([
            row("Answers", [self.block(Block::Validity)]),
            row("Accuracy", [self.block(Block::Benchmark)]),
            row("Consistency", [self.block(Block::Admissibility)]),
            row("Requests", [format!("{}.", self.scope.covered)]),
        ])
    }

    pub(super) fn reach(&self) -> Vec<Row> {
        if self.table.is_some() {
            return Vec::new();
        }
        let judged_by = format!("{}.", self.scope.judged_by);
        rows([
            row("Judged by", [judged_by].into_iter().chain(self.reference())),
            row("Not verified", [format!("{}.", self.scope.not_verified)]),
        ])
    }

    /// What it is, and how far it can be trusted.
    fn reference(&self) -> Option<String> {
        let contract = &self.subject.contract.as_ref()?.contract;
        let bound = size(self.evidence.reference_bound_bp?);
        let of_the_model = contract
            .equations()
            .map(Equations::method)
            .or(Model::method(&contract.model));
        let method = (products::rules(contract.product()).reference).or(of_the_model);
        match self.evidence.sources().first_key_value()?.0 {
            Source::NativeReference | Source::Equations => Some(format!(
                "The reference is {}. Here that bound was at most {bound} bp.",
                method?
            )),
            Source::TrustedPlugin => Some(format!(
                "The blueprint vouches for that plugin to {bound} bp. RIDGE has not checked this."
            )),
            Source::TrustedPricer => Some(
                "RIDGE has not checked that pricer. A fault that the two share is not seen."
                    .to_owned(),
            ),
            _ => None,
        }
    }

    fn block(&self, block: Block) -> String {
        let evidence = &self.evidence;
        // The summary has a row for the Greeks.
        let is_of_prices = |code: &str| greeks::subject(code).is_none();
        let checks = || {
            (evidence.checks.iter())
                .filter(|check| check.block == block && is_of_prices(check.code))
        };
        let mut findings = self
            .findings
            .iter()
            .filter(|finding| is_of_prices(&finding.code));
        let has_failed = findings.any(|finding| finding.is_actionable() && finding.block == block)
            || checks().any(|check| check.failed > 0);
        let status = match () {
            () if has_failed => "Failed.",
            () if evidence.ending != Ending::Complete => "Cut short, with no fault so far.",
            () => "Passed.",
        };
        if block == Block::Validity {
            let fuel =
                (evidence.fuel > 0).then(|| format!(", for {} fuel", size(evidence.fuel as f64)));
            let requests = plain::count(evidence.request_count, "request");
            return format!(
                "{status} It was sent {requests}{}.",
                fuel.unwrap_or_default()
            );
        }
        // A benchmark's residual is mostly its own rounding, so the best source speaks for accuracy.
        let telling = checks()
            .enumerate()
            .filter(|(rank, check)| block != Block::Benchmark || *rank == 0 || check.failed > 0);
        let Some((_, worst)) = telling.max_by(|a, b| a.1.worst.ratio.total_cmp(&b.1.worst.ratio))
        else {
            return "Not measured.".to_owned();
        };
        let subject = match block {
            Block::Benchmark => "True prices are missed",
            _ => "Parity, arbitrage bounds and symmetries are broken",
        };
        let excuse = match worst.failed == 0 && worst.worst.ratio > 1.0 {
            true => ", in an abnormal regime",
            false => "",
        };
        let ratio = size(worst.worst.ratio);
        let how = if worst.worst.ratio >= MAX_RATIO {
            "over"
        } else {
            "at most"
        };
        format!("{status} {subject} by {how} {ratio} times the tolerance{excuse}.")
    }

    pub(super) fn paper_terms(&self) -> Vec<Row> {
        if self.table.is_some() {
            return Vec::new();
        }
        let scores = self
            .scores
            .iter()
            .map(|(category, score)| format!("{category} {score}"));
        let distance = self.evidence.arbitrage_distance.map(|distance| {
            format!(
                "On that grid, moving prices by {} of the spot would remove all of it.",
                size(distance)
            )
        });
        rows([
            row(
                "Blocks",
                ["I, II and III are the answers, consistency and accuracy.".to_owned()],
            ),
            row("Level", self.evidence.level.as_ref().map(grade)),
            row(
                "Arbitrage",
                distance.filter(|_| self.evidence.level.is_some()),
            ),
            row(
                "Scores",
                [format!(
                    "{}. Each kind of finding scores 20 where there is none.",
                    scores.collect::<Vec<_>>().join(", ")
                )],
            ),
            row(
                "Energy",
                [format!(
                    "{}. It squares the excess over the tolerance, so a pass has 0.",
                    size(self.energy)
                )],
            ),
        ])
    }
}

fn grade(level: &Level) -> String {
    let error = level
        .vol_error
        .map_or("no implied volatility".to_owned(), |error| {
            format!("a volatility error of {}", size(error))
        });
    format!(
        "{}, for {error}. D is the best. It counts only at-the-money prices on a fixed grid.",
        level.letter
    )
}
