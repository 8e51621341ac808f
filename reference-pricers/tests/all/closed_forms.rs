//! The bounds of `black-scholes`, `merton`, `heston` and `bates`.

use crate::second_method;
use crate::support::{Case, Draws};

fn assert_bound_holds(case: &Case) {
    let calls: Vec<f64> = case
        .strikes
        .iter()
        .map(|&strike| second_method::call(case, strike))
        .collect();
    let discount = (-case.market.rate * case.maturity).exp();
    let unit = discount * (case.forward() * case.scale()).sqrt();
    for accuracy in [1e-10, 1e-7, 1e-3] {
        let prices = case.price(accuracy);
        case.assert_close(
            &prices.calls,
            &calls,
            prices.abs_error + second_method::ACCURACY * unit,
        );
    }
}

fn assert_bounds_hold(model: &'static str, count: usize) {
    let mut draws = Draws::new(1);
    for _ in 0..count {
        assert_bound_holds(&draws.wide(model));
    }
}

#[test]
fn black_scholes_bounds_hold_against_a_second_method() {
    assert_bounds_hold("black-scholes", 50);
}

#[test]
fn merton_bounds_hold_against_a_second_method() {
    assert_bounds_hold("merton", 20);
}

#[test]
fn heston_bounds_hold_against_a_second_method() {
    assert_bounds_hold("heston", 100);
}

#[test]
fn bates_bounds_hold_against_a_second_method() {
    assert_bounds_hold("bates", 30);
}

#[test]
fn bounds_hold_on_the_edges_of_the_domain() {
    let mut draws = Draws::new(2);
    for _ in 0..40 {
        let mut case = Case::base("heston")
            .with("rho", draws.pick(&[-1.0, 0.0, 1.0]))
            .with("maturity", draws.log(0.01, 5.0))
            .with("rate", -0.05)
            .with("dividend_yield", -0.03);
        for name in ["v0", "kappa", "theta", "sigma_v"] {
            let value = draws.pick(&[0.0, case.parameters[name], 1.0]);
            case = case.with(name, value);
        }
        assert_bound_holds(&case);
    }
}

#[test]
fn jumps_of_one_size_give_a_poisson_mixture_of_heston_prices() {
    let mut draws = Draws::new(3);
    for _ in 0..40 {
        let case = draws.wide("bates").with("jump_vol", 0.0);
        let count = draws.log(0.01, 5.0);
        let case = case.clone().with("jump_intensity", count / case.maturity);
        let size = case.parameters["jump_mean"];

        let prices = case.price(1e-10);
        let mut puts = vec![0.0; case.strikes.len()];
        let (mut probability, mut allowed) = ((-count).exp(), prices.abs_error);
        for jumps in (0..50).map(f64::from) {
            let spot = case.market.spot * (jumps * size - count * size.exp_m1()).exp();
            let term = case.under("heston").with("spot", spot).price(1e-10);
            for (total, put) in puts.iter_mut().zip(&term.puts) {
                *total += probability * put;
            }
            allowed += probability * term.abs_error;
            probability *= count / (jumps + 1.0);
        }
        case.assert_close(&prices.puts, &puts, allowed);
    }
}

#[test]
fn bates_without_jumps_is_heston() {
    let mut draws = Draws::new(4);
    for _ in 0..200 {
        let case = draws.wide("bates").with("jump_intensity", 0.0);
        case.assert_agree(&case.price(1e-10), &case.under("heston").price(1e-10));
    }
}

#[test]
fn wide_inputs_are_always_priced() {
    let mut draws = Draws::new(5);
    for model in ["merton", "heston", "bates"] {
        for _ in 0..500 {
            let jump_vol = draws.log_or_zero(1e-4, 0.5);
            draws.wide(model).with("jump_vol", jump_vol).price(1e-10);
        }
    }
}
