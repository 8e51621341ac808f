//! What a pricer's own diagnostics add to a finding. They only ever shape the advice.

use super::Witness;
use crate::measure::Valuation;

#[derive(Debug, Default)]
pub(crate) struct Controls {
    /// Those that had one value in every request.
    pub fixed: Vec<(String, f64)>,
    /// The stated `half-width`, and the witness's |log(K/F)|, where that lies beyond it.
    pub uncovered: Option<(f64, f64)>,
    /// The standard error that it states, where the error is of that size.
    pub stated_noise: Option<f64>,
}

impl Controls {
    pub(super) fn read(valuations: &[Valuation], witness: &Witness) -> Self {
        let (Ok(slice), Some(residual)) = (&witness.response().outcome, witness.result.residual)
        else {
            return Self::default();
        };
        let diagnostics = &slice.answer.diagnostics;
        let is_fixed = |control: &&(String, f64)| {
            let mut slices = valuations.iter().filter_map(Valuation::slice);
            slices.all(|slice| slice.answer.diagnostics.contains(control))
        };
        let distance = (slice.case.strikes[residual.index] / slice.expiry.forward)
            .ln()
            .abs();
        let half_width = diagnostics.iter().find(|(name, _)| name == "half-width");
        let stated = slice
            .answer
            .standard_errors
            .as_ref()
            .map(|errors| errors[residual.index]);
        Self {
            fixed: diagnostics
                .iter()
                .filter(is_fixed)
                .take(4)
                .cloned()
                .collect(),
            uncovered: half_width
                .map(|&(_, width)| (width, distance))
                .filter(|(width, _)| distance > *width),
            stated_noise: stated.filter(|error| (0.3..8.0).contains(&(residual.size() / error))),
        }
    }
}
