//! What a pricer costs, whether that is less than another's, and where it goes.

use std::collections::BTreeMap;
use std::fmt;

use rayon::prelude::*;
use ridge_repository::{Case, Contract};
use serde::{Deserialize, Serialize};

use crate::load::Loaded;
use crate::measure::{Reading, Readings, costs};
use crate::plain::{self, size};
use crate::pricer::Pricer;
use crate::sandbox::Plugin;

/// Of two pricers that cost the same, one beats the other's quickest in all its rounds but one once in 429 races.
const ROUNDS: usize = 7;
/// It must also do so by this much.
const CPU_MARGIN: f64 = 0.95;
const SAMPLES: usize = 100;
const MAX_FUNCTIONS: usize = 8;
const COSTLIEST: usize = 3;

/// Of one request, as a mean over the panel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cost {
    Fuel(f64),
    CpuSeconds(f64),
}

impl Cost {
    pub(super) fn of(pricer: &dyn Pricer, readings: &Readings) -> Option<Self> {
        Some(Self::in_unit_of(
            pricer,
            plain::rounded(readings.mean_cost()?, 4),
        ))
    }

    fn in_unit_of(pricer: &dyn Pricer, amount: f64) -> Self {
        match pricer.cpu_time() {
            Some(_) => Self::CpuSeconds(amount),
            None => Self::Fuel(amount),
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fuel(fuel) => write!(formatter, "{fuel:.1e} fuel"),
            Self::CpuSeconds(seconds) => write!(formatter, "{} ms of CPU", size(1e3 * seconds)),
        }
    }
}

pub(super) struct Race {
    /// The challenger's cost over the holder's.
    pub cost_ratio: f64,
    pub is_won: bool,
}

/// Fuel repeats, so one round settles it. CPU time does not, so the two take turns.
/// There is no race between a plugin and a process, or if a request fails.
pub(super) fn race(
    [challenger, holder]: [&dyn Pricer; 2],
    contract: &Contract,
    cases: &[Case],
) -> Option<Race> {
    let (rounds, margin) = match (challenger.cpu_time(), holder.cpu_time()) {
        (Some(_), Some(_)) => (ROUNDS, CPU_MARGIN),
        (None, None) => (1, 1.0),
        _ => return None,
    };
    let (mut own, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        own.push(spent(challenger, contract, cases)?);
        theirs.push(spent(holder, contract, cases)?);
    }
    own.sort_by(f64::total_cmp);
    theirs.sort_by(f64::total_cmp);
    Some(Race {
        cost_ratio: plain::rounded(own[rounds / 2] / theirs[rounds / 2], 3),
        is_won: own[rounds.saturating_sub(2)] < margin * theirs[0],
    })
}

fn spent(pricer: &dyn Pricer, contract: &Contract, cases: &[Case]) -> Option<f64> {
    Some(costs(pricer, contract, cases)?.iter().sum())
}

/// Each reported control, with the values that it took.
pub(super) fn controls(readings: &Readings) -> Vec<String> {
    let mut ranges: BTreeMap<&String, (f64, f64)> = BTreeMap::new();
    for (name, value) in readings.panel.iter().flat_map(|it| &it.controls) {
        let range = ranges.entry(name).or_insert((*value, *value));
        *range = (range.0.min(*value), range.1.max(*value));
    }
    let each = ranges
        .into_iter()
        .map(|(name, (low, high))| match low == high {
            true => format!("`{name}` is {}", plain::number(low)),
            false => format!("`{name}` from {} to {}", size(low), size(high)),
        });
    each.collect()
}

