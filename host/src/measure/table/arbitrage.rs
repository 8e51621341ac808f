//! Parity and arbitrage among the rows that share their inputs. These checks need no true prices.

use ridge_repository::{Case, Contract};

use super::{Breach, Desk, Mark, Status};
use crate::checks::{Check, Family, Residual, Slice};
use crate::measure::CheckResult;
use crate::pricer::{Answer, Side, Sides};
use crate::products;

/// `prices` ascend in their strikes, and have the other inputs of `case`.
pub(super) fn breaches(desk: &Desk, case: &Case, prices: &[&Mark]) -> Vec<Breach> {
    let strike = |mark: &Mark| desk.table.rows[mark.row].strike;
    let by_strike = prices.chunk_by(|a, b| strike(a) == strike(b));
    let pairs = Vec::from_iter(by_strike.map(|marks| {
        [Side::Call, Side::Put]
            .map(|side| marks.iter().copied().find(|mark| mark.quote.side == side))
    }));
    let parts = [
        (Sides::Both, Family::Parity),
        (Sides::Calls, Family::Arbitrage),
        (Sides::Puts, Family::Arbitrage),
    ];
    let breaches = parts.into_iter().flat_map(|(sides, family)| {
        let wanted = [Side::Call, Side::Put].map(|side| side.is_among(sides));
        let whole = pairs
            .iter()
            .filter(|pair| (0..2).all(|side| pair[side].is_some() || !wanted[side]));
        let whole = Vec::from_iter(
            whole.map(|pair| [0, 1].map(|side| pair[side].filter(|_| wanted[side]))),
        );
        let found = broken(desk, case, &whole, (sides, family));
        match family == Family::Parity && !found.is_empty() {
            // A check gives only its worst, and parity holds at each strike by itself.
            true => whole
                .chunks(1)
                .flat_map(|pair| broken(desk, case, pair, (sides, family)))
                .collect(),
            false => found,
        }
    });
    breaches.collect()
}

/// The call and the put at one strike.
type Pair<'a> = [Option<&'a Mark>; 2];

fn broken(
    desk: &Desk,
    case: &Case,
    pairs: &[Pair],
    (sides, family): (Sides, Family),
) -> Vec<Breach> {
    let Some((slice, contract)) = slice(desk, case, pairs, sides) else {
        return Vec::new();
    };
    let checks = products::rules(case.product).of_one_slice.iter();
    let breaches = checks
        .filter(|(check, _)| check.family == family && check.holds_under(contract))
        .filter_map(|&(check, measure)| {
            let residual = measure(&slice)?;
            let result = CheckResult::new(check, Some(residual), true);
            result.failed().then(|| Breach::new(check, residual, pairs))
        });
    breaches.collect()
}

/// With the contract of its rows.
fn slice<'a>(
    desk: &'a Desk,
    case: &Case,
    pairs: &[Pair],
    sides: Sides,
) -> Option<(Slice, &'a Contract)> {
    let marks = || pairs.iter().flatten().flatten();
    let first = marks().next()?.row;
    let (rows, mut case) = (&desk.table.rows, case.clone());
    let size = rows[first].size;
    case.strikes = pairs
        .iter()
        .filter_map(|[call, put]| Some(rows[call.or(*put)?.row].strike))
        .collect();
    let [calls, puts] = [0, 1].map(|side| {
        Vec::from_iter(
            pairs
                .iter()
                .map(|pair| pair[side].map_or(0.0, |mark| mark.quote.value / size)),
        )
    });
    let answer = Answer::new(calls, puts);
    let contract = desk.oracle(first).contract;
    let mut slice = Slice::new(contract, &case, answer, (Vec::new(), None), 0.0);
    let own_slack = |mark: &&Mark| {
        let (row, rounding) = (&rows[mark.row], mark.quote.rounding);
        let stated = row.tolerance.filter(|_| desk.takes_row_tolerances);
        rounding + row.abs_error.unwrap_or_default() + stated.unwrap_or_default()
    };
    // A rule sets one price against one other, or against a mean of two.
    let slack = 2.0 * marks().map(own_slack).fold(0.0, f64::max) / size;
    slice.arbitrage_tolerance += slack;
    slice
        .tolerances
        .iter_mut()
        .for_each(|tolerance| *tolerance += slack);
    slice.sides = sides;
    Some((slice, contract))
}

impl Breach {
    fn new(check: &'static Check, residual: Residual, pairs: &[Pair]) -> Self {
        let places = [residual.index].into_iter().chain(residual.neighbours);
        let mut marks = Vec::from_iter(
            places
                .filter_map(|index| pairs.get(index))
                .flatten()
                .flatten(),
        );
        marks.sort_by_key(|mark| mark.quote.side != residual.side);
        let rows = |is_counted: fn(&Mark) -> bool| {
            let mut rows: Vec<usize> = Vec::new();
            for mark in marks.iter().filter(|mark| is_counted(mark)) {
                rows.extend((!rows.contains(&mark.row)).then_some(mark.row));
            }
            rows
        };
        let (all, wrong) = (rows(|_| true), rows(|mark| mark.status == Status::Wrong));
        Self {
            check,
            residual: Residual {
                index: 0,
                ..residual
            },
            follows_from_a_miss: !wrong.is_empty(),
            blamed: if wrong.is_empty() { all.clone() } else { wrong },
            rows: all,
        }
    }
}
