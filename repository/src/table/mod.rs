//! The one reader of tables, as people keep them: delimited text, JSON and workbooks.
//!
//! The bytes become a [`Grid`] of cells. Its header and its data rows are found, each column gets a
//! role, and each row is read. Whatever is assumed is noted, and whatever is in doubt is an error.

mod cases;
mod clock;
mod columns;
mod dates;
mod delimited;
mod frames;
mod grid;
mod heading;
mod inputs;
mod layout;
mod models;
mod problems;
mod roles;
mod rows;
mod sizes;
mod source;
mod wishes;
mod words;
mod workbook;

use std::cmp::Ordering;
use std::io::Read;

use sha2::{Digest, Sha256};

pub use crate::number::Decimal;
pub use dates::{DateOrder, DayCount};
pub use grid::{Cell, Grid, Kind};
pub use roles::OWN_PREFIX;
pub use rows::{Quote, Row};
pub use source::Format;
pub(crate) use source::Source;
pub use wishes::{Purpose, Wishes};
pub use words::listed;

use crate::error::suggest;
use crate::text::{MAX_DATA_BYTES, read_bytes};
use crate::{Case, Error, Product};
use clock::Clock;
use columns::{Columns, Content};
use inputs::{Inputs, MARKET, Yield};
use layout::{Layout, MAX_COLUMNS};
use problems::{Problem, Problems};
use roles::{Binder, Role};

/// A table whose columns are bound and whose rows are read.
#[derive(Debug)]
pub struct Table {
    name: String,
    columns: Columns,
    roles: Vec<Role>,
    inputs: Vec<Inputs>,
    /// How the file keeps it.
    pub format: Format,
    /// The data rows, in the file's order.
    pub rows: Vec<Row>,
    /// What was assumed or passed over, a sentence each.
    pub notes: Vec<String>,
}

/// Reads the table in `reader`, and gives the hash of its bytes too. `name` stands for it in errors.
pub fn read(name: &str, reader: impl Read, wishes: &Wishes) -> Result<(Table, String), Error> {
    let bytes = read_bytes(name, reader, MAX_DATA_BYTES)?;
    let sha256 = format!("{:x}", Sha256::digest(&bytes));
    Ok((Table::new(name, Source::new(name, bytes)?, wishes)?, sha256))
}

impl Table {
    pub(crate) fn new(name: &str, source: Source, wishes: &Wishes) -> Result<Self, Error> {
        let (grid, format, of_the_file) = source.cells(name, wishes)?;
        let separator = match format {
            Format::Delimited(separator) => Some(separator),
            _ => None,
        };
        let mut problems = Problems::default();
        let mut layout = if format == Format::Json {
            Layout::of_records(&grid)
        } else {
            let header = layout::find_header(&grid, wishes)
                .ok_or_else(|| Error::new(name, source::NO_TABLE))?;
            Layout::new(&grid, header.row, separator, &mut problems)
        };
        if layout.headings.len() > MAX_COLUMNS {
            return Err(Error::new(
                name,
                format!("a table has at most {MAX_COLUMNS} columns"),
            ));
        } else if layout.data.is_empty() {
            problems.into_result(name, wishes)?;
            return Err(Error::new(name, "holds no case"));
        }
        let notes = of_the_file
            .into_iter()
            .chain(layout.notes.drain(..))
            .collect();
        let mut columns = Columns::new(grid, layout, wishes, &mut problems);
        let roles = vec![Role::Free; columns.all.len()];
        let mut binder = Binder {
            columns: &columns,
            wishes,
            problems: &mut problems,
            roles,
            notes,
        };
        let (inputs, models) = bind(&mut binder);
        let (is_literal, roles, mut notes) = (binder.is_literal(), binder.roles, binder.notes);
        let is_read = |column: &usize| {
            !matches!(
                roles[*column],
                Role::Free | Role::Ignored | Role::Named("id")
            )
        };
        let clocks = inputs
            .iter()
            .flat_map(|inputs| &inputs.clocks)
            .map(|clock| clock.column());
        columns.settle(
            &Vec::from_iter((0..roles.len()).filter(is_read).chain(clocks)),
            separator,
        );

        let mut reader = rows::Reader::new(&columns, &roles, wishes, &mut problems);
        let rows = models.iter().enumerate().filter_map(|(row, &model)| {
            Some(reader.read(row, model?, &inputs[usize::from(model?)]))
        });
        let mut rows = Vec::from_iter(rows);
        let (sizes, rounding) = (reader.sizes, reader.rounding);
        rounding.settle(&mut rows);
        if !is_literal {
            sizes.report_doubts(&columns, &mut problems);
        }
        problems.into_result(name, wishes)?;
        let mut seen = std::collections::HashSet::new();
        notes.retain(|note| seen.insert(note.clone()));
        Ok(Self {
            name: name.to_owned(),
            columns,
            roles,
            inputs,
            format,
            rows,
            notes,
        })
    }

