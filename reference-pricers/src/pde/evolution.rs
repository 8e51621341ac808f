//! Time steps of the equation on one mesh.

use std::array;

use num_complex::Complex64;

use super::chain::{Chain, Factors};
use super::lanes::{Lanes, STAGES};
use super::mesh::Mesh;
use super::operator::Element;
use super::radau::RADAU;

const MAX_SWEEPS: usize = 16;

/// The solution of `f_t = chain f - forcing (y^2 / 2 + shift(t) y) f` from `f = 1`.
pub(crate) struct Evolution {
    chain: Chain,
    volatilities: Vec<f64>,
    forcing: f64,
    /// The solution is `values exp(log_scale)`.
    values: Vec<Complex64>,
    log_scale: f64,
    /// The first node above the lower buffer.
    first_trusted: usize,
    /// The node of the largest value, where the steps resolve the phase best, and that phase.
    peak: usize,
    phase: f64,
    factors: Factors,
    /// The step's length and mean shift that the factors belong to.
    factored: Option<(f64, f64)>,
    modes: Vec<Lanes>,
    correction: Vec<Lanes>,
}

impl Evolution {
    pub fn new(chain: Chain, volatilities: Vec<f64>, forcing: f64, mesh: &Mesh) -> Self {
        let first_trusted = if mesh.buffers[0] { chain.size - 1 } else { 0 };
        Self {
            chain,
            values: vec![Complex64::ONE; volatilities.len()],
            volatilities,
            forcing,
            log_scale: 0.0,
            first_trusted,
            peak: first_trusted,
            phase: 0.0,
            factors: Factors::default(),
            factored: None,
            modes: Vec::new(),
            correction: Vec::new(),
        }
    }

    /// One step, given the shift at each stage. `None` if the step is too long to converge.
    pub fn step(
        &mut self,
        length: f64,
        shifts: [f64; STAGES],
        hedge: impl Fn(f64) -> f64,
        precision: f64,
    ) -> Option<()> {
        let radau = &*RADAU;
        let mean: f64 = shifts
            .iter()
            .zip(radau.weights)
            .map(|(shift, weight)| shift * weight)
            .sum();
        // A negative shift makes `f` grow, fastest at the hedge. Long steps would miss that growth and
        // agree that `f` is negligible, so it goes into the scale and the values stay at most 1.
        let centre = hedge(mean);
        let growth = -0.5 * self.forcing * mean * centre;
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

        let ends: Vec<Complex64> = self
            .modes
            .iter()
            .map(|&modes| radau.stage(STAGES - 1, modes))
            .collect();
        let size = |node: &usize| ends[*node].norm_sqr();
        let peak = (self.first_trusted..ends.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        (self.phase, self.peak) = (self.phase_at(peak), peak);
        let mut previous = self.values[peak];
        for stage in 0..STAGES {
            let value = radau.stage(stage, self.modes[peak]);
            self.phase += turn(previous, value);
            previous = value;
        }
        self.values = ends;
        Some(())
    }

    /// The log of the solution at `point`.
    pub fn log_at(&self, point: f64, mesh: &Mesh, element: &Element) -> Complex64 {
        let index = mesh
            .edges
            .partition_point(|&edge| edge <= point)
            .min(mesh.element_count())
            - 1;
        let share = (point - mesh.edges[index]) / (mesh.edges[index + 1] - mesh.edges[index]);
        let first = index * (element.basis.nodes.len() - 1);
        let terms = element.basis.at(share).zip(&self.values[first..]);
        let value: Complex64 = terms.map(|(weight, value)| weight * value).sum();
        let phase = self.phase_at(first) + turn(self.values[first], value);
        Complex64::new(value.norm().ln() + self.log_scale, phase)
    }

    /// The continuous phase at a node, by walking there from the peak.
    fn phase_at(&self, node: usize) -> f64 {
        let between = &self.values[node.min(self.peak)..=node.max(self.peak)];
        let climb: f64 = between.windows(2).map(|pair| turn(pair[0], pair[1])).sum();
        self.phase + if node > self.peak { climb } else { -climb }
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

fn turn(from: Complex64, to: Complex64) -> f64 {
    (to * from.conj()).arg()
}
