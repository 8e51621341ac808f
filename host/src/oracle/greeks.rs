//! True Greeks, and how far a pricer's may be from them.

use ridge_repository::{Case, Contract, Greek};

use super::expiry::Expiry;
use crate::pricer::Side;

/// A Greek is right within this share of its largest size over the strikes.
pub(crate) const GREEK_TOLERANCE: f64 = 1e-3;
/// That size is taken over these strikes too, in deviations, lest a request in the wings ask for every digit of nothing.
const ANCHORS: [f64; 3] = [-1.0, 0.0, 1.0];

/// What one Greek of a case should be.
#[derive(Clone, Debug)]
pub(crate) struct TrueGreek {
    pub greek: Greek,
    pub calls: Vec<f64>,
    pub puts: Vec<f64>,
    /// Infinite where the Greek is unknown.
    pub tolerances: Vec<f64>,
}

impl TrueGreek {
    /// `bounds` are the errors of the values themselves, and `least` is the tolerance of a Greek that is all but zero.
    pub(crate) fn new(greek: Greek, values: [Vec<f64>; 2], bounds: &[f64], least: f64) -> Self {
        let sizes = values.iter().flat_map(|side| side.iter().zip(bounds));
        let size = sizes.fold(0.0, |size: f64, (value, bound)| {
            size.max(value.abs() - bound)
        });
        let tolerance = (GREEK_TOLERANCE * size).max(least);
        let [calls, puts] = values;
        Self {
            greek,
            calls,
            puts,
            tolerances: bounds.iter().map(|bound| tolerance + bound).collect(),
        }
    }

    /// From the reference, or else from the case itself if it is a benchmark.
    /// `price_tolerance` is in money.
    pub(crate) fn find(
        contract: &Contract,
        case: &Case,
        greek: Greek,
        price_tolerance: f64,
    ) -> Option<Self> {
        let (expiry, count) = (Expiry::new(contract, case), case.strikes.len());
        let least = price_tolerance / usual_move(greek, case, &expiry);
        if !contract.has_model() {
            let given = case.greeks.as_deref().filter(|_| !contract.is_compared)?;
            let values = [given.calls.get(greek)?, given.puts.get(greek)?].map(<[f64]>::to_vec);
            let is_whole = values.iter().all(|side| side.len() == count);
            let bounds = vec![case.greeks_error?; count];
            return is_whole.then(|| Self::new(greek, values, &bounds, least));
        }
        let anchors = ANCHORS.map(|place| expiry.forward * (place * expiry.deviation).exp());
        let (model, strikes) = (
            contract.reference_for(case).ok()?,
            [&case.strikes[..], &anchors].concat(),
        );
        let found = model.greek(greek, &case.market.into(), case.maturity, &strikes);
        let found = found.ok()?;
        let mut truth = Self::new(greek, [found.calls, found.puts], &found.abs_errors, least);
        truth.lists().for_each(|list| list.truncate(count));
        Some(truth)
    }

    pub(crate) fn of(&self, side: Side) -> &[f64] {
        match side {
            Side::Call => &self.calls,
            Side::Put => &self.puts,
        }
    }

    /// In a unit that is `scale` times the plain derivative.
    pub(crate) fn scaled(mut self, scale: f64) -> Self {
        self.lists().flatten().for_each(|value| *value *= scale);
        self
    }

    fn lists(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.calls, &mut self.puts, &mut self.tolerances].into_iter()
    }
}

/// What a Greek is multiplied by to give a change of price. An error too small to matter there is none.
pub(crate) fn usual_move(greek: Greek, case: &Case, expiry: &Expiry) -> f64 {
    let of_the_spot = case.market.spot * expiry.deviation;
    match greek {
        Greek::Delta => of_the_spot,
        Greek::Gamma => of_the_spot * of_the_spot,
        Greek::Vega => volatility(case).map_or(1.0, |(_, value)| value),
        Greek::Theta => case.maturity,
        Greek::Rho => 1.0,
    }
}

/// The input that vega is by, and the volatility that it stands for. None if the model has neither, or both.
pub(crate) fn volatility(case: &Case) -> Option<(&'static str, f64)> {
    match (case.input("sigma"), case.input("v0")) {
        (Some(sigma), None) => Some(("sigma", sigma)),
        (None, Some(variance)) => Some(("v0", variance.sqrt())),
        _ => None,
    }
}
