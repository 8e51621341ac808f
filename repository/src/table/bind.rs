//! Gives every column its role, in the order in which they have their claims.

use super::columns::Content;
use super::inputs::{Inputs, MARKET, Yield};
use super::models::Target;
use super::problems::Problem;
use super::roles::{Binder, Role};
use super::wishes::Purpose;
use crate::Product;
use crate::error::suggest;

impl Binder<'_> {
    /// Where each model has its inputs, and which model each row is of.
    pub(super) fn bind(&mut self) -> (Vec<Inputs>, Vec<Option<u8>>) {
        self.bind_labels();
        let (targets, models) = self.models();
        let inputs = Vec::from_iter(targets.iter().map(|target| {
            let others = targets.iter().filter(|other| *other != target);
            self.inputs(
                target,
                &Vec::from_iter(others.flat_map(|other| &other.parameters)),
            )
        }));
        // With the forward given, rho holds it still, which the references do only under Black-76.
        self.bind_results(
            inputs
                .iter()
                .all(|inputs| inputs.dividend_yield != Yield::TheRate),
        );
        self.refuse_unread_inputs(&inputs);
        self.refuse_idle_flags(&targets);
        if self.wishes.purpose != Purpose::Price {
            self.require_results();
        }
        (inputs, models)
    }

    fn refuse_idle_flags(&mut self, targets: &[Target]) {
        let columns = self.columns;
        let parameters = targets
            .iter()
            .flat_map(|target| &target.parameters)
            .map(String::as_str);
        let others =
            "call put price side tolerance quantity valuation_date expiry_date ignore".split(' ');
        let known = Vec::from_iter(
            MARKET
                .into_iter()
                .chain(parameters)
                .chain(Product::TERMS)
                .chain(others),
        );
        for column in self.free(|column| columns.all[column].is_bound) {
            let (heading, label) = (&columns.all[column].heading, columns.label(column));
            let (name, is_a_result) = (&*heading.name, heading.output().is_some());
            let cause = match known.contains(&name) || is_a_result {
                true if is_a_result && self.wishes.purpose == Purpose::Price => continue,
                true => format!(
                    "{label} cannot be read as `{name}`: its values, the product or the other columns do not fit that"
                ),
                false => format!(
                    "{label} names `{name}`, which the model does not take; {}",
                    suggest(name, known.clone())
                ),
            };
            self.complain(Problem::new(cause));
        }
    }

    fn require_results(&mut self) {
        let columns = self.columns;
        let is_one = |(role, column): (&Role, &super::columns::Column)| match role {
            // A doubt about it has been reported.
            Role::Ignored => !column.is_bound && column.heading.output().is_some(),
            role => matches!(role, Role::Output(_)),
        };
        if self.roles.iter().zip(&columns.all).any(is_one) {
            return;
        }
        let unfilled = self.free(|column| {
            columns.all[column].content == Content::Nothing
                && columns.all[column].heading.output().is_some()
        });
        self.complain(match unfilled.first() {
            Some(&column) => Problem::new(format!(
                "no row has a price in {}. Fill it in; if it holds formulas, have a spreadsheet calculate them and save the file",
                columns.label(column)
            )),
            None => Problem::new(format!("no column holds prices{}", self.candidates()))
                .settled_by("Add --bind COLUMN=call or --bind COLUMN=put; or --bind COLUMN=price, if another column gives the side"),
        });
    }
}
