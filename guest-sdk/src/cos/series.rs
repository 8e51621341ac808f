//! The cosine series of a tilted density, summed against option payoffs.
//!
//! With tilt `t`, interval `[a, b]` and `u = n pi / (b - a)`, mode `n` of `(exp(x) - K) exp(-t x)` has
//! the antiderivative
//!
//! ```text
//! G(x) = Re[exp(i u (x - a)) (exp((1 - t) x) / (1 - t + i u) - K exp(-t x) / (i u - t))]
//! ```
//!
//! A put takes `G(a) - G(k)` and a call `G(b) - G(k)`. The edge's share is summed once for all
//! strikes, and the strike's is a polynomial in `exp(i pi (k - a) / (b - a))`.

use std::f64::consts::{FRAC_2_PI, PI};
use std::ops::Range;

use crate::{Complex, Error};

const MAX_MODES: usize = 1 << 20;
/// Modes in a row that must be negligible, so that an isolated zero does not end the series.
const QUIET_MODES: usize = 3;
/// Strikes summed side by side, which hides the latency of each one's recurrence.
const LANES: usize = 4;

/// What to expand. Tilt 0 prices puts; a tilt above 1 prices calls. Either payoff is then bounded.
pub(super) struct Expansion {
    pub tilt: f64,
    pub interval: Range<f64>,
    /// The lowest and the highest log-strike.
    pub strikes: [f64; 2],
}

/// When to stop adding modes.
pub(super) struct Cutoff {
    pub budget: f64,
    pub min_frequency: f64,
    /// The factor by which to overshoot the frequency that meets the budget.
    pub stretch: f64,
}

pub(super) struct Series<'a> {
    expansion: &'a Expansion,
    /// The strike's polynomial, from the constant term up.
    coefficients: Vec<Complex>,
    /// The edge's share is `edge_asset + K edge_cash`.
    edge_asset: f64,
    edge_cash: f64,
}

impl Expansion {
    pub fn width(&self) -> f64 {
        self.interval.end - self.interval.start
    }

    fn prices_calls(&self) -> bool {
        self.tilt > 0.0
    }

    /// The factors of `G` at the edge where the option pays: `exp((1 - t) e)` and `exp(-t e)`.
    fn edge_factors(&self) -> (f64, f64) {
        let edge = if self.prices_calls() {
            self.interval.end
        } else {
            self.interval.start
        };
        (((1.0 - self.tilt) * edge).exp(), (-self.tilt * edge).exp())
    }

    /// A bound on `u^2` times any payoff's mode.
    fn payoff_scale(&self) -> f64 {
        let (asset, cash) = self.edge_factors();
        let [low, high] = self.strikes.map(|k| ((1.0 - self.tilt) * k).exp());
        low.max(high) + (1.0 - self.tilt).abs() * asset + self.tilt * cash * self.strikes[1].exp()
    }
}

impl<'a> Series<'a> {
    pub fn expand(
        expansion: &'a Expansion,
        cutoff: &Cutoff,
        mut log_characteristic: impl FnMut(Complex) -> Complex,
    ) -> Result<Self, Error> {
        let mut series = Self {
            expansion,
            coefficients: Vec::new(),
            edge_asset: 0.0,
            edge_cash: 0.0,
        };
        let step = PI / expansion.width();
        let mut add_mode = |series: &mut Self| {
            let u = step * series.modes() as f64;
            let exponent = log_characteristic(Complex::new(u, -expansion.tilt));
            let modulus = exponent.re.exp();
            let mode = modulus * (exponent.im - u * expansion.interval.start).cos();
            if !mode.is_finite() {
                return Err(Error::new(format!(
                    "the transform is not finite at mode {}",
                    series.modes()
                )));
            }
            series.push(u, mode * 2.0 / expansion.width());
            Ok((u, modulus))
        };

        // While the modulus falls, the modes beyond `u` sum to at most `2 scale modulus / (pi u)`.
        let negligible = cutoff.budget / (FRAC_2_PI * expansion.payoff_scale());
        let mut quiet = 0;
        while quiet < QUIET_MODES {
            if series.modes() == MAX_MODES {
                return Err(Error::new(format!(
                    "the transform has not decayed in {MAX_MODES} modes"
                )));
            }
            let (u, modulus) = add_mode(&mut series)?;
            let decayed = modulus <= negligible * u && u >= cutoff.min_frequency;
            quiet = if decayed { quiet + 1 } else { 0 };
        }
        let modes = (series.modes() as f64 * cutoff.stretch) as usize;
        while series.modes() < modes {
            add_mode(&mut series)?;
        }
        Ok(series)
    }

    pub fn modes(&self) -> usize {
        self.coefficients.len()
    }

    /// The value of the out-of-the-money option at each log-strike.
    pub fn time_values(&self, log_strikes: &[f64]) -> Vec<f64> {
        let Expansion { tilt, interval, .. } = self.expansion;
        let (asset, cash) = self.expansion.edge_factors();
        let width = self.expansion.width();
        let mut values = Vec::with_capacity(log_strikes.len());
        for chunk in log_strikes.chunks(LANES) {
            let mut points = [Complex::ZERO; LANES];
            for (point, k) in points.iter_mut().zip(chunk) {
                *point = Complex::cis(PI * (k - interval.start) / width);
            }
            for (k, sum) in chunk.iter().zip(self.evaluate(points)) {
                let strike = k.exp();
                let edge = asset * self.edge_asset + strike * cash * self.edge_cash;
                let value = edge + ((1.0 - tilt) * k).exp() * sum.re;
                let time_value = if self.expansion.prices_calls() {
                    value - (1.0 - strike).max(0.0)
                } else {
                    // The cash term of mode 0, which `push` leaves out.
                    value + strike * (k - interval.start) / width - (strike - 1.0).max(0.0)
                };
                values.push(time_value.clamp(0.0, strike.min(1.0)));
            }
        }
        values
    }

    fn push(&mut self, u: f64, density_mode: f64) {
        let tilt = self.expansion.tilt;
        let index = self.modes();
        let weight = if index == 0 {
            density_mode / 2.0
        } else {
            density_mode
        };
        let asset = Complex::new(1.0 - tilt, u).inv();
        // Untilted, the cash term of mode 0 integrates to a line instead of an exponential.
        let cash = if index == 0 && tilt == 0.0 {
            Complex::ZERO
        } else {
            Complex::new(-tilt, u).inv()
        };
        let flips_at_edge = self.expansion.prices_calls() && index % 2 == 1;
        let edge_weight = if flips_at_edge { -weight } else { weight };
        self.edge_asset += edge_weight * asset.re;
        self.edge_cash -= edge_weight * cash.re;
        self.coefficients.push(weight * (cash - asset));
    }

    /// Horner's rule, which is stable on the unit circle and needs no sine per mode.
    fn evaluate(&self, points: [Complex; LANES]) -> [Complex; LANES] {
        let mut sums = [Complex::ZERO; LANES];
        for coefficient in self.coefficients.iter().rev() {
            for (sum, point) in sums.iter_mut().zip(points) {
                *sum = *sum * point + coefficient;
            }
        }
        sums
    }
}
