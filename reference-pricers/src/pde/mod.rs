//! The transform of a model that is not affine, from a parabolic equation in the variance.
//!
//! With `s = 1/2 + iu`, time to expiry `t` and `f = 1` at expiry, `M(u)` is `f(T, v0)` times the
//! transform of the bond's own variance, where
//!
//! ```text
//! f_t = sigma_v^2 v^(2 power) f_vv / 2 + (kappa (theta - v) + s rho sigma_v v^(power + 1/2)) f_v
//!       + (s^2 - s) (v / 2 + shift(t) sqrt(v)) f
//! ```
//!
//! and `shift` is the bond's volatility times the correlation of asset and rate. Space is cut into
//! spectral elements and time into Radau steps.

mod chain;
mod evolution;
mod lanes;
mod layout;
mod mesh;
mod operator;
mod radau;
mod resolution;

use std::cell::Cell;

use num_complex::Complex64;

use crate::fourier::forcing;
use crate::hull_white::HullWhite;
use crate::models::Heston;
use crate::surrogate::Solver;
use chain::Chain;
pub(crate) use evolution::Evolution;
pub(crate) use mesh::{MAX_ELEMENTS_A_SIDE, MAX_STIFFNESS, Mesh, RADIANS_PER_ELEMENT, Remoteness};
use radau::RADAU;
pub(crate) use resolution::{LEVELS, Resolution};

/// Matrix entries times steps that one slice may spend, which is some seconds' worth.
const WORK_LIMIT: f64 = 1e8;
/// The `shift * sqrt((u^2 + 1/4) T)` up to which a level's own steps are short enough.
const EASY_COUPLING: f64 = 2.0;
/// The same for `|ln M|`, most of which is phase when `rho` is near -1 or 1.
const EASY_TURN: f64 = 25.0;
/// A larger `|ln M|` than this allows for is mostly decay, which needs no resolving.
const MAX_TURN_FACTOR: f64 = 16.0;

/// Counts one solve towards a slice's `work`. `None` once that is too much.
pub(crate) fn spend(work: &Cell<f64>, chain: &Chain, steps: usize) -> Option<()> {
    work.set(work.get() + chain.entries.len() as f64 * steps as f64);
    (work.get() <= WORK_LIMIT).then_some(())
}

/// How many times a level's own steps it takes to follow this much of `|ln M|`.
pub(crate) fn steps_for_turn(turn: f64) -> f64 {
    (turn / EASY_TURN).min(MAX_TURN_FACTOR)
}

pub(crate) struct VarianceEquation {
    heston: Heston,
    power: f64,
    rates: Option<HullWhite>,
    maturity: f64,
    work: Cell<f64>,
}

impl VarianceEquation {
    pub fn new(heston: Heston, power: f64, rates: Option<HullWhite>, maturity: f64) -> Self {
        Self {
            heston,
            power,
            rates,
            maturity,
            work: Cell::new(0.0),
        }
    }

    /// The `sigma_v` of the square-root process that diffuses as fast at volatility `y`.
    fn local_sigma(&self, y: f64) -> f64 {
        self.heston.sigma_v * y.powf(2.0 * self.power - 1.0)
    }

    /// Roughly the root of the mean variance until expiry, and at least today's volatility.
    fn typical_volatility(&self) -> f64 {
        let Heston {
            v0, kappa, theta, ..
        } = self.heston;
        let reversion = kappa * self.maturity;
        v0.max(theta * reversion / (2.0 + reversion)).sqrt()
    }

    /// `|d ln f / dv|`, from one implicit step of the Riccati equation with coefficients frozen at `y`.
    fn steepness(&self, u: f64, y: f64) -> f64 {
        let Heston { kappa, rho, .. } = self.heston;
        let sigma = self.local_sigma(y);
        let forcing = forcing(u);
        let beta = kappa + self.maturity.recip() - Complex64::new(0.5, u) * rho * sigma;
        forcing / (beta + (beta * beta + sigma * sigma * forcing).sqrt()).norm()
    }

    /// The volatility at which the asset best hedges the bond. Zero unless the shift is negative.
    fn hedge(&self, shift: f64) -> f64 {
        match self.rates {
            Some(rates) if shift < 0.0 => {
                -shift / (1.0 - self.heston.rho.powi(2)).max(rates.correlation.powi(2))
            }
            _ => 0.0,
        }
    }

    fn shift(&self, time: f64) -> f64 {
        self.rates
            .map_or(0.0, |rates| rates.correlation * rates.bond_volatility(time))
    }

    fn largest_shift(&self) -> f64 {
        self.shift(self.maturity).abs()
    }

    /// The level's own steps, or more where `f` turns fast or the sweeps would not converge.
    fn step_count(&self, u: f64, resolution: &Resolution) -> usize {
        let coupling = self.largest_shift() * (forcing(u) * self.maturity).sqrt();
        let Heston {
            v0, kappa, theta, ..
        } = self.heston;
        let turn =
            self.steepness(u, self.typical_volatility()) * (v0 + kappa * theta * self.maturity);
        let for_sweeps = (coupling / EASY_COUPLING).powf(2.0 / 3.0);
        (resolution.steps as f64 * for_sweeps.max(steps_for_turn(turn)).max(1.0)) as usize
    }

    /// Equal steps share one factorisation. A shift rules that out, and is least smooth at expiry.
    fn step_length(&self, step: usize, count: usize) -> f64 {
        if self.rates.is_none() {
            return self.maturity / count as f64;
        }
        let graded = |step: usize| (step as f64 / count as f64).powf(1.5);
        self.maturity * (graded(step + 1) - graded(step))
    }

    /// The factors on `f_y` and `f_yy`, at the volatility `y` and with `sigma_v` times `fade`.
    fn coefficients(&self, u: f64, y: f64, fade: f64) -> (Complex64, f64) {
        let Heston {
            kappa, theta, rho, ..
        } = self.heston;
        if y == 0.0 {
            return (Complex64::ZERO, 0.5 * kappa * theta);
        }
        let sigma = self.local_sigma(y) * fade;
        let diffusion = 0.125 * sigma * sigma;
        let drift = (0.5 * kappa * theta - diffusion) / y
            + 0.5 * y * (Complex64::new(0.5, u) * rho * sigma - kappa);
        (drift, diffusion)
    }
}

impl Solver for VarianceEquation {
    const LEVELS: usize = resolution::LEVELS;

    fn log_transform(&self, u: f64, level: usize) -> Option<Complex64> {
        let resolution = Resolution::new(level);
        let (element, forcing) = (resolution.element, forcing(u));
        let mesh = layout::mesh(self, u, &resolution)?;
        let chain = element.assemble(&mesh, true, |y, fade| self.coefficients(u, y, fade));
        let steps = self.step_count(u, &resolution);
        spend(&self.work, &chain, steps)?;

        let mut evolution = Evolution::new(chain, element.nodes(&mesh), forcing, &mesh);
        let mut time = 0.0;
        for step in 0..steps {
            let length = self.step_length(step, steps);
            let shifts = RADAU.times.map(|share| self.shift(time + share * length));
            evolution.step(
                length,
                shifts,
                |mean| self.hedge(mean),
                resolution.sweep_precision,
            )?;
            time += length;
        }
        let bond_variance = self
            .rates
            .map_or(0.0, |rates| rates.bond_variance(self.maturity));
        Some(
            evolution.log_at(self.heston.v0.sqrt(), &mesh, element) - 0.5 * forcing * bond_variance,
        )
    }
}
