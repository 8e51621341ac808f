//! Puts into words an error whose cause has no name: what is known of it, and where to look.

use ridge_repository::Contract;

use super::{Category, Finding};
use crate::checks::simulation::NOISE;
use crate::investigate::clues::Clue;
use crate::investigate::coarsest::Coarsest;
use crate::investigate::controls::Controls;
use crate::investigate::convergence::{Convergence, Trend};
use crate::investigate::{Kind, Unnamed};
use crate::plain::{self, number, size};
use crate::products;

/// A tree whose nodes are one step out has an order of a half.
const SLOW_ORDER: f64 = 0.65;
/// Doubling a control of first order halves its part of the error, so this leaves it a part of two fifths.
const CLEAR_GAIN: f64 = 0.8;
const ONE_AT_A_TIME: &str = " To learn which control is too coarse, multiply each by \
    `request.resolution(NAME)`, under the name that it is reported by.";
const LOOK_FOR_A_SHIFT: &str = "That order is low for a tree or a grid, unless a barrier or a jump \
    of the payoff falls between its nodes. So first look for an index or a time that is one step \
    out. If there is none: ";
const FOLLOW_THE_INPUTS: &str =
    "Choose the controls from the inputs, or refine until the result settles";
const RAISE_THE_RESOLUTION: &str = "Use more steps, nodes or terms. Make their number an argument, or \
                                    follow `refinement`, and the next report can say how many.";
const FIND_WHAT_STAYS: &str = "Look for what does not change with the resolution, and acts at these \
                               inputs: a cut-off, a clamp, a guard or a special case.";
const LOOK_AT_BOTH: &str = "Compare each formula with the model's equations, and look for an \
                            approximation, a cut-off, a clamp or a guard that acts at these inputs. \
                            If it has a number of steps or terms, make that an argument or follow \
                            `refinement`, and the next report can test it.";
const COVER_THE_STRIKES: &str =
    "Widen the range to cover every strike, or give a strike outside it its intrinsic value.";

impl Finding {
    pub(super) fn unnamed(&mut self, contract: &Contract, unnamed: &Unnamed) {
        let Unnamed {
            kind,
            convergence,
            controls,
            coarsest,
            clues,
        } = unnamed;
        self.lines.extend(trend_in_words(convergence, *kind));
        (self.category, self.suggestion) = match (kind, convergence.trend) {
            (Kind::Bug, _) => (Category::Bug, self.suggestion.clone()),
            (Kind::Coarse, Trend::Shrinks { order, passes_at }) => {
                let needed = needed_resolution(passes_at, convergence.ratios.len() - 1);
                let first = if order < SLOW_ORDER {
                    LOOK_FOR_A_SHIFT
                } else {
                    ""
                };
                (
                    Category::MethodHyper,
                    format!("{first}{FOLLOW_THE_INPUTS}: {needed}."),
                )
            }
            (Kind::Coarse, _) => (Category::MethodHyper, RAISE_THE_RESOLUTION.to_owned()),
            (Kind::Method, Trend::Stays | Trend::Unmoved) => {
                (Category::MethodAlgo, FIND_WHAT_STAYS.to_owned())
            }
            (Kind::Method, _) => (Category::MethodAlgo, LOOK_AT_BOTH.to_owned()),
        };
        let advice = products::rules(contract.product()).if_approximate;
        if let Some(advice) = advice.filter(|_| *kind == Kind::Method) {
            self.suggestion = format!("{advice} If not: {}", self.suggestion);
        }
        // A sound tree has ripples too, so they say nothing of a bug in it.
        for clue in clues
            .iter()
            .filter(|clue| *kind != Kind::Bug || **clue != Clue::Ripples)
        {
            self.clue(contract, clue);
        }
        if *kind != Kind::Bug {
            self.controls(controls, convergence.trend);
        }
        if let Some(coarsest) = coarsest {
            self.coarsest(coarsest, convergence.ratios[0]);
        }
        if let Some(stated) = controls.stated_noise.map(size) {
            self.category = Category::MethodChoice;
            self.say(format!(
                "The error is of the size of the stated standard error, {stated}, but the answer \
                 does not depend on the seed."
            ));
            self.suggestion = format!(
                "Draw every random number from the request's `seed`, so that the noise can be \
                 measured. {}",
                NOISE.remedy
            );
        } else if *kind != Kind::Coarse && !self.is_specific {
            self.say("The cause is unknown: no misread input or usual slip gives these prices.");
        }
    }

    fn clue(&mut self, contract: &Contract, clue: &Clue) {
        let (seen, remedy) = match clue {
            Clue::Rounded(decimals) => {
                let decimals = plain::count(*decimals as usize, "decimal");
                (
                    format!("Cause: its prices are rounded to {decimals}."),
                    "Return prices unrounded, and round only to print them.",
                )
            }
            Clue::NeedsOthers { count, is_even } => (
                format!(
                    "Priced alone, that strike is right. It is wrong in this list of {count} \
                     {}strikes.",
                    if *is_even { "evenly spaced " } else { "" }
                ),
                "Look at what depends on the list: its length, ends, spacing or blocks.",
            ),
            Clue::NeedsTheSpot => (
                "With the spot and the strike scaled together to the default spot, it is \
                 right."
                    .to_owned(),
                "Look for a fixed amount of money: a cap, a floor, a rounding or a range.",
            ),
            Clue::NarrowBand(input) => (
                format!(
                    "It is right with `{}` a little higher or lower, so the fault lies in a \
                     narrow band.",
                    plain::line(input, 60)
                ),
                "Look for a special case, a rounding or a cancellation near that value.",
            ),
            Clue::Ripples => {
                return self.say(
                    "The error goes up and down from strike to strike, as it does with a tree, a \
                     grid, a cut series, an interpolation or rounded strikes.",
                );
            }
            Clue::AtLimit { limit, stays } => return self.say(at_limit(contract, limit, *stays)),
        };
        self.say(seen);
        (self.suggestion, self.is_specific) = (remedy.to_owned(), true);
    }

