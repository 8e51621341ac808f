//! One POST to a model service, retried as the services' own clients do.

use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

use anyhow::{Context, anyhow};
use serde_json::Value;
use ureq::Agent;
use ureq::http::{HeaderMap, Uri};

use super::{MAX_REPLY_BYTES, Settings, excerpt};
use crate::generate::reply::Reply;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const FIRST_BACKOFF: Duration = Duration::from_millis(500);
const LONGEST_BACKOFF: Duration = Duration::from_secs(8);
/// A service that asks for a longer wait is left to the user.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// One try that gave no reply.
pub(super) struct Setback {
    reason: String,
    may_retry: bool,
    wait: Option<Duration>,
}

impl Setback {
    pub(super) fn passing(reason: &str) -> Self {
        Self {
            reason: reason.to_owned(),
            may_retry: true,
            wait: None,
        }
    }

    /// An `error` object, under the HTTP status that it came with or stands for.
    pub(super) fn of_error(status: u16, error: &Value) -> Self {
        let marks = [
            &error["type"],
            &error["code"],
            &error["details"]["error_code"],
        ];
        let is_out_of_credit = marks
            .iter()
            .any(|mark| *mark == "insufficient_quota" || *mark == "enforced_spend_limit_reached");
        let message = error["message"]
            .as_str()
            .or(error.as_str())
            .map_or_else(|| error.to_string(), str::to_owned);
        Self {
            reason: format!("the service answered {status}: {}", excerpt(&message)),
            may_retry: matches!(status, 408 | 409 | 429 | 500..) && !is_out_of_credit,
            wait: None,
        }
    }

    fn of_response(status: u16, headers: &HeaderMap, body: &str) -> Self {
        let header = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
        let error = serde_json::from_str::<Value>(body)
            .ok()
            .and_then(|body| body.get("error").cloned());
        let mut setback = Self::of_error(status, &error.unwrap_or_else(|| body.into()));
        let seconds = |text: &str, unit: f64| {
            Duration::try_from_secs_f64(text.trim().parse::<f64>().ok()? * unit).ok()
        };
        let until = |text: &str| {
            Some(
                httpdate::parse_http_date(text)
                    .ok()?
                    .duration_since(SystemTime::now())
                    .unwrap_or_default(),
            )
        };
        let after =
            header("retry-after").and_then(|text| seconds(text, 1.0).or_else(|| until(text)));
        setback.wait = header("retry-after-ms")
            .and_then(|text| seconds(text, 1e-3))
            .or(after);
        setback.may_retry |= status == 402 && setback.wait.is_some();
        if let Some(advice) = header("x-should-retry") {
            setback.may_retry = advice == "true";
        }
        if let Some(wait) = setback.wait.filter(|wait| *wait > LONGEST_WAIT) {
            setback.may_retry = false;
            setback.reason += &format!("; it asks for a wait of {} s", wait.as_secs());
        }
        setback
    }
}

pub(super) struct Endpoint {
    agent: Agent,
    url: String,
    headers: Vec<(&'static str, String)>,
    retries: u32,
}

impl Endpoint {
    pub(super) fn new(
        url: String,
        headers: Vec<(&'static str, String)>,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let uri = url
            .parse::<Uri>()
            .ok()
            .filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let uri = uri.context("the base URL must start with http:// or https://")?;
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_loopback = host == "localhost"
            || host
                .parse()
                .is_ok_and(|address: IpAddr| address.is_loopback());
        // An error only says that a provider is installed already.
        #[allow(
            deprecated,
            reason = "ring only lacks post-quantum key exchange, and its successor adds minutes \
                      to every build"
        )]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            // A redirect would carry the key to another host.
            .max_redirects(0)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_global(Some(settings.timeout));
        if is_loopback {
            config = config.proxy(None);
        }
        Ok(Self {
            agent: config.build().into(),
            url,
            headers,
            retries: settings.retries,
        })
    }

    /// `parse` reads a body that came with a status of success.
    pub(super) fn post(
        &self,
        request: &Value,
        parse: impl Fn(&str) -> Result<Reply, Setback>,
    ) -> anyhow::Result<Reply> {
        let (mut tries, mut backoff) = (1, FIRST_BACKOFF);
        loop {
            match self.try_once(request).and_then(|body| parse(&body)) {
                Ok(reply) => return Ok(reply),
                Err(setback) if setback.may_retry && tries <= self.retries => {
                    let jitter = (RandomState::new().hash_one(tries) % 250) as f64 / 1000.0;
                    std::thread::sleep(setback.wait.unwrap_or(backoff.mul_f64(1.0 - jitter)));
                    (tries, backoff) = (tries + 1, (2 * backoff).min(LONGEST_BACKOFF));
                }
                Err(setback) if tries > 1 => {
                    return Err(anyhow!("{} (after {tries} tries)", setback.reason));
                }
                Err(setback) => return Err(anyhow!(setback.reason)),
            }
        }
    }

    fn try_once(&self, request: &Value) -> Result<String, Setback> {
        let broken = |error: ureq::Error| match error {
            ureq::Error::Timeout(_) => {
                Setback::passing("the service gave no reply in time (--reply-timeout)")
            }
            ureq::Error::Http(_) => Setback {
                may_retry: false,
                ..Setback::passing("the key holds a character that no header may")
            },
            _ => Setback::passing(&format!(
                "could not reach the service: {}",
                excerpt(&error.to_string())
            )),
        };
        let post = self.agent.post(&self.url).content_type("application/json");
        let post = self
            .headers
            .iter()
            .fold(post, |post, (name, value)| post.header(*name, value));
        let mut response = post.send(request.to_string()).map_err(broken)?;
        let body = response
            .body_mut()
            .with_config()
            .limit(MAX_REPLY_BYTES)
            .read_to_vec()
            .map_err(broken)?;
        let body = String::from_utf8_lossy(&body).into_owned();
        match response.status().as_u16() {
            200..300 => Ok(body),
            status => Err(Setback::of_response(status, response.headers(), &body)),
        }
    }
}

/// The JSON documents of a body: its events if it is a stream, or else itself.
pub(super) fn documents(body: &str) -> Vec<Value> {
    let events = || {
        body.lines()
            .filter_map(|line| serde_json::from_str(line.strip_prefix("data:")?).ok())
            .collect()
    };
    let without_keep_alives: String = body
        .split_inclusive('\n')
        .skip_while(|line| line.starts_with(':') || line.trim().is_empty())
        .collect();
    serde_json::from_str(&without_keep_alives).map_or_else(|_| events(), |whole| vec![whole])
}
