//! What the inversion needs to know of a model.

use num_complex::Complex64;

use super::ORDER;

/// The rounding of a closed form, relative to the size of its terms.
const CLOSED_FORM_ROUNDING: f64 = 32.0 * f64::EPSILON;

/// `u^2 + 1/4`, which is `s - s^2` at `s = 1/2 + iu`.
pub(crate) fn forcing(u: f64) -> f64 {
    u * u + 0.25
}

/// `M(u) = E[(S / F)^(1/2 + iu)]` for `u >= 0`. Its modulus is at most 1.
pub(crate) trait Transform {
    /// Runs on vector instructions if it is inlined and keeps to `crate::elementary`.
    fn sample(&self, u: f64) -> Sample;

    /// The logarithms and their errors at the nodes of a panel.
    #[inline(always)]
    fn samples(&self, frequencies: [f64; ORDER]) -> ([Complex64; ORDER], [f64; ORDER]) {
        let (mut logs, mut log_errors) = ([Complex64::ZERO; ORDER], [0.0; ORDER]);
        for j in 0..ORDER {
            let sample = self.sample(frequencies[j]);
            (logs[j], log_errors[j]) = (sample.log, sample.log_error);
        }
        (logs, log_errors)
    }

    /// Bounds `ln |M|` from above, at `u` and at every higher frequency.
    fn log_envelope(&self, u: f64) -> f64;

    /// The widest panel starting at `u` whose nodes cannot step over a feature of `M`.
    ///
    /// Only a transform that ripples or revives needs a limit.
    fn widest_panel(&self, _u: f64) -> f64 {
        f64::INFINITY
    }
}

/// One value of a transform.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    /// `ln M`. A phase that is continuous in `u` saves panels; any branch gives the right answer.
    pub log: Complex64,
    /// Bounds the error of `log`.
    pub log_error: f64,
}

impl Sample {
    /// A closed-form value whose terms have moduli that add up to `term_size`.
    pub fn rounded(log: Complex64, term_size: f64) -> Self {
        Self {
            log,
            log_error: CLOSED_FORM_ROUNDING * term_size,
        }
    }
}

/// The transform of a sum of two independent log returns.
pub(crate) struct Product<'a, A, B>(pub &'a A, pub &'a B);

impl<A: Transform, B: Transform> Transform for Product<'_, A, B> {
    #[inline(always)]
    fn sample(&self, u: f64) -> Sample {
        let (a, b) = (self.0.sample(u), self.1.sample(u));
        Sample {
            log: a.log + b.log,
            log_error: a.log_error + b.log_error,
        }
    }

    fn log_envelope(&self, u: f64) -> f64 {
        self.0.log_envelope(u) + self.1.log_envelope(u)
    }

    fn widest_panel(&self, u: f64) -> f64 {
        self.0.widest_panel(u).min(self.1.widest_panel(u))
    }
}

/// The transform of a normal log return.
pub(crate) struct Normal {
    pub variance: f64,
}

impl Transform for Normal {
    #[inline(always)]
    fn sample(&self, u: f64) -> Sample {
        let log = self.log_envelope(u);
        Sample::rounded(log.into(), log.abs())
    }

    fn log_envelope(&self, u: f64) -> f64 {
        -0.5 * self.variance * forcing(u)
    }
}
