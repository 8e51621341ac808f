//! The one place where a user's file becomes text.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

const MAX_FILE_BYTES: u64 = 256 << 20;

/// Reads to the end, refusing input so large that it must be a mistake.
pub(crate) fn read_bytes(name: &str, reader: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::new(name, error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let cause = format!("larger than {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Error::new(name, cause));
    }
    Ok(bytes)
}

/// Reads UTF-8, UTF-16 or Windows-1252 text, with any line ending.
pub(crate) fn read_text(name: &str, reader: impl Read) -> Result<String, Error> {
    let bytes = read_bytes(name, reader)?;
    // `decode` lets a byte-order mark override the guess.
    let (text, _, damaged) = guess_encoding(&bytes).decode(&bytes);
    if damaged || text.contains('\0') {
        return Err(Error::new(name, "not a text file"));
    }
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
