//! A product in words, for whoever writes its pricer.

use ridge_repository::Product;
use serde_json::json;

use crate::templates;

/// What it pays, and how its terms are given. European options need no words.
pub(crate) fn explained(product: Product, uses_the_sdk: bool) -> anyhow::Result<String> {
    if product.is_european() {
        return Ok(String::new());
    }
    let terms = Vec::from_iter(product.terms().map(|(name, _)| name));
    let text = templates::render(
        "product",
        json!({"name": product.name(), "terms": terms, "uses_the_sdk": uses_the_sdk}),
    )?;
    Ok(text.trim().to_owned())
}
