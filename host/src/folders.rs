//! Where the host keeps things between commands.

use std::env;
use std::fs::DirBuilder;
use std::path::PathBuf;

use anyhow::{Context, bail};

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name)
        .filter(|value| !value.is_empty())
        .map(PathBuf::from)
}

fn user_folder(xdg: &str, under_home: &str) -> Option<PathBuf> {
    let base = variable(xdg).or_else(|| Some(env::home_dir()?.join(under_home)));
    Some(base?.join("ridge"))
}

/// The repository that a run learns into, unless it is given one.
pub(crate) fn repository() -> anyhow::Result<PathBuf> {
    let default = || Some(user_folder("XDG_DATA_HOME", ".local/share")?.join("repository"));
    variable("RIDGE_REPOSITORY")
        .or_else(default)
        .context("no home folder for the repository; give --repository")
}

/// A folder of the cache that only this user can open. What it holds gets run, so that is checked each time.
pub(crate) fn cache(name: &str) -> anyhow::Result<PathBuf> {
    let root = variable("RIDGE_CACHE").or_else(|| user_folder("XDG_CACHE_HOME", ".cache"));
    let folder = std::path::absolute(
        root.context("no home folder for the cache; set RIDGE_CACHE")?
            .join(name),
    )?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let context = || {
        format!(
            "could not make the cache {}; set RIDGE_CACHE",
            folder.display()
        )
    };
    builder
        .recursive(true)
        .create(&folder)
        .with_context(context)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let (found, own) = (
            folder.metadata()?,
            tempfile::tempfile_in(&folder)
                .with_context(context)?
                .metadata()?,
        );
        if found.uid() != own.uid() || found.mode() & 0o077 != 0 {
            bail!(
                "the cache {} is open to other users; remove it, or set RIDGE_CACHE",
                folder.display()
            );
        }
    }
    Ok(folder)
}
