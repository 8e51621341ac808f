//! The ratios between the usual lengths of a year.

const DAYS: [f64; 7] = [365.0, 252.0, 360.0, 365.25, 250.0, 366.0, 260.0];

fn pairs() -> impl Iterator<Item = [f64; 2]> {
    // Nearly every mix-up has one of the first three on each side, or 365 on one.
    let all = DAYS
        .into_iter()
        .flat_map(|first| DAYS.map(|second| [first, second]));
    all.filter(|pair| {
        let is_common = pair.iter().all(|days| DAYS[..3].contains(days));
        pair[0] != pair[1] && (is_common || pair.contains(&DAYS[0]))
    })
}

pub(crate) fn ratios() -> impl Iterator<Item = f64> {
    pairs().map(|[first, second]| first / second)
}

/// Such as "365 / 252", if `ratio` is that.
pub(crate) fn name(ratio: f64) -> Option<String> {
    let is_near = |[first, second]: &[f64; 2]| {
        (ratio - first / second).abs() < (0.01 * (ratio - 1.0).abs()).min(2e-4)
    };
    pairs()
        .find(is_near)
        .map(|[first, second]| format!("{first} / {second}"))
}
