use crate::{Complex, Cos, Market, Prices, Request, normal_cdf};

fn request(strikes: &[f64]) -> Request {
    Request::new(Market::new(1.0, 0.0, 0.0), 1.0, strikes)
}

fn gaussian(variance: f64) -> impl Fn(Complex) -> Complex {
    move |u| -variance * u * (u + Complex::I) / 2.0
}

fn gaussian_cos(request: &Request, variance: f64) -> Cos<'_> {
    Cos::from_moments(request, 1e-10, |p| Some(variance * p * (p - 1.0) / 2.0))
}

fn black(forward: f64, strike: f64, variance: f64) -> f64 {
    let d1 = ((forward / strike).ln() + variance / 2.0) / variance.sqrt();
    forward * normal_cdf(d1) - strike * normal_cdf(d1 - variance.sqrt())
}

fn assert_calls(prices: &Prices, request: &Request, exact: impl Fn(f64) -> f64) {
    assert_eq!(prices.calls.len(), request.strikes.len());
    for (call, &strike) in prices.calls.iter().zip(&request.strikes) {
        let error = (call - exact(strike)).abs();
        assert!(
            error <= 1e-10,
            "off by {error:e} at strike {strike} of {request:?}"
        );
    }
}

#[test]
fn meets_the_tolerance_from_tiny_to_huge_variance() {
    let slices: [&[f64]; 5] = [
        &[0.01, 0.5, 0.999, 1.0, 1.001, 2.0, 100.0],
        &[0.5],
        &[1.0],
        &[2.0],
        &[],
    ];
    for variance in [1e-10, 1e-5, 0.04, 1.0, 30.0] {
        for request in slices.map(request) {
            let prices = gaussian_cos(&request, variance)
                .price(gaussian(variance))
                .unwrap();
            assert_calls(&prices, &request, |strike| black(1.0, strike, variance));
        }
    }
}

#[test]
fn tilts_when_no_negative_moment_exists() {
    let request = request(&[0.5, 1.0, 2.0]);
    let moment = |p: f64| (p >= 0.0).then_some(0.02 * p * (p - 1.0));
    let prices = Cos::from_moments(&request, 1e-10, moment)
        .price(gaussian(0.04))
        .unwrap();
    assert_calls(&prices, &request, |strike| black(1.0, strike, 0.04));
}

#[test]
fn a_minimum_frequency_carries_the_series_across_a_dip() {
    let (variance, jumps, size) = (1e-3, 20.0, -0.2_f64);
    let drift = -jumps * size.exp_m1();
    let transform = |u: Complex| {
        let z = Complex::I * u;
        gaussian(variance)(u) + drift * z + jumps * ((size * z).exp() - 1.0)
    };
    let request = request(&[0.7, 1.0, 1.4]);
    let prices = Cos::from_moments(&request, 1e-10, |p| {
        Some(transform(Complex::new(0.0, -p)).re)
    })
    .with_min_frequency((50.0 / variance).sqrt())
    .price(transform)
    .unwrap();
    assert_calls(&prices, &request, |strike| {
        let (mut probability, mut call) = ((-jumps).exp(), 0.0);
        for count in (0..100).map(f64::from) {
            call += probability * black((drift + count * size).exp(), strike, variance);
            probability *= jumps / (count + 1.0);
        }
        call
    });
}

#[test]
fn a_bond_price_sets_the_forward_and_the_discount() {
    let request = request(&[1.0, 1.3]);
    let prices = gaussian_cos(&request, 0.04)
        .with_discount(0.8)
        .price(gaussian(0.04))
        .unwrap();
    assert_calls(&prices, &request, |strike| 0.8 * black(1.25, strike, 0.04));
}

#[test]
fn each_refinement_level_about_doubles_the_modes() {
    let modes = [0, 1, 2].map(|level| {
        let mut request = request(&[1.0]);
        request.refinement = level;
        let prices = gaussian_cos(&request, 0.04).price(gaussian(0.04)).unwrap();
        prices.diagnostic("modes").unwrap()
    });
    for pair in modes.windows(2) {
        assert!((1.7..2.3).contains(&(pair[1] / pair[0])), "{modes:?}");
    }
}

#[test]
fn a_lone_strike_is_right_on_both_sides_of_the_tail_bound() {
    let variance = 2e-5_f64;
    for level in 0..4 {
        for deviations in (-400..400).map(|index| f64::from(index) / 20.0) {
            let mut request = request(&[(deviations * variance.sqrt()).exp()]);
            request.refinement = level;
            let prices = gaussian_cos(&request, variance)
                .price(gaussian(variance))
                .unwrap();
            assert_calls(&prices, &request, |strike| black(1.0, strike, variance));
        }
    }
}

#[test]
fn bad_input_is_named() {
    let (good, negative) = (request(&[1.0]), request(&[-1.0]));
    let on = |interval| Cos::on_interval(&good, 1e-10, interval);
    let failures = [
        (on(-1.0..1.0).price(|_| f64::NAN.into()), "not finite"),
        (on(-1.0..1.0).price(|_| Complex::ZERO), "not decayed"),
        (on(1.0..1.0).price(gaussian(0.04)), "interval"),
        (
            Cos::on_interval(&good, 0.0, -1.0..1.0).price(gaussian(0.04)),
            "tolerance",
        ),
        (
            Cos::from_moments(&good, 1e-10, |_| None).price(gaussian(0.04)),
            "left tail",
        ),
        (
            gaussian_cos(&negative, 0.04).price(gaussian(0.04)),
            "strikes",
        ),
    ];
    for (result, expected) in failures {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
