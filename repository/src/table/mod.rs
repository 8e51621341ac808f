//! The one reader of tables, as people keep them: delimited text, JSON and workbooks.
//!
//! The bytes become a [`Grid`] of cells. Its header and its data rows are found, each column gets a
//! role, and each row is read. Whatever is assumed is noted, and whatever is in doubt is an error.

mod bind;
mod cases;
mod clock;
mod columns;
mod dates;
mod delimited;
mod describe;
mod flags;
mod frames;
mod grid;
mod heading;
mod inputs;
mod layout;
mod missing;
mod models;
mod preamble;
mod problems;
mod results;
mod roles;
mod rows;
mod sizes;
mod source;
mod wishes;
mod words;
mod workbook;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;

use sha2::{Digest, Sha256};

pub use crate::number::Decimal;
pub use dates::{DateOrder, DayCount};
pub use grid::{Cell, Grid, Kind};
pub use roles::OWN_PREFIX;
pub use rows::{Quote, Row, STANDARD_ERRORS};
pub use source::Format;
pub(crate) use source::Source;
pub use wishes::{Compounding, Purpose, Wishes};
pub use words::listed;

use crate::text::{MAX_DATA_BYTES, read_bytes};
use crate::{Case, Error, Market};
use columns::Columns;
use inputs::Inputs;
use layout::{Layout, MAX_COLUMNS};
use problems::Problems;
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
        let (inputs, models) = binder.bind();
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

    /// What the errors of `row` are shares of: its spot or its digital's payment, times its quantity.
    pub fn unit(&self, row: usize) -> f64 {
        let row = &self.rows[row];
        row.size
            * if row.product.pays_cash() {
                1.0
            } else {
                row.market.spot
            }
    }

    /// The model of `row`.
    pub fn model(&self, row: usize) -> &str {
        &self.inputs[usize::from(self.rows[row].model)].model
    }

    /// Rows have the same key when they share every input but the strike.
    pub fn inputs_key(&self, row: usize) -> u64 {
        let (row, mut hasher) = (&self.rows[row], DefaultHasher::new());
        let Market {
            spot,
            rate,
            dividend_yield,
        } = row.market;
        let market = [row.maturity, spot, rate, dividend_yield, row.size].into_iter();
        let terms = row.product.terms().map(|(_, value)| value);
        let numbers = market.chain(row.parameters.iter().copied()).chain(terms);
        numbers.for_each(|number| number.to_bits().hash(&mut hasher));
        (row.model, row.product.name()).hash(&mut hasher);
        hasher.finish()
    }

    /// Whether two rows share every input but the strike.
    pub fn share_inputs(&self, first: usize, second: usize) -> bool {
        let inputs = |row: usize| {
            let row = &self.rows[row];
            (
                row.model,
                row.market,
                row.maturity,
                row.size,
                row.product,
                &row.parameters,
            )
        };
        inputs(first) == inputs(second)
    }

    /// Where `row` stands in the file or the sheet.
    pub fn line(&self, row: usize) -> usize {
        self.columns.line(row)
    }
}
