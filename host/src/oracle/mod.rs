//! True prices and their error bounds, from whichever source has them.

mod cases;
mod expiry;
mod greeks;
mod prices;
pub(crate) mod proxy;

use ridge_reference_pricers::{Error, Model};
use ridge_repository::{Case, Contract, Limit};

use crate::plain;
use crate::pricer::{Pricer, Side};
pub(crate) use cases::{
    feller_ratio, has_flat_rate, in_contract, label, moved, moved_to, other_side, snapped,
};
pub(crate) use expiry::Expiry;
pub(crate) use greeks::{GREEK_TOLERANCE, TrueGreek, usual_move, volatility};
pub(crate) use prices::{ReferencePrices, Source};

/// The reference is asked for this share of the price tolerance.
const ACCURACY_SHARE: f64 = 0.1;
/// With strikes far above the spot, its bound may come to this share.
const LARGEST_SHARE: f64 = 0.4;
/// A reference this coarse can still convict a pricer that is far off.
const COARSEST_ACCURACY: f64 = 1e-4;
/// A trusted simulation is taken to be within so many of its standard errors.
const STANDARD_ERRORS: f64 = 5.0;

/// Whether some source covers the whole contract. A limit at no values is a change of variables.
pub(crate) fn has_reference(contract: &Contract) -> bool {
    contract.has_model()
        || contract.is_compared
        || contract.reference.is_some()
        || contract
            .limits
            .values()
            .any(|limit| limit.at.iter().next().is_none() && limit.error.is_none())
}

