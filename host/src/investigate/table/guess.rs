//! The mistakes that a table's wrong prices might share. Each predicts a price outright.

use std::collections::HashSet;

use ridge_repository::table::DayCount;
use ridge_repository::{Case, Product};

use crate::investigate::cause::day_count;
use crate::investigate::cause::pattern::{ANNUAL, Pattern};
use crate::investigate::cause::slips::Slip;
use crate::measure::table::{Desk, Mark};
use crate::pricer::Side;

/// A maturity in days or in months, read as years, and the reverse.
const UNITS_OF_TIME: [f64; 3] = [365.0, 252.0, 12.0];
const MAX_SPARE_COLUMNS: usize = 8;
const SHARES: [&str; 3] = ["rate", "dividend_yield", "sigma"];

#[derive(Clone, Debug)]
pub(crate) enum Guess {
    SidesSwapped,
    Misread(Vec<(String, Pattern)>),
    /// The dates are counted in this way.
    DayCount(DayCount),
    /// This column, which was not read, gives the input.
    ValueIn(String, usize),
    /// The prices are the true ones times this column, which was not read.
    Times(usize),
    Slip(Slip),
    Product(&'static str),
    /// The prices are this many times the true ones.
    Scaled(f64),
}

impl Guess {
    /// Those with no number to fit, the simplest first.
    pub(super) fn all(desk: &Desk, row: usize) -> Vec<Self> {
        let (table, case) = (desk.table, desk.table.case(row));
        let one = |input: &str, pattern| Self::Misread(vec![(input.to_owned(), pattern)]);
        let mut all = vec![
            Self::SidesSwapped,
            one("dividend_yield", Pattern::Constant(0.0)),
        ];
        all.extend((!case.product.is_european()).then_some(Self::Product("european")));
        let counts = DayCount::all().filter(|&count| table.maturity_by(row, count).is_some());
        all.extend(counts.map(Self::DayCount));
        let units = UNITS_OF_TIME
            .into_iter()
            .flat_map(|days| [days, days.recip()]);
        all.extend(
            day_count::ratios()
                .chain(units)
                .map(|ratio| one("maturity", Pattern::Scaled(ratio))),
        );
        all.extend([1.0, -1.0].map(|days| one("maturity", Pattern::Shifted(days / 365.0))));
        for factor in [100.0, 0.01] {
            let inputs = movable(&case)
                .filter(|input| *input != "maturity" && !Product::TERMS.contains(input));
            all.extend(inputs.map(|input| one(input, Pattern::Scaled(factor))));
            let together = [&SHARES[..2], &SHARES[..]].into_iter();
            let together =
                together.filter(|inputs| inputs.iter().all(|input| case.input(input).is_some()));
            all.extend(together.map(|inputs| {
                Self::Misread(
                    inputs
                        .iter()
                        .map(|&input| (input.to_owned(), Pattern::Scaled(factor)))
                        .collect(),
                )
            }));
        }
        for column in table.spare_numbers().take(MAX_SPARE_COLUMNS) {
            all.extend(movable(&case).map(|input| Self::ValueIn(input.to_owned(), column)));
            all.push(Self::Times(column));
        }
        all.push(one("rate", ANNUAL));
        all.push(Self::Misread(
            SHARES[..2]
                .iter()
                .map(|&input| (input.to_owned(), ANNUAL))
                .collect(),
        ));
        for input in movable(&case) {
            let patterns = Pattern::exact(&case, input)
                .into_iter()
                .chain(Pattern::rounded_or_timed(input));
            all.extend(
                patterns
                    .filter(|pattern| suits(input, pattern))
                    .map(|pattern| one(input, pattern)),
            );
        }
        let inputs = Vec::from_iter(movable(&case).filter(|input| *input != "spot"));
        for (place, first) in inputs.iter().enumerate() {
            let follows =
                |input: &str, other: &str| (input.to_owned(), Pattern::Follows(other.to_owned()));
            all.extend(
                inputs[..place].iter().map(|second| {
                    Self::Misread(vec![follows(second, first), follows(first, second)])
                }),
            );
        }
        // Under Black-Scholes too, a trading day's variance is more telling than a scaled `sigma`.
        let clocks = day_count::ratios()
            .filter(|_| case.model == "black-scholes")
            .map(Slip::VarianceClock);
        all.extend(clocks.chain(Slip::all(&case)).map(Self::Slip));
        let others = ["american", "digital"]
            .into_iter()
            .filter(|_| case.product.is_european());
        all.extend(others.map(Self::Product));
        all
    }

