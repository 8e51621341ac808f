//! Block III: calls and puts against true prices.

use super::{Check, Family, Residual, Slice, Wanted, worst};
use crate::oracle::{ReferencePrices, Source};

const fn check(code: &'static str, rule: &'static str, remedy: &'static str) -> Check {
    Check {
        code,
        family: Family::Accuracy,
        rule,
        remedy,
        excusable: true,
    }
}

pub(crate) static REFERENCE: Check = check(
    "reference-mismatch",
    "Prices must match the reference.",
    "Compare each formula with the model's equations, on the witness.",
);

pub(crate) static PUBLISHED: Check = check(
    "benchmark-mismatch",
    "Prices must match the blueprint's benchmark cases.",
    "Compare each formula with the model's equations, and the meaning of each parameter with the \
     benchmark's source.",
);

pub(crate) static LIMIT: Check = check(
    "limit-mismatch",
    "At a degeneration limit, prices must match the simpler model's.",
    "Check the terms that remain at this limit, and that the others vanish there.",
);

pub(crate) static PROXY: Check = check(
    "proxy-mismatch",
    "At short maturities, prices must be close to the affine proxy's.",
    "Check today's variance, its drift and its covariance with the price.",
);

pub(crate) fn check_for(source: Source) -> &'static Check {
    match source {
        Source::NativeReference
        | Source::Equations
        | Source::TrustedPlugin
        | Source::TrustedPricer => &REFERENCE,
        Source::Benchmark => &PUBLISHED,
        Source::DegenerationLimit => &LIMIT,
        Source::AffineProxy => &PROXY,
    }
}

pub(crate) fn residuals<'a>(
    slice: &'a Slice,
    reference: &'a ReferencePrices,
) -> impl Iterator<Item = Residual> + 'a {
    slice.options().map(move |(side, index)| Residual {
        tolerance: reference.tolerances[index],
        ..slice.price_residual(side, index, Wanted::Exactly(reference.of(side)[index]))
    })
}

pub(crate) fn measure(slice: &Slice, reference: &ReferencePrices) -> Option<Residual> {
    worst(residuals(slice, reference))
}
