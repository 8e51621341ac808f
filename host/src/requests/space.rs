//! The contract as a box to draw from.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use ridge_repository::{Case, Contract, Parameters, Range};

use super::{History, Random, Relation, Scenario, Stage, strikes};
use crate::oracle::snapped;

/// One input, in the units of its range.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: String,
    pub range: Range,
    pub default: f64,
}

impl Axis {
    pub(crate) fn value_in(&self, contract: &Contract, case: &Case) -> f64 {
        (contract.coordinate(case, &self.name)).unwrap_or(self.default)
    }

    pub(crate) fn linear(&self, share: f64) -> f64 {
        let Range { low, high } = self.range;
        (low * (1.0 - share) + high * share).clamp(low, high)
    }

    /// Even in the logarithm, where the range lies above zero.
    pub(crate) fn geometric(&self, share: f64) -> f64 {
        let Range { low, high } = self.range;
        match share {
            _ if low <= 0.0 || share >= 1.0 => self.linear(share),
            _ => (low * (high / low).powf(share)).clamp(low, high),
        }
    }

    pub(crate) fn spans_decades(&self) -> bool {
        matches!(self.name.as_str(), "spot" | "maturity")
    }

    /// The inverse of [`Axis::geometric`].
    pub(crate) fn share_of(&self, value: f64) -> f64 {
        let Range { low, high } = self.range;
        match low {
            _ if low == high => 0.0,
            ..=0.0 => (value - low) / (high - low),
            _ => (value / low).ln() / (high / low).ln(),
        }
    }

    /// Maps 0..1 to values so that the ends, the default and zero all get their turn, and small
    /// values are seen as often as large ones.
    pub(super) fn draw(&self, turn: f64) -> f64 {
        match turn {
            ..0.05 => self.range.low,
            ..0.10 => self.range.high,
            ..0.12 if self.range.contains(0.0) => 0.0,
            ..0.13 => self.default,
            ..0.16 if self.range.contains(0.0) => {
                // Thresholds and divisions by zero live just beside it.
                let side = (turn - 0.145) / 0.015;
                let end = if side < 0.0 && self.range.low < 0.0 {
                    self.range.low
                } else {
                    self.range.high
                };
                end * 10_f64.powf(-1.0 - 5.0 * side.abs())
            }
            ..0.16 => self.geometric((turn - 0.13) / 0.03),
            ..0.62 => self.linear((turn - 0.16) / 0.46),
            _ => self.geometric((turn - 0.62) / 0.38),
        }
    }
}

pub(crate) struct Space<'a> {
    pub contract: &'a Contract,
    pub axes: Vec<Axis>,
    pub random: Random,
    /// For a request, where each strike is costly.
    pub max_strikes: Option<usize>,
}

impl<'a> Space<'a> {
    pub(crate) fn new(contract: &'a Contract, seed: u64) -> Self {
        let defaults = contract.default_case();
        let axes = contract.coordinates(&defaults).map(|(name, default)| Axis {
            name: name.to_owned(),
            range: contract.live_range(name),
            default,
        });
        Self {
            contract,
            axes: axes.collect(),
            random: Random::seed_from_u64(seed),
            max_strikes: None,
        }
    }

    /// A case with each input chosen by `value`, which may break a constraint.
    pub(crate) fn point(&mut self, mut value: impl FnMut(&Axis, &mut Random) -> f64) -> Case {
        let mut case = self.contract.default_case();
        for axis in &self.axes {
            let value = value(axis, &mut self.random);
            self.contract.set_coordinate(&mut case, &axis.name, value);
        }
        case
    }

    /// `count` rows of a number from 0 to 1 for each input, so that no stretch of any one is left out.
    pub(super) fn latin_hypercube(&mut self, count: usize) -> Vec<Vec<f64>> {
        let mut rows = vec![Vec::new(); count];
        for _ in &self.axes {
            let mut strata: Vec<usize> = (0..count).collect();
            strata.shuffle(&mut self.random);
            for (row, stratum) in rows.iter_mut().zip(strata) {
                row.push((stratum as f64 + self.random.random::<f64>()) / count as f64);
            }
        }
        rows
    }

    /// A case from anywhere in the contract, with the values of `fixed`.
    pub(crate) fn anywhere(&mut self, fixed: &Parameters) -> Case {
        let case = self.point(|axis, random| {
            let drawn = axis.draw(random.random());
            fixed.get(&axis.name).unwrap_or(drawn)
        });
        self.constrained(case, fixed)
    }

