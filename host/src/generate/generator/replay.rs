//! Replies from files: those of a folder in the order of their names, or those of an earlier run.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use ridge_repository::store;

use super::{Question, Source};
use crate::generate::reply::{Reply, Stop, Tokens};

pub(super) struct Recording(Vec<PathBuf>);

impl Recording {
    pub(super) fn open(folder: &Path) -> anyhow::Result<Self> {
        let iterations = folder.join("iterations");
        let is_run = iterations.is_dir();
        let listing = if is_run {
            iterations.read_dir()
        } else {
            folder.read_dir()
        };
        let items = listing
            .with_context(|| folder.display().to_string())?
            .flatten();
        let mut named: Vec<(String, PathBuf)> = items
            .map(|item| {
                (
                    item.file_name().to_string_lossy().to_lowercase(),
                    item.path(),
                )
            })
            .collect();
        named.retain(|(name, _)| !name.starts_with('.') && !name.starts_with("readme"));
        // So that 10 follows 9, with or without leading zeros.
        named.sort_by_key(|(name, _)| {
            (
                name.split(|c: char| !c.is_ascii_digit())
                    .find_map(|digits| digits.parse::<u64>().ok()),
                name.clone(),
            )
        });
        let files = named
            .into_iter()
            .map(|(_, path)| if is_run { path.join("reply.md") } else { path });
        let files: Vec<PathBuf> = files.filter(|path| path.is_file()).collect();
        ensure!(!files.is_empty(), "{} holds no reply", folder.display());
        Ok(Self(files))
    }
}

impl Source for Recording {
    fn ask(&self, question: &Question) -> anyhow::Result<Option<Reply>> {
        let text = self
            .0
            .get(question.turn)
            .map(|path| store::read_text(path))
            .transpose()?;
        Ok(text.map(|text| Reply {
            tokens: Tokens::estimate(question.prompt, &text),
            text,
            stop: Stop::Done,
        }))
    }
}
