//! The bounds of `rough-heston`, `hhw` and `gsvjd`.

use crate::support::{Case, Draws, full_accuracy};

const SOLVED_MODELS: [&str; 3] = ["rough-heston", "hhw", "gsvjd"];

fn assert_bounds_hold(case: &Case) {
    let full = full_accuracy(case.model);
    let finer = case.price(0.02 * full);
    for accuracy in [full, 1e-4] {
        case.assert_agree(&case.price(accuracy), &finer);
    }
}

fn assert_drawn_bounds_hold(model: &'static str) {
    let mut draws = Draws::new(12);
    for _ in 0..40 {
        assert_bounds_hold(&draws.built_in(model));
    }
    for _ in 0..20 {
        assert_bounds_hold(&draws.wide(model));
    }
}

#[test]
fn rough_heston_bounds_hold_against_a_finer_solve() {
    assert_drawn_bounds_hold("rough-heston");
}

#[test]
fn hhw_bounds_hold_against_a_finer_solve() {
    assert_drawn_bounds_hold("hhw");
}

#[test]
fn gsvjd_bounds_hold_against_a_finer_solve() {
    assert_drawn_bounds_hold("gsvjd");
}

#[test]
fn the_edges_of_the_domain_are_priced() {
    for model in SOLVED_MODELS {
        for name in ["v0", "kappa", "theta", "sigma_v", "rate_reversion"] {
            assert_bounds_hold(&Case::base(model).with(name, 0.0));
        }
        assert_bounds_hold(&Case::base(model).with("v0", 0.0).with("theta", 0.0));
        assert_bounds_hold(&Case::base(model).with("kappa", 0.0).with("sigma_v", 0.0));
        assert_bounds_hold(&Case::base(model).with("rho", -1.0).with("rho_rate", 0.0));
    }
}

fn hhw_with(inputs: &[(&'static str, f64)]) -> Case {
    let change = |case: Case, &(name, value)| case.with(name, value);
    inputs.iter().fold(Case::base("hhw"), change)
}

/// The asset all but hedges the bond, so the transform decays far more slowly than either's.
#[test]
fn hhw_bounds_hold_near_the_limit_of_its_correlations() {
    assert_bounds_hold(&hhw_with(&[
        ("maturity", 1.75),
        ("v0", 0.01),
        ("kappa", 0.1),
        ("theta", 0.01),
        ("sigma_v", 0.05),
        ("rho", -0.85),
        ("rate_reversion", 0.03),
        ("rate_vol", 0.03),
        ("rho_rate", -0.517),
    ]));
}

/// Paths that hedge the bond interfere with paths stuck at zero variance, so `ln M` is not smooth.
#[test]
fn hhw_is_priced_where_its_transform_nearly_vanishes() {
    let inputs = [
        ("maturity", 5.0),
        ("v0", 0.25),
        ("kappa", 0.2),
        ("theta", 0.004),
        ("sigma_v", 0.9),
        ("rho", -0.95),
        ("rate_reversion", 0.02),
        ("rate_vol", 0.05),
        ("rho_rate", -0.295),
    ];
    assert_bounds_hold(&hhw_with(&inputs));
}
