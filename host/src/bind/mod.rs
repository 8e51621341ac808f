//! Maps a file's own signature to our inputs. It goes by names and types, never by which choice passes.
//!
//! Each language gives an [`Outline`] of the file. From that comes a [`Binding`], or else advice on what to add.

mod binding;
mod choice;
mod doubt;
mod entries;
mod filler;
mod fit;
mod flags;
mod greeks;
mod marks;
mod meanings;
mod models;
mod offer;
mod outline;
mod products;
mod results;
mod roles;
mod selectors;
mod signature;
mod wishes;
mod words;
mod wrapper;

use std::collections::BTreeMap;

use ridge_repository::Case;

pub(crate) use binding::{Binding, Build, Given, Invocation, Output, Value};
pub(crate) use outline::{
    Argument, Form, Kind, Language, Literal, Outline, Part, Passing, Record, Routine, Source, Step,
    bare,
};
pub(crate) use roles::is_named_as_side;
pub(crate) use wishes::Wishes;

use crate::error::Advice;
use crate::plain;
use crate::pricer::{Description, MAX_NAME_CHARS};
use doubt::Doubts;
use entries::Entry;
use fit::Fit;
pub(crate) use wishes::RETURN;
use wishes::{BACHELIER, Target};

/// The method of a file that names none.
pub(crate) const AS_WRITTEN: &str = "as-written";

/// Makes one call on a case, and tells the parts of its result. That is for a language with no types.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Case, &Invocation) -> Option<Vec<Part>>;

pub(crate) fn bind(
    source: &Source,
    outline: &Outline,
    wishes: &Wishes,
    observe: Observer,
) -> Result<Binding, Advice> {
    let model = wishes.model.as_ref().or(outline.model.as_ref());
    let stated = model.map(|model| Target::stated(model, wishes));
    let doubts = Doubts {
        source,
        outline,
        wishes,
        stated: stated.as_ref(),
    };
    let choice = choice::product(&doubts)?;
    let product = choice.product;
    let candidates = entries::candidates(outline, stated.as_ref(), product, wishes);
    let entry = choose(&candidates, product, &doubts)?;
    let mut observed: BTreeMap<String, Vec<Part>> = BTreeMap::new();
    let mut shown = signature::Results::new();
    let mut parts_of = |fit: &Fit| {
        let invocation = &results::blank_invocations(fit)[0];
        let parts = observed.entry(invocation.to_string()).or_insert_with(|| {
            let seen = observe(&fit.target.example(wishes), invocation);
            let is_known = seen.is_some() || source.language != Language::Python;
            let parts = labelled(seen, &fit.routine.parts);
            shown.extend(is_known.then(|| (fit.routine.label(), parts.clone())));
            parts
        });
        parts.clone()
    };
    let mut invocations = Vec::new();
    for (fit, wishes) in entry.0.iter().zip(wishes_for_each(&entry, wishes)) {
        let parts = parts_of(fit);
        let found = results::invocations(fit, &parts, &wishes);
        invocations.extend(found.ok_or_else(|| doubts.result(fit, &parts))?);
    }
    let mut offer = offer::of(&entry, &invocations);
    let greeks = greeks::find(&entry, offer.sides, &doubts, &mut parts_of)?;
    let is_used = |name: &String| {
        name.ends_with(RETURN)
            || greeks.arguments.contains(name)
            || (entry.0.iter()).any(|fit| fit.argument_names().any(|known| known == *name))
    };
    if let Some((name, _)) = wishes.binds.iter().find(|(name, _)| !is_used(name)) {
        return Err(doubts.no_such_argument(name));
    }
    offer.calls.extend(offer::shown(&greeks.invocations));
    offer.has_other_products = choice.has_others;
    offer.has_other_greeks = greeks.leaves_some_out();
    offer.notes.extend(choice.notes);
    offer
        .notes
        .extend(offer::others(&entry, &candidates, &doubts));
    offer.notes.extend(greeks.notes());
    offer.notes.extend(outline.notes.iter().cloned());
    let reader = signature::Reader {
        outline,
        language: source.language,
        results: shown,
        example: wishes
            .tries_arrays
            .then(|| entry.0[0].target.example(wishes)),
        observe,
    };
    offer.signature = reader.read(&invocations, &greeks.invocations);
    let method = match offer.is_random {
        true => "monte-carlo",
        false => AS_WRITTEN,
    };
    let name = |text: &str| plain::line(text, MAX_NAME_CHARS);
    Ok(Binding {
        description: Description {
            name: name(&entry.label()),
            model: name(&entry.0[0].target.model),
            method: name(outline.method.as_deref().unwrap_or(method)),
        },
        offer: offer.made_safe(),
        product,
        invocations,
        greeks: greeks.invocations,
    })
}

