//! Heston's distribution of `ln(S_T / F)` at one maturity.

use nalgebra::Complex;
use ridge_host::Case;

pub struct Heston {
    pub v0: f64,
    pub maturity: f64,
    kappa: f64,
    theta: f64,
    sigma_v: f64,
    rho: f64,
}

impl Heston {
    pub fn of(case: &Case) -> Result<Self, String> {
        let input = |name| case.input(name).ok_or(format!("`{name}` is missing"));
        Ok(Self {
            v0: input("v0")?,
            maturity: case.maturity,
            kappa: input("kappa")?,
            theta: input("theta")?,
            sigma_v: input("sigma_v")?,
            rho: input("rho")?,
        })
    }

    pub fn feller_ratio(&self) -> f64 {
        2.0 * self.kappa * self.theta / self.sigma_v.powi(2)
    }

    pub fn integrated_variance(&self) -> f64 {
        let memory = -(-self.kappa * self.maturity).exp_m1() / self.kappa;
        self.theta * self.maturity + (self.v0 - self.theta) * memory
    }

    /// The second cumulant, by a central difference of the transform at zero.
    pub fn variance(&self) -> f64 {
        let step = 1e-3 / self.integrated_variance().sqrt();
        -2.0 * self.log_characteristic(step).re / step.powi(2)
    }

    /// In the form whose logarithm crosses no branch cut.
    pub fn log_characteristic(&self, u: f64) -> Complex<f64> {
        let diffusion = self.sigma_v.powi(2);
        let reversion = Complex::new(self.kappa, -self.rho * self.sigma_v * u);
        let root = (reversion * reversion + diffusion * Complex::new(u * u, u)).sqrt();
        let steady = -Complex::new(u * u, u) / (reversion + root);
        let ratio = steady * diffusion / (reversion + root);
        let decay = (-root * self.maturity).exp();
        let transient = ((1.0 - ratio * decay) / (1.0 - ratio)).ln();
        self.kappa * self.theta * (steady * self.maturity - 2.0 * transient / diffusion)
            + self.v0 * steady * (1.0 - decay) / (1.0 - ratio * decay)
    }
}

#[test]
fn variance_matches_the_closed_form_without_mean_reversion() {
    let (v0, sigma_v, rho, maturity) = (0.04, 0.5, -0.7, 2.0);
    let model = Heston {
        v0,
        maturity,
        kappa: 1e-9,
        theta: v0,
        sigma_v,
        rho,
    };
    let spread = sigma_v * maturity;
    let wanted = v0 * maturity * (1.0 - rho * spread / 2.0 + spread * spread / 12.0);
    assert!((model.variance() / wanted - 1.0).abs() < 1e-4);
}
