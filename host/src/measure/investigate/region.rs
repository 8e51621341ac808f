//! Where in the contract a fault lives, from the random requests that failed and those that did not.

use crate::measure::checks::{Family, accuracy};
use crate::measure::probe::Stage;
use crate::measure::terms::feller_ratio;
use crate::measure::trial::Trial;

pub(crate) const FELLER_RATIO: &str = "the Feller ratio";
/// A likelihood ratio that chance all but never reaches, over every threshold of every input.
const SIGNIFICANT: f64 = 25.0;
const WINGS: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) enum Region {
    /// Most failures have no wrong price within two deviations of the forward.
    Wings,
    Beyond {
        input: String,
        threshold: f64,
        is_above: bool,
        /// The share of requests that fail beyond the threshold, and short of it.
        shares: [f64; 2],
    },
}

pub(super) fn locate(trials: &[Trial], family: Family) -> Vec<Region> {
    let is_drawn = |trial: &&Trial| matches!(trial.probe.stage, Stage::Extremes | Stage::Random);
    let can_fail = |trial: &&Trial| family != Family::Accuracy || trial.accuracy().is_some();
    let drawn: Vec<&Trial> = trials.iter().filter(is_drawn).filter(can_fail).collect();
    let Some(first) = drawn.first() else {
        return Vec::new();
    };
    let names = first
        .probe
        .case
        .inputs()
        .map(|(name, _)| name)
        .chain([FELLER_RATIO]);
    let mut splits: Vec<(f64, Region)> = names
        .filter_map(|name| best_split(&drawn, name, family))
        .collect();
    splits.sort_by(|a, b| b.0.total_cmp(&a.0));
    let strongest = splits.first().map_or(0.0, |split| split.0);
    let telling = splits
        .into_iter()
        .take(2)
        .filter(|split| split.0 >= strongest / 2.0);
    let wings = (family == Family::Accuracy && lives_in_the_wings(&drawn)).then_some(Region::Wings);
    wings
        .into_iter()
        .chain(telling.map(|(_, region)| region))
        .collect()
}

fn best_split(trials: &[&Trial], name: &str, family: Family) -> Option<(f64, Region)> {
    let point = |trial: &&Trial| {
        let case = &trial.probe.case;
        let value = if name == FELLER_RATIO {
            feller_ratio(case)
        } else {
            case.input(name)
        };
        Some((
            value.filter(|value| value.is_finite())?,
            trial.fails(family),
        ))
    };
    let mut points: Vec<(f64, bool)> = trials.iter().filter_map(point).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (count, failed) = (
        points.len() as f64,
        points.iter().filter(|point| point.1).count() as f64,
    );
    let mut failed_below = 0.0;
    let splits = points.windows(2).zip(1..).filter_map(|(pair, below)| {
        failed_below += f64::from(pair[0].1);
        let (below, failed_above) = (f64::from(below), failed - failed_below);
        let gain = likelihood(failed_below, below) + likelihood(failed_above, count - below)
            - likelihood(failed, count);
        let shares = [failed_below / below, failed_above / (count - below)];
        (pair[0].0 < pair[1].0).then_some((2.0 * gain, (pair[0].0 + pair[1].0) / 2.0, shares))
    });
    let (strength, threshold, [below, above]) = splits.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let shares = [below.max(above), below.min(above)];
    let region = Region::Beyond {
        input: name.to_owned(),
        threshold,
        is_above: above > below,
        shares,
    };
    (strength > SIGNIFICANT && shares[1] < shares[0] / 3.0).then_some((strength, region))
}

/// The greatest log-likelihood of `failed` among `count` equal chances.
fn likelihood(failed: f64, count: f64) -> f64 {
    let term = |part: f64| {
        if part > 0.0 {
            part * (part / count).ln()
        } else {
            0.0
        }
    };
    term(failed) + term(count - failed)
}

fn lives_in_the_wings(trials: &[&Trial]) -> bool {
    let failed = trials.iter().filter(|trial| trial.fails(Family::Accuracy));
    let is_right_inside: Vec<bool> = (failed.filter_map(|trial| {
        let slice = trial.slice()?;
        let mut inside = accuracy::gaps(slice, slice.truths.first()?)
            .filter(|gap| slice.terms.deviations(slice.case.strikes[gap.index]).abs() <= WINGS)
            .peekable();
        inside.peek()?;
        Some(inside.all(|gap| gap.ratio() <= 1.0))
    }))
    .collect();
    let right_inside = is_right_inside.iter().filter(|&&is_right| is_right).count();
    right_inside >= 5 && 3 * right_inside >= 2 * is_right_inside.len()
}
