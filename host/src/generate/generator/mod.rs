//! Whatever answers a prompt: a model service, a command, or recorded replies.

mod anthropic;
mod command;
mod http;
mod openai;
mod replay;

use std::env;
use std::time::Duration;

use anyhow::bail;

use super::reply::Reply;
use crate::plain;

const MAX_REPLY_BYTES: u64 = 32 << 20;
/// A shorter value is a placeholder for a local server, and removing it would spoil ordinary text.
const SHORTEST_KEY: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub base_url: Option<String>,
    pub reply_tokens: Option<u64>,
    pub token_field: Option<String>,
    pub timeout: Duration,
    pub retries: u32,
}

trait Source {
    /// `turn` counts this run's replies from 0. `None` means that there are no more.
    fn ask(&self, prompt: &str, turn: usize) -> anyhow::Result<Option<Reply>>;
}

pub(crate) struct Generator {
    /// Safe to store: no address and no command line, either of which may hold a secret.
    pub name: String,
    source: Box<dyn Source>,
}

impl Generator {
    pub(crate) fn new(spec: &str, settings: &Settings) -> anyhow::Result<Self> {
        let (kind, rest) = spec
            .split_once(':')
            .filter(|(_, rest)| !rest.trim().is_empty())
            .unwrap_or_default();
        let mut settings = settings.clone();
        let model = rest.find("@http").map_or(rest, |at| {
            settings.base_url = Some(rest[at + 1..].to_owned());
            &rest[..at]
        });
        let (source, detail): (Box<dyn Source>, _) = match kind {
            "anthropic" => (
                Box::new(anthropic::Messages::new(model, &settings)?),
                Some(model),
            ),
            "openai" => (Box::new(openai::Chat::new(model, &settings)?), Some(model)),
            "command" => (Box::new(command::Shell::new(rest, settings.timeout)), None),
            "replay" => (Box::new(replay::Recording::open(rest.as_ref())?), None),
            _ => bail!("a generator is anthropic:MODEL, openai:MODEL, command:CMD or replay:DIR"),
        };
        let name = detail.map_or(kind.to_owned(), |model| {
            format!("{kind}:{}", plain::line(model, 80))
        });
        Ok(Self { name, source })
    }

    pub(crate) fn ask(&self, prompt: &str, turn: usize) -> anyhow::Result<Option<Reply>> {
        match self.source.ask(&without_keys(prompt), turn) {
            Ok(reply) => Ok(reply.map(|reply| Reply {
                text: without_keys(&reply.text),
                ..reply
            })),
            Err(error) => bail!("{}: {}", self.name, without_keys(&format!("{error:#}"))),
        }
    }
}

/// Services quote a rejected key, and commands may print their environment.
pub(crate) fn without_keys(text: &str) -> String {
    let variables = env::vars_os().filter(|(name, _)| name.to_string_lossy().ends_with("_API_KEY"));
    let keys = variables.map(|(_, key)| key.to_string_lossy().trim().to_owned());
    keys.filter(|key| key.len() >= SHORTEST_KEY)
        .fold(text.to_owned(), |text, key| text.replace(&key, "[key]"))
}

fn variable(name: &str) -> Option<String> {
    env::var(name)
        .ok()
        .map(|value| value.trim().to_owned())
        .filter(|value| !value.is_empty())
}

/// The start of foreign words, with keys removed before the cut could split one.
fn excerpt(text: &str) -> String {
    plain::line(&without_keys(text), 400)
}
