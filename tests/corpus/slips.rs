//! Mutants whose formula, resolution or bookkeeping is wrong.

use ridge_host::{Answer, Case};

use super::methods::*;
use super::{Expected, Specimen};

/// Exact prices, then `change` to the call and the put of each strike.
fn alters(
    model: &str,
    name: &str,
    change: impl Fn(&Case, usize, [f64; 2]) -> [f64; 2] + Send + Sync + 'static,
) -> Specimen {
    Specimen::new(model, name, move |case| {
        let exact = exact(case)?;
        let pairs = exact.calls.iter().zip(&exact.puts).enumerate();
        let (calls, puts) = pairs
            .map(|(index, (&call, &put))| change(case, index, [call, put]).into())
            .unzip();
        Ok(Answer::new(calls, puts))
    })
}

/// Prices rise by a thousandth of their time value, which leaves no arbitrage, where `is_hit`.
fn confined(model: &str, name: &str, is_hit: fn(&Case) -> bool) -> Specimen {
    alters(model, name, move |case, _, [call, put]| {
        let excess = if is_hit(case) {
            1e-3 * call.min(put)
        } else {
            0.0
        };
        [call + excess, put + excess]
    })
}

fn no_compensator(model: &str) -> Specimen {
    Specimen::new(model, "no-compensator", |case| {
        let mut drifted = case.clone();
        drifted.market.dividend_yield -= get(case, "jump_intensity") * mean_jump(case);
        exact(&drifted)
    })
}

/// The calls of `other`, kept above their intrinsic value, with puts from the true parity.
fn calls_of(case: &Case, other: &Case) -> Result<Answer, String> {
    let calls = exact(other)?.calls;
    Ok(by_strike(case, |strike| {
        let call = calls[case.strikes.partition_point(|&known| known < strike)];
        call.max(discount(case) * (forward(case) - strike))
    }))
}

/// Abramowitz and Stegun 26.2.16, which is good to 1e-5.
fn short_cdf(x: f64) -> f64 {
    let t = 1.0 / (1.0 + 0.33267 * x.abs());
    let tail = (-x * x / 2.0).exp() / std::f64::consts::TAU.sqrt()
        * t
        * (0.4361836 + t * (-0.1201676 + t * 0.937298));
    if x > 0.0 { 1.0 - tail } else { tail }
}

