//! Exact values that no random draw meets, but people price and formulas single out.

use ridge_repository::{Case, Parameters};

use super::{Scenario, Space, Stage, strikes};
use crate::oracle::{Expiry, snapped};

/// Days, weeks and months, under the usual day counts.
const TENORS: [f64; 16] = [
    1.0 / 365.0,
    1.0 / 360.0,
    1.0 / 252.0,
    2.0 / 365.0,
    7.0 / 365.0,
    1.0 / 52.0,
    14.0 / 365.0,
    30.0 / 365.0,
    1.0 / 12.0,
    2.0 / 12.0,
    90.0 / 365.0,
    1.0 / 3.0,
    0.75,
    1.5,
    3.0,
    4.0,
];
const SPOTS: [f64; 4] = [1.0, 10.0, 50.0, 1000.0];

type Rule = fn(&Case) -> Option<f64>;

/// An input, and the value at which a term of the usual formulas vanishes. A model that lacks one
/// of the names skips the rule.
const SINGULARITIES: [(&str, Rule); 6] = [
    ("sigma_v", |case| {
        Some((2.0 * product(case, "kappa", "theta")?).sqrt())
    }),
    ("sigma_v", |case| {
        Some((4.0 * product(case, "kappa", "theta")?).sqrt())
    }),
    ("kappa", |case| product(case, "rho", "sigma_v")),
    ("kappa", |case| Some(product(case, "rho", "sigma_v")? / 2.0)),
    ("rate", |case| {
        Some(case.market.dividend_yield + product(case, "sigma", "sigma")? / 2.0)
    }),
    ("rate", |case| {
        Some(case.market.dividend_yield - product(case, "sigma", "sigma")? / 2.0)
    }),
];
/// How many cases to draw in search of one where a rule stays inside the contract.
const ATTEMPTS: usize = 200;

fn product(case: &Case, first: &str, second: &str) -> Option<f64> {
    Some(case.input(first)? * case.input(second)?)
}

pub(crate) fn scenarios(space: &mut Space) -> Vec<Scenario> {
    let mut cases = Vec::new();
    let typed = (TENORS.map(|tenor| ("maturity", tenor)).into_iter())
        .chain(SPOTS.map(|spot| ("spot", spot)));
    for (input, value) in typed {
        cases.extend(with(space, input, |_| Some(value)));
    }
    for (input, rule) in SINGULARITIES {
        cases.extend(with(space, input, rule));
    }
    let pairs = space
        .like_pairs()
        .map(|pair| pair.map(|axis| axis.name.clone()));
    for [first, second] in pairs.collect::<Vec<_>>() {
        cases.extend(with(space, &first, |case| case.input(&second)));
    }
    let mut scenarios: Vec<Scenario> = (cases.iter().zip(1..))
        .map(|(case, number)| space.scenario(Stage::Special, format!("special-{number}"), case))
        .collect();
    scenarios.push(most_strikes(space));
    scenarios
}

/// An ordinary case with `input` set by `rule` or, where the contract allows none, any other.
fn with(space: &mut Space, input: &str, rule: impl Fn(&Case) -> Option<f64>) -> Option<Case> {
    for attempt in 0..ATTEMPTS {
        let mut case = match attempt {
            0 => space.ordinary(),
            _ => space.anywhere(&Parameters::default()),
        };
        let value = case.input(input).and(rule(&case))?;
        case.set_input(input, snapped(space.contract.ranges[input], value));
        if space.contract.covers(&case) && !space.contract.is_abnormal(&case) {
            return Some(case);
        }
    }
    None
}

fn most_strikes(space: &mut Space) -> Scenario {
    let mut case = space.ordinary();
    "most-strikes".clone_into(&mut case.id);
    let deviation = Expiry::new(space.contract, &case).deviation.min(0.25);
    let place = |index| (index as f64 / strikes::MOST as f64 - 0.5) * 3.0 * deviation;
    let case = strikes::place(space.contract, &case, (0..strikes::MOST).map(place));
    Scenario::new(Stage::Special, case)
}
