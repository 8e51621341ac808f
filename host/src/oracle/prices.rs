//! The true prices of one case, and where they come from.

use serde::Serialize;

use crate::pricer::Side;

/// The paper's benchmark hierarchy, under the sources that cover a whole contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Source {
    NativeReference,
    Equations,
    TrustedPlugin,
    TrustedPricer,
    Benchmark,
    DegenerationLimit,
    AffineProxy,
}

impl Source {
    /// Whether its own error may be most of a difference from it, as a printed price's rounding is.
    pub(crate) fn is_rough(self) -> bool {
        matches!(self, Self::Benchmark | Self::AffineProxy)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NativeReference => "the native reference",
            Self::Equations => "the reference from the equations",
            Self::TrustedPricer => "the trusted pricer",
            Self::TrustedPlugin => "the trusted plugin",
            Self::Benchmark => "the benchmark",
            Self::DegenerationLimit => "the degeneration limit",
            Self::AffineProxy => "the affine proxy",
        }
    }
}

/// One source's true prices for a case.
#[derive(Clone, Debug)]
pub(crate) struct ReferencePrices {
    pub source: Source,
    pub calls: Vec<f64>,
    pub puts: Vec<f64>,
    /// The source's own error at each strike.
    pub bounds: Vec<f64>,
    /// How far a price may be from these; infinite where the source says nothing.
    pub tolerances: Vec<f64>,
}

impl ReferencePrices {
    pub(crate) fn new(source: Source, calls: Vec<f64>, puts: Vec<f64>, bound: f64) -> Self {
        let bounds = vec![bound; calls.len()];
        Self {
            source,
            calls,
            puts,
            tolerances: bounds.clone(),
            bounds,
        }
    }

    /// The calls, then the puts.
    pub(crate) fn prices(&self) -> impl Iterator<Item = f64> {
        self.calls.iter().chain(&self.puts).copied()
    }

    pub(crate) fn of(&self, side: Side) -> &[f64] {
        match side {
            Side::Call => &self.calls,
            Side::Put => &self.puts,
        }
    }

    /// The strikes and sides at which the two differ by more than their bounds and `slack`.
    pub(super) fn differences(
        &self,
        other: &Self,
        slack: f64,
    ) -> impl Iterator<Item = (usize, Side)> {
        let all = (0..self.calls.len()).flat_map(|index| [(index, Side::Call), (index, Side::Put)]);
        all.filter(move |&(index, side)| {
            (self.of(side)[index] - other.of(side)[index]).abs()
                > self.bounds[index] + other.bounds[index] + slack
        })
    }
}
