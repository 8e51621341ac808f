//! The Hull-White short rate with a constant mean, and its bond.

use crate::Error;
use crate::domain::Domain;
use crate::models::Parameters;

/// Below this `reversion * maturity` the closed form of the bond's variance cancels.
const SERIES_LIMIT: f64 = 1.0;
/// At `SERIES_LIMIT`, the first term left out is under 1e-19.
const SERIES_TERMS: i32 = 24;

#[derive(Clone, Copy, Debug)]
pub(crate) struct HullWhite {
    reversion: f64,
    mean: f64,
    vol: f64,
    /// With the asset.
    pub correlation: f64,
}

impl HullWhite {
    pub fn new(parameters: &Parameters) -> Result<Self, Error> {
        Ok(Self {
            reversion: parameters.get("rate_reversion", Domain::NonNegative)?,
            mean: parameters.get("rate_mean", Domain::Finite)?,
            vol: parameters.get("rate_vol", Domain::NonNegative)?,
            correlation: parameters.get("rho_rate", Domain::Correlation)?,
        })
    }

    pub fn log_bond(&self, rate: f64, maturity: f64) -> f64 {
        let duration = self.duration(maturity);
        0.5 * self.bond_variance(maturity) - rate * duration - self.mean * (maturity - duration)
    }

    pub fn bond_volatility(&self, maturity: f64) -> f64 {
        self.vol * self.duration(maturity)
    }

    /// The integral of the bond's squared volatility over its life.
    pub fn bond_variance(&self, maturity: f64) -> f64 {
        let x = self.reversion * maturity;
        let shape = if x < SERIES_LIMIT {
            let (mut sum, mut power) = (0.0, 1.0 / 6.0);
            for n in 0..SERIES_TERMS {
                sum += (2f64.powi(n + 2) - 2.0) * power;
                power *= -x / f64::from(n + 4);
            }
            sum
        } else {
            (1.0 + (2.0 * (-x).exp_m1() - 0.5 * (-2.0 * x).exp_m1()) / x) / (x * x)
        };
        (self.vol * maturity).powi(2) * maturity * shape
    }

    /// The bond's sensitivity to the short rate, `B(t)`.
    fn duration(&self, maturity: f64) -> f64 {
        let x = self.reversion * maturity;
        if x == 0.0 {
            maturity
        } else {
            maturity * (-(-x).exp_m1() / x)
        }
    }
}