pub fn all() -> Vec<Specimen> {
    let moneyness = |case: &Case, index: usize| case.strikes[index] / forward(case);
    vec![
        Specimen::new("black-scholes", "short-normal-cdf", |case| {
            Ok(black_scholes(case, short_cdf))
        }),
        Specimen::new("black-scholes", "coarse-tree", |case| {
            Ok(binomial(case, 200))
        }),
        alters("black-scholes", "four-decimals", |_, _, prices| {
            prices.map(|price| (price * 1e4).round() / 1e4)
        }),
        alters(
            "black-scholes",
            "undiscounted-put",
            |case, _, [call, put]| [call, put / discount(case)],
        ),
        alters(
            "black-scholes",
            "divides-by-the-carry",
            |case, _, prices| {
                let carry = case.market.rate - case.market.dividend_yield;
                prices.map(|price| price * carry * carry.recip())
            },
        ),
        Specimen::new("merton", "ten-terms", |case| {
            Ok(merton_series(case, 10 << case.refinement))
        }),
        no_compensator("merton"),
        Specimen::new("heston", "branch-cut", |case| {
            Ok(quadrature(case, heston_exponent(case, -1.0), f64::INFINITY))
        }),
        Specimen::new("heston", "fixed-cutoff", |case| Ok(heston(case, 1000.0))),
        Specimen::new("heston", "low-cutoff", |case| {
            Ok(heston(case, f64::from(200 << case.refinement)))
        }),
        Specimen::new("heston", "parameters-by-position", |case| {
            let mut by_position = case.clone();
            let values = case.parameters.iter().map(|(_, value)| value);
            by_position.parameters = ["v0", "kappa", "theta", "sigma_v", "rho"]
                .into_iter()
                .zip(values)
                .collect();
            Ok(heston(&by_position, 1e5))
        }),
        alters(
            "heston",
            "far-calls-zeroed",
            move |case, index, [call, put]| {
                if moneyness(case, index) > 1.8 {
                    [0.0, put - call]
                } else {
                    [call, put]
                }
            },
        ),
        alters("heston", "buffer-of-256-strikes", |_, index, prices| {
            if index < 256 { prices } else { [0.0; 2] }
        }),
        alters(
            "heston",
            "parity-without-yield",
            |case, index, [call, _]| {
                [
                    call,
                    call - case.market.spot + case.strikes[index] * discount(case),
                ]
            },
        ),
        alters("heston", "price-floor", |_, _, prices| {
            prices.map(|price| price.max(1e-6))
        }),
        confined("heston", "wrong-in-a-band-of-maturities", |case| {
            (1.3..1.45).contains(&case.maturity)
        }),
        confined("heston", "wrong-in-a-band-of-rho", |case| {
            (0.2..0.23).contains(&get(case, "rho"))
        }),
        confined("heston", "wrong-in-a-corner", |case| {
            get(case, "kappa") > 9.0 && get(case, "sigma_v") < 0.1
        }),
        confined("heston", "wrong-at-index-levels", |case| {
            case.market.spot > 20_000.0 && case.maturity < 0.1
        }),
        confined("heston", "wrong-for-one-strike", |case| {
            case.strikes.len() == 1 && case.market.rate != 0.02
        }),
        confined("black-scholes", "wrong-at-one-week", |case| {
            case.maturity == 7.0 / 365.0
        }),
        confined("heston", "wrong-where-kappa-is-rho-sigma", |case| {
            get(case, "kappa") == get(case, "rho") * get(case, "sigma_v")
        }),
        confined("heston", "wrong-at-a-feller-ratio-of-one", |case| {
            (2.0 * get(case, "kappa") * get(case, "theta") / get(case, "sigma_v").powi(2) - 1.0)
                .abs()
                < 1e-12
        }),
        alters(
            "heston",
            "intrinsic-on-the-last-day",
            |case, _, [call, put]| {
                let time_value = if case.maturity < 0.003 {
                    call.min(put)
                } else {
                    0.0
                };
                [call - time_value, put - time_value]
            },
        ),
        alters(
            "merton",
            "zero-calls-with-many-jumps",
            |case, _, [call, put]| {
                let has_underflowed = get(case, "jump_intensity") * case.maturity > 9.0;
                if has_underflowed {
                    [0.0, put - call]
                } else {
                    [call, put]
                }
            },
        ),
        Specimen {
            expected: Expected::Cause(&["maturity"]),
            ..alters(
                "black-scholes",
                "expired-a-day-early",
                |case, index, prices| {
                    let gain = case.market.spot - case.strikes[index];
                    if case.maturity < 1.0 / 365.0 {
                        [gain.max(0.0), (-gain).max(0.0)]
                    } else {
                        prices
                    }
                },
            )
        },
        alters("black-scholes", "sides-swapped", |_, _, [call, put]| {
            [put, call]
        }),
        Specimen {
            expected: Expected::Cause(&["rate", "dividend_yield"]),
            ..alters("heston", "undiscounted", |case, _, prices| {
                prices.map(|price| price / discount(case))
            })
        },
        no_compensator("bates"),
        Specimen::new("bates", "no-compensator-but-parity-and-bounds", |case| {
            let mut drifted = case.clone();
            drifted.market.dividend_yield -= get(case, "jump_intensity") * mean_jump(case);
            calls_of(case, &drifted)
        }),
        Specimen {
            expected: Expected::Cause(&["dividend_yield"]),
            ..Specimen::new("heston", "yield-only-in-parity", |case| {
                let mut misread = case.clone();
                misread.market.dividend_yield = 0.0;
                calls_of(case, &misread)
            })
        },
        Specimen::new("bates", "compensator-without-jump-vol", |case| {
            let (diffusion, jumps) = (heston_exponent(case, 1.0), jump_exponent(case));
            let slip = get(case, "jump_intensity")
                * case.maturity
                * (mean_jump(case) - get(case, "jump_mean").exp_m1());
            Ok(quadrature(
                case,
                |s| diffusion(s) + jumps(s) + s * slip,
                f64::INFINITY,
            ))
        }),
        alters("rough-heston", "three-decimals", |_, _, prices| {
            prices.map(|price| (price * 1e3).round() / 1e3)
        }),
        alters(
            "hhw",
            "parity-at-the-short-rate",
            |case, index, [call, _]| {
                [
                    call,
                    call - discount(case) * (forward(case) - case.strikes[index]),
                ]
            },
        ),
        no_compensator("gsvjd"),
    ]
}
