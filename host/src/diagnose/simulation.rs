//! Puts into words what was found of a pricer whose answers are random.

use ridge_repository::Contract;

use super::{Category, Finding, observe};
use crate::checks::simulation::NOISE;
use crate::investigate::simulation::{Bias, Outcome};
use crate::plain::{self, number, size};

/// Advice on the contract may follow it.
const LESS_NOISE: &str = "Use more paths and finer steps, or change to a transform or a PDE.";

impl Finding {
    /// For a generator, which cannot change the contract.
    pub(crate) fn suggestion_for_the_code(&self) -> &str {
        match self.suggestion.starts_with(LESS_NOISE) {
            true => LESS_NOISE,
            false => &self.suggestion,
        }
    }

    pub(super) fn fixed_seed(&mut self) {
        self.category = Category::MethodChoice;
        self.say(
            "It draws random numbers, but its answer does not depend on the seed, so its noise \
             cannot be told from a defect.",
        );
        self.suggestion = format!(
            "Take the seed as an argument named `seed`, so that the noise can be measured. {}",
            NOISE.remedy
        );
    }

    /// One answer says little of a simulation, so this replaces the account of the witness.
    pub(super) fn simulation(&mut self, contract: &Contract, outcome: &Outcome) {
        self.lines.clear();
        self.category = Category::Bug;
        match outcome {
            Outcome::TooNoisy {
                noise,
                tolerance,
                cost_factor,
                fuel,
                allowance,
            } => {
                self.category = Category::MethodChoice;
                self.say(format!(
                    "The simulation is right within its noise and step bias, but cannot reach the \
                     tolerance. At the default inputs its noise is {} and the tolerance {}.",
                    size(*noise),
                    size(*tolerance)
                ));
                self.say(cost_of_passing(*cost_factor, *fuel));
                self.suggestion = way_to_pass(contract, *allowance);
            }
            Outcome::Biased(bias, misreading) => {
                self.say(bias_in_words(contract, bias));
                self.say("That is more than noise and step bias explain.");
                if let Some(misreading) = misreading {
                    self.misread(misreading);
                }
            }
            Outcome::Misstated {
                stated_over_measured,
            } => self.say(format!(
                "The stated standard errors are {} times the scatter between seeds.",
                size(*stated_over_measured)
            )),
        }
    }
}

fn way_to_pass(contract: &Contract, allowance: Option<f64>) -> String {
    let stated = contract.tolerances.monte_carlo;
    let instead = match allowance.map(plain::exact) {
        Some(needed) if stated > 0.0 => format!(
            "Or raise `monte_carlo` from {} to about {needed}, which covers the errors seen.",
            plain::exact(stated)
        ),
        Some(needed) => format!(
            "Or accept its error: `monte_carlo = {needed}` under [contract.tolerances] in a blueprint covers the errors seen."
        ),
        None => {
            "No `monte_carlo` tolerance would do, since its worst error is far beyond its noise."
                .to_owned()
        }
    };
    format!("{LESS_NOISE} {instead}")
}

fn cost_of_passing(cost_factor: f64, fuel: u64) -> String {
    let cost = match fuel {
        0 => String::new(),
        _ => format!(", or {} fuel a request", size(cost_factor * fuel as f64)),
    };
    if cost_factor > 1.0 {
        format!(
            "Noise of a third of the tolerance would take {} times the paths{cost}, and finer \
             steps too.",
            size(cost_factor)
        )
    } else {
        "It fails at harder inputs, such as the witness, which need more paths or finer steps."
            .to_owned()
    }
}

fn bias_in_words(contract: &Contract, bias: &Bias) -> String {
    format!(
        "{}, the {} at strike {} averages {} +- {} over {} seeds at refinement {}, but {} gives \
         {}.",
        observe::place(contract, &bias.case),
        bias.side,
        number(bias.case.strikes[0]),
        plain::exact(plain::rounded(bias.mean, 5)),
        size(bias.uncertainty),
        bias.seeds,
        bias.refinement,
        bias.source.name(),
        number(bias.reference),
    )
}
