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
    pub arguments: Vec<Declared>,
    /// What it takes and gives, each as the end of a sentence about it.
    pub conduct: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Declared {
    pub name: String,
    pub is_optional: bool,
    pub is_positional: bool,
}

impl Signature {
    /// How `revised` would break a caller of this file, in sentences. If it `may_grow`, a
    /// further argument needs no default.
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
    fn positional(&self) -> Vec<&str> {
        let positional = self.arguments.iter().filter(|it| it.is_positional);
        positional.map(|it| it.name.as_str()).collect()
    }

    fn find(&self, name: &str) -> Option<&Declared> {
        self.arguments.iter().find(|it| it.name == name)
    }

    fn breaks_in(&self, after: &Self, may_grow: bool) -> Vec<String> {
        let (old, new) = (self.positional(), after.positional());
        if !new.starts_with(&old) {
            let (old, new) = (old.join(", "), new.join(", "));
            return vec![format!("took ({old}) by position, and now takes ({new})")];
        }
        let gone = (self.arguments.iter())
            .filter(|it| after.find(&it.name).is_none())
            .map(|it| format!("no longer takes `{}`", it.name));
        let required = (after.arguments.iter())
            .filter(|it| {
                !it.is_optional && self.find(&it.name).map_or(!may_grow, |it| it.is_optional)
            })
            .map(|it| format!("now needs a value for `{}`", it.name));
        let changed = (self.conduct.iter())
            .filter(|conduct| !after.conduct.contains(conduct))
            .map(|conduct| format!("no longer {conduct}"));
        gone.chain(required).chain(changed).collect()
    }
}
