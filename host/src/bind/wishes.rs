//! What the user has said of a binding: `--model`, `--entry` and `--bind`.

use ridge_reference_pricers::Model;
use ridge_repository::{Case, Contract};

use super::outline::Literal;
use crate::pricer::model_key;

/// The name under which `--bind` says what a routine returns.
pub(super) const RETURN: &str = "return";

#[derive(Clone, Debug, Default)]
pub(crate) struct Wishes {
    pub model: Option<String>,
    /// Those of a model that is not built in, where they are known.
    pub parameters: Option<Vec<String>>,
    /// Whether a blueprint says what the pricer must take, so that a missing input is a finding and no doubt.
    pub has_contract: bool,
    pub entries: Vec<String>,
    /// An argument's name, and what it is to be given.
    pub binds: Vec<(String, String)>,
}

/// A model, as far as the binder cares.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Target {
    pub model: String,
    /// Where these are unknown, each further argument is taken for one.
    pub parameters: Option<Vec<String>>,
}

impl Target {
    pub(super) fn new(model: &str, parameters: Option<&Vec<String>>) -> Self {
        let built_in = Model::parameter_names(&model_key(model));
        let names = built_in.map(|names| names.iter().map(|&name| name.to_owned()).collect());
        Self {
            model: built_in.map_or_else(|| model.to_owned(), |_| model_key(model)),
            parameters: names.or_else(|| parameters.cloned()),
        }
    }

    pub(super) fn built_in() -> impl Iterator<Item = Self> {
        Model::names().map(|model| Self::new(model, None))
    }

    /// In the order of the form that needs no guessing.
    pub(super) fn inputs(&self) -> Vec<&str> {
        let common = ["spot", "strike", "maturity", "rate", "dividend_yield"];
        let parameters = self.parameters.iter().flatten().map(String::as_str);
        common.into_iter().chain(parameters).collect()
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
        self.has_contract = true;
        self.take_parameters_of(&contract.default_case());
        self
    }

    pub(crate) fn take_parameters_of(&mut self, case: &Case) {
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
