//! Writes the files that sum up a run. All follow from the iterations, so they are written anew each time.

use std::fs;
use std::path::Path;

use anyhow::Context;
use ridge_repository::store;

use super::directory::{PLUGIN, write_json};
use super::summary::difference;
use super::{Event, Run, dropped, page};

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
                ("diff", _) => self.patch(number),
                (_, Some((file, language))) if language.ending() == ending => fs::read(file).ok(),
                _ => None,
            };
            let copy = self.directory.root.join("best").with_extension(ending);
            if !["wasm", "diff"].contains(&ending) {
                self.set_aside_if_edited(&copy, ending)?;
            }
            match content {
                Some(content) => store::write(&copy, content)?,
                // That of an earlier best would mislead.
                None => drop(fs::remove_file(copy)),
            }
        }
        Ok(())
    }

    /// From the user's file to an iteration's source, as `patch -p1` takes it.
    fn patch(&self, number: usize) -> Option<Vec<u8>> {
        let file = &self.writing().original.as_ref()?.file;
        let source = dropped::source_in(&self.directory.folder(number));
        let (revised, _) = source.filter(|(_, language)| *language == self.writing().language)?;
        // A character for each byte, since a patch must match the file in whatever encoding that has.
        let text = |path: &Path| {
            Some(String::from_iter(
                fs::read(path).ok()?.into_iter().map(char::from),
            ))
        };
        let changes = difference(
            &text(&self.directory.original().join(file))?,
            &text(&revised)?,
            3,
        );
        let name = file.display();
        let head = format!("--- a/{name}\t\n+++ b/{name}\t\n").into_bytes();
        let head = head.into_iter().filter(|_| !changes.is_empty());
        Some(head.chain(changes.chars().map(|byte| byte as u8)).collect())
    }

    /// A copy that is no iteration's source has been edited by the user, and must not be lost.
    fn set_aside_if_edited(&self, copy: &Path, ending: &str) -> anyhow::Result<()> {
        let Ok(content) = fs::read(copy) else {
            return Ok(());
        };
        let mut sources = (1..=self.history.len())
            .filter_map(|number| dropped::source_in(&self.directory.folder(number)));
        if !sources.any(|(file, _)| fs::read(file).is_ok_and(|source| source == content)) {
            let mut names =
                (1..).map(|count| copy.with_file_name(format!("edited-{count}.{ending}")));
            let kept = names.find(|name| !name.exists()).context("no free name")?;
            fs::rename(copy, &kept)?;
            (self.tell)(Event::Warning(&format!(
                "{} had been edited, and is now {}; give that with --add to have it judged",
                copy.display(),
                kept.display()
            )));
        }
        Ok(())
    }
}
