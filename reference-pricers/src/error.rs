//! Why a model could not be built, or a slice could not be priced.

use crate::{Model, Product};

/// Why a model could not be built, or a slice could not be priced.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No model has this name.
    #[error("unknown model `{}`; the models are {}", .name.escape_debug(), model_list())]
    #[non_exhaustive]
    UnknownModel {
        /// The name given.
        name: String,
    },
    /// The model needs a parameter that was not given.
    #[error("`{model}` needs the parameter `{name}`")]
    #[non_exhaustive]
    MissingParameter {
        /// The model's name.
        model: &'static str,
        /// The parameter's name.
        name: &'static str,
    },
    /// The model has no parameter of this name.
    #[error("`{model}` has no parameter `{}`; it takes {}", .name.escape_debug(), parameter_list(.model))]
    #[non_exhaustive]
    UnknownParameter {
        /// The model's name.
        model: &'static str,
        /// The name given.
        name: String,
    },
    /// A parameter was given more than once.
    #[error("the parameter `{name}` is given more than once")]
    #[non_exhaustive]
    RepeatedParameter {
        /// The parameter's name.
        name: &'static str,
    },
    /// A parameter, a market input, the maturity, a strike or the accuracy is outside its domain.
    #[error("`{name}` must be {expected}, but is {value:?}")]
    #[non_exhaustive]
    InvalidValue {
        /// The input's name.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The domain, in words.
        expected: &'static str,
    },
    /// The product has no reference under this model.
    #[error("{product} options have no reference under `{model}`; they have one under {}", models_with(.product))]
    #[non_exhaustive]
    NoReference {
        /// The model's name.
        model: &'static str,
        /// The product given.
        product: Product,
    },
    /// The parameters or the product do not fit a model that is given by its equations.
    #[error("{cause}")]
    #[non_exhaustive]
    Equations {
        /// What does not fit.
        cause: String,
    },
    /// The inputs are valid, but the error bound could not be brought within the accuracy.
    #[error(
        "the reference cannot bound its error by {accuracy:e} of the largest of spot and strikes"
    )]
    #[non_exhaustive]
    BoundNotReached {
        /// The accuracy sought, as a share of the largest of spot and strikes, or of a digital's payment.
        accuracy: f64,
    },
}

fn model_list() -> String {
    Model::names().collect::<Vec<_>>().join(", ")
}

fn models_with(product: &Product) -> String {
    let models = Model::names().filter(|model| Model::has_reference(model, product));
    models.collect::<Vec<_>>().join(", ")
}

fn parameter_list(model: &str) -> String {
    Model::parameter_names(model).unwrap_or_default().join(", ")
}
