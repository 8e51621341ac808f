//! All that is wrong with a table, so that one round of edits will do.

use super::wishes::{Purpose, Wishes};
use super::words::listed;
use crate::Error;

/// Of one kind, this many are told in full. The lines of the rest are listed, and then counted.
const IN_FULL: usize = 3;
const MAX_LINES: usize = 12;
const MAX_KINDS: usize = 40;

/// What is wrong, and the flags that would settle it.
#[derive(Debug)]
pub(super) struct Problem {
    /// Problems of one kind in one column are told together.
    kind: (Option<usize>, &'static str),
    cause: String,
    flags: Option<String>,
}

impl Problem {
    pub(super) fn new(cause: String) -> Self {
        let (kind, flags) = ((None, ""), None);
        Self { kind, cause, flags }
    }

    /// One that many rows may have.
    pub(super) fn of_kind(mut self, column: Option<usize>, kind: &'static str) -> Self {
        self.kind = (column, kind);
        self
    }

    /// `flags` is a sentence.
    pub(super) fn settled_by(mut self, flags: impl Into<String>) -> Self {
        self.flags = Some(flags.into());
        self
    }
}

#[derive(Default)]
struct Group {
    told: Vec<(usize, Problem)>,
    more_lines: Vec<usize>,
    more: usize,
}

#[derive(Default)]
pub(super) struct Problems(Vec<Group>);

impl Problems {
    pub(super) fn add(&mut self, line: usize, problem: Problem) {
        let is_alike = |group: &Group| {
            let first = &group.told[0].1;
            first.kind == problem.kind && (!first.kind.1.is_empty() || first.cause == problem.cause)
        };
        let place = self.0.iter().position(is_alike).unwrap_or_else(|| {
            self.0.push(Group::default());
            self.0.len() - 1
        });
        let group = &mut self.0[place];
        let is_told = |told: &(usize, Problem)| told.0 == line && told.1.cause == problem.cause;
        if problem.kind.1.is_empty() && group.told.iter().any(is_told) {
            return;
        }
        if group.told.len() < IN_FULL && !group.told.iter().any(is_told) {
            group.told.push((line, problem));
        } else {
            group.more += 1;
            (group.more_lines).extend((group.more <= MAX_LINES).then_some(line));
        }
    }

    pub(super) fn into_result(mut self, file: &str, wishes: &Wishes) -> Result<(), Error> {
        self.0.sort_by_key(|group| group.told[0].0);
        let count: usize = self
            .0
            .iter()
            .map(|group| group.told.len() + group.more)
            .sum();
        let groups = self.0.iter().take(MAX_KINDS);
        let mut lines = Vec::from_iter(groups.flat_map(|group| group.in_words(wishes)));
        let untold = self.0.len().saturating_sub(MAX_KINDS);
        lines.extend((untold > 0).then(|| format!("and {untold} more kinds of problem.")));
        match &lines[..] {
            [] => Ok(()),
            [only] => {
                let (line, cause) = only.split_once(": ").unwrap_or_default();
                Err(Error::new(format!("{file}, {line}"), cause))
            }
            _ => Err(Error::new(
                file,
                format!("{count} problems\n{}", lines.join("\n")),
            )),
        }
    }
}

impl Group {
    fn in_words(&self, wishes: &Wishes) -> Vec<String> {
        let can_be_given = |flags: &&String| {
            wishes.purpose != Purpose::Benchmark
                && (wishes.binds.is_some() || !flags.contains("--bind"))
        };
        let told = self
            .told
            .iter()
            .enumerate()
            .map(|(index, (line, problem))| {
                let flags = problem
                    .flags
                    .as_ref()
                    .filter(can_be_given)
                    .filter(|_| index == 0);
                let stop = if problem.cause.ends_with('?') {
                    ""
                } else {
                    "."
                };
                let flags = flags.map(|flags| format!(" {flags}.")).unwrap_or_default();
                format!("line {line}: {}{stop}{flags}", problem.cause)
            });
        let mut more = self.more_lines.clone();
        more.dedup();
        let unlisted = self.more - self.more_lines.len();
        let unlisted = (unlisted > 0).then(|| format!("{unlisted} more"));
        let noun = if more.len() == 1 { "line" } else { "lines" };
        let more = listed(more.iter().map(usize::to_string).chain(unlisted));
        told.chain((self.more > 0).then(|| format!("{noun} {more}: the same kind of problem.")))
            .collect()
    }
}
