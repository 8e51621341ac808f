//! The shape of each tool's result.

use std::sync::Arc;

use rmcp::model::JsonObject;
use serde_json::{Value, json};

/// Some clients hold an error to the schema too, so each schema allows for one.
fn result(required: Value, mut properties: Value) -> Arc<JsonObject> {
    properties["error"] =
        text("Why the tool could not do what was asked. Nothing else comes with it.");
    let schema = json!({
        "type": "object",
        "properties": properties,
        "anyOf": [{"required": required}, {"required": ["error"]}],
    });
    Arc::new(rmcp::model::object(schema))
}

fn text(description: &str) -> Value {
    json!({"type": "string", "description": description})
}

fn list(kind: &str, description: &str) -> Value {
    json!({"type": "array", "items": {"type": kind}, "description": description})
}

pub(super) fn blueprint() -> Arc<JsonObject> {
    let properties = json!({
        "blueprint": text("The blueprint that was named, as TOML."),
        "names": list("string", "With no name: the built-in blueprints."),
        "products": list("string", "With no name: the products."),
    });
    result(json!([]), properties)
}

pub(super) fn guide() -> Arc<JsonObject> {
    result(json!(["guide"]), json!({"guide": text("In Markdown.")}))
}

pub(super) fn build() -> Arc<JsonObject> {
    let properties = json!({
        "built": {"type": "boolean"},
        "plugin": text("If it was built: the plugin's path."),
        "message": text("If it was not: why, in a sentence."),
        "errors": text("If it was not: the compiler's words."),
        "warning": {"type": "string"},
    });
    result(json!(["built"]), properties)
}

/// That of a report, with `text` in place of `evidence`.
pub(super) fn validate() -> Arc<JsonObject> {
    let mut report: Value =
        serde_json::from_str(crate::report::JSON_SCHEMA).expect("the schema is JSON");
    let mut properties = report["properties"].take();
    properties
        .as_object_mut()
        .map(|fields| fields.remove("evidence"));
    properties["text"] = text("The report in words.");
    let mut schema = result(json!(["verdict", "findings", "text"]), properties);
    Arc::make_mut(&mut schema).insert("$defs".to_owned(), report["$defs"].take());
    schema
}

pub(super) fn price() -> Arc<JsonObject> {
    let quote = json!({
        "type": "object",
        "properties": {
            "id": {"type": "string"},
            "calls": list("number", "One for each strike."),
            "puts": list("number", "One for each strike."),
            "greeks": {"type": "object", "description": "Under `calls` and `puts`, a list for each Greek."},
            "error": text("Why this case has no prices."),
        },
    });
    let properties = json!({
        "prices": {"type": "array", "items": quote, "description": "One for each case, in order."},
        "warning": {"type": "string"},
    });
    result(json!(["prices"]), properties)
}

pub(super) fn search() -> Arc<JsonObject> {
    let properties = json!({
        "found": {"type": "integer", "description": "How many entries match."},
        "entries": list("object", "The first of them, each with its `id`, `title`, `evidence`, `advice` and `outcome`."),
    });
    result(json!(["found", "entries"]), properties)
}
