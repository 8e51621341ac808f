//! Elements in the factor, laid out anew for each frequency.
//!
//! They grow outwards from the start, as fast as the solution and the coefficients allow, up to a wall or
//! until the factor is too unlikely to get further. Each level goes further, so what these estimates
//! miss shows in the gap between levels.

use super::{Factor, Local};
use crate::fourier::forcing;
use crate::pde::{
    MAX_ELEMENTS_A_SIDE, MAX_STIFFNESS, Mesh, RADIANS_PER_ELEMENT, Remoteness, Resolution,
};

/// The coefficients may be singular at a wall, so an element's far end is at most this many times as far from it.
const WALL_RATIO: f64 = 3.0;
/// The largest third difference of a coefficient over an element, as a share of its size.
const ROUGHNESS: f64 = 0.1;
/// With no wall to measure from, distances count from this many typical sizes behind the start.
const BEHIND: f64 = 4.0;
const SHRINKING: f64 = 0.7;
const MAX_SHRINKINGS: usize = 80;
/// A diffusion that has not fallen to this share of its usual size at a wall carries the factor through it.
const VANISHED: f64 = 1e-6;

pub(super) enum Stop {
    /// The factor gets to this value, at which the dynamics do not hold.
    Undefined(f64),
    TooHard,
}

pub(super) fn mesh(factor: &Factor, u: f64, resolution: &Resolution) -> Result<Mesh, Stop> {
    let reach = &factor.reach;
    let returns = factor.maturity / reach.memory;
    if returns > MAX_STIFFNESS {
        return Err(Stop::TooHard);
    }
    let layout = Layout {
        factor,
        u,
        // Each return to the start is another chance to get far.
        depth: resolution.depth + (4.0 * returns).ln(),
        wall_share: resolution.origin_share.powi(2),
    };
    let [lowest, highest] = [0, 1].map(|side| layout.last_edge(side));
    // A start on a wall lies in the element there.
    let anchor = factor.start.max(lowest).min(highest);
    let (mut edges, lower_buffer) = layout.march(anchor, 0, lowest)?;
    let (above, upper_buffer) = layout.march(anchor, 1, highest)?;
    edges.reverse();
    edges.push(anchor);
    edges.extend(above);
    Ok(Mesh {
        edges,
        buffers: [lower_buffer, upper_buffer],
    })
}

/// Of the side below, and of the side above.
const SIGNS: [f64; 2] = [-1.0, 1.0];

struct Layout<'a, 'b> {
    factor: &'a Factor<'b>,
    u: f64,
    depth: f64,
    wall_share: f64,
}

impl Layout<'_, '_> {
    /// Where the element at a wall begins.
    fn last_edge(&self, side: usize) -> f64 {
        let (reach, start) = (&self.factor.reach, self.factor.start);
        let wall = reach.walls[side];
        if wall.is_infinite() {
            return wall;
        }
        let typical = (start - wall)
            .abs()
            .max((reach.destination - wall).abs())
            .max(1e-3 * reach.spread);
        let inside = |share: f64| wall - SIGNS[side] * share * typical;
        let radians = self
            .samples(inside(0.5), inside(1.0))
            .map_or(0.0, |at| self.radians(&at, 0.5 * typical));
        let variance = |share: f64| {
            self.factor
                .at(inside(share))
                .map_or(0.0, |local| local.variance)
        };
        // A variance that has no bound at the wall makes the solution a power of the distance from it.
        let share = if variance(1e-8) > 10.0 * variance(1e-4) {
            self.wall_share.powi(3)
        } else {
            self.wall_share
        };
        inside(share / (2.0 * radians).max(1.0))
    }

    /// The edges on one side of `anchor` from near to far, and whether the last element is a buffer.
    fn march(&self, anchor: f64, side: usize, last_edge: f64) -> Result<(Vec<f64>, bool), Stop> {
        let reach = &self.factor.reach;
        let (sign, wall) = (SIGNS[side], reach.walls[side]);
        let mut remoteness = Remoteness::new(self.depth);
        let (mut v, mut edges) = (anchor, Vec::new());
        while edges.len() < MAX_ELEMENTS_A_SIDE {
            let is_remote = remoteness.is_beyond_depth();
            if (v - last_edge) * sign >= 0.0 {
                return self.ending_at(wall, v, sign, is_remote, edges);
            }
            let next = self
                .next_edge(v, anchor, sign, remoteness.slack())
                .ok_or(Stop::TooHard)?;
            edges.push(next);
            if is_remote {
                return Ok((edges, true));
            }
            let at = self.samples(v, next).ok_or(Stop::TooHard)?;
            let behind = (next - reach.walls[1 - side])
                .abs()
                .min((next - anchor).abs() + BEHIND * (reach.spread + anchor.abs()));
            for pair in at.windows(2) {
                let width = (next - v).abs() / 3.0;
                remoteness.pass(|discount| {
                    width * self.decay_rate(pair, [width, behind], sign, discount)
                });
            }
            v = next;
        }
        Err(Stop::TooHard)
    }

