//! Rust: our flags, our dependencies, no cargo and no environment.

mod body;
mod dependencies;
mod glue;
mod guard;
mod outline;
mod sources;
mod toolchain;

use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::ensure;

use super::{
    Built, MAX_OUTPUT_BYTES, MAX_SOURCE_BYTES, MEMORY_MIB, Notice, OUTPUT, Rejection, STACK_BYTES,
    Settings,
};
use crate::bind::{Source, Wishes};
use crate::launch::{self, Cell, Grants};
use crate::{folders, sandbox};
use dependencies::Dependencies;
pub(crate) use dependencies::frame;
pub(super) use outline::outline;
pub(crate) use sources::{ROOT, Sources};
use toolchain::Toolchain;

/// A plain file does not say which it is written in.
const EDITIONS: [&str; 2] = ["2024", "2021"];
const FIRST_BUILD: &str =
    "compiling the SDK for WebAssembly, which is done once and can take a few minutes";
const UNCONFINED: &str = "the Rust compiler runs unconfined. The source is screened for ways to read files, \
    which is a weaker protection";

pub(crate) struct Builder {
    toolchain: Toolchain,
    dependencies: Dependencies,
    grants: Grants,
    timeout: Duration,
}

impl Builder {
    /// Has one slow step, which later builds skip.
    pub(crate) fn new(settings: &Settings, tell: &dyn Fn(Notice)) -> anyhow::Result<Self> {
        let cache = folders::cache("builds")?;
        let toolchain = Toolchain::find(&cache)?;
        let announce = || tell(Notice::Slow(FIRST_BUILD));
        let dependencies = Dependencies::prepare(&toolchain, &cache, &announce)?;
        let mut permissions = settings.permissions.clone();
        permissions.unconfined |= launch::can_confine().is_err();
        if permissions.unconfined {
            tell(Notice::Warning(UNCONFINED));
        }
        let mut grants = permissions.grants(MEMORY_MIB)?;
        grants
            .read
            .extend(dependencies.folders().map(Path::to_owned));
        grants.execute.extend(toolchain.files());
        grants.execute.push(std::env::current_exe()?);
        tell(Notice::Doing("building"));
        Ok(Self {
            toolchain,
            dependencies,
            grants,
            timeout: settings.timeout,
        })
    }

    /// For source that exports a pricer through the SDK.
    pub(crate) fn build(&self, sources: &Sources) -> Built<Vec<u8>> {
        let module = self.compile(sources, "", EDITIONS[0])?;
        Ok(module.and_then(|module| plugin(&module)))
    }

    /// For any source. That which exports no pricer gets a glue that calls one of its functions.
    pub(super) fn build_as_written(
        &self,
        sources: &Sources,
        source: &Source,
        wishes: &Wishes,
    ) -> Built<Vec<u8>> {
        if sources
            .0
            .values()
            .any(|text| text.contains("export_pricer"))
        {
            ensure!(
                !wishes.has_flags(),
                "it exports a pricer itself, so --entry and --bind do not apply"
            );
            return self.build(sources);
        }
        let (edition, module) = match self.compile(sources, "", EDITIONS[0])? {
            Ok(module) => (EDITIONS[0], module),
            Err(rejection) if !rejection.details.contains("error") => return Ok(Err(rejection)),
            Err(rejection) => match self.compile(sources, "", EDITIONS[1])? {
                Ok(module) => (EDITIONS[1], module),
                Err(_) => return Ok(Err(rejection)),
            },
        };
        let cell = Cell::new(&self.grants)?;
        let file = cell.write(ROOT, &sources.0[Path::new(ROOT)])?;
        let binding = match super::outline((&cell, self.timeout), &file)? {
            Ok(outline) if outline.routines.is_empty() || sandbox::names_the_interface(&module) => {
                return Ok(plugin(&module));
            }
            Ok(outline) => super::bind(source, &outline, wishes)?,
            Err(rejection) => return Ok(Err(rejection)),
        };
        super::build_bound(binding, |binding| {
            let module = self.compile(sources, &glue::write(binding)?, edition)?;
            Ok(module.and_then(|module| plugin(&module)))
        })
    }

    fn compile(&self, sources: &Sources, glue: &str, edition: &str) -> Built<Vec<u8>> {
        if sources.0.values().map(String::len).sum::<usize>() > MAX_SOURCE_BYTES {
            let summary = format!("The source is larger than {} MiB.", MAX_SOURCE_BYTES >> 20);
            return Ok(Err(Rejection::failed(&summary, "")));
        }
        if !self.grants.is_confined
            && let Err(rejection) = guard::screen(sources)
        {
            return Ok(Err(rejection));
        }
        let cell = Cell::new(&self.grants)?;
        for (path, text) in &sources.0 {
            let ending = if path == Path::new(ROOT) { glue } else { "" };
            cell.write(path, [text, ending].concat())?;
        }
        let toolchain = &self.toolchain;
        let finished = super::run(
            (&cell, self.timeout),
            &toolchain.rustc,
            MAX_OUTPUT_BYTES,
            |rustc| {
                rustc.args([
                    ROOT,
                    "-o",
                    OUTPUT,
                    "--crate-name=pricer",
                    "--crate-type=cdylib",
                ]);
                rustc.args(["--edition", edition, "--target", toolchain.target]);
                rustc.args([
                    "-Copt-level=3",
                    // The pricer then shares the SDK's frame, whose first write shows an overflow of the stack.
                    "-Ccodegen-units=1",
                    "-Cstrip=debuginfo",
                    "--cap-lints=allow",
                    "--color=never",
                ]);
                rustc.args([
                    "-Clink-arg=-z".to_owned(),
                    format!("-Clink-arg=stack-size={STACK_BYTES}"),
                ]);
                rustc.args(self.dependencies.flags());
                rustc.args(
                    (toolchain.linker.iter())
                        .map(|linker| format!("-Clinker={}", linker.display())),
                );
            },
        )?;
        match finished {
            Ok(_) => Ok(Ok(fs::read(cell.scratch().join(OUTPUT))?)),
            Err(rejection) => Ok(Err(rejection)),
        }
    }
}

fn plugin(module: &[u8]) -> Result<Vec<u8>, Rejection> {
    let summary =
        "The source compiles, but to no plugin. Does it define a pricer, or call `export_pricer!`?";
    match sandbox::component_of(module) {
        Ok(component) if sandbox::names_the_interface(&component) => Ok(component),
        other => Err(Rejection::failed(summary, &other.err().unwrap_or_default())),
    }
}
