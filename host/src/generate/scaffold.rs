//! A guest crate that builds with no checkout of ours.

use std::path::Path;

use anyhow::bail;
use ridge_repository::{Blueprint, store};
use serde_json::json;

use super::product;
use crate::compile::rust::frame;
use crate::{plain, templates};

const BLACK_SCHOLES: &str = include_str!("../../templates/guest/black-scholes.rs.txt");

/// Replaces no file.
pub(crate) fn create(folder: &Path, blueprint: &Blueprint) -> anyhow::Result<()> {
    let source = source(blueprint)?;
    let mut files = frame();
    files.extend([
        ("SDK.md".to_owned(), templates::SDK_GUIDE),
        ("src/lib.rs".to_owned(), source.as_str()),
    ]);
    if let Some((taken, _)) = files.iter().find(|(path, _)| folder.join(path).exists()) {
        bail!(
            "{} exists already; choose a new folder",
            folder.join(taken).display()
        );
    }
    if !folder.join(".gitignore").exists() {
        files.push((".gitignore".to_owned(), "/target\n/pricer.wasm\n"));
    }
    Ok(files
        .iter()
        .try_for_each(|(path, text)| store::write(&folder.join(path), text))?)
}

fn source(blueprint: &Blueprint) -> anyhow::Result<String> {
    let (contract, method) = (&blueprint.contract, &blueprint.method);
    let product = contract.product();
    if contract.model == "black-scholes" && product.is_european() {
        return Ok(BLACK_SCHOLES.to_owned());
    }
    let defaults = contract.default_case();
    let parameters = defaults
        .parameters
        .iter()
        .map(|(name, _)| json!({"variable": variable(name), "literal": format!("{name:?}")}));
    let equations = contract.equations_text().map(|text| {
        format!(
            "\nThe equations that give the true prices:\n\n{}",
            text.trim()
        )
    });
    let text = format!("{}{}", method.text, equations.unwrap_or_default());
    templates::render(
        "skeleton.rs",
        json!({
            "model": format!("{:?}", contract.model),
            "method": format!("{:?}", method.name),
            "method_text": plain::block(&text, 20_000).lines().collect::<Vec<_>>(),
            "product": (!product.is_european()).then(|| product.name()),
            "product_text": Vec::from_iter(product::explained(product, true)?.lines()),
            "terms": Vec::from_iter(product.terms().map(|(name, _)| name)),
            "parameters": parameters.collect::<Vec<_>>(),
        }),
    )
}

fn variable(name: &str) -> String {
    let variable = ridge_repository::knowledge::slug(name).replace('-', "_");
    if variable.starts_with(char::is_alphabetic) {
        variable
    } else {
        format!("parameter_{variable}")
    }
}
