//! The loop: generate or take a plugin, build, validate, learn, and again until the stop signal.

mod brief;
mod budget;
mod compare;
pub(crate) mod cost;
mod directory;
mod dropped;
mod escalate;
mod inbox;
pub(crate) mod iteration;
mod judge;
mod learn;
mod lessons;
mod page;
mod passes;
mod prompt;
mod publish;
mod review;
mod revision;
mod standing;
mod step;
pub(crate) mod summary;
mod writing;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use ridge_repository::knowledge::Repository;

use crate::bind::{Language, Wishes};
use crate::diagnose::{self, Verdict};
use crate::generate::generator::Generator;
use crate::generate::reply::Tokens;
use crate::load::Loader;
use crate::options::Options;
pub(crate) use directory::Directory;
use directory::{REPLY, read_json};
pub(crate) use dropped::{Dropped, from_inbox};
use iteration::{Iteration, Origin, decisive, passed};
pub(crate) use lessons::witnesses;
pub(crate) use review::Reviewer;
use step::StoredReply;
use writing::Writing;
pub(crate) use writing::{Start, language_of};

const INBOX_INTERVAL: Duration = Duration::from_millis(200);

pub(crate) struct Settings {
    pub generator: Option<Generator>,
    pub reviewer: Option<Reviewer>,
    pub repository: Repository,
    pub options: Options,
    /// For the pricers of the inbox.
    pub wishes: Wishes,
    pub prompt_chars: usize,
    pub watch: bool,
    /// These three count over the whole run, and the time over this command.
    pub optimize: usize,
    pub max_iterations: usize,
    pub max_tokens: Option<u64>,
    pub max_time: Option<Duration>,
}

