//! A polynomial fit of Lewis's integrand on one interval of frequencies.

use std::f64::consts::PI;

use multiversion::multiversion;
use num_complex::Complex64;

use super::batch::{Batch, each, sin_cos};
use super::legendre::{ORDER, RULE, Series};
use super::oscillatory::{self, Oscillatory};
use super::{Transform, forcing};
use crate::elementary;
use crate::kernel::Kernel;

/// How many of the last coefficients stand for those not computed. Several, so that neither parity
/// nor a chance zero can hide them.
const TAIL_COEFFICIENTS: usize = 4;
/// Covers aliasing, which doubles the error, and coefficients that fall slowly.
const SAFETY: f64 = 4.0;

/// The integrand, less `exp(iux)`, as `exp(i phase_slope (u - centre))` times a polynomial.
pub(super) struct Panel {
    pub start: f64,
    pub end: f64,
    /// The integral of the distance between the integrand and its fit. Halving the panel lowers it.
    pub fit_error: f64,
    /// What the errors of the transform's values add.
    sample_error: f64,
    phase_slope: f64,
    /// Scaled by the half-width, so that integrals are over `[-1, 1]`.
    series: Series,
}

impl Panel {
    /// Bounds all errors but the fit's, for log-moneyness up to `reach` in size and off by `blur`.
    pub fn evaluation_error(&self, reach: f64, blur: f64) -> f64 {
        let size = 2.0 * self.series.iter().map(|c| c.l1_norm()).sum::<f64>();
        let largest_phase = self.end * (reach + self.phase_slope.abs());
        self.sample_error
            + oscillatory::rounding(&self.series)
            + 4.0 * f64::EPSILON * largest_phase * size
            + blur * self.end * size
    }
}

/// The fit, or `None` if the transform is not finite on the panel.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn fit<T: Transform>(
    transform: &T,
    kernel: Kernel,
    start: f64,
    end: f64,
) -> Option<Panel> {
    let rule = &*RULE;
    let (centre, half_width) = (0.5 * (start + end), 0.5 * (end - start));
    let mut frequencies = rule.nodes;
    for frequency in &mut frequencies {
        *frequency = centre + half_width * *frequency;
    }
    let (logs, log_errors) = transform.samples(frequencies);

    // A slowly decaying transform turns many times. With that taken out, it is smooth.
    let turn = logs[ORDER - 1].im - logs[0].im;
    let phase_slope = turn / (half_width * (rule.nodes[ORDER - 1] - rule.nodes[0]));

    let mut values = [Complex64::ZERO; ORDER];
    let mut squared_errors = [0.0; ORDER];
    for j in 0..ORDER {
        let (offset, log, log_error) = (half_width * rule.nodes[j], logs[j], log_errors[j]);
        let weight = half_width / (PI * forcing(centre + offset));
        let modulus = weight * elementary::exp(log.re);
        let error = if log_error < 1.0 {
            // Between 0 and 1, exp(e) - 1 is at most e + e^2.
            modulus * log_error * (1.0 + log_error)
        } else {
            modulus + weight * elementary::exp((log.re + log_error).min(0.0))
        };
        squared_errors[j] = rule.weights[j] * error * error;
        let (sin, cos) = elementary::sin_cos(log.im - phase_slope * offset);
        values[j] = modulus * Complex64::new(cos, sin);
    }
    if !kernel.is_capped() {
        for j in 0..ORDER {
            let u = centre + half_width * rule.nodes[j];
            values[j] *= kernel.factor(u);
            squared_errors[j] *= kernel.gain(u).powi(2);
        }
    }
    let series = rule.interpolate(&values);

    let tail: f64 = series[ORDER - TAIL_COEFFICIENTS..]
        .iter()
        .map(|c| c.l1_norm())
        .sum();
    let fit_error = 2.0 * SAFETY * tail;
    // Cauchy-Schwarz on the errors' interpolant, whose square the rule integrates exactly.
    let sample_error = (2.0 * squared_errors.iter().sum::<f64>()).sqrt();
    let finite = (fit_error + sample_error).is_finite();
    finite.then_some(Panel {
        start,
        end,
        fit_error,
        sample_error,
        phase_slope,
        series,
    })
}

/// Adds a panel's part of Lewis's integral at each log-moneyness.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn add_integrals(panel: &Panel, moneyness: &[Batch], totals: &mut [Batch]) {
    let (centre, half_width) = (
        0.5 * (panel.start + panel.end),
        0.5 * (panel.end - panel.start),
    );
    let fit = Oscillatory::new(&panel.series);
    for (total, x) in totals.iter_mut().zip(moneyness) {
        let [re, im] = fit.integral(&each(|k| half_width * (x[k] + panel.phase_slope)));
        let [sin, cos] = sin_cos(&each(|k| centre * x[k]));
        *total = each(|k| total[k] + (cos[k] * re[k] - sin[k] * im[k]));
    }
}
