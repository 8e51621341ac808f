//! One iteration. Only a reply costs money, so only replies are kept across a crash; the rest is done again.

use std::fs;
use std::path::Path;

use anyhow::Context;
use ridge_repository::{Case, store};
use serde::{Deserialize, Serialize};

use super::directory::{RECORD, REPLY, read_json, write_json};
use super::iteration::{Iteration, Origin, best};
use super::{Event, Run, dropped, revision};
use crate::diagnose::{self, Finding, Verdict};
use crate::generate::reply::{Parts, Reply, Stop};
use crate::load::Loaded;
use crate::plain;

const MAX_NOTE_CHARS: usize = 400;
const MAX_METHOD_CHARS: usize = 8000;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredReply {
    pub generator: String,
    #[serde(flatten)]
    pub reply: Reply,
}

impl Run<'_> {
    /// Asks for the next iteration's reply. Returns why none came, where that is no error.
    pub(super) fn generate(&self) -> anyhow::Result<Option<String>> {
        let Some(generator) = &self.settings.generator else {
            return Ok(Some("give --generator, or --add a pricer".to_owned()));
        };
        self.require_tools()?;
        let (prompt, folder) = (self.prompt()?, self.fresh_folder()?);
        store::write(&folder.join("prompt.md"), &prompt)?;
        (self.tell)(Event::Doing(&format!("asking {}", generator.name)));
        match self.ask(generator, &prompt, self.generated().count()) {
            Ok(Some(reply)) => {
                let generator = generator.name.clone();
                write_json(&folder.join(REPLY), &StoredReply { generator, reply }).map(|()| None)
            }
            Ok(None) => {
                fs::remove_dir_all(folder)?;
                Ok(Some("the generator has no more replies".to_owned()))
            }
            Err(error) => {
                self.write_summary()?;
                let Some(reason) = self.spent_budget() else {
                    return Err(error.context("no reply came, and the same command will ask again"));
                };
                (self.tell)(Event::Warning(&format!("no reply came: {error:#}")));
                Ok(Some(reason))
            }
        }
    }

    /// The text of the method that `iteration` follows, where a generator has revised it.
    /// An attempt to be cheaper that did not count revises nothing for those after it.
    pub(super) fn revised_method<'s>(
        &'s self,
        iteration: Option<&'s Iteration>,
    ) -> Option<&'s str> {
        let before = iteration.map_or(self.history.len(), |it| it.number - 1);
        let earlier = self.history[..before].iter();
        let kept = earlier.filter(|it| it.optimizing.is_none() || it.is_best());
        (kept.chain(iteration).rev()).find_map(|iteration| iteration.revised_method.as_deref())
    }

    pub(super) fn method<'s>(&'s self, iteration: Option<&'s Iteration>) -> &'s str {
        (self.revised_method(iteration)).unwrap_or(&self.directory.blueprint.method.text)
    }

    /// Takes the iteration in `folder` from its reply or its pricer to its record.
    pub(super) fn complete(&self, folder: &Path, origin: Origin) -> anyhow::Result<Iteration> {
        let mut iteration = Iteration::after(&self.history, origin);
        let unbuilt = match &iteration.origin {
            Origin::Generated { .. } => self.build(folder, &mut iteration)?,
            Origin::Original => self.place(folder, None)?,
            Origin::Doubted { iteration: doubted } => {
                dropped::copy(&self.directory.folder(*doubted), folder).map(|()| None)?
            }
            Origin::Dropped | Origin::Accepted => None,
        };
        (self.directory).write_blueprint(iteration.number, self.method(Some(&iteration)))?;
        let loaded = match unbuilt {
            Some(finding) => Err(finding),
            None => (self.load(folder)).map_err(|error| revision::unloaded(&error, folder)),
        };
        match loaded {
            Ok(loaded) => iteration = self.measured(folder, &loaded, &iteration)?,
            Err(finding) => {
                iteration.findings.push(finding);
                iteration.is_regression =
                    best(&self.history).is_some() && iteration.optimizing.is_none();
            }
        }
        self.review(folder, &mut iteration)?;
        iteration.conclude();
        self.learn(&iteration);
        write_json(&folder.join(RECORD), &iteration)?;
        Ok(iteration)
    }

    /// A pass that then misses a request of the panel is judged again, with that among its witnesses.
    fn measured(
        &self,
        folder: &Path,
        loaded: &Loaded,
        blank: &Iteration,
    ) -> anyhow::Result<Iteration> {
        let with = |witnesses: Vec<Case>| {
            let mut iteration = blank.clone();
            self.judge(folder, loaded, witnesses, &mut iteration)?;
            let misses = self.compare(loaded.pricer(), &mut iteration)?;
            anyhow::Ok((iteration, misses))
        };
        match with(Vec::new())? {
            (first, misses) if first.verdict == Verdict::Pass && !misses.is_empty() => {
                Ok(with(misses)?.0)
            }
            (first, _) => Ok(first),
        }
    }

    /// Returns what keeps the reply from being a pricer.
    fn build(&self, folder: &Path, iteration: &mut Iteration) -> anyhow::Result<Option<Finding>> {
        let stored = read_json::<StoredReply>(&folder.join(REPLY))?;
        let reply = stored.context("the reply has gone")?.reply;
        store::write(&folder.join("reply.md"), &reply.text)?;
        let parts = Parts::of(&reply.text);
        iteration.tokens = reply.tokens;
        iteration.note = plain::line(&parts.prose, MAX_NOTE_CHARS);
        iteration.revised_method = parts
            .last("method")
            .map(|text| plain::block(text, MAX_METHOD_CHARS));
        let (language, marks) = (self.writing().language, self.writing().marks());
        let ends_inside = parts.ends_inside_source(language);
        let is_cut_off = reply.stop == Stop::Truncated || ends_inside;
        // A reply that was cut off after its code is of use; one cut off within a later draft is not.
        let is_whole =
            |source: &str| !ends_inside && marks.iter().all(|mark| source.contains(mark));
        let source = (parts.source(language, &marks))
            .filter(|source| reply.stop != Stop::Refused && (!is_cut_off || is_whole(source)));
        let (code, message) = match reply.stop {
            _ if source.is_some() => return self.place(folder, source),
            Stop::Refused => (
                "reply-refused",
                "The generator declined to answer.".to_owned(),
            ),
            Stop::Truncated if parts.is_empty() => (
                diagnose::ONLY_THOUGHT,
                "The reply reached its limit of tokens before it had a word of its answer."
                    .to_owned(),
            ),
            Stop::Done if ends_inside => (
                "reply-truncated",
                "The reply's last block is not closed. It was cut off, or its code holds a fence \
                 and needs a longer one around it."
                    .to_owned(),
            ),
            _ if is_cut_off => (
                "reply-truncated",
                "The reply was cut off before the end of its source.".to_owned(),
            ),
            _ if reply.text.trim().is_empty() => ("no-source", "The reply was empty.".to_owned()),
            _ => (
                "no-source",
                format!("The reply holds no fenced `{}` block.", language.tags()[0]),
            ),
        };
        Ok(Some(diagnose::unbuilt(code, &message, "")))
    }
}
