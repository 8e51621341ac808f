//! What each iteration adds to the repository: what failed, what was tried and what worked.

use std::collections::BTreeMap;

use ridge_repository::knowledge::{Attempt, Entry, Kind, Status, slug};

use super::iteration::{Iteration, Origin};
use super::{Event, Run, lessons};
use crate::checks::Block;
use crate::diagnose::{Category, Finding};
use crate::plain;

const MAX_WITNESSES: usize = 16;
const MAX_ATTEMPTS: usize = 200;
const MAX_CHANGE_CHARS: usize = 1000;

impl Run<'_> {
    /// A repository that cannot be written loses a lesson, which is no reason to lose the iteration.
    pub(super) fn learn(&self, iteration: &Iteration) {
        let open = self.faults_by_entry(iteration);
        for (id, finding) in &open {
            let outcome = match iteration.measured {
                Some(_) if finding.block != Block::Validity => format!(
                    "Failed, by up to {} times the tolerance.",
                    plain::size(finding.ratio)
                ),
                _ => "Failed.".to_owned(),
            };
            self.record(id, iteration, outcome, |entry| {
                self.describe(entry, iteration, finding)
            });
        }
        for (id, (earlier, finding)) in self.settled(iteration, &open) {
            let same = iteration
                .findings
                .iter()
                .filter(|now| now.code == finding.code);
            let explanation = same.filter_map(|now| now.accepted.as_ref()).next();
            let outcome = explanation.map_or("The finding went away.".to_owned(), |reason| {
                format!("Accepted by the user: {reason}")
            });
            self.record(&id, iteration, outcome.clone(), |entry| {
                self.describe(entry, earlier, finding);
                entry.status = if explanation.is_some() {
                    Status::Accepted
                } else {
                    Status::Resolved
                };
                entry.outcome =
                    explanation.map_or_else(|| self.remedy(earlier, iteration), |_| outcome);
            });
        }
        self.learn_from_verdict(iteration, open.is_empty());
    }

    fn faults_by_entry<'i>(&self, iteration: &'i Iteration) -> BTreeMap<String, &'i Finding> {
        let subject = lessons::subject(&self.directory.blueprint.contract);
        let faults = (iteration.faults())
            .filter(|finding| !finding.is_consequence && lessons::is_worth_keeping(&finding.code));
        let named = faults.map(|finding| {
            let inputs: Vec<&str> = finding
                .cause
                .iter()
                .map(|cause| cause.input.as_str())
                .collect();
            let method: String = slug(iteration.method()).chars().take(24).collect();
            (
                slug(&format!(
                    "{subject} {method} {} {}",
                    finding.code,
                    inputs.join(" ")
                )),
                finding,
            )
        });
        // Of two findings with one name, the first is the weightier.
        named.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// The earlier faults that `iteration` is the first to have been tested for and not to have.
    fn settled<'s>(
        &'s self,
        iteration: &Iteration,
        open: &BTreeMap<String, &Finding>,
    ) -> BTreeMap<String, (&'s Iteration, &'s Finding)> {
        let tests = |later: &Iteration, earlier: &Iteration| {
            later
                .measured
                .as_ref()
                .is_some_and(|measured| measured.is_complete || earlier.measured.is_none())
        };
        let mut settled = BTreeMap::new();
        for (index, earlier) in self.history.iter().enumerate() {
            if tests(iteration, earlier)
                && !self.history[index + 1..]
                    .iter()
                    .any(|later| tests(later, earlier))
            {
                let faults = self.faults_by_entry(earlier).into_iter();
                // An error that is still there under another name has not been removed.
                let stays = |finding: &Finding| {
                    finding.cause.is_empty()
                        && iteration.faults().any(|now| now.code == finding.code)
                };
                let gone = faults.filter(|(id, finding)| !open.contains_key(id) && !stays(finding));
                settled.extend(gone.map(|(id, finding)| (id, (earlier, finding))));
            }
        }
        settled
    }

    fn describe(&self, entry: &mut Entry, iteration: &Iteration, finding: &Finding) {
        let contract = &self.directory.blueprint.contract;
        let is_of_method = matches!(
            finding.category,
            Category::MethodAlgo | Category::MethodHyper | Category::MethodChoice
        );
        entry.status = Status::Open;
        // What mended one message of a compiler says nothing of the next.
        if finding.details.is_some() {
            entry.outcome.clear();
        }
        entry.evidence.clone_from(&finding.message);
        entry.evidence.extend(
            finding
                .details
                .iter()
                .map(|details| format!("\n{}", plain::block(details, 300))),
        );
        // Whatever a person has written in these stays.
        if entry.title.is_empty() {
            entry.kind = if is_of_method {
                Kind::MethodAction
            } else {
                Kind::ModelAction
            };
            entry.title = format!("{} in a {} pricer", finding.code, contract.model);
            if !contract.product().is_european() {
                entry.title += &format!(" of {} options", contract.product().adjective());
            }
            entry.model = Some(contract.model.clone());
            entry.method = iteration
                .measured
                .as_ref()
                .map(|measured| measured.method.clone());
            entry.codes = vec![finding.code.clone()];
            // Only a measured cause bears its advice out. For the rest, the outcome will say what worked.
            if !finding.cause.is_empty() {
                entry.advice.clone_from(&finding.suggestion);
            }
        }
        // A request that fails only on a reused instance shows nothing alone.
        let is_useful = |witness: &&ridge_repository::Case| {
            !finding.same_instance && !entry.witnesses.contains(witness)
        };
        entry
            .witnesses
            .extend(finding.witness.as_ref().filter(is_useful).cloned());
        entry
            .witnesses
            .drain(..entry.witnesses.len().saturating_sub(MAX_WITNESSES));
    }

    fn remedy(&self, earlier: &Iteration, iteration: &Iteration) -> String {
        let sources = self
            .own_source(earlier.number)
            .zip(self.own_source(iteration.number));
        let change = sources.map(|(before, after)| {
            plain::block(
                &super::summary::difference(&before, &after, 0),
                MAX_CHANGE_CHARS,
            )
        });
        format!(
            "Removed by: {}\n{}",
            tried(iteration),
            change.unwrap_or_default()
        )
        .trim_end()
        .to_owned()
    }

    /// Doing this twice for one iteration, as after a crash, leaves one attempt.
    pub(super) fn record(
        &self,
        id: &str,
        iteration: &Iteration,
        outcome: String,
        change: impl FnOnce(&mut Entry),
    ) {
        let run = self.directory.manifest.id.clone();
        let attempt = Attempt {
            run,
            iteration: iteration.number,
            tried: tried(iteration),
            outcome,
        };
        let updated = self.settings.repository.update(id, |entry| {
            change(entry);
            entry
                .attempts
                .retain(|known| (&known.run, known.iteration) != (&attempt.run, attempt.iteration));
            entry.attempts.push(attempt);
            entry
                .attempts
                .drain(..entry.attempts.len().saturating_sub(MAX_ATTEMPTS));
        });
        if let Err(error) = updated {
            (self.tell)(Event::Warning(&format!(
                "the repository was not updated: {error}"
            )));
        }
    }
}

fn tried(iteration: &Iteration) -> String {
    match &iteration.origin {
        Origin::Generated { .. } if !iteration.note.is_empty() => iteration.note.clone(),
        Origin::Generated { .. } => "A revision that the generator did not describe.".to_owned(),
        Origin::Dropped => format!(
            "A plugin by the method {} was dropped into the run.",
            iteration.method()
        ),
        Origin::Original => "The file that the run started from.".to_owned(),
        Origin::Accepted | Origin::Doubted { .. } => "No change.".to_owned(),
    }
}
