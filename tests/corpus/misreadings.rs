//! Mutants that price exactly, but for other inputs than those asked.

use ridge_host::Case;

use super::methods::{exact, get};
use super::{Expected, Specimen};

type Inputs = &'static [&'static str];

/// Each of `inputs` behaves as `value` of the case and its own name.
fn reads(
    model: &str,
    name: &str,
    inputs: Inputs,
    value: impl Fn(&Case, &str) -> f64 + Send + Sync + 'static,
) -> Specimen {
    let price = move |case: &Case| {
        let mut misread = case.clone();
        inputs
            .iter()
            .for_each(|input| misread.set_input(input, value(case, input)));
        exact(&misread)
    };
    Specimen {
        expected: Expected::Cause(inputs),
        ..Specimen::new(model, name, price)
    }
}

fn maps(model: &str, name: &str, inputs: Inputs, map: fn(f64) -> f64) -> Specimen {
    reads(model, name, inputs, move |case, input| {
        map(get(case, input))
    })
}

fn swaps(model: &str, name: &str, inputs: Inputs) -> Specimen {
    reads(model, name, inputs, |case, input| {
        get(case, inputs[usize::from(input == inputs[0])])
    })
}

pub fn all() -> Vec<Specimen> {
    vec![
        maps(
            "black-scholes",
            "yield-ignored",
            &["dividend_yield"],
            |_| 0.0,
        ),
        maps("black-scholes", "yield-negated", &["dividend_yield"], |q| {
            -q
        }),
        maps("black-scholes", "sigma-as-variance", &["sigma"], f64::sqrt),
        maps("black-scholes", "sigma-floored", &["sigma"], |sigma| {
            sigma.max(0.08)
        }),
        maps("black-scholes", "days-over-360", &["maturity"], |t| {
            t * 365.0 / 360.0
        }),
        maps("black-scholes", "whole-days", &["maturity"], |t| {
            (t * 365.0).ceil() / 365.0
        }),
        maps("black-scholes", "annual-compounding", &["rate"], f64::ln_1p),
        maps("black-scholes", "no-negative-rates", &["rate"], |rate| {
            rate.max(0.0)
        }),
        maps("black-scholes", "spot-in-cents", &["spot"], |spot| {
            (spot * 100.0).round() / 100.0
        }),
        reads(
            "black-scholes",
            "yield-not-times-maturity",
            &["dividend_yield"],
            |case, q| get(case, q) / case.maturity,
        ),
        maps("merton", "arithmetic-jump-mean", &["jump_mean"], f64::ln_1p),
        maps("merton", "jump-vol-squared", &["jump_vol"], |vol| vol * vol),
        reads(
            "merton",
            "intensity-not-times-maturity",
            &["jump_intensity"],
            |case, rate| get(case, rate) / case.maturity,
        ),
        reads(
            "merton",
            "jump-mean-less-half-variance",
            &["jump_mean"],
            |case, mean| get(case, mean) - get(case, "jump_vol").powi(2) / 2.0,
        ),
        maps("heston", "rho-negated", &["rho"], |rho| -rho),
        maps("heston", "rho-always-negative", &["rho"], |rho| -rho.abs()),
        maps("heston", "rho-clamped", &["rho"], |rho| rho.max(-0.9)),
        maps("heston", "v0-as-volatility", &["v0"], |v0| v0 * v0),
        maps(
            "heston",
            "variances-as-volatilities",
            &["v0", "theta"],
            |variance| variance * variance,
        ),
        maps("heston", "kappa-rounded", &["kappa"], |kappa| {
            (kappa * 10.0).round() / 10.0
        }),
        maps("heston", "sigma-v-halved", &["sigma_v"], |sigma_v| {
            sigma_v / 2.0
        }),
        maps(
            "heston",
            "rates-in-percent",
            &["rate", "dividend_yield"],
            |rate| rate / 100.0,
        ),
        maps("heston", "maturity-floored", &["maturity"], |t| {
            t.max(1.0 / 365.0)
        }),
        swaps("heston", "v0-and-theta-swapped", &["v0", "theta"]),
        swaps("heston", "kappa-and-sigma-v-swapped", &["kappa", "sigma_v"]),
        swaps(
            "heston",
            "rate-and-yield-swapped",
            &["rate", "dividend_yield"],
        ),
        reads("heston", "starts-at-theta", &["v0"], |case, _| {
            get(case, "theta")
        }),
        reads(
            "heston",
            "feller-enforced",
            &["sigma_v"],
            |case, sigma_v| {
                get(case, sigma_v).min((2.0 * get(case, "kappa") * get(case, "theta")).sqrt())
            },
        ),
        reads(
            "heston",
            "yield-dropped-after-three-years",
            &["dividend_yield"],
            |case, q| {
                if case.maturity > 3.0 {
                    0.0
                } else {
                    get(case, q)
                }
            },
        ),
        reads(
            "heston",
            "small-rho-taken-as-zero",
            &["rho"],
            |case, rho| {
                Some(get(case, rho))
                    .filter(|rho| rho.abs() > 0.02)
                    .unwrap_or(0.0)
            },
        ),
        maps("bates", "jumps-ignored", &["jump_intensity"], |_| 0.0),
        maps("bates", "jump-mean-negated", &["jump_mean"], |mean| -mean),
        maps("bates", "intensity-capped", &["jump_intensity"], |rate| {
            rate.min(1.5)
        }),
        reads(
            "bates",
            "jump-vol-reads-sigma-v",
            &["jump_vol"],
            |case, _| get(case, "sigma_v"),
        ),
        maps("rough-heston", "hurst-ignored", &["hurst"], |_| 0.5),
        maps("rough-heston", "hurst-floored", &["hurst"], |hurst| {
            hurst.max(0.1)
        }),
        maps("rough-heston", "yield-ignored", &["dividend_yield"], |_| {
            0.0
        }),
        maps("hhw", "rate-correlation-dropped", &["rho_rate"], |_| 0.0),
        maps("hhw", "rate-vol-squared", &["rate_vol"], |vol| vol * vol),
        reads("hhw", "flat-rate-curve", &["rate_mean"], |case, _| {
            case.market.rate
        }),
        maps("gsvjd", "power-ignored", &["power"], |_| 0.5),
        maps("gsvjd", "jump-vol-squared", &["jump_vol"], |vol| vol * vol),
    ]
}
