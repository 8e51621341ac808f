//! Compiles in a child process, since no limit of wasmtime's applies to its compiler, and caches the result.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use ridge_repository::store;
use sha2::{Digest, Sha256};
use wasmtime::Engine;
use wasmtime::component::Component;

use super::{Addresses, load};
use crate::launch::{Ending, Launcher, Trust, private_folder};
use crate::{folders, plain};

/// The hidden subcommand that calls [`compile_here`].
pub(crate) const SUBCOMMAND: &str = "compile-plugin";
const BASE_TIMEOUT: Duration = Duration::from_secs(20);
const TIMEOUT_PER_MIB: Duration = Duration::from_secs(15);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(400);
/// The child has a limit of its own, so this tells it of its parent's.
const ADDRESSES: &str = "RIDGE_ADDRESSES";
const HASH_BYTES: usize = 32;
const MAX_CACHE_BYTES: u64 = 2 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Compiler {
    /// This binary.
    pub program: PathBuf,
    /// By default it grows with the file.
    pub timeout: Option<Duration>,
    pub memory_mib: u64,
    pub threads: usize,
}

impl Compiler {
    pub(super) fn compile(
        &self,
        engine: &Engine,
        bytes: &[u8],
        sha256: &str,
    ) -> anyhow::Result<Component> {
        let mut settings = DefaultHasher::new();
        engine.precompile_compatibility_hash().hash(&mut settings);
        let name = format!("{sha256}-{:016x}", settings.finish());
        let cache = folders::cache("plugins").ok();
        if let Some(component) = cache
            .as_ref()
            .and_then(|cache| restore(engine, &cache.join(&name), sha256).ok())
        {
            return Ok(component);
        }
        let scratch = private_folder()?;
        let [input, output] = ["plugin.wasm", "native"].map(|file| scratch.path().join(file));
        fs::write(&input, bytes).context("could not write a temporary file")?;
        let by_size =
            BASE_TIMEOUT + TIMEOUT_PER_MIB.mul_f64(bytes.len() as f64 / f64::from(1 << 20));
        self.run_child(
            &input,
            &output,
            self.timeout.unwrap_or(by_size.min(LONGEST_TIMEOUT)),
        )?;
        let component = restore(engine, &output, sha256)?;
        // The cache only saves time, so a full or read-only one is passed over.
        if let (Some(cache), Ok(entry)) = (cache, fs::read(&output)) {
            make_room(&cache);
            let _ = store::write(&cache.join(name), entry);
        }
        Ok(component)
    }

    fn run_child(&self, input: &Path, output: &Path, timeout: Duration) -> anyhow::Result<()> {
        let launcher = Launcher {
            input: None,
            timeout,
            max_output_bytes: 1 << 20,
            trust: Trust::Within(self.memory_mib),
        };
        let finished = launcher.run(&self.program, |child| {
            // Each thread's own heap would count against the address space.
            child
                .arg(SUBCOMMAND)
                .args([input, output])
                .env("MALLOC_ARENA_MAX", "2");
            child.env(ADDRESSES, format!("{:?}", Addresses::of_this_process()));
            child.env("RAYON_NUM_THREADS", self.threads.to_string());
        })?;
        match finished.ending {
            _ if finished.succeeded() => Ok(()),
            Ending::TimedOut => bail!(
                "compiling it passed the time limit of {} s (--compile-timeout)",
                plain::size(timeout.as_secs_f64())
            ),
            Ending::Exited(status) if status.code() == Some(2) => {
                bail!("{}", finished.stderr.trim().trim_start_matches("error: "))
            }
            _ => bail!(
                "the compiler stopped, most likely at the memory limit of {} MiB \
                 (--compile-memory)",
                self.memory_mib
            ),
        }
    }
}

/// The child's side: writes the seal, then the native code.
pub(crate) fn compile_here(input: &Path, output: &Path) -> anyhow::Result<()> {
    let bytes = fs::read(input)?;
    let component = super::component_of(&bytes).map_err(anyhow::Error::msg)?;
    let addresses = match std::env::var(ADDRESSES) == Ok(format!("{:?}", Addresses::Scarce)) {
        true => Addresses::Scarce,
        false => Addresses::Ample,
    };
    let native = super::engine(addresses)?
        .precompile_component(&component)
        .map_err(|error| anyhow::Error::msg(load::invalid(&error)))?;
    let seal = seal(&format!("{:x}", Sha256::digest(&bytes)), &native);
    fs::write(output, [&seal[..], &native].concat()).context("could not write a temporary file")
}

/// Ties the code to its plugin, so that a damaged or misplaced entry is noticed.
fn seal(sha256: &str, native: &[u8]) -> [u8; HASH_BYTES] {
    Sha256::new()
        .chain_update(sha256)
        .chain_update(native)
        .finalize()
        .into()
}

#[allow(
    unsafe_code,
    reason = "the only way to run code compiled by a child; a Python plugin loads in 0.3 s this \
              way, and in 23 s otherwise"
)]
fn restore(engine: &Engine, path: &Path, sha256: &str) -> anyhow::Result<Component> {
    let entry = fs::read(path)?;
    let (stated, native) = entry
        .split_at_checked(HASH_BYTES)
        .context("the compiled code is cut short")?;
    ensure!(
        stated == seal(sha256, native),
        "the compiled code is damaged"
    );
    // SAFETY: our own compiler wrote these bytes, into a folder that only this user can open, and they are unchanged.
    Ok(unsafe { Component::deserialize(engine, native) }?)
}

/// Removes the oldest entries.
fn make_room(cache: &Path) {
    let items = cache.read_dir().into_iter().flatten().flatten();
    let described = items.filter_map(|item| {
        item.metadata()
            .ok()
            .map(|about| (about.modified().ok(), about.len(), item.path()))
    });
    let mut entries: Vec<_> = described.collect();
    entries.sort();
    let mut kept = 0;
    for (_, size, path) in entries.into_iter().rev() {
        kept += size;
        if kept > MAX_CACHE_BYTES {
            let _ = fs::remove_file(path);
        }
    }
}
