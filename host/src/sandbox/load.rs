//! From a file to a compiled plugin, or to a line that says why it is none.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};
use wasmparser::{BinaryReader, BinaryReaderError, Parser};
use wasmtime::component::Component;

use super::component::{component_of, offer_in};
use super::interface::{NEWEST, Ready};
use super::{Plugin, Sandbox};
use crate::plain;

const MAX_FILE_BYTES: u64 = 128 << 20;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    Ok(bytes)
}

/// Whether they are the start of a WebAssembly file, and no more than that.
pub(crate) fn is_cut_short(bytes: &[u8]) -> bool {
    const HEADER_BYTES: usize = 8;
    if !b"\0asm".starts_with(&bytes[..bytes.len().min(4)]) {
        return false;
    }
    // After the header, each section is a byte for its kind, a length, and that many bytes.
    let mut reader = BinaryReader::new(bytes, 0);
    let mut read_all = || -> Result<(), BinaryReaderError> {
        reader.read_bytes(HEADER_BYTES)?;
        while !reader.eof() {
            reader.read_u8()?;
            let length = reader.read_var_u32()?;
            reader.read_bytes(length as usize)?;
        }
        Ok(())
    };
    read_all().is_err()
}

pub(super) fn compile(sandbox: &Sandbox, bytes: &[u8]) -> Result<Plugin, String> {
    require_wasm(bytes)?;
    let (engine, sha256) = (
        sandbox.linker.engine(),
        format!("{:x}", Sha256::digest(bytes)),
    );
    let component = match &sandbox.compiler {
        Some(compiler) => compiler
            .compile(engine, bytes, &sha256)
            .map_err(|error| format!("{error:#}"))?,
        None => Component::from_binary(engine, &component_of(bytes)?)
            .map_err(|error| invalid(&error))?,
    };
    let shape = component.component_type();
    let exports: Vec<&str> = shape
        .exports(engine)
        .map(|(name, _)| name)
        .take(5)
        .collect();
    let linked = sandbox
        .linker
        .instantiate_pre(&component)
        .map_err(|error| {
            format!("a plugin may import WASI 0.2 and nothing else, so remove that import: {error}")
        })?;
    let ready = Ready::new(linked).map_err(|error| {
        let found = if exports.is_empty() {
            "nothing".to_owned()
        } else {
            format!("`{}`", exports.join("`, `"))
        };
        format!(
            "not a plugin of this release: it exports {found}; build it against `{}`, as \
             the SDK does ({error:#})",
            NEWEST.name
        )
    })?;
    let file = PluginFile {
        sha256,
        bytes: bytes.len(),
        is_component: Parser::is_component(bytes),
        interface: ready.version().name,
        imports: shape
            .imports(engine)
            .map(|(name, _)| plain::line(name, 100))
            .collect(),
    };
    Plugin::new(ready, sandbox.limits, file, offer_in(bytes)?)
}

/// What a plugin's file is, whatever it does.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct PluginFile {
    pub sha256: String,
    pub bytes: usize,
    pub is_component: bool,
    pub interface: &'static str,
    pub imports: Vec<String>,
}

fn require_wasm(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() as u64 > MAX_FILE_BYTES {
        Err(format!("a plugin has at most {} MiB", MAX_FILE_BYTES >> 20))
    } else if Parser::is_component(bytes) || Parser::is_core_wasm(bytes) {
        Ok(())
    } else {
        Err(format!("not a plugin: {}", identify(bytes)))
    }
}

pub(super) fn invalid(error: &wasmtime::Error) -> String {
    format!(
        "not WebAssembly that the sandbox runs, so build it again without threads, exceptions or \
         GC ({error:#})"
    )
}

fn identify(bytes: &[u8]) -> &'static str {
    let is_native = [&b"\x7fELF"[..], b"MZ", b"\xcf\xfa\xed\xfe"]
        .iter()
        .any(|magic| bytes.starts_with(magic));
    match bytes {
        [] => "the file is empty; build or copy it again",
        _ if bytes.starts_with(b"version https://git-lfs") => {
            "it is a Git LFS pointer; run `git lfs pull`"
        }
        _ if is_native => {
            "it is native or precompiled code, which is never run; give the .wasm file"
        }
        _ if bytes.len() < 8 && b"\0asm".starts_with(&bytes[..bytes.len().min(4)]) => {
            "the file is cut short; build or copy it again"
        }
        _ if bytes.starts_with(b"\0asm") => {
            "it is of an unknown version of WebAssembly; build it again"
        }
        [b'(', ..] | [b';', b';', ..] => {
            "it looks like WebAssembly's text format; assemble it first"
        }
        _ => {
            "it is not a WebAssembly binary, and its name does not end in .py, .rs, .c or .cpp; \
             for another language give --command. A table of prices is for `validate`, and its name \
             ends in .csv, .tsv, .xlsx, .json or .jsonl"
        }
    }
}
