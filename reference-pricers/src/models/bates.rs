//! Bates's model: Heston's with lognormal jumps.

use std::sync::Arc;

use super::heston::Heston;
use super::{Definition, Dynamics};
use crate::capped::Capped;
use crate::fourier::{self, Normal, Product};
use crate::jumps::Jumps;

pub(super) const DEFINITION: Definition = Definition {
    name: "bates",
    parameters: &[
        "v0",
        "kappa",
        "theta",
        "sigma_v",
        "rho",
        "jump_intensity",
        "jump_mean",
        "jump_vol",
    ],
    full_accuracy: 1e-10,
    build: |parameters| {
        let heston = Heston::new(parameters)?;
        let jumps = Jumps::new(parameters)?;
        Ok(Arc::new(Bates { heston, jumps }))
    },
};

/// About what one term of the mixture costs.
const PANELS_PER_TERM: usize = 8;

#[derive(Debug)]
struct Bates {
    heston: Heston,
    jumps: Jumps,
}

impl Dynamics for Bates {
    fn capped(&self, _: f64, maturity: f64, moneyness: &[f64], tolerance: f64) -> Option<Capped> {
        let heston = self.heston.transform(maturity)?;
        let jumps = self.jumps.until(maturity)?;
        let mixture = jumps.mixture(tolerance);

        // Jumps of near-constant size revive the transform again and again. Once following it costs
        // more than the mixture, whose terms do not revive, the mixture takes over.
        let budget = match &mixture {
            Some(mixture) => PANELS_PER_TERM * mixture.term_count(),
            None => fourier::SMOOTH_PANELS,
        };
        let direct = fourier::invert(&Product(&heston, &jumps), moneyness, tolerance, budget);
        direct
            .filter(|capped| capped.error <= 2.0 * tolerance)
            .or_else(|| {
                mixture?.capped(moneyness, |variance, shifted, tolerance| {
                    let given_count = Product(&heston, &Normal { variance });
                    fourier::invert(&given_count, shifted, tolerance, fourier::SMOOTH_PANELS)
                })
            })
    }
}
