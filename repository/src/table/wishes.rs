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

/// How often a rate is compounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compounding {
    /// As every rate is by default.
    Continuous,
    /// Once a year.
    Annual,
    /// Twice a year.
    Semiannual,
    /// Once, at expiry.
    Simple,
}

impl Compounding {
    /// The continuous rate that grows as much.
    pub(super) fn continuous(self, rate: f64, maturity: f64) -> f64 {
        let period = match self {
            Self::Continuous => 0.0,
            Self::Annual => 1.0,
            Self::Semiannual => 0.5,
            Self::Simple => maturity,
        };
        if period == 0.0 {
            rate
        } else {
            (rate * period).ln_1p() / period
        }
    }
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
    /// Those of them that have a unit of their own, and so may have any size.
    pub amounts: Vec<String>,
    /// The product of rows that name none.
    pub product: Option<&'static str>,
    /// A column and what it holds, or an input and its value. None where `--bind` cannot be given.
    pub binds: Option<Vec<(String, String)>>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// How days become years.
    pub day_count: Option<DayCount>,
    /// That of the rate and the yield.
    pub compounding: Option<Compounding>,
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