    /// A case from the middle of every range, where each input matters and none is hard.
    pub(crate) fn ordinary(&mut self) -> Case {
        let case = self.point(|axis, random| {
            let share = random.random_range(0.3..0.7);
            match axis.name.as_str() {
                "spot" => axis.geometric(share),
                "maturity" => share.clamp(axis.range.low, axis.range.high),
                _ => axis.linear(share),
            }
        });
        self.constrained(case, &Parameters::default())
    }

    /// The pairs of inputs that could be mistaken for each other: rate and yield, and any two
    /// parameters whose ranges overlap.
    pub(super) fn like_pairs(&self) -> impl Iterator<Item = [&Axis; 2]> {
        let kind = move |axis: &Axis| match axis.name.as_str() {
            "spot" | "maturity" => None,
            name if self.contract.is_per_spot(name) || self.contract.units.contains_key(name) => {
                None
            }
            name => Some(matches!(name, "rate" | "dividend_yield")),
        };
        let pairs = self.axes.iter().enumerate().flat_map(|(index, first)| {
            self.axes[..index].iter().map(move |second| [first, second])
        });
        pairs.filter(move |[a, b]| {
            let overlap = a.range.low.max(b.range.low) < a.range.high.min(b.range.high);
            overlap && kind(a).is_some() && kind(a) == kind(b)
        })
    }

    /// Moves `case` towards the defaults until the constraints hold: by one input if one will do.
    pub(crate) fn constrained(&mut self, case: Case, fixed: &Parameters) -> Case {
        if self.contract.covers(&case) {
            return case;
        }
        let free = self
            .axes
            .iter()
            .filter(|axis| fixed.get(&axis.name).is_none());
        let mut free: Vec<&Axis> = free.collect();
        free.shuffle(&mut self.random);
        let pulled = |axes: &[&Axis], share: f64| {
            let mut pulled = case.clone();
            for axis in axes {
                let mixed =
                    axis.value_in(self.contract, &case) * (1.0 - share) + axis.default * share;
                (self.contract).set_coordinate(&mut pulled, &axis.name, snapped(axis.range, mixed));
            }
            pulled
        };
        let is_covered = |axes: &[&Axis], share| self.contract.covers(&pulled(axes, share));
        let axes = free
            .chunks(1)
            .find(|axes| is_covered(axes, 1.0))
            .unwrap_or(&free);
        let (mut outside, mut inside) = (0.0, 1.0);
        for _ in 0..12 {
            let middle = (outside + inside) / 2.0;
            *(if is_covered(axes, middle) {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        pulled(axes, inside)
    }

    /// Cuts each down to the strikes that the pricer can afford. A benchmark or a witness keeps its own.
    pub(crate) fn afforded(&mut self, mut scenarios: Vec<Scenario>) -> Vec<Scenario> {
        scenarios
            .iter_mut()
            .for_each(|scenario| self.afford(scenario));
        scenarios
    }

    fn afford(&mut self, scenario: &mut Scenario) {
        let is_given = scenario.case.calls.is_some() || scenario.stage == Stage::Witnesses;
        let Some(most) = self.max_strikes.filter(|_| !is_given) else {
            return;
        };
        // A cache may hold only the last call, so no other strike may come between a history and its case.
        let (count, keeps_the_forward) = match scenario.relation {
            Some(Relation::Reuse(History::Strikes { .. })) => {
                scenario.case.strikes.truncate(1);
                return;
            }
            Some(Relation::Reuse(_)) => (1, true),
            _ => (most, scenario.stage == Stage::Design),
        };
        if count < scenario.case.strikes.len() {
            scenario.case = strikes::few(
                self.contract,
                &scenario.case,
                count,
                keeps_the_forward,
                &mut self.random,
            );
        }
    }

    /// Gives `case` a label, irregular strikes and a seed.
    pub(crate) fn scenario(&mut self, stage: Stage, id: String, case: &Case) -> Scenario {
        let mut case = strikes::irregular(self.contract, case, &mut self.random);
        case.id = id;
        // Any JSON reader keeps 32 bits whole.
        case.seed = self.random.random::<u32>().into();
        Scenario::new(stage, case)
    }
}
