//! One POST to a model service, retried as the services' own clients do, within the run's budgets.

use std::hash::{BuildHasher, RandomState};
use std::io::{BufReader, Read};
use std::time::Duration;

use serde_json::Value;
use ureq::{Agent, Error, Timeout};

use super::address::Address;
use super::setback::Setback;
use super::stream::{Dialect, Draft};
use super::{Question, Settings, excerpt, network};
use crate::generate::reply::Reply;
use crate::plain;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const FIRST_BACKOFF: Duration = Duration::from_millis(500);
const LONGEST_BACKOFF: Duration = Duration::from_secs(8);
const MAX_ERROR_BYTES: u64 = 1 << 20;

pub(super) struct Service {
    agent: Agent,
    /// Its origin, and the way there, for messages.
    route: String,
    headers: Vec<(&'static str, String)>,
    timeout: Duration,
    retries: u32,
}

pub(super) struct Post<'a> {
    pub url: &'a str,
    pub body: Value,
    pub dialect: Dialect,
}

impl Service {
    pub(super) fn new(
        address: &Address,
        headers: impl IntoIterator<Item = (&'static str, Option<String>)>,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let (agent, proxy) = network::agent(address)?;
        let through = proxy.map(|name| format!(" through the proxy of {name}"));
        let given = headers
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)));
        Ok(Self {
            agent,
            route: address.origin() + &through.unwrap_or_default(),
            headers: given.collect(),
            timeout: settings.timeout,
            retries: settings.retries,
        })
    }

    pub(super) fn ask(&self, post: &Post, question: &Question) -> Result<Reply, Setback> {
        let (mut tries, mut backoff) = (1, FIRST_BACKOFF);
        loop {
            let mut setback = match self.try_once(post, question) {
                Ok(reply) => return Ok(reply),
                Err(setback) => setback,
            };
            let jitter = (RandomState::new().hash_one(tries) % 250) as f64 / 1000.0;
            let wait = setback.wait.unwrap_or(backoff.mul_f64(1.0 - jitter));
            let lost = question.lost.get().total();
            let budget = match question.time_allowed(wait) {
                (left, flag) if left < wait => Some(flag),
                _ => question
                    .tokens_left
                    .filter(|left| lost >= *left)
                    .map(|_| "--max-tokens"),
            };
            let may_retry = setback.may_retry && tries <= self.retries;
            if !may_retry || budget.is_some() {
                setback
                    .reason
                    .extend((tries > 1).then(|| format!(" (after {tries} tries)")));
                let budget = budget.filter(|_| may_retry);
                setback
                    .reason
                    .extend(budget.map(|flag| format!("; {flag} leaves no room for another try")));
                return Err(setback);
            }
            std::thread::sleep(wait);
            (tries, backoff) = (tries + 1, (2 * backoff).min(LONGEST_BACKOFF));
        }
    }

    fn try_once(&self, post: &Post, question: &Question) -> Result<Reply, Setback> {
        let allowed = question.time_allowed(self.timeout);
        // These come first, so that a time-out says which step was slow.
        let to_connect = Some(CONNECT_TIMEOUT.min(allowed.0.mul_f64(0.45)));
        let config = self
            .agent
            .post(post.url)
            .config()
            .timeout_global(Some(allowed.0));
        let request = config
            .timeout_resolve(to_connect)
            .timeout_connect(to_connect)
            .build();
        let request = request.content_type("application/json");
        let request =
            (self.headers.iter()).fold(request, |it, (name, value)| it.header(*name, value));
        let mut draft = Draft::default();
        let response = request.send(post.body.to_string()).map_err(|error| {
            // The service had the prompt, and may have been writing all the while.
            if matches!(error, Error::Timeout(Timeout::Global)) {
                question.lose(draft.tokens(question.prompt));
            }
            self.broken(error, allowed)
        })?;
        let (head, body) = response.into_parts();
        if !head.status.is_success() {
            let mut bytes = Vec::new();
            // The status says enough, whatever becomes of the body.
            let _ = body
                .into_reader()
                .take(MAX_ERROR_BYTES)
                .read_to_end(&mut bytes);
            let body = String::from_utf8_lossy(&bytes);
            return Err(Setback::of_response(
                head.status.as_u16(),
                &head.headers,
                &body,
            ));
        }
        let read = draft.read(BufReader::new(body.into_reader()), post.dialect);
        let setback = match (read, draft.finished(question.prompt)) {
            (Ok(Err(setback)), _) => setback,
            (_, Some(reply)) => return Ok(reply),
            (Ok(Ok(())), None) => Setback::passing("the reply broke off before its end"),
            (Err(error), None) => match Error::from(error) {
                error @ Error::Timeout(_) => {
                    draft.has_begun = true;
                    self.broken(error, allowed)
                }
                error => Setback::passing(format!("the reply broke off before its end ({error})")),
            },
        };
        if draft.has_begun {
            question.lose(draft.tokens(question.prompt));
        }
        Err(setback)
    }

    fn broken(&self, error: Error, (allowed, flag): (Duration, &str)) -> Setback {
        let (route, cause) = (&self.route, excerpt(&error.to_string()));
        let of_tls = match &error {
            Error::Rustls(error) => Some(error),
            Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => None,
        };
        match error {
            Error::Timeout(Timeout::Resolve | Timeout::Connect) => Setback::passing(format!(
                "could not connect to {route} in time; check the address, and whether it needs a proxy"
            )),
            // Another try would be as slow, and be paid for again.
            Error::Timeout(_) => Setback::lasting(format!(
                "the reply was not complete after {} s; raise {flag}",
                plain::size(allowed.as_secs_f64())
            )),
            Error::Http(_) => Setback::lasting("the key holds a character that no header may"),
            _ if matches!(of_tls, Some(rustls::Error::InvalidCertificate(_))) => {
                Setback::lasting(format!(
                    "the certificate of {route} is not trusted ({cause}); if your firm has its own authority, \
                 install its certificate or name the file in SSL_CERT_FILE"
                ))
            }
            _ => Setback::passing(format!("could not reach {route}: {cause}")),
        }
    }
}
