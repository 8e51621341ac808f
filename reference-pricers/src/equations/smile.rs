//! Prices from a formula in the strike: the call itself, or Black's volatility.

use std::f64::consts::TAU;

use super::routine::Lanes;
use super::singular::{self, OFFSETS, SPACING};
use super::value::Value;
use super::{Described, Kind};
use crate::ball::Ball;
use crate::fourier::ORDER;
use crate::gaussian::{Deviation, cdf};
use crate::slice::Slice;
use crate::{Market, Prices};

/// Neighbouring strikes are tried at these multiples of the usual spacing, since a narrow law needs near ones.
const STRIKE_SPACINGS: [f64; 3] = [1.0, 0.1, 0.01];

/// The formula's own value at each strike. It is unknown where that is not real.
fn plain(model: &Described, market: &Market, maturity: f64, strikes: &[f64]) -> Vec<Ball> {
    let mut formula = model
        .statement()
        .routine
        .on_complex(&model.inputs(market, maturity));
    let batches = strikes.chunks(ORDER).flat_map(|chunk| {
        // The forward is rounded, and that acts as an error of the strike would.
        let strike = |strike: f64| Value::new(strike, 0.0, 2.0 * f64::EPSILON * strike);
        let values = formula.at(&Lanes::of(|k| strike(chunk[k.min(chunk.len() - 1)])));
        (0..chunk.len()).map(move |k| values.get(k).ball().unwrap_or(Ball::UNKNOWN))
    });
    batches.collect()
}

/// The same, from neighbours wherever the bound is above `wanted`.
pub(super) fn values(model: &Described, slice: &Slice, wanted: f64) -> Vec<Ball> {
    let (market, maturity) = (slice.market, slice.maturity);
    let mut values = plain(model, &market, maturity, slice.strikes);
    for (value, &strike) in values.iter_mut().zip(slice.strikes) {
        let by_strike = STRIKE_SPACINGS.iter().map(|share| {
            let near = plain(
                model,
                &market,
                maturity,
                &OFFSETS.map(|offset| strike * (1.0 + offset * share * SPACING)),
            );
            std::array::from_fn(|node| near[node])
        });
        let by_input = singular::neighbours(model, market)
            .map(|near| near.map(|(model, market)| plain(&model, &market, maturity, &[strike])[0]));
        let mut attempts = by_strike.chain(by_input).map(singular::middle);
        while value.error > wanted
            && let Some(attempt) = attempts.next()
        {
            if attempt.is_finite() && attempt.error < value.error {
                *value = attempt;
            }
        }
    }
    values
}

pub(super) fn prices(model: &Described, slice: &Slice, accuracy: f64) -> Option<Prices> {
    let (allowed, discount) = (accuracy * slice.scale(), slice.log_discount().exp());
    let forward = slice.carry().exp() * slice.market.spot;
    let is_call = model.statement().kind == Kind::Call;
    // A price moves by less than this for each unit of the formula.
    let gain = if is_call {
        1.0
    } else {
        forward.value * discount.value * slice.maturity.sqrt()
    };
    let found = values(model, slice, 0.25 * allowed / gain);
    let pair = |(&value, &strike): (&Ball, &f64)| {
        if is_call {
            return [value, value - discount * (forward - strike)];
        }
        if value.value < 0.0 {
            return [Ball::UNKNOWN; 2];
        }
        let deviation = Deviation::new(Ball::exact(slice.maturity).sqrt() * value.value);
        let score = deviation.score(Ball::log_ratio(slice.market.spot, strike) + slice.carry());
        let half = deviation.size() * 0.5;
        [1.0, -1.0].map(|side| {
            let mean = forward * cdf((score + half) * side) - cdf((score - half) * side) * strike;
            (discount * mean * side).widened(gain * value.error)
        })
    };
    Prices::within(
        &Vec::from_iter(found.iter().zip(slice.strikes).map(pair)),
        allowed,
    )
}

/// Roughly the variance of the log price, from the formula just beside the forward.
pub(super) fn variance(model: &Described, market: &Market, maturity: f64) -> f64 {
    let forward = market.spot * ((market.rate - market.dividend_yield) * maturity).exp();
    let found = plain(model, market, maturity, &[forward * (1.0 + 1e-5)])[0];
    match model.statement().kind {
        _ if !found.is_finite() => f64::NAN,
        Kind::Call => TAU * (found.value * (market.rate * maturity).exp() / forward).powi(2),
        _ => found.value.powi(2) * maturity,
    }
}
