//! Tests of the equations themselves, at one set of inputs.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::factor::Factor;
use super::routine::{Lanes, OnComplex};
use super::transform::{Characteristic, on_the_line};
use super::value::Value;
use super::{Described, Kind, local_vol, singular, smile};
use crate::Prices;
use crate::fourier::ORDER;
use crate::kernel::Kernel;
use crate::law::Law;
use crate::slice::Slice;

/// A smaller departure of `log_cf` from what it must be moves no price.
const HARMLESS: f64 = 1e-9;
/// Where `log_cf` is 0 / 0 at a point, it is taken this far inside the strip.
const BESIDE: [f64; 2] = [1e-9, 1e-7];
/// There it may be off by this much, and counts as settled once it changes by this share of itself.
const ROUGHLY: f64 = 1e-5;
/// Each round narrows the search for a jump about eleven times.
const ZOOMS: usize = 8;
const NEGLIGIBLE: f64 = -25.0;
/// The strikes on either side of the forward at which the law is tested, and their spacing in deviations.
const LADDER: (i32, f64) = (24, 0.2);
const ACCURACIES: [f64; 3] = [1.0, 10.0, 100.0];

/// Four significant digits.
pub(super) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    match rounded {
        _ if value.is_nan() => "not a number".to_owned(),
        _ if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

impl Described {
    /// What shows that the equations state no model, or two different ones. Only `is_thorough` solves any equation.
    pub fn flaw(&self, slice: &Slice, is_thorough: bool) -> Option<String> {
        let mut all = std::iter::once(self.clone()).chain(self.restated());
        all.find_map(|model| model.own_flaw(slice)).or_else(|| {
            let mut others = self
                .restated()
                .filter(|other| is_thorough || !other.statement().kind.is_solved());
            others.find_map(|other| self.disagreement(&other, slice))
        })
    }

    fn own_flaw(&self, slice: &Slice) -> Option<String> {
        let (routine, inputs) = (
            &self.statement().routine,
            self.inputs(&slice.market, slice.maturity),
        );
        match self.statement().kind {
            Kind::Transform => self.flaw_of_transform(slice),
            Kind::Call => self
                .flaw_of_formula(slice)
                .or_else(|| self.lingering_time_value(slice)),
            Kind::Smile => self.flaw_of_formula(slice),
            Kind::Factor => Factor::new(routine, &inputs, slice.maturity)
                .map_or_else(Some, |factor| factor.flaw()),
            Kind::LocalVol => {
                let (price, time) = local_vol::hole(
                    &mut routine.on_reals(&inputs),
                    &slice.market,
                    slice.maturity,
                )?;
                Some(format!(
                    "`local_vol` is not a number at S = {}, t = {}",
                    short(price),
                    short(time)
                ))
            }
        }
    }

    fn some_prices(&self, slice: &Slice) -> Option<Prices> {
        ACCURACIES
            .into_iter()
            .find_map(|easing| self.prices(slice, easing * self.full_accuracy()))
    }

    fn disagreement(&self, other: &Self, slice: &Slice) -> Option<String> {
        let (own, others) = (self.some_prices(slice)?, other.some_prices(slice)?);
        let gap = |index: &usize| (own.calls[*index] - others.calls[*index]).abs();
        let worst = (0..slice.strikes.len()).max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        (gap(&worst) > 2.0 * (own.abs_error + others.abs_error) + HARMLESS * slice.scale()).then(|| {
            let [first, second] = [self, other].map(|model| model.statement().kind.name());
            format!(
                "{first} and {second} are different models: the call at strike {} is {} by the one and {} by the other, a gap of {}",
                short(slice.strikes[worst]),
                short(own.calls[worst]),
                short(others.calls[worst]),
                short(gap(&worst))
            )
        })
    }

    fn flaw_of_formula(&self, slice: &Slice) -> Option<String> {
        let kind = self.statement().kind;
        let (discount, forward) = (
            slice.log_discount().exp(),
            slice.carry().exp() * slice.market.spot,
        );
        let values = smile::values(self, slice, HARMLESS);
        values
            .iter()
            .zip(slice.strikes)
            .find_map(|(value, &strike)| {
                let (name, place) = (kind.name(), short(strike));
                let least = match kind {
                    Kind::Call => (discount * (forward - strike)).value.max(0.0),
                    _ => 0.0,
                };
                if !value.is_finite() {
                    return Some(format!("{name} is no real number at K = {place}"));
                }
                let what = if kind == Kind::Call {
                    format!("its intrinsic value on the forward, {}", short(least))
                } else {
                    "zero".to_owned()
                };
                (value.value + value.error + HARMLESS * least < least).then(|| {
                    format!(
                        "{name} is {} at K = {place}, which is below {what}",
                        short(value.value)
                    )
                })
            })
    }

    fn lingering_time_value(&self, slice: &Slice) -> Option<String> {
        let at_once = Slice {
            maturity: 1e-12 * slice.maturity,
            ..*slice
        };
        let (spot, calls) = (slice.market.spot, smile::values(self, &at_once, f64::MAX));
        calls.iter().zip(slice.strikes).find_map(|(call, &strike)| {
            let payoff = (spot - strike).max(0.0);
            ((call.value - payoff).abs() > call.error + 1e-3 * spot).then(|| {
                let [call, payoff, strike] = [call.value, payoff, strike].map(short);
                format!("as the maturity goes to 0, `call` goes to {call} at K = {strike}, and not to its payoff, {payoff}")
            })
        })
    }

    fn flaw_of_transform(&self, slice: &Slice) -> Option<String> {
        let at_maturity = |maturity| {
            self.statement()
                .routine
                .on_complex(&self.inputs(&slice.market, maturity))
        };
        let log_cf = &mut at_maturity(slice.maturity);
        let usual = log_cf.at_one(on_the_line(1.0));
        if !usual.is_finite() || usual.error > HARMLESS {
            // It may be 0 / 0 at just these inputs, and then its neighbours give the prices.
            let is_hopeless = !usual.is_finite() && singular::sounder(self, slice).next().is_none();
            return is_hopeless
                .then(|| "`log_cf` is not a finite number at u = 1 - i/2".to_owned());
        }
        let at_once = at_maturity(1e-12 * slice.maturity).at_one(on_the_line(1.0));
        let lingers = at_once.re.abs() - at_once.error > 0.1 * usual.re.abs() + HARMLESS;
        (misplaced(log_cf).or_else(|| asymmetry(log_cf)))
            .or_else(|| {
                lingers.then(|| {
                    "`log_cf` does not go to 0 with the maturity; a factor `T` may be missing"
                        .to_owned()
                })
            })
            .or_else(|| {
                let envelope = Characteristic::new(at_maturity(slice.maturity))?.envelope;
                let mut stretches = envelope
                    .windows(2)
                    .take_while(|pair| pair[0].1 > NEGLIGIBLE);
                stretches.find_map(|pair| {
                    excess(log_cf, pair[1].0).or_else(|| jump(log_cf, [pair[0].0, pair[1].0]))
                })
            })
            .or_else(|| self.arbitrage(slice))
    }

    /// A transform can pass every test of its values, and still have a negative density.
    fn arbitrage(&self, slice: &Slice) -> Option<String> {
        let (count, spacing) = LADDER;
        let spacing = spacing * self.deviation(&slice.market, slice.maturity).min(0.5);
        let moneyness = Vec::from_iter((-count..=count).map(|step| -f64::from(step) * spacing));
        let log_cf = self
            .statement()
            .routine
            .on_complex(&self.inputs(&slice.market, slice.maturity));
        let capped = Characteristic::new(log_cf)?.invert(&moneyness, Kernel::CAPPED, HARMLESS)?;
        // The strike and `E min(S, K)`, over the forward. The latter is concave.
        let point = |index: usize| {
            (
                (-moneyness[index]).exp(),
                capped.values[index] * (-0.5 * moneyness[index]).exp(),
            )
        };
        let is_convex = |&index: &usize| {
            let [below, here, above] = [index - 1, index, index + 1].map(point);
            let chord = below.1 + (above.1 - below.1) * (here.0 - below.0) / (above.0 - below.0);
            chord - here.1 > 4.0 * (capped.error + HARMLESS) * above.0.sqrt()
        };
        let index = (1..moneyness.len() - 1)
            .find(is_convex)
            .or_else(|| capped.out_of_bounds(&moneyness))?;
        let price = short(point(index).0 * slice.carry().value.exp() * slice.market.spot);
        Some(format!(
            "`log_cf` is of no distribution: its density is negative near or beyond the price {price}"
        ))
    }
}

/// With its phase between `-pi` and `pi`, since whole turns change nothing.
fn wrapped(log: Complex64) -> Complex64 {
    Complex64::new(log.re, log.im - TAU * (log.im / TAU).round())
}

/// The chances must add up to 1, and the mean must be the forward.
fn misplaced(log_cf: &mut OnComplex) -> Option<String> {
    let mut departure = |im: f64, inwards: f64| {
        let [here, near, further] = [0.0, BESIDE[0], BESIDE[1]]
            .map(|offset| log_cf.at_one(Value::new(0.0, im + inwards * offset, 0.0)));
        let (log, allowed) = if here.is_finite() && here.error < HARMLESS {
            (here, HARMLESS)
        } else {
            // With a heavy tail it may still be on its way to zero, and then it differs further in.
            let change = (further.complex() - near.complex()).norm();
            (near, near.error + ROUGHLY + change / ROUGHLY)
        };
        Some(wrapped(log.complex())).filter(|log| log.norm() > 2.0 * allowed)
    };
    let in_words = |log: Complex64| match log.im.abs() > HARMLESS {
        true => format!(
            "{} {} {}i",
            short(log.re),
            if log.im < 0.0 { '-' } else { '+' },
            short(log.im.abs())
        ),
        false => short(log.re),
    };
    if let Some(log) = departure(0.0, -1.0) {
        let advice = if (log - 1.0).norm() < ROUGHLY {
            ". It must be the logarithm of the characteristic function"
        } else {
            ""
        };
        return Some(format!(
            "the chances do not add up to 1: `log_cf` is {} at u = 0, and must be 0{advice}",
            in_words(log)
        ));
    }
    departure(-1.0, 1.0).map(|log| {
        format!(
            "the mean of the price at expiry is not the forward: `log_cf` is {} at u = -i, and must be 0. \
             It is that of log(S_T / F), so it has a compensator, and no term for the spot or the rates",
            in_words(log)
        )
    })
}

/// The log price is real, so `log_cf(-conj u)` is the conjugate of `log_cf(u)`.
fn asymmetry(log_cf: &mut OnComplex) -> Option<String> {
    let frequency = |k: usize| 0.5 * 1.3f64.powi(k as i32);
    let [right, left] =
        [1.0, -1.0].map(|side| log_cf.at(&Lanes::of(|k| on_the_line(side * frequency(k)))));
    let broken = (0..ORDER).find(|&k| {
        let (right, left) = (right.get(k), left.get(k));
        let gap = wrapped(right.complex() - left.complex().conj()).norm();
        (gap - 2.0 * (right.error + left.error)) * right.re.min(0.0).exp() > HARMLESS
    })?;
    Some(format!(
        "`log_cf` is of no real number: its values at u = {0} - i/2 and u = -{0} - i/2 are not conjugates. A factor `i` may be missing, or a parameter may lie outside the model's domain",
        short(frequency(broken))
    ))
}

/// No characteristic function is larger anywhere on a line than where that crosses the imaginary axis.
fn excess(log_cf: &mut OnComplex, u: f64) -> Option<String> {
    let [top, here] = [0.0, u].map(|u| log_cf.at_one(on_the_line(u)));
    (here.re - here.error > (top.re + top.error).min(0.0) + HARMLESS).then(|| {
        format!(
            "`log_cf` is of no distribution: its real part is {} at u = {} - i/2, and can be at most {} there. A sign may be wrong",
            short(here.re),
            short(u),
            short(top.re.min(0.0))
        )
    })
}

/// Closes in on the largest second difference, which outlives every zoom only at a jump.
fn jump(log_cf: &mut OnComplex, [mut low, mut high]: [f64; 2]) -> Option<String> {
    for _ in 0..ZOOMS {
        let spacing = (high - low) / (ORDER - 1) as f64;
        let logs = log_cf.at(&Lanes::of(|k| on_the_line(low + spacing * k as f64)));
        let bend = |k: usize| {
            let [before, here, after] = [k - 1, k, k + 1].map(|k| logs.get(k));
            let size = wrapped(before.complex() + after.complex() - 2.0 * here.complex()).norm();
            (
                size - 4.0 * (before.error + here.error + after.error),
                before.re.max(after.re).exp(),
            )
        };
        let worst = (1..ORDER - 1).max_by(|&a, &b| bend(a).0.total_cmp(&bend(b).0))?;
        let (size, modulus) = bend(worst);
        (size > 1e3 * HARMLESS && size * modulus > HARMLESS).then_some(())?;
        [low, high] = [worst - 1, worst + 1].map(|k| low + spacing * k as f64);
    }
    Some(format!(
        "`log_cf` jumps at u = {} - i/2, as it does where a `log`, a `sqrt` or a power crosses its branch cut. \
         In a Heston-like formula, write it with exp(-d T), not exp(d T)",
        short(low)
    ))
}
