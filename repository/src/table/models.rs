//! Which model each row is of: the one that it names, the one that is given, or the one that the columns fit.

use std::cmp::Reverse;
use std::collections::HashMap;

use ridge_reference_pricers::Model;

use super::columns::Content;
use super::inputs::MARKET;
use super::problems::Problem;
use super::roles::{Binder, Role};
use super::words::{is_in, quoted};
use crate::Blueprint;
use crate::case::{LATE_MODELS, MAX_PARAMETERS, built_in_model};
use crate::error::suggest;
use crate::spelling::{Likeness, bare};

const MAX_MODELS: usize = 100;
const LOGNORMAL: &str = "black-scholes";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Target {
    pub model: String,
    pub parameters: Vec<String>,
    /// Those that have a unit of their own, as Bachelier's `sigma` has.
    pub amounts: Vec<String>,
    /// False for a model that no blueprint describes. Each further column of numbers is then taken for a parameter.
    pub is_known: bool,
}

impl Target {
    fn built_in(model: &str) -> Option<Self> {
        Some(Self {
            model: model.to_owned(),
            parameters: Blueprint::built_in_parameters(model)?,
            amounts: Blueprint::built_in(model)?.contract.amounts(),
            is_known: true,
        })
    }
}

/// The built-in model that people mean by `name`.
fn usually_meant(name: &str) -> Option<&'static str> {
    let name = bare(name);
    let found = Blueprint::built_in_names().find(|model| bare(model) == name);
    found
        .or(is_in(&name, "bs bsm blackscholesmerton gbm garmankohlhagen").then_some(LOGNORMAL))
        .or(is_in(&name, "black b76 black1976").then_some("black-76"))
}

