//! Slips that people often make, and that no one misread input describes.
//!
//! Each predicts the pricer's answer outright, so none is named unless it does so on several requests.

use implied_vol::{DefaultSpecialFn, SpecialFn};
use ridge_repository::Case;

use super::day_count;
use super::sample::{Leftover, OTHER_MATURITIES, Sample};
use crate::measure::Harness;
use crate::oracle::{Expiry, Oracle, moved_to};
use crate::pricer::Side;
use crate::products;
use crate::requests::Space;

/// Further cases are drawn until this many wrong answers have been predicted.
const CONFIRMATIONS: usize = 2;
const MAX_DRAWS: usize = 8;
/// What a rough prediction may leave of the error. The nearest rival leaves 0.17.
const ROUGH_SHARE: f64 = 0.08;
/// Other products are mostly priced by trees and approximations, whose own error lies under the slip's.
const METHODS_SHARE: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Slip {
    /// The sign of log(K/F) is wrong.
    Mirrored,
    /// The variance runs on this multiple of the maturity, and the discount and the forward do not.
    VarianceClock(f64),
    /// One side follows from the other by a parity that leaves out the yield, the discount or both.
    Parity {
        side: Side,
        yields: bool,
        discounts: bool,
    },
    /// No put is worth less than the strike less the spot, and perhaps no call less than the reverse.
    Floored {
        calls_too: bool,
    },
    /// An index into [`FORMULA_SLIPS`].
    Formula(usize),
    OfProduct(&'static products::Slip),
}

/// The parts of the Black-Scholes formula.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    log_moneyness: f64,
    rate: f64,
    dividend_yield: f64,
    sigma: f64,
    maturity: f64,
    /// What stands for sigma^2 / 2, and what multiplies the drift.
    convexity: f64,
    drift_time: f64,
    /// What divides d1, and what d2 is short of it.
    divisor: f64,
    gap: f64,
    /// Whether the spot is multiplied by N(d2), and the strike by N(d1).
    is_swapped: bool,
    spot_discount: f64,
    strike_discount: f64,
    cdf: fn(f64) -> f64,
}

/// What is wrong, what is right, and the change that makes it so.
type FormulaSlip = (&'static str, &'static str, fn(&mut Terms));

const D1: &str =
    "d1 = (log(spot / strike) + (rate - dividend_yield + sigma^2 / 2) T) / (sigma sqrt(T))";
const D2: &str = "d2 = d1 - sigma sqrt(T)";
const CALL: &str = "call = spot exp(-dividend_yield T) N(d1) - strike exp(-rate T) N(d2)";

#[rustfmt::skip]
pub(crate) const FORMULA_SLIPS: [FormulaSlip; 27] = [
    ("d1 has log(strike / spot), the wrong way up", D1, |t| t.log_moneyness *= -1.0),
    ("d1 has a logarithm to base 10", D1, |t| t.log_moneyness /= std::f64::consts::LN_10),
    ("d1 lacks the yield", D1, |t| t.dividend_yield = 0.0),
    ("d1 adds the yield, and should subtract it", D1, |t| t.dividend_yield *= -1.0),
    ("d1 takes the yield twice", D1, |t| t.dividend_yield *= 2.0),
    ("d1 lacks the rate", D1, |t| t.rate = 0.0),
    ("d1 lacks both the rate and the yield", D1, |t| t.rate = t.dividend_yield),
    ("d1 takes the carry twice, as if a forward were the spot", D1, |t| t.rate += t.rate - t.dividend_yield),
    ("d1 has sigma^2, not half of it", D1, |t| t.convexity *= 2.0),
    ("d1 subtracts sigma^2 / 2, and should add it", D1, |t| t.convexity *= -1.0),
    ("d1 lacks the term sigma^2 / 2", D1, |t| t.convexity = 0.0),
    ("d1 has sigma / 2 for sigma^2 / 2", D1, |t| t.convexity = t.sigma / 2.0),
    ("d1 does not multiply the drift by the maturity", D1, |t| t.drift_time = 1.0),
    ("d1 does not multiply sigma^2 / 2 by the maturity", D1, |t| t.convexity /= t.maturity),
    ("d1 is divided by sigma T", D1, |t| t.divisor = t.sigma * t.maturity),
    ("d1 is divided by sigma, and then multiplied by sqrt(T), for want of brackets", D1, |t| t.divisor /= t.maturity),
    ("d1 is divided by sigma alone", D1, |t| t.divisor = t.sigma),
    ("d1 and d2 have sigma T for sigma sqrt(T)", D1, |t| (t.divisor, t.gap) = (t.sigma * t.maturity, t.sigma * t.maturity)),
    ("d2 is d1 plus sigma sqrt(T)", D2, |t| t.gap *= -1.0),
    ("d2 is d1 less sigma T", D2, |t| t.gap = t.sigma * t.maturity),
    ("d2 is d1 less sigma^2 T", D2, |t| t.gap *= t.gap),
    ("d2 is d1 less sigma", D2, |t| t.gap = t.sigma),
    ("d2 equals d1", D2, |t| t.gap = 0.0),
    ("d1 and d2 have changed places", CALL, |t| t.is_swapped = true),
    ("the spot is not discounted by the yield, though d1 has it", CALL, |t| t.spot_discount = 1.0),
    ("the strike is not discounted", CALL, |t| t.strike_discount = 1.0),
    ("N lacks the division by sqrt(2) in erf", "N(x) = (1 + erf(x / sqrt(2))) / 2", |t| t.cdf = |x| normal_cdf(x * 2_f64.sqrt())),
];

