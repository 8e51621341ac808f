//! One valid answer, with all that the checks need to judge it.

use ridge_repository::Case;

use super::checks::{self, Gap, Side, Wanted};
use super::terms::Terms;
use super::truth::Truth;
use crate::Answer;
use crate::pricer::Sides;

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    pub case: Case,
    pub terms: Terms,
    /// A side that is not judged is filled in by parity.
    pub answer: Answer,
    pub sides: Sides,
    /// The true prices that are known for the case, the best source first.
    pub truths: Vec<Truth>,
    /// Why those may not suffice to judge the answer.
    pub doubt: Option<String>,
    /// How far each strike's call or put may be from its true value.
    pub tolerances: Vec<f64>,
    pub arbitrage_tolerance: f64,
    /// Whether the asset can end below zero.
    pub can_go_negative: bool,
}

impl Slice {
    /// The worst of `gaps` among the prices that are the pricer's own.
    pub(crate) fn worst(&self, gaps: impl IntoIterator<Item = Gap>) -> Option<Gap> {
        checks::worst(gaps.into_iter().filter(|gap| gap.side.is_among(self.sides)))
    }

    pub(crate) fn prices(&self, side: Side) -> &[f64] {
        match side {
            Side::Call => &self.answer.calls,
            Side::Put => &self.answer.puts,
        }
    }

    /// Each strike over the forward, with its price over the discounted forward.
    pub(crate) fn unit_prices(&self, side: Side) -> impl Iterator<Item = (f64, f64)> {
        let terms = self.terms;
        let prices = self.case.strikes.iter().zip(self.prices(side));
        prices.map(move |(strike, price)| (strike / terms.forward, price / terms.asset_value()))
    }

    /// The strike that is `moneyness` times the forward, give or take rounding.
    pub(crate) fn index_of(&self, moneyness: f64) -> Option<usize> {
        let (strikes, wanted) = (&self.case.strikes, moneyness * self.terms.forward);
        let slack = 8.0 * f64::EPSILON * wanted;
        let index = strikes.partition_point(|&strike| strike < wanted - slack);
        (*strikes.get(index)? <= wanted + slack).then_some(index)
    }

    /// Today's value of buying the asset at a strike: the call less the put.
    pub(crate) fn forward_value(&self, index: usize) -> f64 {
        self.terms.discount * (self.terms.forward - self.case.strikes[index])
    }

    pub(crate) fn arbitrage_gap(&self, side: Side, index: usize, wanted: Wanted) -> Gap {
        let found = self.prices(side)[index];
        Gap::new(side, index, found, wanted, self.arbitrage_tolerance)
    }
}
