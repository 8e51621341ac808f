//! What each column is for. Inputs are bound in `inputs`, and all else here.

use ridge_reference_pricers::Greek;

use super::columns::{Columns, Content, is_missing};
use super::heading::Output;
use super::problems::{Problem, Problems};
use super::wishes::{Purpose, Wishes};
use super::words::{Terms, is_in, listed};
use crate::{Side, lenient};

/// The columns of our own format, which mean the same beside any model's parameters.
const REQUIRED: [&str; 6] = [
    "model",
    "spot",
    "rate",
    "dividend_yield",
    "maturity",
    "strike",
];
const OPTIONAL: &str = "id product source call calls put puts strikes abs_error refinement seed";
/// What `validate --out` adds to a table starts so.
pub const OWN_PREFIX: &str = "ridge_";

const OF_A_SIDE: &str = "side type optiontype opttype cp pc callput putcall cpflag flag right kind \
    optionkind option phi omega w sign";
const OF_A_PRODUCT: &str = "product style exercise exercisestyle exercisetype optionstyle payoff \
    payofftype barriertype averagetype";
const OF_AN_EXPIRY: &str = "expiry expiration maturity exp expires expire mat end exercise";
const OF_A_VALUATION: &str =
    "valuation val pricing asof as eval evaluation today cob calc calculation";
/// These name the valuation date, unless another column has a better claim.
const OF_SOME_DAY: &str =
    "date tradedate valuedate startdate quotedate currentdate refdate referencedate timestamp";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    /// Nothing has claimed it, so it is carried through.
    Free,
    Ignored,
    Input(String),
    /// One of our own format, such as `id` or `seed`; or a date or a day count.
    Named(&'static str),
    Terms,
    /// The values that stand for a call, and those that stand for a put.
    Flag([String; 2]),
    Output(Output),
}

pub(super) struct Binder<'a> {
    pub columns: &'a Columns,
    pub wishes: &'a Wishes,
    pub problems: &'a mut Problems,
    pub roles: Vec<Role>,
    pub notes: Vec<String>,
}

impl Columns {
    /// Whether the table has every column of our own format, under its very name.
    pub(super) fn are_our_own(&self) -> bool {
        let keys = Vec::from_iter(self.all.iter().map(|column| lenient::key(&column.written)));
        let has = |name: &&str| {
            keys.iter()
                .any(|key| key == name || *name == "strike" && key == "strikes")
        };
        REQUIRED.iter().all(has)
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        let key = lenient::key(&self.all[column].written);
        REQUIRED.contains(&&*key) || is_in(&key, OPTIONAL)
    }
}

