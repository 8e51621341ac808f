//! `ridge-host inspect`.

use std::path::PathBuf;

use serde_json::json;

use super::{Status, TextOrJson, limits, print, validate};
use crate::validate::pool;
use crate::{Pricer, plain};

/// Shows a plugin's description, imports, size and hash
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ridge-host inspect pricer.wasm")]
pub(super) struct Arguments {
    /// The plugin
    plugin: PathBuf,
    /// What to print
    #[arg(long, value_enum, default_value_t = TextOrJson::Text)]
    format: TextOrJson,
    #[command(flatten)]
    limits: limits::Flags,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let plugin = validate::load(&arguments.limits.sandbox()?, &arguments.plugin)?;
    let (described, file) = (pool(1)?.install(|| plugin.describe()), &plugin.file);
    let mut value = json!(file);
    let mut rows = match &described {
        Ok(said) => vec![
            ("name", said.name.clone()),
            ("model", said.model.clone()),
            ("method", said.method.clone()),
        ],
        Err(failure) => vec![("error", failure.message.clone())],
    };
    rows.iter().for_each(|(key, text)| value[key] = json!(text));
    rows.extend([
        (
            "kind",
            if file.is_component {
                "component"
            } else {
                "core module"
            }
            .to_owned(),
        ),
        ("size", format!("{} bytes", file.bytes)),
        ("sha256", file.sha256.clone()),
        (
            "imports",
            if file.imports.is_empty() {
                "none".to_owned()
            } else {
                file.imports.join(", ")
            },
        ),
    ]);
    print(&match arguments.format {
        TextOrJson::Text => rows
            .iter()
            .map(|(key, text)| format!("{key:<9}{text}\n"))
            .collect(),
        TextOrJson::Json => plain::json(&value)?,
    })?;
    Ok(if described.is_ok() {
        Status::Passed
    } else {
        Status::Failed
    })
}
