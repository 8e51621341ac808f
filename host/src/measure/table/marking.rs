//! What was found of each price and Greek of a table.

use ridge_repository::Greek;
use ridge_repository::table::{Quote, Row, Table};

use crate::checks::{Check, Residual, Wanted, accuracy, greeks, validity};
use crate::measure::greeks::{Offered, Unit, units};
use crate::oracle::Source;
use crate::plain;
use crate::pricer::Side;

/// A rule that some rows break together.
pub(crate) struct Breach {
    pub check: &'static Check,
    /// For a payment of 1, where the option is a digital.
    pub residual: Residual,
    /// The row of the residual's own price, and then the others that it takes.
    pub rows: Vec<usize>,
    /// Those of them that miss their true prices, or else all.
    pub blamed: Vec<usize>,
    pub follows_from_a_miss: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Right,
    /// Wrong, by no more than its abnormal regime allows.
    Excused,
    Unjudged,
    Wrong,
    NonFinite,
}

/// One price or Greek, beside its true value. Both are in the table's own units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub row: usize,
    pub quote: Quote,
    /// NaN where it is unknown.
    pub reference: f64,
    pub tolerance: f64,
    pub status: Status,
}

#[derive(Default)]
pub(crate) struct Marking {
    /// In the order of the rows, and then of the columns.
    pub marks: Vec<Mark>,
    /// Each row that could not be judged, and why.
    pub unjudged: Vec<(usize, String)>,
    pub breaches: Vec<Breach>,
    pub greeks: Vec<Offered>,
    /// How many different sets of inputs the rows have, the strike aside.
    pub input_sets: usize,
    /// How many of those were checked for arbitrage.
    pub shared_sets: usize,
    pub source: Option<Source>,
    pub bound_bp: f64,
}

impl Mark {
    pub(super) fn unjudged(row: usize, quote: Quote) -> Self {
        Self {
            row,
            quote,
            reference: f64::NAN,
            tolerance: f64::INFINITY,
            status: if quote.value.is_finite() {
                Status::Unjudged
            } else {
                Status::NonFinite
            },
        }
    }

    pub(crate) fn error(&self) -> f64 {
        (self.quote.value - self.reference).abs()
    }

    pub(crate) fn residual(&self) -> Residual {
        let Quote { side, value, .. } = self.quote;
        Residual::new(
            side,
            0,
            value,
            Wanted::Exactly(self.reference),
            self.tolerance,
        )
    }

    /// Whether it has a value, and a true one to be held against.
    pub(crate) fn is_measured(&self) -> bool {
        matches!(self.status, Status::Right | Status::Excused | Status::Wrong)
    }

    pub(crate) fn check(&self) -> &'static Check {
        match (self.status, self.quote.greek) {
            (Status::NonFinite, _) => &validity::NON_FINITE,
            (_, Some(greek)) => greeks::checks_of(greek)[0],
            (_, None) => &accuracy::REFERENCE,
        }
    }

    fn in_unit(mut self, scale: f64) -> Self {
        self.reference *= scale;
        self.tolerance = scale * self.tolerance + self.quote.rounding;
        if self.status == Status::Unjudged && self.tolerance.is_finite() {
            self.status = if self.error() <= self.tolerance {
                Status::Right
            } else {
                Status::Wrong
            };
        }
        self
    }
}

impl Marking {
    pub(super) fn leave(&mut self, row: usize, own: &Row, reason: &str) {
        self.unjudged.push((row, plain::line(reason, 300)));
        let marks = own.quotes.iter().map(|&quote| Mark {
            status: Status::Unjudged,
            ..Mark::unjudged(row, quote)
        });
        self.marks.extend(marks);
    }

    pub(super) fn joined(mut self, other: Self) -> Self {
        self.marks.extend(other.marks);
        self.unjudged.extend(other.unjudged);
        self.breaches.extend(other.breaches);
        self.input_sets += other.input_sets;
        self.shared_sets += other.shared_sets;
        self.source = self.source.max(other.source);
        self.bound_bp = self.bound_bp.max(other.bound_bp);
        self
    }

    /// Each Greek is read, as far as its heading allows, in the one unit in which most of its values are right; or else in the nearer of the two usual ones.
    pub(super) fn settle_greeks(&mut self, table: &Table) {
        for greek in Greek::ALL {
            let own = || {
                self.marks
                    .iter()
                    .filter(|mark| mark.quote.greek == Some(greek))
            };
            let right = |scale: f64| {
                own()
                    .filter(|mark| mark.in_unit(scale).status == Status::Right)
                    .count()
            };
            let mut ratios = Vec::from_iter(
                own()
                    .map(|mark| (mark.quote.value / mark.reference).abs().ln())
                    .filter(|ratio| ratio.is_finite()),
            );
            ratios.sort_by(f64::total_cmp);
            let stated = own()
                .next()
                .and_then(|mark| table.states_a_small_unit(mark.quote.column));
            let is_allowed = |unit: &&Unit| {
                stated.is_none_or(|is_small| is_small == (unit.1 < 1.0)) || units(greek).len() == 1
            };
            let (all, ratio) = (
                Vec::from_iter(units(greek).iter().filter(is_allowed).copied()),
                ratios.get(ratios.len() / 2).copied().unwrap_or_default(),
            );
            let gap = |unit: &&(_, f64)| (ratio - unit.1.ln()).abs();
            let usual = all.iter().take(2).min_by(|a, b| gap(a).total_cmp(&gap(b)));
            let fitting = all.iter().rev().max_by_key(|unit| right(unit.1));
            let fitting = fitting.filter(|unit| 2 * right(unit.1) > own().count());
            let mut sides = vec![Side::Call, Side::Put];
            sides.retain(|&side| own().any(|mark| mark.quote.side == side));
            if let Some(&unit) = fitting.or(usual).filter(|_| !sides.is_empty()) {
                let own = self
                    .marks
                    .iter_mut()
                    .filter(|mark| mark.quote.greek == Some(greek));
                own.for_each(|mark| *mark = mark.in_unit(unit.1));
                self.greeks.push(Offered { greek, sides, unit });
            }
        }
    }

    /// The marks that fail `check`.
    pub(crate) fn failing(&self, check: &'static Check) -> Vec<&Mark> {
        let fails =
            |mark: &&Mark| mark.status >= Status::Wrong && std::ptr::eq(mark.check(), check);
        self.marks.iter().filter(fails).collect()
    }

    pub(crate) fn of_row(&self, row: usize) -> &[Mark] {
        let [start, end] =
            [row, row + 1].map(|row| self.marks.partition_point(|mark| mark.row < row));
        &self.marks[start..end]
    }

    /// The worst that can be said of each row.
    pub(crate) fn statuses(&self, rows: usize) -> Vec<Status> {
        let mut statuses = vec![Status::Right; rows];
        let of_marks = self
            .marks
            .iter()
            .filter(|mark| mark.status != Status::Unjudged)
            .map(|mark| (mark.row, mark.status));
        let of_doubts = self
            .unjudged
            .iter()
            .map(|(row, _)| (*row, Status::Unjudged));
        let of_breaches = self
            .breaches
            .iter()
            .flat_map(|breach| &breach.blamed)
            .map(|&row| (row, Status::Wrong));
        for (row, status) in of_marks.chain(of_doubts).chain(of_breaches) {
            statuses[row] = statuses[row].max(status);
        }
        statuses
    }
}
