//! The cells of a file as they were written, whatever its format.

/// Beyond these, a small file that repeats one cell could fill the memory.
const MAX_CELLS: usize = 40_000_000;
const MAX_TEXT_BYTES: usize = 512 << 20;

/// What a file says that a cell holds. Delimited text holds nothing but text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// It may still spell a number.
    #[default]
    Text,
    /// With a decimal point.
    Number,
    /// A number that a workbook shows as a percentage. The text of 20% is `0.2`.
    Percent,
    /// As `2025-03-03`, or `2025-03-03T16:00:00`.
    Date,
    /// `true` or `false`.
    Bool,
}

/// One cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell<'a> {
    /// With any spaces around it.
    pub text: &'a str,
    /// What the file says that it is.
    pub kind: Kind,
}

impl<'a> Cell<'a> {
    pub(super) fn text(text: &'a str) -> Self {
        let kind = Kind::Text;
        Self { text, kind }
    }

    pub(super) fn trimmed(self) -> &'a str {
        self.text.trim()
    }

    pub(super) fn is_blank(self) -> bool {
        self.trimmed().is_empty()
    }
}

/// Rows of cells. All their text is one string, since a million rows are usual.
#[derive(Debug, Default)]
pub struct Grid {
    text: String,
    ends: Vec<u32>,
    kinds: Vec<Kind>,
    /// Each row's first cell, and its line in the file.
    rows: Vec<(u32, u32)>,
}

impl Grid {
    pub(super) fn start_row(&mut self, line: usize) {
        self.rows.push((self.ends.len() as u32, line as u32));
    }

    pub(super) fn push(&mut self, cell: Cell) -> Result<(), String> {
        if self.ends.len() == MAX_CELLS || self.text.len() + cell.text.len() > MAX_TEXT_BYTES {
            return Err(format!(
                "a table has at most {} million cells, and {} MiB of text",
                MAX_CELLS / 1_000_000,
                MAX_TEXT_BYTES >> 20
            ));
        }
        self.text += cell.text;
        self.ends.push(self.text.len() as u32);
        self.kinds.push(cell.kind);
        Ok(())
    }

    pub(super) fn push_row<'a>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = Cell<'a>>,
    ) -> Result<(), String> {
        self.start_row(line);
        cells.into_iter().try_for_each(|cell| self.push(cell))
    }

    /// How many rows it has, titles and comments included.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// Where `row` stands in the file or the sheet, counting from 1.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].1 as usize
    }

    /// The cells of `row`.
    pub fn cells(&self, row: usize) -> impl ExactSizeIterator<Item = Cell<'_>> + Clone {
        self.span(row).map(|index| self.at(index))
    }

    /// A blank one, beyond the row's end.
    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        (self.span(row).nth(column)).map_or(Cell::default(), |index| self.at(index))
    }

    fn span(&self, row: usize) -> std::ops::Range<usize> {
        let next = self.rows.get(row + 1);
        self.rows[row].0 as usize..next.map_or(self.ends.len(), |next| next.0 as usize)
    }

    fn at(&self, index: usize) -> Cell<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Cell {
            text: &self.text[start as usize..self.ends[index] as usize],
            kind: self.kinds[index],
        }
    }
}
