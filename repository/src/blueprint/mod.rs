//! Blueprints: what must hold of a pricer, and advice on how to price.

mod benchmarks;
mod built_in;
mod contract;
mod coordinates;
mod difference;
mod equations;
mod file;
mod product;
mod verify;
mod write;

use std::path::Path;

use ridge_reference_pricers::Model;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub use contract::{Abnormal, Contract, Limit, Proxy, Range, Sides, Tolerances, TrustedPlugin};

pub(crate) use equations::shipped;

use crate::Error;

/// A model's contract, and a method that can meet it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Blueprint {
    /// What reports call it.
    pub name: String,
    /// What must hold. Nothing that a plugin says changes it.
    pub contract: Contract,
    /// How to price, in prose.
    pub method: Method,
}

/// Advice to a pricer's author. It has no effect on a verdict.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Method {
    /// A short name, such as `cos`.
    pub name: String,
    /// The model's equations and the steps of the method.
    pub text: String,
}

impl Blueprint {
    /// Loads a built-in blueprint by its name, or else the TOML file at that path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        file::load(name_or_path.as_ref())
    }

    /// Reads `text` as if it were the file at `path`.
    #[doc(hidden)]
    pub fn from_toml(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        file::load_text(text, path.as_ref())
    }

    /// The built-in blueprint of exactly this name, and never a file.
    #[doc(hidden)]
    pub fn built_in(name: &str) -> Option<Self> {
        file::load_built_in(name)
    }

    /// The names of the built-in blueprints, which are those of their models.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        built_in::all().map(|(name, _)| *name)
    }

    /// The parameters of a built-in blueprint's model, in their conventional order.
    #[doc(hidden)]
    pub fn built_in_parameters(model: &str) -> Option<Vec<String>> {
        match Model::parameter_names(model) {
            Some(names) => Some(names.iter().map(|&name| name.to_owned()).collect()),
            None => shipped(model).map(|equations| equations.parameters().to_vec()),
        }
    }

    /// A hash of the content, whatever is inherited or read from other files included.
    pub fn sha256(&self) -> String {
        let content = serde_json::to_vec(self).expect("every key in a blueprint is a string");
        format!("{:x}", Sha256::digest(content))
    }
}
