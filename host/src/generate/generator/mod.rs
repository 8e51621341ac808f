//! Whatever answers a prompt: a model service, a command, or recorded replies.

mod address;
mod anthropic;
mod command;
mod http;
mod keys;
mod network;
mod openai;
mod replay;
mod setback;
mod stream;

use std::cell::Cell;
use std::env;
use std::time::{Duration, Instant};

use anyhow::bail;

use super::reply::{Reply, Tokens};
use crate::plain;
use address::Address;
use keys::{Claim, Key, Vendor};
pub(crate) use keys::{Role, without_keys};

const MAX_REPLY_BYTES: u64 = 32 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub base_url: Option<String>,
    pub reply_tokens: Option<u64>,
    pub token_field: Option<String>,
    pub timeout: Duration,
    pub retries: u32,
}

/// One prompt, with what its reply may take.
pub(crate) struct Question<'a> {
    pub prompt: &'a str,
    /// Counts this run's replies from 0.
    pub turn: usize,
    /// When `--max-time` is up.
    pub deadline: Option<Instant>,
    /// What `--max-tokens` has left.
    pub tokens_left: Option<u64>,
    /// Gains the tokens of each try that came to nothing, since a service bills them too.
    pub lost: &'a Cell<Tokens>,
}

impl Question<'_> {
    /// The time for one try, and the flag that sets it.
    fn time_allowed(&self, timeout: Duration) -> (Duration, &'static str) {
        let left = self
            .deadline
            .map(|end| end.saturating_duration_since(Instant::now()));
        match left.filter(|left| *left < timeout) {
            Some(left) => (left, "--max-time"),
            None => (timeout, "--reply-timeout"),
        }
    }

    fn lose(&self, tokens: Tokens) {
        self.lost.set(self.lost.get() + tokens);
    }
}

trait Source {
    /// `None` means that there are no more replies.
    fn ask(&self, question: &Question) -> anyhow::Result<Option<Reply>>;
}

pub(crate) struct Generator {
    /// Safe to store: no address and no command line, either of which may hold a secret.
    pub name: String,
    /// What the user should know before it is asked.
    pub warning: Option<String>,
    source: Box<dyn Source>,
}

/// A generator, as the command line gives it.
pub(crate) struct Spec<'a> {
    pub role: Role,
    pub text: &'a str,
    /// The variable that holds a key of its own.
    pub key_variable: Option<&'a str>,
}

impl<'a> Spec<'a> {
    /// Its kind, and what follows that.
    fn parts(&self) -> (&'a str, &'a str) {
        let parts = self.text.split_once(':');
        parts
            .filter(|(_, rest)| !rest.trim().is_empty())
            .unwrap_or_default()
    }

    fn vendor(&self) -> Option<&'static Vendor> {
        match self.parts().0 {
            "anthropic" => Some(&anthropic::VENDOR),
            "openai" | "openai-responses" => Some(&openai::VENDOR),
            _ => None,
        }
    }

    /// The model, and any address that follows it.
    fn model(&self) -> (&'a str, Option<&'a str>) {
        let rest = self.parts().1;
        (rest.find("@http")).map_or((rest, None), |at| (&rest[..at], Some(&rest[at + 1..])))
    }
}

impl Generator {
    /// They are made together, since that decides which address a key goes to.
    pub(crate) fn for_each(specs: &[Spec], settings: &Settings) -> anyhow::Result<Vec<Self>> {
        // `--base-url` is the first service's, and another vendor has its own.
        let first = specs.iter().find_map(Spec::vendor);
        let claim = |spec: &Spec| {
            let vendor = spec.vendor()?;
            let flag = (settings.base_url.as_deref()).filter(|_| first == Some(vendor));
            Some(Claim::new(
                vendor,
                (spec.model().1, flag),
                spec.role,
                spec.key_variable,
            ))
        };
        let claims = specs.iter().map(|spec| claim(spec).transpose());
        let claims = claims.collect::<anyhow::Result<Vec<_>>>()?;
        let all = Vec::from_iter(claims.iter().flatten());
        let each = specs.iter().zip(&claims).map(|(spec, claim)| match claim {
            Some(claim) => Self::of_a_service(spec, &claim.address, claim.key(&all)?, settings),
            None => Self::local(spec, settings),
        });
        each.collect()
    }

    fn of_a_service(
        spec: &Spec,
        address: &Address,
        key: Key,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let (kind, model) = (spec.parts().0, spec.model().0);
        let source: Box<dyn Source> = match kind {
            "anthropic" => Box::new(anthropic::Messages::new(model, address, &key, settings)?),
            _ => {
                let wants_responses = kind == "openai-responses";
                Box::new(openai::Client::new(
                    model,
                    (address, wants_responses),
                    &key,
                    settings,
                )?)
            }
        };
        Ok(Self {
            name: format!("{kind}:{}", plain::line(model, 80)),
            warning: key.withheld,
            source,
        })
    }

    fn local(spec: &Spec, settings: &Settings) -> anyhow::Result<Self> {
        let (kind, rest) = spec.parts();
        let source: Box<dyn Source> = match kind {
            "command" => Box::new(command::Shell::new(rest, settings.timeout)),
            "replay" => Box::new(replay::Recording::open(rest.as_ref())?),
            _ => bail!(
                "a generator is anthropic:MODEL, openai:MODEL, openai-responses:MODEL, command:CMD \
                 or replay:DIR"
            ),
        };
        Ok(Self {
            name: kind.to_owned(),
            warning: None,
            source,
        })
    }

    pub(crate) fn ask(&self, question: Question) -> anyhow::Result<Option<Reply>> {
        let prompt = &without_keys(question.prompt);
        match self.source.ask(&Question { prompt, ..question }) {
            Ok(reply) => Ok(reply.map(|reply| Reply {
                text: without_keys(&reply.text),
                ..reply
            })),
            Err(error) => bail!("{}: {}", self.name, without_keys(&format!("{error:#}"))),
        }
    }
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
