//! Put-call parity.

use super::{Check, Family, Gap, Side, Wanted, worst};
use crate::measure::slice::Slice;

pub(crate) static CHECK: Check = Check {
    code: "put-call-parity",
    family: Family::Parity,
    rule: "A call less its put must equal the discounted forward less the discounted strike.",
    remedy: "Price one side and take the other from parity: call - put = spot exp(-dividend_yield T) \
             - strike discount. Check that the yield and the discount enter both sides.",
    excusable: false,
};

pub(crate) fn measure(slice: &Slice) -> Option<Gap> {
    worst((0..slice.case.strikes.len()).map(|index| {
        let by_parity = slice.answer.calls[index] - slice.forward_value(index);
        slice.arbitrage_gap(Side::Put, index, Wanted::Exactly(by_parity))
    }))
}
