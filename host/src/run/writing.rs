//! How a run's pricer is written: its language, and the user's file if it starts from one.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use ridge_repository::Contract;
use serde::{Deserialize, Serialize};

use crate::bind::{Language, RETURN, Wishes, bare};
use crate::compile;
use crate::generate::generator::without_keys;
use crate::load::Loaded;
use crate::pricer::Offer;
use crate::signature::Signature;
use crate::validate::shortfalls;

/// The function that a generator is asked for, unless it writes against the SDK or mends a file.
const ENTRY: &str = "price";

/// By default, Rust against the SDK.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Writing {
    pub language: Language,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub original: Option<Original>,
}

/// The file that `--from` gave.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Original {
    /// Among the run's copies of the user's files.
    pub file: PathBuf,
    /// As the flags gave them.
    pub entry: Vec<String>,
    pub bind: Vec<(String, String)>,
    /// The functions that were judged. There are none in a file that uses the SDK, or fails as it loads.
    pub judged: Vec<String>,
    /// How it is called, as reports show that.
    pub binding: Vec<String>,
    pub signature: Signature,
    pub uses_the_sdk: bool,
    /// Whether it lacks an input or a side that the contract asks for.
    pub falls_short: bool,
}

/// What a new run starts from.
#[derive(Default)]
pub(crate) struct Start {
    pub writing: Writing,
    /// The user's file, and those that it needs beside it.
    pub(super) files: Vec<(PathBuf, Vec<u8>)>,
}

impl Start {
    pub(crate) fn in_language(language: Language) -> Self {
        let original = None;
        Self {
            writing: Writing { language, original },
            files: Vec::new(),
        }
    }

    pub(crate) fn from_file(
        path: &Path,
        loaded: &Loaded,
        wishes: &Wishes,
        contract: &Contract,
    ) -> anyhow::Result<Self> {
        let (folder, names) = match loaded {
            Loaded::Python(_, python) => (python.folder(), python.sources.clone()),
            _ if path.is_dir() => (path, compile::files(path)?),
            _ => (
                ridge_repository::store::folder_of(path),
                compile::files(path)?,
            ),
        };
        let files = names.into_iter().map(|name| {
            let content = fs::read(folder.join(&name));
            Ok((name, content.with_context(|| path.display().to_string())?))
        });
        let files = files.collect::<anyhow::Result<Vec<_>>>()?;
        let text = String::from_utf8_lossy(&files[0].1);
        ensure!(
            without_keys(&text) == text,
            "{} holds the value of a key; no prompt may, and a revision would lose it, so take it out of the file",
            path.display()
        );
        let (pricer, language) = (loaded.pricer(), language_of(path)?);
        let name = pricer.offer().and(pricer.describe().ok()).map(|it| it.name);
        let offer: Offer = pricer.offer().unwrap_or_default();
        let original = Original {
            file: files[0].0.clone(),
            entry: wishes.entries.clone(),
            bind: wishes.binds.clone(),
            judged: name
                .iter()
                .flat_map(|it| it.split(','))
                .map(str::to_owned)
                .collect(),
            uses_the_sdk: language == Language::Rust && pricer.offer().is_none(),
            falls_short: !shortfalls(contract, &offer).is_empty(),
            binding: [offer.calls, offer.notes, offer.signature.shown().collect()].concat(),
            signature: offer.signature,
        };
        let original = Some(original);
        Ok(Self {
            writing: Writing { language, original },
            files,
        })
    }
}

/// That of a file to mend.
pub(crate) fn language_of(path: &Path) -> anyhow::Result<Language> {
    match compile::language(path) {
        Some(language) => Ok(language),
        None => bail!(
            "--from takes source in Python, C++, C or Rust, and {} is none; a built plugin goes with --add",
            path.display()
        ),
    }
}

impl Writing {
    pub(super) fn is_usual(&self) -> bool {
        self.language == Language::Rust && self.original.is_none()
    }

    /// The endings of the `best` files that a run writes and removes. Its folder may hold others of the user's.
    pub(super) fn kept_endings(&self) -> Vec<&'static str> {
        let own = (!self.is_usual()).then(|| self.language.ending());
        let diff = self.original.as_ref().map(|_| "diff");
        ["wasm", "rs", "py"]
            .into_iter()
            .chain(own)
            .chain(diff)
            .collect()
    }

    pub(super) fn uses_the_sdk(&self) -> bool {
        (self.original.as_ref()).map_or(self.is_usual(), |original| original.uses_the_sdk)
    }

    /// The file that a reply replaces.
    pub(super) fn file(&self) -> PathBuf {
        match &self.original {
            Some(original) => original.file.clone(),
            None if self.is_usual() => compile::rust::ROOT.into(),
            None => Path::new("pricer").with_extension(self.language.ending()),
        }
    }

    /// What to load, where `folder` holds that file and its companions.
    pub(super) fn pricer_in(&self, folder: &Path) -> PathBuf {
        match self.file() {
            file if file == Path::new(compile::rust::ROOT) => folder.to_owned(),
            file => folder.join(file),
        }
    }

    fn entries(&self) -> Vec<String> {
        match &self.original {
            _ if self.uses_the_sdk() => Vec::new(),
            Some(original) => original.judged.clone(),
            None => vec![ENTRY.to_owned()],
        }
    }

    /// Words that the whole of the file holds.
    pub(super) fn marks(&self) -> Vec<String> {
        match self.uses_the_sdk() {
            true => ["export_pricer!", "impl"].map(str::to_owned).into(),
            false => self
                .entries()
                .iter()
                .map(|name| bare(name).to_owned())
                .collect(),
        }
    }

    /// The flags with which to bind a revision, to be tried in turn. After the user's own comes what the run
    /// knows, since a new helper may look like a pricer too, and the results may have lost their telling names.
    pub(super) fn wishes(&self) -> Vec<Wishes> {
        let mut wishes = Wishes::default();
        let mut returns = (!self.uses_the_sdk()).then(|| "call,put".to_owned());
        if let Some(original) = &self.original {
            (wishes.entries, wishes.binds) = (original.entry.clone(), original.bind.clone());
            returns.clone_from(&original.signature.returns);
        }
        let mut all = vec![wishes.clone()];
        if wishes.entries.is_empty() && !self.entries().is_empty() {
            wishes.entries = self.entries();
            all.push(wishes.clone());
        }
        if let Some(returns) = returns {
            wishes.binds.insert(0, (RETURN.to_owned(), returns));
            all.push(wishes);
        }
        all
    }

    /// How a revision would break the callers of the user's file.
    pub(super) fn broken_by(&self, revised: &Loaded) -> Vec<String> {
        // A file that fails as it loads has a finding of its own.
        match (&self.original, revised.pricer().describe()) {
            (Some(original), Ok(_)) => {
                let revised = revised.pricer().offer().unwrap_or_default().signature;
                let has_no_defaults = matches!(self.language, Language::C | Language::Rust);
                (original.signature).breaks_in(&revised, original.falls_short && has_no_defaults)
            }
            _ => Vec::new(),
        }
    }
}
