//! What validations have taught: a folder of TOML files, one per entry, over the built-in entries.

#![allow(
    missing_docs,
    reason = "the host's own; docs/repository.md describes the fields"
)]

mod entry;
mod retrieve;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use entry::{Attempt, Entry, Kind, Status};
pub use retrieve::{Knowledge, Query};

use crate::{Error, store};

const STARTING: &str = include_str!("../../knowledge/starting.toml");
const PRICERS: &str = "pricers";
const MAX_ID_CHARS: usize = 100;
const MAX_ENTRIES: usize = 100_000;

/// `text` as a file name: lower-case letters, digits and single hyphens.
pub fn slug(text: &str) -> String {
    let lower = text.to_lowercase();
    let words = lower.split(|character: char| !character.is_ascii_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join("-").chars().take(MAX_ID_CHARS).collect()
}

impl Knowledge {
    pub fn built_in() -> Self {
        let entries: BTreeMap<String, Entry> =
            toml::from_str(STARTING).expect("the starting knowledge parses");
        let entries = entries.into_iter().map(|(id, mut entry)| {
            (entry.id, entry.is_built_in) = (id, true);
            entry
        });
        Self {
            entries: entries.collect(),
            unreadable: Vec::new(),
        }
    }
}

pub struct Repository {
    folder: PathBuf,
}

impl Repository {
    /// The folder is made when the first entry is written.
    pub fn at(folder: &Path) -> Self {
        Self {
            folder: folder.to_owned(),
        }
    }

    /// The folder's entries, and the built-in ones that none of them replaces.
    pub fn read(&self) -> Result<Knowledge, Error> {
        let mut knowledge = Knowledge::built_in();
        let listing = match self.folder.read_dir() {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(knowledge),
            listing => listing.map_err(|error| Error::new(self.folder.display(), error))?,
        };
        let paths = listing.flatten().map(|item| item.path());
        let mut paths: Vec<PathBuf> = paths
            .filter(|path| {
                path.extension()
                    .is_some_and(|end| end.eq_ignore_ascii_case("toml"))
            })
            .collect();
        if paths.len() > MAX_ENTRIES {
            return Err(Error::new(
                self.folder.display(),
                format!("holds more than {MAX_ENTRIES} entries"),
            ));
        }
        paths.sort();
        let mut own = Vec::new();
        for path in paths {
            match read_entry(&path) {
                Ok(entry) => own.push(entry),
                Err(error) => knowledge.unreadable.push(error),
            }
        }
        knowledge
            .entries
            .retain(|built_in| own.iter().all(|entry| entry.id != built_in.id));
        knowledge.entries.append(&mut own);
        Ok(knowledge)
    }

    /// Changes the entry `id`, or a new one, while no other process can. A file that does not parse is left alone.
    pub fn update(&self, id: &str, change: impl FnOnce(&mut Entry)) -> Result<(), Error> {
        let _lock = store::lock(&self.folder)?;
        let path = self.path(id)?;
        let mut entry = if path.exists() {
            read_entry(&path)?
        } else {
            Entry::new(id)
        };
        change(&mut entry);
        store::write(&path, entry.to_toml())
    }

    /// Removes what a killed process left half written.
    pub fn sweep(&self) {
        if let Some(_lock) = self
            .folder
            .is_dir()
            .then(|| store::lock(&self.folder).ok())
            .flatten()
        {
            store::sweep(&self.folder);
            store::sweep(&self.folder.join(PRICERS));
        }
    }

    /// Refuses to replace an entry.
    pub fn add(&self, entry: &Entry) -> Result<PathBuf, Error> {
        let _lock = store::lock(&self.folder)?;
        let path = self.path(&entry.id)?;
        if path.exists() {
            return Err(Error::new(
                path.display(),
                "exists already; edit it, or choose another name",
            ));
        }
        store::write(&path, entry.to_toml()).map(|()| path)
    }

    /// Keeps the source of the pricer that the entry `id` is about, in a file with this `ending`.
    pub fn keep_pricer(&self, id: &str, ending: &str, source: &str) -> Result<(), Error> {
        let _lock = store::lock(&self.folder)?;
        store::write(&self.pricer_path(id, ending), source)
    }

    /// Takes back what [`Repository::keep_pricer`] kept.
    pub fn forget_pricer(&self, id: &str, ending: &str) {
        let _ = std::fs::remove_file(self.pricer_path(id, ending));
    }

    /// A link is not followed, since the text goes into a prompt.
    pub fn pricer(&self, id: &str, ending: &str) -> Option<String> {
        let path = self.pricer_path(id, ending);
        let is_linked = path.ancestors().take(2).any(Path::is_symlink);
        store::read_text(&path).ok().filter(|_| !is_linked)
    }

    fn pricer_path(&self, id: &str, ending: &str) -> PathBuf {
        self.folder
            .join(PRICERS)
            .join(slug(id))
            .with_extension(ending)
    }

    fn path(&self, id: &str) -> Result<PathBuf, Error> {
        match slug(id) {
            name if name.is_empty() => Err(Error::new(
                self.folder.display(),
                "an entry's name needs a letter or a digit",
            )),
            name => Ok(self.folder.join(name + ".toml")),
        }
    }
}

pub fn read_entry(path: &Path) -> Result<Entry, Error> {
    let id = path.file_stem().unwrap_or_default().to_string_lossy();
    Entry::parse(&path.display().to_string(), &id, &store::read_text(path)?)
}