    fn coarsest(&mut self, coarsest: &Coarsest, ratio: f64) {
        let listed = |controls: &[(String, f64)], words: fn(&str, f64) -> String| {
            let each = controls.iter().map(|(name, value)| words(name, *value));
            plain::list(&Vec::from_iter(each))
        };
        match coarsest {
            Coarsest::Tried(tried) => {
                let errors = listed(tried, |name, ratio| format!("{} for `{name}`", size(ratio)));
                self.say(format!(
                    "With one control doubled at a time, the error is {errors}, in tolerances."
                ));
                let helping = tried.iter().filter(|it| it.1 < CLEAR_GAIN * ratio);
                let names = Vec::from_iter(helping.map(|(name, _)| format!("`{name}`")));
                self.suggestion += &match names.is_empty() {
                    true => {
                        " No one control removes much of it, so raise them together.".to_owned()
                    }
                    false => format!(" Raise {}.", plain::list(&names)),
                };
            }
            Coarsest::Together(moving) => {
                let values = listed(moving, |name, value| {
                    format!("`{name}` ({})", number(value))
                });
                self.say(format!("The controls that refinement moves are {values}."));
                self.suggestion += ONE_AT_A_TIME;
            }
        }
    }

    fn controls(&mut self, controls: &Controls, trend: Trend) {
        if let Some((half_width, distance)) = controls.uncovered {
            let (half_width, distance) = (size(half_width), size(distance));
            self.say(format!(
                "The strike lies outside the pricer's range: |log(K/F)| is {distance}, and its \
                 `half-width` {half_width}."
            ));
            self.is_specific = true;
            self.suggestion = match trend {
                Trend::Shrinks { .. } => format!("{COVER_THE_STRIKES} {}", self.suggestion),
                _ => COVER_THE_STRIKES.to_owned(),
            };
        }
        let fixed: Vec<String> = (controls.fixed.iter())
            .map(|(name, value)| format!("`{name}` is {}", number(*value)))
            .collect();
        if !fixed.is_empty() {
            let fixed = plain::list(&fixed);
            self.suggestion += &format!(" In every request {fixed}; let the inputs decide.");
        }
    }
}

fn at_limit(contract: &Contract, limit: &str, stays: bool) -> String {
    let limit = &contract.limits[limit];
    let values = (limit.at.iter()).map(|(name, value)| format!("{name} = {}", number(value)));
    let (place, model) = (
        plain::line(&plain::list(&Vec::from_iter(values)), 200),
        &limit.model,
    );
    match stays {
        true => {
            format!("The error stays at {place}, so it lies in the part that `{model}` has too.")
        }
        false => format!("The error goes at {place}, so it needs the part that `{model}` lacks."),
    }
}

fn trend_in_words(Convergence { ratios, trend }: &Convergence, kind: Kind) -> Option<String> {
    let sizes: Vec<String> = ratios.iter().map(|&ratio| size(ratio)).collect();
    let (sizes, finest) = (sizes.join(", "), ratios.len() - 1);
    let by_level = format!("{sizes} times the tolerance at refinement 0 to {finest}");
    let open = "so a coarse setting can be neither shown nor ruled out";
    Some(match *trend {
        Trend::Shrinks { order: 8.0.., .. } => format!("The error shrinks very fast: {by_level}."),
        Trend::Shrinks { order, .. } => {
            format!("The error shrinks with order {}: {by_level}.", size(order))
        }
        Trend::Stays if ratios[1] < ratios[0] / 2.0 => {
            format!("More resolution removes part of the error, and the rest stays: {by_level}.")
        }
        Trend::Stays if ratios[finest] > 2.0 * ratios[0] => {
            format!("The error grows as the resolution rises: {by_level}.")
        }
        Trend::Stays => format!("The error stays as the resolution rises: {by_level}."),
        Trend::Unmoved => {
            "Its controls follow `refinement`, but the price does not move, so a range or \
                           a formula is at fault, and not the resolution."
                .to_owned()
        }
        Trend::Ignored | Trend::Unasked if kind != Kind::Method => return None,
        Trend::Ignored => {
            format!("Neither its price nor any stated control moves with `refinement`, {open}.")
        }
        Trend::Unasked => format!("No argument sets a resolution, {open}."),
        Trend::Unknown => "The pricer gave no answer at refinement 1.".to_owned(),
    })
}

fn needed_resolution(passes_at: Option<usize>, finest: usize) -> String {
    let (factor, rest) = match passes_at {
        Some(level) => (format!("{}", 1 << level), "and harder cases may need more"),
        None => (
            format!("over {}", 1 << finest),
            "so consider a scheme of higher order",
        ),
    };
    format!("the witness needs {factor} times today's resolution, {rest}")
}
