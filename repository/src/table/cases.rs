//! A table's rows as cases. Neighbouring rows with the same inputs make one.

use std::ops::Range;

use super::Table;
use super::problems::Problems;
use super::wishes::{Purpose, Wishes};
use crate::{Case, Error, Side};

impl Table {
    /// Each case, and the rows that give its strikes.
    pub fn cases(&self, wishes: &Wishes) -> Result<Vec<(Case, Range<usize>)>, Error> {
        let (mut cases, mut problems) = (Vec::<(Case, Range<usize>)>::new(), Problems::default());
        for row in 0..self.rows.len() {
            let case = self.labelled_case(row, wishes, &mut problems);
            match cases.last_mut() {
                Some((last, rows)) if continues(last, &case) => {
                    append(last, case);
                    rows.end += 1;
                }
                _ => cases.push((case, row..row + 1)),
            }
        }
        problems.into_result(&self.name, wishes)?;
        Ok(cases)
    }

    fn labelled_case(&self, row: usize, wishes: &Wishes, problems: &mut Problems) -> Case {
        let (mut case, own) = (self.case(row), &self.rows[row]);
        case.id = self.text(row, "id").unwrap_or_default().to_owned();
        case.source = self.text(row, "source").map(str::to_owned);
        case.refinement = self.whole(row, "refinement", problems);
        case.seed = self.whole(row, "seed", problems);
        let price = |side: Side| own.quotes.iter().find(|quote| quote.side == side);
        [case.calls, case.puts] =
            [Side::Call, Side::Put].map(|side| Some(vec![price(side)?.value / own.size]));
        let rounding = own
            .quotes
            .iter()
            .map(|quote| quote.rounding)
            .reduce(f64::max);
        let rounding = rounding.filter(|_| wishes.purpose == Purpose::Benchmark);
        let stated = own.abs_error.or(own
            .tolerance
            .map(|stated| stated + rounding.unwrap_or_default()));
        case.abs_error = stated.or(rounding).map(|bound| bound / own.size);
        case
    }

    fn whole<T: std::str::FromStr + Default>(
        &self,
        row: usize,
        name: &'static str,
        problems: &mut Problems,
    ) -> T {
        let (Some(text), Some(column)) = (self.text(row, name), self.column_of(name)) else {
            return T::default();
        };
        let as_float = || {
            self.columns
                .number(row, column)
                .ok()?
                .value
                .to_string()
                .parse()
                .ok()
        };
        text.parse().ok().or_else(as_float).unwrap_or_else(|| {
            let problem =
                self.columns
                    .problem(row, column, "whole", &format!("is no valid `{name}`"));
            problems.add(self.line(row), problem);
            T::default()
        })
    }
}

fn continues(last: &Case, next: &Case) -> bool {
    let outline = |case: &Case| {
        let sides = (case.calls.is_some(), case.puts.is_some());
        (
            case.product,
            case.refinement,
            case.seed,
            case.abs_error,
            sides,
        )
    };
    (&last.id, &last.model) == (&next.id, &next.model)
        && outline(last) == outline(next)
        && last.inputs().eq(next.inputs())
}

fn append(last: &mut Case, next: Case) {
    last.strikes.extend(next.strikes);
    for (prices, more) in [(&mut last.calls, next.calls), (&mut last.puts, next.puts)] {
        (prices.iter_mut().zip(more)).for_each(|(prices, more)| prices.extend(more));
    }
}
