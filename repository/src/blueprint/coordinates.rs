//! A case's inputs in the units of the contract's ranges, where an amount of money is a share of the spot.

use super::{Contract, Range};
use crate::Case;

#[doc(hidden)]
impl Contract {
    /// Whether the range and the default of `input` are shares of the spot.
    pub fn is_per_spot(&self, input: &str) -> bool {
        let terms = self.defaults.product.kind().terms;
        terms.iter().any(|term| term.is_money && term.name == input)
            || self.per_spot.iter().any(|name| name == input)
    }

    /// The parameters whose ranges are shares of the spot, or multiples of a unit.
    pub fn amounts(&self) -> Vec<String> {
        self.per_spot
            .iter()
            .chain(self.units.keys())
            .cloned()
            .collect()
    }

    /// Every input of `case`, as the ranges measure it.
    pub fn coordinates<'c>(&self, case: &'c Case) -> impl Iterator<Item = (&'c str, f64)> {
        (case.inputs()).map(move |(name, value)| (name, value / self.unit_of(case, name)))
    }

    pub fn coordinate(&self, case: &Case, input: &str) -> Option<f64> {
        Some(case.input(input)? / self.unit_of(case, input))
    }

    /// Changes one coordinate and keeps the others, so that a barrier moves with the spot.
    pub fn set_coordinate(&self, case: &mut Case, input: &str, value: f64) {
        let moves_shares = input == "spot" && value != case.market.spot;
        let moves_units = !self.units.is_empty() && case.input(input) != Some(value);
        let follows = |name: &str| {
            moves_shares && self.is_per_spot(name)
                || moves_units && name != input && self.units.contains_key(name)
        };
        let followers = case.inputs().filter(|(name, _)| follows(name));
        let followers = Vec::from_iter(
            followers.map(|(name, value)| (name.to_owned(), value / self.unit_of(case, name))),
        );
        case.set_input(input, times(value, self.unit_of(case, input)));
        for (name, share) in followers {
            case.set_input(&name, times(share, self.unit_of(case, &name)));
        }
    }

    /// The live range of `input`, in the units that `case` gives it in.
    pub fn live_range_at(&self, case: &Case, input: &str) -> Range {
        let (Range { low, high }, unit) = (self.live_range(input), self.unit_of(case, input));
        let (low, high) = (low * unit, high * unit);
        Range { low, high }
    }

    /// The part of an input's range in which the option is still to be priced, such as a barrier not yet reached.
    pub fn live_range(&self, input: &str) -> Range {
        let (whole, terms) = (self.ranges[input], self.defaults.product.kind().terms);
        let term = terms.iter().find(|term| term.name == input);
        let live = term.and_then(|term| whole.overlap(Range::from_ends(term.live)));
        live.unwrap_or(whole)
    }

    pub(super) fn set_default(&mut self, input: &str, coordinate: f64) {
        let mut defaults = self.default_case();
        self.set_coordinate(&mut defaults, input, coordinate);
        self.defaults = defaults;
    }

    fn unit_of(&self, case: &Case, input: &str) -> f64 {
        match self.units.get(input) {
            Some(unit) => unit.evaluate(|name| case.input(name)),
            None if self.is_per_spot(input) => case.market.spot,
            None => 1.0,
        }
    }
}

/// The product, less the last bit's noise where it is a round number, such as 1.1 times 100.
fn times(share: f64, unit: f64) -> f64 {
    let exact = share * unit;
    let round = (exact * 1e6).round() / 1e6;
    match unit != 1.0 && share != 1.0 && (round - exact).abs() <= 4.0 * f64::EPSILON * exact {
        true => round,
        false => exact,
    }
}
