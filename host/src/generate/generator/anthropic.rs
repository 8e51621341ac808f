//! Anthropic's Messages API.

use anyhow::Context;
use serde_json::{Value, json};

use super::http::{Endpoint, Setback, documents};
use super::{Settings, Source, variable};
use crate::generate::reply::{Reply, Stop, Tokens};

const BASE_URL: &str = "https://api.anthropic.com";
/// The limit includes a model's thinking.
const REPLY_TOKENS: u64 = 32_000;

pub(super) struct Messages {
    endpoint: Endpoint,
    model: String,
    reply_tokens: u64,
}

impl Messages {
    pub(super) fn new(model: &str, settings: &Settings) -> anyhow::Result<Self> {
        let key = variable("ANTHROPIC_API_KEY")
            .context("set ANTHROPIC_API_KEY to use an `anthropic:` generator")?;
        let base = settings
            .base_url
            .clone()
            .or_else(|| variable("ANTHROPIC_BASE_URL"));
        let base = base
            .as_deref()
            .unwrap_or(BASE_URL)
            .trim_end_matches('/')
            .trim_end_matches("/v1");
        let headers = vec![
            ("x-api-key", key),
            ("anthropic-version", "2023-06-01".to_owned()),
        ];
        Ok(Self {
            endpoint: Endpoint::new(format!("{base}/v1/messages"), headers, settings)?,
            model: model.to_owned(),
            reply_tokens: settings.reply_tokens.unwrap_or(REPLY_TOKENS),
        })
    }
}

impl Source for Messages {
    fn ask(&self, prompt: &str, _turn: usize) -> anyhow::Result<Option<Reply>> {
        // A long reply must stream, or an idle connection may be dropped.
        let request = json!({
            "model": self.model, "max_tokens": self.reply_tokens, "stream": true,
            "messages": [{"role": "user", "content": prompt}],
        });
        self.endpoint.post(&request, parse).map(Some)
    }
}

fn parse(body: &str) -> Result<Reply, Setback> {
    let (mut text, mut stop, mut tokens) = (String::new(), None, Tokens::default());
    for event in documents(body) {
        if let Some(error) = event.get("error") {
            let is_passing = [
                "overloaded_error",
                "api_error",
                "rate_limit_error",
                "timeout_error",
            ]
            .iter()
            .any(|kind| error["type"] == *kind);
            return Err(Setback::of_error(if is_passing { 500 } else { 400 }, error));
        }
        let message = event.get("message").unwrap_or(&event);
        let blocks = message["content"]
            .as_array()
            .into_iter()
            .flatten()
            .chain([&event["content_block"], &event["delta"]]);
        let texts = blocks.filter(|block| block["type"] == "text" || block["type"] == "text_delta");
        text.extend(texts.filter_map(|block| block["text"].as_str()));
        let reason = message["stop_reason"]
            .as_str()
            .or(event["delta"]["stop_reason"].as_str());
        stop = reason.map(stop_of).or(stop);
        count(&message["usage"], &mut tokens);
    }
    let stop = stop.ok_or_else(|| Setback::passing("the reply broke off before its end"))?;
    Ok(Reply { text, stop, tokens })
}

fn stop_of(reason: &str) -> Stop {
    match reason {
        "max_tokens" | "model_context_window_exceeded" => Stop::Truncated,
        "refusal" => Stop::Refused,
        _ => Stop::Done,
    }
}

/// Counts in a stream are cumulative.
fn count(usage: &Value, tokens: &mut Tokens) {
    let inputs = [
        "input_tokens",
        "cache_creation_input_tokens",
        "cache_read_input_tokens",
    ];
    let input = inputs
        .iter()
        .filter_map(|kind| usage[kind].as_u64())
        .fold(0, u64::saturating_add);
    tokens.input = tokens.input.max(input);
    tokens.output = tokens
        .output
        .max(usage["output_tokens"].as_u64().unwrap_or(0));
}
