//! The data rows under their headings, with what each column holds and what `--bind` says of it.

use super::dates::{self, DateOrder, Moment};
use super::grid::{Cell, Grid, Kind};
use super::heading::{Heading, Unit};
use super::layout::Layout;
use super::problems::{Problem, Problems};
use super::wishes::Wishes;
use super::words::{Terms, is_in, quoted};
use crate::number::{self, Decimal, Printed, Unreadable, is_number};

/// This many cells show what a column holds.
const SAMPLE: usize = 200;
const OF_A_DATE: &str =
    "date dt expiry expiration maturity exp expires valuation asof today timestamp cob";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Content {
    Nothing,
    Numbers,
    Dates,
    /// Such as `3M` and `2 years`.
    Spans,
    /// All that its cells say of sides and products.
    Terms(Terms),
    Words,
}

#[derive(Debug)]
pub(super) struct Column {
    /// As the file has it, or as the flag that stands for a column.
    pub written: String,
    /// `--bind` gives a column a new one.
    pub heading: Heading,
    pub content: Content,
    pub is_bound: bool,
    /// The values that stand for a call and a put, where `--bind` gives them.
    pub flags: Option<[String; 2]>,
    /// The one value of all its rows, where a title or a flag gives it.
    pub constant: Option<(String, Kind)>,
}

impl Column {
    pub(super) fn new(written: &str, constant: Option<(String, Kind)>) -> Self {
        Self {
            written: written.to_owned(),
            heading: Heading::new(written),
            content: Content::Nothing,
            is_bound: false,
            flags: None,
            constant,
        }
    }
}

#[derive(Debug)]
pub(super) struct Columns {
    pub grid: Grid,
    pub header: usize,
    pub data: Vec<u32>,
    /// Those of the table, then the inputs that stand above it, and then the values that `--bind` gives.
    pub all: Vec<Column>,
    /// Where the first kind ends, and where the second does.
    pub width: usize,
    pub of_the_file: usize,
    pub mark: Option<Decimal>,
    pub order: Option<DateOrder>,
}

/// A cell that says that there is no value.
pub(super) fn is_missing(cell: Cell) -> bool {
    let text = cell.trimmed();
    let words = ["", "-", "--", "n/a", "#n/a", "na", "null", "none"];
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// What a calculation leaves when it fails.
pub(super) fn is_failure(text: &str) -> bool {
    let text = text.trim().trim_start_matches(['-', '+']).to_lowercase();
    is_in(
        &text,
        "nan nan(ind) inf infinity ∞ #div/0! #num! #value! #ref! #name? #null!",
    ) || text.starts_with("err:")
        || text.starts_with("1.#")
}

/// A number, and the unit of time that follows it.
pub(super) fn span(text: &str) -> Option<(&str, Unit)> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = Unit::named(&text.trim()[number.len()..].to_lowercase())?;
    (unit.is_time() && is_number(number)).then_some((number, unit))
}

/// Such as `30/365`.
pub(super) fn fraction(text: &str) -> Option<f64> {
    let (above, below) = text.split_once('/')?;
    let value = above.trim().parse::<f64>().ok()? / below.trim().parse::<f64>().ok()?;
    value.is_finite().then_some(value)
}

/// A number, a date or a length of time.
pub(super) fn is_a_value(text: &str) -> bool {
    is_number(text)
        || dates::readings(text) != [None; 2]
        || span(text).is_some()
        || fraction(text).is_some()
}

impl Columns {
    pub(super) fn new(
        grid: Grid,
        layout: Layout,
        wishes: &Wishes,
        problems: &mut Problems,
    ) -> Self {
        let all = Vec::from_iter(
            layout
                .headings
                .iter()
                .map(|written| Column::new(written, None)),
        );
        let mut columns = Self {
            grid,
            header: layout.header,
            data: layout.data,
            width: all.len(),
            of_the_file: all.len(),
            all,
            mark: wishes.decimal_mark,
            order: wishes.date_order,
        };
        if wishes.is_judging() || !columns.are_our_own() {
            columns.add_inputs_from_above(wishes);
        }
        for (name, value) in wishes.binds() {
            if let Err(cause) = columns.bind(name, value) {
                problems.add(columns.header_line(), Problem::new(cause));
            }
        }
        for column in 0..columns.all.len() {
            columns.all[column].content = columns.content(column);
        }
        columns
    }

