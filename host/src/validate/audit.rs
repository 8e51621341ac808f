//! Tests a blueprint's equations over its ranges, before they judge anyone.

use rayon::prelude::*;
use ridge_repository::{Blueprint, Case, Contract};

use crate::error::Error;
use crate::oracle::Oracle;
use crate::plain;
use crate::requests::{Space, design, hierarchy, search};

/// Of the random cases, of those at the ends of the ranges, and of those at each limit.
const DRAWS: [usize; 3] = [150, 75, 12];
/// An equation is solved on one case in so many.
const SOLVED_ONE_IN: usize = 4;

/// What passed.
pub(crate) struct Audit {
    pub cases: Vec<Case>,
}

impl Audit {
    /// The cases at which the reference cannot bound its error as finely as the tolerance needs.
    pub(crate) fn unsure(&self, contract: &Contract) -> Vec<&Case> {
        let oracle = Oracle::new(contract, None);
        let stride = if contract.has_a_quick_model() {
            1
        } else {
            SOLVED_ONE_IN
        };
        let tried = self.cases.par_iter().step_by(stride);
        tried
            .filter(|case| oracle.all(case, false).1.is_some())
            .collect()
    }
}

/// Those of a built-in blueprint, within its own contract, have been tested before.
pub(super) fn require_sound_equations(blueprint: &Blueprint) -> Result<(), Error> {
    let contract = &blueprint.contract;
    let is_shipped = |usual: Blueprint| usual.sha256() == blueprint.sha256();
    if contract.equations().is_none()
        || contract.is_compared
        || contract.built_in().is_some_and(is_shipped)
    {
        return Ok(());
    }
    audit(blueprint).map(drop)
}

/// The error names the first fault, and inputs that show it.
pub(crate) fn audit(blueprint: &Blueprint) -> Result<Audit, Error> {
    let contract = &blueprint.contract;
    let (oracle, space) = (Oracle::new(contract, None), &mut Space::new(contract, 0));
    let [random, extreme, at_limits] = DRAWS;
    let scenarios = [
        vec![design::opening(contract, 0)],
        search::random(space, 0..random),
        search::vertices(space, extreme),
        search::extremes(space, extreme),
    ];
    let sets = contract
        .abnormal
        .sets
        .values()
        .map(|set| contract.default_case_with(set));
    let cases = Vec::from_iter(
        scenarios
            .into_iter()
            .flatten()
            .map(|scenario| scenario.case)
            .chain(sets),
    );
    let refusal = |fault: String| {
        let name = plain::line(&blueprint.name, 100);
        Error::new(&format!(
            "the equations of the blueprint `{name}` cannot judge a pricer: {fault}"
        ))
    };

    let flaw = cases
        .par_iter()
        .enumerate()
        .find_map_first(|(index, case)| {
            let model = contract.reference_for(case).ok()?;
            let european = model.with_product(Default::default()).ok()?;
            let flaw = european.flaw(
                &case.market.into(),
                case.maturity,
                &case.strikes,
                index % SOLVED_ONE_IN == 0,
            )?;
            let advice = if index == 0 {
                ""
            } else {
                " The defaults pass, so narrower ranges or a constraint may do."
            };
            Some(format!(
                "{flaw}. This is at {}.{advice}",
                inputs_in_words(contract, case)
            ))
        });
    let (inside, outside) = hierarchy::benchmarks(contract);
    let known = [inside, outside, hierarchy::limits(space, at_limits)].concat();
    let contradiction = || {
        known.par_iter().find_map_first(|scenario| {
            let reason = oracle.against_others(&scenario.case)?;
            Some(format!(
                "{reason}. This is at {}.",
                inputs_in_words(contract, &scenario.case)
            ))
        })
    };
    match flaw.or_else(contradiction) {
        Some(fault) => Err(refusal(fault)),
        None => Ok(Audit { cases }),
    }
}

pub(crate) fn inputs_in_words(contract: &Contract, case: &Case) -> String {
    let varies = |name: &str| {
        contract
            .ranges
            .get(name)
            .is_none_or(|range| range.low < range.high)
    };
    let inputs = case.inputs().filter(|(name, _)| varies(name));
    let words = inputs.map(|(name, value)| {
        format!(
            "{} {}",
            plain::line(name, 60),
            plain::exact(plain::rounded(value, 4))
        )
    });
    Vec::from_iter(words).join(", ")
}
