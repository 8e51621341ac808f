//! Runs another program under limits, and leaves nothing of it behind.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::Context;

const LONGEST_WAIT: Duration = Duration::from_millis(20);

/// Our end of its standard input closes when we are done or killed. The watcher then ends the whole
/// process group, which no signal handler of ours could do after a SIGKILL.
#[cfg(unix)]
const SUPERVISOR: &str = r#"exec 3<&0
{ read -r _ <&3; kill -s KILL 0; } >/dev/null 2>&1 &
input=$1; [ -z "$2" ] || ulimit -v "$2" 2>/dev/null; shift 2
exec "$@" <"$input" 3<&-"#;

pub(crate) struct Confinement<'a> {
    pub input: Option<&'a Path>,
    pub timeout: Duration,
    /// For each of standard output and standard error.
    pub max_output_bytes: u64,
    /// Address space, where the system can limit it.
    pub memory_mib: Option<u64>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Ending {
    Exited(ExitStatus),
    TimedOut,
    TooMuchOutput,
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

impl Confinement<'_> {
    /// `prepare` adds the arguments, the folder and the environment.
    pub(crate) fn run(
        &self,
        program: impl AsRef<OsStr>,
        prepare: impl FnOnce(&mut Command),
    ) -> anyhow::Result<Finished> {
        let name = program.as_ref().to_string_lossy().into_owned();
        let mut command = self.command(program.as_ref())?;
        prepare(&mut command);
        // Files, unlike pipes, never wait for a grandchild that keeps them open.
        let [stdout, stderr] = [tempfile::tempfile(), tempfile::tempfile()]
            .map(|file| file.context("could not make a temporary file"));
        let (stdout, stderr) = (stdout?, stderr?);
        command
            .stdout(stdout.try_clone()?)
            .stderr(stderr.try_clone()?);
        let mut child = command
            .spawn()
            .with_context(|| format!("could not start `{name}`"))?;
        let lifeline = child.stdin.take();
        let started = Instant::now();
        let ending = loop {
            let status = child.try_wait()?;
            if stdout.metadata()?.len().max(stderr.metadata()?.len()) > self.max_output_bytes {
                break Ending::TooMuchOutput;
            } else if let Some(status) = status {
                break Ending::Exited(status);
            } else if started.elapsed() > self.timeout {
                break Ending::TimedOut;
            }
            std::thread::sleep(
                (started.elapsed() / 20).clamp(Duration::from_millis(1), LONGEST_WAIT),
            );
        };
        drop(lifeline);
        let _ = child.kill();
        child.wait()?;
        Ok(Finished {
            ending,
            stdout: self.read(stdout)?,
            stderr: self.read(stderr)?,
        })
    }

    #[cfg(unix)]
    fn command(&self, program: &OsStr) -> anyhow::Result<Command> {
        use std::os::unix::process::CommandExt;
        let kibibytes = self.memory_mib.map(|limit| (limit << 10).to_string());
        let mut command = Command::new("/bin/sh");
        command
            .args(["-c", SUPERVISOR, "sh"])
            .arg(self.input.unwrap_or(Path::new("/dev/null")));
        command
            .arg(kibibytes.unwrap_or_default())
            .arg(program)
            .stdin(Stdio::piped())
            .process_group(0);
        Ok(command)
    }

    #[cfg(not(unix))]
    fn command(&self, program: &OsStr) -> anyhow::Result<Command> {
        let mut command = Command::new(program);
        command.stdin(
            self.input
                .map(File::open)
                .transpose()?
                .map_or_else(Stdio::null, Stdio::from),
        );
        Ok(command)
    }

    fn read(&self, mut file: File) -> anyhow::Result<String> {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.take(self.max_output_bytes).read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