/// Where the cost of a passing pricer goes, and how much of the tolerance that buys, a statement at a time.
pub(super) fn breakdown(
    loaded: &Loaded,
    contract: &Contract,
    readings: &Readings,
) -> Option<Vec<String>> {
    let (pricer, mean) = (loaded.pricer(), readings.mean_cost()?);
    let shown = |amount| Cost::in_unit_of(pricer, amount);
    let cost = |reading: &Reading| reading.cost.unwrap_or_default();
    let mut panel = Vec::from_iter(&readings.panel);
    let total = mean * panel.len() as f64;
    let percent = |part: f64| format!("{:.0}%", 100.0 * part / total);

    panel.sort_by(|a, b| cost(b).total_cmp(&cost(a)));
    let mut lines = vec![format!(
        "A request costs {} on average, over {} from the whole contract. The cheapest costs {}.",
        shown(mean),
        panel.len(),
        shown(cost(panel.last()?))
    )];
    lines.extend(
        panel
            .iter()
            .take(COSTLIEST)
            .map(|it| described(it, shown(cost(it)))),
    );
    let alone = Vec::from_iter(panel.iter().map(|it| it.case.with_strikes_at(&[0])));
    let strikes: usize = panel.iter().map(|it| it.case.strikes.len()).sum();
    lines.extend(spent(pricer, contract, &alone).map(|alone| {
        let strikes = size(strikes as f64 / panel.len() as f64);
        format!(
            "They have {strikes} strikes on average. With one each, {} of the cost is left.",
            percent(alone)
        )
    }));
    if let Loaded::Plugin(plugin, _) = loaded {
        lines.extend(functions(plugin, &readings.panel, total));
    }

    panel.sort_by(|a, b| a.case.maturity.total_cmp(&b.case.maturity));
    lines.extend(panel.chunks(panel.len().div_ceil(3)).map(|group| {
        let mut errors = Vec::from_iter(group.iter().map(|it| it.severity));
        errors.sort_by(f64::total_cmp);
        format!(
            "Maturities from {} to {} take {} of the cost. Their median error is {} of the tolerance, and their worst {}.",
            size(group[0].case.maturity),
            size(group[group.len() - 1].case.maturity),
            percent(group.iter().map(|it| cost(it)).sum()),
            size(errors[errors.len() / 2]),
            size(errors[errors.len() - 1]),
        )
    }));
    Some(lines)
}

fn described(reading: &Reading, cost: Cost) -> String {
    let named =
        |(name, value): (&str, f64)| format!("{name} = {}", plain::exact(plain::rounded(value, 4)));
    let inputs = Vec::from_iter(reading.case.inputs().map(named));
    let controls = reading
        .controls
        .iter()
        .map(|(name, value)| named((name, *value)));
    let controls = match Vec::from_iter(controls) {
        controls if controls.is_empty() => String::new(),
        controls => format!(" Its controls are {}.", controls.join(", ")),
    };
    format!(
        "One of the costliest takes {cost}, for an error of {} of the tolerance, at {}.{controls}",
        size(reading.severity),
        inputs.join(", ")
    )
}

/// Stops the plugin at even steps of the panel's fuel, and counts the functions that are running.
fn functions(plugin: &Plugin, panel: &[Reading], total: f64) -> Option<String> {
    let function_at = |sample: usize| {
        let mut left = total * (sample as f64 + 0.5) / SAMPLES as f64;
        for reading in panel {
            if left < reading.cost? {
                return plugin.function_at(&reading.case, left as u64);
            }
            left -= reading.cost?;
        }
        None
    };
    let sampled: Vec<String> = (0..SAMPLES)
        .into_par_iter()
        .filter_map(function_at)
        .collect();
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    sampled
        .into_iter()
        .for_each(|name| *counts.entry(name).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let shares = counts.iter().take(MAX_FUNCTIONS);
    let shares = Vec::from_iter(
        shares.map(|(name, count)| format!("{}% in `{name}`", 100 * count / SAMPLES)),
    );
    (!shares.is_empty()).then(|| {
        format!(
            "Of {SAMPLES} samples of the fuel, {}. An inlined function counts as its caller.",
            shares.join(", ")
        )
    })
}
