//! Where the factor can go, and where it usually does.

use super::{Factor, Local};

const PATH_STEPS: u32 = 16;
/// A wall is sought up to `4^WALL_STEPS` typical moves away.
const WALL_STEPS: i32 = 24;

#[derive(Default)]
pub(super) struct Reach {
    /// Below and above the start, the last value at which the dynamics hold. Infinite where there is none.
    pub walls: [f64; 2],
    /// About how far the factor moves until expiry.
    pub spread: f64,
    /// Where its drift alone would take it.
    pub destination: f64,
    /// How long it remembers its start, at most the maturity.
    pub memory: f64,
    pub integrated_variance: f64,
}

impl Reach {
    pub fn of(factor: &Factor) -> Self {
        let mut reach = Self::along_the_mean(factor);
        reach.walls = [-1.0, 1.0].map(|side| wall(factor, side, reach.spread));
        reach
    }

    /// Follows the factor's mean and variance, as if its drift were linear over each step.
    fn along_the_mean(factor: &Factor) -> Self {
        let step = factor.maturity / f64::from(PATH_STEPS);
        let (mut mean, mut scatter, mut total, mut reversion) =
            (factor.start, 0.0f64, 0.0, f64::INFINITY);
        for _ in 0..PATH_STEPS {
            let Some(here) = factor.at(mean) else { break };
            let nudge = 1e-6 * mean.abs().max(1e-3);
            let beside = factor.at(mean + nudge).unwrap_or(here);
            let pull = ((here.drift - beside.drift) / nudge).max(1e-9 / factor.maturity);
            let lasting = |pull: f64| -(-pull * step).exp_m1() / pull;
            reversion = reversion.min(pull);
            scatter += (here.squared_diffusion - 2.0 * pull * scatter) * lasting(2.0 * pull);
            let next = mean + here.drift * lasting(pull);
            let middle = 0.5 * (mean + next);
            let sides = [-1.0, 1.0].map(|side| factor.at(middle + side * scatter.sqrt()));
            total += step
                * match sides {
                    [Some(low), Some(high)] => 0.5 * (low.variance + high.variance),
                    _ => factor.at(middle).unwrap_or(here).variance,
                };
            mean = if factor.at(next).is_some() {
                next
            } else {
                mean
            };
        }
        let spread = scatter.sqrt() + (mean - factor.start).abs();
        Self {
            walls: [f64::NEG_INFINITY, f64::INFINITY],
            spread: spread.max(1e-4 * factor.start.abs()).max(1e-12),
            destination: mean,
            memory: (reversion + factor.maturity.recip()).recip(),
            integrated_variance: total,
        }
    }
}

fn wall(factor: &Factor, side: f64, spread: f64) -> f64 {
    let faces_zero = factor.start * side < 0.0 || factor.start == 0.0;
    let cannot_cross = |zero: Local| {
        let turns_back = zero.drift * side < 0.0 || zero.drift == 0.0 && factor.start != 0.0;
        zero.squared_diffusion == 0.0 && turns_back
    };
    let stops_at_zero = faces_zero
        && (factor.at(side * 1e-30).is_none() || factor.at(0.0).is_none_or(cannot_cross));
    let mut inside = factor.start;
    for distance in (-2..WALL_STEPS).map(|step| spread * 4f64.powi(step)) {
        let mut outside = factor.start + side * distance;
        if stops_at_zero && outside * side >= 0.0 {
            outside = -side * 1e-30;
            if factor.start == 0.0 || factor.at(outside).is_some() {
                return 0.0;
            }
        }
        if factor.at(outside).is_none() {
            for _ in 0..80 {
                let middle = 0.5 * (inside + outside);
                *if factor.at(middle).is_some() {
                    &mut inside
                } else {
                    &mut outside
                } = middle;
            }
            return inside;
        }
        inside = outside;
    }
    side * f64::INFINITY
}

/// Feller's test, with the asset as the unit of account: the price is a martingale unless the factor
/// then gets to infinity in a finite time, with a variance that grows.
pub(super) fn explodes(factor: &Factor) -> bool {
    const STEPS_PER_DECADE: usize = 20;
    const DECADES: usize = 14;
    let growth = 10f64.powf((STEPS_PER_DECADE as f64).recip());
    let on_side = |(side, wall): (f64, f64)| -> Option<bool> {
        wall.is_infinite().then_some(())?;
        // The mean time that the factor takes for a further unit of distance, and for each decade.
        let (mut distance, mut pace, mut times) = (factor.reach.spread, 0.0, [0.0; DECADES]);
        for step in 0..STEPS_PER_DECADE * DECADES {
            let width = distance * (growth - 1.0);
            distance += width;
            let local = factor.at(factor.start + side * distance)?;
            let (outwards, diffusion) = (
                side * (local.drift + local.covariance),
                0.5 * local.squared_diffusion,
            );
            let exponent = -outwards * width / diffusion;
            let gained = if exponent == 0.0 {
                width / diffusion
            } else {
                -exponent.exp_m1() / outwards
            };
            pace = pace * exponent.exp() + gained;
            times[step / STEPS_PER_DECADE] += pace * width;
        }
        let far = factor.at(factor.start + side * distance)?.variance;
        // An explosion behind a barrier that is hardly ever climbed shows in no price.
        let is_quick = times.iter().sum::<f64>() < 1e9 * factor.maturity;
        Some(
            is_quick
                && times[DECADES - 1] < 0.5 * times[DECADES - 4]
                && far * factor.maturity > 1e6,
        )
    };
    [-1.0, 1.0]
        .into_iter()
        .zip(factor.reach.walls)
        .any(|side| on_side(side) == Some(true))
}
