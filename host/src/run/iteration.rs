//! The record of one iteration: its diagnosis, and where it came from.

use std::collections::BTreeMap;

use ridge_repository::Case;
use serde::{Deserialize, Serialize};

use super::cost::Cost;
use crate::assess::Severity;
use crate::diagnose::{self, Category, Finding, Verdict, score};
use crate::generate::reply::Tokens;
use crate::measure::{GivenGreek, NARROW_PASS};
use crate::plain;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Iteration {
    pub number: usize,
    pub origin: Origin,
    /// The generator's own account of its change.
    pub note: String,
    /// The method's text, where this iteration revised it.
    pub revised_method: Option<String>,
    /// None where no plugin came of it.
    pub measured: Option<Measured>,
    pub verdict: Verdict,
    pub energy: f64,
    pub scores: BTreeMap<Category, u8>,
    pub is_regression: bool,
    /// The best so far, this one included. Earlier releases went by the energy, and did not record it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_iteration: Option<usize>,
    /// Where it came after a pass, and had to be cheaper.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimizing: Option<Optimizing>,
    /// The paper's inspections I.1 and I.2: who did each, or why it was not done.
    pub inspections: [String; 2],
    pub tokens: Tokens,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", tag = "kind")]
pub(crate) enum Origin {
    Generated {
        generator: String,
    },
    Dropped,
    /// The plugin of the iteration before, judged again after the user accepted a residual.
    Accepted,
    /// The file that the run started from.
    Original,
    /// The pricer of an iteration that passed, judged again since it misses a later one's witness.
    Doubted {
        iteration: usize,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Optimizing {
    /// The cheapest pass before it.
    pub against: usize,
    /// Its cost over that one's, on the same requests, if it passed.
    pub cost_ratio: Option<f64>,
    /// Whether that one misses a request which this one was caught on.
    pub casts_doubt: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub method: String,
    pub sha256: String,
    pub level: Option<char>,
    /// Whether the validation made all its requests.
    pub is_complete: bool,
    /// The last seed, drawn after the first had passed.
    pub confirmation_seed: Option<u64>,
    /// Earlier releases did not measure this, or what follows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub severity: Option<Severity>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst_bp: Option<f64>,
    /// The worst error, against what would fail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worst_share: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub controls: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub greeks: Vec<GivenGreek>,
    /// The functions of the user's file that it has dropped, or given other arguments.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub removed: Vec<String>,
}

impl Iteration {
    pub(super) fn after(history: &[Self], origin: Origin) -> Self {
        let is_generated = matches!(origin, Origin::Generated { .. });
        let optimizing = passed(history)
            .filter(|_| is_generated)
            .map(|pass| Optimizing {
                against: pass.number,
                cost_ratio: None,
                casts_doubt: false,
            });
        Self {
            number: history.len() + 1,
            origin,
            note: String::new(),
            revised_method: None,
            measured: None,
            verdict: Verdict::Fail,
            energy: 0.0,
            scores: BTreeMap::new(),
            is_regression: false,
            best_iteration: best(history).map(|best| best.number),
            optimizing,
            inspections: Default::default(),
            tokens: Tokens::default(),
            findings: Vec::new(),
        }
    }

    /// Derives the verdict and the figures from the findings.
    pub(super) fn conclude(&mut self) {
        self.verdict = diagnose::verdict(&self.findings);
        self.energy = score::energy(&self.findings);
        self.scores = score::scores(&self.findings);
    }

    /// Whether a stored record can be the one with this number, so that its references hold.
    pub(super) fn fits_at(&self, number: usize) -> bool {
        let against = self.optimizing.as_ref().map(|it| it.against);
        let doubted = match self.origin {
            Origin::Doubted { iteration } => Some(iteration),
            _ => None,
        };
        self.number == number
            && self
                .best_iteration
                .is_none_or(|best| (1..=number).contains(&best))
            && against
                .into_iter()
                .chain(doubted)
                .all(|it| (1..number).contains(&it))
    }

    pub(super) fn is_best(&self) -> bool {
        self.best_iteration == Some(self.number)
    }

    pub(super) fn method(&self) -> &str {
        self.measured.as_ref().map_or("", |it| &it.method)
    }

    pub(crate) fn cost(&self) -> Option<Cost> {
        self.measured.as_ref()?.cost
    }

    /// The requests that show its faults with no other.
    pub(super) fn witnesses(&self) -> impl Iterator<Item = &Case> {
        let alone = self.faults().filter(|finding| !finding.same_instance);
        alone.filter_map(|finding| finding.witness.as_ref())
    }

    /// The pass that must be judged again because of it.
    pub(super) fn doubted(&self) -> Option<usize> {
        let optimizing = self.optimizing.as_ref()?;
        (optimizing.casts_doubt && !self.is_best()).then_some(optimizing.against)
    }

    pub(crate) fn faults(&self) -> impl Iterator<Item = &Finding> {
        self.findings
            .iter()
            .filter(|finding| finding.is_actionable())
    }

    pub(crate) fn is_generated(&self) -> bool {
        matches!(self.origin, Origin::Generated { .. })
    }

    /// One line, with none of a plugin's or a model's words.
    pub(crate) fn headline(&self) -> String {
        let mut line = format!("Iteration {}: {}", self.number, self.verdict);
        let mut codes: Vec<&str> = self.faults().map(|finding| finding.code.as_str()).collect();
        codes.dedup();
        match &self.measured {
            Some(Measured {
                confirmation_seed: Some(seed),
                worst_share,
                ..
            }) if self.verdict == Verdict::Pass => {
                line += &format!(", confirmed on seed {seed}");
                let narrow = worst_share.filter(|share| (NARROW_PASS..=1.0).contains(share));
                line.extend(narrow.map(|share| {
                    format!(
                        ", narrowly: its worst error is {:.0}% of what would fail",
                        (100.0 * share).floor()
                    )
                }));
            }
            Some(Measured {
                severity: Some(severity),
                worst_bp,
                ..
            }) if self.verdict == Verdict::Fail && *severity != Severity::None => {
                line += &format!(", {}", severity.name());
                line.extend(worst_bp.map(|bp| format!(", worst error {} bp", plain::size(bp))));
            }
            _ => {}
        }
        if !codes.is_empty() {
            line += &format!(" ({})", plain::line(&codes.join(", "), 200));
        }
        if self.is_regression {
            line += ", a regression";
        }
        if let Origin::Doubted { iteration } = self.origin {
            line += &format!(
                "; it is the pricer of iteration {iteration}, judged again on a later witness"
            );
        }
        line.extend(self.cost().map(|cost| format!("; {cost} a request")));
        line.extend(self.saving().map(|saving| format!(", {saving}")));
        line
    }

    /// What came of a pass that had to be cheaper.
    pub(super) fn saving(&self) -> Option<String> {
        let Optimizing {
            against,
            cost_ratio,
            ..
        } = self.optimizing.as_ref()?;
        Some(match (*cost_ratio)? {
            ratio if self.is_best() => format!("{} of iteration {against}'s", plain::size(ratio)),
            ..1.0 => format!("not cheaper than iteration {against} beyond the noise"),
            _ => format!("no cheaper than iteration {against}"),
        })
    }
}

/// The one whose pricer the run keeps.
pub(crate) fn best(history: &[Iteration]) -> Option<&Iteration> {
    if let Some(number) = history.last()?.best_iteration {
        return history.get(number.checked_sub(1)?);
    }
    // The least energy; of equals, a pass, and then the latest.
    let rank = |iteration: &Iteration| iteration.verdict != Verdict::Pass;
    let measured = history
        .iter()
        .rev()
        .filter(|iteration| iteration.measured.is_some());
    measured.min_by(|a, b| a.energy.total_cmp(&b.energy).then(rank(a).cmp(&rank(b))))
}

/// The one whose verdict is the run's: the last, unless that only tried to be cheaper than a pass.
pub(crate) fn decisive(history: &[Iteration]) -> Option<&Iteration> {
    match history.last()? {
        last if last.optimizing.is_some() && last.doubted().is_none() => best(history),
        last => Some(last),
    }
}

/// The pass on which the run rests, if it has one.
pub(crate) fn passed(history: &[Iteration]) -> Option<&Iteration> {
    decisive(history).filter(|it| it.verdict == Verdict::Pass && it.doubted().is_none())
}
