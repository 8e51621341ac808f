//! A program in a cell that stays, and answers lines with lines on its standard output.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use super::group::{Group, Input};
use super::{Cell, Ending, LONGEST_WAIT, Trust, cell, output_file, read};

pub(crate) struct Conversation {
    // First, so that the program ends before its folder goes.
    group: Group,
    _cell: Cell,
    socket: UnixStream,
    unsent: Vec<u8>,
    received: Vec<u8>,
    stderr: File,
    max_output_bytes: u64,
}

impl Conversation {
    /// `max_output_bytes` bounds each line, and what is printed in answer to one.
    pub(crate) fn start(
        program: &Path,
        cell: Cell,
        max_output_bytes: u64,
        prepare: impl FnOnce(&mut Command),
    ) -> anyhow::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(LONGEST_WAIT))?;
        socket.set_write_timeout(Some(LONGEST_WAIT))?;
        let trust = Trust::None(&cell);
        let stderr = output_file(trust)?;
        let shared = stderr.try_clone()?;
        let group = Group::start(program.as_ref(), trust, Input::SameAsOutput, |command| {
            prepare(command);
            command.stdout(OwnedFd::from(theirs)).stderr(shared);
        })?;
        Ok(Self {
            group,
            _cell: cell,
            socket,
            unsent: Vec::new(),
            received: Vec::new(),
            stderr,
            max_output_bytes,
        })
    }

    /// The line goes out while [`Conversation::hear`] waits, so that a deaf program meets the same limits.
    pub(crate) fn say(&mut self, line: &[u8]) -> io::Result<()> {
        self.unsent.extend(line.iter().chain(b"\n"));
        self.stderr.set_len(0)
    }

    /// The next line, or why there will be none. The outer error is the machine's fault.
    pub(crate) fn hear(&mut self, timeout: Duration) -> anyhow::Result<Result<Vec<u8>, Ending>> {
        let (started, mut searched, mut ending) = (Instant::now(), 0, None);
        loop {
            let printed = self.stderr.metadata()?.len();
            if printed.max(searched as u64) > self.max_output_bytes {
                return Ok(Err(Ending::TooMuchOutput));
            }
            let mut unsearched = self.received[searched..].iter();
            if let Some(end) = unsearched.position(|&byte| byte == b'\n') {
                return Ok(Ok(self.received.drain(..=searched + end).collect()));
            }
            searched = self.received.len();
            if started.elapsed() > timeout {
                return Ok(Err(Ending::TimedOut));
            }
            if !self.exchange() {
                // One more exchange follows the end, for what the program said last.
                if let Some(ending) = ending {
                    cell::require_entered(&ending, &self.printed())?;
                    return Ok(Err(ending));
                }
                ending = self.group.ending()?;
            }
        }
    }

    /// Says whether any bytes moved, after a short wait.
    fn exchange(&mut self) -> bool {
        if !self.unsent.is_empty()
            && let Ok(count) = self.socket.write(&self.unsent)
        {
            self.unsent.drain(..count);
            return true;
        }
        let mut chunk = [0; 1 << 14];
        match self.socket.read(&mut chunk) {
            Ok(count @ 1..) => {
                self.received.extend(&chunk[..count]);
                return true;
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => std::thread::sleep(Duration::from_millis(1)),
        }
        false
    }

    /// Its standard error since the last line that it was sent.
    pub(crate) fn printed(&self) -> String {
        read(&self.stderr, self.max_output_bytes).unwrap_or_default()
    }
}
