//! Each solver against the closed form that its model degenerates to.
//!
//! At a limit itself the references switch to the closed form, so each is also approached from a
//! distance too small to move a price.

use ridge_reference_pricers::Error;

use crate::support::{Case, Draws, full_accuracy};

const NEAR: f64 = 1e-13;

fn assert_limit(model: &'static str, input: &'static str, values: [f64; 2], limit: &'static str) {
    let mut draws = Draws::new(7);
    for index in 0..80 {
        let case = if index % 4 == 0 {
            draws.wide(model)
        } else {
            draws.built_in(model)
        };
        // A short rate that starts at its mean stays there once it has no volatility.
        let case = case.clone().with("rate_mean", case.market.rate);
        let expected = case.under(limit).price(1e-10);
        for value in values {
            let case = case.clone().with(input, value);
            case.assert_agree(&case.price(full_accuracy(model)), &expected);
        }
    }
}

#[test]
fn rough_heston_at_hurst_one_half_is_heston() {
    assert_limit("rough-heston", "hurst", [0.5, 0.5 - NEAR], "heston");
}

#[test]
fn hhw_without_rate_volatility_is_heston() {
    assert_limit("hhw", "rate_vol", [0.0, NEAR], "heston");
}

#[test]
fn gsvjd_at_power_one_half_is_bates() {
    assert_limit("gsvjd", "power", [0.5, 0.5 + NEAR], "bates");
}

/// Rounding defeats the solver on these, so it must refuse them unless it is right.
#[test]
fn an_absurdly_fast_variance_is_never_priced_wrongly() {
    for (kappa, sigma_v) in [(2.0, 1e3), (2.0, 1e12), (1e6, 1e3), (1e9, 5e9)] {
        let case = Case::base("hhw")
            .with("rate_vol", NEAR)
            .with("kappa", kappa)
            .with("sigma_v", sigma_v);
        match case.try_price(1e-7) {
            Ok(prices) => case.assert_agree(&prices, &case.under("heston").price(1e-9)),
            Err(error) => assert!(matches!(error, Error::BoundNotReached { .. })),
        }
    }
}

#[test]
fn gsvjd_without_variance_volatility_is_bates() {
    let mut draws = Draws::new(8);
    for _ in 0..60 {
        let case = draws.built_in("gsvjd").with("sigma_v", NEAR);
        case.assert_agree(&case.price(1e-7), &case.under("bates").price(1e-10));
    }
}

#[test]
fn gsvjd_without_jumps_at_power_one_half_is_heston() {
    let mut draws = Draws::new(9);
    for _ in 0..30 {
        let case = draws
            .built_in("gsvjd")
            .with("jump_intensity", 0.0)
            .with("power", 0.5 + NEAR);
        case.assert_agree(&case.price(1e-7), &case.under("heston").price(1e-10));
    }
}

#[test]
fn hhw_without_rate_correlation_is_affine() {
    let mut draws = Draws::new(10);
    for _ in 0..40 {
        let case = draws.built_in("hhw").with("rho_rate", NEAR);
        case.assert_agree(
            &case.price(1e-7),
            &case.clone().with("rho_rate", 0.0).price(1e-10),
        );
    }
}

/// Simpson's rule on `[0, end]`.
fn integrate(end: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let step = end / 4000.0;
    let piece = |j: u32| {
        let start = f64::from(j) * step;
        integrand(start) + 4.0 * integrand(start + 0.5 * step) + integrand(start + step)
    };
    step / 6.0 * (0..4000).map(piece).sum::<f64>()
}

/// With no `sigma_v` the forward is lognormal, whatever the correlation of asset and rate.
#[test]
fn hhw_without_variance_volatility_is_black_on_the_bond() {
    let mut draws = Draws::new(11);
    for _ in 0..60 {
        let case = draws.built_in("hhw").with("sigma_v", 0.0);
        let (get, maturity) = (|name| case.parameters[name], case.maturity);
        let (reversion, theta, mean) = (get("rate_reversion"), get("theta"), get("rate_mean"));
        let bond_vol =
            |t: f64| -get("rate_vol") * (reversion * (t - maturity)).exp_m1() / reversion;
        let log_bond = integrate(maturity, |t| {
            0.5 * bond_vol(t).powi(2) - mean - (case.market.rate - mean) * (-reversion * t).exp()
        });
        let variance = integrate(maturity, |t| {
            let v = theta + (get("v0") - theta) * (-get("kappa") * t).exp();
            v + 2.0 * get("rho_rate") * v.sqrt() * bond_vol(t) + bond_vol(t).powi(2)
        });

        let discount = case.build().unwrap().discount(&case.market, maturity);
        case.assert_close(&[discount], &[log_bond.exp()], 1e-13);
        let black: Case = case
            .under("black-scholes")
            .with("rate", -log_bond / maturity)
            .with("sigma", (variance / maturity).sqrt());
        case.assert_agree(&case.price(1e-7), &black.price(1e-10));
    }
}
