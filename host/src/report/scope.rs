//! What a verdict rests on, and what it does not prove.

use ridge_repository::Contract;
use serde::Serialize;

use crate::measure::{Ending, Evidence};
use crate::options::Profile;
use crate::oracle::{Source, has_reference};
use crate::plain;
use crate::requests::Stage;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Scope {
    pub covered: String,
    pub judged_by: String,
    pub not_verified: String,
}

impl Scope {
    pub(super) fn new(evidence: &Evidence, profile: Profile, has_greeks: bool) -> Self {
        let stages = evidence
            .coverage
            .iter()
            .map(|coverage| format!("{} {}", coverage.requests, name(coverage.stage)));
        let ending = match evidence.ending {
            Ending::Complete => "",
            Ending::FailedCall => "; stopped at a failed call",
            Ending::AlreadyFailed => "; stopped early, since the pricer had failed",
            Ending::OverBudget | Ending::OverTime => "; stopped at the budget",
        };
        let sources = evidence.sources();
        let judges: Vec<String> = sources
            .iter()
            .map(|(&source, &count)| judge(source, count))
            .collect();
        let gap = match profile {
            _ if evidence.ending != Ending::Complete => {
                "any other or larger fault, since the search stopped early; "
            }
            Profile::Paper => {
                "accuracy away from the money, other markets, parameters in combination, "
            }
            Profile::Full if evidence.has_reference && evidence.is_mostly_abnormal => {
                "accuracy to the stated tolerance in most cases, since the blueprint declares them \
                 abnormal; "
            }
            Profile::Full if evidence.has_reference => "",
            Profile::Full => {
                "whether prices are right anywhere else, since no reference covers this model (there they were \
                 checked only for arbitrage, invariances and agreement under refinement); "
            }
        };
        let greeks = if has_greeks { "" } else { "Greeks, " };
        Self {
            covered: if evidence.coverage.is_empty() {
                "none".to_owned()
            } else {
                stages.collect::<Vec<_>>().join(", ") + ending
            },
            judged_by: if judges.is_empty() {
                "no true prices, as none were compared".to_owned()
            } else {
                plain::list(&judges)
            },
            not_verified: format!(
                "{gap}{greeks}other products, rate or volatility curves, inputs outside the contract, \
                 the source as a text, or a fault too small in extent for the search to meet"
            ),
        }
    }
}

/// What any page that shows a pass under `contract` must add.
pub(crate) fn caveat(contract: &Contract) -> Option<&'static str> {
    (!has_reference(contract)).then_some(
        "No reference covers this model, so prices are verified only where its benchmarks, limits \
         and proxy reach. To verify them everywhere, give the blueprint the model's `equations`.",
    )
}

fn judge(source: Source, count: usize) -> String {
    let cases = plain::count(count, "case");
    match source {
        Source::NativeReference
        | Source::Equations
        | Source::TrustedPlugin
        | Source::TrustedPricer => {
            format!("{} ({cases})", source.name())
        }
        Source::Benchmark => format!("benchmark prices ({cases})"),
        Source::DegenerationLimit => format!("simpler models at their limits ({cases})"),
        Source::AffineProxy => {
            format!("the affine proxy near the money at short maturities ({cases})")
        }
    }
}

fn name(stage: Stage) -> &'static str {
    match stage {
        Stage::Corners => "at corners",
        Stage::Design => "on a fixed grid",
        Stage::Witnesses => "that caught earlier pricers",
        Stage::Benchmarks => "from benchmarks",
        Stage::Limits => "where the model becomes a simpler one",
        Stage::Proxy => "for the proxy",
        Stage::Invariances => "in pairs that must agree",
        Stage::Special => "at and beside special values",
        Stage::Product => "where pricers of this product go wrong",
        Stage::Greeks => "for Greeks against its own prices",
        Stage::Lists => "with ladders and long lists of strikes",
        Stage::Sweep => "in a sweep for small pockets",
        Stage::Edges => "at edges",
        Stage::Extremes => "at extremes",
        Stage::Random => "random",
        Stage::Climb => "climbing towards a failure",
        Stage::Refinement => "for refinement",
        Stage::OutsideContract => "outside the contract",
        Stage::Survey => "drawn evenly from the contract",
        Stage::Ordinary => "drawn evenly from the ordinary range",
        Stage::FollowUp => "to size and explain the errors",
    }
}
