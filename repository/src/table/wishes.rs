//! What the user has said of a table, by flags or in a blueprint.

use super::dates::{DateOrder, DayCount};
use crate::number::Decimal;
use crate::spelling::bare;

/// What the table is read for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// Its inputs are to be priced.
    #[default]
    Price,
    /// Its prices are to be judged.
    Judge,
    /// Its prices are taken as true.
    Benchmark,
}

/// All that settles how a table is read.
#[derive(Clone, Debug, Default)]
pub struct Wishes {
    /// What it is read for.
    pub purpose: Purpose,
    /// The model of rows that name none.
    pub model: Option<String>,
    /// That model's parameters, where a blueprint describes it.
    pub parameters: Option<Vec<String>>,
    /// The product of rows that name none.
    pub product: Option<&'static str>,
    /// A column and what it holds, or an input and its value. None where `--bind` cannot be given.
    pub binds: Option<Vec<(String, String)>>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// How days become years.
    pub day_count: Option<DayCount>,
    /// How to read 03/04/2025.
    pub date_order: Option<DateOrder>,
    /// How to read 1,234.
    pub decimal_mark: Option<Decimal>,
}

impl Wishes {
    pub(super) fn binds(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        let binds = self.binds.iter().flatten();
        binds.map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// What `--bind` says that the column with this heading holds.
    pub(super) fn new_name(&self, heading: &str) -> Option<&str> {
        let is_it = |(name, _): &(&str, &str)| bare(name) == bare(heading);
        self.binds().rfind(is_it).map(|bind| bind.1)
    }

    pub(super) fn is_judging(&self) -> bool {
        self.purpose == Purpose::Judge
    }
}
