//! Bounds what a cell's processes use together. The kernel's own limits are for one process each, and
//! the one on their number does not bind root.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::Cell;

/// Each look reads a file for every process of the machine.
const INTERVAL: Duration = Duration::from_millis(100);
const MAX_PROCESSES: usize = 32;
const MAX_THREADS: u64 = 1024;
const MAX_SCRATCH_BYTES: u64 = 1 << 30;
/// So that empty files cost something too.
const BYTES_PER_FILE: u64 = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Excess {
    Processes,
    Memory,
    Disk,
}

impl fmt::Display for Excess {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Processes => write!(
                formatter,
                "started more than {MAX_PROCESSES} processes or {MAX_THREADS} threads"
            ),
            Self::Memory => write!(formatter, "passed its memory limit"),
            Self::Disk => write!(
                formatter,
                "wrote more than {} GiB of files",
                MAX_SCRATCH_BYTES >> 30
            ),
        }
    }
}

pub(super) struct Watch {
    excess: Arc<OnceLock<Excess>>,
    /// The watching ends when this is dropped.
    _alive: mpsc::Sender<()>,
}

impl Watch {
    pub(super) fn start(group: u32, cell: &Cell) -> std::io::Result<Self> {
        let (excess, (alive, ended)) = (Arc::new(OnceLock::new()), mpsc::channel());
        let (seen, scratch) = (Arc::clone(&excess), cell.scratch());
        // A forked process counts its parent's memory again.
        let max_kibibytes = cell.memory_mib.saturating_mul(2 << 10);
        std::thread::Builder::new().spawn(move || {
            while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(excess) = look(group, max_kibibytes, &scratch) {
                    let _ = seen.set(excess);
                    return kill(group);
                }
            }
        })?;
        Ok(Self {
            excess,
            _alive: alive,
        })
    }

    pub(super) fn excess(&self) -> Option<Excess> {
        self.excess.get().copied()
    }
}

/// The supervisor's job keeps the group's number in use until this is called.
#[cfg(unix)]
pub(super) fn kill(group: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    if let Some(group) = Pid::from_raw(group as i32) {
        let _ = kill_process_group(group, Signal::KILL);
    }
}

#[cfg(not(unix))]
pub(super) fn kill(_: u32) {}

fn look(group: u32, max_kibibytes: u64, scratch: &Path) -> Option<Excess> {
    let members = members(group);
    if members.len() > MAX_PROCESSES {
        return Some(Excess::Processes);
    }
    let statuses: String = (members.iter())
        .filter_map(|member| fs::read_to_string(member.join("status")).ok())
        .collect();
    let total = |field: &str| -> u64 {
        let values = statuses.lines().filter_map(|line| line.strip_prefix(field));
        values
            .filter_map(|value| value.split_whitespace().next()?.parse::<u64>().ok())
            .sum()
    };
    if total("Threads:") > MAX_THREADS {
        Some(Excess::Processes)
    } else if total("RssAnon:") + total("RssShmem:") > max_kibibytes {
        Some(Excess::Memory)
    } else {
        is_overfull(scratch).then_some(Excess::Disk)
    }
}

/// Their folders under `/proc`.
#[cfg(target_os = "linux")]
fn members(group: u32) -> Vec<PathBuf> {
    let is_member = |folder: &PathBuf| {
        let stat = fs::read_to_string(folder.join("stat")).unwrap_or_default();
        // After the name come the state, the parent and the group.
        let fields = stat.rsplit_once(") ").unwrap_or_default().1;
        fields.split(' ').nth(2).and_then(|id| id.parse().ok()) == Some(group)
    };
    let items = fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = items.filter(|item| item.file_name().as_encoded_bytes()[0].is_ascii_digit());
    processes
        .map(|item| item.path())
        .filter(is_member)
        .collect()
}

#[cfg(not(target_os = "linux"))]
fn members(_: u32) -> Vec<PathBuf> {
    Vec::new()
}

fn is_overfull(scratch: &Path) -> bool {
    let (mut waiting, mut bytes) = (vec![scratch.to_owned()], 0_u64);
    while let Some(folder) = waiting.pop() {
        for item in folder.read_dir().into_iter().flatten().flatten() {
            let Ok(about) = item.metadata() else { continue };
            bytes += about.len().max(BYTES_PER_FILE);
            if bytes > MAX_SCRATCH_BYTES {
                return true;
            } else if about.is_dir() {
                waiting.push(item.path());
            }
        }
    }
    false
}
