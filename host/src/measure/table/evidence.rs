//! A table's evidence: how often each check was applied and failed, and its worst residual.

use super::{Desk, Mark, Marking, Status};
use crate::checks::{Check, Residual};
use crate::measure::Evidence;
use crate::measure::evidence::{CheckRecord, ResidualRecord};
use crate::{plain, products};

impl Evidence {
    pub(crate) fn of_a_table(desk: &Desk, marking: &Marking) -> Self {
        let checks = products::all_checks().into_iter();
        Self {
            has_reference: marking.source.is_some(),
            reference_bound_bp: marking.source.map(|_| plain::rounded(marking.bound_bp, 3)),
            checks: checks
                .filter_map(|check| record(desk, marking, check))
                .collect(),
            ..Self::default()
        }
    }
}

/// Values are counted for accuracy, and sets of rows for arbitrage. Only a broken rule leaves a record there.
fn record(desk: &Desk, marking: &Marking, check: &'static Check) -> Option<CheckRecord> {
    let is_its =
        |mark: &&Mark| mark.status != Status::Unjudged && std::ptr::eq(mark.check(), check);
    let marks = marking.marks.iter().filter(is_its);
    let breaches = marking
        .breaches
        .iter()
        .filter(|breach| std::ptr::eq(breach.check, check));
    let all = marks.clone().map(|mark| (mark.row, mark.residual()));
    let all = all.chain(
        breaches
            .clone()
            .map(|breach| (breach.rows[0], breach.residual)),
    );
    let (row, worst): (usize, Residual) = all.max_by(|a, b| a.1.ratio().total_cmp(&b.1.ratio()))?;
    let (case, broken) = (desk.table.case(row), breaches.count());
    Some(CheckRecord {
        code: check.code,
        block: check.family.block(),
        measured: if broken > 0 {
            marking.shared_sets
        } else {
            marks.clone().count()
        },
        failed: broken + marks.filter(|mark| mark.status >= Status::Wrong).count(),
        worst: ResidualRecord::of(check.code, worst.ratio(), Some(worst), &case),
        worst_at: case,
    })
}
