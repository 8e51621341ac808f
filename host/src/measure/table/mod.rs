//! Holds each price and Greek of a table against the true one.

mod arbitrage;
mod evidence;
mod marking;

use rayon::prelude::*;
use ridge_repository::table::Table;
use ridge_repository::{Case, Greek};

use super::BP;
use crate::checks::Slice;
use crate::oracle::{Oracle, TrueGreek};
use crate::plain;
use crate::pricer::Answer;
pub(crate) use marking::{Breach, Mark, Marking, Status};

const UNSUPPORTED: &str = "its words name no one product that has a reference. If it is one that --product takes, add that";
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

impl Desk<'_> {
    pub(crate) fn oracle(&self, row: usize) -> &Oracle<'_> {
        &self.oracles[usize::from(self.oracle_of_row[row])]
    }

    /// The row as a case that the references can price.
    pub(crate) fn case(&self, row: usize) -> Case {
        let mut case = self.table.case(row);
        self.oracle(row).contract.adopt(&mut case);
        case
    }

    pub(crate) fn mark(&self) -> Marking {
        let table = self.table;
        // Sorting by the inputs themselves would fetch each row many times.
        let keyed = table.rows.par_iter().enumerate();
        let mut order: Vec<_> = keyed
            .map(|(row, own)| (table.inputs_key(row), own.strike, row))
            .collect();
        order.par_sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let sets = order.par_chunk_by(|a, b| a.0 == b.0 && table.share_inputs(a.2, b.2));
        let parts = sets.fold(Marking::default, |mut marking, rows| {
            self.mark_set(
                &Vec::from_iter(rows.iter().map(|keyed| keyed.2)),
                &mut marking,
            );
            marking
        });
        let mut marking = parts.reduce(Marking::default, Marking::joined);
        (marking.marks).par_sort_unstable_by_key(|mark| (mark.row, mark.quote.column));
        marking.breaches.sort_by_key(|breach| breach.rows[0]);
        marking.unjudged.sort();
        marking.unjudged.dedup_by_key(|(row, _)| *row);
        marking.settle_greeks(table);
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
                _ if !own.is_supported => marking.leave(row, own, UNSUPPORTED),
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
                        mark.reference = own.size * truth.of(quote.side)[index];
                        mark.tolerance = own.size * truth.tolerances[index];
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
            own.size * slice.tolerances[index],
            own.size * truth.bounds[index],
        );
        let allowed =
            stated.unwrap_or(usual) + own.abs_error.unwrap_or_default() + mark.quote.rounding;
        (mark.reference, mark.tolerance) =
            (own.size * truth.of(mark.quote.side)[index], allowed + bound);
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
