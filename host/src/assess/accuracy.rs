//! The severity, the worst error, and the share of the contract that is within tolerance.

use ridge_repository::{Case, Contract};
use serde::{Deserialize, Serialize};

use super::greeks::GreekAccuracy;
use crate::checks::{Family, Wanted};
use crate::measure::{Blamed, Harness, Measurement, Miss, Valuation};
use crate::plain::rounded;
use crate::pricer::Side;
use crate::requests::Stage;

pub(crate) const NEGLIGIBLE_BP: f64 = 1.0;
const COARSE_BP: f64 = 3.0;
/// The same two for a Greek, as shares of its largest size.
const NEGLIGIBLE_SHARE: f64 = 0.01;
const COARSE_SHARE: f64 = 0.03;

/// The size of a pricer's errors, whatever their cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    None,
    Negligible,
    Regional,
    Coarse,
    /// Also where nothing shows that they are smaller.
    #[default]
    Material,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Negligible => "negligible",
            Self::Regional => "regional",
            Self::Coarse => "coarse",
            Self::Material => "material",
        }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Accuracy {
    pub severity: Severity,
    pub worst: Option<Worst>,
    pub contract: Part,
    pub ordinary: Part,
    /// How many cases of the contract got no usable answer.
    pub unanswered: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub greeks: Vec<GreekAccuracy>,
    /// What the severity would be without the Greeks.
    #[serde(skip)]
    pub of_prices: Severity,
}

/// The largest error seen, as a share of the spot.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Worst {
    pub bp: f64,
    pub vol_points: Option<f64>,
    pub money: f64,
    pub side: Side,
    pub strike: f64,
    pub price: f64,
    /// The true price or, where none is known, what a failed check asks for.
    pub wanted: f64,
    pub case: Case,
    /// In a table, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// The spot, or a digital's payment.
    #[serde(skip)]
    pub unit: f64,
    #[serde(skip)]
    pub rule: Wanted,
    #[serde(skip)]
    pub is_excused: bool,
    #[serde(skip)]
    pub is_on_a_reused_instance: bool,
}

/// The contract, or its ordinary range.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Part {
    /// How many plain draws the share and the median rest on.
    pub draws: usize,
    pub share_within: Option<f64>,
    /// None too where the median case got no answer.
    pub median_bp: Option<f64>,
    /// Over every request, drawn or searched for.
    pub worst_bp: Option<f64>,
}

impl Accuracy {
    /// The severity is the one that a failure would have.
    /// `is_short` where the pricer lacks an input, a side or an edge that was asked of it.
    pub(crate) fn new(harness: &Harness, measurement: &Measurement, is_short: bool) -> Self {
        let contract = harness.contract;
        let (all, ordinary) = (&measurement.valuations, contract.ordinary_part());
        let largest = measurement.largest_miss();
        let worst = largest.and_then(|largest| plainest_like(largest, contract, all));
        let worst_ordinary = (all.iter()).filter_map(|each| each.largest_miss_in(&ordinary));
        let mut accuracy = Self {
            severity: Severity::Material,
            worst: worst
                .zip(largest)
                .map(|(worst, largest)| Worst::new(worst, largest.bp())),
            contract: Part::new(all, Stage::Survey, largest),
            ordinary: Part::new(all, Stage::Ordinary, Miss::largest(worst_ordinary)),
            unanswered: all
                .iter()
                .filter(|each| each.fails(Family::Validity))
                .count(),
            greeks: Vec::from_iter(
                harness
                    .greeks
                    .iter()
                    .map(|each| GreekAccuracy::new(each, all)),
            ),
            of_prices: Severity::None,
        };
        let has_answered_all = accuracy.unanswered == 0 && !is_short;
        let of_greeks = accuracy.of_greeks();
        if of_greeks.is_none() || is_short || all.iter().any(Valuation::fails_on_prices) {
            let is_drawn =
                |each: &&Valuation| each.scenario.stage == Stage::Ordinary && is_judged(each);
            let within = all
                .iter()
                .filter(is_drawn)
                .filter(|each| !each.fails_on_prices());
            accuracy.of_prices =
                accuracy.of_a_failure(&accuracy.ordinary, has_answered_all, within.count());
        }
        accuracy.severity = accuracy.of_prices.max(of_greeks.unwrap_or(Severity::None));
        accuracy
    }

