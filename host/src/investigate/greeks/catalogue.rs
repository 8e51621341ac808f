//! The slips that people make in Greeks, each with the values that come of it.

use ridge_repository::{Case, Greek, Product};

use crate::oracle::volatility;
use crate::plain;
use crate::pricer::Side;

/// What is wrong, after the Greek's name, and what to change.
#[derive(Clone, Debug)]
pub(crate) struct GreekSlip {
    pub seen: String,
    pub remedy: String,
}

pub(crate) type Prediction = Box<dyn Fn(&Case, Side) -> Option<Vec<f64>>>;
type Factor = (&'static str, &'static str, fn(&Case) -> f64);

fn growth(case: &Case, rate: f64) -> f64 {
    (rate * case.maturity).exp()
}

fn vol(case: &Case) -> f64 {
    volatility(case).map_or(f64::NAN, |(_, value)| value)
}

#[rustfmt::skip]
const FACTORS: [Factor; 15] = [
    ("has the wrong sign", "Change its sign.", |_| -1.0),
    ("lacks the yield's discount", "Multiply it by exp(-dividend_yield T).", |c| growth(c, c.market.dividend_yield)),
    ("lacks the discount", "Multiply it by exp(-rate T).", |c| growth(c, c.market.rate)),
    ("has the yield's discount once too often", "Divide it by exp(-dividend_yield T).", |c| growth(c, -c.market.dividend_yield)),
    ("is discounted once too often", "Divide it by exp(-rate T).", |c| growth(c, -c.market.rate)),
    ("is discounted at the rate, and not at the yield", "Use exp(-dividend_yield T) for exp(-rate T).", |c| growth(c, c.market.dividend_yield - c.market.rate)),
    ("has a factor of the spot too many", "Divide it by the spot.", |c| c.market.spot),
    ("lacks a factor of the spot", "Multiply it by the spot.", |c| c.market.spot.recip()),
    ("has a factor sqrt(T) too many", "Divide it by sqrt(T).", |c| c.maturity.sqrt()),
    ("lacks a factor sqrt(T)", "Multiply it by sqrt(T).", |c| c.maturity.sqrt().recip()),
    ("has a factor T too many", "Divide it by the maturity.", |c| c.maturity),
    ("lacks a factor T", "Multiply it by the maturity.", |c| c.maturity.recip()),
    ("has a factor of the volatility too many", "Divide it by the volatility.", vol),
    ("lacks a factor of the volatility", "Multiply it by the volatility.", |c| vol(c).recip()),
    ("is by the variance, and not by the volatility", "Multiply it by twice the volatility.", |c| 0.5 / vol(c)),
];

fn true_values(case: &Case, greek: Greek, side: Side) -> Option<Vec<f64>> {
    let model = case.reference().ok()?;
    let found = model.greek(greek, &case.market.into(), case.maturity, &case.strikes);
    let found = found.ok()?;
    Some(if side == Side::Call {
        found.calls
    } else {
        found.puts
    })
}

fn mapped(case: &Case, greek: Greek, side: Side, change: impl Fn(f64) -> f64) -> Option<Vec<f64>> {
    Some(
        true_values(case, greek, side)?
            .into_iter()
            .map(change)
            .collect(),
    )
}

/// The simplest first. The last is the true Greek times `factor`.
pub(crate) fn all(greek: Greek, factor: f64) -> Vec<(GreekSlip, Prediction)> {
    let mut all: Vec<(GreekSlip, Prediction)> = Vec::new();
    let mut add = |seen: &str, remedy: &str, predict: Prediction| {
        let (seen, remedy) = (seen.to_owned(), remedy.to_owned());
        all.push((GreekSlip { seen, remedy }, predict));
    };
    let altered = |change: fn(&mut Case)| -> Prediction {
        Box::new(move |case, side| {
            let mut case = case.clone();
            change(&mut case);
            true_values(&case, greek, side)
        })
    };
    // First, since a factor that is 1 in all the samples fits as well.
    add(
        "is right in another unit than the one that it has elsewhere",
        "Use one unit throughout, for calls and puts alike: per year or per day, per unit or per \
         point.",
        altered(|_| ()),
    );
    for (seen, remedy, factor) in FACTORS {
        add(
            seen,
            remedy,
            Box::new(move |case, side| mapped(case, greek, side, |value| value * factor(case))),
        );
    }
    add(
        "is that of the other side",
        "Give calls and puts each their own formula.",
        Box::new(move |case, side| true_values(case, greek, side.other())),
    );
    add(
        "is computed as if there were no yield",
        "Use the yield in it, as in the price.",
        altered(|case| case.market.dividend_yield = 0.0),
    );
    add(
        "has a d1 that lacks the yield",
        "Use the same d1 as the price does, with rate - dividend_yield in it.",
        Box::new(move |case, side| without_the_yield_in_d1(case, greek, side)),
    );
    add(
        "is that of the plain European option",
        "Take the derivative of this product's own price.",
        altered(|case| case.product = Product::default()),
    );
    let root_time = |case: &Case| case.maturity.sqrt();
    let (cdf, density) = (
        "has the distribution function N(d1) for the density n(d1)",
        "Use the normal density.",
    );
    match greek {
        Greek::Delta => add(
            "is the call's less 1",
            "Subtract exp(-dividend_yield T), and not 1.",
            Box::new(|case, _| mapped(case, Greek::Delta, Side::Call, |delta| delta - 1.0)),
        ),
        Greek::Gamma => add(
            cdf,
            density,
            Box::new(move |case, _| {
                mapped(case, Greek::Delta, Side::Call, |delta| {
                    delta / (case.market.spot * vol(case) * root_time(case))
                })
            }),
        ),
        Greek::Vega => add(
            cdf,
            density,
            Box::new(move |case, _| {
                mapped(case, Greek::Delta, Side::Call, |delta| {
                    delta * case.market.spot * root_time(case)
                })
            }),
        ),
        Greek::Rho => add(
            "lets the forward move with the rate",
            "The forward is given, so rho is minus the maturity times the price.",
            Box::new(moving_forward),
        ),
        Greek::Theta => {
            for (seen, remedy, weights) in THETA_SLIPS {
                add(
                    seen,
                    remedy,
                    Box::new(move |case, side| {
                        theta(
                            case,
                            side,
                            weights(growth(case, case.market.dividend_yield), case.maturity),
                        )
                    }),
                );
            }
        }
    }
    let seen = format!(
        "is {} times the true one",
        plain::exact(plain::rounded(factor, 3))
    );
    add(
        &seen,
        "Look for a constant that is missing or extra.",
        Box::new(move |case, side| mapped(case, greek, side, |value| value * factor)),
    );
    all
}

