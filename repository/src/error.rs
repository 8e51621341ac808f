//! The one error type, and spelling suggestions for it.

/// Why a file could not be used, in a line that names the file and the cause.
///
/// A table may have several problems, and each then gets a further line.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Error {
    place: String,
    cause: String,
}

impl Error {
    pub(crate) fn new(place: impl ToString, cause: impl ToString) -> Self {
        Self {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn at_line(file: &str, line: usize, cause: impl ToString) -> Self {
        Self::new(format!("{file}, line {line}"), cause)
    }
}

/// Ends a message about the unknown `name`: its likely spelling, or else every choice.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    if let Some(input) = crate::spelling::meaning(name, &known) {
        return format!("did you mean `{input}`?");
    }
    let name: String = name.to_lowercase().chars().take(100).collect();
    let distance = |choice: &str| strsim::osa_distance(&name, &choice.to_lowercase());
    match known.iter().min_by_key(|choice| distance(choice)) {
        // Any two short names are within two letters of each other.
        Some(choice)
            if distance(choice) <= 2.min(choice.len().max(name.len()).saturating_sub(1)) =>
        {
            format!("did you mean `{choice}`?")
        }
        _ => format!("the choices are {}", known.join(", ")),
    }
}

/// Shortens serde's "unknown field `x`, expected one of ..." to the likely spelling, if there is one.
pub(crate) fn with_suggestion(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next() {
        Some(name) if message.starts_with("unknown field") => {
            format!("unknown key `{name}`; {}", suggest(name, quoted))
        }
        Some(name) if message.starts_with("unknown variant") => {
            format!("unknown value `{name}`; {}", suggest(name, quoted))
        }
        _ => message.to_owned(),
    }
}
