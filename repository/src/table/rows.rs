//! Reads each row's inputs and results, once the columns are bound.

use std::collections::{BTreeMap, HashMap};

use ridge_reference_pricers::Greek;

use super::clock::Years;
use super::columns::{Columns, is_failure, is_missing};
use super::dates::DayCount;
use super::heading::{Output, Unit};
use super::inputs::{Inputs, Rate, Yield};
use super::problems::{Problem, Problems};
use super::roles::Role;
use super::sizes::{Rounding, Sizes};
use super::wishes::{Compounding, Purpose, Wishes};
use super::words::Terms;
use crate::number::Printed;
use crate::{Market, Product, Side};

/// A right simulation is further off than this in one price of 16,000.
pub const STANDARD_ERRORS: f64 = 4.0;

/// One price or Greek in a row.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    /// Where it stands.
    pub column: usize,
    /// None for a price.
    pub greek: Option<Greek>,
    /// The option that it is of.
    pub side: Side,
    /// NaN where the calculation failed.
    pub value: f64,
    /// The most that the rounding of its text can have moved it.
    pub rounding: f64,
}

/// One data row.
#[derive(Clone, Debug)]
pub struct Row {
    pub(super) model: u8,
    pub(super) market: Market,
    pub(super) maturity: f64,
    /// NaN for one that the row leaves out.
    pub(super) parameters: Box<[f64]>,
    /// What its option pays.
    pub product: Product,
    /// Its one strike.
    pub strike: f64,
    /// Whether its words name a product that has a reference. If not, it has no quotes.
    pub is_supported: bool,
    /// How many options its results are for: its `quantity`, times what a digital pays.
    pub size: f64,
    /// From the column `tolerance`, which replaces the contract's.
    pub tolerance: Option<f64>,
    /// From the column `abs_error`, or from that of standard errors. It adds to the contract's.
    pub abs_error: Option<f64>,
    /// Its results. A cell that is empty gives none.
    pub quotes: Box<[Quote]>,
}

