//! Plugins that were put into a run's `inbox`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Context;

use super::directory::PLUGIN;
use super::{Event, Run};

/// A file that does not load, and has changed within this time, may still be on its way.
const SETTLING: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(250);

impl Run<'_> {
    /// Moves the oldest plugin into the next iteration, and says whether there was one.
    pub(super) fn take_from_inbox(&self) -> anyhow::Result<bool> {
        let inbox = self.directory.inbox();
        while let Some((changed, path)) = oldest(&inbox) {
            let loaded = self.sandbox.load(&path);
            let is_unchanged = modified(&path) == Some(changed);
            match loaded {
                Ok(_) if is_unchanged => {
                    fs::rename(&path, self.fresh_folder()?.join(PLUGIN))
                        .with_context(|| path.display().to_string())?;
                    return Ok(true);
                }
                Err(error)
                    if is_unchanged && changed.elapsed().ok().is_none_or(|age| age > SETTLING) =>
                {
                    let kept = set_aside(&inbox, &path)?;
                    (self.tell)(Event::Warning(&format!(
                        "{error}; moved to {}",
                        kept.display()
                    )));
                }
                _ => std::thread::sleep(RETRY),
            }
        }
        Ok(false)
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata()
        .ok()
        .filter(fs::Metadata::is_file)?
        .modified()
        .ok()
}

pub(super) fn oldest(inbox: &Path) -> Option<(SystemTime, PathBuf)> {
    let paths = inbox.read_dir().ok()?.flatten().map(|item| item.path());
    let plugins = paths.filter(|path| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("wasm"))
    });
    plugins
        .filter_map(|path| Some((modified(&path)?, path)))
        .min()
}

fn set_aside(inbox: &Path, path: &Path) -> anyhow::Result<PathBuf> {
    let rejected = inbox.join("rejected");
    fs::create_dir_all(&rejected)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut names = (1..).map(|copy| rejected.join(format!("{copy}-{name}")));
    let kept = names.find(|path| !path.exists()).context("no free name")?;
    fs::rename(path, &kept)?;
    Ok(kept)
}
