//! Compiles untrusted Rust, C and C++ into a component. Every compiler runs in a cell.

mod c;
mod reading;
pub(crate) mod rust;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, bail};

use crate::bind::{self, Binding, Language, Outline, Source, Wishes};
use crate::error::Advice;
use crate::launch::{Cell, Ending, Finished, Launcher, Trust};
use crate::plain;
use crate::sandbox::{self, process::Permissions};

/// The hidden subcommand that calls [`outline_here`].
pub(crate) const SUBCOMMAND: &str = "outline-source";
pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(120);
const MEMORY_MIB: u64 = 8192;
const MAX_OUTPUT_BYTES: u64 = 4 << 20;
const MAX_MESSAGE_CHARS: usize = 12_000;
const MAX_SOURCE_BYTES: usize = 4 << 20;
/// As a native program has, since pricers keep large arrays there.
const STACK_BYTES: usize = 8 << 20;
const OUTPUT: &str = "pricer.wasm";

/// Source that gives no plugin, through its own fault.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{summary}")]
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

impl From<Rejection> for Advice {
    fn from(rejection: Rejection) -> Self {
        Self::new(
            &rejection.summary,
            &plain::quoted(&rejection.details, usize::MAX),
        )
    }
}

/// What `error` has to say beyond one line: a compiler's words, or any other advice.
pub(crate) fn details_of(error: &anyhow::Error) -> String {
    match error.downcast_ref::<Rejection>() {
        Some(rejection) => Advice::from(rejection.clone()).details,
        None => Advice::details_of(error).to_owned(),
    }
}

/// The outer error is the machine's fault, or a doubt of the binder's; the inner one the source's.
pub(crate) type Built<T> = anyhow::Result<Result<T, Rejection>>;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub timeout: Duration,
    pub permissions: Permissions,
}

/// What a user is told while a build goes on.
pub(crate) enum Notice<'a> {
    Doing(&'a str),
    /// The same for a step that may take minutes.
    Slow(&'a str),
    Warning(&'a str),
}

/// The language of a source file or a crate. `None` for anything else, which is taken for a plugin.
pub(crate) fn language(path: &Path) -> Option<Language> {
    if path.join(rust::ROOT).is_file() {
        return Some(Language::Rust);
    }
    match path.extension()?.to_str()?.to_lowercase().as_str() {
        "py" => Some(Language::Python),
        "rs" => Some(Language::Rust),
        "c" if path.extension()? == "c" => Some(Language::C),
        "c" | "cc" | "cpp" | "cxx" | "c++" | "h" | "hh" | "hpp" | "hxx" => Some(Language::Cpp),
        _ => None,
    }
}

/// Builds a file as it was written, or a crate.
pub(crate) fn build(
    path: &Path,
    wishes: &Wishes,
    settings: &Settings,
    tell: &dyn Fn(Notice),
) -> Built<Vec<u8>> {
    let language = language(path).unwrap_or(Language::Rust);
    let source = Source { path, language };
    match language {
        Language::Python => bail!("Python needs no build; give the file to `ridge-host validate`"),
        Language::C | Language::Cpp => c::build(&source, wishes, settings, tell),
        Language::Rust => {
            let sources = rust::Sources::read(path)?;
            let builder = rust::Builder::new(settings, tell)?;
            builder.build_as_written(&sources, &source, wishes)
        }
    }
}

/// The files that a build of `path` reads, the main one first, by their paths from its folder or crate.
pub(crate) fn files(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let name = PathBuf::from(path.file_name().unwrap_or_default());
    Ok(match language(path) {
        Some(Language::C | Language::Cpp) => {
            let headers = c::read(path)?.into_iter().skip(1);
            [name]
                .into_iter()
                .chain(headers.map(|(name, _)| name.into()))
                .collect()
        }
        _ if path.is_dir() => rust::Sources::read(path)?.paths(),
        _ => vec![name],
    })
}

/// Finds the compiler of `language`, and does what its first build would have to.
pub(crate) fn prepare(
    language: Language,
    settings: &Settings,
    tell: &dyn Fn(Notice),
) -> anyhow::Result<()> {
    match language {
        Language::Python => sandbox::process::python_packages(&settings.permissions).map(drop),
        Language::C | Language::Cpp => {
            settings.permissions.grants(MEMORY_MIB)?;
            c::Toolchain::find().map(drop)
        }
        Language::Rust => rust::Builder::new(settings, tell).map(drop),
    }
}

/// Runs a compiler in `cell`. One that fails rejects the source.
fn run(
    (cell, timeout): (&Cell, Duration),
    program: &Path,
    max_output_bytes: u64,
    prepare: impl FnOnce(&mut Command),
) -> Built<Finished> {
    let launcher = Launcher {
        input: None,
        timeout,
        max_output_bytes,
        trust: Trust::None(cell),
    };
    let finished = launcher.run(program, |command| {
        prepare(command.current_dir(cell.scratch()))
    })?;
    let summary = match &finished.ending {
        _ if finished.succeeded() => return Ok(Ok(finished)),
        Ending::Exited(_) => "The source does not compile.".to_owned(),
        Ending::TimedOut => format!(
            "The compiler passed the time limit of {} s (--build-timeout).",
            timeout.as_secs_f64()
        ),
        Ending::TooMuchOutput => "The compiler printed too much, and was stopped.".to_owned(),
        Ending::Exceeded(excess) => format!("The compiler {excess}, and was stopped."),
    };
    let scratch = cell.scratch().display().to_string();
    Ok(Err(Rejection::failed(
        &summary,
        &finished.stderr.replace(&scratch, "."),
    )))
}

/// Reads a Rust file or a C compiler's syntax tree in a child, since either can nest deeper than any stack.
fn outline(place: (&Cell, Duration), file: &Path) -> Built<Outline> {
    let finished = run(
        place,
        &std::env::current_exe()?,
        16 * MAX_OUTPUT_BYTES,
        |host| {
            host.arg(SUBCOMMAND).arg(file);
        },
    )?;
    Ok(match finished {
        Ok(finished) => Ok(serde_json::from_str(&finished.stdout)?),
        Err(rejection) => Err(Rejection {
            summary: "The source compiles, but its functions could not be read.".to_owned(),
            ..rejection
        }),
    })
}

/// The child's side.
pub(crate) fn outline_here(file: &Path) -> anyhow::Result<String> {
    let text = fs::read_to_string(file).with_context(|| file.display().to_string())?;
    let outline = match language(file) {
        Some(Language::Rust) => rust::outline(&text)?,
        _ => c::outline(&text)?,
    };
    Ok(serde_json::to_string(&outline)?)
}

/// Builds with the glue of `binding`. Greeks that do not compile leave the prices to be judged.
fn build_bound(binding: Binding, build: impl Fn(&Binding) -> Built<Vec<u8>>) -> Built<Vec<u8>> {
    match build(&binding)? {
        Ok(component) => sandbox::with_offer(component, &binding.offer).map(Ok),
        Err(_) if !binding.greeks.is_empty() => build_bound(binding.without_greeks(), build),
        rejected => Ok(rejected),
    }
}

/// Types say what a routine returns, so nothing has to be run.
fn bind(source: &Source, outline: &Outline, wishes: &Wishes) -> Result<Binding, Advice> {
    bind::bind(source, outline, wishes, &mut |_, _| None)
}