    /// The inputs of `row`, with its one strike.
    pub fn case(&self, row: usize) -> Case {
        let row = &self.rows[row];
        let inputs = &self.inputs[usize::from(row.model)];
        let parameters = (inputs.parameters.iter().zip(&row.parameters))
            .filter(|(_, value)| !value.is_nan())
            .map(|((name, _), &value)| (name.as_str(), value));
        let mut case = Case::new(
            &inputs.model,
            row.market,
            parameters.collect(),
            row.maturity,
            vec![row.strike],
        );
        case.product = row.product;
        case
    }

    /// What the errors of `row` are shares of: its spot, or what its digital pays.
    pub fn unit(&self, row: usize) -> f64 {
        let row = &self.rows[row];
        if row.product.pays_cash() {
            row.payout
        } else {
            row.market.spot
        }
    }

    /// The model of `row`.
    pub fn model(&self, row: usize) -> &str {
        &self.inputs[usize::from(self.rows[row].model)].model
    }

    /// An order in which rows are equal just when they share every input but the strike.
    pub fn compare_inputs(&self, first: usize, second: usize) -> Ordering {
        fn numbers(row: &Row) -> impl Iterator<Item = u64> {
            let market = [
                row.maturity,
                row.market.spot,
                row.market.rate,
                row.market.dividend_yield,
                row.payout,
            ];
            let terms = row.product.terms().map(|(_, value)| value);
            market
                .into_iter()
                .chain(row.parameters.iter().copied())
                .chain(terms)
                .map(f64::to_bits)
        }
        let [first, second] = [first, second].map(|row| &self.rows[row]);
        let by_product = || match first.product == second.product {
            true => Ordering::Equal,
            false => first.product.name().cmp(second.product.name()),
        };
        (first.model.cmp(&second.model))
            .then_with(|| numbers(first).cmp(numbers(second)))
            .then_with(by_product)
    }

    /// Where `row` stands in the file or the sheet.
    pub fn line(&self, row: usize) -> usize {
        self.columns.line(row)
    }

    /// Every cell of the file or the sheet; the place of the header in it; and those of the data rows.
    pub fn cells(&self) -> (&Grid, usize, &[u32]) {
        (&self.columns.grid, self.columns.header, &self.columns.data)
    }

    /// The cell of a data row.
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.columns.cell(row, column)
    }

    /// How many columns the file has.
    pub fn width(&self) -> usize {
        self.columns.width
    }

    /// As it is written.
    pub fn heading(&self, column: usize) -> &str {
        &self.columns.all[column].written
    }

    /// For a message: its heading between backticks, or else its place.
    pub fn label(&self, column: usize) -> String {
        self.columns.label(column)
    }

    /// The mark that its numbers are written with, where they show one.
    pub fn decimal_mark(&self) -> Option<Decimal> {
        self.columns.mark
    }

    /// The column of one of our own names, such as `id` or `tolerance`.
    pub fn column_of(&self, name: &'static str) -> Option<usize> {
        self.roles
            .iter()
            .position(|role| *role == Role::Named(name))
    }

    /// What `row` has in that column, unless it is blank.
    pub fn text(&self, row: usize, name: &'static str) -> Option<&str> {
        Some(self.cell(row, self.column_of(name)?).trimmed()).filter(|text| !text.is_empty())
    }

    /// The columns of prices and Greeks, each with a name such as `call` or `put_delta`.
    pub fn results(&self) -> impl Iterator<Item = (usize, String)> {
        self.roles
            .iter()
            .enumerate()
            .filter_map(|(column, role)| match role {
                Role::Output(output) => Some((column, output.name())),
                _ => None,
            })
    }

    /// Whether a column seems to hold prices, be it read or not.
    pub fn has_prices(&self) -> bool {
        let seems_to = |(column, role): (&columns::Column, &Role)| {
            matches!(role, Role::Free | Role::Output(_))
                && column.content == Content::Numbers
                && column
                    .heading
                    .output()
                    .is_some_and(|output| output.greek.is_none())
        };
        self.columns.all.iter().zip(&self.roles).any(seems_to)
    }

    /// The columns that hold something which a case has no place for.
    pub fn carried(&self) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(|&column| {
            let is_an_input = matches!(
                self.roles[column],
                Role::Input(_) | Role::Named("valuation_date" | "expiry_date")
            );
            !is_an_input
                && !self.heading(column).is_empty()
                && !self.columns.is_fixed(column)
                && self.columns.all[column].content != Content::Nothing
        })
    }

    /// Each column that holds something: its name for a message, and what it was read as, if it was read.
    pub fn readings(&self) -> impl Iterator<Item = (String, Option<String>)> {
        let all = self.columns.all.iter().zip(&self.roles).enumerate();
        let all = all.filter(|(_, (column, _))| {
            column.content != Content::Nothing && !column.written.starts_with(OWN_PREFIX)
        });
        all.map(|(place, (column, role))| {
            let is_scaled = |unit: &heading::Unit| match role {
                Role::Input(input) => unit.is_time() == (input == "maturity"),
                _ => false,
            };
            let unit = column
                .heading
                .unit
                .filter(is_scaled)
                .map(|unit| format!(", {}", unit.in_words()));
            let role = role.in_words(column.content);
            (
                self.columns.label(place),
                role.map(|role| role + &unit.unwrap_or_default()),
            )
        })
    }

    /// For a file of cases: what was assumed, with how the columns were read unless they are our own.
    pub fn remarks(&self) -> Vec<String> {
        let read = self.readings().filter_map(|(label, role)| {
            role.filter(|role| label != format!("`{role}`"))
                .map(|role| format!("{label} as {role}"))
        });
        let read = Some(Vec::from_iter(read).join("; "))
            .filter(|read| !read.is_empty() && !self.columns.are_our_own());
        (read
            .map(|read| format!("Read {read}."))
            .into_iter()
            .chain(self.notes.clone()))
        .collect()
    }

    /// The maturity that `row` would have under another day count, if it is given by dates or in days.
    pub fn maturity_by(&self, row: usize, count: DayCount) -> Option<f64> {
        let clock: &Clock = self.inputs[usize::from(self.rows[row].model)]
            .clocks
            .first()?;
        let years = clock.years(&self.columns, row, count).ok()?;
        (years.unit == Some(heading::Unit::Days)).then_some(years.value)
    }

    /// The column that gives `input`.
    pub fn input_column(&self, input: &str) -> Option<usize> {
        self.roles
            .iter()
            .position(|role| matches!(role, Role::Input(own) if own == input))
    }

    /// Whether its heading puts a column in percent.
    pub fn is_scaled(&self, column: usize) -> bool {
        self.columns.all[column].heading.unit == Some(heading::Unit::Percent)
    }

    /// The columns of numbers that were not read.
    pub fn spare_numbers(&self) -> impl Iterator<Item = usize> {
        (0..self.width()).filter(|&column| {
            self.roles[column] == Role::Free && self.columns.all[column].content == Content::Numbers
        })
    }

    /// The number in a cell, in its heading's unit; and its rounding, unless it is too short to have been rounded.
    pub fn number(&self, row: usize, column: usize) -> Option<(f64, Option<f64>)> {
        let number = self.columns.share(row, column).ok()?;
        Some((
            number.value,
            (number.digits >= 3 && number.decimals >= 2).then(|| number.rounding()),
        ))
    }

    /// `--bind COLUMN=value`, fit for a shell.
    pub fn flag(&self, column: usize, value: &str) -> String {
        self.columns.flag(column, value)
    }
}