    fn content(&self, column: usize) -> Content {
        let cells = self.cells(column).filter(|cell| !is_missing(*cell));
        let texts = Vec::from_iter(cells.take(SAMPLE).map(Cell::trimmed));
        let are_most = |is_it: &dyn Fn(&str) -> bool| {
            2 * texts.iter().filter(|text| is_it(text)).count() >= texts.len()
        };
        let are_dates = are_most(&|text| dates::readings(text) != [None; 2]);
        match () {
            () if texts.is_empty() => Content::Nothing,
            () if are_dates && self.all[column].heading.has(OF_A_DATE) => Content::Dates,
            () if are_most(&|text| {
                is_number(text) || is_failure(text) || fraction(text).is_some()
            }) =>
            {
                Content::Numbers
            }
            () if are_dates => Content::Dates,
            () if are_most(&|text| span(text).is_some()) => Content::Spans,
            () if are_most(&|text| Terms::read(text).is_some()) => {
                let known = texts.iter().filter_map(|text| Terms::read(text));
                Content::Terms(known.fold(Terms::default(), Terms::and))
            }
            () => Content::Words,
        }
    }

    /// Lets the cells of the columns that are read settle how their numbers and dates are written.
    pub(super) fn settle(&mut self, used: &[usize], separator: Option<u8>) {
        let columns = &*self;
        let texts = |content: Content| {
            let holds_it = move |column: &&usize| {
                **column < columns.of_the_file && columns.all[**column].content == content
            };
            let cells = used
                .iter()
                .filter(holds_it)
                .flat_map(|&column| columns.cells(column));
            cells
                .filter(|cell| cell.kind == Kind::Text)
                .map(|cell| cell.text)
        };
        let has_a_comma = texts(Content::Numbers).any(|text| text.contains(','));
        let mark = self.mark.or_else(|| match separator {
            Some(b',') if !has_a_comma => Some(Decimal::Point),
            _ => number::decimal_mark(texts(Content::Numbers)),
        });
        let mut orders = texts(Content::Dates).filter_map(|text| match dates::readings(text) {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        });
        let order = self.order.or_else(move || {
            let first = orders.next()?;
            orders.all(|order| order == first).then_some(first)
        });
        (self.mark, self.order) = (mark, order);
    }

    /// Whether it has values, and each is among the words of `values`.
    pub(super) fn holds_only(&self, column: usize, values: &str) -> bool {
        let mut cells = self.cells(column).filter(|cell| !is_missing(*cell));
        self.all[column].content != Content::Nothing
            && cells.all(|cell| is_in(&cell.trimmed().to_lowercase(), values))
    }

    pub(super) fn header_line(&self) -> usize {
        self.grid.line(self.header)
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.grid.line(self.data[row] as usize)
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        match &self.all[column].constant {
            Some((text, kind)) => Cell { text, kind: *kind },
            None => self.grid.cell(self.data[row] as usize, column),
        }
    }

    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = Cell<'_>> {
        (0..self.data.len()).map(move |row| self.cell(row, column))
    }

    /// For a message.
    pub(super) fn label(&self, column: usize) -> String {
        match &*self.all[column].written {
            "" => format!("#{}", column + 1),
            written => quoted(written),
        }
    }

    /// `what` continues a sentence about the cell's text.
    pub(super) fn problem(
        &self,
        row: usize,
        column: usize,
        kind: &'static str,
        what: &str,
    ) -> Problem {
        let (label, cell) = (self.label(column), self.cell(row, column));
        let cause = match cell.is_blank() {
            true => format!("{label} is empty"),
            false => format!("in the column {label}, {} {what}", quoted(cell.text)),
        };
        Problem::new(cause).of_kind(Some(column), kind)
    }

    pub(super) fn number(&self, row: usize, column: usize) -> Result<Printed, Problem> {
        self.number_in(self.cell(row, column).text, row, column)
    }

    /// `text` is the cell's, or a part of it.
    pub(super) fn number_in(
        &self,
        text: &str,
        row: usize,
        column: usize,
    ) -> Result<Printed, Problem> {
        let kind = self.cell(row, column).kind;
        let mark = if kind == Kind::Text {
            self.mark
        } else {
            Some(Decimal::Point)
        };
        match number::parse(text, mark) {
            Ok(number) => Ok(Printed {
                is_percent: number.is_percent || kind == Kind::Percent,
                ..number
            }),
            Err(Unreadable::NoNumber) => {
                Err(self.problem(row, column, "number", "is not a number"))
            }
            Err(Unreadable::EitherOf(point, comma)) => Err(self
                .problem(row, column, "mark", &format!("could be {point} or {comma}"))
                .settled_by("Add --decimal-mark point or --decimal-mark comma")),
        }
    }

    pub(super) fn moment(&self, row: usize, column: usize) -> Result<Moment, Problem> {
        let moment = match (dates::readings(self.cell(row, column).text), self.order) {
            ([day_first, _], Some(DateOrder::DayFirst)) => day_first,
            ([_, month_first], Some(DateOrder::MonthFirst)) => month_first,
            ([day_first, month_first], None) if day_first == month_first => day_first,
            (_, None) => {
                let problem = self.problem(row, column, "order", "is a date, and the file does not show whether its days or its months come first");
                return Err(problem.settled_by("Add --date-order dmy or --date-order mdy"));
            }
        };
        moment.ok_or_else(|| self.problem(row, column, "date", "is not a date"))
    }
}