    fn ending_at(
        &self,
        wall: f64,
        v: f64,
        sign: f64,
        is_remote: bool,
        mut edges: Vec<f64>,
    ) -> Result<(Vec<f64>, bool), Stop> {
        let diffusion = |v: f64| {
            self.factor
                .at(v)
                .map_or(0.0, |local| local.squared_diffusion)
        };
        let usual = diffusion(self.factor.start)
            .max(diffusion(self.factor.reach.destination))
            .max(diffusion(v));
        let is_open = diffusion(wall).max(diffusion(wall + 1e-11 * (v - wall))) > VANISHED * usual;
        if is_open && !is_remote {
            return Err(Stop::Undefined(
                wall + sign * 0.01 * self.factor.reach.spread,
            ));
        }
        edges.push(wall);
        Ok((edges, is_open))
    }

    fn next_edge(&self, v: f64, anchor: f64, sign: f64, slack: f64) -> Option<f64> {
        let reach = &self.factor.reach;
        let [behind, ahead] = if sign > 0.0 {
            reach.walls
        } else {
            [reach.walls[1], reach.walls[0]]
        };
        let mut width = (2.0 * slack * reach.spread.max((v - anchor).abs()))
            .min((WALL_RATIO - 1.0) * (v - behind).abs())
            .min((1.0 - WALL_RATIO.recip()) * (ahead - v).abs());
        for _ in 0..MAX_SHRINKINGS {
            let next = v + sign * width;
            let fits = |at: [Local; 4]| {
                self.radians(&at, width) <= RADIANS_PER_ELEMENT * slack && is_smooth(&at, slack)
            };
            if self.samples(v, next).is_some_and(fits) {
                // `abs` and `max` have their kinks at zero, as a rule.
                let crosses_zero = v * next < 0.0 && v.abs() > 1e-6 * width;
                return Some(if crosses_zero { 0.0 } else { next });
            }
            width *= SHRINKING;
        }
        None
    }

    /// At the ends of an element, and at its thirds.
    fn samples(&self, from: f64, to: f64) -> Option<[Local; 4]> {
        let [a, b, c, d] =
            [0.0, 1.0, 2.0, 3.0].map(|third| self.factor.at(from + (to - from) * third / 3.0));
        Some([a?, b?, c?, d?])
    }

    /// How much `ln f` changes over an element: with the factor frozen, or once its diffusion has settled that.
    fn radians(&self, at: &[Local; 4], width: f64) -> f64 {
        let forcing = forcing(self.u);
        let of_a_third = |pair: &[Local]| {
            let frozen = 0.5
                * forcing
                * (pair[1].variance - pair[0].variance).abs()
                * self.factor.reach.memory;
            let ratio = (pair[0].variance + pair[1].variance)
                / (pair[0].squared_diffusion + pair[1].squared_diffusion);
            frozen.min(width / 3.0 * (forcing * ratio).sqrt())
        };
        at.windows(2).map(of_a_third).sum()
    }

    /// How fast, per unit of the factor, the discounted weight of the paths that pass between `pair` falls.
    fn decay_rate(
        &self,
        pair: &[Local],
        [width, behind]: [f64; 2],
        sign: f64,
        discount: f64,
    ) -> f64 {
        let mean = |part: fn(&Local) -> f64| 0.5 * (part(&pair[0]) + part(&pair[1]));
        let diffusion = mean(|at| at.squared_diffusion);
        // A diffusion that weakens outwards holds the paths that get there.
        let holding =
            (0.5 * (pair[0].squared_diffusion - pair[1].squared_diffusion) / width).max(0.0);
        // Far out the factor moves by shares of its distance, in whose logarithm it has a further drift.
        let outwards =
            sign * mean(|at| at.drift + 0.5 * at.covariance) + holding - 0.5 * diffusion / behind;
        let unhedged = 1.0 - mean(|at| at.correlation * at.correlation);
        let killing = 0.5 * (unhedged * self.u * self.u + 0.25) * mean(|at| at.variance);
        let loss = killing + discount / self.factor.maturity;
        let root = (outwards * outwards + 2.0 * diffusion * loss).sqrt();
        if outwards >= 0.0 {
            2.0 * loss / (root + outwards)
        } else {
            (root - outwards) / diffusion
        }
    }
}

fn is_smooth(at: &[Local; 4], slack: f64) -> bool {
    let parts: [fn(&Local) -> f64; 2] = [|at| at.variance, |at| at.squared_diffusion];
    parts.into_iter().all(|part| {
        let [a, b, c, d] = at.each_ref().map(part);
        (d - a + 3.0 * (b - c)).abs() <= ROUGHNESS * slack * a.max(b).max(c).max(d)
    })
}
