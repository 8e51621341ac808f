//! What a report says of a pricer's Greeks.

use crate::assess::GreekAccuracy;
use crate::plain::{self, size};

fn percent(share: Option<f64>) -> String {
    format!("{}%", size(100.0 * share.unwrap_or_default()))
}

fn names<'a>(greeks: impl Iterator<Item = &'a GreekAccuracy>) -> Option<String> {
    let names = greeks.map(|each| match &each.sides[..] {
        [side] => format!("{} ({side}s only)", each.greek),
        _ => each.greek.to_owned(),
    });
    let names = Vec::from_iter(names);
    (!names.is_empty()).then(|| plain::list(&names))
}

/// Those that were judged, and never failed.
fn right(greeks: &[GreekAccuracy]) -> Option<String> {
    names(
        greeks
            .iter()
            .filter(|each| each.cases > 0 && each.failed == 0),
    )
}

/// `counted` says how much was judged, and `typical` what a median is taken over.
pub(super) fn in_words(
    greeks: &[GreekAccuracy],
    counted: fn(usize) -> String,
    typical: &str,
) -> Vec<String> {
    let wrong = greeks.iter().filter(|each| each.failed > 0).map(|each| {
        let typically = match each.median {
            None => String::new(),
            _ if each.is_typically_right() => format!(" It is right in most {typical}s."),
            median => format!(" The typical {typical} is off by {}.", percent(median)),
        };
        let how_far = if each.has_reference {
            "up to"
        } else {
            "at least"
        };
        let (name, worst) = (each.greek, percent(each.worst));
        format!("Wrong: {name}, by {how_far} {worst} of its largest size.{typically}")
    });
    let judged = || greeks.iter().filter(|each| each.cases > 0);
    let right = right(greeks).map(|names| {
        let cases = judged().map(|each| each.cases).min().unwrap_or_default();
        let basis = match judged().all(|each| each.has_reference) {
            true => "Right to 0.1% of the largest size over the strikes",
            false => "In step with its own prices, which is the only test without a reference",
        };
        format!("{basis}, in {}: {names}.", counted(cases))
    });
    let unjudged = names(greeks.iter().filter(|each| each.cases == 0));
    let unjudged = unjudged.map(|names| format!("Given, but not judged: {names}."));
    let units = judged().filter(|each| !each.unit.is_empty());
    let units = Vec::from_iter(units.map(|each| format!("{} {}", each.greek, each.unit)));
    let units = (!units.is_empty()).then(|| format!("Read as: {}.", units.join("; ")));
    wrong.chain(right).chain(unjudged).chain(units).collect()
}

/// Continues a severity that the Greeks have decided.
pub(super) fn severity_in_words(greeks: &[GreekAccuracy], are_prices_right: bool) -> String {
    let wrong = Vec::from_iter(greeks.iter().filter(|each| each.failed > 0));
    let prices = match are_prices_right {
        true => "no price missed the tolerance, but",
        false => "its prices miss the tolerance too, but its Greeks are further off:",
    };
    let worst = wrong.iter().filter_map(|each| each.worst).reduce(f64::max);
    let names = plain::list(&Vec::from_iter(
        wrong.iter().map(|each| each.greek.to_owned()),
    ));
    let verb = if wrong.len() == 1 { "is" } else { "are" };
    format!(
        "{prices} {names} {verb} wrong, by as much as {} of the largest size over the strikes",
        percent(worst)
    )
}
