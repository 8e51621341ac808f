//! Options that pay 1 in cash.

use crate::Prices;
use crate::ball::Ball;
use crate::law::Law;
use crate::slice::Slice;

/// The prices, or `None` if their bound would exceed `accuracy`, which is a share of the payment.
pub(super) fn prices(law: &dyn Law, slice: &Slice, accuracy: f64) -> Option<Prices> {
    let discount = Ball::evaluated(law.log_bond(slice.market.rate, slice.maturity), 0.0).exp();
    if !discount.is_finite() {
        return None;
    }
    let call_and_put = |chance: Ball| {
        let call = discount * chance.clamped(0.0, 1.0);
        [call, discount - call]
    };
    let chances = law.chances_above(slice, accuracy / discount.value)?;
    let prices: Vec<_> = chances.into_iter().map(call_and_put).collect();
    Prices::within(&prices, accuracy)
}