fn choose<'a>(
    candidates: &[Entry<'a>],
    product: &'static str,
    doubts: &Doubts,
) -> Result<Entry<'a>, Advice> {
    let Doubts {
        outline, wishes, ..
    } = doubts;
    let is_defined = |name: &&String| {
        let mut routines = outline.routines.iter();
        routines.any(|routine| entries::goes_by(routine, name))
    };
    if let Some(name) = wishes.entries.iter().find(|name| !is_defined(name)) {
        return Err(doubts.no_such_function("entry", name));
    }
    let entry = match &entries::leading(candidates, outline, wishes)[..] {
        [] => return Err(doubts.no_pricer(product)),
        [entry] => entry.clone(),
        several => return Err(doubts.several(several)),
    };
    check_binds(&entry, doubts)?;
    if doubts.stated.is_none() && entry.0[0].has(|value| matches!(value, Value::Rest(_))) {
        return Err(doubts.which_model(&entry));
    }
    let (label, target) = (entry.label(), &entry.0[0].target);
    let is_named_otherwise = words::has(&label, words::OTHER_MODELS) && target.is_native()
        || models::in_text(&label).is_some() && !target.is_named_only();
    if doubts.stated.is_none() && is_named_otherwise {
        return Err(doubts.other_model(&entry));
    }
    let is_only_on_forward = target.is_black_76() && models::in_text(&label).is_none();
    let of_the_file = models::in_text(&doubts.source.stem());
    if doubts.stated.is_none() && is_only_on_forward && of_the_file == Some(BACHELIER) {
        return Err(doubts.which_formula(&entry));
    }
    // Under a contract, an input that no argument could be is the pricer's fault.
    let is_judged_anyway = |fit: &Fit| {
        let could_be_one =
            |argument: &&Argument| matches!(argument.default, Some(Literal::Number(_)));
        let has_essentials = ["spot", "strike", "maturity"].map(|input| fit.taken.contains(input));
        let could_be_the_fixings = fit.lacks().any(|input| input == "fixings")
            && fit.has(|value| matches!(value, Value::Resolution(_)));
        wishes.has_contract
            && !could_be_the_fixings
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
        let is_known = |fit: &Fit| fit.argument_names().any(|known| known == *name);
        let routine = name
            .strip_suffix(RETURN)
            .and_then(|it| it.strip_suffix('.'));
        let is_understood = match routine {
            Some(routine) => {
                let is_it = |it: &Routine| it.label() == routine || it.call.name == routine;
                if !doubts.outline.routines.iter().any(is_it) {
                    return Err(doubts.no_such_function("bind", routine));
                }
                results::stated_are_valid(value)
            }
            None if name == RETURN => results::stated_are_valid(value),
            None if entry.0.iter().any(is_known) => {
                !entry.0.iter().any(|fit| fit.unknown.iter().any(is_it))
            }
            None if greeks::may_take(doubts, name) => true,
            None => return Err(doubts.no_such_argument(name)),
        };
        if !is_understood {
            let choices = format!(
                "An argument takes one of {}, strikes, carry, forward, discount, seed, refinement, resolution \
                 (if its default is a count), default, side:CALL/PUT, text:WORD, a constant's name, true, false \
                 or a number.\n\
                 `{RETURN}` takes a list of call, put, price, standard_error, a Greek such as gamma or \
                 put_delta, and _.",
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
