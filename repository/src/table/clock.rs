//! The maturity: in years, in other units of time, or from two dates.

use super::columns::{Columns, Content, fraction, span};
use super::dates::DayCount;
use super::heading::Unit;
use super::problems::Problem;
use super::roles::{Binder, Role};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    Span(usize),
    Dates { valuation: usize, expiry: usize },
}

/// A maturity, and the most that the rounding of its text can have moved it.
#[derive(Clone, Copy)]
pub(super) struct Years {
    pub value: f64,
    pub rounding: f64,
    /// The unit that its cell or its heading states. A date counts days.
    pub unit: Option<Unit>,
}

impl Clock {
    pub(super) fn column(self) -> usize {
        let (Self::Span(column) | Self::Dates { expiry: column, .. }) = self;
        column
    }

    pub(super) fn years(
        self,
        columns: &Columns,
        row: usize,
        count: DayCount,
    ) -> Result<Years, Vec<Problem>> {
        let column = match self {
            Self::Span(column) => column,
            Self::Dates { valuation, expiry } => {
                return match [valuation, expiry].map(|column| columns.moment(row, column)) {
                    [Ok(from), Ok(to)] => Ok(Years {
                        value: count.years(from, to),
                        rounding: 0.0,
                        unit: Some(Unit::Days),
                    }),
                    both => Err(both.into_iter().filter_map(Result::err).collect()),
                };
            }
        };
        let (text, stated) = (
            columns.cell(row, column).text,
            columns.all[column].heading.unit,
        );
        let (text, unit) = span(text).map_or((text, stated), |(number, unit)| (number, Some(unit)));
        if let (Some(value), None | Some(Unit::Years)) = (fraction(text), unit) {
            return Ok(Years {
                value,
                rounding: 0.0,
                unit,
            });
        }
        let number = columns
            .number_in(text, row, column)
            .map_err(|problem| vec![problem])?;
        let per_year = match unit {
            _ if number.is_percent => {
                return Err(vec![columns.problem(
                    row,
                    column,
                    "percent",
                    "is a percentage, and no time",
                )]);
            }
            Some(Unit::Months) => 12.0,
            Some(Unit::Weeks) => count.days_a_year() / 7.0,
            Some(Unit::Days) => count.days_a_year(),
            _ => 1.0,
        };
        Ok(Years {
            value: number.value / per_year,
            rounding: number.rounding() / per_year,
            unit,
        })
    }
}

impl Binder<'_> {
    /// `in_years` is the column that was matched with the maturity. The first clock is the one to use.
    pub(super) fn clocks(&mut self, in_years: Option<usize>) -> Vec<Clock> {
        let (columns, role) = (self.columns, Role::Input("maturity".to_owned()));
        let is_span = |column: &usize| {
            let own = &columns.all[*column];
            let has_a_unit = own.content == Content::Spans
                || own.content == Content::Numbers && own.heading.unit.is_some_and(Unit::is_time);
            (self.roles[*column] == Role::Free || self.roles[*column] == role)
                && Some(*column) != in_years
                && has_a_unit
                && own.heading.likeness("maturity").is_some()
        };
        // `3M` is a label as much as a length, so it counts only where nothing else gives one.
        let (labels, spans): (Vec<_>, Vec<_>) =
            (0..self.roles.len()).filter(is_span).partition(|&column| {
                columns.all[column].content == Content::Spans && !columns.all[column].is_bound
            });
        let mut clocks = Vec::from_iter(in_years.into_iter().chain(spans).map(Clock::Span));
        let dates = self.dates();
        clocks.extend(dates.and_then(|(valuation, expiry)| {
            Some(Clock::Dates {
                valuation: valuation?,
                expiry,
            })
        }));
        if let Some(&bound) = clocks
            .iter()
            .find(|clock| columns.all[clock.column()].is_bound)
        {
            clocks = vec![bound];
        }
        if clocks.is_empty() {
            clocks.extend(self.only(labels, "maturity").map(Clock::Span));
        }
        for column in in_years.into_iter().chain(
            dates
                .into_iter()
                .flat_map(|(valuation, expiry)| valuation.into_iter().chain([expiry])),
        ) {
            self.roles[column] = Role::Free;
        }
        match (clocks.first(), dates) {
            (Some(&Clock::Span(column)), _) => {
                self.roles[column] = role;
                self.note_days(column);
            }
            (Some(&Clock::Dates { valuation, expiry }), _) => {
                (self.roles[valuation], self.roles[expiry]) =
                    (Role::Named("valuation_date"), Role::Named("expiry_date"));
                self.note_day_count("The maturity is the time between the two dates");
            }
            (None, Some((_, expiry))) => {
                self.roles[expiry] = Role::Ignored;
                let cause = format!(
                    "{} holds dates, but no column gives the valuation date",
                    columns.label(expiry)
                );
                self.complain(Problem::new(cause).settled_by(
                    "Add --bind COLUMN=valuation_date, or --bind valuation_date=YYYY-MM-DD",
                ));
            }
            (None, None) => self.report_missing("maturity"),
        }
        clocks
    }

    fn note_days(&mut self, column: usize) {
        let own = &self.columns.all[column];
        let is_stated =
            self.wishes.day_count.is_some() || self.with_role(&Role::Named("day_count")).is_some();
        if own.heading.has("trading business") && !is_stated {
            let cause = format!(
                "{} counts business days, and nothing says how many make a year",
                self.columns.label(column)
            );
            self.complain(Problem::new(cause).settled_by("Add --day-count bus/252"));
        }
        if matches!(own.heading.unit, Some(Unit::Days | Unit::Weeks))
            || own.content == Content::Spans
        {
            self.note_day_count("Days are turned into years");
        }
    }

    fn note_day_count(&mut self, what: &str) {
        self.notes.push(
            match (
                self.wishes.day_count,
                self.with_role(&Role::Named("day_count")),
            ) {
                (Some(count), _) if count.name().starts_with("bus") => {
                    format!("{what} by {}, with no holidays.", count.name())
                }
                (Some(count), _) => format!("{what} by {}.", count.name()),
                (None, Some(column)) => {
                    format!("{what} by the day count in {}.", self.columns.label(column))
                }
                (None, None) => {
                    format!("{what} by act/365: actual days, over 365. --day-count names another.")
                }
            },
        );
    }
}
