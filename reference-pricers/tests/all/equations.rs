//! Models that are written as equations, against the native references.

use ridge_reference_pricers::{Equations, Greek, Model, Product};

use crate::support::{Case, Draws};

const HESTON: &str = "
b = kappa - i * u * rho * sigma_v
d = sqrt(b^2 + sigma_v^2 * (u^2 + i * u))
g = (b - d) / (b + d)
e = exp(-d * T)
log_cf = (kappa * theta * ((b - d) * T - 2 * log((1 - g * e) / (1 - g)))
    + v0 * (b - d) * (1 - e) / (1 - g * e)) / sigma_v^2  # Albrecher's form
";
const MERTON: &str = "
jump = exp(i * u * jump_mean - jump_vol**2 * u**2 / 2) - 1 - i * u * (exp(jump_mean + jump_vol**2 / 2) - 1)
log_cf = T * (jump_intensity * jump - sigma**2 * (u**2 + i * u) / 2)
";
const GSVJD: &str = "
start = v0
drift = kappa * (theta - v)
diffusion = sigma_v * v^power
variance = v
correlation = rho
";
/// Heston's model in the logarithm of the variance, where the factor has no wall.
const LOG_HESTON: &str = "
start = log(v0)
drift = (kappa * theta - sigma_v^2 / 2) * exp(-v) - kappa
diffusion = sigma_v * exp(-v / 2)
variance = exp(v)
correlation = rho
";
/// And in its inverse, where the factor grows fast.
const INVERSE_HESTON: &str = "
start = 1 / v0
drift = kappa * v - (kappa * theta - sigma_v^2) * v^2
diffusion = sigma_v * v^1.5
variance = 1 / v
correlation = -rho
";
const BLACK_SCHOLES: [&str; 5] = [
    "log_cf = -sigma^2 * T * (u^2 + i * u) / 2",
    "implied_vol = sigma",
    "d = log(F / K) / (sigma * sqrt(T)) + sigma * sqrt(T) / 2\ncall = exp(-r * T) * (F * N(d) - K * N(d - sigma * sqrt(T)))",
    "local_vol = sigma * sqrt(1.5 * sqrt(t / T))",
    "start = 1\ndrift = -v\ndiffusion = 1\nvariance = sigma^2\ncorrelation = 0.5",
];

fn described(text: &str, case: &Case) -> Model {
    let names = case.parameter_names();
    let equations = Equations::parse(text, names).unwrap();
    Model::from_equations(
        &equations,
        names.iter().map(|&name| (name, case.parameters[name])),
    )
    .unwrap()
}

/// Whether the equations reach `accuracy`. If they do, they must agree with the native reference.
fn is_met(text: &str, case: &Case, accuracy: f64) -> bool {
    let found =
        described(text, case).price_within(&case.market, case.maturity, &case.strikes, accuracy);
    let truth = case
        .try_price(0.1 * accuracy)
        .or_else(|_| case.try_price(accuracy));
    if let (Ok(found), Ok(truth)) = (&found, truth) {
        case.assert_agree(found, &truth);
    }
    found.is_ok()
}

fn unmet(text: &str, count: usize, accuracy: f64, mut draw: impl FnMut() -> Case) -> Vec<Case> {
    let cases = (0..count).map(|_| draw());
    cases.filter(|case| !is_met(text, case, accuracy)).collect()
}

#[test]
fn hestons_transform_agrees_on_a_thousand_cases() {
    let mut draws = Draws::new(171);
    let unmet = unmet(HESTON, 1000, 1e-9, || draws.built_in("heston"));
    assert!(unmet.is_empty(), "{unmet:?}");
}

#[test]
fn the_dynamics_of_gsvjd_agree_on_a_thousand_cases() {
    let mut draws = Draws::new(172);
    let unmet = unmet(GSVJD, 1000, 1e-6, || draws.built_in("gsvjd"));
    assert!(unmet.is_empty(), "{} {unmet:?}", unmet.len());
}

#[test]
fn far_beyond_the_usual_ranges_a_bound_holds_or_is_not_given() {
    let mut draws = Draws::new(173);
    for (text, model, count, accuracy) in [
        (HESTON, "heston", 3000, 1e-9),
        (MERTON, "merton", 3000, 1e-9),
        (GSVJD, "gsvjd", 100, 1e-6),
    ] {
        let unmet = unmet(text, count, accuracy, || draws.wide(model));
        println!("{model}: {} of {count} unmet", unmet.len());
        assert!(unmet.len() <= count / 5, "{model}: {}", unmet.len());
    }
}

