//! What is known of a case's true prices, and from where.

use ridge_reference_pricers::{Error, Model};
use ridge_repository::{Case, Contract, Limit};
use serde::Serialize;

use super::proxy;
use super::terms::Terms;
use crate::{Pricer, plain};

/// The reference is asked for this share of the price tolerance.
const ACCURACY_SHARE: f64 = 0.1;
/// With strikes far above the spot, its bound may come to this share.
const LARGEST_SHARE: f64 = 0.4;
/// A reference this coarse can still convict a pricer that is far off.
const COARSEST_ACCURACY: f64 = 1e-4;

/// The paper's benchmark hierarchy, under the two sources that cover a whole contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Source {
    NativeReference,
    TrustedPlugin,
    Benchmark,
    DegenerationLimit,
    AffineProxy,
}

impl Source {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NativeReference => "the native reference",
            Self::TrustedPlugin => "the trusted plugin",
            Self::Benchmark => "the benchmark",
            Self::DegenerationLimit => "the degeneration limit",
            Self::AffineProxy => "the affine proxy",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Truth {
    pub source: Source,
    pub calls: Vec<f64>,
    pub puts: Vec<f64>,
    /// The source's own error at each strike.
    pub bounds: Vec<f64>,
    /// How far a price may be from these; infinite where the source says nothing.
    pub tolerances: Vec<f64>,
}

impl Truth {
    pub(super) fn new(source: Source, calls: Vec<f64>, puts: Vec<f64>, bound: f64) -> Self {
        let bounds = vec![bound; calls.len()];
        Self {
            source,
            calls,
            puts,
            tolerances: bounds.clone(),
            bounds,
        }
    }

    /// The calls, then the puts.
    pub(super) fn prices(&self) -> impl Iterator<Item = f64> {
        self.calls.iter().chain(&self.puts).copied()
    }

    /// The first strike at which the two differ by more than their bounds and `slack`.
    fn contradiction(&self, other: &Self, slack: f64) -> Option<usize> {
        (0..self.calls.len()).find(|&index| {
            let call = (self.calls[index] - other.calls[index]).abs();
            let put = (self.puts[index] - other.puts[index]).abs();
            call.max(put) > self.bounds[index] + other.bounds[index] + slack
        })
    }
}

/// Whether some source covers the whole contract. A limit at no values is a change of variables.
pub(crate) fn has_reference(contract: &Contract) -> bool {
    Model::parameter_names(&contract.model).is_some()
        || contract.reference.is_some()
        || contract
            .limits
            .values()
            .any(|limit| limit.at.iter().next().is_none())
}

/// The sources for one case, the best first, and why they may not suffice to judge it.
#[derive(Default)]
pub(super) struct Known {
    pub truths: Vec<Truth>,
    pub doubt: Option<String>,
}

pub(super) struct Oracle<'a> {
    pub contract: &'a Contract,
    pub trusted: Option<&'a dyn Pricer>,
}

