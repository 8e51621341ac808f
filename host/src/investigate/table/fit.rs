//! A mistake with a number to fit: an input that is constant, scaled or shifted, or a scaled price.
//!
//! The number comes from one row, and must then predict the others.

use rayon::prelude::*;

use super::guess::{Guess, movable};
use super::{LEAST_DIGITS, Merit, merit};
use crate::investigate::cause::pattern::Pattern;
use crate::measure::table::{Desk, Mark};
use crate::plain;

type Form = fn(f64) -> Pattern;

const LEAST_HITS: usize = 3;
const MAX_STEPS: usize = 20;

/// None where two inputs fit alike, as the spot and the yield do at one maturity.
pub(super) fn best(desk: &Desk, sample: &[&Mark]) -> Option<(Merit, Guess)> {
    let (first, others) = sample
        .split_first()
        .filter(|_| sample.len() >= LEAST_HITS)?;
    let case = desk.table.case(first.row);
    let inputs = Vec::from_iter(movable(&case));
    let of_inputs = inputs.par_iter().filter_map(|&input| {
        let (asked, value) = (
            case.input(input)?,
            solved(desk, first, input, case.input(input)?)?,
        );
        let forms: [(f64, Form); 3] = [
            (value, Pattern::Constant),
            (value / asked, Pattern::Scaled),
            (value - asked, Pattern::Shifted),
        ];
        let fits = forms.into_iter().filter_map(|(number, form)| {
            tidied(desk, others, number, |number| {
                Guess::Misread(vec![(input.to_owned(), form(number))])
            })
        });
        Some((
            input,
            fits.reduce(|best, next| {
                if next.0.digits > best.0.digits + 0.5 {
                    next
                } else {
                    best
                }
            })?,
        ))
    });
    let mut fits: Vec<(&str, (Merit, Guess))> = of_inputs.collect();
    fits.extend(
        tidied(
            desk,
            others,
            first.quote.value / first.reference,
            Guess::Scaled,
        )
        .map(|fit| ("", fit)),
    );
    let most = fits.iter().map(|(_, fit)| fit.0.digits).fold(0.0, f64::max);
    fits.retain(|(_, fit)| fit.0.digits > 0.8 * most);
    if fits.len() > 1 {
        fits.retain(|(input, _)| {
            *input == "dividend_yield" && desk.table.input_column(input).is_none()
        });
    }
    fits.pop().map(|(_, fit)| fit)
}

/// With the shortest form of `number` that does about as well.
fn tidied(
    desk: &Desk,
    others: &[&Mark],
    number: f64,
    guess: impl Fn(f64) -> Guess,
) -> Option<(Merit, Guess)> {
    let whole = merit(desk, &guess(number), others);
    (whole.hits + 1 >= LEAST_HITS
        && 3 * whole.hits >= 2 * others.len()
        && whole.digits >= LEAST_DIGITS)
        .then_some(())?;
    let shorter = (1..=7)
        .map(|digits| plain::rounded(number, digits))
        .chain([number])
        .map(guess);
    let mut tried = shorter.map(|guess| (merit(desk, &guess, others), guess));
    tried.find(|(merit, _)| merit.hits >= whole.hits && merit.digits >= whole.digits - 0.5)
}

/// The value of `input` at which the reference gives the price of `mark`, by the secant method.
fn solved(desk: &Desk, mark: &Mark, input: &str, asked: f64) -> Option<f64> {
    let gap = |value: f64| {
        let guess = Guess::Misread(vec![(input.to_owned(), Pattern::Constant(value))]);
        Some(guess.price(desk, mark)? - mark.quote.value)
    };
    let scale = asked.abs().max(0.01);
    let (mut before, mut value) = (
        (asked, mark.reference - mark.quote.value),
        asked - 0.01 * scale,
    );
    for _ in 0..MAX_STEPS {
        let left = gap(value)?;
        if left.abs() < 0.01 * mark.tolerance {
            return Some(value);
        }
        let step = -left * (value - before.0) / (left - before.1);
        let reach = 0.7 * value.abs().max(scale);
        (before, value) = ((value, left), value + step.clamp(-reach, reach));
    }
    None
}
