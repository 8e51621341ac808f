//! The rules that give a fault its category, its reasons and its remedy.

use ridge_reference_pricers::Model;
use ridge_repository::{Contract, Sides};

use super::{Category, observe};
use crate::Cause;
use crate::measure::checks::{Family, bounds, density, invariance, simulation};
use crate::measure::investigate::controls::Controls;
use crate::measure::investigate::convergence::{Convergence, Trend};
use crate::measure::investigate::simulation::Outcome;
use crate::measure::investigate::{Explanation, Fault};
use crate::plain::{self, number, size};

pub(super) struct Reasons {
    pub category: Category,
    /// Replaces the account of the witness's own residual.
    pub observation: Option<String>,
    pub lines: Vec<String>,
    pub suggestion: String,
    pub cause: Vec<Cause>,
    /// Whether the suggestion says just what is wrong.
    pub is_specific: bool,
}

pub(super) fn explain(contract: &Contract, fault: &Fault) -> Reasons {
    let check = fault.witness.residual.check;
    let is_bug = matches!(check.family, Family::Validity | Family::State)
        || check.code == invariance::ORDER.code;
    let mut reasons = Reasons {
        category: match check.family {
            _ if is_bug => Category::Bug,
            Family::Accuracy if check.code == invariance::REFINEMENT.code => Category::MethodHyper,
            Family::Accuracy => Category::Bug,
            _ => Category::Consistency,
        },
        observation: None,
        lines: Vec::new(),
        suggestion: check.remedy.to_owned(),
        cause: Vec::new(),
        is_specific: matches!(
            fault.explanation,
            Explanation::Misread(_) | Explanation::SidesSwapped | Explanation::Consequence
        ),
    };
    match &fault.explanation {
        Explanation::None if check.family == Family::Validity => {
            if fault.witness.residual.partner.is_some() {
                reasons.suggestion = format!(
                    "Look first at the state that is kept between calls. {}",
                    check.remedy
                );
            }
        }
        Explanation::None => reasons.lines.push(check.rule.to_owned()),
        Explanation::Misread(reading) => reasons.misread(reading),
        Explanation::SidesSwapped => {
            let (seen, remedy) = match contract.sides {
                Sides::Calls => (
                    "The calls are the true puts.",
                    "Return the call. If it is meant to price puts, give --bind return=put.",
                ),
                Sides::Puts => (
                    "The puts are the true calls.",
                    "Return the put. If it is meant to price calls, give --bind return=call.",
                ),
                _ => (
                    "The calls are the true puts, and the puts the true calls.",
                    "Return the calls first, and then the puts.",
                ),
            };
            reasons.lines.push(seen.to_owned());
            reasons.suggestion = remedy.to_owned();
        }
        Explanation::Consequence => {
            reasons
                .lines
                .push("It follows from the cause of the wrong prices.".to_owned());
            reasons.suggestion =
                "Mend the wrong prices first; this should go with them.".to_owned();
        }
        Explanation::Numerical {
            convergence,
            controls,
            is_plain,
        } => reasons.numerical(convergence, controls, *is_plain),
        Explanation::FixedSeed => {
            reasons.category = Category::MethodChoice;
            reasons.lines.push(
                "It draws random numbers, but its answer does not depend on the seed, so its noise cannot be told from a defect."
                    .to_owned(),
            );
            reasons.suggestion = format!(
                "Take the seed as an argument named `seed`, so that the noise can be measured. {}",
                simulation::NOISE.remedy
            );
        }
        Explanation::Simulation(outcome) => reasons.simulation(contract, outcome),
    }
    let assumes_a_positive_asset = [bounds::CHECK.code, density::CHECK.code].contains(&check.code)
        && !contract.can_go_negative
        && Model::parameter_names(&contract.model).is_none();
    if assumes_a_positive_asset {
        reasons.suggestion += " If this model's asset can end below zero, set `can_go_negative = true` in its blueprint.";
    }
    reasons
}

