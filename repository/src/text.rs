//! The one place where a user's file becomes text.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// For cases and plugins, and for what people write by hand.
pub(crate) const MAX_DATA_BYTES: u64 = 256 << 20;
pub(crate) const MAX_DOCUMENT_BYTES: u64 = 4 << 20;

/// Reads to the end, refusing input so large that it must be a mistake.
pub(crate) fn read_bytes(name: &str, reader: impl Read, max_bytes: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    reader
        .take(max_bytes + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(name, error))?;
    if bytes.len() as u64 > max_bytes {
        let cause = format!("larger than {} MiB", max_bytes >> 20);
        return Err(Error::new(name, cause));
    }
    Ok(bytes)
}

/// Reads UTF-8, UTF-16 or Windows-1252 text, with any line ending.
pub(crate) fn read_text(name: &str, reader: impl Read, max_bytes: u64) -> Result<String, Error> {
    let bytes = read_bytes(name, reader, max_bytes)?;
    // `decode` lets a byte-order mark override the guess.
    let (text, _, damaged) = guess_encoding(&bytes).decode(&bytes);
    if damaged || text.contains('\0') {
        return Err(Error::new(name, "not a text file"));
    }
    // A second byte-order mark comes of joining files, and the last character of old DOS editors.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Keys and numbers are ASCII, so a wrong code page can only garble a label or a comment.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
