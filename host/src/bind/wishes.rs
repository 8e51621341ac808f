//! What the user has said of a binding: `--model`, `--product`, `--entry` and `--bind`.

use ridge_reference_pricers::Model;
use ridge_repository::{Blueprint, Case, Contract, Parameters, Product};

use super::outline::Literal;
use crate::pricer::{model_key, starting_case};

/// The name under which `--bind` says what a routine returns.
pub(crate) const RETURN: &str = "return";
pub(super) const EUROPEAN: &str = "european";
pub(super) const BLACK_76: &str = "black-76";
pub(super) const BACHELIER: &str = "bachelier";

#[derive(Clone, Debug, Default)]
pub(crate) struct Wishes {
    pub model: Option<String>,
    /// One of [`Product::names`], from `--product`, a blueprint or a case.
    pub product: Option<&'static str>,
    /// Those of a model that is not built in, where they are known.
    pub parameters: Option<Vec<String>>,
    /// Values for them, at which to see what a routine returns.
    pub values: Parameters,
    /// Those that have a unit of their own.
    pub amounts: Vec<String>,
    /// Whether a blueprint says what the pricer must take, so that a missing input is a finding and no doubt.
    pub has_contract: bool,
    /// Whether the blueprint describes a model of the user's, whatever its name.
    pub is_own_model: bool,
    /// Whether to spend further calls on learning which arguments also work as arrays.
    pub tries_arrays: bool,
    pub entries: Vec<String>,
    /// An argument's name, and what it is to be given.
    pub binds: Vec<(String, String)>,
}

/// A model and a product, as far as the binder cares.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Target {
    pub model: String,
    /// Where these are unknown, each further argument is taken for one.
    pub parameters: Option<Vec<String>>,
    pub product: &'static str,
    is_native: bool,
}

impl Target {
    pub(super) fn new(model: &str, parameters: Option<&Vec<String>>) -> Self {
        let built_in = Model::parameter_names(&model_key(model));
        let names = built_in.map(|names| names.iter().map(|&name| name.to_owned()).collect());
        let shipped = || Blueprint::built_in_parameters(&model_key(model));
        Self {
            model: built_in.map_or_else(|| model.to_owned(), |_| model_key(model)),
            parameters: names.or_else(|| parameters.cloned()).or_else(shipped),
            product: EUROPEAN,
            is_native: built_in.is_some(),
        }
    }

    /// The model that the user or the file names. Users' own models may be named as Black-76 and Bachelier are.
    pub(super) fn stated(model: &str, wishes: &Wishes) -> Self {
        let mut target = Self::new(model, wishes.parameters.as_ref());
        let has_others = wishes.parameters.is_some() && wishes.parameters != target.parameters;
        if target.is_named_only() && (has_others || wishes.is_own_model) {
            target.parameters.clone_from(&wishes.parameters);
            target.is_native = false;
        }
        target
    }

    pub(super) fn built_in() -> impl Iterator<Item = Self> {
        Model::names().map(|model| Self::new(model, None))
    }

    pub(super) fn of(self, product: &'static str) -> Self {
        Self { product, ..self }
    }

    pub(super) fn is(&self, built_in: &str) -> bool {
        self.is_native && self.model == built_in
    }

    pub(super) fn is_native(&self) -> bool {
        self.is_native
    }

    pub(super) fn is_black_76(&self) -> bool {
        self.is(BLACK_76)
    }

    pub(super) fn is_bachelier(&self) -> bool {
        self.is(BACHELIER)
    }

    /// Whether its arguments are Black-Scholes's, so that only a name can choose it.
    pub(super) fn is_named_only(&self) -> bool {
        self.is_black_76() || self.is_bachelier()
    }

    pub(super) fn has_a_flat_rate(&self) -> bool {
        !self.is("hhw")
    }

    /// The product with its default terms, at a spot of 1.
    pub(super) fn payoff(&self) -> Product {
        Product::named(self.product).unwrap_or_default()
    }

    /// In the order of the form that needs no guessing.
    pub(super) fn inputs(&self) -> Vec<&str> {
        let common = ["spot", "strike", "maturity", "rate", "dividend_yield"];
        let parameters = self.parameters.iter().flatten().map(String::as_str);
        let terms = self.payoff().terms().map(|(name, _)| name as &str);
        common.into_iter().chain(parameters).chain(terms).collect()
    }

    /// A case on which to see what a routine returns.
    pub(super) fn example(&self, wishes: &Wishes) -> Case {
        let mut case = starting_case(&self.model);
        if !self.is_native && wishes.parameters.is_some() {
            case.parameters = wishes.values.clone();
        }
        case.product = self.payoff();
        if let Some(share) = case
            .input("barrier")
            .filter(|_| !case.product.is_european())
        {
            case.set_input("barrier", share * case.market.spot);
        }
        case
    }
}

impl Wishes {
    pub(super) fn of(&self, name: &str) -> Option<&str> {
        let found = self.binds.iter().rfind(|(bound, _)| bound == name);
        found.map(|(_, value)| value.as_str())
    }

    /// For a pricer that is held to `contract`.
    pub(crate) fn under(mut self, contract: &Contract) -> Self {
        self.model = Some(contract.model.clone());
        if contract.states_product() {
            self.product = Some(contract.product().name());
        }
        self.has_contract = true;
        self.amounts = contract.amounts();
        self.is_own_model = !contract.is_native;
        self.take_parameters_of(&contract.default_case());
        self
    }

    pub(crate) fn take_parameters_of(&mut self, case: &Case) {
        self.values = case.parameters.clone();
        self.parameters = Some(
            case.parameters
                .iter()
                .map(|(name, _)| name.to_owned())
                .collect(),
        );
    }

    pub(crate) fn has_flags(&self) -> bool {
        !self.entries.is_empty() || !self.binds.is_empty()
    }
}

/// A number, `true`, `false`, or a word after `text:`.
pub(super) fn literal(text: &str) -> Option<Literal> {
    if let Some(word) = text.strip_prefix("text:") {
        return Some(Literal::Text(word.to_owned()));
    }
    let digits = text.replace('_', "");
    let number = digits.parse().ok().filter(|value: &f64| value.is_finite());
    (digits.parse().ok().map(Literal::Integer))
        .or(number.map(Literal::Number))
        .or(text.to_lowercase().parse().ok().map(Literal::Bool))
}
