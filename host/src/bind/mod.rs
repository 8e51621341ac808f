//! Maps a file's own signature to our inputs. It goes by names and types, never by which choice passes.
//!
//! Each language gives an [`Outline`] of the file. From that comes a [`Binding`], or else advice on what to add.

mod binding;
mod doubt;
mod entries;
mod fit;
mod matching;
mod outline;
mod results;
mod roles;
mod wishes;
mod words;

use std::collections::BTreeSet;
use std::path::Path;

pub(crate) use binding::{Binding, Build, Given, Invocation, Output, Value};
pub(crate) use outline::{
    Argument, Form, Kind, Language, Literal, Outline, Part, Passing, Record, Routine, Step, bare,
};
pub(crate) use roles::is_named_as_side;
pub(crate) use wishes::Wishes;

use crate::error::Advice;
use crate::plain;
use crate::pricer::{Description, MAX_NAME_CHARS, Offer, Sides};
use doubt::Doubts;
use entries::Entry;
use fit::Fit;
use wishes::{RETURN, Target};

pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub language: Language,
}

impl Source<'_> {
    fn stem(&self) -> String {
        let stem = self.path.file_stem().unwrap_or_default();
        stem.to_string_lossy().into_owned()
    }
}

/// Makes one call, given the model, and tells the parts of its result. That is for a language with no types.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&str, &Invocation) -> Option<Vec<Part>>;

pub(crate) fn bind(
    source: &Source,
    outline: &Outline,
    wishes: &Wishes,
    observe: Observer,
) -> Result<Binding, Advice> {
    let model = wishes.model.as_ref().or(outline.model.as_ref());
    let stated = model.map(|model| Target::new(model, wishes.parameters.as_ref()));
    let doubts = Doubts {
        source,
        outline,
        wishes,
        stated: stated.as_ref(),
    };
    let candidates = entries::candidates(outline, stated.as_ref(), wishes);
    let entry = choose(&candidates, &doubts)?;
    let mut invocations = Vec::new();
    for (fit, wishes) in entry.0.iter().zip(wishes_for_each(&entry, wishes)) {
        let observed = observe(&fit.target.model, &results::blank_invocations(fit)[0]);
        let parts = labelled(observed, &fit.routine.parts);
        let found = results::invocations(fit, &parts, &wishes);
        invocations.extend(found.ok_or_else(|| doubts.result(fit, &parts))?);
    }
    let mut offer = offer(&entry, &invocations);
    offer.notes.extend(others(&entry, &candidates));
    offer.notes.extend(outline.notes.iter().cloned());
    let method = match offer.is_random {
        true => "monte-carlo",
        false => "as-written",
    };
    let name = |text: &str| plain::line(text, MAX_NAME_CHARS);
    Ok(Binding {
        description: Description {
            name: name(&entry.label()),
            model: name(&entry.0[0].target.model),
            method: name(outline.method.as_deref().unwrap_or(method)),
        },
        offer: offer.made_safe(),
        invocations,
    })
}

fn choose<'a>(candidates: &[Entry<'a>], doubts: &Doubts) -> Result<Entry<'a>, Advice> {
    let Doubts {
        outline, wishes, ..
    } = doubts;
    let is_defined = |name: &&String| {
        let mut routines = outline.routines.iter();
        routines.any(|routine| entries::goes_by(routine, name))
    };
    if let Some(name) = wishes.entries.iter().find(|name| !is_defined(name)) {
        return Err(doubts.no_such("entry", name));
    }
    let entry = match &entries::leading(candidates, outline, wishes)[..] {
        [] => return Err(doubts.no_pricer()),
        [entry] => entry.clone(),
        several => return Err(doubts.several(several)),
    };
    check_binds(&entry, doubts)?;
    if doubts.stated.is_none() && entry.0[0].has(|value| matches!(value, Value::Rest(_))) {
        return Err(doubts.which_model(&entry));
    }
    if doubts.stated.is_none() && words::has(&entry.label(), words::OTHER_MODELS) {
        return Err(doubts.other_model(&entry));
    }
    // Under a contract, an input that no argument could be is the pricer's fault.
    let is_judged_anyway = |fit: &Fit| {
        let could_be_one =
            |argument: &&Argument| matches!(argument.default, Some(Literal::Number(_)));
        let has_essentials = ["spot", "strike", "maturity"].map(|input| fit.taken.contains(input));
        wishes.has_contract
            && has_essentials == [true; 3]
            && fit.unknown.is_empty()
            && !fit.left_alone.iter().any(could_be_one)
    };
    match entry
        .0
        .iter()
        .all(|fit| fit.gaps() == 0 || is_judged_anyway(fit))
    {
        true => Ok(entry),
        false => Err(doubts.arguments(&entry)),
    }
}

fn check_binds(entry: &Entry, doubts: &Doubts) -> Result<(), Advice> {
    for (name, value) in &doubts.wishes.binds {
        let is_it = |argument: &&Argument| argument.name == *name;
        let is_known = |fit: &Fit| {
            fit.leaves().iter().any(|given| given.name == *name) || fit.left_alone.iter().any(is_it)
        };
        let is_understood = match name.as_str() {
            RETURN => results::stated_are_valid(value),
            _ if !entry.0.iter().any(is_known) => return Err(doubts.no_such("bind", name)),
            _ => !entry.0.iter().any(|fit| fit.unknown.iter().any(is_it)),
        };
        if !is_understood {
            let choices = format!(
                "An argument takes one of {}, strikes, carry, seed, refinement, resolution (if its default is a \
                 count), default, side:CALL/PUT, text:WORD, true, false or a number.\n\
                 `{RETURN}` takes a list of call, put, price, standard_error and _.",
                entry.0[0].target.inputs().join(", ")
            );
            return Err(Advice::new(
                &format!("cannot use --bind {name}={value}"),
                &choices,
            ));
        }
    }
    Ok(())
}

