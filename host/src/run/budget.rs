//! What a run may spend, and what it has.

use std::cell::Cell;
use std::time::Instant;

use super::directory::{read_json, write_json};
use super::iteration::passed;
use super::{Directory, Run};
use crate::generate::generator::{Generator, Question};
use crate::generate::reply::{Reply, Tokens};

/// The tokens of the tries that gave no reply, which belong to no iteration.
const LOST: &str = "lost-tokens.json";

pub(super) fn lost_tokens(directory: &Directory) -> anyhow::Result<Tokens> {
    Ok(read_json(&directory.root.join(LOST))?.unwrap_or_default())
}

impl Run<'_> {
    pub(super) fn tokens(&self) -> u64 {
        let each = self.history.iter().map(|iteration| iteration.tokens);
        each.fold(self.lost_tokens.get(), |sum, tokens| sum + tokens)
            .total()
    }

    fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.settings.max_time?)
    }

    pub(super) fn is_out_of_time(&self) -> bool {
        self.deadline().is_some_and(|end| Instant::now() >= end)
    }

    /// Why no further prompt may be sent, if none may.
    pub(super) fn spent_budget(&self) -> Option<String> {
        let mending = self.generated().filter(|it| it.optimizing.is_none());
        let has_mended_enough = mending.count() >= self.settings.max_iterations;
        let budgets = [
            (self.is_out_of_time(), "--max-time"),
            (
                has_mended_enough && passed(&self.history).is_none(),
                "--max-iterations",
            ),
            (self.tokens_left() == Some(0), "--max-tokens"),
        ];
        let (_, flag) = budgets.into_iter().find(|(is_spent, _)| *is_spent)?;
        Some(format!("the budget is spent; raise {flag} to go on"))
    }

    pub(super) fn optimizations_left(&self) -> usize {
        let made = self
            .generated()
            .filter(|it| it.optimizing.is_some())
            .count();
        self.settings.optimize.saturating_sub(made)
    }

    fn tokens_left(&self) -> Option<u64> {
        Some(self.settings.max_tokens?.saturating_sub(self.tokens()))
    }

    /// The one way to ask a model, so that every try is counted and keeps to the budgets.
    pub(super) fn ask(
        &self,
        generator: &Generator,
        prompt: &str,
        turn: usize,
    ) -> anyhow::Result<Option<Reply>> {
        let lost = Cell::default();
        let reply = generator.ask(Question {
            prompt,
            turn,
            deadline: self.deadline(),
            tokens_left: self.tokens_left(),
            lost: &lost,
        });
        if lost.get().total() > 0 {
            self.lost_tokens.set(self.lost_tokens.get() + lost.get());
            // A reply that has come must not be lost for want of this.
            let _ = write_json(&self.directory.root.join(LOST), &self.lost_tokens.get());
        }
        reply
    }
}
