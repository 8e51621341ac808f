//! The Rust files of one pricer, and nothing else of its folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use ridge_repository::store;

use crate::compile::MAX_SOURCE_BYTES;

const MAX_FOLDER_ITEMS: usize = 10_000;
pub(crate) const ROOT: &str = "src/lib.rs";

/// Each file's text, by its path in the crate.
pub(crate) struct Sources(pub(super) BTreeMap<PathBuf, String>);

impl Sources {
    pub(crate) fn single(text: &str) -> Self {
        Self([(PathBuf::from(ROOT), text.to_owned())].into())
    }

    /// The crate's root first.
    pub(in crate::compile) fn paths(self) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(self.0.into_keys());
        paths.sort_by_key(|path| path != Path::new(ROOT));
        paths
    }

    /// One file, or every `.rs` file under a crate's `src`.
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        if !path.is_dir() {
            return Ok(Self::single(&store::read_text(path)?));
        }
        ensure!(
            path.join(ROOT).exists(),
            "{} has no {ROOT}; make a crate with `ridge-host new`",
            path.display()
        );
        let mut sources = Self(BTreeMap::new());
        let (mut waiting, mut seen, mut bytes) = (vec![PathBuf::from("src")], 0, 0);
        while let Some(relative) = waiting.pop() {
            let full = path.join(&relative);
            let kind = full
                .symlink_metadata()
                .with_context(|| full.display().to_string())?;
            let is_rust = relative.extension().is_some_and(|end| end == "rs");
            // The compiler's messages would quote whatever a link leads to.
            ensure!(
                !kind.is_symlink() || !is_rust && !full.is_dir(),
                "{} is a symbolic link, which a build does not follow",
                full.display()
            );
            if kind.is_dir() {
                let items = full
                    .read_dir()
                    .with_context(|| full.display().to_string())?
                    .flatten();
                waiting.extend(items.map(|item| relative.join(item.file_name())));
            } else if kind.is_file() && is_rust {
                let text = store::read_text(&full)?;
                bytes += text.len();
                sources.0.insert(relative, text);
            }
            seen += 1;
            ensure!(
                seen <= MAX_FOLDER_ITEMS && bytes <= MAX_SOURCE_BYTES,
                "{} holds over {} MiB of source, or {MAX_FOLDER_ITEMS} files",
                path.display(),
                MAX_SOURCE_BYTES >> 20
            );
        }
        Ok(sources)
    }
}
