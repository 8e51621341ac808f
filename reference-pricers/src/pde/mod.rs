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
mod mesh;
mod operator;
mod radau;

use std::cell::Cell;
use std::sync::OnceLock;

use num_complex::Complex64;

use crate::hull_white::HullWhite;
use crate::models::Heston;
use crate::surrogate::Solver;
use evolution::Evolution;
use mesh::Mesh;
use operator::Element;
use radau::RADAU;

const DEGREES: [usize; 9] = [4, 6, 8, 10, 12, 14, 17, 20, 24];
const STEPS: [usize; 9] = [2, 3, 4, 6, 8, 11, 15, 21, 30];
/// Matrix entries times steps that one slice may spend: about a second's worth.
const WORK_LIMIT: usize = 100_000_000;

/// Every control of one level.
struct Resolution {
    degree: usize,
    steps: usize,
    /// Paths with a weight under `exp(-depth)` are neglected.
    depth: f64,
    /// The width of the element at zero, as a share of a typical volatility.
    origin_share: f64,
}

impl Resolution {
    fn new(level: usize) -> Self {
        Self {
            degree: DEGREES[level],
            steps: (STEPS[level] as f64 * 1.0_f64).round() as usize,
            depth: 8.0_f64 + 3.0_f64 * level as f64,
            origin_share: 0.6_f64 * 0.6_f64.powi(level as i32),
        }
    }
}

pub(crate) struct VarianceEquation {
    heston: Heston,
    power: f64,
    rates: Option<HullWhite>,
    maturity: f64,
    work: Cell<usize>,
}

impl VarianceEquation {
    pub fn new(heston: Heston, power: f64, rates: Option<HullWhite>, maturity: f64) -> Self {
        Self {
            heston,
            power,
            rates,
            maturity,
            work: Cell::new(0),
        }
    }

    /// The `sigma_v` of the square-root process that diffuses as fast at volatility `y`.
    fn local_sigma(&self, y: f64) -> f64 {
        self.heston.sigma_v * y.powf(2.0 * self.power - 1.0)
    }

    fn rate_correlation(&self) -> f64 {
        self.rates.map_or(0.0, |rates| rates.correlation)
    }

    fn shift(&self, time: f64) -> f64 {
        self.rates
            .map_or(0.0, |rates| rates.correlation * rates.bond_volatility(time))
    }

    fn largest_shift(&self) -> f64 {
        self.shift(self.maturity).abs()
    }

    /// `ln f(T, v0)`. The phase is followed along the watched node in time and then up the mesh.
    fn read_log(&self, evolution: &Evolution, mesh: &Mesh, element: &Element) -> Complex64 {
        let y = self.heston.v0.sqrt();
        let index = mesh.edges.partition_point(|&edge| edge <= y) - 1;
        let share = (y - mesh.edges[index]) / (mesh.edges[index + 1] - mesh.edges[index]);
        let first = index * (element.basis.nodes.len() - 1);
        let values = &evolution.values;
        let value: Complex64 = element
            .basis
            .at(share)
            .zip(&values[first..])
            .map(|(weight, value)| weight * value)
            .sum();

        let turn = |from: Complex64, to: Complex64| (to * from.conj()).arg();
        let climb: f64 = values[evolution.watched..=first]
            .windows(2)
            .map(|pair| turn(pair[0], pair[1]))
            .sum();
        Complex64::new(
            value.norm().ln() + evolution.log_scale,
            evolution.phase + climb + turn(values[first], value),
        )
    }
}

impl Solver for VarianceEquation {
    const LEVELS: usize = DEGREES.len();

    fn log_transform(&self, u: f64, level: usize) -> Option<Complex64> {
        static ELEMENTS: [OnceLock<Element>; DEGREES.len()] =
            [const { OnceLock::new() }; DEGREES.len()];
        let resolution = Resolution::new(level);
        let element = ELEMENTS[level].get_or_init(|| Element::new(resolution.degree));
        let mesh = Mesh::new(self, u, &resolution)?;
        let chain = element.assemble(self, u, &mesh);
        let forcing = u * u + 0.25;
        // The sweeps of a step converge only if the shift changes little during it.
        let coupling = self.largest_shift() * (forcing * self.maturity).sqrt() / 4.0_f64;
        let steps = (resolution.steps as f64 * coupling.powf(2.0 / 3.0).max(1.0)) as usize;
        self.work.set(
            self.work
                .get()
                .saturating_add(chain.entries.len().saturating_mul(steps)),
        );
        if self.work.get() > WORK_LIMIT {
            return None;
        }

        let watched = if mesh.starts_at_zero() {
            0
        } else {
            resolution.degree
        };
        let mut evolution = Evolution::new(chain, element.volatilities(&mesh), forcing, watched);
        let mut time = 0.0;
        let grade = if self.rates.is_some() {
            1.5_f64
        } else {
            1.0_f64
        };
        for step in 0..steps {
            let length = if grade == 1.0 {
                self.maturity / steps as f64
            } else {
                self.maturity * ((step + 1) as f64 / steps as f64).powf(grade) - time
            };
            let shifts = RADAU.times.map(|share| self.shift(time + share * length));
            evolution.step(length, shifts, 0.01_f64 * (-resolution.depth).exp())?;
            time += length;
        }
        let bond_variance = self
            .rates
            .map_or(0.0, |rates| rates.bond_variance(self.maturity));
        Some(self.read_log(&evolution, &mesh, element) - 0.5 * forcing * bond_variance)
    }
}
