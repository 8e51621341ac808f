//! Writes the files that sum up a run. All follow from the iterations, so they are written anew each time.

use std::fs;
use std::path::PathBuf;

use ridge_repository::store;

use super::directory::{PLUGIN, SOURCE, write_json};
use super::dropped::pricer_in;
use super::{Run, page};

impl Run<'_> {
    pub(super) fn write_summary(&self) -> anyhow::Result<()> {
        let (root, summary) = (&self.directory.root, self.summary());
        if let Some(number) = summary.best_iteration {
            let folder = self.directory.folder(number);
            let (file, _) = pricer_in(&folder)?;
            let python = if file != folder.join(PLUGIN) {
                file
            } else {
                PathBuf::new()
            };
            for (file, copy) in [
                (folder.join(PLUGIN), "best.wasm"),
                (folder.join(SOURCE), "best.rs"),
                (python, "best.py"),
            ] {
                match fs::read(file) {
                    Ok(content) => store::write(&root.join(copy), content)?,
                    // A dropped plugin has no source, and an earlier one's would mislead.
                    Err(_) => drop(fs::remove_file(root.join(copy))),
                }
            }
        }
        write_json(&root.join("summary.json"), &summary)?;
        let sources: Vec<Option<String>> = self
            .history
            .iter()
            .map(|iteration| self.directory.source(iteration.number))
            .collect();
        store::write(
            &root.join("summary.html"),
            page::render(&summary, &sources)?,
        )?;
        Ok(store::write(
            &root.join("summary.md"),
            summary.to_markdown(),
        )?)
    }
}
