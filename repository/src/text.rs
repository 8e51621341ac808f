//! The one place where a user's file becomes text.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    decode(name, read_bytes(name, reader, max_bytes)?)
}

pub(crate) fn decode(name: &str, bytes: Vec<u8>) -> Result<String, Error> {
    let text = match wide_encoding(&bytes) {
        Some(encoding) => Some(encoding.decode(&bytes))
            .filter(|(_, _, damaged)| !damaged)
            .map(|(text, _, _)| text.into_owned()),
        None => {
            Some(String::from_utf8(bytes).or_else(|error| decode_legacy(name, error.as_bytes()))?)
        }
    };
    let mut text = text
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| Error::new(name, "not a text file"))?;
    // A second byte-order mark comes of joining files, and the last character of old DOS editors.
    text.truncate(text.trim_end_matches('\x1a').len());
    for (found, wanted) in [("\u{feff}", ""), ("\r\n", "\n"), ("\r", "\n")] {
        // Looking is many times faster than replacing.
        if text.contains(found) {
            text = text.replace(found, wanted);
        }
    }
    Ok(text)
}

fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Western text has its accents one or two at a time. Longer runs are of some other code page,
/// and nothing in the file says which.
fn decode_legacy(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    let is_foreign = |line: &[u8]| {
        line.split(u8::is_ascii)
            .any(|run| run.len() >= 3 && str::from_utf8(run).is_err())
    };
    if let Some(index) = lines.position(is_foreign) {
        return Err(Error::at_line(
            name,
            index + 1,
            "the text is in an unknown code page; save the file as UTF-8",
        ));
    }
    let western = |stray| WINDOWS_1252.decode_without_bom_handling(stray).0;
    Ok(bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())])
        .collect())
}

/// Counts the lines up to places that only move forward.
#[derive(Default)]
pub(crate) struct LineCounter {
    offset: usize,
    newlines: usize,
}

impl LineCounter {
    pub(crate) fn line_at(&mut self, text: &str, offset: usize) -> usize {
        self.newlines += text[self.offset..offset].matches('\n').count();
        self.offset = offset;
        self.newlines + 1
    }
}

/// The message without its place, which counts from the start of some part of the file.
pub(crate) fn json_cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message
        .rsplit_once(" at line ")
        .map_or(message.clone(), |(cause, _)| cause.to_owned())
}