    /// One value of an input cannot show that it is rounded.
    pub(super) fn can_show_in(&self, desk: &Desk, marks: &[&Mark]) -> bool {
        let Self::Misread(inputs) = self else {
            return true;
        };
        let [(input, Pattern::Rounded(..))] = &inputs[..] else {
            return true;
        };
        let values = marks
            .iter()
            .filter_map(|mark| Some(desk.table.case(mark.row).input(input)?.to_bits()));
        HashSet::<u64>::from_iter(values).len() >= 3
    }

    /// Whether it is so usual that less evidence will do.
    pub(super) fn is_usual(&self) -> bool {
        match self {
            Self::Misread(inputs) => {
                matches!(&inputs[..], [(input, Pattern::Constant(0.0))] if input == "dividend_yield")
            }
            _ => matches!(self, Self::SidesSwapped),
        }
    }

    /// The inputs that it changes in `row`, with the values that they then have.
    pub(crate) fn values(&self, desk: &Desk, row: usize) -> Option<Vec<(String, f64)>> {
        let (table, case) = (desk.table, desk.table.case(row));
        Some(match self {
            Self::Misread(inputs) => {
                let value = |(input, pattern): &(String, Pattern)| {
                    case.input(input)
                        .map(|_| (input.clone(), pattern.apply(&case, input)))
                };
                inputs.iter().map(value).collect::<Option<_>>()?
            }
            Self::DayCount(count) => vec![("maturity".to_owned(), table.maturity_by(row, *count)?)],
            Self::ValueIn(input, column) => {
                case.input(input)?;
                vec![(input.clone(), table.number(row, *column)?.0)]
            }
            _ => Vec::new(),
        })
    }

    pub(super) fn price(&self, desk: &Desk, mark: &Mark) -> Option<f64> {
        let (oracle, mut case) = (desk.oracle(mark.row), desk.case(mark.row));
        let (size, mut side) = (desk.table.rows[mark.row].size, mark.quote.side);
        match self {
            Self::Times(column) => {
                return Some(desk.table.number(mark.row, *column)?.0 * mark.reference);
            }
            Self::Scaled(factor) => return Some(factor * mark.reference),
            Self::Slip(slip) => {
                return Some(size * slip.prices(oracle, &case)?[usize::from(side == Side::Put)]);
            }
            Self::SidesSwapped => side = side.other(),
            Self::Product(name) => {
                case.product = Product::named(name)
                    .ok()
                    .filter(|_| oracle.contract.has_model())?
            }
            _ => (self.values(desk, mark.row)?.iter())
                .for_each(|(input, value)| case.set_input(input, *value)),
        }
        // Some references take long over inputs that are far beyond any range.
        let is_sane = |(input, value): (&str, f64)| {
            let range = oracle.contract.live_range_at(&case, input);
            value.abs() <= 400.0 * range.high.abs().max(range.low.abs()).max(0.01)
                || input == "spot"
        };
        case.inputs().all(is_sane).then_some(())?;
        Some(size * oracle.exact(&case)?.of(side)[0])
    }
}

/// The inputs that can change by degrees, as a count of fixings cannot.
pub(super) fn movable(case: &Case) -> impl Iterator<Item = &str> {
    case.inputs()
        .map(|(input, _)| input)
        .filter(|input| *input != "fixings")
}

fn suits(input: &str, pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Follows(other) => input != "spot" && other != "spot",
        Pattern::Rounded(..) => ["spot", "maturity", "rate", "sigma"].contains(&input),
        _ => true,
    }
}
