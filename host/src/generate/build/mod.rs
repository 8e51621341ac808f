//! Compiles untrusted source into a component: our flags, our dependencies, no cargo and no environment.

mod dependencies;
mod guard;
mod sources;
mod toolchain;

use std::path::Path;
use std::time::Duration;
use std::{env, fs};

use anyhow::Context;
use ridge_repository::store;

use crate::process::{Confinement, Ending, Finished};
use crate::{folders, plain, sandbox};
use dependencies::Dependencies;
pub(crate) use sources::Sources;
use toolchain::Toolchain;

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(120);
const MEMORY_MIB: u64 = 8192;
const MAX_OUTPUT_BYTES: u64 = 4 << 20;
const MAX_MESSAGE_CHARS: usize = 12_000;
const OUTPUT: &str = "pricer.wasm";

/// Source that gives no plugin, through its own fault.
#[derive(Debug)]
pub(crate) struct Rejection {
    pub code: &'static str,
    pub summary: String,
    /// The compiler's words, made safe.
    pub details: String,
}

impl Rejection {
    fn failed(summary: &str, details: &str) -> Self {
        Self {
            code: "build-error",
            summary: summary.to_owned(),
            details: plain::block(details, MAX_MESSAGE_CHARS),
        }
    }
}

pub(crate) struct Builder {
    toolchain: Toolchain,
    dependencies: Dependencies,
    timeout: Duration,
}

impl Builder {
    /// `announce` is called before the one slow step, which later builds skip.
    pub(crate) fn new(timeout: Duration, announce: &dyn Fn()) -> anyhow::Result<Self> {
        let cache = folders::cache("builds")?;
        let toolchain = Toolchain::find(&cache)?;
        let dependencies = Dependencies::prepare(&toolchain, &cache, announce)?;
        Ok(Self {
            toolchain,
            dependencies,
            timeout,
        })
    }

    /// The outer error is the machine's fault; the inner one the source's.
    pub(crate) fn build(&self, sources: &Sources) -> anyhow::Result<Result<Vec<u8>, Rejection>> {
        if let Err(rejection) = screen(sources) {
            return Ok(Err(rejection));
        }
        let scratch = tempfile::tempdir().context("could not make a temporary folder")?;
        for (path, text) in &sources.0 {
            store::write(&scratch.path().join(path), text)?;
        }
        let finished = self.compile(scratch.path())?;
        let summary = match finished.ending {
            _ if finished.succeeded() => {
                let component = sandbox::component_of(&fs::read(scratch.path().join(OUTPUT))?);
                let component = component.and_then(|bytes| {
                    sandbox::names_the_interface(&bytes)
                        .then_some(bytes)
                        .ok_or_else(String::new)
                });
                let summary =
                    "The source compiles, but to no plugin. Does it call `export_pricer!`?";
                return Ok(component.map_err(|cause| Rejection::failed(summary, &cause)));
            }
            Ending::Exited(_) => "The source does not compile.".to_owned(),
            Ending::TimedOut => format!(
                "The compiler passed the time limit of {} s (--build-timeout).",
                self.timeout.as_secs_f64()
            ),
            Ending::TooMuchOutput => "The compiler printed too much, and was stopped.".to_owned(),
        };
        let messages = finished
            .stderr
            .replace(&scratch.path().display().to_string(), ".");
        Ok(Err(Rejection::failed(&summary, &messages)))
    }

    fn compile(&self, scratch: &Path) -> anyhow::Result<Finished> {
        let confinement = Confinement {
            input: None,
            timeout: self.timeout,
            max_output_bytes: MAX_OUTPUT_BYTES,
            memory_mib: Some(MEMORY_MIB),
        };
        confinement.run(&self.toolchain.rustc, |rustc| {
            // The path finds the linker. Windows starts no program without its root.
            let kept = env::vars_os().filter(|(name, _)| {
                ["PATH", "SYSTEMROOT"]
                    .iter()
                    .any(|kept| name.eq_ignore_ascii_case(kept))
            });
            rustc
                .env_clear()
                .envs(kept)
                .env("TMPDIR", scratch)
                .current_dir(scratch);
            // Each thread's own heap would count against the address space.
            rustc.env("MALLOC_ARENA_MAX", "2");
            rustc.args([
                "src/lib.rs",
                "-o",
                OUTPUT,
                "--crate-name=pricer",
                "--crate-type=cdylib",
                "--edition=2024",
            ]);
            rustc.args([
                "--target",
                self.toolchain.target,
                "-Copt-level=3",
                "-Cstrip=debuginfo",
                "--cap-lints=allow",
                "--color=never",
            ]);
            rustc.args(self.dependencies.flags());
            if let Some(linker) = &self.toolchain.linker {
                rustc.arg(format!("-Clinker={}", linker.display()));
            }
        })
    }
}

fn screen(sources: &Sources) -> Result<(), Rejection> {
    if sources.0.values().map(String::len).sum::<usize>() > sources::MAX_SOURCE_BYTES {
        return Err(Rejection::failed(
            &format!(
                "The source is larger than {} MiB.",
                sources::MAX_SOURCE_BYTES >> 20
            ),
            "",
        ));
    }
    let defines_macros = sources.0.values().any(|text| text.contains("macro_rules"));
    sources.0.iter().try_for_each(|(path, text)| {
        guard::inspect(text, defines_macros).map_err(|objection| {
            let shown = plain::line(
                text.lines()
                    .nth(objection.line.saturating_sub(1))
                    .unwrap_or_default(),
                200,
            );
            let details = format!(
                "error: {}\n --> {}:{}\n  | {shown}",
                objection.reason,
                path.display(),
                objection.line
            );
            match objection.is_syntax {
                true => Rejection::failed("The source does not compile.", &details),
                false => Rejection {
                    code: "source-refused",
                    ..Rejection::failed("The source was refused, and not compiled.", &details)
                },
            }
        })
    })
}
