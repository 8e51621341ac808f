//! What the callers of a file rely on, so that a revision can be held to it.

use serde::{Deserialize, Serialize};

use crate::plain;

/// A file's functions, and the records that its pricer takes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Signature {
    pub(crate) called: Vec<Declaration>,
    /// The names of all its functions, called or not.
    pub(crate) defined: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Declaration {
    pub name: String,
    /// Each argument's name, and whether it has a default.
    pub arguments: Vec<(String, bool)>,
    /// What it takes and gives, each as the end of a sentence about it.
    pub conduct: Vec<String>,
}

impl Signature {
    /// How `revised` would break a caller of this file, in sentences. A file that lacks part of
    /// its contract `may_grow`: it needs further arguments or results.
    pub(crate) fn breaks_in(&self, revised: &Self, may_grow: bool) -> Vec<String> {
        let breaks = self.called.iter().flat_map(|before| {
            let after = revised.called.iter().find(|it| it.name == before.name);
            let what = after.map_or_else(
                || vec!["is gone, or can no longer be judged".to_owned()],
                |after| before.breaks_in(after, may_grow),
            );
            (what.into_iter()).map(|what| plain::line(&format!("`{}` {what}.", before.name), 400))
        });
        breaks.collect()
    }

    /// The functions that `revised` no longer defines.
    pub(crate) fn missing_in(&self, revised: &Self) -> Vec<String> {
        let gone = (self.defined.iter()).filter(|name| !revised.defined.contains(name));
        gone.map(|name| plain::line(name, 100)).collect()
    }
}

impl Declaration {
    fn names(&self) -> Vec<&str> {
        (self.arguments.iter().map(|(name, _)| name.as_str())).collect()
    }

    fn breaks_in(&self, after: &Self, may_grow: bool) -> Vec<String> {
        let (old, new) = (self.names(), after.names());
        if !new.starts_with(&old) {
            let (old, new) = (old.join(", "), new.join(", "));
            return vec![format!("took ({old}), and now takes ({new})")];
        }
        let was_optional = |index| {
            self.arguments
                .get(index)
                .map_or(!may_grow, |it: &(_, bool)| it.1)
        };
        let required = (after.arguments.iter().enumerate())
            .filter(|(index, (_, has_default))| !has_default && was_optional(*index))
            .map(|(_, (name, _))| format!("now needs a value for `{name}`"));
        let changed = (self.conduct.iter())
            .filter(|conduct| !may_grow && !after.conduct.contains(conduct))
            .map(|conduct| format!("no longer {conduct}"));
        required.chain(changed).collect()
    }
}
