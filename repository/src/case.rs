//! One pricing request, with its true prices when it is a benchmark.

use std::fmt;

use ridge_reference_pricers::{Equations, Model};
use serde::de::{Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::suggest;
use crate::{Greeks, Product};

const MAX_STRIKES: usize = 1_000_000;
pub(crate) const MAX_PARAMETERS: usize = 40;

/// Today's market. Rates are continuously compounded, per year.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Market {
    /// The asset's price.
    pub spot: f64,
    /// The flat rate or, where the model has a stochastic one, today's short rate.
    pub rate: f64,
    /// The asset's yield.
    pub dividend_yield: f64,
}

impl From<Market> for ridge_reference_pricers::Market {
    fn from(market: Market) -> Self {
        Self {
            spot: market.spot,
            rate: market.rate,
            dividend_yield: market.dividend_yield,
        }
    }
}

/// A model's parameters. They keep their order, so that a fault that depends on it replays.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters(Vec<(String, f64)>);

impl Parameters {
    /// The value of `name`.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.iter()
            .find_map(|(key, value)| (key == name).then_some(value))
    }

    /// Changes `name` in place, or adds it at the end.
    pub fn set(&mut self, name: &str, value: f64) {
        match self.0.iter_mut().find(|(key, _)| key == name) {
            Some(entry) => entry.1 = value,
            None => self.0.push((name.to_owned(), value)),
        }
    }

    /// Names and values, in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, value)| (name.as_str(), *value))
    }
}

impl<'a> FromIterator<(&'a str, f64)> for Parameters {
    fn from_iter<I: IntoIterator<Item = (&'a str, f64)>>(entries: I) -> Self {
        let mut parameters = Self::default();
        for (name, value) in entries {
            parameters.set(name, value);
        }
        parameters
    }
}

impl Serialize for Parameters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Parameters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Parameters {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number for each name")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<String, f64>()? {
            if self.get(&name).is_some() {
                return Err(A::Error::custom(format!("`{name}` is given twice")));
            }
            if self.0.len() == MAX_PARAMETERS + COMMON_INPUTS.len() {
                return Err(A::Error::custom(format!(
                    "a model has at most {MAX_PARAMETERS} parameters"
                )));
            }
            self.0.push((name, value));
        }
        Ok(self)
    }
}

/// The options of one product and one maturity under one model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Case {
    /// A label, repeated in the answer.
    #[serde(default)]
    pub id: String,
    /// The model's name, such as `heston`.
    pub model: String,
    /// What the options pay.
    #[serde(default, skip_serializing_if = "is_default")]
    pub product: Product,
    /// Spot, rate and yield.
    pub market: Market,
    /// The model's parameters.
    pub parameters: Parameters,
    /// Years to expiry.
    pub maturity: f64,
    /// The strikes.
    pub strikes: Vec<f64>,
    /// 0 asks for production settings; each level above, for about twice the resolution.
    #[serde(default, skip_serializing_if = "is_default")]
    pub refinement: u8,
    /// The only randomness that a simulation may use.
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
    /// Whether a pricer that has Greeks should give them too. Files do not hold it.
    #[serde(skip)]
    pub with_greeks: bool,
    /// A benchmark's calls, one per strike.
    #[serde(default, skip_serializing_if = "is_default")]
    pub calls: Option<Vec<f64>>,
    /// A benchmark's puts, one per strike.
    #[serde(default, skip_serializing_if = "is_default")]
    pub puts: Option<Vec<f64>>,
    /// A bound on the benchmark's own error.
    #[serde(default, skip_serializing_if = "is_default")]
    pub abs_error: Option<f64>,
    /// A benchmark's Greeks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub greeks: Option<Box<Greeks>>,
    /// A bound on their error.
    #[serde(default, skip_serializing_if = "is_default")]
    pub greeks_error: Option<f64>,
    /// Whom the benchmark comes from.
    #[serde(default, skip_serializing_if = "is_default")]
    pub source: Option<String>,
    #[serde(skip)]
    pub(crate) equations: OwnEquations,
}

/// Those of the blueprint that a case came from. They are no part of the request.
#[derive(Clone, Default)]
pub(crate) struct OwnEquations(pub Option<Equations>);

impl PartialEq for OwnEquations {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for OwnEquations {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("..")
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The inputs that every model has.
pub(crate) const COMMON_INPUTS: [&str; 4] = ["spot", "rate", "dividend_yield", "maturity"];

/// Users wrote models of their own under these names before they were built in, and those still open.
pub(crate) const LATE_MODELS: [&str; 2] = ["black-76", "bachelier"];

/// The built-in model that `name` means, in whatever letter case. A user's own model may bear a late one's name.
pub(crate) fn built_in_model(name: &str) -> Option<&'static str> {
    let wanted = crate::lenient::key(name).replace('_', "-");
    Model::names().find(|model| *model == wanted && !LATE_MODELS.contains(model))
}

impl Case {
    /// A European case with no label, at refinement 0 and seed 0.
    pub fn new(
        model: &str,
        market: Market,
        parameters: Parameters,
        maturity: f64,
        strikes: Vec<f64>,
    ) -> Self {
        Self {
            id: String::new(),
            model: model.to_owned(),
            product: Product::default(),
            market,
            parameters,
            maturity,
            strikes,
            refinement: 0,
            seed: 0,
            with_greeks: false,
            calls: None,
            puts: None,
            abs_error: None,
            greeks: None,
            greeks_error: None,
            source: None,
            equations: OwnEquations::default(),
        }
    }

