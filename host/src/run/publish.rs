//! Writes the files that sum up a run. All follow from the iterations, so they are written anew each time.

use std::fs;
use std::path::Path;

use ridge_repository::store;

use super::directory::{PLUGIN, write_json};
use super::summary::difference;
use super::{Run, dropped, page};

impl Run<'_> {
    pub(super) fn write_summary(&self) -> anyhow::Result<()> {
        let (root, summary) = (&self.directory.root, self.summary());
        summary
            .best_iteration
            .map_or(Ok(()), |number| self.write_best(number))?;
        write_json(&root.join("summary.json"), &summary)?;
        let sources =
            (1..=self.history.len()).map(|number| self.source(number).map(|(text, _)| text));
        store::write(
            &root.join("summary.html"),
            page::render(&summary, &Vec::from_iter(sources))?,
        )?;
        Ok(store::write(
            &root.join("summary.md"),
            summary.to_markdown(),
        )?)
    }

    fn write_best(&self, number: usize) -> anyhow::Result<()> {
        let folder = self.directory.folder(number);
        let source = dropped::source_in(&folder);
        for ending in self.writing().kept_endings() {
            let content = match (ending, &source) {
                ("wasm", _) => fs::read(folder.join(PLUGIN)).ok(),
                ("diff", _) => self.patch(number).map(String::into_bytes),
                (_, Some((file, language))) if language.ending() == ending => fs::read(file).ok(),
                _ => None,
            };
            let copy = self.directory.root.join("best").with_extension(ending);
            match content {
                Some(content) => store::write(&copy, content)?,
                // That of an earlier best would mislead.
                None => drop(fs::remove_file(copy)),
            }
        }
        Ok(())
    }

    /// From the user's file to an iteration's source, as `patch -p1` takes it.
    fn patch(&self, number: usize) -> Option<String> {
        let file = &self.writing().original.as_ref()?.file;
        let source = dropped::source_in(&self.directory.folder(number));
        let (revised, _) = source.filter(|(_, language)| *language == self.writing().language)?;
        // A patch must match the bytes, so a file in another encoding gets only a reading aid.
        let text = |path: &Path| {
            fs::read_to_string(path)
                .ok()
                .or_else(|| store::read_text(path).ok())
        };
        let (before, after) = (
            text(&self.directory.original().join(file))?,
            text(&revised)?,
        );
        let name = file.display();
        Some(match difference(&before, &after, 3) {
            changes if changes.is_empty() => changes,
            changes => format!("--- a/{name}\t\n+++ b/{name}\t\n{changes}"),
        })
    }
}
