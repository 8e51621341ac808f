//! Pairs of requests that must agree, whatever the true prices are.

use rand::RngExt;
use ridge_repository::{Case, Contract, Parameters};

use super::{Relation, Scenario, Space, Stage, design, strikes};
use crate::checks::{Slice, calendar};
use crate::oracle::{Expiry, has_flat_rate};

const MAX_CALENDAR_SUSPECTS: usize = 8;

/// `ignores_the_path` where the product pays on the last spot alone.
pub(crate) fn invariances(space: &mut Space, ignores_the_path: bool) -> Vec<Scenario> {
    let contract = space.contract;
    let mut scenarios = Vec::new();
    let mut add = |case: &Case, relation| {
        let mut case = case.clone();
        case.id = format!("invariance-{}", scenarios.len() + 1);
        scenarios.push(Scenario::new(Stage::Invariances, case).related_by(relation));
    };
    let ordinary = strikes::window(contract, &space.ordinary(), 5, 2.0, 0.25);
    for relation in [Relation::Reversed, Relation::Rotated] {
        add(&ordinary, relation);
    }
    let [spots, rates, yields] =
        ["spot", "rate", "dividend_yield"].map(|name| contract.ranges[name]);
    let has_flat_rate = has_flat_rate(contract, &contract.default_case());
    for round in 0..4 {
        let case = match round {
            0 | 1 => ordinary.clone(),
            _ => strikes::window(
                contract,
                &space.anywhere(&Parameters::default()),
                8,
                5.0,
                1.0,
            ),
        };
        let is_high = round % 2 == 1;
        if contract.scale_invariant {
            add(
                &case,
                Relation::Scale {
                    spot: if is_high { spots.high } else { spots.low },
                },
            );
        }
        // A rate that is random, or a volatility that depends on the spot, acts in other ways too.
        if contract.scale_invariant
            && contract.carry_invariant
            && ignores_the_path
            && (has_flat_rate || contract.discount.is_none())
        {
            let rate = if is_high { rates.high } else { rates.low };
            add(
                &case,
                Relation::Carry {
                    rate: if has_flat_rate {
                        rate
                    } else {
                        case.market.rate
                    },
                    dividend_yield: if is_high { yields.low } else { yields.high },
                },
            );
        }
        let strike = case.strikes[space.random.random_range(0..case.strikes.len())];
        add(
            &case,
            Relation::Alone {
                moneyness: strike / Expiry::new(contract, &case).forward,
            },
        );
        if has_calendar(contract) {
            add(
                &case,
                Relation::Later {
                    factor: if is_high { 1.02 } else { 1.5 },
                },
            );
        }
    }
    scenarios
}

pub(crate) fn has_calendar(contract: &Contract) -> bool {
    let is_plain = contract.product().is_european() && contract.per_spot.is_empty();
    // Equations may use the maturity in any way.
    let is_one_process = contract.equations().is_none() && !contract.is_compared;
    is_plain
        && is_one_process
        && contract.scale_invariant
        && has_flat_rate(contract, &contract.default_case())
}

/// `count` ordinary cases, each in turn with every one of `relations`.
pub(crate) fn of_ordinary_cases(
    space: &mut Space,
    stage: Stage,
    relations: &[Relation],
    count: usize,
) -> Vec<Scenario> {
    let turns = relations.iter().cycle().take(count * relations.len());
    let scenarios = turns.zip(1..).map(|(relation, number)| {
        let mut case = strikes::window(space.contract, &space.ordinary(), 3, 1.5, 0.4);
        case.id = format!("related-{number}");
        Scenario::new(stage, case).related_by(relation.clone())
    });
    scenarios.collect()
}

/// Where neighbouring maturities of the design seem to cross, asks again at equal moneyness.
pub(crate) fn calendar_suspects(contract: &Contract, surfaces: &[Vec<&Slice>]) -> Vec<Scenario> {
    if !has_calendar(contract) {
        return Vec::new();
    }

    let neighbours = surfaces.iter().flat_map(|surface| surface.windows(2));
    let suspects = neighbours.filter_map(|pair| {
        let (earlier, later) = (pair[0], pair[1]);
        let ratio = calendar::measure(earlier, later)?.ratio();
        let factor = later.case.maturity / earlier.case.maturity;
        let scenario = Scenario::new(Stage::Invariances, earlier.case.clone());
        (ratio > 1.0).then(|| (ratio, scenario.related_by(Relation::Later { factor })))
    });
    let mut suspects: Vec<(f64, Scenario)> = suspects.collect();
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    let worst = suspects.into_iter().take(MAX_CALENDAR_SUSPECTS);
    worst.map(|(_, scenario)| scenario).collect()
}

/// The defaults at a short and a middling maturity, and `drawn` random cases, one level finer.
pub(crate) fn refinements(space: &mut Space, drawn: usize) -> Vec<Scenario> {
    let contract = space.contract;
    let mut cases = vec![contract.default_case(); 2];
    cases[0].maturity = design::maturities(contract)[0];
    cases.extend((0..drawn).map(|_| space.anywhere(&Parameters::default())));
    let scenarios = cases.iter().enumerate().map(|(index, case)| {
        let mut case = strikes::window(contract, case, 6, 4.0, 1.0);
        case.id = format!("refinement-{}", index + 1);
        Scenario::new(Stage::Refinement, case).related_by(Relation::Refined)
    });
    scenarios.collect()
}
