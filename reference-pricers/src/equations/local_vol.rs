//! Local volatility, by Dupire's equation for `m(t, k) = E[min(S_t / F_t, k)]`:
//!
//! ```text
//! m_t = local_vol(k F_t, t)^2 k^2 m_kk / 2
//! ```
//!
//! `m` is zero at `k = 0`, which absorbs, and flat far out. Implicit Euler steps shrink as the square of
//! the grid's spacing, so the error is a series in that square, and extrapolation removes its first terms.

use super::routine::OnReals;
use crate::Market;
use crate::capped::Capped;

/// How many times finer than the base each grid is.
const LEVELS: [usize; 9] = [2, 3, 4, 6, 8, 11, 15, 20, 27];
/// The spacing of the base in `asinh(ln k / width)`, and its steps in time.
const BASE_SPACING: f64 = 0.3;
const BASE_STEPS: usize = 3;
/// The grid ends at this `|ln k|`, where `k` is about 1e-11.
const REACH: f64 = 25.0;
const WIDTHS: [f64; 2] = [1e-7, 0.5];
const EXTRAPOLATED_LEVELS: usize = 4;
const INTERPOLATED_NODES: usize = 12;
/// Two levels can agree by chance, so this share of the change before counts too.
const EARLIER_SHARE: f64 = 0.125;
const SAFETY: f64 = 2.0;
const ROUNDING: f64 = 1e-12;
/// Stands in for a volatility that has overflowed. Either makes `m` straight.
const HUGE: f64 = 1e60;

/// The variance that gathers along the forward.
pub(super) fn variance(local_vol: &mut OnReals, market: &Market, maturity: f64) -> f64 {
    const TIMES: u32 = 8;
    let times = (0..TIMES).map(|index| maturity * (f64::from(index) + 0.5) / f64::from(TIMES));
    let squares = times.map(|time| local_vol.at::<1>(forward(market, time), time)[0].powi(2));
    squares.sum::<f64>() * maturity / f64::from(TIMES)
}

fn forward(market: &Market, time: f64) -> f64 {
    market.spot * ((market.rate - market.dividend_yield) * time).exp()
}

/// A price and a time on the coarsest grid at which the volatility is not a number.
pub(super) fn hole(local_vol: &mut OnReals, market: &Market, maturity: f64) -> Option<(f64, f64)> {
    let outwards = (0..=100)
        .flat_map(|step| [1.0, -1.0].map(|side| side * REACH * (f64::from(step) / 100.0).powi(2)));
    let mut points = outwards
        .flat_map(|log| [0.01, 0.5, 1.0].map(|share| (market.spot * log.exp(), share * maturity)));
    points.find(|&(price, time)| local_vol.at::<1>(price, time)[0].is_nan())
}

pub(super) fn capped(
    mut local_vol: OnReals,
    (market, maturity): (&Market, f64),
    moneyness: &[f64],
    tolerance: f64,
) -> Option<Capped> {
    let width = variance(&mut local_vol, market, maturity)
        .sqrt()
        .clamp(WIDTHS[0], WIDTHS[1]);
    width.is_finite().then_some(())?;
    // Each row extrapolates one level further than the row before it.
    let (mut table, mut earlier_change): (Vec<Vec<f64>>, f64) = (Vec::new(), f64::INFINITY);
    for (index, &level) in LEVELS.iter().enumerate() {
        let grid = Grid::new(width, level);
        let solution = grid.solve(&mut local_vol, market, maturity, BASE_STEPS * level * level);
        let mut rows = vec![Vec::from_iter(
            moneyness.iter().map(|&x| grid.capped(&solution, x)),
        )];
        rows[0]
            .iter()
            .all(|value| value.is_finite())
            .then_some(())?;
        for (order, coarser) in table.iter().enumerate().take(EXTRAPOLATED_LEVELS - 1) {
            let gain = (level as f64 / LEVELS[index - order - 1] as f64).powi(2) - 1.0;
            let pairs = rows[order].iter().zip(coarser);
            rows.push(
                pairs
                    .map(|(fine, coarse)| fine + (fine - coarse) / gain)
                    .collect(),
            );
        }
        if let Some((now, before)) = rows.last().zip(table.last()) {
            let change = now
                .iter()
                .zip(before)
                .map(|(now, before)| (now - before).abs())
                .fold(0.0, f64::max);
            let error = SAFETY * change.max(EARLIER_SHARE * earlier_change) + ROUNDING;
            if error <= 1.9 * tolerance {
                return Some(Capped {
                    values: now.clone(),
                    error,
                });
            }
            earlier_change = change;
        }
        table = rows;
    }
    None
}

