//! The flags that every command with a plugin shares.

use std::time::Duration;

use crate::Limits;

const MAX_JOBS: i64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Flags {
    /// How many requests run at once [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_JOBS))]
    jobs: Option<u16>,
    /// The fuel for one call, at about one unit per instruction
    #[arg(long, value_name = "N", value_parser = amount, default_value_t = Limits::default().fuel)]
    fuel: u64,
    /// The memory for one call
    #[arg(long, value_name = "MIB", value_parser = amount, default_value_t = Limits::default().memory_mib)]
    memory: u64,
    /// The wall-clock time for one call
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = Limits::default().timeout.as_secs_f64())]
    timeout: f64,
}

impl Flags {
    pub(super) fn jobs(&self) -> usize {
        self.jobs.map_or(0, usize::from)
    }

    pub(super) fn limits(&self) -> Limits {
        Limits {
            fuel: self.fuel,
            memory_mib: self.memory,
            timeout: Duration::from_secs_f64(self.timeout),
        }
    }
}

/// A whole number, which may be written as `2e9`.
pub(super) fn amount(text: &str) -> Result<u64, &'static str> {
    let value = text.replace('_', "").parse::<f64>().ok();
    let whole = value.filter(|value| *value >= 1.0 && value.fract() == 0.0);
    whole
        .map(|value| value as u64)
        .ok_or("expected a whole number above zero, such as 500 or 2e9")
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value| *value > 0.0 && *value <= 1e6);
    value.ok_or("expected seconds, above zero and at most a million")
}
