use std::fmt::Debug;
use std::ops::RangeBounds;

use crate::Error;

/// Today's market. Rates are continuously compounded, per year.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Market {
    /// The price of the underlying.
    pub spot: f64,
    /// The flat rate or, where the model has a stochastic one, today's short rate.
    pub rate: f64,
    /// The flat dividend yield.
    pub dividend_yield: f64,
}

impl Market {
    /// A market, for a native test.
    pub fn new(spot: f64, rate: f64, dividend_yield: f64) -> Self {
        Self {
            spot,
            rate,
            dividend_yield,
        }
    }
}

/// The options to price: one maturity and any number of strikes.
///
/// ```
/// use ridge_guest_sdk::{Market, Request};
///
/// let request = Request::new(Market::new(100.0, 0.05, 0.05), 2.0, [90.0, 110.0])
///     .with_parameter("sigma", 0.2);
/// assert_eq!(request.forward(), 100.0);
/// assert_eq!(request.parameter("sigma"), Ok(0.2));
/// assert_eq!(
///     request.parameter("vol").unwrap_err().to_string(),
///     "missing parameter `vol`; the request has `sigma`",
/// );
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Spot, rate and dividend yield.
    pub market: Market,
    /// Years to expiry, above zero.
    pub maturity: f64,
    /// Above zero and ascending.
    pub strikes: Vec<f64>,
    /// 0 asks for the production settings; each level above, for about twice the resolution.
    pub refinement: u8,
    /// The only randomness that a simulation may use.
    pub seed: u64,
    parameters: Vec<(String, f64)>,
}

impl Request {
    /// A request with no parameters, refinement 0 and seed 0, for a native test.
    pub fn new(market: Market, maturity: f64, strikes: impl Into<Vec<f64>>) -> Self {
        Self {
            market,
            maturity,
            strikes: strikes.into(),
            refinement: 0,
            seed: 0,
            parameters: Vec::new(),
        }
    }

    /// Sets a model parameter, replacing any earlier value.
    #[must_use]
    pub fn with_parameter(mut self, name: impl Into<String>, value: f64) -> Self {
        let name = name.into();
        self.parameters.retain(|(known, _)| *known != name);
        self.parameters.push((name, value));
        self
    }

    /// A model parameter, by the blueprint's name. The error lists the names that the request has.
    pub fn parameter(&self, name: &str) -> Result<f64, Error> {
        match self.parameters.iter().find(|(known, _)| known == name) {
            Some(&(_, value)) => Ok(value),
            None => Err(self.missing_parameter(name)),
        }
    }

    /// A model parameter that must be finite and in a range, such as `0.0..` or `-1.0..=1.0`.
    ///
    /// ```
    /// # use ridge_guest_sdk::{Market, Request};
    /// let request = Request::new(Market::new(100.0, 0.0, 0.0), 1.0, [100.0]).with_parameter("rho", 2.0);
    /// assert_eq!(request.parameter_in("rho", 0.0..), Ok(2.0));
    /// assert_eq!(
    ///     request.parameter_in("rho", -1.0..=1.0).unwrap_err().to_string(),
    ///     "`rho` is 2, but must be a finite number in -1.0..=1.0",
    /// );
    /// ```
    pub fn parameter_in(
        &self,
        name: &str,
        range: impl RangeBounds<f64> + Debug,
    ) -> Result<f64, Error> {
        let value = self.parameter(name)?;
        if value.is_finite() && range.contains(&value) {
            Ok(value)
        } else {
            Err(Error::new(format!(
                "`{name}` is {value}, but must be a finite number in {range:?}"
            )))
        }
    }

    /// The forward price at maturity, under a flat rate.
    pub fn forward(&self) -> f64 {
        self.market.spot * ((self.market.rate - self.market.dividend_yield) * self.maturity).exp()
    }

    /// Today's value of 1 paid at maturity, under a flat rate.
    pub fn discount(&self) -> f64 {
        (-self.market.rate * self.maturity).exp()
    }

    fn missing_parameter(&self, name: &str) -> Error {
        let names: Vec<_> = self
            .parameters
            .iter()
            .map(|(known, _)| format!("`{known}`"))
            .collect();
        let present = if names.is_empty() {
            "none".into()
        } else {
            names.join(", ")
        };
        Error::new(format!(
            "missing parameter `{name}`; the request has {present}"
        ))
    }
}