impl Binder<'_> {
    pub(super) fn free(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let all = 0..self.roles.len();
        all.filter(|&column| self.roles[column] == Role::Free && is_wanted(column))
            .collect()
    }

    pub(super) fn with_role(&self, role: &Role) -> Option<usize> {
        self.roles.iter().position(|own| own == role)
    }

    pub(super) fn complain(&mut self, problem: Problem) {
        self.problems.add(self.columns.header_line(), problem);
    }

    /// The one of `rivals` that holds `what`. One that `--bind` names beats the others.
    pub(super) fn only(&mut self, mut rivals: Vec<usize>, what: &str) -> Option<usize> {
        let columns = self.columns;
        if rivals.iter().any(|&column| columns.all[column].is_bound) {
            rivals.retain(|&column| columns.all[column].is_bound);
        }
        if rivals.len() > 1 {
            let labels = listed(rivals.iter().map(|&column| columns.label(column)));
            let flags = Vec::from_iter(
                rivals
                    .iter()
                    .take(4)
                    .map(|&column| columns.flag(column, what)),
            );
            let problem = Problem::new(format!("the columns {labels} could each be `{what}`"));
            self.complain(match columns.all[rivals[0]].is_bound {
                true => problem,
                false => problem.settled_by(format!("Add {}", flags.join(" or "))),
            });
            // The first stands in, so that the rows' other problems are found too.
            (rivals[1..].iter()).for_each(|&column| self.roles[column] = Role::Ignored);
        }
        rivals.first().copied()
    }

    fn claim(&mut self, name: &'static str, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        let column = self.only(self.free(is_it), name)?;
        self.roles[column] = Role::Named(name);
        Some(column)
    }

    /// Those that no model's parameter could be mistaken for.
    pub(super) fn bind_labels(&mut self) {
        let all = &self.columns.all;
        for column in self.free(|column| {
            all[column].is_bound && all[column].heading.is("ignore")
                || all[column].written.starts_with(OWN_PREFIX)
        }) {
            self.roles[column] = Role::Ignored;
        }
        self.claim("model", |column| {
            all[column].heading.is("model") && all[column].content != Content::Numbers
        });
        for name in ["id", "source", "refinement", "seed"] {
            self.claim(name, |column| all[column].heading.is(name));
        }
        self.claim("day_count", |column| {
            all[column]
                .heading
                .is("daycount dcc daycountconvention daycounter")
        });
        for column in self.free(|_| true) {
            let heading = &all[column].heading;
            let is_terms = match all[column].content {
                Content::Terms(terms) => {
                    terms.is_plain() || heading.is(OF_A_SIDE) || heading.is(OF_A_PRODUCT)
                }
                Content::Words => {
                    heading.is(OF_A_PRODUCT) || all[column].is_bound && heading.is("side")
                }
                Content::Nothing => heading.is("product"),
                _ => false,
            };
            match &all[column].flags {
                Some(flags) => {
                    self.roles[column] = Role::Flag(flags.clone().map(|flag| flag.to_lowercase()))
                }
                None if is_terms => self.roles[column] = Role::Terms,
                None => {}
            }
        }
        self.prefer_bound_sides();
    }

    fn prefer_bound_sides(&mut self) {
        let all = &self.columns.all;
        let is_bound = |column: usize| all[column].is_bound && all[column].heading.is("side");
        for column in
            (0..all.len()).filter(|&column| (0..all.len()).any(is_bound) && !is_bound(column))
        {
            if matches!(all[column].content, Content::Terms(terms) if terms.has_side() && !terms.has_product())
            {
                self.roles[column] = Role::Ignored;
            }
        }
    }

    /// Whether some row may be other than European.
    pub(super) fn has_products(&self) -> bool {
        let names_one = |column: usize| match self.columns.all[column].content {
            Content::Terms(terms) => terms.product(None) != Some("european"),
            _ => false,
        };
        self.wishes.product.is_some_and(|name| name != "european")
            || (0..self.roles.len())
                .any(|column| self.roles[column] == Role::Terms && names_one(column))
    }

    /// The valuation date and the expiry date. Without the second, the first is of no use.
    pub(super) fn dates(&mut self) -> Option<(Option<usize>, usize)> {
        let all = &self.columns.all;
        let says = |column: usize, words| {
            all[column].content == Content::Dates && all[column].heading.has(words)
        };
        let known = |binder: &Self, name| binder.with_role(&Role::Named(name));
        let expiry = known(self, "expiry_date").or_else(|| {
            self.claim("expiry_date", |column| {
                says(column, OF_AN_EXPIRY) || says(column, "t") && all[column].heading.is("t")
            })
        })?;
        let valuation = known(self, "valuation_date")
            .or_else(|| self.claim("valuation_date", |column| says(column, OF_A_VALUATION)))
            .or_else(|| {
                self.claim("valuation_date", |column| {
                    all[column].content == Content::Dates && all[column].heading.is(OF_SOME_DAY)
                })
            });
        Some((valuation, expiry))
    }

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
                (role, _) => matches!(role, Role::Flag(_)),
            })
    }

    /// For a table with no column for the side. False if the column is not to be judged.
    fn give_a_side(&mut self, column: usize, output: &mut Output, priced: &[Side]) -> bool {
        let is_alike_on_both =
            matches!(output.greek, Some(Greek::Gamma | Greek::Vega)) && !self.has_products();
        let only_side = priced
            .first()
            .filter(|first| priced.iter().all(|side| side == *first));
        output.side = output.side.or(match (output.greek, only_side) {
            (Some(_), Some(&side)) => Some(side),
            _ => is_alike_on_both.then_some(Side::Call),
        });
        let is_beside_the_point = self.wishes.purpose == Purpose::Price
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
            let flags = format!(
                "Add {call} or {put}; or, if a column gives the side, --bind COLUMN=side:CALL/PUT with its two values"
            );
            self.complain(Problem::new(cause).settled_by(flags));
            self.roles[column] = Role::Ignored;
        }
        output.side.is_some()
    }

    /// A side given as a sign, or as true and false. Under `type`, 0 and 1 could be either way round.
    fn bind_flag(&mut self) {
        let columns = self.columns;
        let holds_only = |column: usize, values: &str| {
            let mut cells = columns.cells(column).filter(|cell| !is_missing(*cell));
            columns.all[column].content != Content::Nothing
                && cells.all(|cell| is_in(&cell.trimmed().to_lowercase(), values))
        };
        let (yes, no, minus) = ("1 1.0 +1 true yes y", "0 0.0 false no n", "-1 -1.0");
        let is_a_price = |column: usize| {
            columns.all[column].heading.output()
                == Some(Output {
                    greek: None,
                    side: None,
                })
        };
        if self.has_sides() || self.free(is_a_price).is_empty() {
            return;
        }
        let flags = |column: usize| {
            let (heading, is_boolean) = (&columns.all[column].heading, || {
                holds_only(column, &format!("{yes} {no} {minus}"))
            });
            match () {
                () if heading.is("iscall call callflag") && is_boolean() => {
                    Some([yes.to_owned(), format!("{no} {minus}")])
                }
                () if heading.is("isput put putflag") && is_boolean() => {
                    Some([no.to_owned(), yes.to_owned()])
                }
                // Under `side` and `sign`, they may as well be long and short.
                () if heading.is(OF_A_SIDE)
                    && (columns.all[column].is_bound || !heading.is("side sign"))
                    && holds_only(column, &format!("1 1.0 +1 {minus}")) =>
                {
                    Some([yes.to_owned(), minus.to_owned()])
                }
                () => None,
            }
        };
        if let Some(column) = self.only(self.free(|column| flags(column).is_some()), "side") {
            self.roles[column] = flags(column).map_or(Role::Free, Role::Flag);
        }
    }
}

impl Role {
    /// What a report says that the column was read as. None if it was not read.
    pub(super) fn in_words(&self, content: Content) -> Option<String> {
        Some(match (self, content) {
            (Self::Free | Self::Ignored, _) => return None,
            (Self::Input(name), _) => name.clone(),
            (Self::Named(name), _) => (*name).to_owned(),
            (Self::Output(output), _) => output.name(),
            (Self::Flag([call, _]), _) => {
                format!("side, with {} for a call", call.split(' ').next()?)
            }
            (Self::Terms, Content::Terms(terms)) if terms.has_side() => if terms.has_product() {
                "side and product"
            } else {
                "side"
            }
            .to_owned(),
            (Self::Terms, _) => "product".to_owned(),
        })
    }

    /// What `text` says, in a column of terms or of flags.
    pub(super) fn terms(&self, text: &str) -> Option<Terms> {
        let Self::Flag(flags) = self else {
            return Terms::read(text);
        };
        let text = text.trim().to_lowercase();
        let found = flags
            .iter()
            .position(|values| *values == text || is_in(&text, values))?;
        Some(Terms::of_side([Side::Call, Side::Put][found]))
    }
}
