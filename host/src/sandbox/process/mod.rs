//! Pricers that run as a process in a cell: Python files, and commands in any language.

mod beside;
mod command;
mod interpreter;
#[cfg(unix)]
mod python;
mod wire;

use std::path::PathBuf;

use anyhow::{Context, bail};

pub(crate) use beside::PythonFiles;
pub(crate) use command::Program;
#[cfg(unix)]
pub(crate) use python::Python;

use crate::launch::{self, Grants};
use crate::pricer::Runner;

/// What the user allows a process.
#[derive(Clone, Debug, Default)]
pub(crate) struct Permissions {
    pub python: Option<PathBuf>,
    pub allow_read: Vec<PathBuf>,
    pub unconfined: bool,
}

impl Permissions {
    /// What any program of the user's starts from.
    pub(crate) fn grants(&self, memory_mib: u64) -> anyhow::Result<Grants> {
        if let (false, Err(need)) = (self.unconfined, launch::can_confine()) {
            bail!(
                "this system cannot confine a process: {need}. If you trust the pricer with your files and \
                 your network, add --unconfined"
            );
        }
        let read = self.allow_read.iter().map(|path| {
            let context = || format!("--allow-read {}", path.display());
            path.canonicalize().with_context(context)
        });
        Ok(Grants {
            read: read.collect::<anyhow::Result<_>>()?,
            execute: Vec::new(),
            memory_mib,
            is_confined: !self.unconfined,
        })
    }
}

/// Those of the usual numerical packages that the user's Python has.
pub(crate) fn python_packages(permissions: &Permissions) -> anyhow::Result<Vec<&'static str>> {
    permissions.grants(0)?;
    let folders = interpreter::Interpreter::find(permissions.python.as_deref())?.import_path;
    let is_installed = |name: &&str| folders.iter().any(|folder| folder.join(name).is_dir());
    Ok(["numpy", "scipy", "numba"]
        .into_iter()
        .filter(is_installed)
        .collect())
}

fn runner(grants: &Grants) -> Runner {
    match grants.is_confined {
        true => Runner::Confined,
        false => Runner::Unconfined,
    }
}
