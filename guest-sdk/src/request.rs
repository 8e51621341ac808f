use std::borrow::Cow;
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

/// The options to price: one product, one maturity and any number of strikes.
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
    parameters: NamedValues,
    product: Cow<'static, str>,
    terms: NamedValues,
}

type NamedValues = Vec<(String, f64)>;

impl Request {
    /// A European request with no parameters, refinement 0 and seed 0, for a native test.
    pub fn new(market: Market, maturity: f64, strikes: impl Into<Vec<f64>>) -> Self {
        Self {
            market,
            maturity,
            strikes: strikes.into(),
            refinement: 0,
            seed: 0,
            parameters: Vec::new(),
            product: Cow::Borrowed("european"),
            terms: Vec::new(),
        }
    }

    /// Sets a model parameter, replacing any earlier value.
    #[must_use]
    pub fn with_parameter(mut self, name: impl Into<String>, value: f64) -> Self {
        set(&mut self.parameters, name.into(), value);
        self
    }

    /// Sets the product, by its name.
    #[must_use]
    pub fn with_product(mut self, name: impl Into<String>) -> Self {
        self.product = Cow::Owned(name.into());
        self
    }

    /// Sets a term of the product, replacing any earlier value.
    #[must_use]
    pub fn with_term(mut self, name: impl Into<String>, value: f64) -> Self {
        set(&mut self.terms, name.into(), value);
        self
    }

    /// The product's name, such as `european`, `american`, `digital`, `down-and-out` or `asian-arithmetic`.
    pub fn product(&self) -> &str {
        &self.product
    }

    /// A term of the product. A barrier option has `barrier` and `rebate`, both in the spot's currency.
    /// An Asian option has `fixings`, a whole number.
    ///
    /// ```
    /// # use ridge_guest_sdk::{Market, Request};
    /// let request = Request::new(Market::new(100.0, 0.0, 0.0), 1.0, [100.0])
    ///     .with_product("down-and-out")
    ///     .with_term("barrier", 90.0);
    /// assert_eq!(request.product(), "down-and-out");
    /// assert_eq!(request.term("barrier"), Ok(90.0));
    /// assert_eq!(
    ///     request.term("level").unwrap_err().to_string(),
    ///     "missing term `level`; the request has `barrier`",
    /// );
    /// ```
    pub fn term(&self, name: &str) -> Result<f64, Error> {
        find(&self.terms, "term", name)
    }

    /// A model parameter, by the blueprint's name. The error lists the names that the request has.
    pub fn parameter(&self, name: &str) -> Result<f64, Error> {
        find(&self.parameters, "parameter", name)
    }

    /// The factor by which to raise the numerical control that the pricer reports as `control`.
    ///
    /// It is 1 in production, and doubles with each level of `refinement`. The host also doubles
    /// it for one control at a time, to tell which of several is too coarse.
    ///
    /// ```
    /// # use ridge_guest_sdk::{Market, Request};
    /// let mut request = Request::new(Market::new(100.0, 0.0, 0.0), 1.0, [100.0]);
    /// assert_eq!(50 * request.resolution("steps"), 50);
    /// request.refinement = 2;
    /// assert_eq!(50 * request.resolution("steps"), 200);
    /// ```
    pub fn resolution(&self, control: &str) -> usize {
        const MAX_LEVEL: u8 = 16;
        let is_singled_out =
            (self.parameters.iter()).any(|(name, _)| name.strip_prefix("refine:") == Some(control));
        1 << (self.refinement.min(MAX_LEVEL) + u8::from(is_singled_out))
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
    ///
    /// It does not apply under `black-76`, where the spot is the forward itself.
    pub fn forward(&self) -> f64 {
        self.market.spot * ((self.market.rate - self.market.dividend_yield) * self.maturity).exp()
    }

    /// Today's value of 1 paid at maturity, under a flat rate.
    pub fn discount(&self) -> f64 {
        (-self.market.rate * self.maturity).exp()
    }
}

fn set(values: &mut NamedValues, name: String, value: f64) {
    values.retain(|(known, _)| *known != name);
    values.push((name, value));
}

fn find(values: &NamedValues, noun: &str, name: &str) -> Result<f64, Error> {
    if let Some(&(_, value)) = values.iter().find(|(known, _)| known == name) {
        return Ok(value);
    }
    let names = Vec::from_iter(values.iter().map(|(known, _)| format!("`{known}`")));
    let present = if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    };
    Err(Error::new(format!(
        "missing {noun} `{name}`; the request has {present}"
    )))
}