impl Binder<'_> {
    /// The models, and which of them each row is of. A row whose model is in doubt has none.
    pub(super) fn models(&mut self) -> (Vec<Target>, Vec<Option<u8>>) {
        let (columns, count) = (self.columns, self.columns.data.len());
        let Some(column) = self.with_role(&Role::Named("model")) else {
            let given = self.wishes.model.as_ref().map(|model| self.target(model));
            return (
                vec![given.unwrap_or_else(|| self.fitting())],
                vec![Some(0); count],
            );
        };
        let (mut targets, mut seen) = (Vec::new(), HashMap::new());
        let mut rows = Vec::with_capacity(count);
        for (row, name) in columns.cells(column).map(|cell| cell.trimmed()).enumerate() {
            let found = seen.entry(name).or_insert_with(|| {
                let target = self.named(name)?;
                let place = targets
                    .iter()
                    .position(|known| *known == target)
                    .unwrap_or(targets.len());
                if place == MAX_MODELS {
                    return Err(format!(
                        "is one model too many, as a table has at most {MAX_MODELS}"
                    ));
                }
                targets.extend((place == targets.len()).then_some(target));
                Ok(place as u8)
            });
            if let Err(what) = found {
                let flags = format!(
                    "To take every row for one model, add --model and {}",
                    columns.flag(column, "ignore")
                );
                self.problems.add(
                    columns.line(row),
                    columns
                        .problem(row, column, "model", what)
                        .settled_by(flags),
                );
            }
            rows.push(found.clone().ok());
        }
        (targets, rows)
    }

    fn named(&self, name: &str) -> Result<Target, String> {
        let given = self.wishes.model.as_deref();
        match (given, usually_meant(name)) {
            (Some(given), _) if name.is_empty() => Ok(self.target(given)),
            (None, _) if name.is_empty() => Err(String::new()),
            _ if !self.wishes.is_judging() => Ok(self.target(built_in_model(name).unwrap_or(name))),
            (Some(given), meant) if bare(given) == bare(name) || meant == Some(given) => {
                Ok(self.target(given))
            }
            (Some(given), _) => Err(format!(
                "is not the model that is asked for, {}",
                quoted(given)
            )),
            (None, Some(meant)) => Ok(self.target(meant)),
            (None, None) => Err(format!(
                "is no built-in model, so it needs --blueprint; {}",
                suggest(name, Blueprint::built_in_names())
            )),
        }
    }

    fn target(&self, model: &str) -> Target {
        let is_given = self.wishes.model.as_deref() == Some(model);
        let is_literal = self.is_literal();
        // In a file of cases, a user's own model may bear the name of one that was built in later.
        let described = self.wishes.parameters.clone().filter(|_| is_given);
        let is_own = match Model::parameter_names(model) {
            Some(_) => is_literal && LATE_MODELS.contains(&model),
            None => is_literal || described.is_some(),
        };
        let built_in = (!is_own).then(|| Target::built_in(model)).flatten();
        let is_further = |column: usize| {
            let own = &self.columns.all[column];
            let means_more = MARKET
                .iter()
                .any(|input| own.heading.likeness(input) == Some(Likeness::Usual))
                || own
                    .heading
                    .output()
                    .is_some_and(|output| output.greek.is_none());
            let is_term = self.has_products(Some(&own.heading.name))
                && crate::Product::TERMS.contains(&&*own.heading.name);
            own.content == Content::Numbers
                && !own.written.is_empty()
                && !is_term
                && !self.restates_the_maturity(column)
                && !self.columns.is_fixed(column)
                && (is_literal || !means_more)
        };
        let further = || {
            let columns = self.free(is_further).into_iter().take(MAX_PARAMETERS + 1);
            columns
                .map(|column| &self.columns.all[column])
                .map(|own| {
                    if own.is_bound {
                        &own.heading.name
                    } else {
                        &own.written
                    }
                    .clone()
                })
                .collect()
        };
        Target {
            model: model.to_owned(),
            amounts: match &built_in {
                Some(built_in) => built_in.amounts.clone(),
                None => self.wishes.amounts.clone(),
            },
            is_known: described.is_some() || built_in.is_some(),
            parameters: described
                .or(built_in.map(|target| target.parameters))
                .unwrap_or_else(further),
        }
    }

    /// As the column `days` does, in a file that `cases` wrote.
    fn restates_the_maturity(&self, column: usize) -> bool {
        let all = &self.columns.all;
        let first = |column| {
            self.columns
                .number(0, column)
                .map_or(f64::NAN, |number| number.value)
        };
        let years = all
            .iter()
            .position(|own| own.written == "maturity")
            .map(first);
        all[column].written == "days"
            && years.is_some_and(|years| (365.0 * years - first(column)).abs() < 1e-6)
    }

    /// The model with the most parameters that all have a column. If a column is plainly that of a
    /// larger model, it is that one, so that what it lacks is reported.
    fn fitting(&mut self) -> Target {
        let all = &self.columns.all;
        let targets = Model::names().filter(|model| !LATE_MODELS.contains(model));
        let fits = Vec::from_iter(targets.filter_map(Target::built_in).map(|target| {
            let mut found = self.matches(&target, &[], false);
            found.retain(|(input, _)| target.parameters.contains(input));
            (target, found)
        }));
        let whole = fits
            .iter()
            .filter(|(target, found)| found.len() == target.parameters.len());
        let best = whole.max_by_key(|(_, found)| found.len());
        let is_telling = |(input, column): &(String, usize)| {
            let heading = &all[*column].heading;
            heading.likeness(input) == Some(Likeness::Usual)
                && heading.name.len() > 1
                && heading.output().is_none()
                && best.is_none_or(|(_, found)| found.iter().all(|taken| taken.1 != *column))
        };
        let larger = fits
            .iter()
            .filter(|(_, found)| found.iter().any(is_telling));
        let larger =
            larger.min_by_key(|(target, found)| (Reverse(found.len()), target.parameters.len()));
        let mut model = larger
            .or(best)
            .map_or(LOGNORMAL, |(target, _)| &target.model);
        let has = |input: &str| {
            !self
                .free(|column| self.can_be(column, input) == Some(Likeness::Usual))
                .is_empty()
        };
        let is_normal =
            |(_, column): &(String, usize)| all[*column].heading.has("normal bachelier n abs");
        if model == LOGNORMAL && best.is_some_and(|(_, found)| found.iter().any(is_normal)) {
            model = "bachelier";
        } else if model == LOGNORMAL && has("forward") && !has("spot") {
            model = "black-76";
        }
        match larger.filter(|(target, found)| found.len() < target.parameters.len()) {
            Some((_, found)) => {
                let column = found
                    .iter()
                    .find(|found| is_telling(found))
                    .map_or(0, |found| found.1);
                let cause = format!(
                    "{} is a parameter of `{model}`, but not all of that model's are here",
                    self.columns.label(column)
                );
                self.complain(
                    Problem::new(cause).settled_by("If the model is another, add --model"),
                );
            }
            None => self.notes.push(format!(
                "The model is taken to be `{model}`, which the columns fit. --model names another."
            )),
        }
        self.target(model)
    }
}