impl Oracle<'_> {
    /// The source that covers the whole contract, if there is one.
    pub(super) fn primary_source(&self) -> Option<Source> {
        match Model::parameter_names(&self.contract.model) {
            Some(_) => Some(Source::NativeReference),
            None => self.trusted.map(|_| Source::TrustedPlugin),
        }
    }

    /// Sharp prices of any case, inside the contract or not, where they can be had.
    pub(super) fn exact(&self, case: &Case) -> Option<Truth> {
        let found = self.primary(case).or_else(|| self.at_limit(case));
        found?.ok()
    }

    pub(super) fn know(&self, case: &Case, terms: &Terms, with_proxy: bool) -> Known {
        let mut known = Known::default();
        let slack = self.contract.tolerances.price * case.market.spot;
        let proxy = with_proxy.then(|| proxy::price(self.contract, case, terms));
        let sources = [
            self.primary(case),
            benchmark(case).map(Ok),
            self.at_limit(case),
            proxy.flatten().map(Ok),
        ];
        for found in sources.into_iter().flatten() {
            match found {
                Ok(truth) => known.add(truth, case, slack),
                Err(reason) => known.doubt(reason),
            }
        }
        known
    }

    pub(super) fn limit_of(&self, case: &Case) -> Option<&Limit> {
        let is_at = |(name, value)| case.input(name) == Some(value);
        let mut limits = self.contract.limits.values();
        limits.find(|limit| limit.at.iter().all(is_at))
    }

    fn primary(&self, case: &Case) -> Option<Result<Truth, String>> {
        let source = self.primary_source()?;
        let (Some(plugin), Some(stated)) = (self.trusted, &self.contract.reference) else {
            return Some(self.native(source, case));
        };
        if let Some(defect) = case.defect() {
            return Some(Err(defect));
        }
        let bound = stated.error * case.market.spot;
        Some(match plugin.price(case).checked(case) {
            Ok(answer) => Ok(Truth::new(source, answer.calls, answer.puts, bound)),
            Err(failure) => Err(format!("the trusted plugin failed: {failure}")),
        })
    }

    fn at_limit(&self, case: &Case) -> Option<Result<Truth, String>> {
        let limit = self.limit_of(case)?;
        let value_of = |name: &str| match limit.inputs.get(name) {
            Some(formula) => formula.evaluate(|name| case.input(name)),
            None => case.input(name).unwrap_or(f64::NAN),
        };
        let mut simpler = case.clone();
        simpler.model.clone_from(&limit.model);
        let names = Model::parameter_names(&limit.model)?.iter();
        simpler.parameters = names.map(|&name| (name, value_of(name))).collect();
        simpler.market.rate = value_of("rate");
        simpler.market.dividend_yield = value_of("dividend_yield");
        Some(self.native(Source::DegenerationLimit, &simpler))
    }

    fn native(&self, source: Source, case: &Case) -> Result<Truth, String> {
        let explain = |error: Error| format!("{} gave no price: {error}", source.name());
        let model = Model::new(&case.model, case.parameters.iter()).map_err(explain)?;
        // The tolerance is a share of the spot, and the reference's accuracy one of the largest strike.
        let largest = case.strikes.iter().copied().fold(0.0, f64::max);
        let share = ACCURACY_SHARE.min(LARGEST_SHARE * case.market.spot / largest);
        let (mut accuracy, mut easing) = (share * self.contract.tolerances.price, 2.0);
        loop {
            match model.price_within(&case.market.into(), case.maturity, &case.strikes, accuracy) {
                Ok(prices) => {
                    return Ok(Truth::new(
                        source,
                        prices.calls,
                        prices.puts,
                        prices.abs_error,
                    ));
                }
                Err(Error::BoundNotReached { .. }) if accuracy < COARSEST_ACCURACY => {
                    accuracy = (accuracy * easing).min(COARSEST_ACCURACY);
                    easing *= 4.0;
                }
                Err(error) => return Err(explain(error)),
            }
        }
    }
}

impl Known {
    fn doubt(&mut self, reason: String) {
        self.doubt.get_or_insert(reason);
    }

    fn add(&mut self, truth: Truth, case: &Case, slack: f64) {
        let Some(best) = self.truths.first() else {
            let is_computed = !matches!(truth.source, Source::Benchmark | Source::AffineProxy);
            if is_computed && truth.bounds[0] > slack {
                let (bound, slack) = (plain::size(truth.bounds[0]), plain::size(slack));
                let source = truth.source.name();
                self.doubt(format!(
                    "the error bound of {source}, {bound}, is above the price tolerance, {slack}"
                ));
            }
            return self.truths.push(truth);
        };
        match best.contradiction(&truth, slack) {
            None => self.truths.push(truth),
            // The proxy is an approximation, so it gives way to any better source.
            Some(_) if truth.source == Source::AffineProxy => {}
            Some(index) => self.doubt(format!(
                "{} has a call of {} at strike {}, but {} has {}",
                truth.source.name(),
                plain::number(truth.calls[index]),
                plain::number(case.strikes[index]),
                best.source.name(),
                plain::number(best.calls[index]),
            )),
        }
    }
}

fn benchmark(case: &Case) -> Option<Truth> {
    let (calls, puts) = (case.calls.clone()?, case.puts.clone()?);
    Some(Truth::new(Source::Benchmark, calls, puts, case.abs_error?))
}
