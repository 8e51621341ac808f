//! From a file to a compiled plugin, or to a line that says why it is none.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};
use wasmparser::Parser;
use wasmtime::component::Component;
use wit_component::ComponentEncoder;

use super::bindings::PluginPre;
use super::{Plugin, Sandbox};

const MAX_FILE_BYTES: u64 = 128 << 20;
const INTERFACE: &str = "ridge:pricing/pricer@0.1.0";

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    Ok(bytes)
}

pub(super) fn compile(sandbox: &Sandbox, bytes: &[u8]) -> Result<Plugin, String> {
    let wrapped;
    let component = if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("a plugin has at most {} MiB", MAX_FILE_BYTES >> 20));
    } else if Parser::is_component(bytes) {
        bytes
    } else if Parser::is_core_wasm(bytes) {
        wrapped = wrap(bytes)?;
        &wrapped
    } else {
        return Err(format!("not a plugin: {}", identify(bytes)));
    };
    let engine = sandbox.linker.engine();
    let component = Component::from_binary(engine, component)
        .map_err(|error| format!("not valid WebAssembly, perhaps cut short: {error:#}"))?;
    let linked = (sandbox.linker.instantiate_pre(&component))
        .map_err(|error| format!("a plugin may import WASI 0.2 and nothing else: {error}"))?;
    let ready = PluginPre::new(linked).map_err(|error| {
        format!("not a plugin: it must export `{INTERFACE}`, as in wit/pricer.wit: {error:#}")
    })?;
    let sha256 = format!("{:x}", Sha256::digest(bytes));
    Ok(Plugin::new(ready, sandbox.limits, sha256))
}

fn wrap(module: &[u8]) -> Result<Vec<u8>, String> {
    ComponentEncoder::default()
        .module(module)
        .and_then(|encoder| encoder.validate(true).encode())
        .map_err(|error| {
            format!(
                "not a plugin: this core module does not make a component ({}); \
                 build it with the SDK for wasm32-wasip2 or wasm32-unknown-unknown",
                error.root_cause()
            )
        })
}

fn identify(bytes: &[u8]) -> &'static str {
    if bytes.is_empty() {
        "the file is empty"
    } else if bytes.starts_with(b"version https://git-lfs") {
        "it is a Git LFS pointer; run `git lfs pull`"
    } else {
        "it is not a WebAssembly binary"
    }
}