/// `--entry a,b` names the call and then the put, where their own names do not say.
fn wishes_for_each(entry: &Entry, wishes: &Wishes) -> Vec<Wishes> {
    let each = entry.0.iter().map(|fit| {
        let mut own = wishes.clone();
        if entry.0.len() == 2 && results::named_side(fit).is_none() {
            let is_first = wishes.entries.first() == Some(&fit.routine.label());
            let side = if is_first { "call" } else { "put" };
            own.binds.push((RETURN.to_owned(), side.to_owned()));
        }
        own
    });
    each.collect()
}

/// A call shows the true shape of a result, and the source the names of a tuple's items.
fn labelled(observed: Option<Vec<Part>>, written: &[Part]) -> Vec<Part> {
    let Some(mut parts) = observed else {
        return written.to_vec();
    };
    let place = |part: &Part| -> Vec<Step> {
        let steps = part.path.iter().filter(|step| **step != Step::Each);
        steps.cloned().collect()
    };
    for part in parts.iter_mut().filter(|part| part.label.is_empty()) {
        if let Some(same) = written.iter().find(|other| place(other) == place(part)) {
            part.label.clone_from(&same.label);
        }
    }
    parts
}

fn offer(entry: &Entry, invocations: &[Invocation]) -> Offer {
    let outputs = || {
        invocations
            .iter()
            .flat_map(|invocation| &invocation.outputs)
    };
    let has = |wanted| outputs().any(|(output, _)| *output == wanted);
    let names = |names: &BTreeSet<&String>| {
        let quoted: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
        plain::list(&quoted)
    };
    let leaves = entry.0.iter().flat_map(Fit::leaves);
    let counts = leaves.filter(|given| matches!(given.value, Value::Resolution(_)));
    let counts: BTreeSet<&String> = counts.map(|given| &given.name).collect();
    let is_random = entry.0.iter().any(|fit| fit.routine.is_random)
        || counts
            .iter()
            .any(|name| words::has(name, "paths sims simulations"));
    let left_alone = entry.0.iter().flat_map(|fit| &fit.left_alone);
    let notes = [
        (
            "Left at the default: ",
            names(&left_alone.map(|argument| &argument.name).collect()),
        ),
        ("Each level of refinement doubles ", names(&counts)),
    ];
    let mut lacks: Vec<String> = entry.0.iter().flat_map(|fit| fit.missing.clone()).collect();
    lacks.sort();
    lacks.dedup();
    Offer {
        calls: shown(invocations),
        notes: (notes.iter().filter(|(_, names)| !names.is_empty()))
            .map(|(start, names)| format!("{start}{names}."))
            .collect(),
        sides: match (has(Output::Calls), has(Output::Puts)) {
            (true, false) => Sides::Calls,
            (false, true) => Sides::Puts,
            _ => Sides::Both,
        },
        lacks,
        one_strike: invocations.iter().any(|invocation| invocation.one_strike),
        is_random,
        doubled: counts.iter().map(|&name| name.clone()).collect(),
        can_refine: !counts.is_empty()
            || (entry.0.iter()).any(|fit| fit.has(|value| matches!(value, Value::Refinement))),
    }
}

/// A line for each call, with what it gives and, unless that is plain, where in its result.
fn shown(invocations: &[Invocation]) -> Vec<String> {
    let same_calls = invocations.chunk_by(|a, b| a.to_string() == b.to_string());
    let lines = same_calls.map(|group| {
        let outputs: Vec<_> = group
            .iter()
            .flat_map(|invocation| &invocation.outputs)
            .collect();
        let mut places = outputs.iter().enumerate();
        let is_in_order =
            outputs.len() > 1 && places.all(|(index, (_, path))| *path == [Step::Index(index)]);
        let names = outputs.iter().map(|(output, path)| {
            let name = output.name().replace('_', " ");
            let path = path.strip_suffix(&[Step::Each]).unwrap_or(path);
            match path.iter().map(ToString::to_string).collect::<String>() {
                place if place.is_empty() || is_in_order => name,
                place => format!("{name} (result{place})"),
            }
        });
        let order = if is_in_order { ", in that order" } else { "" };
        format!(
            "{} gives {}{order}.",
            group[0],
            plain::list(&names.collect::<Vec<_>>())
        )
    });
    lines.collect()
}

/// The file's other pricers, so that a pass is not taken for theirs.
fn others(chosen: &Entry, candidates: &[Entry]) -> Option<String> {
    let others = candidates
        .iter()
        .filter(|entry| entry.label() != chosen.label() && entry.0[0].gaps() == 0);
    let labels: Vec<String> = others.map(|entry| format!("`{}`", entry.label())).collect();
    (!labels.is_empty()).then(|| format!("Not judged: {}.", plain::list(&labels)))
}