pub(super) struct Reader<'a> {
    columns: &'a Columns,
    roles: &'a [Role],
    wishes: &'a Wishes,
    problems: &'a mut Problems,
    /// The columns that say something of the option or give its results.
    of_options: Vec<usize>,
    named: BTreeMap<&'static str, usize>,
    /// Most tables repeat a few words, which are slow to read.
    seen: HashMap<(usize, &'a str), Option<Terms>>,
    pub sizes: Sizes,
    pub rounding: Rounding,
    row: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        columns: &'a Columns,
        roles: &'a [Role],
        wishes: &'a Wishes,
        problems: &'a mut Problems,
    ) -> Self {
        let is_of_options = |column: &usize| {
            matches!(
                roles[*column],
                Role::Terms | Role::Flag(_) | Role::Output(_)
            )
        };
        let named = roles
            .iter()
            .enumerate()
            .filter_map(|(column, role)| match role {
                Role::Named(name) => Some((*name, column)),
                _ => None,
            });
        Self {
            columns,
            roles,
            wishes,
            problems,
            of_options: (0..roles.len()).filter(is_of_options).collect(),
            named: named.collect(),
            seen: HashMap::new(),
            sizes: Sizes::new(roles.len()),
            rounding: Rounding::new(roles.len()),
            row: 0,
        }
    }

    /// Whatever cannot be read is reported, and is NaN in the result.
    pub(super) fn read(&mut self, row: usize, model: u8, inputs: &Inputs) -> Row {
        self.row = row;
        let (spot, strike) = (self.amount(inputs.spot), self.amount(inputs.strike));
        let maturity = self.maturity(inputs);
        let compounding = self.wishes.compounding.unwrap_or(Compounding::Continuous);
        let rate = match inputs.rate {
            Some(Rate::Given(column)) => {
                compounding.continuous(self.share(column, "rate"), maturity)
            }
            Some(Rate::FromDiscount(column)) => {
                per_year(-self.share(column, "discount").ln(), maturity)
            }
            None => f64::NAN,
        };
        let dividend_yield = match inputs.dividend_yield {
            Yield::Zero => 0.0,
            Yield::TheRate => rate,
            Yield::Given(column) => {
                compounding.continuous(self.share(column, "dividend_yield"), maturity)
            }
            Yield::FromCarry(column) => rate - self.share(column, "carry"),
            Yield::FromForward(column) => {
                rate - per_year((self.amount(Some(column)) / spot).ln(), maturity)
            }
        };
        let parameters = inputs.parameters.iter().map(|(name, column)| match () {
            () if inputs.may_lack_parameters && self.columns.cell(row, *column).is_blank() => {
                f64::NAN
            }
            // A name such as `fee_pct` is the parameter's own, and gives no unit.
            () if self.columns.all[*column].written == *name
                && !self.columns.all[*column].is_bound
                && self.columns.all[*column].heading.unit.is_some() =>
            {
                self.kept(self.columns.number(self.row, *column))
                    .map_or(f64::NAN, |number| number.value)
            }
            // An amount, as Bachelier's `sigma` is, may have any size.
            () => self.share(
                *column,
                if inputs.model == "bachelier" || inputs.amounts.contains(name) {
                    ""
                } else {
                    name
                },
            ),
        });
        let parameters = parameters.collect();
        let terms = self.terms();
        let named = terms.map(|terms| self.product(terms, inputs));
        let (product, is_supported) = (named.flatten().unwrap_or_default(), named != Some(None));
        let sizes = [
            inputs.payout.filter(|_| product.pays_cash()),
            self.named.get("quantity").copied(),
        ];
        let noise = self
            .allowance("standard_error")
            .map(|error| STANDARD_ERRORS * error);
        Row {
            model,
            market: Market {
                spot,
                rate,
                dividend_yield,
            },
            maturity,
            parameters,
            product,
            strike,
            is_supported,
            size: sizes
                .into_iter()
                .flatten()
                .map(|column| self.size(column))
                .product(),
            tolerance: self.allowance("tolerance"),
            abs_error: self
                .allowance("abs_error")
                .into_iter()
                .chain(noise)
                .reduce(f64::max),
            quotes: if is_supported {
                self.quotes(terms)
            } else {
                Box::default()
            },
        }
    }

    fn kept<T>(&mut self, found: Result<T, Problem>) -> Option<T> {
        found
            .map_err(|problem| self.problems.add(self.columns.line(self.row), problem))
            .ok()
    }

    fn refuse(&mut self, column: usize, kind: &'static str, what: &str) {
        self.kept::<()>(Err(self.columns.problem(self.row, column, kind, what)));
    }

    fn is_given(&self, column: &usize) -> bool {
        !is_missing(self.columns.cell(self.row, *column))
    }

    /// An amount of money. A percentage would not say of what.
    fn money(&mut self, column: usize) -> Option<Printed> {
        let number = self.kept(self.columns.number(self.row, column))?;
        if number.is_percent
            || matches!(
                self.columns.all[column].heading.unit,
                Some(Unit::Percent | Unit::BasisPoints)
            )
        {
            self.refuse(
                column,
                "percent",
                "is a share of something; give the amount, in the spot's currency",
            );
        }
        Some(number)
    }

    fn amount(&mut self, column: Option<usize>) -> f64 {
        column
            .and_then(|column| self.money(column))
            .map_or(f64::NAN, |number| number.value)
    }

    fn size(&mut self, column: usize) -> f64 {
        let size = self.amount(Some(column));
        if size <= 0.0 {
            self.refuse(column, "sign", "must be above zero");
        }
        size
    }

    fn share(&mut self, column: usize, input: &str) -> f64 {
        let Some(number) = self.kept(self.columns.share(self.row, column)) else {
            return f64::NAN;
        };
        if !number.is_percent
            && self.columns.all[column]
                .heading
                .unit
                .is_none_or(Unit::is_time)
        {
            self.sizes.see(self.row, column, input, number.value);
        }
        number.value
    }

    fn maturity(&mut self, inputs: &Inputs) -> f64 {
        let stated = self
            .named
            .get("day_count")
            .copied()
            .filter(|_| self.wishes.day_count.is_none());
        let stated = stated.and_then(|column| {
            let count = DayCount::named(self.columns.cell(self.row, column).text);
            let problem = |all| {
                self.columns.problem(
                    self.row,
                    column,
                    "count",
                    &format!("is no day count; {all}"),
                )
            };
            self.kept(count.map_err(problem))
        });
        let count = stated.or(self.wishes.day_count).unwrap_or_default();
        let Some((first, others)) = inputs.clocks.split_first() else {
            return f64::NAN;
        };
        let years = match first.years(self.columns, self.row, count) {
            Ok(years) => years,
            Err(problems) => {
                problems
                    .into_iter()
                    .for_each(|problem| _ = self.kept::<()>(Err(problem)));
                return f64::NAN;
            }
        };
        if years.unit.is_none() {
            self.sizes
                .see(self.row, first.column(), "maturity", years.value);
        }
        for clock in others {
            let differs = |other: &Years| {
                let slack = if other.unit == Some(Unit::Days) {
                    0.0
                } else {
                    other.rounding
                };
                (other.value - years.value).abs() > years.rounding + slack + 1e-8
            };
            if let Some(other) = clock
                .years(self.columns, self.row, count)
                .ok()
                .filter(differs)
            {
                let (label, value) = (self.columns.label(clock.column()), other.value as f32);
                let what = format!(
                    "disagrees with {label}, which gives {value} years by {}",
                    count.name()
                );
                let flags = format!(
                    "Add --day-count, or choose with {}",
                    self.columns.flag(first.column(), "maturity")
                );
                self.kept::<()>(Err(self
                    .columns
                    .problem(self.row, first.column(), "clocks", &what)
                    .settled_by(flags)));
            }
        }
        years.value
    }

    /// None if a cell cannot be read.
    fn terms(&mut self) -> Option<Terms> {
        let (columns, mut all) = (self.columns, Some(Terms::default()));
        for column in self.of_options.clone() {
            let (role, cell) = (&self.roles[column], columns.cell(self.row, column));
            if matches!(role, Role::Output(_)) || is_missing(cell) {
                continue;
            }
            let terms = *self
                .seen
                .entry((column, cell.text))
                .or_insert_with(|| role.terms(cell.text));
            let unknown = || {
                let flags = format!(
                    "To pass over the column, add {}",
                    columns.flag(column, "ignore")
                );
                columns
                    .problem(
                        self.row,
                        column,
                        "terms",
                        "is no side or product that RIDGE knows",
                    )
                    .settled_by(flags)
            };
            let terms = terms.ok_or_else(unknown);
            all = self.kept(terms).zip(all).map(|(terms, all)| terms.and(all));
        }
        all
    }

    /// None for one that has no reference. One that is wrongly stated is reported.
    fn product(&mut self, terms: Terms, inputs: &Inputs) -> Option<Product> {
        let asked = self.wishes.product;
        let name = match (terms.has_product(), asked) {
            (false, None) => Some("european"),
            (false, asked) => asked,
            (true, _) => terms.product(asked),
        };
        // Every digital, barrier and Asian option here is exercised in the European style.
        let name = name.map(|name| {
            asked
                .filter(|asked| {
                    name == "european" && *asked != "american" && self.wishes.is_judging()
                })
                .unwrap_or(name)
        });
        let given = inputs.terms.map(|column| {
            column
                .filter(|column| self.is_given(column))
                .map(|column| self.amount(Some(column)))
        });
        let product = match name {
            None if self.wishes.is_judging() => return None,
            None => Err(format!(
                "its words name no one product; the products are {}",
                Vec::from_iter(Product::names()).join(", ")
            )),
            Some(name) if self.wishes.is_judging() && asked.is_some_and(|asked| asked != name) => {
                Err(format!(
                    "it is of the product `{name}`, but `{}` is asked for",
                    asked.unwrap_or_default()
                ))
            }
            Some("european") if given == [None; 3] => Ok(Product::default()),
            Some(_) if given.iter().flatten().any(|value| value.is_nan()) => Ok(Product::default()),
            // A table of several products may hold a zero for a term that a row has no use for.
            Some(name) => Product::stated(name, |term| {
                let place = Product::TERMS.iter().position(|known| *known == term)?;
                given[place].filter(|value| *value != 0.0)
            }),
        };
        let problem = |cause: String| {
            let lacking = Product::TERMS
                .into_iter()
                .find(|term| cause.ends_with(&format!("needs `{term}`")));
            let problem = Problem::new(cause).of_kind(None, "product");
            match lacking {
                Some(term) => problem.settled_by(format!(
                    "Add --bind COLUMN={term}, or --bind {term}=NUMBER for all rows"
                )),
                None => problem,
            }
        };
        Some(self.kept(product.map_err(problem)).unwrap_or_default())
    }

    fn allowance(&mut self, name: &str) -> Option<f64> {
        let column = self
            .named
            .get(name)
            .copied()
            .filter(|column| self.is_given(column))?;
        let value = self.money(column)?.value;
        if value < 0.0 && self.wishes.is_judging() {
            self.refuse(column, "sign", "must not be negative");
        }
        Some(value)
    }

    fn quotes(&mut self, terms: Option<Terms>) -> Box<[Quote]> {
        let mut quotes = Vec::new();
        for column in self.of_options.clone() {
            let Role::Output(Output { greek, side }) = self.roles[column] else {
                continue;
            };
            let (value, rounding) = match is_failure(self.columns.cell(self.row, column).text) {
                _ if !self.is_given(&column) => continue,
                true if self.wishes.purpose == Purpose::Price => continue,
                true if self.wishes.is_judging() => (f64::NAN, 0.0),
                _ => match self.result(column, greek) {
                    Some(number) => (number.value, self.rounding.see(column, number)),
                    None => continue,
                },
            };
            match side.or(terms.and_then(Terms::side)) {
                Some(side) => quotes.push(Quote {
                    column,
                    greek,
                    side,
                    value,
                    rounding,
                }),
                None if terms.is_none() || self.wishes.purpose == Purpose::Price => {}
                None => self.refuse(
                    column,
                    "side",
                    "is of no one side: the row must say call or put",
                ),
            }
        }
        quotes.into()
    }

    /// The unit of any Greek but delta is told by its size, since `Vega (%)` means a vega per point.
    fn result(&mut self, column: usize, greek: Option<Greek>) -> Option<Printed> {
        match greek {
            None => self.money(column),
            Some(Greek::Delta) => self.kept(self.columns.share(self.row, column)),
            Some(_) => self.kept(self.columns.number(self.row, column)),
        }
    }
}

/// At expiry no rate matters.
fn per_year(growth: f64, maturity: f64) -> f64 {
    if maturity == 0.0 {
        0.0
    } else {
        growth / maturity
    }
}

impl Columns {
    /// A plain number, though the cell or its heading may give it in percent or in basis points.
    pub(super) fn share(&self, row: usize, column: usize) -> Result<Printed, Problem> {
        let number = self.number(row, column)?;
        Ok(match self.all[column].heading.unit {
            Some(Unit::Percent) if !number.is_percent => number.shifted(2),
            Some(Unit::BasisPoints) if !number.is_percent => number.shifted(4),
            _ => number,
        })
    }
}