    /// The reference for the case's model and product: a native one, or one from its blueprint's equations.
    ///
    /// # Errors
    /// There is none, or a parameter or a term is missing, unknown or invalid.
    pub fn reference(&self) -> Result<Model, ridge_reference_pricers::Error> {
        match self
            .equations
            .0
            .as_ref()
            .or_else(|| crate::blueprint::shipped(&self.model))
        {
            Some(equations) => self.reference_by(equations),
            None => {
                Model::new(&self.model, self.parameters.iter())?.with_product(self.product.into())
            }
        }
    }

    pub(crate) fn reference_by(
        &self,
        equations: &Equations,
    ) -> Result<Model, ridge_reference_pricers::Error> {
        Model::from_equations(equations, self.parameters.iter())?.with_product(self.product.into())
    }

    /// The same request under another model.
    #[doc(hidden)]
    pub fn under_model(&self, model: &str, parameters: Parameters) -> Self {
        Self {
            model: model.to_owned(),
            parameters,
            equations: OwnEquations::default(),
            ..self.clone()
        }
    }

    /// What errors and tolerances are shares of: the spot, or a digital's payment.
    #[doc(hidden)]
    pub fn unit(&self) -> f64 {
        match self.product.pays_cash() {
            true => 1.0,
            false => self.market.spot,
        }
    }

    /// Leaves out all that makes it a benchmark.
    #[doc(hidden)]
    pub fn forget_true_values(&mut self) {
        (self.calls, self.puts, self.abs_error) = (None, None, None);
        (self.greeks, self.greeks_error, self.source) = (None, None, None);
    }

    /// Every scalar input under its bare key: the market, the maturity, the parameters, then the product's terms.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, f64)> {
        let market = self.market;
        let common = [
            market.spot,
            market.rate,
            market.dividend_yield,
            self.maturity,
        ];
        COMMON_INPUTS
            .into_iter()
            .zip(common)
            .chain(self.parameters.iter())
            .chain(
                self.product
                    .terms()
                    .map(|(name, value)| (name as &str, value)),
            )
    }

    /// The input with the bare key `name`, such as `rho`, `dividend_yield` or `maturity`.
    pub fn input(&self, name: &str) -> Option<f64> {
        self.inputs()
            .find_map(|(key, value)| (key == name).then_some(value))
    }

    /// Changes one input. A name that is not the market's, the maturity or the product's is a parameter.
    pub fn set_input(&mut self, name: &str, value: f64) {
        match name {
            "spot" => self.market.spot = value,
            "rate" => self.market.rate = value,
            "dividend_yield" => self.market.dividend_yield = value,
            "maturity" => self.maturity = value,
            _ if self.product.set_term(name, value) => {}
            _ => self.parameters.set(name, value),
        }
    }

    /// Why no pricer could be asked for this case, if there is a reason.
    pub fn defect(&self) -> Option<String> {
        if let Some((name, value)) = self.inputs().find(|(_, value)| !value.is_finite()) {
            return Some(format!("`{name}` must be finite, not {value}"));
        }
        if !(1..=MAX_STRIKES).contains(&self.strikes.len()) {
            return Some(format!(
                "`strikes` must hold 1 to {MAX_STRIKES} values, not {}",
                self.strikes.len()
            ));
        }
        if let Some(known) = Model::parameter_names(&self.model)
            && !LATE_MODELS.contains(&self.model.as_str())
            && let Some((name, _)) = self
                .parameters
                .iter()
                .find(|(name, _)| !known.contains(name))
        {
            let advice = suggest(name, known.iter().copied());
            return Some(format!(
                "`{}` has no parameter `{name}`; {advice}",
                self.model
            ));
        }
        let (may_be_zero, terms): (Vec<_>, Vec<_>) =
            self.product.terms().partition(|term| term.0 == "rebate");
        let mut may_be_zero = [("maturity", self.maturity)].into_iter().chain(may_be_zero);
        if let Some((name, value)) = may_be_zero.find(|(_, value)| *value < 0.0) {
            return Some(format!("`{name}` must not be negative, as {value} is"));
        }
        let strikes = self.strikes.iter().map(|&strike| ("strikes", strike));
        [("spot", self.market.spot)]
            .into_iter()
            .chain(strikes)
            .chain(terms)
            .find(|(_, value)| !(value.is_finite() && *value > 0.0))
            .map(|(name, value)| format!("`{name}` must be above zero, not {value}"))
    }

    /// The same case with only the strikes at `indices`, and their benchmark prices.
    pub fn with_strikes_at(&self, indices: &[usize]) -> Self {
        let pick = |values: &[f64]| -> Vec<f64> {
            indices
                .iter()
                .filter_map(|&index| values.get(index).copied())
                .collect()
        };
        Self {
            strikes: pick(&self.strikes),
            calls: self.calls.as_deref().map(pick),
            puts: self.puts.as_deref().map(pick),
            greeks: (self.greeks.as_ref()).map(|greeks| Box::new(greeks.map(pick))),
            ..self.clone()
        }
    }

    /// The same case as a pricer must get it: each strike once, in ascending order.
    pub fn sorted(&self) -> Self {
        let mut order: Vec<usize> = (0..self.strikes.len()).collect();
        order.sort_by(|&a, &b| self.strikes[a].total_cmp(&self.strikes[b]));
        order.dedup_by_key(|index| self.strikes[*index]);
        self.with_strikes_at(&order)
    }
}
