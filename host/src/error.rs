//! The library's error.

use std::fmt::Display;

/// Why a pricer could not be judged, in one line that is safe to print.
///
/// Whatever a loaded plugin does is a finding in its report, never an error.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: &str) -> Self {
        Self(crate::plain::line(message, 1000))
    }

    pub(crate) fn setup(cause: impl Display) -> Self {
        Self::new(&format!("could not start: {cause}"))
    }
}

/// An error with more to say than one line: what was found, and how to go on.
#[derive(Debug, thiserror::Error)]
#[error("{summary}")]
pub(crate) struct Advice {
    summary: String,
    /// Safe to print. Each line is indented, so that none can pass for a verdict or a CI command.
    pub details: String,
}

impl Advice {
    pub(crate) fn new(summary: &str, details: &str) -> Self {
        let details = crate::plain::block(details, 20_000);
        let lines = details.lines().map(|line| match line.trim_start() {
            "" => "\n".to_owned(),
            text if text.starts_with("::") => format!("  > {text}\n"),
            _ => format!("  {line}\n"),
        });
        Self {
            summary: crate::plain::line(summary, 1000),
            details: lines.collect(),
        }
    }

    /// That which `error` carries, or nothing.
    pub(crate) fn details_of(error: &anyhow::Error) -> &str {
        error
            .downcast_ref::<Self>()
            .map_or("", |advice| &advice.details)
    }
}