impl Reasons {
    fn numerical(&mut self, convergence: &Convergence, controls: &Controls, is_plain: bool) {
        let ratios: Vec<String> = convergence
            .ratios
            .iter()
            .map(|&ratio| size(ratio))
            .collect();
        let by_level = format!(
            "{} times the tolerance at refinement 0 to {}",
            ratios.join(", "),
            ratios.len() - 1
        );
        self.lines.push(match convergence.trend {
            Trend::Shrinks { order: 8.0.., .. } => {
                format!("The error shrinks very fast: {by_level}.")
            }
            Trend::Ignored if is_plain => "The error is the same at every refinement.".to_owned(),
            Trend::Shrinks { order, .. } => {
                format!("The error shrinks with order {}: {by_level}.", size(order))
            }
            Trend::Stays if convergence.ratios[1] < convergence.ratios[0] / 2.0 => format!(
                "More resolution removes part of the error, and the rest stays: {by_level}."
            ),
            Trend::Stays => format!("The error stays as the resolution rises: {by_level}."),
            Trend::Ignored => {
                "The pricer ignores `refinement`, so coarse controls cannot be ruled out."
                    .to_owned()
            }
            Trend::Unasked => {
                "No argument sets its resolution, so coarse controls cannot be ruled out."
                    .to_owned()
            }
            Trend::Unknown => "The pricer gave no answer at refinement 1.".to_owned(),
        });
        (self.category, self.suggestion) = match convergence.trend {
            Trend::Shrinks { passes_at, .. } => {
                let amount = match passes_at {
                    Some(level) => format!("the witness needs {} times today's resolution, and harder cases may need more", 1 << level),
                    None => format!("the witness needs over {} times today's resolution, so consider a scheme of higher order", 1 << (ratios.len() - 1)),
                };
                (Category::MethodHyper, format!("Choose the controls from the inputs, or refine until the result settles: {amount}."))
            }
            _ if is_plain => (Category::Bug, format!("It is wrong at easy inputs, where no sound method struggles. {}", self.suggestion)),
            _ if convergence.wants_resolution(controls) => (
Category::MethodHyper,
"Widen the range and raise the resolution until the result settles, and honour `refinement`, so that the next report can say by how much.".to_owned(),
),
_ => (Category::MethodAlgo,
                "Look for what does not grow with the resolution: a truncated range, frequency or series, a branch cut, a \
                 clamp, or a special case that is taken at the witness."
                    .to_owned(),
            ),
        };
        if self.category != Category::Bug {
            self.controls(controls, convergence.trend);
        }
        if let Some(stated) = controls.stated_noise {
            self.category = Category::MethodChoice;
            self.lines.push(format!(
                "The error is of the size of the stated standard error, {}, but the answer does not depend on the seed.",
                size(stated)
            ));
            self.suggestion = format!(
                "Draw every random number from the request's `seed`, so that the noise can be measured. {}",
                simulation::NOISE.remedy
            );
        }
    }

    fn controls(&mut self, controls: &Controls, trend: Trend) {
        if let Some((half_width, distance)) = controls.uncovered {
            let (half_width, distance) = (size(half_width), size(distance));
            self.lines.push(format!("The strike lies outside the pricer's range: |log(K/F)| is {distance}, and its `half-width` {half_width}."));
            self.is_specific = true;
            let advice = "Widen the range to cover every strike, or give a strike outside it its intrinsic value.";
            self.suggestion = match trend {
                Trend::Shrinks { .. } => format!("{advice} {}", self.suggestion),
                _ => advice.to_owned(),
            };
        }
        let fixed: Vec<String> = (controls.fixed.iter())
            .map(|(name, value)| format!("`{name}` is {}", number(*value)))
            .collect();
        if !fixed.is_empty() {
            self.suggestion += &format!(
                " In every request {}; let the inputs decide.",
                plain::list(&fixed)
            );
        }
    }

    fn simulation(&mut self, contract: &Contract, outcome: &Outcome) {
        match outcome {
            Outcome::TooNoisy {
                noise,
                tolerance,
                cost_factor,
                fuel,
            } => {
                self.category = Category::MethodChoice;
                self.observation = Some(format!(
                    "The simulation is right within its noise and step bias, but cannot reach the tolerance. At the \
                     default inputs its noise is {} and the tolerance {}.",
                    size(*noise),
                    size(*tolerance)
                ));
                let cost = match fuel {
                    0 => String::new(),
                    _ => format!(", or {} fuel a request", size(cost_factor * *fuel as f64)),
                };
                self.lines.push(match *cost_factor > 1.0 {
                    true => format!("Noise of a third of the tolerance would take {} times the paths{cost}, and finer steps too.", size(*cost_factor)),
                    false => "It fails at harder inputs, such as the witness, which need more paths or finer steps.".to_owned(),
                });
            }
            Outcome::Biased(bias, reading) => {
                self.category = Category::Bug;
                self.observation = Some(format!(
                    "{}, the {} at strike {} averages {} +- {} over {} seeds at refinement {}, but {} gives {}.",
                    observe::place(contract, &bias.case),
                    bias.side,
                    number(bias.case.strikes[0]),
                    plain::exact(plain::rounded(bias.mean, 5)),
                    size(bias.uncertainty),
                    bias.seeds,
                    bias.refinement,
                    bias.source.name(),
                    number(bias.truth),
                ));
                self.lines
                    .push("That is more than noise and step bias explain.".to_owned());
                reading.iter().for_each(|reading| self.misread(reading));
            }
            Outcome::Misstated {
                stated_over_measured,
            } => {
                self.category = Category::Bug;
                let factor = size(*stated_over_measured);
                self.observation = Some(format!(
                    "The stated standard errors are {factor} times the scatter between seeds."
                ));
            }
        }
    }
}
