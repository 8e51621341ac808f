//! Puts into words an error that comes from the method or its resolution.

use super::{Category, Finding};
use crate::checks::simulation::NOISE;
use crate::investigate::controls::Controls;
use crate::investigate::convergence::{Convergence, Trend};
use crate::plain::{self, number, size};

const FOLLOW_THE_INPUTS: &str =
    "Choose the controls from the inputs, or refine until the result settles";
const WRONG_WHEN_EASY: &str = "It is wrong at easy inputs, where no sound method struggles.";
const RAISE_THE_RESOLUTION: &str = "Widen the range and raise the resolution until the result \
                                    settles, and honour `refinement`, so that the next report can \
                                    say by how much.";
const FIND_WHAT_STAYS: &str = "Look for what does not grow with the resolution: a truncated \
                               range, frequency or series, a branch cut, a clamp, or a special \
                               case that is taken at the witness.";
const COVER_THE_STRIKES: &str =
    "Widen the range to cover every strike, or give a strike outside it its intrinsic value.";

impl Finding {
    pub(super) fn numerical(
        &mut self,
        convergence: &Convergence,
        controls: &Controls,
        is_plain: bool,
    ) {
        self.say(trend_in_words(convergence, is_plain));
        (self.category, self.suggestion) = match convergence.trend {
            Trend::Shrinks { passes_at, .. } => {
                let needed = needed_resolution(passes_at, convergence.ratios.len() - 1);
                (
                    Category::MethodHyper,
                    format!("{FOLLOW_THE_INPUTS}: {needed}."),
                )
            }
            _ if is_plain => (
                Category::Bug,
                format!("{WRONG_WHEN_EASY} {}", self.suggestion),
            ),
            _ if convergence.wants_resolution(controls) => {
                (Category::MethodHyper, RAISE_THE_RESOLUTION.to_owned())
            }
            _ => (Category::MethodAlgo, FIND_WHAT_STAYS.to_owned()),
        };
        if self.category != Category::Bug {
            self.controls(controls, convergence.trend);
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

fn trend_in_words(Convergence { ratios, trend }: &Convergence, is_plain: bool) -> String {
    let sizes: Vec<String> = ratios.iter().map(|&ratio| size(ratio)).collect();
    let (sizes, finest) = (sizes.join(", "), ratios.len() - 1);
    let by_level = format!("{sizes} times the tolerance at refinement 0 to {finest}");
    let open = "so coarse controls cannot be ruled out";
    match *trend {
        Trend::Shrinks { order: 8.0.., .. } => format!("The error shrinks very fast: {by_level}."),
        Trend::Shrinks { order, .. } => {
            format!("The error shrinks with order {}: {by_level}.", size(order))
        }
        Trend::Stays if ratios[1] < ratios[0] / 2.0 => {
            format!("More resolution removes part of the error, and the rest stays: {by_level}.")
        }
        Trend::Stays => format!("The error stays as the resolution rises: {by_level}."),
        Trend::Ignored if is_plain => "The error is the same at every refinement.".to_owned(),
        Trend::Ignored => format!("The pricer ignores `refinement`, {open}."),
        Trend::Unasked => format!("No argument sets its resolution, {open}."),
        Trend::Unknown => "The pricer gave no answer at refinement 1.".to_owned(),
    }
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
