//! The Chat Completions API, which DeepSeek, OpenRouter, Ollama and vLLM speak too.

use anyhow::ensure;
use serde_json::json;

use super::http::{Endpoint, Setback, documents};
use super::{Settings, Source, variable};
use crate::generate::reply::{Reply, Stop, Tokens};

const BASE_URL: &str = "https://api.openai.com/v1";

pub(super) struct Chat {
    endpoint: Endpoint,
    model: String,
    /// Sent only if the user sets one, since a local model refuses a limit above its context.
    limit: Option<(String, u64)>,
}

impl Chat {
    pub(super) fn new(model: &str, settings: &Settings) -> anyhow::Result<Self> {
        let base = settings
            .base_url
            .clone()
            .or_else(|| variable("OPENAI_BASE_URL"));
        let base = base.as_deref().unwrap_or(BASE_URL).trim_end_matches('/');
        let key = variable("OPENAI_API_KEY");
        ensure!(
            key.is_some() || base != BASE_URL,
            "set OPENAI_API_KEY, or give --base-url for a server that needs no key"
        );
        let headers = key.map(|key| ("authorization", format!("Bearer {key}")));
        let usual_field = if base == BASE_URL {
            "max_completion_tokens"
        } else {
            "max_tokens"
        };
        let field = settings.token_field.as_deref().unwrap_or(usual_field);
        Ok(Self {
            endpoint: Endpoint::new(
                format!("{base}/chat/completions"),
                headers.into_iter().collect(),
                settings,
            )?,
            model: model.to_owned(),
            limit: settings
                .reply_tokens
                .map(|tokens| (field.to_owned(), tokens)),
        })
    }
}

impl Source for Chat {
    fn ask(&self, prompt: &str, _turn: usize) -> anyhow::Result<Option<Reply>> {
        let mut request =
            json!({"model": self.model, "messages": [{"role": "user", "content": prompt}]});
        if let Some((field, tokens)) = &self.limit {
            request[field] = json!(tokens);
        }
        self.endpoint
            .post(&request, |body| parse(prompt, body))
            .map(Some)
    }
}

fn parse(prompt: &str, body: &str) -> Result<Reply, Setback> {
    let (mut text, mut reason, mut refused, mut tokens) = (String::new(), None, false, None);
    for chunk in documents(body) {
        let choice = &chunk["choices"][0];
        if let Some(error) = [&chunk["error"], &choice["error"]]
            .into_iter()
            .find(|error| !error.is_null())
        {
            let status = error["code"].as_u64().and_then(|code| code.try_into().ok());
            return Err(Setback::of_error(status.unwrap_or(500), error));
        }
        let message = choice.get("message").unwrap_or(&choice["delta"]);
        let refusal = message["refusal"]
            .as_str()
            .filter(|refusal| !refusal.is_empty());
        refused |= refusal.is_some();
        text.extend([message["content"].as_str(), refusal].into_iter().flatten());
        reason = choice["finish_reason"]
            .as_str()
            .map(str::to_owned)
            .or(reason);
        let counts = chunk["usage"]["prompt_tokens"]
            .as_u64()
            .zip(chunk["usage"]["completion_tokens"].as_u64());
        tokens = counts
            .map(|(input, output)| Tokens {
                input,
                output,
                estimated: false,
            })
            .or(tokens);
    }
    let stop = match reason.as_deref() {
        _ if refused => Stop::Refused,
        None | Some("error" | "aborted" | "insufficient_system_resource") => {
            return Err(Setback::passing("the reply broke off before its end"));
        }
        Some("content_filter") => Stop::Refused,
        Some("length") => Stop::Truncated,
        Some(_) => Stop::Done,
    };
    Ok(Reply {
        tokens: tokens.unwrap_or_else(|| Tokens::estimate(prompt, &text)),
        text,
        stop,
    })
}
