//! OpenAI's two APIs. Azure, DeepSeek, OpenRouter, Ollama and vLLM speak Chat Completions too.

use std::cell::Cell;

use serde_json::{Value, json};

use super::address::Address;
use super::http::{Post, Service};
use super::keys::{Key, Vendor};
use super::setback::Setback;
use super::stream::Draft;
use super::{Question, Settings, Source, excerpt};
use crate::generate::reply::{Reply, Stop};

pub(super) static VENDOR: Vendor = Vendor {
    url: "https://api.openai.com/v1",
    domain: "api.openai.com",
    url_variable: "OPENAI_BASE_URL",
    key_variable: "OPENAI_API_KEY",
    token_variable: None,
    is_on_azure_too: true,
};
const CHAT: &str = "/chat/completions";
const RESPONSES: &str = "/responses";
/// How OpenAI and Azure say that a model has only the Responses API.
const NO_CHAT: [&str; 3] = [RESPONSES, "not a chat model", "operationnotsupported"];

/// How to ask. It changes when a service objects, and stays so for the later prompts.
#[derive(Clone, Copy, PartialEq)]
struct Manner {
    uses_responses: bool,
    streams: bool,
    asks_for_usage: bool,
}

impl Manner {
    fn after(mut self, objection: &str) -> Self {
        if NO_CHAT.iter().any(|words| objection.contains(words)) {
            self.uses_responses = true;
        } else if objection.contains("stream_options") {
            self.asks_for_usage = false;
        } else if objection
            .split(|letter: char| !letter.is_alphabetic())
            .any(|word| ["stream", "streaming"].contains(&word))
        {
            self.streams = false;
        }
        self
    }
}

pub(super) struct Client {
    service: Service,
    chat_url: String,
    responses_url: String,
    model: String,
    /// Sent only if the user sets one, since a local model refuses a limit above its context.
    limit: Option<u64>,
    limit_field: String,
    manner: Cell<Manner>,
}

impl Client {
    pub(super) fn new(
        model: &str,
        (address, wants_responses): (&Address, bool),
        key: &Key,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let is_azure = address.is_azure() || address.has_in_query("api-version");
        let headers = [
            (
                "authorization",
                key.key.as_ref().map(|key| format!("Bearer {key}")),
            ),
            ("api-key", key.key.clone().filter(|_| is_azure)),
        ];
        let usual_field = match is_azure || address.is_within(VENDOR.domain) {
            true => "max_completion_tokens",
            false => "max_tokens",
        };
        Ok(Self {
            service: Service::new(address, headers, settings)?,
            chat_url: address.join(&[CHAT], CHAT),
            responses_url: address.join(&[CHAT, RESPONSES], RESPONSES),
            model: model.to_owned(),
            limit: settings.reply_tokens,
            limit_field: settings
                .token_field
                .as_deref()
                .unwrap_or(usual_field)
                .to_owned(),
            manner: Cell::new(Manner {
                uses_responses: wants_responses || address.path().ends_with(RESPONSES),
                streams: true,
                asks_for_usage: true,
            }),
        })
    }

    fn post(&self, prompt: &str, manner: Manner) -> Post<'_> {
        let mut body = json!({"model": self.model, "stream": manner.streams});
        let messages = json!([{"role": "user", "content": prompt}]);
        let field = match manner.uses_responses {
            true => "max_output_tokens",
            false => &self.limit_field,
        };
        if let Some(tokens) = self.limit {
            body[field] = json!(tokens);
        }
        if manner.uses_responses {
            // The service would otherwise keep the user's source.
            (body["input"], body["store"]) = (messages, json!(false));
            return Post {
                url: &self.responses_url,
                body,
                dialect: take_response,
            };
        }
        body["messages"] = messages;
        if manner.streams && manner.asks_for_usage {
            body["stream_options"] = json!({"include_usage": true});
        }
        Post {
            url: &self.chat_url,
            body,
            dialect: take_chat,
        }
    }
}

impl Source for Client {
    fn ask(&self, question: &Question) -> anyhow::Result<Option<Reply>> {
        loop {
            let manner = self.manner.get();
            match self
                .service
                .ask(&self.post(question.prompt, manner), question)
            {
                Err(setback) if manner.after(&setback.objection) != manner => {
                    self.manner.set(manner.after(&setback.objection));
                }
                outcome => return Ok(Some(outcome?)),
            }
        }
    }
}

fn take_chat(draft: &mut Draft, chunk: &Value) -> Result<(), Setback> {
    draft.has_begun |= chunk["choices"].is_array();
    let choice = &chunk["choices"][0];
    let message = choice.get("message").unwrap_or(&choice["delta"]);
    let refusal = message["refusal"]
        .as_str()
        .filter(|refusal| !refusal.is_empty());
    draft
        .text
        .extend([message["content"].as_str(), refusal].into_iter().flatten());
    let thought = message["reasoning_content"]
        .as_str()
        .or(message["reasoning"].as_str());
    draft.thought_bytes += thought.map_or(0, str::len);
    count(
        draft,
        &chunk["usage"],
        ["prompt_tokens", "completion_tokens"],
    );
    draft.stop = match choice["finish_reason"].as_str() {
        _ if refusal.is_some() || draft.stop == Some(Stop::Refused) => Some(Stop::Refused),
        None | Some("") => draft.stop,
        Some(reason @ ("abort" | "aborted" | "error" | "insufficient_system_resource")) => {
            return Err(given_up(reason));
        }
        Some("content_filter") => Some(Stop::Refused),
        Some("length") => Some(Stop::Truncated),
        Some(_) => Some(Stop::Done),
    };
    Ok(())
}

fn take_response(draft: &mut Draft, event: &Value) -> Result<(), Setback> {
    let response = event.get("response").unwrap_or(event);
    let (kind, delta) = (
        event["type"].as_str().unwrap_or_default(),
        event["delta"].as_str(),
    );
    draft.has_begun |= kind.starts_with("response.") || response["output"].is_array();
    match kind {
        "response.output_text.delta" => draft.text.extend(delta),
        _ => draft.thought_bytes += delta.map_or(0, str::len),
    }
    count(draft, &response["usage"], ["input_tokens", "output_tokens"]);
    let items = response["output"].as_array().into_iter().flatten();
    let parts = Vec::from_iter(
        items
            .filter_map(|item| item["content"].as_array())
            .flatten(),
    );
    draft.stop = match (
        response["status"].as_str(),
        response["incomplete_details"]["reason"].as_str(),
    ) {
        (Some(status @ ("failed" | "cancelled")), _) => return Err(given_up(status)),
        (Some("incomplete"), Some("content_filter")) => Some(Stop::Refused),
        (Some("incomplete"), _) => Some(Stop::Truncated),
        (Some("completed"), _) if parts.iter().any(|part| part["type"] == "refusal") => {
            Some(Stop::Refused)
        }
        (Some("completed"), _) => Some(Stop::Done),
        _ => return Ok(()),
    };
    // The last event repeats the text, and a reply that did not stream has it only there.
    if draft.text.is_empty() {
        let texts = parts.iter().filter(|part| part["type"] == "output_text");
        draft
            .text
            .extend(texts.filter_map(|part| part["text"].as_str()));
    }
    Ok(())
}

fn count(draft: &mut Draft, usage: &Value, [input, output]: [&str; 2]) {
    draft.input_tokens = usage[input].as_u64().or(draft.input_tokens);
    draft.output_tokens = usage[output].as_u64().or(draft.output_tokens);
}

fn given_up(reason: &str) -> Setback {
    Setback::passing(format!(
        "the service gave up on its reply (`{}`)",
        excerpt(reason)
    ))
}
