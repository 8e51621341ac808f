//! Names a mistake that a table's wrong rows share.
//!
//! Nothing more can be asked of the system that made it, so a guess counts only if it predicts
//! more digits of the wrong prices than chance would.

mod fit;
mod guess;

use rayon::prelude::*;
use ridge_repository::Greek;
use ridge_repository::table::STANDARD_ERRORS;

use super::greeks::GreekSlip;
use super::greeks::catalogue::{self, Prediction};
use crate::checks::accuracy;
use crate::measure::table::{Desk, Mark, Marking, Status};
use crate::measure::units;
use crate::pricer::Side;
use crate::products;
pub(crate) use guess::Guess;

const MAX_CAUSES: usize = 3;
/// A guess may leave this share of an error, since a tree or a grid has one of its own.
const METHODS_SHARE: f64 = 0.02;
/// The digits that a guess must predict, summed over the rows. Some hundreds of guesses are tried.
const LEAST_DIGITS: f64 = 3.3;
const LEAST_DIGITS_IF_USUAL: f64 = 2.0;

/// A mistake, and the rows that show it.
pub(crate) struct Shared<'a> {
    pub guess: Guess,
    /// The first is the one that shows it best.
    pub marks: Vec<&'a Mark>,
    /// How many wrong prices it was tried on.
    pub tried: usize,
    /// The one side that shows it, where the other would too.
    pub side: Option<Side>,
    /// Whether some rows are right, though it would show in them.
    pub is_local: bool,
}

#[derive(Default)]
pub(crate) struct Inquiry<'a> {
    pub causes: Vec<Shared<'a>>,
    /// The inputs whose rounding in the table could account for the errors that remain.
    pub rounded_inputs: Vec<String>,
    /// Whether the prices that remain look cut off at their last digit.
    pub is_cut_off: bool,
    /// The column of standard errors that would cover those that remain.
    pub noise: Option<usize>,
}

/// How many digits of the error a prediction accounts for. None if it misses the price.
fn digits(mark: &Mark, predicted: Option<f64>) -> Option<f64> {
    let miss = (predicted? - mark.quote.value).abs();
    (miss <= mark.tolerance.max(METHODS_SHARE * mark.error()))
        .then(|| (mark.error() / miss.max(mark.tolerance)).log10())
}

/// At most `count`, from the first to the last.
fn spread<'a>(marks: &[&'a Mark], count: usize) -> Vec<&'a Mark> {
    marks
        .iter()
        .copied()
        .step_by(marks.len().div_ceil(count).max(1))
        .collect()
}

/// The plainest errors first. A call and its put err alike, so they count once.
fn sample<'a>(desk: &Desk, marks: &[&'a Mark], count: usize) -> Vec<&'a Mark> {
    let mut marks = spread(marks, 4 * count);
    marks.sort_by(|a, b| b.residual().ratio().total_cmp(&a.residual().ratio()));
    let mut kept: Vec<&Mark> = Vec::new();
    for mark in marks {
        let is_alike = |other: &&Mark| {
            let strike = |mark: &Mark| desk.table.rows[mark.row].strike;
            desk.table.share_inputs(mark.row, other.row) && strike(mark) == strike(other)
        };
        kept.extend((!kept.iter().any(is_alike)).then_some(mark));
    }
    kept.truncate(2 * count);
    spread(&kept, count)
}

pub(crate) fn of_prices<'a>(desk: &Desk, marking: &'a Marking) -> Inquiry<'a> {
    let wrong = marking.failing(&accuracy::REFERENCE);
    let is_quick = desk
        .oracles
        .iter()
        .map(|oracle| oracle.contract)
        .all(|contract| {
            let product = contract.product();
            contract.has_a_quick_model() && (products::rules(product).has_a_formula)(product)
        });
    let (sampled, most_tried) = if is_quick { (16, 4000) } else { (6, 200) };
    let (mut rest, mut inquiry) = (spread(&wrong, most_tried), Inquiry::default());
    let right = marking
        .marks
        .iter()
        .filter(|mark| mark.status == Status::Right && mark.quote.greek.is_none());
    let (tried, right) = (rest.len(), spread(&Vec::from_iter(right), 4 * sampled));
    while !rest.is_empty() && inquiry.causes.len() < MAX_CAUSES {
        let sample = sample(desk, &rest, sampled);
        let Some(guess) = best_guess(desk, &sample, inquiry.causes.is_empty()) else {
            break;
        };
        let predicts = |mark: &&Mark| digits(mark, guess.price(desk, mark)).is_some();
        let (mut marks, others): (Vec<&Mark>, Vec<&Mark>) =
            rest.par_iter().copied().partition(predicts);
        marks.sort_by(|a, b| b.residual().ratio().total_cmp(&a.residual().ratio()));
        let would_show = |mark: &&&Mark| {
            (guess.price(desk, mark))
                .is_some_and(|price| (price - mark.quote.value).abs() > 3.0 * mark.tolerance)
        };
        let spared = Vec::from_iter(right.iter().filter(would_show));
        let is_on = |side: &Side| {
            marks.iter().all(|mark| mark.quote.side == *side)
                && spared.iter().all(|mark| mark.quote.side != *side)
        };
        let side = [Side::Call, Side::Put]
            .into_iter()
            .find(is_on)
            .filter(|_| !spared.is_empty() && marks.len() > 1);
        let is_local = !spared.is_empty() && side.is_none();
        inquiry.causes.push(Shared {
            guess,
            marks,
            tried,
            side,
            is_local,
        });
        rest = others;
    }
    if !rest.is_empty() {
        inquiry.noise = desk.table.standard_errors().filter(|&column| {
            let error = |mark: &Mark| {
                desk.table
                    .number(mark.row, column)
                    .map_or(0.0, |number| number.0)
            };
            rest.iter()
                .all(|mark| mark.error() <= mark.tolerance + STANDARD_ERRORS * error(mark))
        });
        inquiry.is_cut_off = rest.len() > 2
            && rest.iter().all(|mark| {
                mark.quote.value < mark.reference
                    && mark.error() <= mark.tolerance + mark.quote.rounding
            });
        inquiry.rounded_inputs =
            rounded_inputs(desk, &spread(&rest, 4 * sampled)).unwrap_or_default();
    }
    inquiry
}