pub(crate) enum Event<'a> {
    /// What the loop is busy with.
    Doing(&'a str),
    /// The same for a step that may take minutes.
    Note(&'a str),
    Warning(&'a str),
    Finished(&'a Iteration),
}

pub(crate) struct Run<'a> {
    directory: Directory,
    settings: &'a Settings,
    loader: &'a Loader,
    tell: &'a dyn Fn(Event),
    has_tools: Cell<bool>,
    /// The files of the inbox that the user has been told are not whole.
    stalled: RefCell<BTreeSet<PathBuf>>,
    lost_tokens: Cell<Tokens>,
    history: Vec<Iteration>,
    started: Instant,
}

impl<'a> Run<'a> {
    pub(crate) fn resume(
        directory: Directory,
        settings: &'a Settings,
        loader: &'a Loader,
        tell: &'a dyn Fn(Event),
    ) -> anyhow::Result<Self> {
        let history = directory.history()?;
        let run = Self {
            lost_tokens: Cell::new(budget::lost_tokens(&directory)?),
            directory,
            settings,
            loader,
            tell,
            has_tools: Cell::new(false),
            stalled: RefCell::default(),
            history,
            started: Instant::now(),
        };
        for error in run.settings.repository.read()?.unreadable {
            tell(Event::Warning(&format!(
                "skipping a repository entry: {error}"
            )));
        }
        run.settings.repository.sweep();
        run.write_summary()?;
        Ok(run)
    }

    pub(crate) fn history(&self) -> &[Iteration] {
        &self.history
    }

    /// Each of `plugins` becomes an iteration, after whatever an earlier command left unfinished.
    pub(crate) fn add(&mut self, plugins: &[Dropped]) -> anyhow::Result<()> {
        let interrupted = dropped::mark_in(&self.next_folder());
        self.finish_pending()?;
        // The same command again must not add twice what it had added before it was stopped.
        let done = plugins
            .iter()
            .position(|plugin| plugin.mark() == interrupted.as_ref())
            .filter(|&index| {
                let numbers = (1..=self.history.len()).rev();
                let added = numbers.map(|number| dropped::mark_in(&self.directory.folder(number)));
                let given = plugins[..=index]
                    .iter()
                    .rev()
                    .map(|plugin| plugin.mark().cloned());
                added.take(index + 1).eq(given)
            });
        for plugin in &plugins[done.map_or(0, |index| index + 1)..] {
            plugin.write(&self.fresh_folder()?)?;
            self.finish_pending()?;
        }
        Ok(())
    }

    /// Goes on until the stop signal or a budget. Returns why it ended, if it had more to do.
    pub(crate) fn drive(&mut self) -> anyhow::Result<Option<String>> {
        let resumed_at = self.history.len();
        loop {
            if self.take_from_inbox()? {
                self.finish_pending()?;
                continue;
            }
            let has_passed = passed(&self.history).is_some();
            if has_passed && self.optimizations_left() == 0 {
                return Ok(None);
            }
            let reason = match self.obstacle(resumed_at).or_else(|| self.spent_budget()) {
                Some(reason) => reason,
                None => match self.generate()? {
                    Some(reason) => reason,
                    None => {
                        self.finish_pending()?;
                        continue;
                    }
                },
            };
            if has_passed || !self.settings.watch || self.is_out_of_time() {
                return Ok(Some(reason));
            }
            (self.tell)(Event::Doing(&format!(
                "waiting for a pricer in {}",
                self.directory.inbox().display()
            )));
            std::thread::sleep(INBOX_INTERVAL);
        }
    }

    /// Why another prompt would be of no use. A new command may have other flags, so it gets a try.
    fn obstacle(&self, resumed_at: usize) -> Option<String> {
        let latest = self.history[resumed_at..].last();
        if latest.is_some_and(|it| {
            it.faults()
                .any(|fault| fault.code == diagnose::ONLY_THOUGHT)
        }) {
            return Some(
                "the model used all the tokens of its reply before it began to answer, as happens \
                 when it thinks for long; raise --reply-tokens, or choose a model that thinks less"
                    .to_owned(),
            );
        }
        let decisive = decisive(&self.history)?;
        let is_python = |language| language == Language::Python;
        let language = self.source(decisive.number).map(|(_, language)| language);
        match decisive.verdict {
            Verdict::Inconclusive => Some("the blueprint cannot judge the last pricer".to_owned()),
            Verdict::Pass
                if language.is_some_and(is_python) != is_python(self.writing().language) =>
            {
                Some(format!(
                    "this run writes {}, whose cost cannot be compared with that of the pricer that \
                 passed; give that pricer to a new run, with --from",
                    self.writing().language.name()
                ))
            }
            _ => None,
        }
    }

    fn writing(&self) -> &Writing {
        &self.directory.manifest.writing
    }

    /// `wishes`, with the model, the parameters and the product of this run's contract.
    fn under_contract(&self, wishes: Wishes) -> Wishes {
        let contract = &self.directory.blueprint.contract;
        Wishes {
            product: Some(contract.product().name()),
            tries_arrays: self.writing().original.is_some(),
            ..wishes.under(contract)
        }
    }

    fn generated(&self) -> impl Iterator<Item = &Iteration> {
        self.history.iter().filter(|it| it.is_generated())
    }

    fn next_folder(&self) -> PathBuf {
        self.directory.folder(self.history.len() + 1)
    }

    /// With nothing pending, the folder can only hold a prompt that got no reply.
    fn fresh_folder(&self) -> anyhow::Result<PathBuf> {
        let folder = self.next_folder();
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(&folder)?;
        Ok(folder)
    }

    /// Where the next iteration comes from, if it needs no new reply and no new file.
    fn pending(&self) -> anyhow::Result<Option<Origin>> {
        let (folder, number) = (self.next_folder(), self.history.len() + 1);
        let origin = if number == 1 && self.writing().original.is_some() {
            Origin::Original
        } else if let Some(iteration) = self.history.last().and_then(Iteration::doubted) {
            Origin::Doubted { iteration }
        } else if let Some(StoredReply { generator, .. }) = read_json(&folder.join(REPLY))? {
            Origin::Generated { generator }
        } else if dropped::mark_in(&folder).is_none() {
            return Ok(None);
        } else if self.acceptances()?.iter().any(|it| it.iteration == number) {
            Origin::Accepted
        } else {
            Origin::Dropped
        };
        Ok(Some(origin))
    }

    fn finish_pending(&mut self) -> anyhow::Result<()> {
        while let Some(origin) = self.pending()? {
            let iteration = self.complete(&self.next_folder(), origin)?;
            (self.tell)(Event::Finished(&iteration));
            self.history.push(iteration);
            self.write_summary()?;
        }
        Ok(())
    }
}
