//! The paper's ablation table: the unguided pricer against the guided ones.

use anyhow::Result;
use ridge_host::{Blueprint, Case, Pricer};

use crate::cos::Rules;
use crate::pricing::{self, Truth, forward, mean, timed};
use crate::published::{self, Set};
use crate::table::{Table, figure};

const HEADER: &[&str] = &[
    "Set",
    "Pricer",
    "L2, %",
    "L3, %",
    "L4",
    "Error to 0.25",
    "Error to 0.5",
    "Time, ms",
];
const MATURITIES: [f64; 10] = [0.001, 0.004, 0.01, 0.04, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0];
const STRIKE_STEPS: u32 = 100;
/// How far the strikes reach in log-moneyness.
const WIDTH: f64 = 0.5;
/// The blueprint's tolerance for arbitrage, at a spot of 100.
const ARBITRAGE_TOLERANCE: f64 = 1e-5;
/// A relative error says nothing about a call that is all but worthless.
const LEAST_PRICE: f64 = 0.01;

pub fn table() -> Result<Table> {
    let mut unclamped = Rules::unguided();
    unclamped.clamps_payoff = false;
    let (unguided, unclamped) = (Rules::unguided().pricer(), unclamped.pricer());
    let (guided, shipped) = (Rules::at(10).pricer(), pricing::plugin("heston")?);

    let mut rows = Vec::new();
    for set in &published::ABLATION {
        let surface = surface(set)?;
        let pricers: [(&str, &dyn Pricer, _); 4] = [
            ("unguided", &unguided, Some(set.unguided)),
            ("unclamped", &unclamped, None),
            ("guided", &guided, Some(set.guided)),
            ("`heston.wasm`", &shipped, None),
        ];
        for (name, pricer, published) in pricers {
            let figures = Row::measure(pricer, &surface)?.figures();
            let cells = figures
                .iter()
                .enumerate()
                .map(|(column, &ours)| match published {
                    Some(theirs) => format!("{} ({})", figure(ours), figure(theirs[column])),
                    None => figure(ours),
                });
            let names = [set.name, name].map(str::to_owned);
            rows.push(names.into_iter().chain(cells).collect());
        }
    }
    Ok(Table {
        header: HEADER,
        rows,
    })
}

/// Each maturity, with evenly spaced strikes.
fn surface(set: &Set) -> Result<Vec<(Case, Truth)>> {
    let mut case = Blueprint::load("heston")?.contract.default_case();
    for &(name, value) in set.changes {
        case.set_input(name, value);
    }
    let slices = MATURITIES.into_iter().map(|maturity| {
        case.maturity = maturity;
        let [low, high] = [-WIDTH, WIDTH].map(|place| forward(&case) * place.exp());
        case.strikes = (0..=STRIKE_STEPS)
            .map(|step| low + (high - low) * f64::from(step) / f64::from(STRIKE_STEPS))
            .collect();
        Ok((case.clone(), Truth::of(&case)?))
    });
    slices.collect()
}

/// Every observation that a row of the table averages.
#[derive(Default)]
struct Row {
    rises: Vec<f64>,
    negative_butterflies: Vec<f64>,
    mass_errors: Vec<f64>,
    /// Each with its distance from the forward, in log-moneyness.
    relative_errors: Vec<(f64, f64)>,
    milliseconds: Vec<f64>,
}

impl Row {
    fn measure(pricer: &dyn Pricer, surface: &[(Case, Truth)]) -> Result<Self> {
        let mut row = Self::default();
        for (case, truth) in surface {
            let call = timed(pricer, case)?;
            row.add(&case.strikes, &call.answer.calls, truth);
            row.milliseconds.push(call.milliseconds);
        }
        Ok(row)
    }

    fn add(&mut self, strikes: &[f64], calls: &[f64], truth: &Truth) {
        let rises = |calls: &[f64]| -> Vec<f64> {
            calls.windows(2).map(|pair| pair[1] - pair[0]).collect()
        };
        let (found, wanted) = (rises(calls), rises(&truth.prices.calls));
        self.rises.extend(&found);
        (self.negative_butterflies).extend(found.windows(2).map(|pair| pair[0] - pair[1]));

        // The true mass between these strikes is well under one at long maturities.
        let scale = (strikes[1] - strikes[0]) * truth.discount;
        let mass = |rises: &[f64]| (rises[rises.len() - 1] - rises[0]) / scale;
        self.mass_errors.push((mass(&found) - mass(&wanted)).abs());

        for ((strike, found), &wanted) in strikes.iter().zip(calls).zip(&truth.prices.calls) {
            if wanted >= LEAST_PRICE {
                let distance = (strike / truth.forward).ln().abs();
                (self.relative_errors).push((distance, (found / wanted - 1.0).abs()));
            }
        }
    }

    fn figures(&self) -> [f64; 6] {
        let percent_failed = |sizes: &[f64]| {
            100.0
                * mean(
                    sizes
                        .iter()
                        .map(|&size| f64::from(size > ARBITRAGE_TOLERANCE)),
                )
        };
        let error_within = |width: f64| {
            let inside = self
                .relative_errors
                .iter()
                .filter(|(distance, _)| *distance <= width);
            mean(inside.map(|&(_, error)| error))
        };
        [
            percent_failed(&self.rises),
            percent_failed(&self.negative_butterflies),
            mean(self.mass_errors.iter().copied()),
            error_within(WIDTH / 2.0),
            error_within(f64::INFINITY),
            mean(self.milliseconds.iter().copied()),
        ]
    }
}

#[test]
fn columns_count_a_known_error() {
    let (case, truth) = surface(&published::ABLATION[0]).unwrap().pop().unwrap();
    let figures = |change: fn(&mut [f64])| {
        let (mut row, mut calls) = (Row::default(), truth.prices.calls.clone());
        change(&mut calls);
        row.add(&case.strikes, &calls, &truth);
        row.figures()
    };
    assert_eq!(figures(|_| ())[..5], [0.0; 5]);

    let [rises, butterflies, mass, ..] = figures(|calls| calls[50] += 5.0);
    assert!((rises - 1.0).abs() < 1e-12 && (butterflies - 100.0 / 99.0).abs() < 1e-12);
    assert_eq!(mass, 0.0);

    let [_, _, mass, near, far, _] =
        figures(|calls| calls.iter_mut().for_each(|call| *call *= 1.01));
    assert!((near - 0.01).abs() < 1e-12 && (far - 0.01).abs() < 1e-12);
    assert!((0.006..0.008).contains(&mass), "{mass}");
}

#[test]
fn guided_rules_remove_the_unguided_arbitrage_at_high_volatility_of_variance() {
    let surface = surface(&published::ABLATION[3]).unwrap();
    let [unguided, guided] = [Rules::unguided(), Rules::at(10)]
        .map(|rules| Row::measure(&rules.pricer(), &surface).unwrap().figures());
    assert!(unguided[0] > 0.0 || unguided[1] > 0.0, "{unguided:?}");
    assert_eq!(guided[..2], [0.0; 2]);
    assert!(guided[4] < unguided[4] / 10.0, "{guided:?} {unguided:?}");
}
