//! Foreign text and numbers, made short and safe to print.

/// `text` on one line of at most `max_chars`, with whatever could steer a terminal escaped.
pub(crate) fn line(text: &str, max_chars: usize) -> String {
    let mut plain = String::new();
    for (count, character) in text.trim().chars().enumerate() {
        if count == max_chars {
            plain.push_str("...");
            break;
        }
        match character {
            '\n' | '\t' => plain.push(' '),
            // CI systems obey `##[` and `##vso[` wherever they stand in a log.
            '#' if plain.ends_with('#') => plain.push_str(" #"),
            '"' | '\'' | '\\' => plain.push(character),
            _ => plain.extend(character.escape_debug()),
        }
    }
    plain
}

/// `value` rounded to `digits` significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    let precision = digits.saturating_sub(1);
    format!("{value:.precision$e}").parse().unwrap_or(value)
}

/// The shortest text that reads back as exactly `value`.
pub(crate) fn exact(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// An input or a price, to seven digits.
pub(crate) fn number(value: f64) -> String {
    exact(rounded(value, 7))
}

/// An error or a ratio, to two digits.
pub(crate) fn size(value: f64) -> String {
    exact(rounded(value, 2))
}

/// "a", "a and b", or "a, b and c".
pub(crate) fn list(items: &[String]) -> String {
    match items {
        [all @ .., last] if !all.is_empty() => format!("{} and {last}", all.join(", ")),
        _ => items.concat(),
    }
}

/// "1 case", or "2 cases".
pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
