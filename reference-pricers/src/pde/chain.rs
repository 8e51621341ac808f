//! Linear systems made of square blocks that overlap in one corner entry.

use num_complex::Complex64;

use super::lanes::Lanes;

/// One block for each element. Neighbours share a node, whose row is the sum of theirs.
pub(crate) struct Chain {
    /// The rows of one block.
    pub size: usize,
    /// Block after block, each by rows.
    pub entries: Vec<Complex64>,
}

/// The LU factors of `diagonal - chain`, with another diagonal in each lane.
///
/// The operator is dissipative and the diagonals have positive real parts, so there is no pivoting.
#[derive(Default)]
pub(super) struct Factors {
    size: usize,
    /// Laid out as the chain's entries, with reciprocal pivots.
    entries: Vec<Lanes>,
}

impl Factors {
    /// A chain's rows sum to zero, so each pivot follows from a row sum that is carried along. On the
    /// tiny elements near zero variance, updating the pivots themselves would cancel.
    pub fn refactor(&mut self, chain: &Chain, diagonal: impl Fn(usize) -> Lanes) {
        let size = chain.size;
        let last = size - 1;
        self.size = size;
        self.entries.clear();
        self.entries
            .extend(chain.entries.iter().map(|entry| Lanes::splat(-entry)));

        let mut row_sums = vec![diagonal(0); size];
        for (element, block) in self.entries.chunks_exact_mut(size * size).enumerate() {
            row_sums[0] = row_sums[last];
            for (i, sum) in row_sums.iter_mut().enumerate().skip(1) {
                *sum = diagonal(element * last + i);
            }
            for k in 0..last {
                let (above, below) = block.split_at_mut((k + 1) * size);
                let (pivot, uppers) = above[k * size + k..].split_at_mut(1);
                let pivot_sum = row_sums[k];
                pivot[0] = uppers
                    .iter()
                    .fold(pivot_sum, |rest, upper| rest - *upper)
                    .recip();
                for (row, sum) in below.chunks_exact_mut(size).zip(&mut row_sums[k + 1..]) {
                    let multiplier = row[k] * pivot[0];
                    row[k] = multiplier;
                    *sum = *sum - multiplier * pivot_sum;
                    for (entry, upper) in row[k + 1..].iter_mut().zip(&*uppers) {
                        *entry = *entry - multiplier * *upper;
                    }
                }
            }
        }
        let end = self.entries.len() - 1;
        self.entries[end] = row_sums[last].recip();
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, values: &mut [Lanes]) {
        let (size, last) = (self.size, self.size - 1);
        let blocks = || self.entries.chunks_exact(size * size).enumerate();
        for (element, block) in blocks() {
            let values = &mut values[element * last..][..size];
            for i in 1..size {
                values[i] = less_products(values[i], &block[i * size..][..i], values);
            }
        }
        let end = values.len() - 1;
        values[end] = values[end] * self.entries[self.entries.len() - 1];
        for (element, block) in blocks().rev() {
            let values = &mut values[element * last..][..size];
            for i in (0..last).rev() {
                let row = &block[i * size..][..size];
                values[i] = less_products(values[i], &row[i + 1..], &values[i + 1..]) * row[i];
            }
        }
    }
}

#[inline]
fn less_products(start: Lanes, row: &[Lanes], values: &[Lanes]) -> Lanes {
    row.iter()
        .zip(values)
        .fold(start, |rest, (entry, value)| rest - *entry * *value)
}