/// The discount by the yield stays. Rho has none, and each of theta's terms has its own.
fn without_the_yield_in_d1(case: &Case, greek: Greek, side: Side) -> Option<Vec<f64>> {
    let (mut bare, yields) = (case.clone(), case.market.dividend_yield);
    bare.market.dividend_yield = 0.0;
    let carry = growth(case, -yields);
    if greek != Greek::Theta {
        return mapped(&bare, greek, side, |value| value * carry);
    }
    let of_the_yield = mapped(&bare, Greek::Delta, side, |delta| {
        yields * case.market.spot * carry * delta
    })?;
    let terms = theta(&bare, side, [carry, 0.0, 1.0])?
        .into_iter()
        .zip(of_the_yield);
    Some(terms.map(|(others, own)| others + own).collect())
}

fn moving_forward(case: &Case, side: Side) -> Option<Vec<f64>> {
    let (rhos, deltas) = (
        true_values(case, Greek::Rho, side)?,
        true_values(case, Greek::Delta, side)?,
    );
    let pairs = rhos.iter().zip(deltas);
    Some(
        pairs
            .map(|(rho, delta)| rho + case.maturity * case.market.spot * delta)
            .collect(),
    )
}

/// What multiplies theta's three terms, from the volatility, the yield and the rate, given exp(yield T) and T.
type Weights = fn(f64, f64) -> [f64; 3];

const THETA: &str = "For a call, use -spot exp(-q T) n(d1) sigma / (2 sqrt(T)) + q spot exp(-q T) N(d1) - rate \
                     strike exp(-rate T) N(d2), where q is the yield. For a put, use -N(-d) for each N(d).";

#[rustfmt::skip]
const THETA_SLIPS: [(&str, &str, Weights); 13] = [
    ("lacks the yield's discount", THETA, |grown, _| [grown, grown, 1.0]),
    ("lacks the yield's discount in its term for the volatility", THETA, |grown, _| [grown, 1.0, 1.0]),
    ("lacks the yield's discount in its term for the yield", THETA, |grown, _| [1.0, grown, 1.0]),
    ("lacks the yield's discount, and its term for the yield", THETA, |grown, _| [grown, 0.0, 1.0]),
    ("lacks its term for the yield", THETA, |_, _| [1.0, 0.0, 1.0]),
    ("lacks its term for the rate", THETA, |_, _| [1.0, 1.0, 0.0]),
    ("lacks its terms for the rate and the yield", THETA, |_, _| [1.0, 0.0, 0.0]),
    ("has the wrong sign in its term for the yield", THETA, |_, _| [1.0, -1.0, 1.0]),
    ("has the wrong sign in its term for the rate", THETA, |_, _| [1.0, 1.0, -1.0]),
    ("has the wrong sign in its terms for the rate and the yield", THETA, |_, _| [1.0, -1.0, -1.0]),
    ("lacks the half in its term for the volatility", THETA, |_, _| [2.0, 1.0, 1.0]),
    ("has 2 for a half in its term for the volatility", THETA, |_, _| [4.0, 1.0, 1.0]),
    ("multiplies its term for the volatility by sqrt(T), and should divide", THETA, |_, time| [time, 1.0, 1.0]),
];

/// The three terms follow from the pricing equation, for the European option of the textbooks.
fn theta(case: &Case, side: Side, [of_vol, of_yield, of_rate]: [f64; 3]) -> Option<Vec<f64>> {
    (case.product.is_european() && case.model == "black-scholes").then_some(())?;
    let (market, model) = (case.market, case.reference().ok()?);
    let prices = model
        .price(&market.into(), case.maturity, &case.strikes)
        .ok()?;
    let prices = if side == Side::Call {
        prices.calls
    } else {
        prices.puts
    };
    let (deltas, gammas) = (
        true_values(case, Greek::Delta, side)?,
        true_values(case, Greek::Gamma, side)?,
    );
    let values = prices
        .iter()
        .zip(deltas)
        .zip(gammas)
        .map(|((price, delta), gamma)| {
            -of_vol * (vol(case) * market.spot).powi(2) * gamma / 2.0
                + of_yield * market.dividend_yield * market.spot * delta
                + of_rate * market.rate * (price - market.spot * delta)
        });
    Some(values.collect())
}
