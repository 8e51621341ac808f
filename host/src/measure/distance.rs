//! The paper's A_M: the least change, in the largest price, that leaves no arbitrage.
//!
//! In units of the discounted forward, arbitrage-free calls are convex, fall from 1 at strike
//! zero, stay above intrinsic value and rise with maturity. The greatest such surface under
//! given ceilings is their convex hull, so a change suffices exactly when that hull clears the
//! floors, and bisection finds the least.

use crate::checks::Slice;
use crate::checks::hull::LowerHull;
use crate::pricer::Side;

/// The distance of `slices`, which ascend in maturity, as a share of the spot.
pub(crate) fn to_arbitrage_free(slices: &[&Slice]) -> f64 {
    const NEGLIGIBLE: f64 = 1e-15;
    const HUGE: f64 = 1e30;
    if suffices(slices, NEGLIGIBLE) {
        return 0.0;
    }
    let (mut low, mut high) = (NEGLIGIBLE, HUGE);
    while high > 1.001 * low {
        let middle = (low * high).sqrt();
        if suffices(slices, middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

fn suffices(slices: &[&Slice], change: f64) -> bool {
    let mut ceilings = vec![(0.0, 1.0)];
    slices.iter().rev().all(|slice| {
        let slack = change * slice.case.market.spot / slice.expiry.asset_value();
        let sides = slice
            .unit_prices(Side::Call)
            .zip(slice.unit_prices(Side::Put));
        let mut floors = Vec::new();
        for ((moneyness, call), (_, put)) in sides {
            let intrinsic = 1.0 - moneyness;
            let by_parity = put + intrinsic;
            ceilings.push((moneyness, call.min(by_parity) + slack));
            floors.push((
                moneyness,
                (call.max(by_parity) - slack).max(intrinsic).max(0.0),
            ));
        }
        ceilings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut lowest = f64::INFINITY;
        let hull = LowerHull::new(ceilings.iter().map(|&(moneyness, ceiling)| {
            lowest = lowest.min(ceiling);
            (moneyness, lowest)
        }));
        ceilings = hull.corners().to_vec();
        floors
            .iter()
            .all(|&(moneyness, floor)| hull.at(moneyness) >= floor)
    })
}
