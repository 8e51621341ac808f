//! How wrong a table is. Its rows stand in for the random cases of a pricer.

use super::{Accuracy, GreekAccuracy, Part, Severity, Worst};
use crate::checks::Wanted;
use crate::measure::table::{Desk, Mark, Marking, Status};
use crate::measure::{BP, Offered};
use crate::oracle::{Expiry, GREEK_TOLERANCE};
use crate::plain::rounded;

impl Accuracy {
    pub(crate) fn of_a_table(desk: &Desk, marking: &Marking, statuses: &[Status]) -> Self {
        let prices = || {
            marking
                .marks
                .iter()
                .filter(|mark| mark.quote.greek.is_none())
        };
        let is_wrong = |mark: &&Mark| mark.status == Status::Wrong;
        let by_size = |a: &&Mark, b: &&Mark| desk.bp(a).total_cmp(&desk.bp(b));
        // Beside a wrong price, the rounding of a right one is of no interest.
        let worst = prices().filter(is_wrong).max_by(by_size);
        let worst = worst.or_else(|| prices().filter(|mark| mark.is_measured()).max_by(by_size));
        let rows = marking.marks.chunk_by(|a, b| a.row == b.row);
        let mut errors = Vec::from_iter(rows.filter_map(|marks| {
            let own = marks
                .iter()
                .filter(|mark| mark.quote.greek.is_none() && mark.status != Status::Unjudged);
            own.map(|mark| (desk.bp(mark), mark.status < Status::Wrong))
                .max_by(|a, b| b.1.cmp(&a.1).then(a.0.total_cmp(&b.0)))
        }));
        errors.sort_by(|a, b| a.0.total_cmp(&b.0));
        let judged = statuses
            .iter()
            .filter(|status| **status != Status::Unjudged);
        let (judged, right) = (
            judged.clone().count(),
            judged.filter(|status| **status < Status::Wrong).count(),
        );
        let all = Part {
            draws: judged,
            share_within: (judged > 0).then(|| right as f64 / judged as f64),
            median_bp: errors
                .get(errors.len() / 2)
                .filter(|error| error.0.is_finite())
                .map(|error| rounded(error.0, 4)),
            worst_bp: worst.map(|mark| rounded(desk.bp(mark), 4)),
        };
        let mut accuracy = Self {
            worst: worst.map(|mark| Worst::of_a_mark(desk, mark)),
            unanswered: statuses
                .iter()
                .filter(|status| **status == Status::NonFinite)
                .count(),
            greeks: marking
                .greeks
                .iter()
                .map(|offered| GreekAccuracy::of_a_table(offered, marking))
                .collect(),
            contract: all,
            of_prices: Severity::None,
            ..Self::default()
        };
        if prices().any(|mark| mark.status >= Status::Wrong) || !marking.breaches.is_empty() {
            let within = errors.iter().filter(|error| error.1).count();
            let typical = Part {
                draws: errors.len(),
                ..accuracy.contract.clone()
            };
            accuracy.of_prices = accuracy.of_a_failure(&typical, accuracy.unanswered == 0, within);
        }
        accuracy.severity = accuracy
            .of_prices
            .max(accuracy.of_greeks().unwrap_or(Severity::None));
        accuracy
    }
}

impl Desk<'_> {
    /// The error of a price. That of a failed one is infinite.
    pub(crate) fn bp(&self, mark: &Mark) -> f64 {
        match mark.status {
            Status::NonFinite => f64::INFINITY,
            _ => (mark.error() / self.table.unit(mark.row) / BP).min(1e300),
        }
    }
}

impl Worst {
    fn of_a_mark(desk: &Desk, mark: &Mark) -> Self {
        let (mut case, side) = (desk.table.case(mark.row), mark.quote.side);
        let (expiry, strike) = (
            Expiry::new(desk.oracle(mark.row).contract, &case),
            case.strikes[0],
        );
        let vol = |price| {
            expiry
                .vol_of(side, strike, price)
                .filter(|_| case.product.is_european())
        };
        let vols = vol(mark.quote.value).zip(vol(mark.reference));
        case.id = format!("row-{}", mark.row + 1);
        Self {
            bp: rounded(desk.bp(mark), 4),
            vol_points: vols.map(|(own, wanted)| rounded(100.0 * (own - wanted).abs(), 4)),
            money: rounded(mark.error().min(1e300), 4),
            side,
            strike,
            price: mark.quote.value,
            wanted: mark.reference,
            case,
            row: Some(mark.row + 1),
            unit: desk.table.unit(mark.row),
            rule: Wanted::Exactly(mark.reference),
            is_excused: mark.status == Status::Excused,
            is_on_a_reused_instance: false,
        }
    }
}

impl GreekAccuracy {
    fn of_a_table(offered: &Offered, marking: &Marking) -> Self {
        let greek = offered.greek;
        let own = marking
            .marks
            .iter()
            .filter(|mark| mark.quote.greek == Some(greek) && mark.status != Status::Unjudged);
        // What rounding can account for is no part of the error.
        let share = |mark: &Mark| {
            let rounding = mark.quote.rounding;
            let share =
                GREEK_TOLERANCE * (mark.error() - rounding).max(0.0) / (mark.tolerance - rounding);
            rounded(
                if mark.is_measured() {
                    share.min(1e6)
                } else {
                    1e6
                },
                3,
            )
        };
        let mut shares = Vec::from_iter(own.clone().map(share));
        shares.sort_by(f64::total_cmp);
        Self {
            greek: greek.name(),
            sides: offered.sides.clone(),
            unit: offered.unit.0,
            scale: offered.unit.1,
            has_reference: true,
            cases: shares.len(),
            failed: own.filter(|mark| mark.status >= Status::Wrong).count(),
            median: shares.get(shares.len() / 2).copied(),
            worst: shares.last().copied(),
        }
    }
}
