//! From a reply's source to the files of an iteration, in whichever language the run has.

use std::fs;
use std::path::Path;

use ridge_repository::store;

use super::dropped::{self, Dropped};
use super::{Event, Run};
use crate::bind::Language;
use crate::compile::{self, Notice, Rejection};
use crate::diagnose::{self, Finding};
use crate::error::Advice;
use crate::load::Loaded;
use crate::plain;

impl Run<'_> {
    /// A missing compiler or interpreter is no fault of a reply, and should be found before one is paid for.
    pub(super) fn require_tools(&self) -> anyhow::Result<()> {
        if !self.has_tools.get() {
            let tell = |notice: Notice| self.notify(notice);
            compile::prepare(self.writing().language, &self.loader.settings, &tell)?;
            self.has_tools.set(true);
        }
        Ok(())
    }

    pub(super) fn notify(&self, notice: Notice) {
        (self.tell)(match notice {
            Notice::Doing(what) => Event::Doing(what),
            Notice::Slow(what) => Event::Note(what),
            Notice::Warning(what) => Event::Warning(what),
        });
    }

    /// An iteration's source, in whichever language that has.
    pub(super) fn source(&self, number: usize) -> Option<(String, Language)> {
        let (file, language) = dropped::source_in(&self.directory.folder(number))?;
        Some((store::read_text(&file).ok()?, language))
    }

    /// The same, if a generator of this run could revise it.
    pub(super) fn own_source(&self, number: usize) -> Option<String> {
        let (text, language) = self.source(number)?;
        (language == self.writing().language).then_some(text)
    }

    /// Whether an iteration has source in the run's language, even if that cannot be read as text.
    pub(super) fn has_own_source(&self, number: usize) -> bool {
        let source = dropped::source_in(&self.directory.folder(number));
        source.is_some_and(|(_, language)| language == self.writing().language)
    }

    /// Puts the pricer into `folder`, with `source` in place of the user's file if it is given.
    /// Returns what keeps it from being a pricer.
    pub(super) fn place(
        &self,
        folder: &Path,
        source: Option<&str>,
    ) -> anyhow::Result<Option<Finding>> {
        self.require_tools()?;
        let (writing, scratch) = (self.writing(), tempfile::tempdir()?);
        let (file, original) = (writing.file(), self.directory.original());
        if writing.original.is_some() {
            copy_folder(&original, scratch.path())?;
        }
        if let Some(source) = source {
            let source =
                store::saved_like(&fs::read(original.join(&file)).unwrap_or_default(), source);
            store::write(
                &folder.join(dropped::source_name(writing.language)),
                &source,
            )?;
            store::write(&scratch.path().join(&file), source)?;
        }
        let path = writing.pricer_in(scratch.path());
        (self.tell)(Event::Doing("building"));
        match self.bound(&path) {
            Ok(dropped) => dropped.write(folder).map(|()| None),
            Err(error) if error.root_cause().is::<std::io::Error>() => Err(error),
            Err(error) => {
                let finding = unloaded(&error, scratch.path());
                let details = finding.details.as_deref().unwrap_or_default();
                store::write(&folder.join("build.txt"), format!("{details}\n"))?;
                Ok(Some(finding))
            }
        }
    }

    /// With the first flags under which it keeps its signature, or else with the first of all.
    fn bound(&self, path: &Path) -> anyhow::Result<Dropped> {
        let mut first = None;
        for wishes in self.writing().wishes() {
            let loaded = (self.loader).file(path, &self.under_contract(wishes.clone()), &|_| {});
            let is_final = match &loaded {
                Ok(loaded) => self.writing().broken_by(loaded).is_empty(),
                Err(error) => error.is::<Rejection>(),
            };
            let dropped = loaded.and_then(|loaded| Dropped::new(path, loaded, &wishes));
            if is_final {
                return dropped;
            }
            first = first.or(Some(dropped));
        }
        first.expect("a file is bound in at least one way")
    }

    /// The pricer of an iteration that has one.
    pub(super) fn load(&self, folder: &Path) -> anyhow::Result<Loaded> {
        let (file, wishes) = dropped::pricer_in(folder)?;
        (self.loader).file(&file, &self.under_contract(wishes), &|_| {})
    }
}

/// The finding for source that gives no pricer. `folder` is where it lay, which means nothing to a reader.
pub(super) fn unloaded(error: &anyhow::Error, folder: &Path) -> Finding {
    if let Some(rejection) = error.downcast_ref::<Rejection>() {
        return diagnose::unbuilt(rejection.code, &rejection.summary, &rejection.details);
    }
    // What follows is about flags and wrappers, which a generator cannot give.
    let found = Advice::details_of(error)
        .split("To go on")
        .next()
        .unwrap_or_default();
    let words = format!("{error:#}\n{found}");
    let words = words.replace(&format!("{}/", folder.display()), "");
    let details = plain::block(words.trim_end(), 4000);
    diagnose::unbuilt("build-error", "The pricer does not load.", &details)
}

fn copy_folder(from: &Path, to: &Path) -> std::io::Result<()> {
    fs::create_dir_all(to)?;
    from.read_dir()?.try_for_each(|item| {
        let item = item?;
        match item.file_type()?.is_dir() {
            true => copy_folder(&item.path(), &to.join(item.file_name())),
            false => fs::copy(item.path(), to.join(item.file_name())).map(drop),
        }
    })
}
