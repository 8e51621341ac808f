//! Which columns hold prices and Greeks, and which side each is of.

use ridge_reference_pricers::Greek;

use super::columns::Content;
use super::heading::Output;
use super::problems::Problem;
use super::roles::{Binder, NO, OF_A_SIDE, Role, YES};
use super::wishes::Purpose;
use crate::Side;

impl Binder<'_> {
    /// After the inputs, which have the first claim on `theta`, `rho` and `delta`.
    pub(super) fn bind_results(&mut self, has_rho: bool) {
        let all = &self.columns.all;
        let has_numbers = |column: usize| all[column].content == Content::Numbers;
        self.claim("abs_error", |column| all[column].heading.is("abserror"));
        self.claim("tolerance", |column| {
            has_numbers(column)
                && all[column]
                    .heading
                    .is("tolerance tol abstol atol abstolerance absolutetolerance")
        });
        self.bind_flag();
        let output = |column: usize| {
            let is_plainly_one = all[column].is_bound || self.columns.is_fixed(column);
            (all[column].heading.output()).filter(|_| {
                has_numbers(column) || is_plainly_one && all[column].content != Content::Nothing
            })
        };
        let mut outputs = Vec::from_iter(
            self.free(|_| true)
                .into_iter()
                .filter_map(|column| Some((column, output(column)?))),
        );
        outputs.retain(|(_, output)| match output.greek {
            Some(greek) => self.wishes.is_judging() && (greek != Greek::Rho || has_rho),
            None => true,
        });
        let priced = Vec::from_iter(
            outputs
                .iter()
                .filter(|each| each.1.greek.is_none())
                .filter_map(|each| each.1.side),
        );
        if !self.has_sides() {
            outputs.retain_mut(|(column, output)| self.give_a_side(*column, output, &priced));
        }
        while let Some(&(_, output)) = outputs.first() {
            let rivals = Vec::from_iter(
                outputs
                    .extract_if(.., |other| other.1 == output)
                    .map(|other| other.0),
            );
            if self.wishes.purpose == Purpose::Price && rivals.len() > 1 {
                continue;
            }
            if let Some(column) = self.only(rivals, &output.name()) {
                self.roles[column] = Role::Output(output);
            }
        }
    }

    fn has_sides(&self) -> bool {
        self.roles
            .iter()
            .zip(&self.columns.all)
            .any(|(role, column)| match (role, column.content) {
                (Role::Terms, Content::Terms(terms)) => terms.has_side(),
                (Role::Terms, _) => column.heading.is("side"),
                (role, _) => matches!(role, Role::Flag([(_, "call"), _])),
            })
    }

    /// For a table with no column for the side. False if the column is not to be judged.
    fn give_a_side(&mut self, column: usize, output: &mut Output, priced: &[Side]) -> bool {
        let is_alike_on_both =
            matches!(output.greek, Some(Greek::Gamma | Greek::Vega)) && !self.has_products(None);
        let only_side = priced
            .first()
            .filter(|first| priced.iter().all(|side| side == *first));
        output.side = output.side.or(match (output.greek, only_side) {
            (Some(_), Some(&side)) => Some(side),
            _ => is_alike_on_both.then_some(Side::Call),
        });
        let all = &self.columns.all;
        let is_chosen = |column: &super::columns::Column| {
            column.is_bound
                && column
                    .heading
                    .output()
                    .is_some_and(|output| output.greek.is_none())
        };
        let is_beside_the_point = self.wishes.purpose == Purpose::Price
            || output.greek.is_none() && !all[column].is_bound && all.iter().any(is_chosen)
            || self.columns.all[column].heading.has_a_strange_word()
                && output.greek.is_none()
                && !priced.is_empty();
        if output.side.is_none() && !is_beside_the_point {
            let [call, put] = [Side::Call, Side::Put].map(|side| {
                self.columns.flag(
                    column,
                    &Output {
                        side: Some(side),
                        ..*output
                    }
                    .name(),
                )
            });
            let cause = format!(
                "nothing shows whether {} is a call's or a put's",
                self.columns.label(column)
            );
            let flags = match self.free(|other| all[other].heading.is(OF_A_SIDE)).first() {
                Some(&other) => format!(
                    "Add {}, with its values for a call and a put; or {call} or {put}",
                    self.columns.flag(other, "side:CALL/PUT")
                ),
                None => format!(
                    "Add {call}, {put} or {}",
                    self.columns.flag(column, "ignore")
                ),
            };
            self.complain(Problem::new(cause).settled_by(flags));
            self.roles[column] = Role::Ignored;
        }
        output.side.is_some()
    }

    /// A side given as a sign, or as true and false. Under `type`, 0 and 1 could be either way round.
    fn bind_flag(&mut self) {
        const MINUS: &str = "-1 -1.0";
        let columns = self.columns;
        let unsided = Some(Output {
            greek: None,
            side: None,
        });
        if self.has_sides()
            || self
                .free(|column| columns.all[column].heading.output() == unsided)
                .is_empty()
        {
            return;
        }
        let role = |column: usize| {
            let own = &columns.all[column];
            let is_boolean = || columns.holds_only(column, &format!("{YES} {NO} {MINUS}"));
            let is_a_sign = || columns.holds_only(column, &format!("1 1.0 +1 {MINUS}"));
            // Under `side` and `sign`, 1 and -1 may as well be long and short.
            let names_a_side =
                own.heading.is(OF_A_SIDE) && (own.is_bound || !own.heading.is("side sign"));
            match () {
                () if own.heading.is("iscall call callflag") && is_boolean() => {
                    Role::sides(YES, &format!("{NO} {MINUS}"))
                }
                () if own.heading.is("isput put putflag") && is_boolean() => Role::sides(NO, YES),
                () if names_a_side && is_a_sign() => Role::sides(YES, MINUS),
                () => Role::Free,
            }
        };
        if let Some(column) = self.only(self.free(|column| role(column) != Role::Free), "side") {
            self.roles[column] = role(column);
        }
    }
}
