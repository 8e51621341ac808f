//! Holds each price and Greek of a table against the true one.

mod arbitrage;
mod evidence;

use rayon::prelude::*;
use ridge_repository::table::{Quote, Row, Table};
use ridge_repository::{Case, Greek};

use super::{BP, Offered, units};
use crate::checks::{Check, Residual, Slice, Wanted, accuracy, greeks, validity};
use crate::oracle::{Oracle, Source, TrueGreek};
use crate::plain;
use crate::pricer::{Answer, Side};
pub(crate) use arbitrage::Breach;

/// A price that is rounded by more than this share of the spot could hide almost any fault.
const COARSEST_ROUNDING: f64 = 0.02;

/// A table, and the source of true prices for each of its rows.
pub(crate) struct Desk<'a> {
    pub table: &'a Table,
    /// One for each model and product.
    pub oracles: Vec<Oracle<'a>>,
    pub oracle_of_row: Vec<u16>,
    /// False where `--tolerance` replaces them.
    pub takes_row_tolerances: bool,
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

impl Desk<'_> {
    pub(crate) fn oracle(&self, row: usize) -> &Oracle<'_> {
        &self.oracles[usize::from(self.oracle_of_row[row])]
    }

    pub(crate) fn mark(&self) -> Marking {
        let table = self.table;
        let mut order = Vec::from_iter(0..table.rows.len());
        order.par_sort_by(|&a, &b| {
            let by_strike = || table.rows[a].strike.total_cmp(&table.rows[b].strike);
            table.compare_inputs(a, b).then_with(by_strike)
        });
        let sets = order.par_chunk_by(|&a, &b| table.compare_inputs(a, b).is_eq());
        let parts = sets.fold(Marking::default, |mut marking, rows| {
            self.mark_set(rows, &mut marking);
            marking
        });
        let mut marking = parts.reduce(Marking::default, Marking::joined);
        (marking.marks).par_sort_unstable_by_key(|mark| (mark.row, mark.quote.column));
        marking.unjudged.sort();
        marking.unjudged.dedup_by_key(|(row, _)| *row);
        marking.settle_greeks();
        marking
    }

    /// `rows` share their inputs, and ascend in their strikes.
    fn mark_set(&self, rows: &[usize], marking: &mut Marking) {
        marking.input_sets += 1;
        let (mut valid, mut case) = (Vec::new(), self.table.case(rows[0]));
        for &row in rows {
            let own = &self.table.rows[row];
            case.strikes[0] = own.strike;
            match case.defect() {
                Some(defect) => marking.leave(row, own, &defect),
                None if own.quotes.is_empty() => marking.leave(row, own, "it has no price"),
                None => valid.push(row),
            }
        }
        if valid.is_empty() {
            return;
        }
        case.strikes = valid
            .iter()
            .map(|&row| self.table.rows[row].strike)
            .collect();
        case.strikes.dedup();
        let slice = self.true_values(&valid, &case);
        let own_marks = marking.marks.len();
        for &row in &valid {
            self.mark_row(row, &slice, marking);
        }
        if let Some(best) = slice.references.first() {
            marking.source = marking.source.max(Some(best.source));
            marking.bound_bp = marking.bound_bp.max(best.bounds[0] / case.unit() / BP);
        }
        let prices = marking.marks[own_marks..]
            .iter()
            .filter(|mark| mark.quote.greek.is_none() && mark.quote.value.is_finite());
        let prices = Vec::from_iter(prices);
        // Inputs that the reference refuses may be those of no option at all.
        let least = match (slice.references.first(), &slice.doubt) {
            (Some(_), _) => 2,
            (None, None) => 1,
            (None, Some(_)) => return,
        };
        if prices.len() >= least {
            marking.shared_sets += 1;
            marking
                .breaches
                .extend(arbitrage::breaches(self, &case, &prices));
        }
    }

    fn true_values(&self, rows: &[usize], case: &Case) -> Slice {
        let oracle = self.oracle(rows[0]);
        let blank = || vec![0.0; case.strikes.len()];
        let (contract, answer) = (oracle.contract, Answer::new(blank(), blank()));
        let mut slice = Slice::new(contract, case, answer, oracle.all(case, false), 0.0);
        let quotes = || rows.iter().flat_map(|&row| &self.table.rows[row].quotes);
        let given = Greek::ALL
            .into_iter()
            .filter(|&greek| quotes().any(|quote| quote.greek == Some(greek)));
        let truths = given
            .filter_map(|greek| TrueGreek::find(contract, case, greek, slice.arbitrage_tolerance));
        slice.true_greeks = truths.collect();
        slice
    }

    fn mark_row(&self, row: usize, slice: &Slice, marking: &mut Marking) {
        let own = &self.table.rows[row];
        let index = slice
            .case
            .strikes
            .partition_point(|&strike| strike < own.strike);
        let mut doubt = None;
        for &quote in &own.quotes {
            let mut mark = Mark::unjudged(row, quote);
            match quote.greek {
                None => doubt = self.mark_price(&mut mark, slice, index).or(doubt),
                Some(greek) => {
                    if let Some(truth) = slice.true_greeks.iter().find(|truth| truth.greek == greek)
                    {
                        mark.reference = own.payout * truth.of(quote.side)[index];
                        mark.tolerance = own.payout * truth.tolerances[index];
                    }
                }
            }
            marking.marks.push(mark);
        }
        if own.quotes.iter().all(|quote| quote.greek.is_some()) {
            // A Greek on a kink is unknown, which leaves a row in doubt only if it has nothing else.
            let is_known = marking
                .marks
                .iter()
                .rev()
                .take(own.quotes.len())
                .any(|mark| mark.tolerance.is_finite());
            let has_prices = self
                .table
                .results()
                .any(|(_, name)| ["price", "call", "put"].contains(&&*name));
            doubt = match () {
                () if has_prices => Some("it has no price".to_owned()),
                () => (!is_known).then(|| "no reference gives its Greeks".to_owned()),
            };
        }
        marking.unjudged.extend(doubt.map(|doubt| (row, doubt)));
    }

    /// With the reason, if it cannot be judged.
    fn mark_price(&self, mark: &mut Mark, slice: &Slice, index: usize) -> Option<String> {
        let own = &self.table.rows[mark.row];
        let Some(truth) = slice.references.first() else {
            let doubt = slice
                .doubt
                .as_deref()
                .unwrap_or("the blueprint gives no true price for it");
            return Some(plain::line(doubt, 300));
        };
        let stated = own.tolerance.filter(|_| self.takes_row_tolerances);
        let (usual, bound) = (
            own.payout * slice.tolerances[index],
            own.payout * truth.bounds[index],
        );
        let allowed =
            stated.unwrap_or(usual) + own.abs_error.unwrap_or_default() + mark.quote.rounding;
        (mark.reference, mark.tolerance) = (
            own.payout * truth.of(mark.quote.side)[index],
            allowed + bound,
        );
        let excused = if stated.is_some() {
            0.0
        } else {
            usual * (slice.allowances[index] - 1.0)
        };
        let doubt = match () {
            () if mark.quote.rounding > COARSEST_ROUNDING * self.table.unit(mark.row) => {
                Some("its price has too few digits to be judged".to_owned())
            }
            () => slice.doubt.clone().filter(|_| bound > allowed),
        };
        mark.status = match mark.error() {
            _ if mark.status == Status::NonFinite => return None,
            error if error > mark.tolerance + excused => Status::Wrong,
            _ if doubt.is_some() => return doubt,
            error if error > mark.tolerance => Status::Excused,
            _ => Status::Right,
        };
        None
    }
}

impl Mark {
    fn unjudged(row: usize, quote: Quote) -> Self {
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
    fn leave(&mut self, row: usize, own: &Row, reason: &str) {
        self.unjudged.push((row, plain::line(reason, 300)));
        let marks = own.quotes.iter().map(|&quote| Mark {
            status: Status::Unjudged,
            ..Mark::unjudged(row, quote)
        });
        self.marks.extend(marks);
    }

    fn joined(mut self, other: Self) -> Self {
        self.marks.extend(other.marks);
        self.unjudged.extend(other.unjudged);
        self.breaches.extend(other.breaches);
        self.input_sets += other.input_sets;
        self.shared_sets += other.shared_sets;
        self.source = self.source.max(other.source);
        self.bound_bp = self.bound_bp.max(other.bound_bp);
        self
    }

    /// Each Greek is read in the one unit in which most of its values are right; or else in the nearer of the two usual ones.
    fn settle_greeks(&mut self) {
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
            let (all, ratio) = (
                units(greek),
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
