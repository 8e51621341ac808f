//! A clang that can build for WebAssembly.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::bail;

use crate::launch::{self, Grants};

pub(super) const INSTALL: &str = "on Debian or Ubuntu run `sudo apt-get install clang-19 lld-19 wasi-libc \
    libc++-19-dev-wasm32 libc++abi-19-dev-wasm32 libclang-rt-19-dev-wasm32`, or unpack wasi-sdk and set \
    WASI_SDK_PATH to its folder";
const VERSIONS: std::ops::RangeInclusive<u32> = 14..=30;

pub(in crate::compile) struct Toolchain {
    pub clang: PathBuf,
    pub linker: PathBuf,
    pub target: &'static str,
}

impl Toolchain {
    /// That of `WASI_SDK_PATH`, or else the newest on the path that has a linker and a runtime for WASI.
    pub(in crate::compile) fn find() -> anyhow::Result<Self> {
        let sdk = env::var_os("WASI_SDK_PATH").filter(|path| !path.is_empty());
        let names: Vec<PathBuf> = match sdk {
            Some(folder) => vec![Path::new(&folder).join("bin/clang")],
            None => (VERSIONS
                .rev()
                .map(|version| format!("clang-{version}").into()))
            .chain(["clang".into()])
            .collect(),
        };
        match names
            .iter()
            .find_map(|name| Self::at(&launch::locate(name)?))
        {
            Some(toolchain) => Ok(toolchain),
            None => bail!("C and C++ need a clang that builds WebAssembly: {INSTALL}"),
        }
    }

    fn at(program: &Path) -> Option<Self> {
        let clang = program.canonicalize().ok()?;
        let linker = clang.with_file_name("wasm-ld");
        let versions = clang
            .parent()?
            .with_file_name("lib")
            .join("clang")
            .read_dir()
            .ok()?;
        let runtimes: Vec<PathBuf> = versions
            .flatten()
            .map(|item| item.path().join("lib"))
            .collect();
        let has = |folder: &str| runtimes.iter().any(|runtime| runtime.join(folder).is_dir());
        let target = match () {
            () if has("wasm32-unknown-wasip1") || has("wasip1") => "wasm32-wasip1",
            () if has("wasm32-unknown-wasi") || has("wasi") => "wasm32-wasi",
            () => return None,
        };
        linker.is_file().then_some(Self {
            clang,
            linker,
            target,
        })
    }

    pub(super) fn grant(&self, grants: &mut Grants) {
        let prefix = self.clang.ancestors().nth(2).unwrap_or(&self.clang);
        let parts = ["bin", "lib", "include", "share"].map(|part| prefix.join(part));
        grants
            .execute
            .extend(parts.into_iter().chain([self.linker.clone()]));
        grants
            .read
            .extend(["/usr/include", "/usr/local/include"].map(PathBuf::from));
    }
}
