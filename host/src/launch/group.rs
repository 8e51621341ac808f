//! A program and all that it starts, which end together.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::Context;

use super::watch::{Watch, kill};
use super::{Ending, Trust};

/// Our end of its standard input closes if we are killed. The background job then ends the whole process
/// group, which no signal handler of ours could do after a SIGKILL. To remove a cell too, it leaves the group.
#[cfg(unix)]
const SUPERVISOR: &str = r#"exec 3<&0
{
  read -r _ <&3
  [ -z "$3" ] || setsid sh -c 'kill -s KILL -- "-$1"; sleep 1; rm -rf -- "$2"' sh $$ "$3"
  kill -s KILL 0
} >/dev/null 2>&1 &
input=$1; [ -z "$2" ] || ulimit -v "$2" 2>/dev/null; shift 3
if [ -n "$input" ]; then exec <"$input"; else exec <&1; fi
exec "$@" 3<&-"#;

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    File(Option<&'a Path>),
    /// Standard output is a socket, and serves both ways.
    #[cfg(unix)]
    SameAsOutput,
}

pub(super) struct Group {
    child: Child,
    watch: Option<Watch>,
}

impl Group {
    pub(super) fn start(
        program: &OsStr,
        trust: Trust,
        input: Input,
        prepare: impl FnOnce(&mut Command),
    ) -> anyhow::Result<Self> {
        let mut command = supervised(program, trust, input)?;
        if let Trust::None(cell) = trust {
            cell.set_variables(&mut command);
        }
        prepare(&mut command);
        let child = command
            .spawn()
            .with_context(|| format!("could not start `{}`", program.display()))?;
        let mut group = Self { child, watch: None };
        if let Trust::None(cell) = trust {
            group.watch = Some(Watch::start(group.child.id(), cell)?);
        }
        Ok(group)
    }

    /// `None` while the program runs.
    pub(super) fn ending(&mut self) -> std::io::Result<Option<Ending>> {
        let status = self.child.try_wait()?;
        let excess = self.watch.as_ref().and_then(Watch::excess);
        Ok(excess.map(Ending::Exceeded).or(status.map(Ending::Exited)))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.watch = None;
        kill(self.child.id());
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[cfg(unix)]
fn supervised(program: &OsStr, trust: Trust, input: Input) -> anyhow::Result<Command> {
    use std::os::unix::process::CommandExt;

    let mut command = Command::new("/bin/sh");
    command.args(["-c", SUPERVISOR, "sh"]).arg(match input {
        Input::File(path) => path.unwrap_or(Path::new("/dev/null")),
        Input::SameAsOutput => Path::new(""),
    });
    match trust {
        Trust::Full => command.args(["", ""]),
        Trust::Within(mebibytes) => {
            // A process cannot raise the limit that it was given.
            let inherited = super::address_limit().map_or(u64::MAX, |bytes| bytes >> 10);
            command.args([&(mebibytes << 10).min(inherited).to_string(), ""])
        }
        Trust::None(cell) => command
            .arg("")
            .args([cell.folder(), &std::env::current_exe()?])
            .arg(super::SUBCOMMAND)
            .arg(cell.folder()),
    };
    command.arg(program).stdin(Stdio::piped()).process_group(0);
    Ok(command)
}

#[cfg(not(unix))]
fn supervised(program: &OsStr, _: Trust, Input::File(path): Input) -> anyhow::Result<Command> {
    let mut command = Command::new(program);
    let file = path.map(std::fs::File::open).transpose()?;
    command.stdin(file.map_or_else(Stdio::null, Stdio::from));
    Ok(command)
}
