//! What the callers of a file rely on, so that a revision can be held to it.

use serde::{Deserialize, Serialize};

use crate::plain;

/// A file's functions, and the records that its pricer takes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Signature {
    pub(crate) called: Vec<Declaration>,
    /// All its public functions, called or not.
    pub(crate) defined: Vec<Declaration>,
    /// What the pricer returns, as `--bind return=` would say it, where that is several numbers.
    pub(crate) returns: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Declaration {
    pub name: String,
    pub arguments: Vec<Declared>,
    /// What it takes and gives, each as the end of a sentence about it.
    pub conduct: Vec<String>,
    /// The same for what only a call shows. None if no call was answered.
    pub shown: Option<Vec<String>>,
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
            what.into_iter().map(|what| before.sentence(&what))
        });
        breaks.collect()
    }

    /// The functions that `revised` no longer has, with arguments that a caller could still give.
    pub(crate) fn missing_in(&self, revised: &Self) -> Vec<String> {
        let is_kept = |before: &Declaration| {
            let mut namesakes = revised.defined.iter().filter(|it| it.name == before.name);
            namesakes.any(|after| before.breaks_in(after, false).is_empty())
        };
        let gone = self.defined.iter().filter(|before| !is_kept(before));
        gone.map(|it| plain::line(&format!("{}({})", it.name, it.positional().join(", ")), 200))
            .collect()
    }

    /// What calls have shown, which a reader of the source might overlook.
    pub(crate) fn shown(&self) -> impl Iterator<Item = String> {
        (self.called.iter()).flat_map(|it| it.shown.iter().flatten().map(|what| it.sentence(what)))
    }
}

impl Declaration {
    fn sentence(&self, end: &str) -> String {
        plain::line(&format!("`{}` {end}.", self.name), 400)
    }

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
        let shown = self.shown.as_ref().zip(after.shown.as_ref());
        let changed = [(&self.conduct, &after.conduct)]
            .into_iter()
            .chain(shown)
            .flat_map(|(old, new)| {
                let lost = old.iter().filter(|what| !new.contains(what));
                lost.map(|what| format!("no longer {what}"))
            });
        gone.chain(required).chain(changed).collect()
    }
}
