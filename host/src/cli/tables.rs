//! The flags that say how a table is read.

use std::path::Path;

use anyhow::ensure;
use ridge_repository::Blueprint;
use ridge_repository::table::{self, Compounding, DateOrder, DayCount, Decimal, Purpose};

use crate::bind::Wishes;
use crate::options::Options;
use crate::pricer::model_key;
use crate::report::Report;
use crate::report::replay::word;
use crate::report::table::judged::Judged;
use crate::validate::validate_table;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading a table")]
pub(super) struct Flags {
    /// A workbook's sheet [default: the only one that holds a table]
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
    /// How dates or days become years: act/365, act/360, act/365.25, act/act, 30/360, 30e/360 or bus/252 [default: act/365]
    #[arg(long, value_name = "NAME", value_parser = DayCount::named)]
    pub day_count: Option<DayCount>,
    /// How the rate and the yield are compounded [default: continuous]
    #[arg(long, value_name = "continuous|annual|semiannual|simple", value_parser = compounding)]
    pub compounding: Option<Compounding>,
    /// How to read 03/04/2025, where no date of the file shows it
    #[arg(long, value_name = "dmy|mdy", value_parser = date_order)]
    pub date_order: Option<DateOrder>,
    /// How to read 1,234, where no number of the file shows it
    #[arg(long, value_name = "point|comma", value_parser = decimal_mark)]
    pub decimal_mark: Option<Decimal>,
}

const DATE_ORDERS: [(&str, DateOrder); 2] =
    [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)];
const DECIMAL_MARKS: [(&str, Decimal); 2] = [("point", Decimal::Point), ("comma", Decimal::Comma)];

const COMPOUNDINGS: [(&str, Compounding); 4] = [
    ("continuous", Compounding::Continuous),
    ("annual", Compounding::Annual),
    ("semiannual", Compounding::Semiannual),
    ("simple", Compounding::Simple),
];

fn one_of<T: Copy>(choices: &[(&str, T)], text: &str) -> Result<T, String> {
    let found = choices
        .iter()
        .find(|choice| choice.0.eq_ignore_ascii_case(text));
    let names = || Vec::from_iter(choices.iter().map(|choice| choice.0)).join(", ");
    found
        .map(|choice| choice.1)
        .ok_or_else(|| format!("the choices are {}", names()))
}

fn name_of<T: PartialEq>(choices: &[(&'static str, T)], value: Option<T>) -> Option<&'static str> {
    choices
        .iter()
        .find(|choice| Some(&choice.1) == value.as_ref())
        .map(|choice| choice.0)
}

pub(super) fn compounding(text: &str) -> Result<Compounding, String> {
    one_of(&COMPOUNDINGS, text)
}

pub(super) fn date_order(text: &str) -> Result<DateOrder, String> {
    one_of(&DATE_ORDERS, text)
}

pub(super) fn decimal_mark(text: &str) -> Result<Decimal, String> {
    one_of(&DECIMAL_MARKS, text)
}

impl Flags {
    /// With what `wishes` say of the model, the product and the columns.
    pub(super) fn wishes(&self, purpose: Purpose, wishes: &Wishes) -> table::Wishes {
        let is_built_in =
            |model: &String| Blueprint::built_in_names().any(|name| name == model_key(model));
        table::Wishes {
            purpose,
            model: wishes.model.as_ref().map(|model| {
                match is_built_in(model) && !wishes.has_contract {
                    true => model_key(model),
                    false => model.clone(),
                }
            }),
            parameters: wishes.parameters.clone(),
            amounts: wishes.amounts.clone(),
            product: wishes.product,
            binds: Some(wishes.binds.clone()),
            sheet: self.sheet.clone(),
            day_count: self.day_count,
            compounding: self.compounding,
            date_order: self.date_order,
            decimal_mark: self.decimal_mark,
        }
    }

    pub(super) fn validate(
        &self,
        path: &Path,
        wishes: &Wishes,
        blueprint: Option<&Blueprint>,
        options: &Options,
    ) -> anyhow::Result<(Report, Judged)> {
        ensure!(
            wishes.entries.is_empty(),
            "{}: --entry is for source, and this is a table",
            path.display()
        );
        validate_table(
            path,
            &self.wishes(Purpose::Judge, wishes),
            blueprint,
            options,
        )
    }

    /// Those that were given, as shell words.
    pub(super) fn words(&self) -> String {
        let flags = [
            ("sheet", self.sheet.as_deref()),
            ("day-count", self.day_count.map(DayCount::name)),
            ("compounding", name_of(&COMPOUNDINGS, self.compounding)),
            ("date-order", name_of(&DATE_ORDERS, self.date_order)),
            ("decimal-mark", name_of(&DECIMAL_MARKS, self.decimal_mark)),
        ];
        let given = flags
            .into_iter()
            .filter_map(|(flag, value)| Some(format!(" --{flag} {}", word(value?))));
        given.collect()
    }
}
