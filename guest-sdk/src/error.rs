use std::fmt;

/// Why a request cannot be priced. The host shows the message to the pricer's author.
///
/// ```
/// let error = ridge_guest_sdk::Error::new("rho must lie between -1 and 1");
/// assert_eq!(error.to_string(), "rho must lie between -1 and 1");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
}

impl Error {
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
