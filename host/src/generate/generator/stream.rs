//! Puts a reply together as its body arrives, whether that is a stream of events or one document.

use std::io::{self, BufRead, Read};

use serde_json::Value;

use super::MAX_REPLY_BYTES;
use super::setback::Setback;
use crate::generate::reply::{Reply, Stop, Tokens};

/// Adds one document of an API to the draft. It must set `has_begun` for any that is of that API.
pub(super) type Dialect = fn(&mut Draft, &Value) -> Result<(), Setback>;

/// A reply so far.
#[derive(Default)]
pub(super) struct Draft {
    pub has_begun: bool,
    pub text: String,
    /// Thinking is billed too.
    pub thought_bytes: usize,
    pub stop: Option<Stop>,
    /// As the service has counted them so far.
    pub input_tokens: Option<u64>,
    pub output_tokens: Option<u64>,
}

impl Draft {
    /// Reads to the end. The outer error is the connection's, and the inner one the service's.
    pub(super) fn read(
        &mut self,
        mut body: impl BufRead,
        dialect: Dialect,
    ) -> io::Result<Result<(), Setback>> {
        let (mut event, mut other, mut line) = (String::new(), String::new(), Vec::new());
        while body
            .by_ref()
            .take(MAX_REPLY_BYTES)
            .read_until(b'\n', &mut line)?
            > 0
        {
            let bytes = std::mem::take(&mut line);
            let text = String::from_utf8_lossy(&bytes);
            match text.split_once(':') {
                Some(("data", data)) if data.trim() == "[DONE]" => break,
                // One event's data may take several lines.
                Some(("data", data)) => event += data,
                Some(("" | "event" | "id" | "retry", _)) => {}
                _ if text.trim().is_empty() => event.clear(),
                _ => other += &text,
            }
            if let Ok(document) = serde_json::from_str(&event) {
                event.clear();
                if let Err(setback) = self.take(&document, dialect) {
                    return Ok(Err(setback));
                }
            }
            if (self.text.len() + event.len() + other.len()) as u64 > MAX_REPLY_BYTES {
                let reason = format!("the reply is over {} MiB", MAX_REPLY_BYTES >> 20);
                return Ok(Err(Setback::lasting(reason)));
            }
        }
        let whole = serde_json::from_str(&other);
        // A document that ends too soon was cut off on its way.
        let is_cut_off = whole.as_ref().is_err_and(serde_json::Error::is_eof);
        let taken = whole.map_or(Ok(()), |document| self.take(&document, dialect));
        Ok(taken.and_then(|()| match self.has_begun || is_cut_off {
            true => Ok(()),
            false => Err(Setback::of_a_stranger(&other)),
        }))
    }

    fn take(&mut self, document: &Value, dialect: Dialect) -> Result<(), Setback> {
        let taken = dialect(self, document);
        Setback::within(document).map_or(taken, Err)
    }

    /// The service's own count where that is final, and else no less than the text suggests.
    pub(super) fn tokens(&self, prompt: &str) -> Tokens {
        let guess = Tokens::of_lengths(prompt.len(), self.text.len() + self.thought_bytes);
        let counted = self.output_tokens.filter(|_| self.stop.is_some());
        Tokens {
            input: self.input_tokens.unwrap_or(guess.input),
            output: counted.unwrap_or(guess.output.max(self.output_tokens.unwrap_or(0))),
            estimated: self.input_tokens.is_none() || counted.is_none(),
        }
    }

    /// `None` until the service has said why it stopped.
    pub(super) fn finished(&self, prompt: &str) -> Option<Reply> {
        Some(Reply {
            stop: self.stop?,
            text: self.text.clone(),
            tokens: self.tokens(prompt),
        })
    }
}
