//! Which entries bear on a pricer.

use std::cmp::Reverse;

use super::{Entry, Kind, Status, slug};
use crate::{Case, Contract, Error};

pub struct Knowledge {
    pub entries: Vec<Entry>,
    /// The files that could not be read.
    pub unreadable: Vec<Error>,
}

pub struct Query<'a> {
    pub contract: &'a Contract,
    pub method: &'a str,
    /// The codes of the current findings.
    pub codes: &'a [&'a str],
}

impl Knowledge {
    /// The contract's model, then those that it descends from by a linkage or a degeneration limit,
    /// the nearest first.
    pub fn lineage<'a>(&'a self, contract: &'a Contract) -> Vec<&'a str> {
        let mut lineage = vec![contract.model.as_str()];
        let mut index = 0;
        while let Some(&model) = lineage.get(index) {
            let links = self.entries.iter().filter(|entry| {
                entry.kind == Kind::Linkage && entry.model.as_deref() == Some(model)
            });
            let limits = contract.limits.values().map(|limit| &limit.model);
            for parent in links.flat_map(|link| &link.parents).chain(limits) {
                lineage.extend((!lineage.contains(&parent.as_str())).then_some(parent.as_str()));
            }
            index += 1;
        }
        lineage
    }

    /// The most relevant first: by finding, then by what a run has learned, then by model and method.
    pub fn relevant(&self, query: &Query) -> Vec<&Entry> {
        let lineage = self.lineage(query.contract);
        let method = format!("-{}-", slug(query.method));
        let score = |entry: &Entry| {
            let by_model = match &entry.model {
                None => 0,
                Some(model) => {
                    1 + usize::from(lineage.iter().position(|known| known == model)? == 0)
                }
            };
            let shares_method = entry
                .method
                .as_ref()
                .map(|own| method.contains(&format!("-{}-", slug(own))));
            // What was learned of another method still tells of the model, if it names one.
            (shares_method != Some(false) || entry.model.is_some()).then_some(())?;
            let by_code = entry
                .codes
                .iter()
                .any(|code| query.codes.contains(&code.as_str()));
            let weights = [
                (by_code, 4),
                (!entry.is_built_in, 3),
                (shares_method == Some(true), 2),
                (entry.status == Status::Resolved, 1),
            ];
            Some(
                by_model
                    + weights
                        .iter()
                        .map(|&(holds, weight)| usize::from(holds) * weight)
                        .sum::<usize>(),
            )
        };
        let mut scored: Vec<(usize, &Entry)> = self
            .entries
            .iter()
            .filter_map(|entry| Some((score(entry)?, entry)))
            .collect();
        scored.sort_by_key(|&(score, _)| Reverse(score));
        scored.into_iter().map(|(_, entry)| entry).collect()
    }

    /// The witnesses of the contract's model, then those of its ancestors under its own defaults.
    pub fn witnesses(&self, contract: &Contract) -> Vec<Case> {
        let all = || self.entries.iter().flat_map(|entry| &entry.witnesses);
        let lineage = self.lineage(contract).into_iter();
        let inherited =
            lineage.flat_map(|model| all().filter(move |witness| witness.model == model));
        let lifted = inherited.map(|witness| {
            let mut case = contract.default_case();
            let known = witness
                .inputs()
                .filter(|(name, _)| contract.ranges.contains_key(*name));
            known.for_each(|(name, value)| case.set_input(name, value));
            (case.id, case.strikes, case.seed) =
                (witness.id.clone(), witness.strikes.clone(), witness.seed);
            case.sorted()
        });
        lifted.collect()
    }

    /// The entries that hold every one of `words`, in any letter case.
    pub fn search(&self, words: &[String]) -> Vec<&Entry> {
        let words: Vec<String> = words
            .iter()
            .flat_map(|text| text.split_whitespace())
            .map(str::to_lowercase)
            .collect();
        let holds_all = |entry: &&Entry| {
            let text = format!("{}\n{}", entry.id, entry.to_toml()).to_lowercase();
            words.iter().all(|word| text.contains(word))
        };
        self.entries.iter().filter(holds_all).collect()
    }
}
