//! Writes the files that sum up a run. All follow from the iterations, so they are written anew each time.

use std::fs;
use std::path::Path;

use ridge_repository::store;

use super::directory::{PLUGIN, write_json};
use super::summary::{DIFF, difference};
use super::{Run, dropped, page};
use crate::bind::Language;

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
        let sources = Language::ALL.map(|language| {
            let file = source.as_ref().filter(|source| source.1 == language);
            let content = file.and_then(|(file, _)| fs::read(file).ok());
            (format!("best.{}", language.ending()), content)
        });
        let others = [
            ("best.wasm".to_owned(), fs::read(folder.join(PLUGIN)).ok()),
            (DIFF.to_owned(), self.patch(number).map(String::into_bytes)),
        ];
        for (name, content) in sources.into_iter().chain(others) {
            let copy = self.directory.root.join(name);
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
        let (revised, _) = dropped::source_in(&self.directory.folder(number))?;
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
