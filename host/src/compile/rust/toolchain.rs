//! The compiler, and whichever WebAssembly target it has.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};

const TARGETS: [&str; 2] = ["wasm32-wasip2", "wasm32-unknown-unknown"];

pub(super) struct Toolchain {
    /// The compiler itself, since rustup's proxy needs an environment to find it.
    pub rustc: PathBuf,
    pub version: String,
    pub target: &'static str,
    pub linker: Option<PathBuf>,
    sysroot: PathBuf,
    libraries: PathBuf,
}

impl Toolchain {
    /// Asks from within `neutral`, so that no toolchain file beside untrusted source has a say.
    pub(super) fn find(neutral: &Path) -> anyhow::Result<Self> {
        let named = env::var_os("RUSTC")
            .filter(|name| !name.is_empty())
            .map(program);
        let rustc = named.as_deref().unwrap_or(Path::new("rustc"));
        let ask = |arguments: &[&str]| -> anyhow::Result<String> {
            let output = Command::new(rustc)
                .args(arguments)
                .current_dir(neutral)
                .output()
                .with_context(|| {
                    format!(
                        "could not run `{}`; install Rust with rustup, or set RUSTC",
                        rustc.display()
                    )
                })?;
            ensure!(
                output.status.success(),
                "`{}` failed: {}",
                rustc.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
        };
        let version = ask(&["-vV"])?;
        let is_installed = |target: &&str| {
            ask(&["--print", "target-libdir", "--target", target])
                .is_ok_and(|folder| holds_std(&folder))
        };
        let target = TARGETS.into_iter().find(is_installed).context(
            "the Rust compiler has no WebAssembly target; run `rustup target add wasm32-wasip2`, \
             or set RUSTC to a compiler that has that or wasm32-unknown-unknown",
        )?;
        let sysroot = PathBuf::from(ask(&["--print", "sysroot"])?);
        let real = sysroot
            .join("bin")
            .join(format!("rustc{}", env::consts::EXE_SUFFIX));
        let linker = env::var_os(format!(
            "CARGO_TARGET_{}_LINKER",
            target.to_uppercase().replace('-', "_")
        ));
        Ok(Self {
            rustc: if real.exists() { real } else { located(rustc) },
            version,
            target,
            linker: linker.map(|linker| located(&program(linker))),
            libraries: ask(&["--print", "target-libdir", "--target", target])?.into(),
            sysroot,
        })
    }

    /// What a build reads and runs. A linker has its libraries beside its folder, or above its sysroot's `rustlib`.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        let mut files = vec![self.rustc.clone(), self.libraries.clone()];
        files.extend(["bin", "lib", "lib64", "libexec"].map(|part| self.sysroot.join(part)));
        if let Some(linker) = self
            .linker
            .as_ref()
            .and_then(|linker| linker.canonicalize().ok())
        {
            files.extend(
                linker
                    .ancestors()
                    .filter(|folder| folder.ends_with("lib"))
                    .map(Path::to_owned),
            );
            files.extend(linker.ancestors().nth(2).map(|prefix| prefix.join("lib")));
            files.push(linker);
        }
        files
    }
}

/// A relative path must survive a change of folder; a bare name is looked up on the path.
fn program(name: OsString) -> PathBuf {
    let path = PathBuf::from(name);
    if path.components().count() > 1 {
        std::path::absolute(&path).unwrap_or(path)
    } else {
        path
    }
}

/// A cell has a path of its own, so a bare name is looked up here.
fn located(program: &Path) -> PathBuf {
    crate::launch::locate(program).unwrap_or_else(|| program.to_owned())
}

fn holds_std(folder: &str) -> bool {
    let mut files = Path::new(folder).read_dir().into_iter().flatten().flatten();
    files.any(|file| file.file_name().to_string_lossy().starts_with("libstd-"))
}
