//! What a pass teaches: its method, its controls, its source, and whether it was cheaper than another.

use ridge_repository::knowledge::{Entry, Kind, Knowledge, Status, slug};

use super::iteration::{Iteration, Origin};
use super::{Event, Run, lessons};
use crate::diagnose::Verdict;
use crate::plain;

const WON: &str = "won";

impl Run<'_> {
    pub(super) fn learn_from_verdict(&self, iteration: &Iteration, has_no_fault: bool) {
        if let (Origin::Doubted { iteration: number }, Verdict::Fail) =
            (&iteration.origin, iteration.verdict)
        {
            self.withdraw(&self.history[number - 1], iteration);
            // The pass that it had replaced stands again.
            let restored = iteration.best_iteration.filter(|_| !iteration.is_best());
            restored.inspect(|number| self.keep(&self.history[number - 1]));
        } else if has_no_fault && iteration.verdict != Verdict::Fail {
            self.keep(iteration);
        }
    }

    fn id(&self, iteration: &Iteration, last_word: &str) -> String {
        let subject = lessons::subject(&self.directory.blueprint.contract);
        slug(&format!("{subject} {} {last_word}", iteration.method()))
    }

    /// The entry on a method that has come through. A costlier pass by it only adds an attempt.
    fn keep(&self, iteration: &Iteration) {
        let id = self.id(iteration, &iteration.verdict.to_string());
        let is_the_lesson = iteration.optimizing.is_none() || iteration.is_best();
        self.record(&id, iteration, iteration.headline(), |entry| {
            if is_the_lesson || entry.title.is_empty() {
                self.describe_pass(entry, iteration, &iteration.verdict.to_string());
            }
        });
        if is_the_lesson && iteration.verdict == Verdict::Pass {
            self.keep_source(&id, iteration);
        }
        if let Some(optimizing) = iteration
            .optimizing
            .as_ref()
            .filter(|_| iteration.is_best())
        {
            let loser = self.history[optimizing.against - 1].method();
            let outcome = format!(
                "On the same requests it cost {} of what the cheapest pass before it did, which was by {loser}.",
                plain::size(optimizing.cost_ratio.unwrap_or(1.0))
            );
            self.record(
                &self.id(iteration, WON),
                iteration,
                outcome.clone(),
                |entry| {
                    self.describe_pass(entry, iteration, "won on cost");
                    entry.outcome = outcome;
                },
            );
        }
    }

    fn describe_pass(&self, entry: &mut Entry, iteration: &Iteration, how: &str) {
        let contract = &self.directory.blueprint.contract;
        let method = iteration.method();
        entry.kind = Kind::MethodAction;
        entry.title = format!("{} by {method}: {how}", lessons::subject(contract));
        entry.model = Some(contract.model.clone());
        entry.method = Some(method.to_owned());
        entry.status = match iteration.verdict {
            Verdict::Pass => Status::Resolved,
            _ => Status::Open,
        };
        entry.evidence = iteration.headline() + ".";
        let controls = iteration.measured.iter().map(|it| &it.controls);
        let controls = controls.filter(|controls| !controls.is_empty());
        entry
            .evidence
            .extend(controls.map(|it| format!(" Its controls: {}.", it.join(", "))));
        // The blueprint's own text may describe another method than the one that passed.
        let described = self
            .revised_method(Some(iteration))
            .filter(|_| iteration.is_generated());
        let has_its_method = method == self.directory.blueprint.method.name;
        let text = described.or(has_its_method.then(|| self.method(None)));
        if let Some(text) = text
            .or(Some(&iteration.note))
            .filter(|text| !text.is_empty())
        {
            text.clone_into(&mut entry.advice);
        }
    }

    /// A user's own code stays in its run: the repository feeds other runs' prompts, and may be shared.
    fn keep_source(&self, id: &str, iteration: &Iteration) {
        let is_ours = iteration.is_generated() && self.writing().original.is_none();
        let Some(source) = self.own_source(iteration.number).filter(|_| is_ours) else {
            return;
        };
        let ending = self.writing().language.ending();
        if let Err(error) = self.settings.repository.keep_pricer(id, ending, &source) {
            (self.tell)(Event::Warning(&format!(
                "the repository was not updated: {error}"
            )));
        }
    }

    fn withdraw(&self, pass: &Iteration, failure: &Iteration) {
        let outcome = format!(
            "The pass of iteration {} failed on a later witness.",
            pass.number
        );
        let has_won = pass.optimizing.is_some();
        for last_word in ["pass"].into_iter().chain(has_won.then_some(WON)) {
            self.record(
                &self.id(pass, last_word),
                failure,
                outcome.clone(),
                |entry| {
                    self.describe_pass(entry, pass, "a pass that did not hold");
                    (entry.status, entry.outcome) = (Status::Open, outcome.clone());
                    entry.advice.clear();
                },
            );
        }
        let ending = self.writing().language.ending();
        self.settings
            .repository
            .forget_pricer(&self.id(pass, "pass"), ending);
    }

    /// The nearest simpler model that has a passing source in this run's language, and that source.
    pub(super) fn parents_source(&self, knowledge: &Knowledge) -> Option<(String, String)> {
        let contract = &self.directory.blueprint.contract;
        let ending = self.writing().language.ending();
        let has_won = |entry: &Entry| {
            let id = entry
                .id
                .strip_suffix("pass")
                .map(|start| format!("{start}{WON}"));
            (knowledge.entries.iter())
                .any(|it| Some(&it.id) == id.as_ref() && it.status == Status::Resolved)
        };
        knowledge
            .lineage(contract)
            .into_iter()
            .skip(1)
            .find_map(|model| {
                let is_a_pass = |entry: &&Entry| {
                    entry.model.as_deref() == Some(model)
                        && entry.status == Status::Resolved
                        && lessons::bears_on(entry, contract.product())
                };
                let passes = knowledge.entries.iter().filter(is_a_pass);
                let sources = passes.filter_map(|it| {
                    Some((
                        has_won(it),
                        self.settings.repository.pricer(&it.id, ending)?,
                    ))
                });
                let (_, source) = sources.max_by_key(|(has_won, _)| *has_won)?;
                Some((model.to_owned(), source))
            })
    }
}