/// Where each model has its inputs, and which model each row is of.
fn bind(binder: &mut Binder) -> (Vec<Inputs>, Vec<Option<u8>>) {
    binder.bind_labels();
    let (targets, models) = binder.models();
    let inputs = Vec::from_iter(targets.iter().map(|target| {
        let others = targets.iter().filter(|other| *other != target);
        binder.inputs(
            target,
            &Vec::from_iter(others.flat_map(|other| &other.parameters)),
        )
    }));
    // With the forward given, rho holds it still, which the references do only under Black-76.
    binder.bind_results(
        inputs
            .iter()
            .all(|inputs| inputs.dividend_yield != Yield::TheRate),
    );
    binder.refuse_unread_inputs(&inputs);
    let columns = binder.columns;
    for column in binder.free(|column| columns.all[column].is_bound) {
        let parameters = targets
            .iter()
            .flat_map(|target| &target.parameters)
            .map(String::as_str);
        let others = "call put price side tolerance valuation_date expiry_date ignore".split(' ');
        let known = MARKET
            .into_iter()
            .chain(parameters)
            .chain(Product::TERMS)
            .chain(others);
        let (name, label) = (&columns.all[column].heading.name, columns.label(column));
        binder.complain(Problem::new(match known.clone().any(|known| known == name) || columns.all[column].heading.output().is_some() {
            true if binder.wishes.purpose == Purpose::Price && columns.all[column].heading.output().is_some() => continue,
            true => format!("{label} cannot be read as `{name}`: its values or the other columns do not fit that"),
            false => format!("{label} is bound to `{name}`, which the model does not take; {}", suggest(name, known)),
        }));
    }
    let has_results = binder
        .roles
        .iter()
        .any(|role| matches!(role, Role::Output(_)));
    let is_in_doubt = |column: usize| {
        binder.roles[column] == Role::Ignored
            && !columns.all[column].is_bound
            && columns.all[column].heading.output().is_some()
    };
    if binder.wishes.purpose != Purpose::Price
        && !has_results
        && !(0..columns.width).any(is_in_doubt)
    {
        binder.complain(no_results(binder));
    }
    (inputs, models)
}

fn no_results(binder: &Binder) -> Problem {
    let columns = binder.columns;
    let unfilled = binder.free(|column| {
        columns.all[column].content == Content::Nothing
            && columns.all[column].heading.output().is_some()
    });
    match unfilled.first() {
        Some(&column) => Problem::new(format!(
            "no row has a price in {}. Fill it in; if it holds formulas, have a spreadsheet calculate them and save the file",
            columns.label(column)
        )),
        None => Problem::new("no column holds prices".to_owned())
            .settled_by("Add --bind COLUMN=call or --bind COLUMN=put; or --bind COLUMN=price, if another column gives the side"),
    }
}
