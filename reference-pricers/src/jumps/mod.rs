//! Compensated lognormal jumps: as a factor of a transform, or as a mixture over their count.

mod mixture;

use num_complex::Complex64;

use crate::Error;
use crate::capped::Capped;
use crate::complex::exp_m1;
use crate::domain::Domain;
use crate::fourier::{self, Normal, Product, Sample, Transform};
use crate::kernel::Kernel;
use crate::models::Parameters;
use mixture::Mixture;

/// Keeps the mean jump factor and its products from overflowing.
const MAX_LOG_JUMP: f64 = 200.0;
/// The widest panel, in standard deviations of a revival's peak: about one between nodes.
const PEAK_WIDTHS_PER_PANEL: f64 = 16.0;
/// A ripple this small hides under the rounding allowance.
const NEGLIGIBLE_RIPPLE: f64 = 1e-17;
/// About what one term of the mixture costs.
const PANELS_PER_TERM: usize = 8;

/// The jump parameters.
#[derive(Debug)]
pub(crate) struct Jumps {
    intensity: f64,
    mean: f64,
    vol: f64,
}

impl Jumps {
    pub fn new(parameters: &Parameters) -> Result<Self, Error> {
        Ok(Self {
            intensity: parameters.get("jump_intensity", Domain::NonNegative)?,
            mean: parameters.get("jump_mean", Domain::Finite)?,
            vol: parameters.get("jump_vol", Domain::NonNegative)?,
        })
    }

    pub fn of(intensity: f64, mean: f64, vol: f64) -> Result<Self, Error> {
        Ok(Self {
            intensity: Domain::NonNegative.check("jump_intensity", intensity)?,
            mean: Domain::Finite.check("jump_mean", mean)?,
            vol: Domain::NonNegative.check("jump_vol", vol)?,
        })
    }

    /// What they add to the variance of the log price in a year.
    pub fn variance_rate(&self) -> f64 {
        self.intensity * (self.mean * self.mean + self.vol * self.vol)
    }

    /// The sum of the jumps up to `maturity`, or `None` if its moments would overflow.
    pub fn until(&self, maturity: f64) -> Option<JumpSum> {
        let count = self.intensity * maturity;
        if count == 0.0 {
            return Some(JumpSum::default());
        }
        let variance = self.vol * self.vol;
        // Fused, because the two terms cancel for jumps that leave the mean price alone.
        let log_growth = self.vol.mul_add(0.5 * self.vol, self.mean);
        let compensator = count * log_growth.exp_m1();
        let representable =
            log_growth.abs().max(variance) <= MAX_LOG_JUMP && compensator.is_finite();
        representable.then_some(JumpSum {
            count,
            variance,
            log_growth,
            compensator,
        })
    }
}

/// The compensated sum of the log jumps up to one maturity.
#[derive(Clone, Copy, Default)]
pub(crate) struct JumpSum {
    /// The expected number of jumps.
    count: f64,
    /// The variance of one log jump.
    variance: f64,
    /// The log of one jump's mean factor.
    log_growth: f64,
    /// The drift taken out to keep the forward.
    compensator: f64,
}

impl JumpSum {
    /// The jump counts that matter at this tolerance, or `None` if they are too many.
    ///
    /// No term's value may exceed `ceiling`.
    pub fn mixture(&self, tolerance: f64, ceiling: f64) -> Option<Mixture> {
        Mixture::new(*self, tolerance, ceiling)
    }

    /// Capped values for these jumps on top of an independent diffusion.
    pub fn invert_with(
        &self,
        diffusion: &impl Transform,
        moneyness: &[f64],
        kernel: Kernel,
        tolerance: f64,
    ) -> Option<Capped> {
        let mixture = self.mixture(tolerance, fourier::ceiling(diffusion, kernel));

        // Jumps of near-constant size revive the transform again and again. Once following it costs
        // more than the mixture, whose terms do not revive, the mixture takes over.
        let budget = match &mixture {
            Some(mixture) => PANELS_PER_TERM * mixture.term_count(),
            None => fourier::SMOOTH_PANELS,
        };
        let direct = fourier::invert(
            &Product(diffusion, self),
            moneyness,
            kernel,
            tolerance,
            budget,
        );
        direct
            .filter(|capped| capped.error <= 2.0 * tolerance)
            .or_else(|| {
                mixture?.capped(moneyness, kernel, |variance, shifted, kernel, tolerance| {
                    let given_count = Product(diffusion, &Normal { variance });
                    fourier::invert(
                        &given_count,
                        shifted,
                        kernel,
                        tolerance,
                        fourier::SMOOTH_PANELS,
                    )
                })
            })
    }

    /// The log modulus of one jump's transform.
    fn log_damping(&self, u: f64) -> f64 {
        0.5 * (self.log_growth - self.variance * fourier::forcing(u))
    }
}

impl Transform for JumpSum {
    #[inline(always)]
    fn sample(&self, u: f64) -> Sample {
        let exponent = Complex64::new(self.log_damping(u), self.log_growth * u);
        let one_jump = exp_m1(exponent);
        let drift = self.compensator * Complex64::new(0.5, u);
        let carried = (1.0 + one_jump).l1_norm() * (exponent.l1_norm() + self.log_growth.abs());
        Sample::rounded(
            self.count * one_jump - drift,
            self.count * (one_jump.l1_norm() + carried) + drift.l1_norm(),
        )
    }

    /// The modulus as it would be if all jump counts were in phase, as they are at a revival.
    fn log_envelope(&self, u: f64) -> f64 {
        let (gain, drift) = (
            self.count * self.log_damping(u).exp_m1(),
            0.5 * self.compensator,
        );
        let peak = Sample::rounded((gain - drift).into(), gain.abs() + drift.abs());
        peak.log.re + peak.log_error
    }

    /// The modulus goes as `exp(ripple cos(log_growth u))`.
    fn widest_panel(&self, u: f64) -> f64 {
        let ripple = self.count * self.log_damping(u).exp();
        if ripple < NEGLIGIBLE_RIPPLE {
            return f64::INFINITY;
        }
        PEAK_WIDTHS_PER_PANEL / (self.log_growth.abs() * (1.0 + ripple).sqrt())
    }
}