fn normal_cdf(x: f64) -> f64 {
    DefaultSpecialFn::norm_cdf(x)
}

/// The slip that predicts `sample`, and the pricer's answers at other inputs too.
pub(super) fn find(harness: &Harness, sample: &Sample, seed: u64) -> Option<Slip> {
    let mut fitting = Slip::all(&sample.case);
    fitting.retain(|slip| slip.predicts(harness, sample));
    fitting.first()?;
    // Two slips may both come within a method's error, as one more fixing and an earlier one do.
    let is_exact = |slip: &Slip| slip.leftover(harness, sample).is_some_and(Leftover::agrees);
    fitting.sort_by_cached_key(|slip| !is_exact(slip));
    let mut space = Space::new(harness.contract, seed);
    let drawn = (0..MAX_DRAWS).map(|_| space.ordinary());
    // A product's slip often sits in a branch that no ordinary case takes.
    let is_of_the_product = matches!(fitting[0], Slip::OfProduct(_));
    let nearby = OTHER_MATURITIES.into_iter().filter(|_| is_of_the_product);
    let nearby =
        nearby.map(|maturity| moved_to(harness.contract, &sample.case, "maturity", maturity));
    let covered = drawn
        .chain(nearby)
        .filter(|case| harness.contract.covers(case));
    let others = covered.filter_map(|case| Sample::new(harness, &case, None));
    let mut confirmations = 0;
    for other in others.filter(Sample::is_wrong).take(CONFIRMATIONS) {
        fitting.retain(|slip| {
            slip.predicts(harness, &other) || slip.leaves_as_little(harness, &other, sample)
        });
        confirmations += 1;
    }
    fitting
        .first()
        .copied()
        .filter(|_| confirmations == CONFIRMATIONS)
}

impl Slip {
    /// Those that a pricer of this model and product could make.
    pub(crate) fn all(case: &Case) -> Vec<Self> {
        let is_black_scholes = case.model == "black-scholes";
        let formulas = (0..FORMULA_SLIPS.len())
            .filter(|_| is_black_scholes)
            .map(Slip::Formula);
        // Under Black-Scholes, a wrong clock is a misread `sigma`.
        let clocks = day_count::ratios()
            .filter(|_| !is_black_scholes)
            .map(Slip::VarianceClock);
        let parities = [Side::Call, Side::Put].into_iter().flat_map(|side| {
            [(false, true), (true, false), (false, false)].map(|(yields, discounts)| Slip::Parity {
                side,
                yields,
                discounts,
            })
        });
        let floors = [false, true].map(|calls_too| Slip::Floored { calls_too });
        formulas
            .chain(clocks)
            .chain(parities)
            .chain(floors)
            .chain([Slip::Mirrored])
            .filter(|_| case.product.is_european())
            .chain(
                products::rules(case.product)
                    .slips
                    .iter()
                    .map(Slip::OfProduct),
            )
            .collect()
    }

    /// Whether the pricer is right at an ordinary case at which this slip would show.
    pub(super) fn is_local(self, harness: &Harness, seed: u64) -> bool {
        let mut space = Space::new(harness.contract, seed);
        let drawn = (0..CONFIRMATIONS).map(|_| space.ordinary());
        let mut samples = drawn.filter_map(|case| Sample::new(harness, &case, None));
        let would_show = |left: Leftover| left.ratio > 10.0;
        samples.any(|it| !it.is_wrong() && self.leftover(harness, &it).is_some_and(would_show))
    }

    pub(super) fn predicts(self, harness: &Harness, sample: &Sample) -> bool {
        let may_leave = match self {
            Self::OfProduct(slip) if slip.is_rough => ROUGH_SHARE,
            Self::OfProduct(_) => METHODS_SHARE,
            _ => 0.0,
        };
        let leftover = self.leftover(harness, sample);
        leftover.is_some_and(|left| left.explains() || left.share <= may_leave)
    }

