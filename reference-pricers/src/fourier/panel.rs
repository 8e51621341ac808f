//! A polynomial fit of Lewis's integrand on one interval of frequencies.

use std::array;
use std::f64::consts::PI;

use num_complex::Complex64;

use super::legendre::{ORDER, RULE, Series};
use super::oscillatory::{self, Oscillatory};
use super::{Transform, forcing};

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
    /// The fit, or `None` if the transform is not finite on the panel.
    pub fn fit(transform: &impl Transform, start: f64, end: f64) -> Option<Self> {
        let rule = &*RULE;
        let (centre, half_width) = (0.5 * (start + end), 0.5 * (end - start));
        let offsets = rule.nodes.map(|node| half_width * node);
        let samples = offsets.map(|offset| transform.sample(centre + offset));

        // A slowly decaying transform turns many times. With that taken out, it is smooth.
        let turn = samples[ORDER - 1].log.im - samples[0].log.im;
        let phase_slope = turn / (offsets[ORDER - 1] - offsets[0]);

        let mut squared_error = 0.0;
        let values = array::from_fn(|j| {
            let (u, sample) = (centre + offsets[j], samples[j]);
            let kernel = half_width / (PI * forcing(u));
            let modulus = kernel * sample.log.re.exp();
            let error = if sample.log_error < 1.0 {
                // Between 0 and 1, exp(e) - 1 is at most e + e^2.
                modulus * sample.log_error * (1.0 + sample.log_error)
            } else {
                modulus + kernel * (sample.log.re + sample.log_error).min(0.0).exp()
            };
            squared_error += rule.weights[j] * error * error;
            Complex64::from_polar(modulus, sample.log.im - phase_slope * offsets[j])
        });
        let series = rule.interpolate(&values);

        let tail: f64 = series[ORDER - TAIL_COEFFICIENTS..]
            .iter()
            .map(|c| c.l1_norm())
            .sum();
        let fit_error = 2.0 * SAFETY * tail;
        // Cauchy-Schwarz on the errors' interpolant, whose square the rule integrates exactly.
        let sample_error = (2.0 * squared_error).sqrt();
        let finite = (fit_error + sample_error).is_finite();
        finite.then_some(Self {
            start,
            end,
            fit_error,
            sample_error,
            phase_slope,
            series,
        })
    }

    /// Adds this panel's part of Lewis's integral at each log-moneyness.
    pub fn add_integrals(&self, moneyness: &[f64], totals: &mut [f64]) {
        let (centre, half_width) = (0.5 * (self.start + self.end), 0.5 * (self.end - self.start));
        let fit = Oscillatory::new(&self.series);
        for (total, x) in totals.iter_mut().zip(moneyness) {
            let integral = fit.integral(half_width * (x + self.phase_slope));
            *total += (Complex64::cis(centre * x) * integral).re;
        }
    }

    /// Bounds all errors but the fit's, for log-moneyness up to `reach` in size.
    pub fn evaluation_error(&self, reach: f64) -> f64 {
        let size = 2.0 * self.series.iter().map(|c| c.l1_norm()).sum::<f64>();
        let largest_phase = self.end * (reach + self.phase_slope.abs());
        self.sample_error
            + oscillatory::rounding(&self.series)
            + 2.0 * f64::EPSILON * largest_phase * size
    }
}
