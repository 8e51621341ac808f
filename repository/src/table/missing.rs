//! Inputs that have no column, and columns that look like inputs but were not read.

use super::columns::{Column, Content, is_missing};
use super::inputs::{Inputs, Yield};
use super::problems::Problem;
use super::roles::{Binder, Role};
use super::words::listed;
use crate::Product;
use crate::spelling::{Likeness, bare};

impl Binder<'_> {
    /// Ends a message about what no column gives.
    pub(super) fn candidates(&self) -> String {
        let all = &self.columns.all;
        let unknown = self.free(|column| {
            let heading = &all[column].heading;
            all[column].content == Content::Numbers
                && !all[column].is_bound
                && heading.output().is_none()
                && !crate::spelling::is_known(&heading.name)
        });
        let labels = listed(
            unknown
                .iter()
                .take(12)
                .map(|&column| self.columns.label(column)),
        );
        if labels.is_empty() {
            labels
        } else {
            format!("; RIDGE does not know {labels}")
        }
    }

    /// The free column whose heading is a slip away from `input`, or that holds no numbers.
    fn near_miss(&self, input: &str) -> Option<usize> {
        let is_near = |column: usize| {
            let heading = &self.columns.all[column].heading;
            let distance = strsim::osa_distance(&bare(&heading.name), &bare(input));
            !self.columns.is_fixed(column)
                && !self.columns.all[column].is_bound
                && (distance <= (input.len() / 3).min(2)
                    || heading.likeness(input) == Some(Likeness::Usual))
        };
        self.free(is_near).first().copied()
    }

    pub(super) fn report_missing(&mut self, input: &str) {
        let columns = self.columns;
        let problem = match self.near_miss(input) {
            Some(column) if columns.all[column].content == Content::Numbers => {
                Problem::new(format!(
                    "unknown column {}; did you mean `{input}`?",
                    columns.label(column)
                ))
                .settled_by(format!("Add {}", columns.flag(column, input)))
            }
            near => {
                let near =
                    near.map(|column| format!(", as {} holds no numbers", columns.label(column)));
                Problem::new(format!(
                    "no column gives `{input}`{}",
                    near.unwrap_or_else(|| self.candidates())
                ))
                .settled_by(format!(
                    "Add --bind COLUMN={input}, or --bind {input}=NUMBER for all rows"
                ))
            }
        };
        self.complain(problem);
    }

    /// European prices under such a title would pass.
    fn refuse_an_unread_title(&mut self) {
        let (grid, all) = (&self.columns.grid, &self.columns.all);
        let names_one = |(role, column): (&Role, &Column)| {
            *role == Role::Terms
                && matches!(column.content, Content::Terms(terms) if terms.has_product())
        };
        if self.wishes.product.is_some()
            || self.has_products(None)
            || self.roles.iter().zip(all).any(names_one)
        {
            return;
        }
        let says = |row: usize, word: &str| {
            grid.cells(row)
                .any(|cell| cell.text.to_lowercase().contains(word))
        };
        let title = (0..self.columns.header).find(|&row| says(row, "american"));
        let in_a_heading = self.roles.iter().zip(all).any(|(role, column)| {
            matches!(role, Role::Output(_)) && column.heading.has("american")
        });
        let title = title.filter(|_| !(0..self.columns.header).any(|row| says(row, "european")));
        if let Some(row) = title.or(in_a_heading.then_some(self.columns.header)) {
            let problem = Problem::new(
                "this line speaks of American options, but no column gives the product".to_owned(),
            );
            self.problems.add(
                grid.line(row),
                problem.settled_by("Add --product american or --product european"),
            );
        }
    }

    /// To pass over one of these would be to guess that the input is zero, or the option European.
    pub(super) fn refuse_unread_inputs(&mut self, all_inputs: &[Inputs]) {
        let columns = self.columns;
        let has_values = |column: usize| {
            let is_zero = |row| {
                is_missing(columns.cell(row, column))
                    || columns
                        .number(row, column)
                        .is_ok_and(|number| number.value == 0.0)
            };
            columns.all[column].content == Content::Numbers && !(0..columns.data.len()).all(is_zero)
        };
        let lacks_a_yield = all_inputs
            .iter()
            .any(|inputs| inputs.dividend_yield == Yield::Zero && inputs.model != "black-76");
        if self.wishes.is_judging() {
            self.refuse_an_unread_title();
        }
        let misspelt = self.near_miss("dividend_yield");
        for column in self.free(|column| !columns.all[column].is_bound) {
            let (heading, label) = (&columns.all[column].heading, columns.label(column));
            let is_term = |term: &&str| heading.likeness(term) == Some(Likeness::Usual);
            let may_be_a_yield = heading.has("div divs dividend dividends yield yld borrow repo")
                || misspelt == Some(column)
                || heading.likeness("rate") == Some(Likeness::Usual);
            let is_compounded = || {
                !columns
                    .cells(column)
                    .all(|cell| bare(cell.text).starts_with("cont") || is_missing(cell))
            };
            let (cause, flag) = match Product::TERMS.into_iter().find(is_term) {
                Some(term) if !self.has_products(None) && has_values(column) => (
                    format!("{label} gives `{term}`, but nothing names a product that has one"),
                    "--product".to_owned(),
                ),
                _ if heading.has("exdiv exdate")
                    || heading.has("ex") && heading.has("div dividend date") =>
                {
                    let cause = format!(
                        "{label} seems to date a cash dividend, and the references know only a steady yield"
                    );
                    self.complain(Problem::new(cause).settled_by(format!(
                        "To judge it all the same, add {}",
                        columns.flag(column, "ignore")
                    )));
                    continue;
                }
                _ if heading.is("compounding")
                    && self.wishes.compounding.is_none()
                    && is_compounded() =>
                {
                    (
                        format!("{label} says that a rate is not continuously compounded"),
                        "--compounding".to_owned(),
                    )
                }
                _ if lacks_a_yield && may_be_a_yield && has_values(column) => (
                    format!("{label} may or may not be the dividend yield"),
                    columns.flag(column, "dividend_yield"),
                ),
                _ => continue,
            };
            self.complain(Problem::new(cause).settled_by(format!(
                "Add {flag}, or else {}",
                columns.flag(column, "ignore")
            )));
        }
    }
}
