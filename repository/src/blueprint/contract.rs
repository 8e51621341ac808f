//! The contract: where a pricer must be right, and how right.

use std::collections::BTreeMap;

use ridge_reference_pricers::Model;
use serde::{Deserialize, Serialize};

use super::benchmarks::BenchmarkFile;
use super::equations::Written;
use crate::{Case, Condition, Formula, Parameters};

/// An interval that includes both its ends. In a file it is `[low, high]`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub struct Range {
    /// The least value.
    pub low: f64,
    /// The greatest value.
    pub high: f64,
}

impl Range {
    /// Whether `value` lies inside, give or take rounding.
    pub fn contains(&self, value: f64) -> bool {
        let slack = 1e-12 * value.abs();
        self.low - slack <= value && value <= self.high + slack
    }

    pub(super) fn from_ends([low, high]: [f64; 2]) -> Self {
        Self { low, high }
    }

    pub(super) fn overlap(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self { low, high })
    }
}

/// The ordinary range, where a blueprint does not state its own.
const ORDINARY: [(&str, f64, f64); 3] = [
    (DEVIATIONS, -2.0, 2.0),
    ("maturity", 1.0 / 12.0, 3.0),
    ("sigma_v", 0.0, 0.6),
];

/// The keys under which ranges bound the strikes.
pub(super) const MONEYNESS: &str = "moneyness";
pub(super) const DEVIATIONS: &str = "deviations";

impl TryFrom<Vec<f64>> for Range {
    type Error = String;

    fn try_from(ends: Vec<f64>) -> Result<Self, String> {
        match ends[..] {
            [low, high] if low <= high && (high - low).is_finite() => Ok(Self { low, high }),
            _ => Err(format!(
                "a range is two finite numbers, the lower first, not {ends:?}"
            )),
        }
    }
}

/// A price is right within `vol * vega + price * spot`, plus the reference's own bound.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Tolerances {
    /// In implied volatility.
    pub vol: f64,
    /// As a share of the spot. Arbitrage residuals get this alone.
    pub price: f64,
    /// A further share of the spot, for a pricer whose answers are measured to be random.
    pub monte_carlo: f64,
}

/// Which options a pricer prices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sides {
    /// Calls and puts.
    #[default]
    Both,
    /// Calls alone.
    Calls,
    /// Puts alone.
    Puts,
}

impl Sides {
    fn are_both(&self) -> bool {
        *self == Self::Both
    }
}

/// Regimes that are known to be hard.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Abnormal {
    /// A case is abnormal when any of these holds.
    pub when: Vec<Condition>,
    /// Named changes to the default parameters, which the contract covers even outside its ranges.
    pub sets: BTreeMap<String, Parameters>,
}

/// Parameter values at which the model becomes a built-in one.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Limit {
    /// The values that reach the limit.
    pub at: Parameters,
    /// The built-in model that remains.
    pub model: String,
    /// That model's inputs, where they are not this model's of the same name.
    #[serde(default)]
    pub inputs: BTreeMap<String, Formula>,
    /// How far the model may still be from that one, as a share of the spot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
}

/// The variance dynamics, which the affine proxy linearises. The formulas call the variance `v`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Proxy {
    /// Today's variance.
    pub variance: Formula,
    /// The drift of the variance.
    pub drift: Formula,
    /// The square of the variance's diffusion coefficient.
    pub squared_diffusion: Formula,
    /// The covariance rate of the log price and the variance.
    pub covariance: Formula,
    /// The longest maturity at which the proxy is used.
    pub max_maturity: f64,
    /// The proxy's own error up to there, in implied volatility.
    pub vol_error: f64,
}

/// A plugin whose prices count as true.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TrustedPlugin {
    /// The file's content.
    #[serde(skip)]
    pub bytes: Vec<u8>,
    #[serde(skip)]
    pub(super) path: String,
    /// The file's hash.
    pub sha256: String,
    /// A bound on its error, as a share of the spot.
    pub error: f64,
}

/// What a user has said, as against what is built in.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stated {
    pub product: bool,
    pub vol: bool,
    pub price: bool,
}

