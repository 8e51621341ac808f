//! What a prompt says of the file to write: its language, its interface and its neighbours.

use ridge_repository::store;
use serde::Serialize;

use super::Run;
use crate::bind::Language;
use crate::compile;
use crate::sandbox::process::{PythonFiles, python_packages};
use crate::{plain, templates};

/// Keywords of Python or C++ that a parameter might be named.
const RESERVED: [&str; 6] = ["lambda", "in", "is", "as", "long", "short"];

#[derive(Serialize)]
pub(super) struct Brief {
    language: Language,
    tag: &'static str,
    file: String,
    pub is_the_users: bool,
    /// Whether the user's file lacks part of the contract.
    falls_short: bool,
    /// How to write against the SDK, where the file does.
    sdk: Option<&'static str>,
    /// How the user's file is called.
    binding: Vec<String>,
    /// The name and the text of each file that it imports or includes.
    pub companions: Vec<(String, String)>,
    /// For a new file: the model's parameters and the product's terms, as names of arguments.
    inputs: Vec<String>,
    packages: Vec<&'static str>,
    /// What one request may take.
    limit: String,
}

impl Run<'_> {
    pub(super) fn brief(&self) -> anyhow::Result<Brief> {
        let (writing, limits) = (self.writing(), self.loader.limits);
        let defaults = self.directory.blueprint.contract.default_case();
        let names = (defaults.parameters.iter()).chain(
            defaults
                .product
                .terms()
                .map(|(name, value)| (name as &str, value)),
        );
        let is_python = writing.language == Language::Python;
        Ok(Brief {
            language: writing.language,
            tag: writing.language.tags()[0],
            file: plain::path(&writing.file()),
            is_the_users: writing.original.is_some(),
            falls_short: writing.original.as_ref().is_some_and(|it| it.falls_short),
            sdk: writing.uses_the_sdk().then_some(templates::SDK_GUIDE),
            binding: writing
                .original
                .iter()
                .flat_map(|it| it.binding.clone())
                .collect(),
            companions: self.companions()?,
            inputs: names.map(|(name, _)| identifier(name)).collect(),
            packages: match is_python {
                true => python_packages(&self.loader.settings.permissions)?,
                false => Vec::new(),
            },
            limit: match is_python {
                true => format!("{} s", limits.timeout.as_secs_f64()),
                false => format!("{} instructions", plain::size(limits.fuel as f64)),
            },
        })
    }

    /// Other Python files may lie beside the user's, which no service should see.
    fn companions(&self) -> anyhow::Result<Vec<(String, String)>> {
        let (writing, folder) = (self.writing(), self.directory.original());
        let file = folder.join(writing.file());
        let names = match writing.language {
            _ if writing.original.is_none() => Vec::new(),
            Language::Python => PythonFiles::read(&file)?
                .imported()
                .into_iter()
                .cloned()
                .collect(),
            _ => compile::files(&writing.pricer_in(&folder))?.split_off(1),
        };
        let texts = names
            .iter()
            .map(|name| Ok((plain::path(name), store::read_text(&folder.join(name))?)));
        texts.collect()
    }
}

/// The binder reads past these changes.
fn identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    match RESERVED.contains(&name.as_str()) {
        true => name + "_",
        false => name,
    }
}
