//! Numbers as flags take them.

/// A whole number, which may be written as `2e9`.
pub(super) fn amount(text: &str) -> Result<u64, &'static str> {
    let value = text.replace('_', "").parse::<f64>().ok();
    let whole = value.filter(|value| *value >= 1.0 && value.fract() == 0.0);
    whole
        .map(|value| value as u64)
        .ok_or("expected a whole number above zero, such as 500 or 2e9")
}

pub(super) fn seconds(text: &str) -> Result<f64, &'static str> {
    let value = text
        .parse()
        .ok()
        .filter(|value| *value > 0.0 && *value <= 1e6);
    value.ok_or("expected seconds, above zero and at most a million")
}
