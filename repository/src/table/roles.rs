//! What each column is for. Inputs and results have files of their own.

use super::columns::{Columns, Content};
use super::heading::Output;
use super::problems::{Problem, Problems};
use super::wishes::Wishes;
use super::words::{Terms, is_in, listed};
use crate::lenient;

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

pub(super) const OF_A_SIDE: &str = "side type optiontype opttype cp pc callput putcall cpflag flag right kind \
    optionkind option phi omega w sign";
const OF_A_PRODUCT: &str = "product style exercise exercisestyle exercisetype optionstyle payoff \
    payofftype barriertype averagetype";
const OF_AN_EXPIRY: &str = "expiry expiration maturity exp expires expire mat end exercise";
pub(super) const OF_A_VALUATION: &str =
    "valuation val pricing asof as eval evaluation today cob calc calculation";
/// These name the valuation date, unless another column has a better claim.
const OF_SOME_DAY: &str =
    "date tradedate valuedate startdate quotedate currentdate refdate referencedate timestamp";

pub(super) const YES: &str = "1 1.0 +1 true yes y";
pub(super) const NO: &str = "0 0.0 false no n";
/// Headings of a column of yes and no, and what each answer says.
const QUESTIONS: [(&str, [&str; 2]); 3] = [
    ("isamerican american earlyexercise", ["american", ""]),
    ("iseuropean european", ["european", "american"]),
    ("isdigital isbinary digital", ["digital", ""]),
];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    /// Nothing has claimed it, so it is carried through.
    Free,
    Ignored,
    Input(String),
    /// One of our own format, such as `id` or `seed`; or a date or a day count.
    Named(&'static str),
    Terms,
    /// Two lists of values, and the word that each stands for.
    Flag([(String, &'static str); 2]),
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
        let keys = Vec::from_iter(
            self.all[..self.width]
                .iter()
                .map(|column| lenient::key(&column.written)),
        );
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
                false if what == "rate" => problem.settled_by(format!(
                    "Add {}. For a currency option that is the rate of the currency in which it is priced, and the other is `dividend_yield`",
                    flags.join(" or ")
                )),
                false => problem.settled_by(format!("Add {}", flags.join(" or "))),
            });
            // The first stands in, so that the rows' other problems are found too.
            (rivals[1..].iter()).for_each(|&column| self.roles[column] = Role::Ignored);
        }
        rivals.first().copied()
    }

    pub(super) fn claim(
        &mut self,
        name: &'static str,
        is_it: impl Fn(usize) -> bool,
    ) -> Option<usize> {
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
            let is_answered = || self.columns.holds_only(column, &format!("{YES} {NO}"));
            let question = QUESTIONS
                .iter()
                .find(|question| heading.is(question.0) && is_answered());
            self.roles[column] = match (&all[column].flags, question) {
                (Some([call, put]), _) => Role::sides(&call.to_lowercase(), &put.to_lowercase()),
                (_, Some((_, [yes, no]))) => {
                    Role::Flag([(YES.to_owned(), yes), (NO.to_owned(), no)])
                }
                _ if is_terms => Role::Terms,
                _ => Role::Free,
            };
        }
        for name in ["quantity", "standard_error"] {
            self.claim(name, |column| {
                all[column].is_bound && all[column].heading.name == name
            });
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

    /// Whether some row may be of a product that has the term `name`, or with no name of any but the European.
    pub(super) fn has_products(&self, name: Option<&str>) -> bool {
        let of_columns =
            self.roles
                .iter()
                .zip(&self.columns.all)
                .filter_map(|(role, column)| match (role, column.content) {
                    (Role::Terms, Content::Terms(terms)) => Some(terms),
                    (Role::Flag([(_, yes), (_, no)]), _) => Terms::read(&format!("{yes} {no}")),
                    _ => None,
                });
        (of_columns.chain(self.wishes.product.and_then(Terms::read)))
            .any(|terms| terms.may_have(name))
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
}

impl Role {
    pub(super) fn sides(calls: &str, puts: &str) -> Self {
        Self::Flag([(calls.to_owned(), "call"), (puts.to_owned(), "put")])
    }

    /// What a report says that the column was read as. None if it was not read.
    pub(super) fn in_words(&self, content: Content) -> Option<String> {
        Some(match (self, content) {
            (Self::Free | Self::Ignored, _) => return None,
            (Self::Input(name), _) => name.clone(),
            (Self::Named(name), _) => (*name).to_owned(),
            (Self::Output(output), _) => output.name(),
            (Self::Flag([(values, word), _]), _) => {
                format!(
                    "{}, with {} for {word}",
                    if *word == "call" { "side" } else { "product" },
                    values.split(' ').next()?
                )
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
        let (_, word) = flags
            .iter()
            .find(|(values, _)| *values == text || is_in(&text, values))?;
        Terms::read(word)
    }
}
