//! Pricing methods of the corpus's own, with the knobs that its mutants turn.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use nalgebra::Complex;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use ridge_host::{Answer, Case};
use ridge_reference_pricers::Model;

pub type Number = Complex<f64>;

pub fn get(case: &Case, input: &str) -> f64 {
    case.input(input).unwrap_or(0.0)
}

pub fn discount(case: &Case) -> f64 {
    (-case.market.rate * case.maturity).exp()
}

pub fn forward(case: &Case) -> f64 {
    case.market.spot * (-case.market.dividend_yield * case.maturity).exp() / discount(case)
}

/// The reference's own prices, well within the built-in tolerances.
pub fn exact(case: &Case) -> Result<Answer, String> {
    let is_costly = ["rough-heston", "hhw", "gsvjd"].contains(&case.model.as_str());
    let accuracy = if is_costly { 1e-7 } else { 1e-10 };
    Model::new(&case.model, case.parameters.iter())
        .and_then(|model| {
            model.price_within(&case.market.into(), case.maturity, &case.strikes, accuracy)
        })
        .map(|prices| Answer::new(prices.calls, prices.puts))
        .map_err(|error| error.to_string())
}

/// Calls from `call`, and puts from parity.
pub fn by_strike(case: &Case, call: impl Fn(f64) -> f64) -> Answer {
    let calls: Vec<f64> = case.strikes.iter().map(|&strike| call(strike)).collect();
    let puts = calls
        .iter()
        .zip(&case.strikes)
        .map(|(call, strike)| call - discount(case) * (forward(case) - strike));
    Answer::new(calls.clone(), puts.collect())
}

pub fn normal_cdf(x: f64) -> f64 {
    libm::erfc(-x / 2_f64.sqrt()) / 2.0
}

/// Undiscounted.
pub fn black(forward: f64, strike: f64, variance: f64, cdf: fn(f64) -> f64) -> f64 {
    let d1 = ((forward / strike).ln() + variance / 2.0) / variance.sqrt();
    forward * cdf(d1) - strike * cdf(d1 - variance.sqrt())
}

pub fn black_scholes(case: &Case, cdf: fn(f64) -> f64) -> Answer {
    let variance = get(case, "sigma").powi(2) * case.maturity;
    by_strike(case, |strike| {
        discount(case) * black(forward(case), strike, variance, cdf)
    })
}

pub fn mean_jump(case: &Case) -> f64 {
    (get(case, "jump_mean") + get(case, "jump_vol").powi(2) / 2.0).exp_m1()
}

pub fn merton_series(case: &Case, terms: u32) -> Answer {
    let (expected, growth) = (get(case, "jump_intensity") * case.maturity, mean_jump(case));
    by_strike(case, |strike| {
        let mut weight = (-expected).exp();
        let terms = (0..terms).map(f64::from).map(|jumps| {
            let forward = forward(case) * (1.0 + growth).powf(jumps) * (-expected * growth).exp();
            let variance =
                get(case, "sigma").powi(2) * case.maturity + jumps * get(case, "jump_vol").powi(2);
            let term = weight * black(forward, strike, variance, normal_cdf);
            weight *= expected / (jumps + 1.0);
            term
        });
        discount(case) * terms.sum::<f64>()
    })
}

/// A recombining tree with `steps`, doubled by each refinement.
pub fn binomial(case: &Case, steps: u32) -> Answer {
    let steps = f64::from(steps << case.refinement);
    let rise = get(case, "sigma") * (case.maturity / steps).sqrt();
    let centre = forward(case) / rise.cosh().powf(steps);
    let mut log_weight = -steps * 2_f64.ln();
    let leaves = (0..=steps as u32).map(f64::from).map(|ups| {
        let leaf = (
            log_weight.exp(),
            centre * (rise * (2.0 * ups - steps)).exp(),
        );
        log_weight += ((steps - ups) / (ups + 1.0)).ln();
        leaf
    });
    let leaves: Vec<(f64, f64)> = leaves.collect();
    by_strike(case, |strike| {
        discount(case)
            * leaves
                .iter()
                .map(|(weight, asset)| weight * (asset - strike).max(0.0))
                .sum::<f64>()
    })
}

/// `log E[(S / F)^s]` of Heston's model. `root_sign` -1 gives the form that crosses a branch cut.
pub fn heston_exponent(case: &Case, root_sign: f64) -> impl Fn(Number) -> Number + use<> {
    let [v0, kappa, theta, sigma_v, rho, time] =
        ["v0", "kappa", "theta", "sigma_v", "rho", "maturity"].map(|name| get(case, name));
    move |s| {
        let drift = kappa - s * rho * sigma_v;
        let root = (drift * drift - (s * s - s) * sigma_v * sigma_v).sqrt();
        let (ratio, decay) = ((drift - root) / (drift + root), (-root * time).exp());
        let loading = (drift - root) * (1.0 - decay) / (1.0 - ratio * decay);
        let mut logarithm = ((1.0 - ratio * decay) / (1.0 - ratio)).ln();
        if root_sign < 0.0 {
            let turn = root.im * time;
            logarithm.im = (logarithm.im + turn + PI).rem_euclid(TAU) - PI - turn;
        }
        (loading * v0 + ((drift - root) * time - logarithm * 2.0) * kappa * theta)
            / (sigma_v * sigma_v)
    }
}

