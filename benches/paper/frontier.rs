//! Accuracy against cost, for Monte Carlo and the PDE, in the setting of the paper's figure.

use anyhow::{Context, Result};
use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility};
use ridge_host::{Blueprint, Case, Pricer};

use crate::pricing::{self, Truth, mean, timed};
use crate::table::{Table, figure};

const HEADER: &[&str] = &[
    "Model",
    "Method",
    "Refinement",
    "Volatility error",
    "Fuel",
    "Time, ms",
];
/// The seeds at each refinement. A simulation's level costs four times the one before.
const SIMULATION_SEEDS: &[u64] = &[16, 16, 8];
/// The PDE ignores the seed, so these only steady its time.
const PDE_SEEDS: &[u64] = &[8, 4, 2];

pub struct Frontier {
    pub model: &'static str,
    /// Each method, with a point for each refinement.
    pub curves: [(&'static str, Vec<Point>); 2],
    /// The reference's own bound, in volatility. Smaller errors are not resolved.
    pub floor: f64,
}

/// Means over seeds.
pub struct Point {
    pub vol_error: f64,
    pub fuel: f64,
    pub milliseconds: f64,
}

impl Frontier {
    pub fn measure(model: &'static str) -> Result<Self> {
        let setting = Setting::of(model)?;
        let simulation = pricing::plugin(&format!("{model}-draft"))?;
        let pde = pricing::plugin(model)?;
        Ok(Self {
            model,
            curves: [
                ("Monte Carlo", setting.curve(&simulation, SIMULATION_SEEDS)?),
                ("PDE", setting.curve(&pde, PDE_SEEDS)?),
            ],
            floor: setting.floor()?,
        })
    }
}

pub fn table(frontiers: &[Frontier]) -> Table {
    let mut rows = Vec::new();
    for frontier in frontiers {
        for (method, points) in &frontier.curves {
            rows.extend(points.iter().enumerate().map(|(refinement, point)| {
                vec![
                    format!("`{}`", frontier.model),
                    (*method).to_owned(),
                    refinement.to_string(),
                    match point.vol_error < frontier.floor {
                        true => format!("under {}", figure(frontier.floor)),
                        false => figure(point.vol_error),
                    },
                    figure(point.fuel),
                    figure(point.milliseconds),
                ]
            }));
        }
    }
    Table {
        header: HEADER,
        rows,
    }
}

struct Setting {
    case: Case,
    truth: Truth,
}

impl Setting {
    /// The blueprints' defaults are the figure's parameters.
    fn of(model: &str) -> Result<Self> {
        let mut case = Blueprint::load(model)?.contract.default_case();
        case.maturity = 0.5;
        case.strikes = (90..=110).map(f64::from).collect();
        let truth = Truth::of(&case)?;
        Ok(Self { case, truth })
    }

    fn curve(&self, pricer: &dyn Pricer, seeds: &[u64]) -> Result<Vec<Point>> {
        let levels = (0..).zip(seeds);
        (levels.map(|(refinement, &seeds)| self.point(pricer, refinement, seeds))).collect()
    }

    fn point(&self, pricer: &dyn Pricer, refinement: u8, seeds: u64) -> Result<Point> {
        let mut case = self.case.clone();
        case.refinement = refinement;
        let (mut calls, mut errors) = (Vec::new(), Vec::new());
        for seed in 0..seeds {
            case.seed = seed;
            let call = timed(pricer, &case)?;
            errors.push(self.vol_error(&call.answer.calls)?);
            calls.push(call);
        }
        Ok(Point {
            vol_error: mean(errors),
            fuel: mean(calls.iter().map(|call| call.fuel as f64)),
            milliseconds: mean(calls.iter().map(|call| call.milliseconds)),
        })
    }

    fn floor(&self) -> Result<f64> {
        let prices = &self.truth.prices;
        let at_bound: Vec<f64> = prices
            .calls
            .iter()
            .map(|call| call + prices.abs_error)
            .collect();
        self.vol_error(&at_bound)
    }

    /// The mean over the strikes.
    fn vol_error(&self, calls: &[f64]) -> Result<f64> {
        let pairs = calls.iter().zip(&self.truth.prices.calls);
        let errors = (self.case.strikes.iter().zip(pairs)).map(|(&strike, (&found, &wanted))| {
            Some((self.vol(strike, found)? - self.vol(strike, wanted)?).abs())
        });
        let errors: Option<Vec<f64>> = errors.collect();
        errors.map(mean).context("a call has no implied volatility")
    }

    fn vol(&self, strike: f64, call: f64) -> Option<f64> {
        ImpliedBlackVolatility::builder()
            .option_price(call / self.truth.discount)
            .forward(self.truth.forward)
            .strike(strike)
            .expiry(self.case.maturity)
            .is_call(true)
            .build()?
            .calculate::<DefaultSpecialFn>()
    }
}

#[test]
fn the_pde_beats_the_simulation_in_both_error_and_fuel() {
    let setting = Setting::of("gsvjd").unwrap();
    let [simulation, pde] = ["gsvjd-draft", "gsvjd"].map(|name| {
        setting
            .point(&pricing::plugin(name).unwrap(), 0, 2)
            .unwrap()
    });
    assert!((1e-4..1e-2).contains(&simulation.vol_error));
    assert!(pde.vol_error < 1e-6 && pde.fuel < simulation.fuel);

    let frontier = Frontier {
        model: "gsvjd",
        curves: [("Monte Carlo", vec![simulation]), ("PDE", vec![pde])],
        floor: setting.floor().unwrap(),
    };
    let svg = crate::plot::svg(&frontier).unwrap();
    assert_eq!(svg.matches("<circle").count(), 2);
}
