//! Anthropic's Messages API.

use serde_json::{Value, json};

use super::address::Address;
use super::http::{Post, Service};
use super::keys::{Key, Vendor};
use super::setback::Setback;
use super::stream::Draft;
use super::{Question, Settings, Source};
use crate::generate::reply::{Reply, Stop};

pub(super) static VENDOR: Vendor = Vendor {
    url: "https://api.anthropic.com",
    domain: "api.anthropic.com",
    url_variable: "ANTHROPIC_BASE_URL",
    key_variable: "ANTHROPIC_API_KEY",
    token_variable: Some("ANTHROPIC_AUTH_TOKEN"),
    is_on_azure_too: false,
};
const ENDPOINT: &str = "/v1/messages";
/// The limit includes a model's thinking.
const REPLY_TOKENS: u64 = 32_000;

pub(super) struct Messages {
    service: Service,
    url: String,
    model: String,
    reply_tokens: u64,
}

impl Messages {
    pub(super) fn new(
        model: &str,
        address: &Address,
        key: &Key,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let headers = [
            ("x-api-key", key.key.clone()),
            (
                "authorization",
                key.token.as_ref().map(|token| format!("Bearer {token}")),
            ),
            ("anthropic-version", Some("2023-06-01".to_owned())),
        ];
        Ok(Self {
            service: Service::new(address, headers, settings)?,
            url: address.join(&[ENDPOINT, "/v1"], ENDPOINT),
            model: model.to_owned(),
            reply_tokens: settings.reply_tokens.unwrap_or(REPLY_TOKENS),
        })
    }
}

impl Source for Messages {
    fn ask(&self, question: &Question) -> anyhow::Result<Option<Reply>> {
        // A long reply must stream, or an idle connection may be dropped.
        let body = json!({
            "model": self.model, "max_tokens": self.reply_tokens, "stream": true,
            "messages": [{"role": "user", "content": question.prompt}],
        });
        let post = Post {
            url: &self.url,
            body,
            dialect: take,
        };
        Ok(Some(self.service.ask(&post, question)?))
    }
}

fn take(draft: &mut Draft, event: &Value) -> Result<(), Setback> {
    let message = event.get("message").unwrap_or(event);
    let whole = message["content"].as_array();
    draft.has_begun |=
        whole.is_some() || event["delta"].is_object() || message["usage"].is_object();
    for block in whole
        .into_iter()
        .flatten()
        .chain([&event["content_block"], &event["delta"]])
    {
        if block["type"] == "text" || block["type"] == "text_delta" {
            draft.text.extend(block["text"].as_str());
        }
        draft.thought_bytes += block["thinking"].as_str().map_or(0, str::len);
    }
    let reason = (message["stop_reason"].as_str()).or(event["delta"]["stop_reason"].as_str());
    draft.stop = reason.map(stop_of).or(draft.stop);
    // Counts in a stream are cumulative.
    let usage = &message["usage"];
    let inputs = [
        "input_tokens",
        "cache_creation_input_tokens",
        "cache_read_input_tokens",
    ];
    let input = inputs
        .iter()
        .filter_map(|kind| usage[kind].as_u64())
        .reduce(u64::saturating_add);
    draft.input_tokens = draft.input_tokens.max(input);
    draft.output_tokens = draft.output_tokens.max(usage["output_tokens"].as_u64());
    Ok(())
}

fn stop_of(reason: &str) -> Stop {
    match reason {
        "max_tokens" | "model_context_window_exceeded" => Stop::Truncated,
        "refusal" => Stop::Refused,
        _ => Stop::Done,
    }
}