    /// Where a slip does less harm, a tree's own error is a larger share. It is still no larger than on the `first` sample.
    fn leaves_as_little(self, harness: &Harness, other: &Sample, first: &Sample) -> bool {
        let both = self
            .leftover(harness, other)
            .zip(self.leftover(harness, first));
        matches!(self, Self::OfProduct(slip) if !slip.is_rough)
            && both.is_some_and(|(here, first)| here.share < 0.3 && here.ratio <= 2.0 * first.ratio)
    }

    fn leftover(self, harness: &Harness, sample: &Sample) -> Option<Leftover> {
        Some(sample.leftover_against(self.prices(&harness.oracle, &sample.case)?))
    }

    /// The calls, then the puts.
    pub(crate) fn prices(self, oracle: &Oracle, case: &Case) -> Option<Vec<f64>> {
        let (mut other, spot) = (case.clone(), case.market.spot);
        match self {
            Self::OfProduct(slip) => Some((slip.prices)(case)?.concat()),
            Self::Formula(index) => {
                let of_side = |side| case.strikes.iter().map(move |&strike| (side, strike));
                let all = of_side(Side::Call).chain(of_side(Side::Put));
                let prices = all.map(|(side, strike)| {
                    let mut terms = Terms::new(case, strike)?;
                    FORMULA_SLIPS[index].2(&mut terms);
                    Some(terms.price(side, spot, strike))
                });
                prices.collect()
            }
            Self::Parity {
                side,
                yields,
                discounts,
            } => {
                let (mut truth, expiry) = (oracle.exact(case)?, Expiry::new(oracle.contract, case));
                let asset = if yields { expiry.asset_value() } else { spot };
                for (index, strike) in case.strikes.iter().enumerate() {
                    let gain = asset - strike * if discounts { expiry.discount } else { 1.0 };
                    match side {
                        Side::Call => truth.calls[index] = truth.puts[index] + gain,
                        Side::Put => truth.puts[index] = truth.calls[index] - gain,
                    }
                }
                Some(truth.prices().collect())
            }
            Self::Floored { calls_too } => {
                let mut truth = oracle.exact(case)?;
                for (index, strike) in case.strikes.iter().enumerate() {
                    truth.puts[index] = truth.puts[index].max(strike - spot);
                    if calls_too {
                        truth.calls[index] = truth.calls[index].max(spot - strike);
                    }
                }
                Some(truth.prices().collect())
            }
            Self::VarianceClock(ratio) => {
                other.maturity *= ratio;
                other.market.rate /= ratio;
                other.market.dividend_yield /= ratio;
                Some(oracle.exact(&other)?.prices().collect())
            }
            Self::Mirrored => {
                let forward = Expiry::new(oracle.contract, case).forward;
                let mirrored = case
                    .strikes
                    .iter()
                    .rev()
                    .map(|strike| forward * forward / strike);
                other.strikes = mirrored.collect();
                let there = oracle.exact(&other)?;
                let sides = [&there.puts, &there.calls].into_iter();
                let prices = sides.flat_map(|prices| prices.iter().rev().zip(&case.strikes));
                Some(
                    prices
                        .map(|(price, strike)| price * strike / forward)
                        .collect(),
                )
            }
        }
    }
}

impl Terms {
    fn new(case: &Case, strike: f64) -> Option<Self> {
        let (market, maturity, sigma) = (case.market, case.maturity, case.input("sigma")?);
        Some(Self {
            log_moneyness: (market.spot / strike).ln(),
            rate: market.rate,
            dividend_yield: market.dividend_yield,
            sigma,
            maturity,
            convexity: sigma * sigma / 2.0,
            drift_time: maturity,
            divisor: sigma * maturity.sqrt(),
            gap: sigma * maturity.sqrt(),
            is_swapped: false,
            spot_discount: (-market.dividend_yield * maturity).exp(),
            strike_discount: (-market.rate * maturity).exp(),
            cdf: normal_cdf,
        })
    }

    fn price(&self, side: Side, spot: f64, strike: f64) -> f64 {
        let drift = (self.rate - self.dividend_yield + self.convexity) * self.drift_time;
        let d1 = (self.log_moneyness + drift) / self.divisor;
        let (d1, d2) = if self.is_swapped {
            (d1 - self.gap, d1)
        } else {
            (d1, d1 - self.gap)
        };
        let sign = if side == Side::Call { 1.0 } else { -1.0 };
        let [asset, cash] = [d1, d2].map(|d| (self.cdf)(sign * d));
        sign * (spot * self.spot_discount * asset - strike * self.strike_discount * cash)
    }
}
