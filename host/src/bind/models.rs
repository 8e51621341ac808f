//! Which model a routine prices: the one that its arguments fit, or among those with the same, the one that it names.

use std::cmp::Reverse;

use ridge_reference_pricers::Model;
use ridge_repository::{Blueprint, spelling};

use super::binding::Value;
use super::fit::Fit;
use super::outline::Routine;
use super::wishes::{BACHELIER, BLACK_76, Target, Wishes};
use super::{meanings, words};

/// The routine under the model that it fits best. Among equals that is the stated one.
pub(super) fn likeliest<'a>(
    routine: &'a Routine,
    stated: Option<&Target>,
    product: &'static str,
    wishes: &Wishes,
) -> Fit<'a> {
    let targets = stated
        .cloned()
        .into_iter()
        .chain(Target::built_in())
        .chain(by_equations(routine));
    let targets = targets.filter(|target| !target.is_named_only());
    let fits = targets.map(|target| Fit::new(routine, &target.of(product), wishes));
    let merit = |fit: &Fit| {
        // `**rest` takes any model's parameters, and so favours none.
        let takes_by_name = !fit.has(|value| matches!(value, Value::Rest(_)));
        let taken = fit.parameters_taken() * usize::from(takes_by_name);
        (fit.gaps(), Reverse(taken))
    };
    let best = fits.min_by_key(merit).expect("some models are built in");
    let named = named(&best).filter(|_| best.target.is("black-scholes"));
    named.map_or(best, |model| {
        Fit::new(routine, &Target::new(model, None).of(product), wishes)
    })
}

/// The built-in models of equations that the routine names. Their parameters' names alone say too little.
fn by_equations(routine: &Routine) -> impl Iterator<Item = Target> {
    let summary = routine.doc.trim().lines().next().unwrap_or_default();
    let words = spelling::words(&format!("{} {summary}", routine.label()));
    let text = format!("-{}-", words.join("-"))
        .replace('ö', "o")
        .replace("-vg-", "-variance-gamma-");
    // The built-in `sabr` is Hagan's formula, which a right simulation of SABR would miss.
    let text = if text.contains("-hagan-") {
        text
    } else {
        text.replace("-sabr-", "-")
    };
    let named = Blueprint::built_in_names().filter(move |name| text.contains(&format!("-{name}-")));
    let named = named.filter(|name| Model::parameter_names(name).is_none());
    named.map(|name| Target::new(name, None))
}

fn named(fit: &Fit) -> Option<&'static str> {
    let routine = fit.routine;
    let summary = routine.doc.trim().lines().next().unwrap_or_default();
    let is_normal = |name: &str| {
        words::has(name, "normal bachelier") || words::is(name, "sigman voln sigmaabs absvol")
    };
    let mut arguments = meanings::arguments(routine).into_iter();
    let has_a_normal_volatility = arguments.any(|(argument, _)| {
        is_normal(&argument.name) && spelling::likeness(&argument.name, "sigma").is_some()
    });
    let of_the_description = || match fit.is_on_forward {
        true => in_text(summary).or(Some(BLACK_76)),
        false => None,
    };
    (in_text(&routine.label()))
        .or(has_a_normal_volatility.then_some(BACHELIER))
        .or((is_normal(&routine.label()) && fit.is_on_forward).then_some(BACHELIER))
        .or_else(of_the_description)
}

pub(super) fn in_text(text: &str) -> Option<&'static str> {
    let joined = spelling::words(text).concat().replace("lognormal", "");
    let names = [
        ("bachelier", BACHELIER),
        ("normalmodel", BACHELIER),
        ("black76", BLACK_76),
        ("black1976", BLACK_76),
        ("b76", BLACK_76),
    ];
    let found = names.iter().find(|(name, _)| joined.contains(name));
    found.map(|(_, model)| *model)
}
