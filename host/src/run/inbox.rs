//! Pricers that were put into a run's `inbox`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Context;

use super::{Dropped, Event, Run, from_inbox};
use crate::bind::Wishes;
use crate::{compile, sandbox};

/// A file that does not load, and has changed within this time, may still be on its way.
const SETTLING: Duration = Duration::from_secs(3);
const RETRY: Duration = Duration::from_millis(250);

/// When a file last changed, and its length. A copy may keep its source's time as it grows.
type Stamp = (SystemTime, u64);

impl Run<'_> {
    /// Moves the oldest whole pricer into the next iteration, and says whether there was one.
    pub(super) fn take_from_inbox(&self) -> anyhow::Result<bool> {
        for path in waiting(&self.directory.inbox()) {
            if let Some(dropped) = self.receive(&path)? {
                dropped.write(&self.fresh_folder()?)?;
                fs::remove_file(&path).with_context(|| path.display().to_string())?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Waits while the file grows. One that stalls is left where it is, and one that is no pricer is set aside.
    fn receive(&self, path: &Path) -> anyhow::Result<Option<Dropped>> {
        // Flags are for source, and a plugin may lie beside that.
        let wishes = self.under_contract(match compile::language(path) {
            Some(_) => self.settings.wishes.clone(),
            None => Wishes::default(),
        });
        while let Some(before) = stamp(path) {
            let loaded = (!is_unfinished(path)).then(|| {
                from_inbox(path, self.loader, &wishes, &|notice| self.notify(notice))
                    .and_then(|(loaded, _folder)| Dropped::new(path, loaded, &wishes))
            });
            if !matches!(loaded, Some(Ok(_))) {
                std::thread::sleep(RETRY);
            }
            let is_unchanged = stamp(path) == Some(before);
            let has_settled =
                is_unchanged && before.0.elapsed().ok().is_none_or(|age| age > SETTLING);
            match loaded {
                Some(Ok(dropped)) if is_unchanged => return Ok(Some(dropped)),
                Some(Err(error)) if has_settled => {
                    let kept = set_aside(&self.directory.inbox(), path)?;
                    let details = compile::details_of(&error);
                    (self.tell)(Event::Warning(&format!(
                        "{error:#}; moved to {} {details}",
                        kept.display()
                    )));
                    break;
                }
                _ if has_settled || self.is_out_of_time() => {
                    if self.stalled.borrow_mut().insert(path.to_owned()) {
                        (self.tell)(Event::Warning(&format!(
                            "{} is not whole yet, and stays in the inbox until it is",
                            path.display()
                        )));
                    }
                    break;
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    let about = path.metadata().ok().filter(fs::Metadata::is_file)?;
    Some((about.modified().ok()?, about.len()))
}

fn is_unfinished(path: &Path) -> bool {
    is_being_written(path) || sandbox::read(path).is_ok_and(|bytes| sandbox::is_cut_short(&bytes))
}

/// As far as Linux shows it: for this user's processes, on this machine. Half a source file may well load.
fn is_being_written(path: &Path) -> bool {
    let listing = |folder: &Path| {
        folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|it| it.path())
    };
    let Ok(file) = path.canonicalize() else {
        return false;
    };
    let mut links = listing(Path::new("/proc")).flat_map(|process| listing(&process.join("fd")));
    // A descriptor's link has the permissions with which the file was opened.
    links.any(|link| {
        link.read_link().is_ok_and(|target| target == file)
            && link
                .symlink_metadata()
                .is_ok_and(|about| !about.permissions().readonly())
    })
}

/// The oldest first.
pub(super) fn waiting(inbox: &Path) -> Vec<PathBuf> {
    let items = inbox.read_dir().into_iter().flatten().flatten();
    let pricers = items.map(|item| item.path()).filter(|path| {
        path.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("wasm"))
            || compile::language(path).is_some() && !is_header(path)
    });
    let mut stamped = Vec::from_iter(pricers.filter_map(|path| Some((stamp(&path)?.0, path))));
    stamped.sort();
    stamped.into_iter().map(|(_, path)| path).collect()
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
