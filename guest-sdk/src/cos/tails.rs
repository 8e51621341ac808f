//! Chooses the interval and the tilt from the moments `M(p) = E[exp(p X)]`.
//!
//! A cosine series prices the payoff mirrored at each edge `e` of its interval. The mirror image of
//! the strike lies at `2e - k`, so an edge need only go half way to where the tail is negligible.

use std::ops::Range;

/// The largest order tried. It bounds a deviation of about 1e-6.
const MAX_ORDER: f64 = (1 << 22) as f64;
/// How closely the order at which moments explode is approached, as a share of it.
const EXPLOSION_GAP: f64 = 1.0 / 32.0;
const MAX_BISECTIONS: usize = 24;
/// A tilt may magnify the series' terms, and so its rounding, by this logarithm at most.
const MAX_LOG_GAIN: f64 = 6.0;
/// A far strike can offset a huge moment in the gain, but the moment itself must not overflow.
const MAX_LOG_MOMENT: f64 = 300.0;

#[derive(Clone, Copy, Debug)]
struct Moment {
    order: f64,
    log_value: f64,
}

/// Finite moments, and the error `exp(-exponent)` that each tail may cause.
#[derive(Clone, Debug)]
pub(super) struct Tails {
    exponent: f64,
    moments: Vec<Moment>,
}

impl Tails {
    pub fn probe(exponent: f64, mut log_moment: impl FnMut(f64) -> Option<f64>) -> Self {
        let known = [0.0, 1.0].map(|order| Moment {
            order,
            log_value: 0.0,
        });
        let mut tails = Self {
            exponent,
            moments: known.to_vec(),
        };
        let mut moment = |order| {
            let log_value = log_moment(order).filter(|value| value.is_finite())?;
            Some(Moment { order, log_value })
        };
        tails.probe_side(0.0, -1.0, &mut moment);
        tails.probe_side(1.0, 2.0, &mut moment);
        tails
    }

    /// The log-strikes beyond which the out-of-the-money option is worth less than the error.
    pub fn reach(&self) -> Range<f64> {
        let nearest = |on_side: fn(f64) -> bool| {
            let moments = self.moments.iter().filter(|moment| on_side(moment.order));
            // Without a moment above 1, no strike is far enough out.
            moments
                .map(|moment| self.distance(moment))
                .fold(f64::MAX_EXP.into(), f64::min)
        };
        -nearest(|order| order <= 0.0)..nearest(|order| order > 1.0)
    }

    /// The tilt and interval that need the fewest modes for log-strikes between these two.
    pub fn cheapest_interval(&self, strikes: [f64; 2]) -> Option<(f64, Range<f64>)> {
        let tilts = self
            .moments
            .iter()
            .filter(|tilt| tilt.order == 0.0 || tilt.order > 1.0);
        let candidates = tilts.filter_map(|tilt| {
            let log_gain = (tilt.log_value + (1.0 - tilt.order) * strikes[0]).max(0.0);
            if tilt.order > 0.0 && (log_gain > MAX_LOG_GAIN || tilt.log_value > MAX_LOG_MOMENT) {
                return None;
            }
            let interval =
                self.edge(tilt.order, -1.0, strikes)?..self.edge(tilt.order, 1.0, strikes)?;
            // The payoff's own decay supplies about half of the exponent; the transform, the rest.
            let cost = (interval.end - interval.start) * (self.exponent / 2.0 + log_gain);
            Some((cost, tilt.order, interval))
        });
        let (_, tilt, interval) = candidates.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((tilt, interval))
    }

    /// Doubles the order while the bound improves, and closes in on an explosion if it meets one.
    fn probe_side(
        &mut self,
        mut finite: f64,
        mut order: f64,
        moment: &mut impl FnMut(f64) -> Option<Moment>,
    ) {
        let mut nearest = f64::INFINITY;
        while let Some(found) = moment(order) {
            self.moments.push(found);
            let distance = self.distance(&found);
            if distance >= nearest || order.abs() >= MAX_ORDER {
                return;
            }
            (nearest, finite, order) = (distance, order, 2.0 * order);
        }
        let mut infinite = order;
        for _ in 0..MAX_BISECTIONS {
            if (infinite - finite).abs() <= EXPLOSION_GAP * finite.abs() {
                return;
            }
            let middle = (finite + infinite) / 2.0;
            match moment(middle) {
                Some(found) => {
                    self.moments.push(found);
                    finite = middle;
                }
                None => infinite = middle,
            }
        }
    }

    /// The `|k|` at which `M(p) exp((1 - p) k)`, a bound on the out-of-the-money option, is the error.
    fn distance(&self, moment: &Moment) -> f64 {
        (moment.log_value + self.exponent) / (moment.order - 1.0).abs()
    }

    /// The nearest edge that some moment justifies, on the left (`side` -1) or the right (1).
    ///
    /// With `q = |p - tilt|`, the mirrored payoff is worth at most
    /// `M(p) exp((1 - tilt) k - q |2e - k|)`. On the side where the option pays, the edge must also
    /// lie beyond [`Self::distance`].
    fn edge(&self, tilt: f64, side: f64, strikes: [f64; 2]) -> Option<f64> {
        let pays = (tilt > 0.0) == (side > 0.0);
        let beyond_tilt = self
            .moments
            .iter()
            .filter(|moment| side * (moment.order - tilt) > 0.0);
        let edges = beyond_tilt.map(|moment| {
            let decay = (moment.order - tilt).abs();
            let [low, high] = strikes.map(|k| {
                let mirror = (moment.log_value + self.exponent + (1.0 - tilt) * k) / decay;
                mirror.max(side * k).midpoint(side * k)
            });
            let edge = low.max(high);
            if pays {
                edge.max(self.distance(moment))
            } else {
                edge
            }
        });
        edges.reduce(f64::min).map(|edge| side * edge)
    }
}
