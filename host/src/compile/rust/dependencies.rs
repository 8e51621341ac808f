//! The SDK and the other crates that a pricer may use, compiled once for each compiler.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};
use ridge_repository::store;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::toolchain::Toolchain;
use crate::launch::{Launcher, Trust};

const OFFERED: [&str; 3] = ["ridge_guest_sdk", "num_complex", "libm"];
const RECORD: &str = "built.json";
const MANIFEST: &str = include_str!("../../../templates/guest/manifest.toml");
const SDK_MANIFEST: &str = include_str!("../../../templates/guest/sdk-manifest.toml");
const LOCK: &str = include_str!("../../../templates/guest/versions.lock");

/// Every file of a guest crate but its own source.
pub(crate) fn frame() -> Vec<(String, &'static str)> {
    let sdk = ridge_guest_sdk::sources::SOURCES
        .iter()
        .chain(&[("Cargo.toml", SDK_MANIFEST)]);
    let sdk = sdk.map(|&(path, text)| (format!("ridge-guest-sdk/{path}"), text));
    sdk.chain([
        ("Cargo.toml".to_owned(), MANIFEST),
        ("Cargo.lock".to_owned(), LOCK),
    ])
    .collect()
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Dependencies {
    offered: BTreeMap<String, PathBuf>,
    /// Every file that the compiler will read, with its hash, so that a damaged one is noticed.
    files: BTreeMap<PathBuf, String>,
}

impl Dependencies {
    /// `announce` is called if they have to be compiled.
    pub(super) fn prepare(
        toolchain: &Toolchain,
        cache: &Path,
        announce: &dyn Fn(),
    ) -> anyhow::Result<Self> {
        let frame = frame();
        let key = Sha256::digest(format!(
            "{frame:?}{}{:?}{}",
            toolchain.version, toolchain.rustc, toolchain.target
        ));
        // Cargo reports its files by their real paths.
        let folder = cache.canonicalize()?.join(&format!("{key:x}")[..16]);
        let _lock = store::lock(&folder)?;
        let record = fs::read(folder.join(RECORD)).ok();
        if let Some(built) = record
            .and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok())
            .filter(Self::is_whole)
        {
            return Ok(built);
        }
        announce();
        // Cargo trusts its own output, so none of a damaged build may stay.
        let _ = fs::remove_dir_all(folder.join("target"));
        for (path, text) in frame.iter().chain(&[("src/lib.rs".to_owned(), "")]) {
            store::write(&folder.join(path), text)?;
        }
        let built = Self::compile(toolchain, &folder)?;
        store::write(&folder.join(RECORD), serde_json::to_vec(&built)?)?;
        Ok(built)
    }

    fn is_whole(&self) -> bool {
        self.offered.len() == OFFERED.len()
            && self
                .files
                .iter()
                .all(|(path, known)| hash(path).is_ok_and(|found| found == *known))
    }

    /// This source is our own, so cargo keeps the user's environment and registry settings.
    fn compile(toolchain: &Toolchain, folder: &Path) -> anyhow::Result<Self> {
        let cargo_home = env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".cargo")));
        let hidden = cargo_home.iter().map(PathBuf::as_path).chain([folder]);
        let remaps: Vec<String> = hidden
            .map(|path| format!("--remap-path-prefix={}=.", path.display()))
            .collect();
        let launcher = Launcher {
            input: None,
            timeout: Duration::from_secs(1800),
            max_output_bytes: 64 << 20,
            trust: Trust::Full,
        };
        let finished = launcher.run("cargo", |cargo| {
            cargo.args([
                "build",
                "--release",
                "--message-format=json-render-diagnostics",
                "--target-dir=target",
                "--target",
                toolchain.target,
            ]);
            cargo
                .current_dir(folder)
                .env("CARGO_BUILD_BUILD_DIR", folder.join("target"))
                .env("RUSTC", &toolchain.rustc)
                .env("CARGO_ENCODED_RUSTFLAGS", remaps.join("\x1f"));
        })?;
        if !finished.succeeded() {
            let cause = finished
                .stderr
                .find("error")
                .map_or(&*finished.stderr, |start| &finished.stderr[start..]);
            bail!("cargo could not compile the SDK, which needs the crate registry once: {cause}");
        }
        let mut built = Self::default();
        let messages = finished
            .stdout
            .lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok());
        for message in messages.filter(|message| message["reason"] == "compiler-artifact") {
            let name = message["target"]["name"].as_str().unwrap_or_default();
            let is_macro = message["target"]["kind"][0] == "proc-macro";
            let paths = message["filenames"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str);
            for path in paths.map(PathBuf::from).filter(|path| {
                is_macro || path.starts_with(folder.join("target").join(toolchain.target))
            }) {
                if OFFERED.contains(&name) && path.extension().is_some_and(|end| end == "rlib") {
                    built.offered.insert(name.to_owned(), path.clone());
                }
                built.files.insert(path.clone(), hash(&path)?);
            }
        }
        built
            .is_whole()
            .then_some(built)
            .context("cargo did not say where it put the SDK")
    }

    pub(super) fn folders(&self) -> impl Iterator<Item = &Path> {
        let folders: BTreeSet<&Path> = self.files.keys().filter_map(|path| path.parent()).collect();
        folders.into_iter()
    }

    /// The compiler's flags. Crates that are only on the search path cannot be named by a pricer.
    pub(super) fn flags(&self) -> Vec<OsString> {
        let joined = |prefix: String, path: &Path| {
            [prefix.into(), path.as_os_str().to_owned()]
                .into_iter()
                .collect::<OsString>()
        };
        let search = self
            .folders()
            .map(|folder| joined("-Ldependency=".to_owned(), folder));
        search
            .chain(
                self.offered
                    .iter()
                    .map(|(name, path)| joined(format!("--extern={name}="), path)),
            )
            .collect()
    }
}

fn hash(path: &Path) -> std::io::Result<String> {
    Ok(format!("{:x}", Sha256::digest(fs::read(path)?)))
}