pub(crate) struct Oracle<'a> {
    pub contract: &'a Contract,
    trusted: Option<&'a dyn Pricer>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(contract: &'a Contract, trusted: Option<&'a dyn Pricer>) -> Self {
        Self { contract, trusted }
    }

    /// The same sources, for a narrower or looser contract.
    pub(crate) fn under<'b>(&'b self, contract: &'b Contract) -> Oracle<'b> {
        Oracle::new(contract, self.trusted)
    }

    /// The source that covers the whole contract, if there is one.
    pub(crate) fn primary_source(&self) -> Option<Source> {
        match () {
            () if self.contract.is_compared => self.trusted.map(|_| Source::TrustedPricer),
            () if self.contract.is_native => Some(Source::NativeReference),
            () if self.contract.has_model() => Some(Source::Equations),
            () => self.trusted.map(|_| Source::TrustedPlugin),
        }
    }

    /// Sharp prices of any case, inside the contract or not, where they can be had.
    pub(crate) fn exact(&self, case: &Case) -> Option<ReferencePrices> {
        let is_sharp = self
            .limit_of(case)
            .is_some_and(|limit| limit.error.is_none());
        let found = (self.primary(case)).or_else(|| is_sharp.then(|| self.at_limit(case))?);
        found?.ok()
    }

    /// Every source's prices, the best first; and why they may not suffice to judge an answer.
    pub(crate) fn all(
        &self,
        case: &Case,
        with_proxy: bool,
    ) -> (Vec<ReferencePrices>, Option<String>) {
        let slack = self.contract.tolerances.price * case.unit();
        // A limit's own error is known to whoever stated it.
        let granted = self
            .limit_of(case)
            .and_then(|limit| limit.error)
            .unwrap_or(0.0)
            * case.unit();
        let proxy = with_proxy.then(|| proxy::price(self.contract, case));
        let mut sources = vec![self.primary(case)];
        if !self.contract.is_compared {
            sources.extend([
                benchmark(case).map(Ok),
                self.at_limit(case),
                proxy.flatten().map(Ok),
            ]);
        }
        let (mut references, mut doubts) = (Vec::new(), Vec::new());
        for found in sources.into_iter().flatten() {
            match (found, references.first()) {
                (Err(reason), _) => doubts.push(reason),
                (Ok(best), None) => {
                    doubts.extend(coarseness(&best, slack + granted));
                    references.push(best);
                }
                (Ok(lesser), Some(best)) => match self.contradiction(best, &lesser, case) {
                    None => references.push(lesser),
                    // The proxy is an approximation, so it gives way to any better source.
                    Some(_) if lesser.source == Source::AffineProxy => {}
                    Some(reason) => doubts.push(reason),
                },
            }
        }
        (references, doubts.into_iter().next())
    }

    /// How the reference contradicts `case`, if that is a benchmark from a user's file.
    pub(crate) fn against_benchmark(&self, case: &Case) -> Option<String> {
        self.contract.benchmark_origin(case, case.strikes[0])?;
        self.contradiction(&self.exact(case)?, &benchmark(case)?, case)
    }

    /// How a benchmark or a limit at `case` contradicts the reference.
    pub(crate) fn against_others(&self, case: &Case) -> Option<String> {
        let best = self.primary(case)?.ok()?;
        let others = [benchmark(case), self.at_limit(case).and_then(Result::ok)];
        (others.iter().flatten()).find_map(|lesser| self.contradiction(&best, lesser, case))
    }

    fn contradiction(
        &self,
        best: &ReferencePrices,
        lesser: &ReferencePrices,
        case: &Case,
    ) -> Option<String> {
        let slack = self.contract.tolerances.price * case.unit();
        let origin = |index: usize| {
            self.contract
                .benchmark_origin(case, case.strikes[index])
                .filter(|_| lesser.source == Source::Benchmark)
        };
        // A side that a benchmark leaves out has been filled in by parity, and is not its word.
        let is_given = |&(index, side): &(usize, Side)| {
            origin(index).is_none_or(|(_, given)| match side {
                Side::Call => given.calls.is_some(),
                Side::Put => given.puts.is_some(),
            })
        };
        let mut differences = best.differences(lesser, slack).filter(is_given);
        let (index, side) = differences.next()?;
        let place = origin(index).map(|(place, _)| format!(" at {}", plain::line(&place, 300)));
        let others = match differences.count() {
            0 => String::new(),
            count => format!(", and they differ in {} more", plain::count(count, "price")),
        };
        Some(format!(
            "{}{} has a {side} of {} at strike {}, but {} has {}{others}",
            lesser.source.name(),
            place.unwrap_or_default(),
            plain::number(lesser.of(side)[index]),
            plain::number(case.strikes[index]),
            best.source.name(),
            plain::number(best.of(side)[index])
        ))
    }

    pub(crate) fn limit_of(&self, case: &Case) -> Option<&Limit> {
        let is_at = |(name, value)| case.input(name) == Some(value);
        let mut limits = self.contract.limits.values();
        limits.find(|limit| limit.at.iter().all(is_at))
    }

    fn primary(&self, case: &Case) -> Option<Result<ReferencePrices, String>> {
        let source = self.primary_source()?;
        let Some(pricer) = self.trusted else {
            let found = self.of_a_model(source, self.contract.reference_for(case), case);
            // Equations often break down at a limit, where the simpler model speaks for them.
            let gives_way =
                source == Source::Equations && found.is_err() && self.limit_of(case).is_some();
            return (!gives_way).then_some(found);
        };
        Some(
            case.defect()
                .map_or_else(|| self.of_a_pricer(source, pricer, case), Err),
        )
    }

    fn of_a_pricer(
        &self,
        source: Source,
        pricer: &dyn Pricer,
        case: &Case,
    ) -> Result<ReferencePrices, String> {
        let mut asked = case.clone();
        asked.with_greeks = false;
        let sides = pricer
            .offer()
            .map_or(self.contract.sides, |offer| offer.sides);
        let answer = (pricer.price(&asked).checked_on(sides, &asked))
            .map_err(|failure| format!("{} failed: {failure}", source.name()))?;
        let [calls, puts] = [
            (Side::Call, &answer.calls, &answer.puts),
            (Side::Put, &answer.puts, &answer.calls),
        ]
        .map(|(side, own, others)| {
            if own.is_empty() {
                other_side(self.contract, case, side, others)
            } else {
                own.clone()
            }
        });
        let bound = match &self.contract.reference {
            Some(stated) if source == Source::TrustedPlugin => stated.error * case.market.spot,
            _ => {
                STANDARD_ERRORS
                    * answer
                        .standard_errors
                        .iter()
                        .flatten()
                        .fold(0.0, |most, error| error.max(most))
            }
        };
        Ok(ReferencePrices::new(source, calls, puts, bound))
    }

    fn at_limit(&self, case: &Case) -> Option<Result<ReferencePrices, String>> {
        let limit = self.limit_of(case)?;
        let value_of = |name: &str| match limit.inputs.get(name) {
            Some(formula) => formula.evaluate(|name| case.input(name)),
            None => case.input(name).unwrap_or(f64::NAN),
        };
        let names = Model::parameter_names(&limit.model)?.iter();
        let mut simpler = case.under_model(
            &limit.model,
            names.map(|&name| (name, value_of(name))).collect(),
        );
        simpler.market.rate = value_of("rate");
        simpler.market.dividend_yield = value_of("dividend_yield");
        let found = self.of_a_model(Source::DegenerationLimit, simpler.reference(), &simpler);
        let granted = limit.error.unwrap_or(0.0) * case.unit();
        Some(found.map(|found| {
            ReferencePrices::new(
                found.source,
                found.calls,
                found.puts,
                found.bounds[0] + granted,
            )
        }))
    }

    fn of_a_model(
        &self,
        source: Source,
        model: Result<Model, Error>,
        case: &Case,
    ) -> Result<ReferencePrices, String> {
        let explain = |error: Error| format!("{} gave no price: {error}", source.name());
        let model = model.map_err(explain)?;
        // The tolerance is a share of the spot, and the reference's accuracy one of the largest strike.
        let largest = case.strikes.iter().copied().fold(0.0, f64::max);
        let share = ACCURACY_SHARE.min(LARGEST_SHARE * case.market.spot / largest);
        // A loose tolerance must not blur the size of an error.
        let finest = (self.contract.tolerances.price).min(self.contract.built_in_tolerances.price);
        let (mut accuracy, mut easing) = (share * finest, 2.0);
        loop {
            match model.price_within(&case.market.into(), case.maturity, &case.strikes, accuracy) {
                Ok(prices) => {
                    return Ok(ReferencePrices::new(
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

fn coarseness(best: &ReferencePrices, slack: f64) -> Option<String> {
    (!best.source.is_rough() && best.bounds[0] > slack).then(|| {
        let (bound, slack) = (plain::size(best.bounds[0]), plain::size(slack));
        let source = best.source.name();
        format!("the error bound of {source}, {bound}, is above the price tolerance, {slack}")
    })
}

fn benchmark(case: &Case) -> Option<ReferencePrices> {
    let (calls, puts) = (case.calls.clone()?, case.puts.clone()?);
    Some(ReferencePrices::new(
        Source::Benchmark,
        calls,
        puts,
        case.abs_error?,
    ))
}
