//! A pricer, as the files of an iteration.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use ridge_repository::store;
use serde::{Deserialize, Serialize};

use super::directory::{PLUGIN, read_json, versioned};
use crate::bind::{Language, Wishes};
use crate::compile::{self, Notice};
use crate::load::{Loaded, Loader};

/// A Python pricer keeps its files in this folder, and how it is called in this file.
const PYTHON: &str = "python";
const PYTHON_RECORD: &str = "python.json";

#[derive(Serialize, Deserialize)]
struct PythonRecord {
    file: PathBuf,
    sha256: String,
    entry: Vec<String>,
    bind: Vec<(String, String)>,
}

/// The last of the files says that the others are whole, and tells this pricer from any other.
pub(crate) struct Dropped(Vec<(PathBuf, Vec<u8>)>);

impl Dropped {
    pub(crate) fn new(path: &Path, loaded: Loaded, wishes: &Wishes) -> anyhow::Result<Self> {
        let mut files = Vec::new();
        match loaded {
            Loaded::Plugin(_, bytes) => {
                if let Some(language) = compile::language(path) {
                    let root = path.is_dir().then(|| path.join(compile::rust::ROOT));
                    let text = fs::read(root.as_deref().unwrap_or(path));
                    files.extend(text.map(|text| (source_name(language), text)));
                }
                files.push((PLUGIN.into(), bytes));
            }
            Loaded::Python(_, python) => {
                for name in &python.sources {
                    files.push((
                        Path::new(PYTHON).join(name),
                        fs::read(python.folder().join(name))?,
                    ));
                }
                let record = PythonRecord {
                    file: python.sources[0].clone(),
                    sha256: python.sha256,
                    entry: wishes.entries.clone(),
                    bind: wishes.binds.clone(),
                };
                files.push((PYTHON_RECORD.into(), versioned(&record)?.into_bytes()));
            }
            Loaded::Command(_) => bail!("a run keeps its pricers, and cannot keep a command"),
        }
        Ok(Self(files))
    }

    pub(super) fn write(&self, folder: &Path) -> anyhow::Result<()> {
        let mut files = self.0.iter();
        Ok(files.try_for_each(|(name, content)| store::write(&folder.join(name), content))?)
    }

    pub(super) fn mark(&self) -> Option<&Vec<u8>> {
        self.0.last().map(|(_, content)| content)
    }
}

/// That of the pricer in an iteration's folder, if there is one.
pub(super) fn mark_in(folder: &Path) -> Option<Vec<u8>> {
    let mut names = [PLUGIN, PYTHON_RECORD].into_iter();
    names.find_map(|name| fs::read(folder.join(name)).ok())
}

/// The file of the pricer in an iteration's folder, and the flags that it came with.
pub(super) fn pricer_in(folder: &Path) -> anyhow::Result<(PathBuf, Wishes)> {
    Ok(
        match read_json::<PythonRecord>(&folder.join(PYTHON_RECORD))? {
            None => (folder.join(PLUGIN), Wishes::default()),
            Some(record) => (
                folder
                    .join(PYTHON)
                    .join(record.file.file_name().context("no file is named")?),
                Wishes {
                    entries: record.entry,
                    binds: record.bind,
                    ..Wishes::default()
                },
            ),
        },
    )
}

/// Where an iteration keeps source that is compiled, or that does not load.
pub(super) fn source_name(language: Language) -> PathBuf {
    Path::new("source").with_extension(language.ending())
}

/// The source of the pricer in an iteration's folder, if it has any.
pub(super) fn source_in(folder: &Path) -> Option<(PathBuf, Language)> {
    let named = Language::ALL.map(|language| folder.join(source_name(language)));
    let bound = pricer_in(folder).ok().map(|(file, _)| file);
    let mut files = bound.into_iter().chain(named).filter(|file| file.is_file());
    files.find_map(|file| compile::language(&file).map(|language| (file, language)))
}

/// Copies a pricer from one iteration to another.
pub(super) fn copy(from: &Path, to: &Path) -> anyhow::Result<()> {
    let (file, _) = pricer_in(from)?;
    let mut names = Vec::from(Language::ALL.map(source_name));
    if file != from.join(PLUGIN) {
        let sources = crate::sandbox::process::PythonFiles::read(&file)?.sources;
        names.extend(sources.iter().map(|name| Path::new(PYTHON).join(name)));
    }
    names.extend([PLUGIN, PYTHON_RECORD].map(PathBuf::from));
    for name in names.iter().filter(|name| from.join(name).exists()) {
        store::write(&to.join(name), fs::read(from.join(name))?)?;
    }
    Ok(())
}

/// A file of the inbox stands alone, since those beside it are other pricers.
pub(crate) fn from_inbox(
    path: &Path,
    loader: &Loader,
    wishes: &Wishes,
    tell: &dyn Fn(Notice),
) -> anyhow::Result<(Loaded, tempfile::TempDir)> {
    let folder = tempfile::tempdir()?;
    let is_python = compile::language(path) == Some(Language::Python);
    let copy = folder.path().join(path.file_name().unwrap_or_default());
    let alone = if is_python {
        fs::copy(path, &copy).map(|_| &*copy)?
    } else {
        path
    };
    Ok((loader.file(alone, wishes, tell)?, folder))
}