pub fn jump_exponent(case: &Case) -> impl Fn(Number) -> Number + use<> {
    let [intensity, mean, vol] =
        ["jump_intensity", "jump_mean", "jump_vol"].map(|name| get(case, name));
    let (expected, growth) = (intensity * case.maturity, mean_jump(case));
    move |s| ((s * mean + s * s * vol * vol / 2.0).exp() - 1.0 - s * growth) * expected
}

/// Nodes and weights on 0..1.
static GAUSS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    const ORDER: f64 = 16.0;
    let node = |index: f64| {
        let (mut x, mut slope) = ((PI * (index + 0.75) / (ORDER + 0.5)).cos(), 0.0);
        for _ in 0..8 {
            let step = |(before, last): (f64, f64), n: f64| {
                (last, ((2.0 * n - 1.0) * x * last - (n - 1.0) * before) / n)
            };
            let (before, last) = (2..=ORDER as u32).map(f64::from).fold((1.0, x), step);
            slope = ORDER * (x * last - before) / (x * x - 1.0);
            x -= last / slope;
        }
        ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..ORDER as u32).map(f64::from).map(node).collect()
});

/// Lewis's integral by Gauss's rule on panels, up to `cutoff` or until the integrand has decayed.
pub fn quadrature(case: &Case, exponent: impl Fn(Number) -> Number, cutoff: f64) -> Answer {
    let mut nodes: Vec<(f64, Number)> = Vec::new();
    let (mut start, mut largest) = (0.0_f64, 1.0_f64);
    while start < cutoff && largest > 1e-10 * start.max(1.0) {
        let width = start.clamp(0.5, 10.0);
        largest = 0.0;
        for (place, weight) in GAUSS.iter() {
            let u = start + place * width;
            let value = exponent(Number::new(0.5, u)).exp();
            largest = largest.max(value.norm());
            nodes.push((u, value * weight * width / (u * u + 0.25)));
        }
        start += width;
    }
    by_strike(case, |strike| {
        let (forward, place) = (forward(case), (forward(case) / strike).ln());
        let integral: f64 = nodes
            .iter()
            .map(|(u, value)| (value * Number::cis(u * place)).re)
            .sum();
        discount(case) * (forward - (forward * strike).sqrt() * integral / PI)
    })
}

pub fn heston(case: &Case, cutoff: f64) -> Answer {
    quadrature(case, heston_exponent(case, 1.0), cutoff)
}

/// Heston's model by Euler steps, with the calls' standard errors.
pub fn euler(case: &Case, paths: usize, steps_a_year: f64) -> Answer {
    let [v0, kappa, theta, sigma_v, rho] =
        ["v0", "kappa", "theta", "sigma_v", "rho"].map(|name| get(case, name));
    let steps = ((case.maturity * steps_a_year).ceil() as u32) << case.refinement;
    let dt = case.maturity / f64::from(steps);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(case.seed);
    let path = |_| {
        let (mut log_return, mut variance) = (0.0, v0);
        for _ in 0..steps {
            let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
            let shock = Number::from_polar(radius, TAU * random.random::<f64>());
            let floored: f64 = variance.max(0.0);
            log_return += (floored * dt).sqrt()
                * (rho * shock.re + (1.0 - rho * rho).sqrt() * shock.im)
                - floored * dt / 2.0;
            variance += kappa * (theta - floored) * dt + sigma_v * (floored * dt).sqrt() * shock.re;
        }
        forward(case) * f64::exp(log_return)
    };
    let assets: Vec<f64> = (0..paths).map(path).collect();
    let moment = |strike: f64, sign: f64, power: i32| {
        let payoffs = assets
            .iter()
            .map(|asset| (discount(case) * (sign * (asset - strike)).max(0.0)).powi(power));
        payoffs.sum::<f64>() / paths as f64
    };
    let each = |value: &dyn Fn(f64) -> f64| {
        case.strikes
            .iter()
            .map(|&strike| value(strike))
            .collect::<Vec<f64>>()
    };
    let mut answer = Answer::new(
        each(&|strike| moment(strike, 1.0, 1)),
        each(&|strike| moment(strike, -1.0, 1)),
    );
    let variance = |strike| (moment(strike, 1.0, 2) - moment(strike, 1.0, 1).powi(2)).max(0.0);
    answer.standard_errors = Some(each(&|strike| (variance(strike) / paths as f64).sqrt()));
    answer
}
