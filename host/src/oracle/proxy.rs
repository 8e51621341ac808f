//! The paper's affine proxy: prices under variance dynamics linearised at today's variance.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;
use ridge_repository::{Case, Contract, Formula};

use super::expiry::Expiry;
use super::prices::{ReferencePrices, Source};

/// The proxy says nothing of strikes more than this many deviations from the forward.
pub(crate) const REACH: f64 = 1.0;
/// The trapezoid rule wraps the log return around this period; its error falls as exp(-period / 2).
const PERIOD: f64 = 40.0;
/// Beyond this many reciprocal deviations, a transform that has not decayed is given up.
const MAX_FREQUENCY: f64 = 30.0;
const DECAYED: f64 = 1e-6;
const MAX_NODES: f64 = 1e6;
/// The exponent is a smooth function of the frequency, so it is solved at few and interpolated.
const SOLVES_PER_DEVIATION: f64 = 8.0;

type Number = Complex<f64>;

/// A coefficient as `constant + slope * v`.
struct Line {
    constant: f64,
    slope: f64,
}

struct Dynamics {
    variance: f64,
    drift: Line,
    squared_diffusion: Line,
    covariance: Line,
    /// Intensity, mean and deviation of lognormal jumps.
    jumps: [f64; 3],
    maturity: f64,
}

impl Dynamics {
    fn new(contract: &Contract, case: &Case) -> Option<Self> {
        let proxy = contract.proxy.as_ref()?;
        let variance = proxy.variance.evaluate(|name| case.input(name));
        let linearise = |formula: &Formula| {
            let at = |v| formula.evaluate(|name| case.input(name).or(Some(v)));
            let step = 1e-4 * variance;
            let slope = (at(variance + step) - at(variance - step)) / (2.0 * step);
            let constant = at(variance) - slope * variance;
            Line { constant, slope }
        };
        (case.maturity <= proxy.max_maturity && variance > 0.0).then(|| Self {
            variance,
            drift: linearise(&proxy.drift),
            squared_diffusion: linearise(&proxy.squared_diffusion),
            covariance: linearise(&proxy.covariance),
            jumps: ["jump_intensity", "jump_mean", "jump_vol"]
                .map(|name| case.input(name).unwrap_or(0.0)),
            maturity: case.maturity,
        })
    }

    /// The diffusion's share of `log E[(S / F)^s]` at `s = 1/2 + iu`, by Runge-Kutta steps.
    fn diffusion_exponent(&self, u: f64) -> Number {
        let s = Number::new(0.5, u);
        let (drift, diffusion, covariance) =
            (&self.drift, &self.squared_diffusion, &self.covariance);
        let loading_rate = |b: Number| {
            (b * diffusion.slope / 2.0 + s * covariance.slope + drift.slope) * b + (s * s - s) / 2.0
        };
        let level_rate = |b: Number| {
            (b * diffusion.constant / 2.0 + s * covariance.constant + drift.constant) * b
        };
        let stiffness =
            drift.slope.abs() + u * (covariance.slope.abs() + diffusion.slope.abs().sqrt());
        let steps = (4.0 + 4.0 * stiffness * self.maturity).min(1e3).ceil();
        let dt = self.maturity / steps;
        let (mut level, mut b) = (Number::default(), Number::default());
        for _ in 0..steps as usize {
            let second = b + loading_rate(b) * dt / 2.0;
            let third = b + loading_rate(second) * dt / 2.0;
            let fourth = b + loading_rate(third) * dt;
            let advance = |rate: &dyn Fn(Number) -> Number| {
                (rate(b) + (rate(second) + rate(third)) * 2.0 + rate(fourth)) * dt / 6.0
            };
            level += advance(&level_rate);
            b += advance(&loading_rate);
        }
        level + b * self.variance
    }

    fn jump_exponent(&self, u: f64) -> Number {
        let ([intensity, mean, vol], s) = (self.jumps, Number::new(0.5, u));
        let growth = |s: Number| (s * mean + s * s * vol * vol / 2.0).exp() - 1.0;
        (growth(s) - s * growth(1.0.into())) * intensity * self.maturity
    }

    /// The transform at frequencies 0, `step`, 2 `step` and so on, until it has decayed.
    fn transform(&self, step: f64) -> Option<Vec<Number>> {
        let scale = 1.0 / (self.variance * self.maturity).sqrt();
        let spacing = scale / SOLVES_PER_DEVIATION;
        if MAX_FREQUENCY * scale / step > MAX_NODES {
            return None;
        }
        // Without the factor u^2 + 1/4, the exponent is nearly constant.
        let weight = |u: f64| u * u + 0.25;
        let reduced = |u: f64| self.diffusion_exponent(u) / weight(u);
        let mut values = Vec::new();
        let mut left = reduced(0.0);
        for panel in 1..=(MAX_FREQUENCY * SOLVES_PER_DEVIATION) as usize {
            let end = spacing * panel as f64;
            let (middle, right) = (reduced(end - spacing / 2.0), reduced(end));
            while step * (values.len() as f64) < end {
                let u = step * values.len() as f64;
                let x = 1.0 - 2.0 * (end - u) / spacing;
                let parabola =
                    middle + ((right - left) + (right + left - middle * 2.0) * x) * x / 2.0;
                values.push((parabola * weight(u) + self.jump_exponent(u)).exp());
            }
            if (right * weight(end)).exp().norm() < DECAYED {
                return Some(values);
            }
            left = right;
        }
        None
    }
}

/// Lewis's integral, or `None` where the proxy does not apply.
pub(crate) fn price(contract: &Contract, case: &Case) -> Option<ReferencePrices> {
    let expiry = Expiry::new(contract, case);
    let step = TAU / PERIOD;
    let transform = Dynamics::new(contract, case)?.transform(step)?;
    let vol_error = contract.proxy.as_ref()?.vol_error;
    let mut reference = ReferencePrices::new(Source::AffineProxy, Vec::new(), Vec::new(), 0.0);
    for &strike in &case.strikes {
        let turn = Number::cis(step * (expiry.forward / strike).ln());
        let (mut phase, mut sum) = (Number::from(1.0), -2.0 * transform[0].re);
        for (index, value) in transform.iter().enumerate() {
            sum += (phase * value).re / ((step * index as f64).powi(2) + 0.25);
            phase *= turn;
        }
        let capped = (expiry.forward * strike).sqrt() * sum * step / PI;
        let [call, put] = [expiry.forward, strike].map(|value| expiry.discount * (value - capped));
        let vega = expiry.vega(strike, call, put);
        let is_near = expiry.deviations(strike).abs() <= 1.001 * REACH && vega > 0.0;
        reference.calls.push(call);
        reference.puts.push(put);
        reference.bounds.push(if is_near {
            vol_error * vega
        } else {
            f64::INFINITY
        });
    }
    reference.tolerances.clone_from(&reference.bounds);
    let is_finite = reference.prices().all(f64::is_finite);
    is_finite.then_some(reference)
}
