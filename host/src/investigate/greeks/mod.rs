//! Why a Greek is wrong: a slip that predicts it on several requests, or the wrong prices that it belongs to.

pub(super) mod catalogue;

use super::shrink::shrink;
use super::{Explanation, Failed, Witness, representative};
use crate::checks::{Family, Slice, greeks};
use crate::measure::{Harness, units};
use crate::oracle::{GREEK_TOLERANCE, TrueGreek};
use crate::pricer::Side;
pub(crate) use catalogue::GreekSlip;
use catalogue::Prediction;

const SAMPLES: usize = 8;
const LEAST_SAMPLES: usize = 3;
/// Only an error of this many tolerances tells one slip from another.
const PLAINLY_WRONG: f64 = 8.0;

pub(super) fn explain(
    harness: &Harness,
    failed: &[Failed],
    may_ask: bool,
) -> (Witness, Explanation) {
    // Where the prices are right too, the Greek is at fault by itself.
    let mut alone = failed.to_vec();
    alone.retain(|(valuation, _)| !valuation.fails(Family::Accuracy));
    let slip = find_slip(harness, failed);
    let follows = slip.is_none() && 2 * alone.len() < failed.len();
    let (valuation, result) = representative(if follows || alone.is_empty() {
        failed
    } else {
        &alone
    });
    let mut witness = Witness::new(valuation, result);
    if may_ask && !follows {
        witness = shrink(harness, witness, |_| true);
    }
    match follows {
        true => (witness, Explanation::Consequence),
        false => (witness, Explanation::Greek(slip)),
    }
}

fn find_slip(harness: &Harness, failed: &[Failed]) -> Option<GreekSlip> {
    let (greek, _) = greeks::subject(failed[0].1.check.code)?;
    let plain = failed
        .iter()
        .filter(|(_, result)| result.ratio() > PLAINLY_WRONG);
    let all = Vec::from_iter(plain.filter_map(|(valuation, _)| {
        let slice = valuation.slice()?;
        Some((
            slice,
            slice
                .true_greeks
                .iter()
                .find(|truth| truth.greek == greek)?,
        ))
    }));
    let samples = Vec::from_iter(
        all.iter()
            .copied()
            .step_by(all.len().div_ceil(SAMPLES).max(1)),
    );
    (samples.len() >= LEAST_SAMPLES && harness.contract.has_model()).then_some(())?;
    let mut sides = vec![Side::Call, Side::Put];
    sides.retain(|&side| {
        let mut residuals = samples
            .iter()
            .flat_map(|(slice, truth)| greeks::residuals(slice, truth));
        residuals.any(|residual| residual.side == side && residual.ratio() > 1.0)
    });
    let offered = harness
        .greeks
        .iter()
        .find(|offered| offered.greek == greek)?;
    let fits = |predict: &Prediction| {
        let scales = [offered.unit.1]
            .into_iter()
            .chain(units(greek).iter().map(|unit| unit.1));
        let options = || {
            samples
                .iter()
                .flat_map(|sample| sides.iter().map(move |&side| (sample, side)))
        };
        let mut scales = Vec::from_iter(scales);
        options().all(|(&(slice, truth), side)| {
            let predicted = predict(&slice.case, side).unwrap_or_default();
            scales.retain(|&scale| agrees(slice, truth, side, &predicted, [scale, offered.unit.1]));
            !scales.is_empty()
        })
    };
    let candidates = catalogue::all(greek, constant_factor(samples[0]));
    let (slip, _) = candidates.into_iter().find(|(_, predict)| fits(predict))?;
    let only = match (&sides[..], &offered.sides[..]) {
        ([side], [_, _]) => format!("the {side}'s "),
        _ => String::new(),
    };
    Some(GreekSlip {
        seen: format!("{only}{} {}", greek.name(), slip.seen),
        ..slip
    })
}

/// The tolerances are in the unit that the Greek was `read_as`, and the pricer may have another `scale`.
fn agrees(
    slice: &Slice,
    truth: &TrueGreek,
    side: Side,
    predicted: &[f64],
    [scale, read_as]: [f64; 2],
) -> bool {
    let found = side
        .of(&slice.answer.greeks)
        .get(truth.greek)
        .unwrap_or_default();
    let mut triples = found.iter().zip(predicted).zip(&truth.tolerances);
    found.len() == predicted.len()
        && triples.all(|((found, predicted), tolerance)| {
            (found - scale * predicted).abs()
                <= tolerance * scale / read_as + GREEK_TOLERANCE * found.abs()
        })
}

fn constant_factor((slice, truth): (&Slice, &TrueGreek)) -> f64 {
    let worst = greeks::measure(slice, truth);
    worst.map_or(f64::NAN, |worst| worst.found / worst.wanted.value())
}