/// Nodes `k = exp(width sinh(spacing j))` for `j` from `-half` to `half`, so that the payoff's kink is on one.
struct Grid {
    width: f64,
    spacing: f64,
    half: usize,
    nodes: Vec<f64>,
}

impl Grid {
    fn new(width: f64, level: usize) -> Self {
        let end = (REACH / width).asinh();
        let half = (end / BASE_SPACING).ceil() as usize * level;
        let spacing = end / half as f64;
        let node = |index: usize| (width * (spacing * (index as f64 - half as f64)).sinh()).exp();
        Self {
            width,
            spacing,
            half,
            nodes: (0..=2 * half).map(node).collect(),
        }
    }

    /// `m` at the maturity. The steps start short, which also suits a volatility in the root of time.
    fn solve(
        &self,
        local_vol: &mut OnReals,
        market: &Market,
        maturity: f64,
        steps: usize,
    ) -> Vec<f64> {
        let (nodes, last) = (&self.nodes, self.nodes.len() - 1);
        // What `k^2 m_kk / 2` gives to the differences with the nodes below and above.
        let weights = Vec::from_iter(nodes.windows(3).map(|k| {
            let scale = k[1] * k[1] / (k[2] - k[0]);
            [scale / (k[1] - k[0]), scale / (k[2] - k[1])]
        }));
        let mut values = Vec::from_iter(nodes.iter().map(|k| k.min(1.0)));
        // Each node is its entry of `values`, plus the next node times one less this.
        let mut slack = vec![1.0; nodes.len()];
        let time = |step: f64| maturity * (step / steps as f64).powi(2);
        for step in (0..steps).map(|step| step as f64) {
            let (middle, length) = (time(step + 0.5), time(step + 1.0) - time(step));
            let forward = forward(market, middle);
            for (j, [below, above]) in (1..last).zip(&weights) {
                let [volatility] = local_vol.at(nodes[j] * forward, middle);
                let variance = length * volatility.clamp(-HUGE, HUGE).powi(2);
                // Sums of positive terms, since the usual pivots cancel where the volatility is huge.
                let kept = 1.0 + variance * below * slack[j - 1];
                let inverse = (kept + variance * above).recip();
                values[j] = (values[j] + variance * below * values[j - 1]) * inverse;
                slack[j] = kept * inverse;
            }
            values[last] = values[last - 1] / slack[last - 1];
            for j in (1..last).rev() {
                values[j] += (1.0 - slack[j]) * values[j + 1];
            }
        }
        values
    }

    /// The capped value at the log-moneyness `x`, by interpolating `m / (k / (1 + k))`, which is flat at both ends.
    fn capped(&self, solution: &[f64], x: f64) -> f64 {
        let place =
            (-x.clamp(-REACH, REACH) / self.width).asinh() / self.spacing + self.half as f64;
        let first = (place as usize + 1).saturating_sub(INTERPOLATED_NODES / 2);
        let first = first.min(solution.len() - INTERPOLATED_NODES);
        let near = first..first + INTERPOLATED_NODES;
        let term = |j: usize| {
            let others = near.clone().filter(|&other| other != j);
            let weight: f64 = others
                .map(|other| (place - other as f64) / (j as f64 - other as f64))
                .product();
            weight * solution[j] * (1.0 + self.nodes[j].recip())
        };
        near.clone().map(term).sum::<f64>() / (2.0 * (0.5 * x).cosh())
    }
}
