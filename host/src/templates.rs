//! The template files that the binary carries. Those that end in `.html` escape every value.

use std::sync::LazyLock;

use minijinja::Environment;
use minijinja::value::{Serde, Value};
use serde::Serialize;

use crate::plain;

/// How to write a pricer, for people and models alike.
pub(crate) const SDK_GUIDE: &str = include_str!("../templates/sdk.md");

const TEMPLATES: &[(&str, &str)] = &[
    (
        "generate.md",
        include_str!("../templates/prompts/generate.md"),
    ),
    (
        "interface.md",
        include_str!("../templates/prompts/interface.md"),
    ),
    (
        "review-blueprint.md",
        include_str!("../templates/prompts/review-blueprint.md"),
    ),
    (
        "review-code.md",
        include_str!("../templates/prompts/review-code.md"),
    ),
    (
        "review-format.md",
        include_str!("../templates/prompts/review-format.md"),
    ),
    ("product", include_str!("../templates/guest/product.txt")),
    ("glue.c", include_str!("../templates/glue/glue.c.txt")),
    ("glue.rs", include_str!("../templates/glue/glue.rs.txt")),
    ("parts.html", include_str!("../templates/pages/parts.html")),
    ("page.html", include_str!("../templates/pages/page.html")),
    (
        "report.html",
        include_str!("../templates/pages/report.html"),
    ),
    ("run.html", include_str!("../templates/pages/run.html")),
    (
        "comparison.html",
        include_str!("../templates/pages/comparison.html"),
    ),
    (
        "skeleton.rs",
        include_str!("../templates/guest/skeleton.rs.txt"),
    ),
];

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.add_filter("fence", plain::fenced);
    environment.add_filter("prose", |text: &str| {
        let escape = |text: &str| {
            text.replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
        };
        Value::from_safe_string(plain::with_code(text, escape, |name| {
            format!("<code>{name}</code>")
        }))
    });
    for (name, source) in TEMPLATES {
        environment
            .add_template(name, source)
            .expect("the built-in templates parse");
    }
    environment
});

pub(crate) fn render(name: &str, context: impl Serialize) -> anyhow::Result<String> {
    Ok(ENVIRONMENT.get_template(name)?.render(Serde(&context))? + "\n")
}