#[test]
fn a_factor_may_turn_negative_or_grow_fast() {
    let mut draws = Draws::new(174);
    for text in [LOG_HESTON, INVERSE_HESTON] {
        let unmet = unmet(text, 60, 1e-6, || {
            let case = draws.built_in("heston");
            // Zero is then out of the variance's reach.
            let most = (case.parameters["kappa"] * case.parameters["theta"]).sqrt();
            let sigma_v = case.parameters["sigma_v"].min(most);
            case.with("sigma_v", sigma_v)
        });
        assert!(unmet.is_empty(), "{text}{} {unmet:?}", unmet.len());
    }
}

#[test]
fn every_kind_of_equations_gives_prices_digitals_and_greeks() {
    let mut draws = Draws::new(175);
    for text in BLACK_SCHOLES {
        let unmet = unmet(text, 40, 1e-7, || draws.built_in("black-scholes"));
        assert!(unmet.is_empty(), "{text} {unmet:?}");

        let case = Case::base("black-scholes");
        let (market, maturity, strikes) = (&case.market, case.maturity, &case.strikes);
        let models = [described(text, &case), case.build().unwrap()];
        let [found, truth] = models.clone().map(|model| {
            let digital = model.with_product(Product::Digital).unwrap();
            digital
                .price_within(market, maturity, strikes, 1e-5)
                .expect(text)
        });
        case.assert_agree(&found, &truth);
        for greek in Greek::ALL {
            let [found, truth] = models
                .each_ref()
                .map(|model| model.greek(greek, market, maturity, strikes).unwrap());
            let size = truth
                .calls
                .iter()
                .fold(0.0, |size, value| value.abs().max(size));
            let bound = found.abs_errors.iter().copied().fold(0.0, f64::max);
            assert!(bound < 1e-3 * size, "{text}: {greek:?} within {bound}");
            case.assert_close(&found.calls, &truth.calls, bound + 1e-10 * size);
        }
    }
}

#[test]
fn a_formula_that_is_zero_over_zero_is_priced_from_its_neighbours() {
    assert!(is_met(
        HESTON,
        &Case::base("heston").with("sigma_v", 0.0),
        1e-7
    ));
    let at_the_money = Case::base("black-scholes").with("rate", 0.0);
    assert!(is_met(
        "implied_vol = sigma * log(K / F) / log(K / F)",
        &at_the_money,
        1e-9
    ));
    // A step is no such place.
    let step = "implied_vol = sigma + 0.01 * log(K / F) / abs(log(K / F))";
    assert!(
        described(step, &at_the_money)
            .price(&at_the_money.market, 1.0, &[100.0])
            .is_err()
    );
}

#[test]
fn right_equations_have_no_flaw() {
    let mut draws = Draws::new(176);
    for (text, model) in [(HESTON, "heston"), (MERTON, "merton"), (GSVJD, "gsvjd")] {
        for case in (0..300).flat_map(|_| [draws.built_in(model), draws.wide(model)]) {
            let flaw =
                described(text, &case).flaw(&case.market, case.maturity, &case.strikes, true);
            assert_eq!(flaw, None, "{case:?}");
        }
    }
}

#[test]
fn terms_may_overflow_where_the_transform_still_matters() {
    // Meixner's model, as textbooks write it and with the large term taken out of the cosh.
    let ending = "\nlog_cf = 2 * T * (log(cos(0.25)) - big + i * u * log(cos(sigma / 2 - 0.25) / cos(0.25)))";
    let case = Case::base("black-scholes").with("maturity", 0.002);
    let [plain, careful] = ["log(cosh(z))", "z + log((1 + exp(-2 * z)) / 2)"].map(|big| {
        let model = described(
            &format!("z = (sigma * u + i * 0.5) / 2\nbig = {big}{ending}"),
            &case,
        );
        model
            .price(&case.market, case.maturity, &case.strikes)
            .unwrap()
    });
    case.assert_agree(&plain, &careful);
}

#[test]
fn no_price_is_clamped_out_of_an_arbitrage() {
    let case = Case::base("black-scholes").with("rate", 0.0);
    let steep = described("implied_vol = sigma * exp(-20 * log(K / F))", &case);
    let digital = steep.with_product(Product::Digital).unwrap();
    let prices = digital
        .price_within(&case.market, 1.0, &[100.0], 1e-6)
        .unwrap();
    assert!(prices.calls[0] > 2.0 && prices.puts[0] < -1.0, "{prices:?}");

    // A stable law has no index above 2.
    let unstable = described(
        "log_cf = -T * sigma^2.2 * ((i * u)^2.2 - i * u) / cos(1.1 * pi)",
        &case,
    );
    assert!(unstable.price(&case.market, 1.0, &[60.0]).is_err());
    assert!(
        unstable
            .flaw(&case.market, 1.0, &[], true)
            .unwrap()
            .contains("no distribution")
    );
}
