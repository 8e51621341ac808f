//! The rules that give a fault its category, its reasons and its remedy.

use ridge_repository::{Contract, Sides};

use super::{Category, Finding, observe};
use crate::checks::{Check, Family, bounds, density, invariance};
use crate::investigate::{Explanation, Fault};

const STATE_FIRST: &str = "Look first at the state that is kept between calls.";
const MAY_GO_NEGATIVE: &str =
    " If this model's asset can end below zero, set `can_go_negative = true` in its blueprint.";

/// Its first line says what was seen, and the rest why.
pub(super) fn finding(contract: &Contract, fault: &Fault) -> Finding {
    let (witness, check) = (&fault.witness, fault.witness.result.check);
    let seen = vec![observe::witness(contract, witness)];
    let mut finding =
        Finding::new(check.code, category(check), seen, check.remedy).shown_by(witness);
    finding.also = observe::other_checks(fault).map(str::to_owned).collect();
    finding.ratio = fault.worst_ratio;
    finding.is_consequence = matches!(fault.explanation, Explanation::Consequence);
    finding.is_specific = finding.is_consequence
        || matches!(
            fault.explanation,
            Explanation::Misread(_)
                | Explanation::SidesSwapped
                | Explanation::Place(_)
                | Explanation::Greek(_)
        );
    match &fault.explanation {
        Explanation::None if check.family != Family::Validity => finding.say(check.rule),
        Explanation::None if witness.partner().is_some() => {
            finding.suggestion = format!("{STATE_FIRST} {}", check.remedy);
        }
        Explanation::None => {}
        Explanation::Misread(misreading) => finding.misread(misreading),
        Explanation::SidesSwapped => finding.sides_swapped(contract.sides),
        Explanation::Consequence => {
            finding.say("It follows from the wrong prices.");
            finding.suggestion = "Mend the wrong prices first; this should go with them.".into();
        }
        Explanation::Unnamed(unnamed) => finding.unnamed(contract, unnamed),
        Explanation::Place(place) => finding.has_cause(place.seen, place.remedy),
        Explanation::Declined => finding.declined(),
        Explanation::Greek(Some(slip)) => finding.has_cause(&slip.seen, &slip.remedy),
        Explanation::Greek(None) if contract.has_model() => {
            finding.say("The cause is unknown: no usual slip gives these values.");
        }
        Explanation::Greek(None) => finding.say(check.rule),
        Explanation::FixedSeed => finding.fixed_seed(),
        Explanation::Simulation(outcome) => finding.simulation(contract, outcome),
    }
    if contract.is_native && contract.model == "black-76" {
        finding.suggestion = on_a_forward(&finding.suggestion);
    }
    let assumes_a_positive_asset = [bounds::CHECK.code, density::CHECK.code].contains(&check.code)
        && !contract.can_go_negative
        && !contract.has_model();
    if assumes_a_positive_asset {
        finding.suggestion += MAY_GO_NEGATIVE;
    }
    finding
}

/// Advice is written for a spot with a yield. A forward has none, and acts as a spot whose yield is the rate.
pub(super) fn on_a_forward(advice: &str) -> String {
    advice
        .replace("exp(-dividend_yield T)", "exp(-rate T)")
        .replace("rate - dividend_yield - ", "-")
        .replace("the yield and the discount enter", "the discount enters")
}

/// Before any explanation changes it.
fn category(check: &Check) -> Category {
    match check.family {
        _ if check.code == invariance::ORDER.code => Category::Bug,
        _ if check.code == invariance::REFINEMENT.code => Category::MethodHyper,
        Family::Validity | Family::State | Family::Accuracy | Family::Greeks => Category::Bug,
        Family::Parity | Family::Arbitrage | Family::Invariance => Category::Consistency,
    }
}

impl Finding {
    pub(super) fn has_cause(&mut self, seen: &str, remedy: &str) {
        self.category = Category::Bug;
        self.say(format!("Cause: {seen}."));
        remedy.clone_into(&mut self.suggestion);
    }

    fn declined(&mut self) {
        self.category = Category::MethodChoice;
        self.say(
            "The pricer refuses with a message of its own, and its other errors may be those of a \
             numerical method. So this may be a limit of that method.",
        );
        self.suggestion = "Use a method that covers these inputs. If you have no use for them, \
                           leave them out of the ranges in a blueprint."
            .into();
    }

    fn sides_swapped(&mut self, sides: Sides) {
        let (seen, remedy) = match sides {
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
        self.say(seen);
        self.suggestion = remedy.to_owned();
    }
}
