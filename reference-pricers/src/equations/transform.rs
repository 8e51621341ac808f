//! `log_cf` as a transform to invert. Nothing is known of its tail, so that is scanned.

use std::cell::RefCell;
use std::f64::consts::PI;

use num_complex::Complex64;

use super::routine::{Lanes, OnComplex};
use super::value::Value;
use crate::capped::Capped;
use crate::fourier::{self, ORDER, Sample, Transform};
use crate::kernel::{Kernel, Quantity};

const FIRST_FREQUENCY: f64 = 0.5;
const STRIDE: f64 = 1.25;
/// These reach 3e13, where the tail of a price is under 1e-14 even if the transform never decays.
const SCAN_BATCHES: usize = 6;
/// The logarithm at which `M` underflows.
const NOTHING: f64 = -745.0;
/// Between the revivals of even ten thousand jumps, `ln |M|` stays above this.
const GONE_FOR_GOOD: f64 = -1e5;
/// A smaller rise of `ln |M|` is no ripple.
const LEAST_RISE: f64 = 1e-6;
/// Rises count only where `ln |M|`, with twice the rise added, is above this.
const NEGLIGIBLE: f64 = -45.0;
/// The widest panel of a transform that ripples, over the deviation, whose inverse is a peak's least width.
const PEAK_WIDTHS_PER_PANEL: f64 = 16.0;
const RIPPLING_PANELS: usize = 4096;

/// The argument of `log_cf` at the frequency `u` of Lewis's line.
pub(super) fn on_the_line(u: f64) -> Value {
    Value::new(u, -0.5, 0.0)
}

/// Roughly the variance of the log price, from how `|M|` starts to fall.
pub(super) fn variance(log_cf: &mut OnComplex) -> f64 {
    const PROBE: f64 = 0.25;
    let logs = log_cf.at(&Lanes::of(|k| on_the_line(PROBE * k as f64)));
    2.0 * (logs.get(0).re - logs.get(1).re) / (PROBE * PROBE)
}

pub(super) struct Characteristic<'a> {
    log_cf: RefCell<OnComplex<'a>>,
    /// Frequencies from zero on, each with a bound on `ln |M|` from there on. `M` is dropped beyond the last.
    pub envelope: Vec<(f64, f64)>,
    /// The frequency up to which `|M|` ripples, and the widest panel there.
    ripples: (f64, f64),
}

impl<'a> Characteristic<'a> {
    /// `None` if it has no value at the lowest frequencies.
    pub fn new(mut log_cf: OnComplex<'a>) -> Option<Self> {
        let (mut envelope, mut ripples) = (scan(&mut log_cf), (0.0, f64::INFINITY));
        (envelope.len() > 2).then_some(())?;
        let (mut trough, mut margin) = (0.0f64, 0.0f64);
        for &(u, log) in &envelope {
            let rise = log - trough;
            if rise > LEAST_RISE && log + 2.0 * rise > NEGLIGIBLE {
                (margin, ripples.0) = (margin.max(2.0 * rise), 2.0 * u);
            }
            trough = trough.min(log);
        }
        if margin > 0.0 {
            ripples.1 = PEAK_WIDTHS_PER_PANEL / variance(&mut log_cf).abs().sqrt();
        }
        // The peaks of a ripple lie between the frequencies that were scanned.
        let mut highest = f64::NEG_INFINITY;
        for (u, log) in envelope.iter_mut().rev() {
            highest = highest.max(*log + if *u <= ripples.0 { margin } else { 0.0 });
            *log = highest.min(0.0);
        }
        Some(Self {
            log_cf: RefCell::new(log_cf),
            envelope,
            ripples,
        })
    }

    pub fn invert(&self, moneyness: &[f64], kernel: Kernel, tolerance: f64) -> Option<Capped> {
        let dropped = self.dropped(kernel);
        (dropped <= 0.5 * tolerance).then_some(())?;
        let panels = if self.ripples.0 > 0.0 {
            RIPPLING_PANELS
        } else {
            fourier::SMOOTH_PANELS
        };
        let mut capped = fourier::invert(self, moneyness, kernel, tolerance - dropped, panels)?;
        capped.error += dropped;
        Some(capped)
    }

    fn end(&self) -> f64 {
        self.envelope[self.envelope.len() - 1].0
    }

    /// What lies beyond the scan, provided that `|M|` does not rise again, and for a derivative that
    /// it keeps half of its slope.
    fn dropped(&self, kernel: Kernel) -> f64 {
        let [.., (_, before), (end, last)] = self.envelope[..] else {
            return f64::INFINITY;
        };
        let slope = 0.5 * (before - last) / STRIDE.ln();
        let fall = match kernel.quantity {
            _ if last <= NOTHING => return 0.0,
            Quantity::Capped => 1.0,
            Quantity::Density => (slope - 1.0).max(0.0),
            _ => slope,
        };
        last.exp() * kernel.gain(end) / (PI * end * fall)
    }
}

/// Bounds on `ln |M|` at rising frequencies, until it is gone for good or its terms overflow or cancel.
fn scan(log_cf: &mut OnComplex) -> Vec<(f64, f64)> {
    let (mut found, mut next) = (Vec::<(f64, f64)>::with_capacity(2 * ORDER), 0.0);
    for _ in 0..SCAN_BATCHES {
        let frequencies: [f64; ORDER] = std::array::from_fn(|_| {
            let following = (STRIDE * next).max(FIRST_FREQUENCY);
            std::mem::replace(&mut next, following)
        });
        let logs = log_cf.at(&Lanes::of(|k| on_the_line(frequencies[k])));
        for (k, &u) in frequencies.iter().enumerate() {
            let (log, before) = (logs.get(k), found.last().map_or(0.0, |last| last.1));
            let bound = log.re + log.error;
            if !log.is_finite() || log.error > 1.0 && bound > before {
                return found;
            }
            // Rounding must not look like a ripple.
            found.push((
                u,
                if log.re - log.error <= before {
                    bound.min(before)
                } else {
                    bound
                },
            ));
            if bound < GONE_FOR_GOOD && found.len() > 2 {
                return found;
            }
        }
    }
    found
}

impl Transform for Characteristic<'_> {
    fn sample(&self, u: f64) -> Sample {
        let log = self.log_cf.borrow_mut().at_one(on_the_line(u));
        Sample {
            log: log.complex(),
            log_error: log.error,
        }
    }

    fn samples(&self, frequencies: [f64; ORDER]) -> ([Complex64; ORDER], [f64; ORDER]) {
        let logs = self
            .log_cf
            .borrow_mut()
            .at(&Lanes::of(|k| on_the_line(frequencies[k])));
        (
            std::array::from_fn(|k| logs.get(k).complex()),
            std::array::from_fn(|k| logs.get(k).error),
        )
    }

    fn log_envelope(&self, u: f64) -> f64 {
        match u < self.end() {
            true => self.envelope[self.envelope.partition_point(|point| point.0 <= u) - 1].1,
            false => f64::NEG_INFINITY,
        }
    }

    fn widest_panel(&self, u: f64) -> f64 {
        let widest = if u < self.ripples.0 {
            self.ripples.1
        } else {
            f64::INFINITY
        };
        widest.min(self.end().next_up() - u)
    }
}
