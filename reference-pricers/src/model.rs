//! A model with validated parameters.

use std::sync::Arc;

use crate::domain::Domain;
use crate::equations::{Described, Equations};
use crate::law::Law;
use crate::models::{Definition, LOGNORMAL, MODELS, Parameters, find};
use crate::products::Smoothness;
use crate::slice::Slice;
use crate::{Error, Greek, Market, Prices, Product, Sensitivity, greeks};

/// Differences magnify errors, so their prices are this much finer than the full accuracy.
const FINER_FOR_DIFFERENCES: f64 = 1e-2;

/// A pricing model with validated parameters, and the product that it prices.
///
/// Cheap to clone and to share among threads.
#[derive(Clone, Debug)]
pub struct Model {
    origin: Origin,
    law: Arc<dyn Law>,
    product: Product,
}

#[derive(Clone, Debug)]
enum Origin {
    Native(&'static Definition, Arc<Parameters>),
    Equations(Arc<Described>),
}

impl Model {
    /// The names of the models that have a reference.
    pub fn names() -> impl Iterator<Item = &'static str> {
        MODELS.iter().map(|definition| definition.name)
    }

    /// A model's parameters in their conventional order, or `None` for an unknown model.
    pub fn parameter_names(model: &str) -> Option<&'static [&'static str]> {
        find(model).map(|definition| definition.parameters)
    }

    /// How a model is priced, in words.
    #[doc(hidden)]
    pub fn method(model: &str) -> Option<&'static str> {
        find(model).map(|definition| definition.method)
    }

    /// Whether a model has a reference that solves no equation, and so takes well under a millisecond.
    #[doc(hidden)]
    pub fn is_quick(model: &str) -> bool {
        find(model).is_some_and(|definition| definition.full_accuracy <= 1e-10)
    }

    /// Builds a model from its name and its parameters, in any order. It prices European options.
    ///
    /// # Errors
    /// The error names an unknown model, or a missing, unknown, repeated or invalid parameter.
    pub fn new<'a>(
        model: &str,
        parameters: impl IntoIterator<Item = (&'a str, f64)>,
    ) -> Result<Model, Error> {
        let definition = find(model).ok_or_else(|| Error::UnknownModel {
            name: model.to_owned(),
        })?;
        let parameters = Parameters::collect(definition, parameters)?;
        Self::native(definition, parameters)
    }

    fn native(definition: &'static Definition, parameters: Parameters) -> Result<Model, Error> {
        Ok(Model {
            law: (definition.build)(&parameters)?,
            origin: Origin::Native(definition, Arc::new(parameters)),
            product: Product::European,
        })
    }

    /// Builds a model from its equations and their parameters. It prices European options.
    #[doc(hidden)]
    pub fn from_equations<'a>(
        equations: &Equations,
        parameters: impl IntoIterator<Item = (&'a str, f64)>,
    ) -> Result<Model, Error> {
        Described::new(equations, parameters).map(Self::described)
    }

    fn described(described: Described) -> Model {
        let described = Arc::new(described);
        Model {
            law: described.clone(),
            origin: Origin::Equations(described),
            product: Product::European,
        }
    }

    /// What shows, at these inputs, that the model's equations are wrong. Only `is_thorough` takes long.
    #[doc(hidden)]
    pub fn flaw(
        &self,
        market: &Market,
        maturity: f64,
        strikes: &[f64],
        is_thorough: bool,
    ) -> Option<String> {
        match &self.origin {
            Origin::Native(..) => None,
            Origin::Equations(described) => {
                described.flaw(&self.slice(market, maturity, strikes).ok()?, is_thorough)
            }
        }
    }

    /// Whether a model has a reference for a product.
    #[doc(hidden)]
    pub fn has_reference(model: &str, product: &Product) -> bool {
        find(model).is_some()
            && (LOGNORMAL.contains(&model) || !product.needs_constant_volatility())
    }

    /// The same model, pricing another product.
    ///
    /// # Errors
    /// [`Error::NoReference`], or [`Error::InvalidValue`] for a barrier, rebate or count of fixings.
    pub fn with_product(self, product: Product) -> Result<Model, Error> {
        match &self.origin {
            Origin::Native(Definition { name: model, .. }, _)
                if !Self::has_reference(model, &product) =>
            {
                return Err(Error::NoReference { model, product });
            }
            Origin::Equations(_) if product.needs_constant_volatility() => {
                let cause = format!(
                    "{product} options have no reference under a model that is given by its equations"
                );
                return Err(Error::Equations { cause });
            }
            _ => {}
        }
        product.check()?;
        Ok(Model { product, ..self })
    }

    /// Today's price of one unit paid at `maturity`, in years. The inputs are not validated.
    ///
    /// For `hhw` this is the Hull-White bond price.
    pub fn discount(&self, market: &Market, maturity: f64) -> f64 {
        self.law.log_bond(market.rate, maturity).exp()
    }

    /// The price agreed today for the asset at `maturity`. The inputs are not validated.
    ///
    /// For `black-76` this is the market's `spot`.
    pub fn forward(&self, market: &Market, maturity: f64) -> f64 {
        if self.law.spot_is_forward() {
            return market.spot;
        }
        let log_discount = self.law.log_bond(market.rate, maturity);
        market.spot * (-market.dividend_yield * maturity - log_discount).exp()
    }

    /// Prices a call and a put at each strike, in any order, with `maturity` in years.
    ///
    /// As a share of the largest of spot and strikes, or of a digital's payment,
    /// [`Prices::abs_error`] is at most 1e-8 for `rough-heston`; 1e-7 for `hhw` and `gsvjd`, and for
    /// American and arithmetic Asian options; and 1e-10 otherwise.
    ///
    /// # Errors
    /// [`Error::InvalidValue`] unless all inputs are finite and the spot and the strikes are
    /// positive and the maturity is not negative, and for a yield under `black-76`;
    /// [`Error::BoundNotReached`] if the bound would be larger than promised.
    pub fn price(&self, market: &Market, maturity: f64, strikes: &[f64]) -> Result<Prices, Error> {
        self.price_within(market, maturity, strikes, self.full_accuracy())
    }

    /// Like [`price`](Self::price), with a bound of at most `accuracy` times the largest of spot and
    /// strikes, or times a digital's payment. Coarser is faster.
    ///
    /// # Errors
    /// Those of [`price`](Self::price), and [`Error::InvalidValue`] unless `accuracy` is positive
    /// and finite.
    pub fn price_within(
        &self,
        market: &Market,
        maturity: f64,
        strikes: &[f64],
        accuracy: f64,
    ) -> Result<Prices, Error> {
        Domain::Positive.check("accuracy", accuracy)?;
        let slice = self.slice(market, maturity, strikes)?;
        self.product
            .prices(self.law.as_ref(), self.volatility(), &slice, accuracy)
            .ok_or(Error::BoundNotReached { accuracy })
    }

    /// One Greek of the call and the put at each strike, with a bound for each strike.
    ///
    /// # Errors
    /// Those of [`price`](Self::price). No size of bound is promised, so read the bounds.
    pub fn greek(
        &self,
        greek: Greek,
        market: &Market,
        maturity: f64,
        strikes: &[f64],
    ) -> Result<Sensitivity, Error> {
        let slice = self.slice(market, maturity, strikes)?;
        let (tolerance, deviation) = (self.full_accuracy(), self.deviation(market, maturity));
        let direct = match self.product {
            Product::European => self.law.greek(greek, &slice, tolerance, deviation),
            _ => None,
        };
        let pairs = match direct {
            Some(pairs) => pairs,
            None => greeks::by_differences(greek, self, market, maturity, strikes)?,
        };
        Ok(Sensitivity::new(&pairs))
    }

    /// The strikes beside which a price is not smooth. Invalid inputs have none.
    #[doc(hidden)]
    pub fn kinks(&self, market: &Market, maturity: f64) -> Vec<f64> {
        let slice = self.slice(market, maturity, &[]);
        slice.map_or(Vec::new(), |slice| {
            self.product.kinks(self.volatility(), &slice)
        })
    }

    fn slice<'a>(
        &self,
        market: &Market,
        maturity: f64,
        strikes: &'a [f64],
    ) -> Result<Slice<'a>, Error> {
        let mut slice = Slice::new(market, maturity, strikes)?;
        if self.law.spot_is_forward() {
            Domain::NoYield.check("dividend_yield", market.dividend_yield)?;
            slice.market.dividend_yield = market.rate;
        }
        Ok(slice)
    }

    fn full_accuracy(&self) -> f64 {
        self.product.full_accuracy(match &self.origin {
            Origin::Native(definition, _) => definition.full_accuracy,
            Origin::Equations(described) => described.full_accuracy(),
        })
    }

    pub(crate) fn accuracy_for_differences(&self) -> f64 {
        FINER_FOR_DIFFERENCES * self.full_accuracy()
    }

    /// `sigma`, or the root of `v0`.
    pub(crate) fn volatility(&self) -> f64 {
        match &self.origin {
            Origin::Native(_, parameters) => parameters.volatility(),
            Origin::Equations(described) => described.volatility(),
        }
    }

    pub(crate) fn with_volatility(&self, volatility: f64) -> Option<Model> {
        let changed = match &self.origin {
            Origin::Native(definition, parameters) => {
                Self::native(definition, parameters.with_volatility(volatility)).ok()?
            }
            Origin::Equations(described) => Self::described(described.with_volatility(volatility)?),
        };
        Some(Model {
            product: self.product,
            ..changed
        })
    }

    /// Roughly the standard deviation of the log price. That of a built-in model leaves out jumps.
    #[doc(hidden)]
    pub fn deviation(&self, market: &Market, maturity: f64) -> f64 {
        if let Origin::Equations(described) = &self.origin {
            return described.deviation(market, maturity);
        }
        let deviation = self.volatility() * maturity.sqrt();
        if self.law.scales_with_spot() {
            deviation
        } else {
            deviation / self.forward(market, maturity)
        }
    }

    pub(crate) fn smoothness(&self) -> Smoothness {
        let mut smoothness = self.product.smoothness();
        smoothness.degree = smoothness.degree.filter(|_| self.law.scales_with_spot());
        smoothness
    }
}
