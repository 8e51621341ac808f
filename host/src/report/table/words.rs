//! The verdict line, the summary and the reach of a report on a table.

use super::{TableRecord, Words};
use crate::assess::Severity;
use crate::diagnose::Verdict;
use crate::diagnose::table::places;
use crate::measure::BP;
use crate::measure::table::{Desk, Mark, Marking};
use crate::oracle::Source;
use crate::plain::{self, count, number, size};
use crate::report::rows::{row, rows};
use crate::report::scope::Scope;
use crate::report::summary::worst_in_words;
use crate::report::{Record, Report, greeks};

pub(super) struct Facts<'a> {
    pub report: &'a Report,
    pub record: &'a TableRecord,
    pub desk: &'a Desk<'a>,
    pub marking: &'a Marking,
    /// Each blueprint's name, and its contract as it applied.
    pub contracts: Vec<(String, Record)>,
}

fn distinct(items: impl Iterator<Item = String>) -> Vec<String> {
    items.fold(Vec::new(), |mut all, item| {
        all.extend((!all.contains(&item)).then_some(item));
        all
    })
}

impl Facts<'_> {
    pub(super) fn words(&self) -> Words {
        let (accuracy, scope) = (&self.report.accuracy.measured, self.scope());
        let worst = accuracy.worst.iter().flat_map(|worst| {
            let place = worst
                .row
                .map(|row| format!("It is on {}.", places(self.desk.table, &[row - 1])));
            // So small a difference is as much the reference's own.
            match worst.bp < 1e-6 {
                true => vec!["Under a millionth of a basis point.".to_owned()],
                false => worst_in_words(worst).into_iter().chain(place).collect(),
            }
        });
        Words {
            terms: self.terms(),
            summary: rows([
                row("Severity", [self.severity()]),
                row("Rows", self.rows()),
                row(
                    "Greeks",
                    greeks::in_words(
                        &accuracy.greeks,
                        |values| format!("{} or more of each", count(values, "value")),
                        "row",
                    ),
                ),
                row(
                    if accuracy.greeks.is_empty() {
                        "Worst error"
                    } else {
                        "Worst price"
                    },
                    worst,
                ),
                row("Covers", self.covers()),
                row("Tolerance", self.tolerances()),
                row(
                    "Blueprint",
                    distinct(
                        self.contracts
                            .iter()
                            .flat_map(|(_, record)| record.changes_in_words()),
                    ),
                ),
            ]),
            reading: rows([
                row("Columns", self.columns()),
                row("Assumed", self.record.notes.clone()),
            ]),
            tested: rows([
                row("Inputs", self.ranges()),
                row("Arbitrage", [self.arbitrage()]),
                row("Judged by", [format!("{}.", scope.judged_by)]),
                row("Not verified", [format!("{}.", scope.not_verified)]),
            ]),
        }
    }

    pub(super) fn scope(&self) -> Scope {
        let bound = size(self.marking.bound_bp);
        Scope {
            covered: format!("{}, with {} of inputs", count(self.record.rows, "row"), count(self.record.input_sets, "set")),
            judged_by: match self.marking.source {
                None => "no true prices, as there are none for these rows".to_owned(),
                Some(source @ Source::TrustedPlugin) => {
                    format!("{}, for which the blueprint vouches to {bound} bp", source.name())
                }
                Some(source @ Source::TrustedPricer) => format!("{}, which RIDGE has not checked", source.name()),
                Some(source) => format!("{}, whose own error was at most {bound} bp", source.name()),
            },
            not_verified: "any input that is not in the table, the columns that were not read, or whether the \
                           system gives the same answer twice"
                .to_owned(),
        }
    }

    /// It follows the file's name.
    fn terms(&self) -> String {
        let names = distinct(self.contracts.iter().map(|(name, _)| format!("`{name}`")));
        let mut line = format!(
            " against the blueprint{} {}",
            if names.len() == 1 { "" } else { "s" },
            plain::list(&names)
        );
        if self.contracts.iter().any(|(_, record)| record.is_modified) {
            line += ", MODIFIED from the built-in one of that name";
        }
        let products = distinct(
            self.contracts
                .iter()
                .map(|(_, record)| record.contract.product().adjective().to_owned()),
        );
        if products != ["European"] {
            line += &format!(", on {} options", plain::list(&products));
        }
        if let Some(bp) = self.report.subject.tolerance_bp {
            line += &format!(", with a tolerance of {} bp", plain::exact(bp));
        }
        if self.own_tolerances().next().is_some() {
            line += ", with the table's own tolerances";
        }
        line + &format!(", on its {} alone", count(self.record.rows, "row"))
    }

    fn severity(&self) -> String {
        let (accuracy, unit) = (&self.report.accuracy.measured, self.contracts[0].1.unit());
        let in_bp = |bp: Option<f64>| bp.map(|bp| format!("{} bp of {unit}", size(bp)));
        let (worst, typical) = (
            in_bp(accuracy.contract.worst_bp),
            in_bp(accuracy.contract.median_bp),
        );
        let has_a_miss = self.prices().any(|mark| mark.error() > mark.tolerance);
        let words = match (accuracy.severity, worst.filter(|_| has_a_miss), typical) {
            _ if self.report.verdict == Verdict::Inconclusive => {
                return "unknown: no row is wrong, but some could not be judged.".to_owned();
            }
            (Severity::None, ..) => "no row is wrong".to_owned(),
            (severity, ..) if severity > accuracy.of_prices => {
                greeks::severity_in_words(&accuracy.greeks, accuracy.of_prices == Severity::None)
            }
            (Severity::Negligible, Some(worst), _) => {
                format!("it misses the tolerance, but no error is above {worst}")
            }
            (Severity::Regional, Some(worst), _) => {
                format!("most rows are right, but some are off by up to {worst}")
            }
            (.., Some(typical)) if has_a_miss => format!("the typical row is off by {typical}"),
            _ if accuracy.unanswered > 0 => format!(
                "a result is no number in {}",
                count(accuracy.unanswered, "row")
            ),
            _ => "some prices admit arbitrage".to_owned(),
        };
        format!("{}: {words}.", accuracy.severity.name())
    }

    fn rows(&self) -> Vec<String> {
        let TableRecord {
            rows,
            wrong,
            unjudged,
            ..
        } = *self.record;
        let unjudged_words = (unjudged > 0).then(|| format!(", {unjudged} not judged"));
        let mut lines = vec![format!(
            "{} right, {wrong} wrong{}.",
            rows - wrong - unjudged,
            unjudged_words.unwrap_or_default()
        )];
        let marks = &self.marking.marks;
        if let Some(only) = marks
            .first()
            .map(|mark| mark.quote.side)
            .filter(|&side| marks.iter().all(|mark| mark.quote.side == side))
        {
            lines.push(format!("All are {only}s."));
        }
        lines.extend(self.desk.table.results().filter_map(|(column, _)| {
            let empty = rows
                - marks
                    .iter()
                    .filter(|mark| mark.quote.column == column)
                    .count();
            let heading = plain::line(self.desk.table.heading(column), 60);
            (empty > 0).then(|| format!("`{heading}` has no value in {}.", count(empty, "row")))
        }));
        lines
    }

    /// If a share p of all inputs failed, n random ones would all pass with a chance of (1 - p)^n.
    fn covers(&self) -> Vec<String> {
        let sets = self.record.input_sets;
        let share = size(100.0 * (1.0 - 0.05_f64.powf(1.0 / sets as f64)));
        let mut lines = vec![
            "These rows alone. That is much weaker than validating the pricer itself, which is sent thousands of \
             requests and searched for its worst."
                .to_owned(),
        ];
        if self.report.verdict == Verdict::Pass {
            lines.push(format!(
                "The rows hold {} of inputs. Even if drawn at random, so few could miss a fault on {share}% of all \
                 inputs, once in twenty times.",
                count(sets, "set")
            ));
            let zeros = self.record.ranges.iter().filter(|(name, range)| {
                **range == [0.0; 2]
                    && (*name == "rate"
                        || *name == "dividend_yield" && self.desk.table.model(0) != "black-76")
            });
            lines.extend(zeros.map(|(name, _)| {
                format!("`{name}` is 0 in every row, so a pricer that ignores it would pass.")
            }));
        }
        lines
    }

    fn prices(&self) -> impl Iterator<Item = &Mark> {
        self.marking
            .marks
            .iter()
            .filter(|mark| mark.quote.greek.is_none() && mark.is_measured())
    }

    /// Each column of the table that sets a tolerance, what it does, and its largest value in bp.
    fn own_tolerances(&self) -> impl Iterator<Item = String> {
        let table = self.desk.table;
        let kinds = [
            ("tolerance", "replaces that", self.desk.takes_row_tolerances),
            ("abs_error", "adds to that", true),
            ("standard_error", "adds four times its size to that", true),
        ];
        kinds
            .into_iter()
            .filter(|kind| kind.2)
            .filter_map(move |(name, effect, _)| {
                let heading = plain::line(table.heading(table.column_of(name)?), 60);
                let each = table.rows.iter().enumerate().filter_map(|(index, row)| {
                    Some(
                        if name == "tolerance" {
                            row.tolerance
                        } else {
                            row.abs_error
                        }? / table.unit(index)
                            / BP,
                    )
                });
                Some(format!(
                    "`{heading}` {effect}, with up to {} bp.",
                    size(each.reduce(f64::max)?)
                ))
            })
    }

    fn tolerances(&self) -> Vec<String> {
        let table = self.desk.table;
        let mut lines =
            distinct(
                self.contracts
                    .iter()
                    .map(|(name, record)| match self.contracts.len() {
                        1 => record.tolerance_in_words(),
                        _ => format!(
                            "{} options under `{name}`: {}",
                            record.contract.product().adjective(),
                            record.tolerance_in_words()
                        ),
                    }),
            );
        lines.extend(self.own_tolerances());
        let replaced = table
            .column_of("tolerance")
            .filter(|_| !self.desk.takes_row_tolerances);
        lines.extend(replaced.map(|column| {
            format!(
                "--tolerance replaces `{}`.",
                plain::line(table.heading(column), 60)
            )
        }));
        let rounding = self
            .prices()
            .map(|mark| mark.quote.rounding / table.unit(mark.row) / BP)
            .fold(0.0, f64::max);
        lines.extend((rounding > 1e-4).then(|| {
            format!(
                "The rounding of the printed prices adds up to {} bp.",
                size(rounding)
            )
        }));
        lines
    }

    fn columns(&self) -> Vec<String> {
        let all = &self.record.columns;
        let read = all
            .iter()
            .filter_map(|column| match column.read_as.as_ref()? {
                name if *name == column.heading => Some(format!("`{name}`")),
                name => Some(format!("`{}` as {name}", column.heading)),
            });
        let others = all.iter().filter(|column| column.read_as.is_none());
        let others = Vec::from_iter(others.map(|column| format!("`{}`", column.heading)));
        let others = (!others.is_empty())
            .then(|| format!("Not read, and not judged: {}.", plain::list(&others)));
        [format!("Read {}.", Vec::from_iter(read).join("; "))]
            .into_iter()
            .chain(others)
            .collect()
    }

    fn ranges(&self) -> Vec<String> {
        let ranges = Vec::from_iter(self.record.ranges.iter().map(|(name, [low, high])| {
            match low == high {
                true => format!("{} {}", plain::line(name, 60), number(*low)),
                false => format!(
                    "{} {} to {}",
                    plain::line(name, 60),
                    number(*low),
                    number(*high)
                ),
            }
        }));
        ranges.chunks(3).map(|some| some.join("; ")).collect()
    }

    fn arbitrage(&self) -> String {
        match (self.marking.shared_sets, self.marking.breaches.is_empty()) {
            (0, _) => "Not checked, since no two prices share their inputs.".to_owned(),
            (sets, true) => format!(
                "None, in the {} of prices that share their inputs. Rows with different volatilities or maturities are not compared.",
                count(sets, "set")
            ),
            (sets, false) => format!(
                "Found, among the {} of prices that share their inputs.",
                count(sets, "set")
            ),
        }
    }
}
