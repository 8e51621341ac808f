//! Rules that turn the value asked into the value that a pricer acts on.

use std::fmt;

use ridge_repository::Case;

use crate::plain;

/// The steps to which people round, with their names.
const STEPS: [(f64, &str); 13] = [
    (1.0, "a whole number"),
    (0.5, "a multiple of 0.5"),
    (0.25, "a multiple of 0.25"),
    (0.1, "one decimal"),
    (1.0 / 12.0, "whole months"),
    (0.05, "a multiple of 0.05"),
    (1.0 / 52.0, "whole weeks"),
    (0.01, "two decimals"),
    (1.0 / 252.0, "whole days, 252 to a year"),
    (1.0 / 360.0, "whole days, 360 to a year"),
    (1.0 / 365.0, "whole days, 365 to a year"),
    (0.001, "three decimals"),
    (0.0001, "four decimals"),
];

type Function = fn(f64) -> f64;

const ROUNDINGS: [(Function, &str); 4] = [
    (f64::round, "rounded"),
    (f64::floor, "rounded down"),
    (f64::ceil, "rounded up"),
    (f64::trunc, "rounded towards zero"),
];

const FUNCTIONS: [(Function, &str); 8] = [
    (|x| -x, "is negated"),
    (f64::abs, "loses its sign"),
    (|x| -x.abs(), "is made negative"),
    (|x| x * x, "is squared"),
    (f64::sqrt, "is replaced by its square root"),
    (f64::recip, "is inverted"),
    (
        f64::ln_1p,
        "is read as an annually compounded rate, as log(1 + x)",
    ),
    (f64::exp_m1, "is read as exp(x) - 1"),
];

const POWERS_OF_TIME: [(f64, &str); 4] = [
    (
        -1.0,
        "acts as if divided by the maturity: a factor T is missing",
    ),
    (
        1.0,
        "acts as if multiplied by the maturity: there is a factor T too many",
    ),
    (-0.5, "acts as if divided by the root of the maturity"),
    (0.5, "acts as if multiplied by the root of the maturity"),
];

/// The place of `ln_1p` among the functions.
pub(crate) const ANNUAL: Pattern = Pattern::Function(6);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pattern {
    Constant(f64),
    /// An index into [`FUNCTIONS`].
    Function(usize),
    /// Takes the value of another input.
    Follows(String),
    /// Indices into [`STEPS`] and [`ROUNDINGS`].
    Rounded(usize, usize),
    /// An index into [`POWERS_OF_TIME`].
    Timed(usize),
    Scaled(f64),
    Shifted(f64),
    AtMost(f64),
    AtLeast(f64),
}

impl Pattern {
    /// Those that have no number to fit.
    pub(crate) fn exact(case: &Case, input: &str) -> Vec<Self> {
        let others = case.inputs().filter(|&(other, _)| other != input);
        let follows = others.map(|(other, _)| Self::Follows(other.to_owned()));
        let functions = (0..FUNCTIONS.len()).map(Self::Function);
        [Self::Constant(0.0)]
            .into_iter()
            .chain(functions)
            .chain(follows)
            .collect()
    }

    pub(crate) fn rounded_or_timed(input: &str) -> impl Iterator<Item = Self> {
        // Only a maturity comes in weeks or days.
        let suits = move |&step: &usize| input == "maturity" || !STEPS[step].1.starts_with("whole");
        let roundings = (0..STEPS.len())
            .filter(suits)
            .flat_map(|step| (0..ROUNDINGS.len()).map(move |mode| Self::Rounded(step, mode)));
        let timed = (0..POWERS_OF_TIME.len()).filter(move |_| input != "maturity");
        roundings.chain(timed.map(Self::Timed))
    }

    /// Those that take `input` of `case` to about `behaves_as`, the simplest first. `tidy` shortens a
    /// number for as long as the pattern made from it fits.
    pub(super) fn through(
        case: &Case,
        input: &str,
        behaves_as: f64,
        tidy: impl Fn(f64, fn(f64) -> Self) -> Self,
    ) -> Vec<Self> {
        let asked = case.input(input).unwrap_or(f64::NAN);
        let mut patterns = Self::exact(case, input);
        patterns.push(tidy(behaves_as, Self::Constant));
        patterns.extend(Self::rounded_or_timed(input));
        patterns.extend([
            tidy(behaves_as / asked, Self::Scaled),
            tidy(behaves_as - asked, Self::Shifted),
            tidy(
                behaves_as,
                if behaves_as < asked {
                    Self::AtMost
                } else {
                    Self::AtLeast
                },
            ),
        ]);
        let slack = 0.03 * (behaves_as - asked).abs();
        patterns.retain(|pattern| (pattern.apply(case, input) - behaves_as).abs() <= slack);
        patterns
    }

    pub(crate) fn apply(&self, case: &Case, input: &str) -> f64 {
        let value_of = |name| case.input(name).unwrap_or(f64::NAN);
        let asked = value_of(input);
        match *self {
            Self::Constant(value) => value,
            Self::Function(index) => FUNCTIONS[index].0(asked),
            Self::Follows(ref other) => value_of(other),
            Self::Rounded(step, mode) => {
                let per_unit = STEPS[step].0.recip().round();
                ROUNDINGS[mode].0(asked * per_unit) / per_unit
            }
            Self::Timed(index) => asked * case.maturity.powf(POWERS_OF_TIME[index].0),
            Self::Scaled(factor) => asked * factor,
            Self::Shifted(amount) => asked + amount,
            Self::AtMost(cap) => asked.min(cap),
            Self::AtLeast(floor) => asked.max(floor),
        }
    }

    /// A clamp on one side says nothing of the other, which may be clamped too.
    pub(super) fn speaks_of(&self, asked: f64) -> bool {
        match *self {
            Self::AtMost(cap) => asked > cap,
            Self::AtLeast(floor) => asked < floor,
            _ => true,
        }
    }
}

/// Continues a sentence that starts with the input's name.
impl fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = plain::number;
        formatter.write_str(&match *self {
            Self::Constant(_) => "is ignored".to_owned(),
            Self::Function(index) => FUNCTIONS[index].1.to_owned(),
            Self::Follows(ref other) => format!("takes the value of `{other}`"),
            Self::Rounded(step, mode) => format!("is {} to {}", ROUNDINGS[mode].1, STEPS[step].1),
            Self::Timed(index) => POWERS_OF_TIME[index].1.to_owned(),
            Self::Scaled(factor) => format!("is scaled by {}", number(factor)),
            Self::Shifted(amount) => format!("is shifted by {}", number(amount)),
            Self::AtMost(cap) => format!("is clamped to at most {}", number(cap)),
            Self::AtLeast(floor) => format!("is clamped to at least {}", number(floor)),
        })
    }
}
