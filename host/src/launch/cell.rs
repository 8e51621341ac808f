//! Where an untrusted program runs: a scratch folder, a few files to read, and none of our variables.

use std::convert::Infallible;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};
use serde::{Deserialize, Serialize};

use super::Ending;

/// The hidden subcommand that calls [`enter`].
pub(crate) const SUBCOMMAND: &str = "enter-cell";
const GRANTS: &str = "grants.json";
const SCRATCH: &str = "scratch";
const SYSTEM_PATH: &str = "/usr/local/bin:/usr/bin:/bin";
/// What starts the message of a failure that is the machine's, and not the program's.
const NOT_ENTERED: &str = "could not confine and start";

/// What a program may use, beyond its scratch folder and the system's libraries.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Grants {
    /// Files and folders to read.
    pub read: Vec<PathBuf>,
    /// Files and folders to read and to run.
    pub execute: Vec<PathBuf>,
    /// For each process.
    pub memory_mib: u64,
    /// Without this, only the variables are withheld and the limits set.
    pub is_confined: bool,
}

pub(crate) struct Cell {
    folder: tempfile::TempDir,
    pub(super) memory_mib: u64,
}

impl Cell {
    pub(crate) fn new(grants: &Grants) -> anyhow::Result<Self> {
        let cell = Self {
            folder: private_folder()?,
            memory_mib: grants.memory_mib,
        };
        let text = serde_json::to_vec(grants).context("a path is not valid Unicode")?;
        fs::create_dir(cell.scratch())
            .and_then(|()| fs::write(cell.folder().join(GRANTS), text))
            .context("could not write a temporary file")?;
        Ok(cell)
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// The one folder that the program can write.
    pub(crate) fn scratch(&self) -> PathBuf {
        self.folder().join(SCRATCH)
    }

    /// Puts a file into the scratch folder, before any untrusted code has run there.
    pub(crate) fn write(
        &self,
        name: impl AsRef<Path>,
        content: impl AsRef<[u8]>,
    ) -> anyhow::Result<PathBuf> {
        let path = self.scratch().join(name);
        fs::create_dir_all(path.parent().unwrap_or(&path))
            .and_then(|()| fs::write(&path, content))
            .context("could not write a temporary file")?;
        Ok(path)
    }

    pub(super) fn set_variables(&self, command: &mut Command) {
        command.env_clear();
        if cfg!(unix) {
            command.env("PATH", SYSTEM_PATH);
        } else {
            // Windows starts no program without these.
            let needed = ["PATH", "SYSTEMROOT"].into_iter();
            command.envs(needed.filter_map(|name| Some((name, std::env::var_os(name)?))));
        }
        command.envs([("TMPDIR", self.scratch()), ("HOME", self.scratch())]);
        // Each thread's own heap would count against the memory.
        command.envs([("LANG", "C.UTF-8"), ("MALLOC_ARENA_MAX", "2")]);
    }
}

pub(crate) fn private_folder() -> anyhow::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let parent = std::path::absolute(std::env::temp_dir())?;
    builder
        .prefix("ridge-")
        .tempdir_in(parent)
        .context("could not make a temporary folder")
}

/// Fails with what this system lacks, if it cannot confine a process.
pub(crate) fn can_confine() -> Result<(), &'static str> {
    #[cfg(target_os = "linux")]
    return super::confine::is_possible()
        .then_some(())
        .ok_or("that takes Linux 6.2 or later with Landlock switched on");
    #[cfg(not(target_os = "linux"))]
    Err("that takes Linux 6.2 or later")
}

/// The child's side: gives up all but the grants of the cell in `folder`, and becomes `program`.
pub(crate) fn enter(
    folder: &Path,
    program: &Path,
    arguments: &[PathBuf],
) -> anyhow::Result<Infallible> {
    let attempt = || -> anyhow::Result<Infallible> {
        let grants: Grants = serde_json::from_slice(&fs::read(folder.join(GRANTS))?)?;
        let mut command = Command::new(program);
        // The supervisor's shell has set these.
        for name in ["PWD", "OLDPWD", "SHLVL", "_"] {
            command.env_remove(name);
        }
        #[cfg(target_os = "linux")]
        super::confine::apply(&grants, &folder.join(SCRATCH))?;
        #[cfg(unix)]
        bail!(std::os::unix::process::CommandExt::exec(
            command.args(arguments)
        ));
        #[cfg(not(unix))]
        bail!("this system has no cells")
    };
    attempt().with_context(|| format!("{NOT_ENTERED} `{}`", program.display()))
}

pub(super) fn require_entered(ending: &Ending, stderr: &str) -> anyhow::Result<()> {
    match (ending, stderr.strip_prefix("error: ")) {
        (Ending::Exited(_), Some(cause)) if cause.starts_with(NOT_ENTERED) => bail!("{cause}"),
        _ => Ok(()),
    }
}
