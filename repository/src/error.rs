//! The one error type, and spelling suggestions for it.

/// Why a file could not be used, in one line that names the file and the cause.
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
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let distance = |choice: &str| strsim::osa_distance(&name.to_lowercase(), choice);
    match known.iter().min_by_key(|choice| distance(choice)) {
        Some(choice) if distance(choice) <= 2 => format!("did you mean `{choice}`?"),
        _ => format!("the choices are {}", known.join(", ")),
    }
}