/// What must hold of a pricer.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Contract {
    /// The model's name.
    pub model: String,
    /// Whether the model is the built-in one of that name, and so has a native reference.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_native: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) equations: Option<Written>,
    /// Whether another pricer stands for the truth, whatever references the model has.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_compared: bool,
    pub(super) defaults: Case,
    #[serde(skip)]
    pub(super) stated: Stated,
    /// The parameters that are amounts of money. Their defaults and ranges are shares of the spot.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub per_spot: Vec<String>,
    /// For a parameter whose size depends on other inputs, what its default and its range are multiples of.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub units: BTreeMap<String, Formula>,
    /// The range of every input, under its bare key. Those of a barrier and a rebate are shares of the spot.
    pub ranges: BTreeMap<String, Range>,
    /// The range of a strike over the forward.
    pub moneyness: Range,
    /// A further bound on strikes: log(strike / forward), over the root of the integrated variance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deviations: Option<Range>,
    /// What the blueprint states of the ordinary range.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) ordinary: BTreeMap<String, Range>,
    /// The options that must be priced.
    #[serde(skip_serializing_if = "Sides::are_both")]
    pub sides: Sides,
    /// Conditions on several inputs together; the contract covers only where all hold.
    pub constraints: Vec<Condition>,
    /// How right a price must be.
    pub tolerances: Tolerances,
    /// Those of the model's built-in blueprint, or else the loosest that are built in.
    #[doc(hidden)]
    #[serde(skip)]
    pub built_in_tolerances: Tolerances,
    /// Regimes in which a larger residual is expected.
    pub abnormal: Abnormal,
    /// Degenerations to built-in models, by name.
    pub limits: BTreeMap<String, Limit>,
    /// Cases with known prices and ascending strikes.
    pub benchmarks: Vec<Case>,
    #[serde(skip)]
    pub(super) benchmark_files: Vec<BenchmarkFile>,
    /// The expected integrated variance, which sizes the strike window.
    pub integrated_variance: Formula,
    /// The discount factor, for a model of the user's in which it is not `exp(-rate * maturity)`.
    pub discount: Option<Formula>,
    /// Whether prices scale with spot and strikes. Those of a local volatility model do not.
    pub scale_invariant: bool,
    /// Whether rate and yield act only through the forward and the discount.
    pub carry_invariant: bool,
    /// Whether the asset can end below zero, as under Bachelier's model. Prices then have no upper bound.
    pub can_go_negative: bool,
    /// What the affine proxy needs.
    pub proxy: Option<Proxy>,
    /// The reference for a model that has no native one.
    pub reference: Option<TrustedPlugin>,
    /// How many random requests the search makes at depth 1.
    pub search_requests: usize,
}

impl Contract {
    /// The default inputs, with one strike at the spot.
    pub fn default_case(&self) -> Case {
        self.defaults.clone()
    }

