//! What a pricer misreads, and how that carries over to another case.

use ridge_repository::{Case, Contract};
use serde::{Deserialize, Serialize};

use super::pattern::Pattern;
use super::sample::{Sample, Values};
use super::slips::Slip;
use super::{fit, recognise};
use crate::measure::Harness;
use crate::plain;
use crate::pricer::Side;

/// An input that a pricer misreads on a finding's witness.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// The input's bare key, such as `rho`, `dividend_yield` or `maturity`.
    pub input: String,
    /// Its value in the witness.
    pub asked: f64,
    /// The value at which the reference gives the pricer's answer.
    pub behaves_as: f64,
}

/// The inputs at which the true prices are those that the pricer gave.
#[derive(Clone, Debug)]
pub(crate) struct Misreading {
    pub mistake: Mistake,
    /// The one side that it explains, where the other follows from that by parity.
    pub side: Option<Side>,
    /// Whether the pricer has been seen not to make the mistake elsewhere.
    pub is_local: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Mistake {
    Inputs {
        causes: Vec<Cause>,
        /// One per cause, where they are known.
        patterns: Option<Vec<Pattern>>,
    },
    Slip(Slip),
    /// Spot and yield explain the error equally, and neither is to blame: the drift is wrong.
    Forward {
        factor: f64,
        /// The inputs that remove the error when they are zero.
        vanishes_without: Vec<String>,
    },
}

impl Misreading {
    pub(crate) fn has_patterns(&self) -> bool {
        matches!(
            self.mistake,
            Mistake::Inputs {
                patterns: Some(_),
                ..
            } | Mistake::Slip(_)
        )
    }

    /// Some far-off value fits almost any error. Only a pattern, such as a percentage, makes it believable.
    pub(super) fn is_plausible(&self, contract: &Contract, case: &Case) -> bool {
        let Mistake::Inputs {
            causes,
            patterns: None,
        } = &self.mistake
        else {
            return true;
        };
        causes.iter().all(|cause| {
            if cause.input == "spot" {
                // Its range spans all sizes of money, and so rules nothing out.
                return (0.5..=2.0).contains(&(cause.behaves_as / cause.asked));
            }
            let range = contract.live_range_at(case, &cause.input);
            let reach = (range.high - range.low).max(cause.asked.abs());
            (range.low - reach..=range.high + reach).contains(&cause.behaves_as)
        })
    }

    /// Whether the same inputs explain the error at `case`, even if by other values.
    pub(crate) fn explains(&self, harness: &Harness, case: &Case) -> bool {
        let mut loose = self.clone();
        if let Mistake::Inputs { patterns, .. } = &mut loose.mistake {
            *patterns = None;
        }
        [self, &loose]
            .iter()
            .any(|misreading| misreading.restated_at(harness, case).is_some())
    }

    /// The same reading with the values of `case`, provided that it explains the error there too.
    pub(crate) fn restated_at(&self, harness: &Harness, case: &Case) -> Option<Self> {
        let sample = Sample::new(harness, case, self.side).filter(Sample::is_wrong)?;
        Some(Self {
            mistake: self.mistake.restated(harness, &sample)?,
            ..*self
        })
    }
}

impl Mistake {
    pub(crate) fn new(case: &Case, values: Values, patterns: Option<Vec<Pattern>>) -> Self {
        let causes = values.into_iter().map(|(input, behaves_as)| Cause {
            asked: case.input(&input).unwrap_or(f64::NAN),
            // Adding zero turns a negative zero into the plain one.
            behaves_as: plain::rounded(behaves_as, 12) + 0.0,
            input,
        });
        Self::Inputs {
            causes: causes.collect(),
            patterns,
        }
    }

    pub(super) fn ignores_an_input(&self) -> bool {
        let Self::Inputs { patterns, .. } = self else {
            return false;
        };
        matches!(patterns.as_deref(), Some([Pattern::Constant(_)]))
    }

    fn restated(&self, harness: &Harness, sample: &Sample) -> Option<Self> {
        let case = &sample.case;
        let refit = |starts: Vec<Values>| {
            let mut fits = starts
                .into_iter()
                .filter_map(|start| fit::descend(sample, start));
            fits.find(|fit| fit.leftover.agrees() && fit.leftover.share < 0.1)
        };
        let (causes, patterns) = match self {
            Self::Inputs { causes, patterns } => (causes, patterns),
            Self::Slip(slip) => return slip.predicts(harness, sample).then(|| self.clone()),
            Self::Forward {
                vanishes_without, ..
            } => {
                let fit = refit(vec![vec![("spot".to_owned(), case.market.spot)]])?;

                let vanishes_without = vanishes_without.clone();
                return Some(Self::Forward {
                    factor: fit.values[0].1 / case.market.spot,
                    vanishes_without,
                });
            }
        };
        let each = |value: &dyn Fn(usize, &Cause) -> f64| -> Values {
            causes
                .iter()
                .enumerate()
                .map(|(index, cause)| (cause.input.clone(), value(index, cause)))
                .collect()
        };
        let values = match patterns {
            Some(patterns) => {
                let predicted = each(&|index, cause| patterns[index].apply(case, &cause.input));
                sample.leftover(&predicted)?.agrees().then_some(predicted)?
            }
            None => {
                let starts = vec![
                    each(&|_, cause| cause.behaves_as),
                    each(&|_, cause| sample.asked(&cause.input)),
                ];
                let fit = refit(starts)?;
                each(&|index, cause| {
                    let tidy = recognise::tidied(
                        sample,
                        &fit,
                        index,
                        fit.values[index].1,
                        Pattern::Constant,
                    );
                    tidy.apply(case, &cause.input)
                })
            }
        };
        let is_misread = |(input, value): &(String, f64)| {
            (value - sample.asked(input)).abs() > 1e-7 * sample.scale(input, *value)
        };
        values
            .iter()
            .all(is_misread)
            .then(|| Self::new(case, values, patterns.clone()))
    }
}
