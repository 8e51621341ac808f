//! Arithmetic on several strikes at once, without branches, so that the compiler vectorises it.
//!
//! Nothing here is fused or reordered, so every instruction set gives the same bits.

use crate::elementary;

pub(super) const WIDTH: usize = 8;

/// One number for each strike of a batch.
pub(super) type Batch = [f64; WIDTH];

/// `array::from_fn` is not always inlined, and would then keep the baseline's instructions.
#[inline(always)]
pub(super) fn each(lane: impl Fn(usize) -> f64) -> Batch {
    let mut batch = [0.0; WIDTH];
    for (index, value) in batch.iter_mut().enumerate() {
        *value = lane(index);
    }
    batch
}

/// Horner's rule for `N` polynomials in `x`, whose coefficients start at the constant.
#[inline(always)]
pub(super) fn polynomials<const N: usize>(coefficients: &[[f64; N]], x: &Batch) -> [Batch; N] {
    let mut sums = [[0.0; WIDTH]; N];
    for row in coefficients.iter().rev() {
        for (sum, coefficient) in sums.iter_mut().zip(row) {
            *sum = each(|k| sum[k] * x[k] + coefficient);
        }
    }
    sums
}

#[inline(always)]
pub(super) fn sin_cos(angles: &Batch) -> [Batch; 2] {
    let (mut sin, mut cos) = (Batch::default(), Batch::default());
    for k in 0..WIDTH {
        (sin[k], cos[k]) = elementary::sin_cos(angles[k]);
    }
    [sin, cos]
}
