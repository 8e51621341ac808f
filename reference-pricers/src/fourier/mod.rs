//! Fourier inversion of any transform, with an error bound.
//!
//! By Lewis's formula the capped value at log-moneyness `x` is the real part of the integral of
//! `exp(iux) M(u) / (pi (u^2 + 1/4))` over `u > 0`. All but `exp(iux)` is fitted by a polynomial on
//! each panel, and the fit is integrated exactly. The fit and its error are thus the same for every
//! strike, however far out.

mod batch;
mod legendre;
mod oscillatory;
mod panel;
mod transform;

use std::f64::consts::PI;

use crate::capped::{Capped, FAR_MONEYNESS};
use crate::kernel::Kernel;
use batch::Batch;
pub(crate) use legendre::ORDER;
use panel::Panel;
pub(crate) use transform::{Normal, Product, Sample, Transform, forcing};

/// A panel budget several times what any transform without revivals needs.
pub(crate) const SMOOTH_PANELS: usize = 256;

/// Every transform is analytic within 1/2 of the real line, so no feature near zero is finer.
const FIRST_WIDTH: f64 = 0.5;
/// A panel's greatest width, as a multiple of its distance from zero.
const RELATIVE_WIDTH: f64 = 2.0;
/// Past this frequency the tail is under the rounding error even if the transform never decays.
const MAX_FREQUENCY: f64 = 1e16;
/// The share of the tolerance left to the tail beyond the last panel.
const TAIL_SHARE: f64 = 0.01;

/// Capped values whose truncation and fit errors stay within `tolerance`, or `None` if that takes
/// more than `max_panels`. The error returned adds rounding and the transform's own error.
pub(crate) fn invert(
    transform: &impl Transform,
    moneyness: &[f64],
    kernel: Kernel,
    tolerance: f64,
    max_panels: usize,
) -> Option<Capped> {
    let (edges, tail) = lay_edges(transform, kernel, TAIL_SHARE * tolerance, max_panels)?;
    let panels = fit_panels(transform, kernel, &edges, tolerance - tail, max_panels)?;

    let far = if kernel.is_bounded() {
        FAR_MONEYNESS
    } else {
        f64::INFINITY
    };
    let near = |x: f64| x.clamp(-far, far);
    // The last batch is filled by repeating its strikes.
    let batch = |chunk: &[f64]| batch::each(|k| near(chunk[k.min(chunk.len() - 1)]));
    let batches: Vec<Batch> = moneyness.chunks(batch::WIDTH).map(batch).collect();
    let reach = moneyness
        .iter()
        .fold(0.0, |reach, &x| near(x).abs().max(reach));
    let mut totals = vec![Batch::default(); batches.len()];
    let mut error = tail + f64::EPSILON * (1 + panels.len()) as f64;
    for panel in &panels {
        panel::add_integrals(panel, &batches, &mut totals);
        error += panel.fit_error + panel.evaluation_error(reach, kernel.blur);
    }
    let mut values = totals.into_flattened();
    values.truncate(moneyness.len());
    Some(Capped { values, error })
}

/// Bounds the values of this transform, and of its product with any other.
pub(crate) fn ceiling(transform: &impl Transform, kernel: Kernel) -> f64 {
    if kernel.is_bounded() {
        1.0
    } else {
        tail(transform, kernel, 0.0, f64::MAX)
    }
}

/// Bounds the integral beyond `u`. Once that is over `limit`, it may be infinite.
fn tail(transform: &impl Transform, kernel: Kernel, mut u: f64, limit: f64) -> f64 {
    if kernel.is_capped() {
        return transform.log_envelope(u).exp() / (PI * u).max(1.0);
    }
    // The integral of a derivative converges only as the envelope falls, so follow it to underflow.
    let mut sum = 0.0;
    while sum <= limit && u < MAX_FREQUENCY {
        let (envelope, width) = (transform.log_envelope(u).exp(), u.max(FIRST_WIDTH));
        if envelope == 0.0 {
            return sum;
        }
        sum += width * envelope * kernel.gain(u) / (PI * forcing(u));
        u += width;
    }
    f64::INFINITY
}

/// Panel edges from zero to where the envelope bounds the rest by `tail_limit`, and that bound.
fn lay_edges(
    transform: &impl Transform,
    kernel: Kernel,
    tail_limit: f64,
    max_panels: usize,
) -> Option<(Vec<f64>, f64)> {
    let mut edges = vec![0.0];
    let mut u = 0.0;
    while edges.len() <= max_panels && u < MAX_FREQUENCY {
        let tail = tail(transform, kernel, u, tail_limit);
        if tail <= tail_limit {
            return Some((edges, tail));
        }
        u += (RELATIVE_WIDTH * u)
            .max(FIRST_WIDTH)
            .min(transform.widest_panel(u));
        edges.push(u);
    }
    None
}

/// Fits each interval, then halves the worst until the fit errors add up to at most `tolerance`.
fn fit_panels(
    transform: &impl Transform,
    kernel: Kernel,
    edges: &[f64],
    tolerance: f64,
    max_panels: usize,
) -> Option<Vec<Panel>> {
    let fit = |start, end| panel::fit(transform, kernel, start, end);
    let mut panels = edges
        .windows(2)
        .map(|edge| fit(edge[0], edge[1]))
        .collect::<Option<Vec<_>>>()?;
    while panels.iter().map(|panel| panel.fit_error).sum::<f64>() > tolerance {
        let fair_share = 0.5 * tolerance / panels.len() as f64;
        for index in 0..panels.len() {
            let Panel {
                start,
                end,
                fit_error,
                ..
            } = panels[index];
            if fit_error < fair_share {
                continue;
            }
            if panels.len() >= max_panels {
                return None;
            }
            let middle = 0.5 * (start + end);
            panels[index] = fit(start, middle)?;
            panels.push(fit(middle, end)?);
        }
    }
    Some(panels)
}
