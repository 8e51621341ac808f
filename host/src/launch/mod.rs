//! Runs another program under limits, and leaves nothing of it behind.
//!
//! A program that handles untrusted code, whether it runs or compiles it, is launched in a [`Cell`].

mod cell;
#[cfg(target_os = "linux")]
mod confine;
#[cfg(unix)]
mod conversation;
mod group;
#[cfg(target_os = "linux")]
mod syscalls;
mod watch;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use anyhow::Context;

pub(crate) use cell::{Cell, Grants, SUBCOMMAND, can_confine, enter, private_folder};
#[cfg(unix)]
pub(crate) use conversation::Conversation;
use group::{Group, Input};
pub(crate) use watch::Excess;

const LONGEST_WAIT: Duration = Duration::from_millis(20);

/// In bytes, as `ulimit -v` has set it for this process.
pub(crate) fn address_limit() -> Option<u64> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::As).current;
    #[cfg(not(unix))]
    None
}

pub(crate) struct Launcher<'a> {
    pub input: Option<&'a Path>,
    pub timeout: Duration,
    /// For each of standard output and standard error.
    pub max_output_bytes: u64,
    pub trust: Trust<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Trust<'a> {
    /// The user's own program, with the user's rights and variables.
    Full,
    /// The same, in this many MiB of address space.
    Within(u64),
    None(&'a Cell),
}

#[derive(Debug, PartialEq)]
pub(crate) enum Ending {
    Exited(ExitStatus),
    TimedOut,
    TooMuchOutput,
    Exceeded(Excess),
}

pub(crate) struct Finished {
    pub ending: Ending,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub(crate) fn succeeded(&self) -> bool {
        matches!(self.ending, Ending::Exited(status) if status.success())
    }
}

impl Launcher<'_> {
    /// Runs `program` to its end. `prepare` adds the arguments, the folder and the environment.
    pub(crate) fn run(
        &self,
        program: impl AsRef<OsStr>,
        prepare: impl FnOnce(&mut Command),
    ) -> anyhow::Result<Finished> {
        // Files, unlike pipes, never wait for a grandchild that keeps them open.
        let (stdout, stderr) = (output_file(self.trust)?, output_file(self.trust)?);
        let streams = (stdout.try_clone()?, stderr.try_clone()?);
        let input = Input::File(self.input);
        let mut group = Group::start(program.as_ref(), self.trust, input, |command| {
            prepare(command);
            command.stdout(streams.0).stderr(streams.1);
        })?;
        let started = Instant::now();
        let ending = loop {
            let ending = group.ending()?;
            if stdout.metadata()?.len().max(stderr.metadata()?.len()) > self.max_output_bytes {
                break Ending::TooMuchOutput;
            } else if let Some(ending) = ending {
                break ending;
            } else if started.elapsed() > self.timeout {
                break Ending::TimedOut;
            }
            std::thread::sleep(
                (started.elapsed() / 20).clamp(Duration::from_millis(1), LONGEST_WAIT),
            );
        };
        drop(group);
        let stderr = read(&stderr, self.max_output_bytes)?;
        cell::require_entered(&ending, &stderr)?;
        Ok(Finished {
            ending,
            stdout: read(&stdout, self.max_output_bytes)?,
            stderr,
        })
    }
}

/// A file with no name. In a cell it lies where the program may open it again, as `/dev/stdout`.
fn output_file(trust: Trust) -> anyhow::Result<File> {
    let folder = match trust {
        Trust::None(cell) => cell.scratch(),
        _ => std::env::temp_dir(),
    };
    let file = tempfile::Builder::new().append(true).tempfile_in(folder);
    Ok(file.context("could not make a temporary file")?.into_file())
}

fn read(mut file: &File, max_bytes: u64) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(max_bytes).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The file that a shell would run for `program`.
pub(crate) fn locate(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return std::path::absolute(program)
            .ok()
            .filter(|path| path.is_file());
    }
    let folders = std::env::var_os("PATH")?;
    let mut paths = std::env::split_paths(&folders).map(|folder| folder.join(program));
    std::path::absolute(paths.find(|path| path.is_file())?).ok()
}
