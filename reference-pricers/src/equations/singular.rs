//! Prices where a formula is 0 / 0, as Hagan's is at the money: from six neighbours in one input.

use super::Described;
use super::transform::on_the_line;
use crate::ball::Ball;
use crate::slice::Slice;
use crate::{Market, Prices};

/// Where the neighbours lie, in spacings.
pub(super) const OFFSETS: [f64; 6] = [1.0, -1.0, 2.0, -2.0, 3.0, -3.0];
/// The spacing, as a share of an input's size, and the least size that an input is taken to have.
pub(super) const SPACING: f64 = 2e-3;
const LEAST_SIZE: f64 = 0.25;
/// Rounding may call for a wider spacing, by these factors.
const WIDENINGS: [f64; 3] = [1.0, 6.0, 30.0];
/// With less rounding than this, `log_cf` has failed for another reason.
const SOUND: f64 = 1e-12;

/// The sums and the differences of the neighbours on either side.
fn parts(values: [Ball; 6]) -> [[Ball; 3]; 2] {
    [1.0, -1.0].map(|sign| [0, 2, 4].map(|right| values[right] + values[right + 1] * sign))
}

/// The value amid the neighbours. Their highest differences stand for its error, and show a kink or a step.
pub(super) fn middle(values: [Ball; 6]) -> Ball {
    let [even, odd] = parts(values);
    let fourth = (even[0] * 5.0 - even[1] * 8.0 + even[2] * 3.0) / 60.0;
    let fifth = (odd[0] * 5.0 - odd[1] * 4.0 + odd[2]) / 4.0;
    ((even[0] * 15.0 - even[1] * 6.0 + even[2]) / 20.0)
        .widened(8.0 * fourth.value.abs() + fifth.value.abs())
}

/// The slope there, per spacing.
pub(super) fn slope(values: [Ball; 6]) -> Ball {
    let [_, odd] = parts(values);
    let fifth = (odd[0] * 5.0 - odd[1] * 4.0 + odd[2]) / 60.0;
    ((odd[0] * 45.0 - odd[1] * 9.0 + odd[2]) / 60.0).widened(16.0 * fifth.value.abs())
}

/// The model and the market at the neighbours in each parameter, and in the rate.
pub(super) fn neighbours(
    model: &Described,
    market: Market,
) -> impl Iterator<Item = [(Described, Market); 6]> {
    let inputs = move |widening| (0..=model.values.len()).map(move |input| (input, widening));
    WIDENINGS
        .into_iter()
        .flat_map(inputs)
        .map(move |(input, widening)| {
            OFFSETS.map(|offset| {
                let (mut model, mut market) = (model.clone(), market);
                let value = model.values.get_mut(input).unwrap_or(&mut market.rate);
                *value += offset * widening * SPACING * value.abs().max(LEAST_SIZE);
                (model, market)
            })
        })
}

/// The neighbours at which `log_cf` rounds far less than here.
pub(super) fn sounder(
    model: &Described,
    slice: &Slice,
) -> impl Iterator<Item = [(Described, Market); 6]> {
    let maturity = slice.maturity;
    let rounding = move |model: &Described, market: &Market| {
        let inputs = model.inputs(market, maturity);
        let log = model
            .statement()
            .routine
            .on_complex(&inputs)
            .at_one(on_the_line(1.0));
        if log.is_finite() {
            log.error
        } else {
            f64::INFINITY
        }
    };
    let own = rounding(model, &slice.market);
    neighbours(model, slice.market)
        .take_while(move |_| own > SOUND)
        .filter(move |near| {
            near.iter()
                .all(|(model, market)| rounding(model, market) < 0.1 * own)
        })
}

pub(super) fn transform_prices(model: &Described, slice: &Slice, accuracy: f64) -> Option<Prices> {
    sounder(model, slice).find_map(|near| {
        let priced = near.iter().map(|(model, market)| {
            Slice {
                market: *market,
                ..*slice
            }
            .price(&model.under(*market), 0.2 * accuracy)
        });
        let priced: Vec<Prices> = priced.collect::<Option<_>>()?;
        let pair = |index: usize| {
            [0, 1].map(|side| middle(std::array::from_fn(|node| priced[node].balls(index)[side])))
        };
        Prices::within(
            &Vec::from_iter((0..slice.strikes.len()).map(pair)),
            accuracy * slice.scale(),
        )
    })
}