/// How many prices of a sample a guess predicts, and how many digits of them in all.
#[derive(Clone, Copy, Default)]
struct Merit {
    hits: usize,
    digits: f64,
}

fn merit(desk: &Desk, guess: &Guess, sample: &[&Mark]) -> Merit {
    let mut merit = Merit::default();
    for (tried, mark) in sample.iter().enumerate() {
        // It could no longer predict a quarter of them.
        if 4 * (merit.hits + sample.len() - tried) < sample.len() {
            break;
        }
        if let Some(digits) = digits(mark, guess.price(desk, mark)) {
            (merit.hits, merit.digits) = (merit.hits + 1, merit.digits + digits);
        }
    }
    merit
}

/// What one mistake leaves may be a method's own error, which some fitted number would match. So only the first is fitted.
fn best_guess(desk: &Desk, sample: &[&Mark], may_fit: bool) -> Option<Guess> {
    let tried = Guess::all(desk, sample[0].row)
        .into_par_iter()
        .filter(|guess| guess.can_show_in(desk, sample))
        .map(|guess| (merit(desk, &guess, sample), guess));
    let convincing = tried.filter(|(merit, guess)| {
        let least = if guess.is_usual() {
            LEAST_DIGITS_IF_USUAL
        } else {
            LEAST_DIGITS
        };
        4 * merit.hits >= sample.len() && merit.digits >= least
    });
    let convincing: Vec<(Merit, Guess)> = convincing.collect();
    let most = convincing
        .iter()
        .map(|(merit, _)| merit.digits)
        .fold(0.0, f64::max);
    let simplest = convincing
        .into_iter()
        .find(|(merit, _)| merit.digits >= most - 0.5);
    // A fitted number has bought its digits, so it must predict far more.
    let fitted = may_fit
        .then(|| fit::best(desk, sample))
        .flatten()
        .filter(|(merit, _)| merit.digits > 1.5 * most + LEAST_DIGITS);
    fitted.or(simplest).map(|(_, guess)| guess)
}

/// None unless the last digits of the inputs could account for every one of these errors.
fn rounded_inputs(desk: &Desk, marks: &[&Mark]) -> Option<Vec<String>> {
    let mut inputs: Vec<String> = Vec::new();
    for mark in marks {
        let case = desk.case(mark.row);
        let effects = Vec::from_iter(
            guess::movable(&case)
                .filter(|input| *input != "spot")
                .filter_map(|input| {
                    let (_, rounding) = desk
                        .table
                        .number(mark.row, desk.table.input_column(input)?)?;
                    let shifted = Guess::Misread(vec![(
                        input.to_owned(),
                        super::cause::pattern::Pattern::Shifted(rounding?),
                    )]);
                    Some((input, (shifted.price(desk, mark)? - mark.reference).abs()))
                }),
        );
        let total: f64 = effects.iter().map(|effect| effect.1).sum();
        (mark.error() <= total + mark.tolerance).then_some(())?;
        for (input, _) in effects.iter().filter(|effect| effect.1 > 0.2 * total) {
            inputs
                .extend((!inputs.iter().any(|known| known == input)).then(|| (*input).to_owned()));
        }
    }
    Some(inputs)
}

/// The slip that predicts every wrong value of a Greek.
pub(crate) fn of_a_greek(
    desk: &Desk,
    greek: Greek,
    scale: f64,
    wrong: &[&Mark],
) -> Option<GreekSlip> {
    const SAMPLES: usize = 8;
    let sample = sample(desk, wrong, SAMPLES);
    desk.oracle(sample.first()?.row)
        .contract
        .has_model()
        .then_some(())?;
    let factor = sample[0].quote.value / sample[0].reference;
    let mut slips = catalogue::all(greek, factor);
    // The last has a fitted number.
    slips.truncate(slips.len() - usize::from(sample.len() < 3));
    let fits = |predict: &Prediction, scale: f64| {
        let each = sample.iter().map(|mark| {
            let values = predict(&desk.case(mark.row), mark.quote.side)?;
            digits(
                mark,
                Some(scale * desk.table.rows[mark.row].size * values[0]),
            )
        });
        (each.sum::<Option<f64>>()).is_some_and(|digits| digits >= LEAST_DIGITS_IF_USUAL + 0.5)
    };
    // The first predicts the true values.
    if let Some((unit, _)) = units(greek).iter().find(|unit| fits(&slips[0].1, unit.1)) {
        return Some(GreekSlip {
            seen: format!("is {unit} in these rows"),
            remedy: "Use one unit throughout, and the one that the column's heading gives."
                .to_owned(),
        });
    }
    slips
        .into_iter()
        .find(|(_, predict)| fits(predict, scale))
        .map(|(slip, _)| slip)
}
