//! Pricers that were put into a run's `inbox`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Context;

use super::{Dropped, Event, Run, from_inbox};
use crate::bind::Wishes;
use crate::compile;
use crate::error::Advice;

/// A file that does not load, and has changed within this time, may still be on its way.
const SETTLING: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(250);

impl Run<'_> {
    /// Moves the oldest plugin into the next iteration, and says whether there was one.
    pub(super) fn take_from_inbox(&self) -> anyhow::Result<bool> {
        let inbox = self.directory.inbox();
        while let Some((changed, path)) = oldest(&inbox) {
            // Flags are for source, and a plugin may lie beside that.
            let wishes = self.under_contract(match compile::language(&path) {
                Some(_) => self.settings.wishes.clone(),
                None => Wishes::default(),
            });
            let loaded = from_inbox(&path, self.loader, &wishes)
                .and_then(|(loaded, _folder)| Dropped::new(&path, loaded, &wishes));
            let is_unchanged = modified(&path) == Some(changed);
            match loaded {
                Ok(dropped) if is_unchanged => {
                    dropped.write(&self.fresh_folder()?)?;
                    fs::remove_file(&path).with_context(|| path.display().to_string())?;
                    return Ok(true);
                }
                Err(error)
                    if is_unchanged && changed.elapsed().ok().is_none_or(|age| age > SETTLING) =>
                {
                    let kept = set_aside(&inbox, &path)?;
                    (self.tell)(Event::Warning(&format!(
                        "{error:#}; moved to {} {}",
                        kept.display(),
                        Advice::details_of(&error)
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
            || compile::language(path).is_some() && !is_header(path)
    });
    plugins
        .filter_map(|path| Some((modified(&path)?, path)))
        .min()
}

/// It lies there for a source file to include.
fn is_header(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    ending.starts_with('h')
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
