//! Put-call parity.

use super::{Check, Family, Residual, Slice, Wanted};
use crate::pricer::{Side, Sides};

pub(crate) static CHECK: Check = Check {
    code: "put-call-parity",
    family: Family::Parity,
    rule: "A call less its put must equal the discounted forward less the discounted strike.",
    remedy: "Price one side and take the other from parity: call - put = spot exp(-dividend_yield T) \
             - strike discount. Check that the yield and the discount enter both sides.",
    excusable: false,
};

pub(crate) fn measure(slice: &Slice) -> Option<Residual> {
    (slice.sides == Sides::Both).then_some(())?;
    slice.worst((0..slice.case.strikes.len()).map(|index| {
        let (call, put) = (slice.answer.calls[index], slice.answer.puts[index]);
        let by_parity = Wanted::Exactly(call - slice.forward_value(index));
        // Prices that have blown up fail their bounds. Their rounding is no second fault.
        let tolerance = slice
            .arbitrage_tolerance
            .max(4.0 * f64::EPSILON * call.abs());
        Residual::new(Side::Put, index, put, by_parity, tolerance)
    }))
}
