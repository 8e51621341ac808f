//! Why a try gave no reply, and whether another may.

use std::time::{Duration, SystemTime};

use serde_json::Value;
use ureq::http::HeaderMap;

use super::excerpt;

/// A service that asks for a longer wait is left to the user.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
const OUT_OF_CREDIT: [&str; 2] = ["insufficient_quota", "enforced_spend_limit_reached"];
/// The kinds of error that are worth another try, where no status says so.
const PASSING: [&str; 6] = [
    "overloaded_error",
    "api_error",
    "rate_limit_error",
    "timeout_error",
    "server_error",
    "rate_limit_exceeded",
];

#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub(super) struct Setback {
    pub reason: String,
    pub may_retry: bool,
    pub wait: Option<Duration>,
    /// The service's own account, in lower case, if it found fault with the request.
    pub objection: String,
}

impl Setback {
    pub(super) fn passing(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            may_retry: true,
            wait: None,
            objection: String::new(),
        }
    }

    pub(super) fn lasting(reason: impl Into<String>) -> Self {
        Self {
            may_retry: false,
            ..Self::passing(reason)
        }
    }

    /// The error in a document that came with a status of success, if it has one.
    pub(super) fn within(document: &Value) -> Option<Self> {
        let is_one = document["object"] == "error" || document["type"] == "error";
        let nested = [
            &document["error"],
            &document["choices"][0]["error"],
            &document["response"]["error"],
        ];
        let error =
            (nested.into_iter().find(|error| !error.is_null())).or(is_one.then_some(document))?;
        let code = &error["code"];
        let status = code.as_u64().or_else(|| code.as_str()?.parse().ok());
        let may_pass = status.map_or_else(|| is_marked(error, &PASSING), is_passing);
        Some(Self {
            may_retry: may_pass && !is_marked(error, &OUT_OF_CREDIT),
            ..Self::passing(format!(
                "the service sent an error in place of a reply: {}",
                message(error)
            ))
        })
    }

    /// A body that came with a status of success, and is no part of a reply.
    pub(super) fn of_a_stranger(body: &str) -> Self {
        match page_title(body) {
            _ if body.trim().is_empty() => Self::passing("the reply broke off before its end"),
            Some(page) => Self::lasting(format!(
                "the address answered with {page}, and no reply; sign in to your proxy or gateway, or check the address"
            )),
            None => Self::lasting(format!(
                "the address answered with something that is no reply of this API; check the address: {}",
                excerpt(body)
            )),
        }
    }

    pub(super) fn of_response(status: u16, headers: &HeaderMap, body: &str) -> Self {
        let header = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
        let document = serde_json::from_str::<Value>(body).unwrap_or_else(|_| body.into());
        let error = document.get("error").unwrap_or(&document);
        let words = match page_title(body) {
            _ if (300..400).contains(&status) => {
                "a redirect, which is not followed since it would carry the key along; check the address".to_owned()
            }
            Some(page) => page,
            None => message(error),
        };
        let mut setback = Self {
            reason: format!("the service answered {status}: {words}"),
            may_retry: is_passing(status.into()) && !is_marked(error, &OUT_OF_CREDIT),
            wait: wait(header("retry-after-ms"), header("retry-after")),
            objection: match status {
                400 | 404 | 422 => excerpt(body).to_lowercase(),
                _ => String::new(),
            },
        };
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

fn is_passing(status: u64) -> bool {
    matches!(status, 408 | 409 | 429 | 500..600)
}

fn is_marked(error: &Value, kinds: &[&str]) -> bool {
    let marks = [
        &error["type"],
        &error["code"],
        &error["details"]["error_code"],
    ];
    marks
        .iter()
        .any(|mark| kinds.iter().any(|kind| mark == kind))
}

fn message(error: &Value) -> String {
    let words = error["message"].as_str().or(error.as_str());
    excerpt(&words.map_or_else(|| error.to_string(), str::to_owned))
}

/// A web page in a few words, if `body` is one.
fn page_title(body: &str) -> Option<String> {
    body.trim_start_matches('\u{feff}')
        .trim_start()
        .strip_prefix('<')?;
    let start = body.to_ascii_lowercase().find("<title>");
    let title = start.and_then(|start| body[start + "<title>".len()..].split('<').next());
    Some(title.map_or("a web page".to_owned(), |title| {
        format!("the web page \"{}\"", excerpt(title.trim()))
    }))
}

fn wait(milliseconds: Option<&str>, seconds_or_date: Option<&str>) -> Option<Duration> {
    let span = |text: &str, unit: f64| {
        Duration::try_from_secs_f64(text.trim().parse::<f64>().ok()? * unit).ok()
    };
    let until = |text: &str| {
        let date = httpdate::parse_http_date(text).ok()?;
        Some(date.duration_since(SystemTime::now()).unwrap_or_default())
    };
    (milliseconds.and_then(|text| span(text, 1e-3)))
        .or_else(|| seconds_or_date.and_then(|text| span(text, 1.0).or_else(|| until(text))))
}