    /// The parameters of the built-in model, unless the model is the user's own.
    #[doc(hidden)]
    pub fn native_parameters(&self) -> Option<&'static [&'static str]> {
        Model::parameter_names(&self.model).filter(|_| self.is_native)
    }

    /// Narrows the range of `input` to its default.
    #[doc(hidden)]
    pub fn hold_at_default(&mut self, input: &str) {
        let default = self.coordinate(&self.defaults, input);
        if let Some((range, value)) = self.ranges.get_mut(input).zip(default) {
            (range.low, range.high) = (value, value);
        }
    }

    /// Narrows the range of `input` to zero, if it holds that.
    #[doc(hidden)]
    pub fn hold_at_zero(&mut self, input: &str) -> Option<()> {
        self.ranges.get(input)?.contains(0.0).then_some(())?;
        self.set_default(input, 0.0);
        self.hold_at_default(input);
        Some(())
    }

    /// Every range under its key in a file: the inputs in order, then those of the strikes.
    #[doc(hidden)]
    pub fn all_ranges(&self) -> impl Iterator<Item = (&str, Range)> {
        let inputs = self.defaults.inputs();
        let inputs = inputs.filter_map(|(name, _)| Some((name, *self.ranges.get(name)?)));
        let deviations = self.deviations.map(|range| (DEVIATIONS, range));
        inputs
            .chain([(MONEYNESS, self.moneyness)])
            .chain(deviations)
    }

    /// Sets the range that has `key` in a file. The name of a model's parameter means that parameter.
    #[doc(hidden)]
    pub fn set_range(&mut self, key: &str, range: Range) {
        match key {
            MONEYNESS => self.moneyness = range,
            DEVIATIONS if self.defaults.input(key).is_none() => self.deviations = Some(range),
            _ => _ = self.ranges.insert(key.to_owned(), range),
        }
    }

    /// The ranges in which the ordinary part of the contract differs from the whole.
    #[doc(hidden)]
    pub fn ordinary_ranges(&self) -> BTreeMap<&str, Range> {
        let usual = ORDINARY.map(|(key, low, high)| (key, Range { low, high }));
        let stated = self.ordinary.iter().map(|(key, range)| (&**key, *range));
        let live = (self.product().terms()).map(|(name, _)| (name as &str, self.live_range(name)));
        let wanted: BTreeMap<&str, Range> = usual.into_iter().chain(live).chain(stated).collect();
        let narrower = |(key, wanted): (_, Range)| match self.all_ranges().find(|all| all.0 == key)
        {
            Some((_, whole)) => Some((key, whole.overlap(wanted).filter(|part| *part != whole)?)),
            None => (key == DEVIATIONS).then_some((key, wanted)),
        };
        wanted.into_iter().filter_map(narrower).collect()
    }

    /// The part of the contract in which most options are priced.
    #[doc(hidden)]
    pub fn ordinary_part(&self) -> Self {
        let mut part = self.clone();
        part.abnormal.sets.clear();
        part.limits.clear();
        for (key, range) in self.ordinary_ranges() {
            part.set_range(key, range);
            if let Some(default) = self.coordinate(&self.defaults, key) {
                let inside = default.clamp(range.low, range.high);
                self.set_coordinate(&mut part.defaults, key, inside);
            }
        }
        part
    }

    /// Whether the contract covers the inputs of `case`, whatever its strikes.
    pub fn covers(&self, case: &Case) -> bool {
        let is_at = |values: &Parameters| {
            values
                .iter()
                .all(|(name, value)| self.coordinate(case, name) == Some(value))
        };
        let in_range_but_for = |exempt: &Parameters| {
            self.coordinates(case).all(|(name, value)| {
                let range = self.ranges.get(name);
                exempt.get(name).is_some() || range.is_some_and(|range| range.contains(value))
            })
        };
        let has_other_defaults = |set: &Parameters| {
            let mut defaults = self.defaults.parameters.iter();
            defaults.all(|(name, value)| set.get(name).is_some() || case.input(name) == Some(value))
        };
        let sets = self.abnormal.sets.values();
        let limits = self.limits.values().map(|limit| &limit.at);
        let mut exemptions = sets.filter(|set| has_other_defaults(set)).chain(limits);
        let in_range = in_range_but_for(&Parameters::default())
            || exemptions.any(|values| is_at(values) && in_range_but_for(values));
        in_range
            && case.product.name() == self.product().name()
            && self.broken_constraint(case).is_none()
    }

    /// Whether `case` is at a limit, and that lies outside the ranges.
    #[doc(hidden)]
    pub fn is_at_an_outer_limit(&self, case: &Case) -> bool {
        self.limits.values().any(|limit| {
            let is_outside = |(name, value)| {
                self.ranges
                    .get(name)
                    .is_some_and(|range| !range.contains(value))
            };
            limit.at.iter().any(is_outside)
                && limit
                    .at
                    .iter()
                    .all(|(name, value)| self.coordinate(case, name) == Some(value))
        })
    }

    /// Whether `case` lies in a regime where a larger residual is expected.
    pub fn is_abnormal(&self, case: &Case) -> bool {
        let mut conditions = self.abnormal.when.iter();
        conditions.any(|condition| condition.holds(|name| case.input(name)))
    }

    /// The default case, with `changes`.
    #[doc(hidden)]
    pub fn default_case_with(&self, changes: &Parameters) -> Case {
        let mut case = self.default_case();
        for (name, value) in changes.iter() {
            self.set_coordinate(&mut case, name, value);
        }
        case
    }

    pub(super) fn broken_constraint(&self, case: &Case) -> Option<&Condition> {
        let mut constraints = self.constraints.iter();
        constraints.find(|constraint| !constraint.holds(|name| case.input(name)))
    }
}
