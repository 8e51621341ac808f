//! The folder of `--out`.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::Context;
use ridge_repository::store;

/// With no folder, nothing is written.
pub(super) struct Out<'a>(Option<&'a Path>);

impl<'a> Out<'a> {
    /// Removes the files of an earlier command first, so that none outlives a bad input, a kill or a full disk.
    pub(super) fn cleared(
        folder: Option<&'a Path>,
        names: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> anyhow::Result<Self> {
        if let Some(folder) = folder {
            std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
            let removals = names.into_iter().map(|name| {
                let path = folder.join(name);
                match std::fs::remove_file(&path) {
                    Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
                    removed => {
                        removed.with_context(|| format!("{}: could not replace", path.display()))
                    }
                }
            });
            // One that cannot be removed must not keep the others.
            removals.fold(Ok(()), anyhow::Result::and)?;
        }
        Ok(Self(folder))
    }

    pub(super) fn write<Content: AsRef<[u8]>>(
        &self,
        name: &str,
        content: impl FnOnce() -> anyhow::Result<Content>,
    ) -> anyhow::Result<()> {
        if let Some(folder) = self.0 {
            store::write(&folder.join(name), content()?)?;
        }
        Ok(())
    }
}