    /// None if no Greek is wrong.
    pub(super) fn of_greeks(&self) -> Option<Severity> {
        let wrong = self.greeks.iter().filter(|greek| greek.failed > 0);
        wrong.map(of_a_greek).max()
    }

    /// `within` counts the `typical` draws whose prices pass.
    pub(super) fn of_a_failure(
        &self,
        typical: &Part,
        has_answered_all: bool,
        within: usize,
    ) -> Severity {
        match () {
            () if typical.draws == 0 => Severity::Material,
            () if has_answered_all && is_under(self.contract.worst_bp, NEGLIGIBLE_BP) => {
                Severity::Negligible
            }
            () if 2 * within > typical.draws => Severity::Regional,
            () if is_under(typical.median_bp, COARSE_BP) => Severity::Coarse,
            () => Severity::Material,
        }
    }
}

fn of_a_greek(greek: &GreekAccuracy) -> Severity {
    match () {
        () if greek.median.is_none() => Severity::Material,
        () if is_under(greek.worst, NEGLIGIBLE_SHARE) => Severity::Negligible,
        () if greek.is_typically_right() => Severity::Regional,
        () if is_under(greek.median, COARSE_SHARE) => Severity::Coarse,
        () => Severity::Material,
    }
}

fn is_under(size: Option<f64>, most: f64) -> bool {
    size.is_some_and(|size| size < most)
}

fn is_judged(valuation: &Valuation) -> bool {
    valuation.accuracy().is_some() || valuation.has_failed()
}

/// The same error but for rounding, with the fewest strikes and at the default spot if it shows there.
fn plainest_like<'a>(largest: Miss, contract: &Contract, all: &'a [Valuation]) -> Option<Miss<'a>> {
    let (least, spot) = (
        largest.bp() * (1.0 - 1e-5),
        contract.default_case().market.spot,
    );
    let alike = all
        .iter()
        .filter_map(Valuation::largest_miss)
        .filter(|miss| miss.bp() >= least);
    alike.min_by_key(|miss| {
        (
            miss.slice.case.strikes.len(),
            miss.slice.case.market.spot != spot,
        )
    })
}

impl Worst {
    fn new(miss: Miss, bp: f64) -> Self {
        let (residual, mut case) = (miss.residual, miss.slice.case.clone());
        case.forget_true_values();
        "worst".clone_into(&mut case.id);
        Self {
            bp: rounded(bp, 4),
            vol_points: miss.vol_points().map(|points| rounded(points, 4)),
            money: rounded(residual.size().min(1e300), 4),
            side: residual.side,
            strike: miss.strike(),
            price: residual.found,
            wanted: residual.wanted.value(),
            row: None,
            unit: case.unit(),
            case,
            rule: residual.wanted,
            is_excused: !miss.fails() && residual.ratio() > 1.0,
            is_on_a_reused_instance: matches!(miss.blamed, Blamed::Reused { .. }),
        }
    }
}

impl Part {
    /// It is 0 or 100 only if that is exact.
    pub(crate) fn percent_within(&self) -> Option<f64> {
        self.share_within.map(|share| match share {
            0.0 | 1.0 => 100.0 * share,
            _ => (100.0 * share).round().clamp(1.0, 99.0),
        })
    }

    fn new(valuations: &[Valuation], stage: Stage, worst: Option<Miss>) -> Self {
        let drawn = valuations
            .iter()
            .filter(|each| each.scenario.stage == stage);
        let drawn: Vec<&Valuation> = drawn.filter(|each| is_judged(each)).collect();
        let mut errors: Vec<f64> = (drawn.iter())
            .map(|each| each.largest_miss().map_or(f64::INFINITY, |miss| miss.bp()))
            .collect();
        errors.sort_by(f64::total_cmp);
        let median = errors.get(errors.len() / 2).filter(|bp| bp.is_finite());
        let within = drawn.iter().filter(|each| !each.has_failed()).count();
        Self {
            draws: drawn.len(),
            share_within: (!drawn.is_empty()).then(|| within as f64 / drawn.len() as f64),
            median_bp: median.map(|&bp| rounded(bp, 4)),
            worst_bp: worst.map(|miss| rounded(miss.bp(), 4)),
        }
    }
}
