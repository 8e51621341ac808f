//! Time steps of the equation on one mesh.

use std::array;

use num_complex::Complex64;

use super::chain::{Chain, Factors};
use super::lanes::{Lanes, STAGES};
use super::radau::RADAU;

const MAX_SWEEPS: usize = 16;

/// The solution of `f_t = chain f - forcing (y^2 / 2 + shift(t) y) f` from `f = 1`.
pub(super) struct Evolution {
    chain: Chain,
    volatilities: Vec<f64>,
    forcing: f64,
    /// The solution is `values exp(log_scale)`.
    pub values: Vec<Complex64>,
    pub log_scale: f64,
    /// The node whose phase is followed through time, and that phase.
    pub watched: usize,
    pub phase: f64,
    factors: Factors,
    /// The step's length and mean shift that the factors belong to.
    factored: Option<(f64, f64)>,
    modes: Vec<Lanes>,
    correction: Vec<Lanes>,
}

impl Evolution {
    pub fn new(chain: Chain, volatilities: Vec<f64>, forcing: f64, watched: usize) -> Self {
        Self {
            chain,
            values: vec![Complex64::ONE; volatilities.len()],
            volatilities,
            forcing,
            log_scale: 0.0,
            watched,
            phase: 0.0,
            factors: Factors::default(),
            factored: None,
            modes: Vec::new(),
            correction: Vec::new(),
        }
    }

    /// One step, given the shift at each stage. `None` if the step is too long to converge.
    pub fn step(&mut self, length: f64, shifts: [f64; STAGES], precision: f64) -> Option<()> {
        let radau = &*RADAU;
        let mean: f64 = shifts
            .iter()
            .zip(radau.weights)
            .map(|(shift, weight)| shift * weight)
            .sum();
        // A negative shift makes `f` grow. Completing the square moves that into the scale.
        let centre = (-mean).max(0.0);
        let growth = 0.5 * self.forcing * centre * centre;
        self.log_scale += growth * length;
        if self.factored.replace((length, mean)) != Some((length, mean)) {
            let rates = radau.rates * length.recip();
            self.factors.refactor(&self.chain, |node| {
                let y = self.volatilities[node];
                rates + Lanes::splat((self.forcing * y * (0.5 * y + mean) + growth).into())
            });
        }

        let load = radau.load * length.recip();
        self.modes.clear();
        self.modes
            .extend(self.values.iter().map(|&value| load * value));
        self.factors.solve(&mut self.modes);
        if shifts.iter().any(|&shift| shift != mean) {
            self.correct(
                array::from_fn(|stage| self.forcing * (mean - shifts[stage])),
                centre,
                precision,
            )?;
        }

        let mut previous = self.values[self.watched];
        for stage in 0..STAGES {
            let value = radau.stage(stage, self.modes[self.watched]);
            self.phase += (value * previous.conj()).arg();
            previous = value;
        }
        for (value, &modes) in self.values.iter_mut().zip(&self.modes) {
            *value = radau.stage(STAGES - 1, modes);
        }
        Some(())
    }

    /// Adds the effect of a further term `departures[stage] (y - centre) f`, as a Neumann series.
    ///
    /// The departures average zero over the step, so `centre` changes only the speed of convergence.
    fn correct(&mut self, departures: [f64; STAGES], centre: f64, precision: f64) -> Option<()> {
        let radau = &*RADAU;
        let columns = radau.scaling(departures);
        let size = |all: &[Lanes]| {
            let squares = all.iter().map(|&modes| {
                radau.stage(STAGES / 2, modes).norm_sqr()
                    + radau.stage(STAGES - 1, modes).norm_sqr()
            });
            squares.sum::<f64>().sqrt()
        };
        let whole = size(&self.modes);
        let mut previous = whole;
        self.correction.clone_from(&self.modes);
        for _ in 0..MAX_SWEEPS {
            for (modes, &y) in self.correction.iter_mut().zip(&self.volatilities) {
                let terms = columns
                    .iter()
                    .enumerate()
                    .map(|(mode, &column)| column * modes.get(mode));
                *modes = terms.fold(Lanes::default(), |sum, term| sum + term) * (y - centre);
            }
            self.factors.solve(&mut self.correction);
            for (modes, &correction) in self.modes.iter_mut().zip(&self.correction) {
                *modes = *modes + correction;
            }
            let latest = size(&self.correction);
            // The next term should shrink as this one did.
            if latest * latest <= precision * whole * previous {
                return Some(());
            }
            previous = latest;
        }
        None
    }
}
