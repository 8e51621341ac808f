//! Inputs that stand above a table and hold for all its rows, as `Spot | 100` or `# r = 5%, q = 0` do.

use super::columns::{Column, Columns, is_a_value};
use super::grid::{Cell, Kind};
use super::heading::Heading;
use super::roles::OF_A_VALUATION;
use super::wishes::Wishes;
use crate::spelling;

impl Columns {
    /// A column of the table itself comes first.
    pub(super) fn add_inputs_from_above(&mut self, wishes: &Wishes) {
        let is_wanted = |label: &str| {
            let (heading, own) = (Heading::new(label), &self.all[..self.width]);
            let lacks =
                |is_it: &dyn Fn(&Heading) -> bool| !own.iter().any(|column| is_it(&column.heading));
            let is_a_day = |heading: &Heading| heading.has(OF_A_VALUATION) || heading.is("date");
            let is_a_parameter = wishes.parameters.iter().flatten().any(|name| name == label);
            match spelling::usual_meaning(&heading.name) {
                _ if is_a_parameter => lacks(&|other| other.name == heading.name),
                Some(input) => lacks(&|other| other.likeness(input).is_some()),
                None if heading.is("expirydate expirationdate maturitydate") => {
                    lacks(&|other| other.has("expiry expiration maturity"))
                }
                None => heading.has(OF_A_VALUATION) && lacks(&is_a_day),
            }
        };
        let pairs = (0..self.header).flat_map(|row| pairs(&Vec::from_iter(self.grid.cells(row))));
        let wanted = pairs.filter(|(label, value)| is_a_value(value.text) && is_wanted(label));
        let found =
            Vec::from_iter(wanted.take(50).map(|(label, value)| {
                Column::new(label, Some((value.text.to_owned(), value.kind)))
            }));
        self.all.extend(found);
        self.of_the_file = self.all.len();
    }
}

/// Each label of a row with its value: in the next cell, or after a colon or an equals sign.
fn pairs<'a>(cells: &[Cell<'a>]) -> Vec<(&'a str, Cell<'a>)> {
    let tidy = |label: &'a str| label.trim_matches([' ', '#', '/', ':', '=']);
    let beside = cells.windows(2).map(|two| (tidy(two[0].text), two[1]));
    let clauses = cells.iter().filter(|cell| cell.kind == Kind::Text);
    let clauses = clauses.flat_map(|cell| cell.text.split(';').flat_map(|part| part.split(", ")));
    let within = clauses.filter_map(|clause| clause.split_once(['=', ':']));
    beside
        .chain(within.map(|(label, value)| (tidy(label), Cell::text(value.trim()))))
        .collect()
}
