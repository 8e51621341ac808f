//! The transform of a model with one factor, from nothing but its dynamics.
//!
//! With `s = 1/2 + iu`, time to expiry `t` and `f = 1` at expiry, `M(u)` is `f(T, start)`, where
//!
//! ```text
//! f_t = diffusion^2 f_vv / 2 + (drift + s covariance) f_v + (s^2 - s) variance f / 2
//! ```

mod layout;
mod reach;

use std::cell::{Cell, RefCell};

use num_complex::Complex64;

use super::routine::{OnReals, Routine};
use crate::capped::Capped;
use crate::fourier::forcing;
use crate::jumps::Jumps;
use crate::kernel::Kernel;
use crate::pde::{self, Evolution, Resolution};
use crate::surrogate::{self, Solver};
use reach::Reach;

/// About the largest `-ln |M|` that matters to a price.
const LARGEST_DECAY: f64 = 20.0;

/// The coefficients at one value of the factor.
#[derive(Clone, Copy, Default)]
struct Local {
    drift: f64,
    squared_diffusion: f64,
    variance: f64,
    /// Of the log price and the factor.
    covariance: f64,
    correlation: f64,
}

pub(super) struct Factor<'a> {
    dynamics: RefCell<OnReals<'a>>,
    start: f64,
    jumps: Jumps,
    maturity: f64,
    reach: Reach,
    work: Cell<f64>,
}

impl<'a> Factor<'a> {
    /// The error says why these are no dynamics.
    pub fn new(routine: &'a Routine, inputs: &[f64], maturity: f64) -> Result<Self, String> {
        let mut dynamics = routine.on_reals(inputs);
        let [start, .., intensity, mean, vol] = dynamics.at::<9>(0.0, 0.0);
        let mut factor = Self {
            dynamics: RefCell::new(dynamics),
            start,
            jumps: Jumps::of(intensity, mean, vol).map_err(|error| error.to_string())?,
            maturity,
            reach: Reach::default(),
            work: Cell::new(0.0),
        };
        if factor.at(start).is_none() {
            return Err(factor.why_not_at(start));
        }
        factor.reach = Reach::of(&factor);
        Ok(factor)
    }

    pub fn invert(&self, moneyness: &[f64], kernel: Kernel, tolerance: f64) -> Option<Capped> {
        let jumps = self.jumps.until(self.maturity)?;
        surrogate::invert_with(self, kernel, tolerance, |transform, tolerance| {
            jumps.invert_with(transform, moneyness, kernel, tolerance)
        })
    }

    /// Roughly the variance of the log price.
    pub fn total_variance(&self) -> f64 {
        self.reach.integrated_variance + self.jumps.variance_rate() * self.maturity
    }

    /// `None` where the factor cannot be.
    fn at(&self, v: f64) -> Option<Local> {
        let [_, drift, diffusion, variance, correlation, volatility] =
            self.dynamics.borrow_mut().at(v, 0.0);
        // A correlation such as `rho * v / abs(v)` has no value there, and needs none.
        let correlation = if variance == 0.0 && correlation.is_nan() {
            0.0
        } else {
            correlation
        };
        let local = Local {
            drift,
            squared_diffusion: diffusion * diffusion,
            variance,
            covariance: correlation * diffusion * volatility,
            correlation,
        };
        let is_finite =
            (v + drift + local.squared_diffusion + variance + local.covariance).is_finite();
        (is_finite && variance >= 0.0 && correlation.abs() <= 1.0).then_some(local)
    }

    fn why_not_at(&self, v: f64) -> String {
        let values: [f64; 5] = self.dynamics.borrow_mut().at(v, 0.0);
        let mut named = super::FACTOR.into_iter().zip(values);
        let wrong = named.find(|&(name, value)| match name {
            _ if !value.is_finite() => true,
            "variance" => value < 0.0,
            "correlation" => value.abs() > 1.0,
            _ => false,
        });
        let v = super::audit::short(v);
        match wrong {
            Some((name, value)) => format!("`{name}` is {} at v = {v}", super::audit::short(value)),
            None => format!("the dynamics overflow at v = {v}"),
        }
    }

    /// What makes these no dynamics of a price, although they hold at the start.
    pub fn flaw(&self) -> Option<String> {
        if let Err(layout::Stop::Undefined(v)) = layout::mesh(self, 0.0, &Resolution::new(2)) {
            return Some(format!(
                "{}, and the factor can get there",
                self.why_not_at(v)
            ));
        }
        reach::explodes(self).then(|| {
            "the mean of the price at expiry is below the forward, because the volatility can explode \
             as the price rises. A correlation of at most 0 usually prevents that"
                .to_owned()
        })
    }

    /// The level's own steps, or more where a strong correlation makes `f` turn fast.
    fn step_count(&self, u: f64, resolution: &Resolution) -> usize {
        let correlation = self.at(self.start).map_or(0.0, |local| local.correlation);
        let by_correlation =
            LARGEST_DECAY * correlation.abs() / (1.0 - correlation * correlation).sqrt();
        let turn = by_correlation.min(0.5 * forcing(u) * self.reach.integrated_variance);
        (resolution.steps as f64 * pde::steps_for_turn(turn).max(1.0)) as usize
    }
}

impl Solver for Factor<'_> {
    const LEVELS: usize = pde::LEVELS;

    fn log_transform(&self, u: f64, level: usize) -> Option<Complex64> {
        let resolution = Resolution::new(level);
        let (element, mesh) = (resolution.element, layout::mesh(self, u, &resolution).ok()?);
        let ends = [mesh.edges[0], mesh.edges[mesh.element_count()]];
        // At a wall the formulas may be 0 times infinity, so they are taken just inside it.
        let margins = [1, mesh.element_count() - 1].map(|inner| mesh.edges[inner]);
        let [low, high] = [0, 1].map(|side| ends[side] + 1e-11 * (margins[side] - ends[side]));
        let local = |v: f64| self.at(v).or_else(|| self.at(v.clamp(low, high)));
        let leaves = [local(ends[0])?.drift < 0.0, local(ends[1])?.drift > 0.0];
        let chain = element.assemble(&mesh, false, |v, fade| {
            let Some(local) = local(v) else {
                return (Complex64::ZERO, f64::NAN);
            };
            let fade = if v <= low || v >= high { 0.0 } else { fade };
            // An end needs no condition only if nothing flows out through it.
            let drift = local.drift
                * if leaves[usize::from(v > margins[0])] {
                    fade
                } else {
                    1.0
                };
            (
                drift + Complex64::new(0.5, u) * fade * local.covariance,
                0.5 * fade * fade * local.squared_diffusion,
            )
        });
        let steps = self.step_count(u, &resolution);
        pde::spend(&self.work, &chain, steps)?;
        let nodes = element.nodes(&mesh).into_iter();
        let volatilities = nodes
            .map(|v| Some(local(v)?.variance.sqrt()))
            .collect::<Option<_>>()?;
        let mut evolution = Evolution::new(chain, volatilities, forcing(u), &mesh);
        for _ in 0..steps {
            evolution.step(
                self.maturity / steps as f64,
                Default::default(),
                |_| 0.0,
                0.0,
            )?;
        }
        Some(evolution.log_at(self.start, &mesh, element))
    }
}
