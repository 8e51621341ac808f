//! The limits on one call of a pricer.

use std::time::Duration;

/// What one call may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// About one unit per instruction. A 20,000-path simulation to five years needs a tenth
    /// of the default.
    pub fuel: u64,
    /// All of an instance's memories and tables together, in MiB.
    pub memory_mib: u64,
    /// Wall-clock time. It does not repeat as fuel does, so it is only a backstop.
    pub timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            fuel: 100_000_000_000,
            memory_mib: 768,
            timeout: Duration::from_secs(25),
        }
    }
}
