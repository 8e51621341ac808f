//! One value of a transform that has no closed form, solved ever more finely.

use num_complex::Complex64;

use crate::complex::exp_m1;

/// A numerical method for `M(u) = E[(S / F)^(1/2 + iu)]`.
pub(crate) trait Solver {
    /// The number of resolutions. Each must refine every control of the one before.
    const LEVELS: usize;

    /// `ln M(u)` on the branch that is continuous from `u = 0`, or `None` if this level breaks down.
    fn log_transform(&self, u: f64, level: usize) -> Option<Complex64>;
}

/// The finest solve so far at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Solved {
    pub u: f64,
    pub log: Complex64,
    /// The change in `log` from the level before, which stands for its error.
    pub gap: Complex64,
    level: usize,
}

impl Solved {
    /// Climbs from `first_level` until the answer is good enough, or `None` if none is.
    pub fn until(
        solver: &impl Solver,
        u: f64,
        first_level: usize,
        good_enough: impl Fn(&Self) -> bool,
    ) -> Option<Self> {
        let (level, log) = first_answer(solver, u, first_level)?;
        let mut solved = Self {
            u,
            log,
            gap: Complex64::ZERO,
            level,
        };
        loop {
            solved = solved.refined(solver)?;
            if good_enough(&solved) {
                return Some(solved);
            }
        }
    }

    pub fn refined(&self, solver: &impl Solver) -> Option<Self> {
        let (level, log) = first_answer(solver, self.u, self.level + 1)?;
        Some(Self {
            u: self.u,
            log,
            gap: self.log - log,
            level,
        })
    }

    pub fn level(&self) -> usize {
        self.level
    }

    pub fn modulus(&self) -> f64 {
        self.log.re.exp()
    }

    /// The error of `M` itself.
    pub fn error(&self) -> f64 {
        self.modulus() * exp_m1(self.gap).norm()
    }
}

fn first_answer<S: Solver>(solver: &S, u: f64, first_level: usize) -> Option<(usize, Complex64)> {
    (first_level..S::LEVELS).find_map(|level| {
        let log = solver.log_transform(u, level)?;
        log.is_finite().then_some((level, log))
    })
}
