//! A few hundred requests for a system that we cannot run. Someone may have to type them in.

use std::collections::HashSet;

use rand::seq::SliceRandom;
use ridge_repository::{Case, Contract};

use super::{Scenario, Space, Stage, search, special, strikes, survey};
use crate::oracle::{in_contract, moved};
use crate::plain::rounded;

/// Three show whether prices are convex.
const STRIKES: usize = 3;
const DAYS_A_YEAR: f64 = 365.0;
const DIGITS: usize = 4;
/// A contract that fixes most inputs may not hold as many different requests as are asked for.
const MAX_ROUNDS: usize = 20;

/// `count` cases of one strike each. `hard` gives those on which pricers of the product go wrong, and
/// `is_open` leaves out those that a pricer may refuse.
pub(crate) fn requests(
    contract: &Contract,
    (seed, count): (u64, usize),
    hard: fn(&mut Space) -> Vec<Case>,
    is_open: impl Fn(&Case) -> bool,
) -> Vec<Case> {
    let ordinary = contract.ordinary_part();
    let (mut whole, mut middle) = (Space::new(contract, seed), Space::new(&ordinary, !seed));
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    let cases = |scenarios: Vec<Scenario>| {
        Vec::from_iter(scenarios.into_iter().map(|scenario| scenario.case))
    };
    for _ in 0..MAX_ROUNDS {
        let each = (count - rows.len()).div_ceil(5 * STRIKES);
        let abnormal =
            contract.abnormal.sets.values().map(|set| {
                strikes::window(contract, &contract.default_case_with(set), 2, 2.0, 1.0)
            });
        let mut kinds = [
            cases(survey::scenarios(&mut middle, Stage::Ordinary, each)),
            cases(survey::scenarios(&mut whole, Stage::Survey, each)),
            cases(search::extremes(&mut whole, each)),
            cases(search::random(&mut whole, 0..each)),
            cases(special::at(&mut whole)),
            abnormal.chain(hard(&mut whole)).collect(),
        ];
        kinds
            .iter_mut()
            .for_each(|kind| kind.shuffle(&mut whole.random));
        // The kinds take turns, so that any count gets some of each.
        for case in (0..each).flat_map(|turn| kinds.iter().filter_map(move |kind| kind.get(turn))) {
            let case = strikes::few(contract, case, STRIKES, false, &mut whole.random);
            let tidy = tidied(contract, &case);
            let single = (0..tidy.strikes.len()).map(|index| tidy.with_strikes_at(&[index]));
            let fit = single.filter(|row| in_contract(contract, row) && is_open(row));
            let bits = |row: &Case| {
                Vec::from_iter(
                    row.inputs()
                        .map(|input| input.1)
                        .chain([row.strikes[0]])
                        .map(f64::to_bits),
                )
            };
            rows.extend(fit.filter(|row| seen.insert(bits(row))));
        }
        if rows.len() >= count {
            break;
        }
    }
    rows.truncate(count);
    (1..)
        .zip(&mut rows)
        .for_each(|(number, row)| row.id = format!("case-{number}"));
    rows
}

/// With short numbers, and a whole number of days, so that it can be entered by dates.
fn tidied(contract: &Contract, case: &Case) -> Case {
    let mut tidy = moved(contract, case, |tidy| {
        for (name, value) in case.inputs() {
            let short = match name {
                "maturity" => (value * DAYS_A_YEAR).round().max(1.0) / DAYS_A_YEAR,
                _ => rounded(value, DIGITS),
            };
            let is_inside = contract.live_range_at(tidy, name).contains(short);
            tidy.set_input(name, if is_inside { short } else { value });
        }
    });
    let is_covered = |strike: &f64| {
        let mut single = tidy.clone();
        single.strikes = vec![*strike];
        in_contract(contract, &single)
    };
    // A strike at the end of its range must be rounded inwards.
    let short = |strike: &f64| {
        [1.0, 0.999, 1.001]
            .map(|nudge| rounded(strike * nudge, DIGITS + 1))
            .into_iter()
            .find(is_covered)
    };
    tidy.strikes = tidy.strikes.iter().filter_map(short).collect();
    tidy.seed = 0;
    tidy
}

/// Its maturity in days, if that is a whole number.
pub(crate) fn days(case: &Case) -> Option<f64> {
    let days = (case.maturity * DAYS_A_YEAR).round();
    (days / DAYS_A_YEAR == case.maturity).then_some(days)
}
