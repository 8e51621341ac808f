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
