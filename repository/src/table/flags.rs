//! `--bind`: it gives a column a new heading, or adds a column that has one value.

use super::columns::{Column, Columns, is_a_value};
use super::grid::Kind;
use super::heading::{Heading, Unit};
use super::words::{is_in, quoted};
use crate::error::suggest;
use crate::spelling::bare;

impl Columns {
    pub(super) fn bind(&mut self, name: &str, value: &str) -> Result<(), String> {
        let is_a_value = is_a_value(value);
        let found = self
            .find(name)?
            .filter(|_| !is_a_value && bare(name) != "daycount");
        let Some(column) = found else {
            let takes_a_word = is_in(&bare(name), "side product model daycount");
            if !is_a_value && !takes_a_word {
                let advice = match self.find(value) {
                    Ok(Some(_)) => format!("the column comes first, as in --bind {value}={name}"),
                    _ => suggest(name, self.all.iter().map(|column| &*column.written)),
                };
                return Err(format!(
                    "--bind names {}, which is no column; {advice}",
                    quoted(name)
                ));
            }
            let kind = if value.parse::<f64>().is_ok() {
                Kind::Number
            } else {
                Kind::Text
            };
            self.all.push(Column {
                written: format!("--bind {name}={value}"),
                is_bound: true,
                ..Column::new(name, Some((value.to_owned(), kind)))
            });
            return Ok(());
        };
        let column = &mut self.all[column];
        let flags = value
            .strip_prefix("side:")
            .and_then(|both| both.split_once('/'));
        column.flags = flags.map(|(call, put)| [call, put].map(str::to_owned));
        let mut heading = Heading::new(if flags.is_some() { "side" } else { value });
        let (name, unit) = value.split_once(':').filter(|_| flags.is_none()).unzip();
        if let Some((name, unit)) = name.zip(unit) {
            heading = Heading::new(name);
            heading.unit = Some(Unit::named(unit).or((unit == "%").then_some(Unit::Percent)).ok_or_else(|| {
                format!("{} is no unit; the units are decimal, percent, bp, years, months, weeks and days", quoted(unit))
            })?);
        }
        heading.unit = heading.unit.or(column.heading.unit);
        (column.heading, column.is_bound) = (heading, true);
        Ok(())
    }

    /// By its heading, or by its place, as in `#3`.
    fn find(&self, name: &str) -> Result<Option<usize>, String> {
        let place = name
            .strip_prefix('#')
            .and_then(|place| place.parse::<usize>().ok());
        if let Some(place) = place.filter(|place| (1..=self.width).contains(place)) {
            return Ok(Some(place - 1));
        }
        let with = |is_it: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.of_the_file).filter(|&column| is_it(&self.all[column].written)))
        };
        let mut found = with(&|written| written == name);
        if found.is_empty() {
            found = with(&|written| bare(written) == bare(name));
        }
        match found[..] {
            [first, _, ..] => Err(format!(
                "several columns are called {}; name one by its place, such as #{}",
                quoted(name),
                first + 1
            )),
            _ => Ok(found.pop()),
        }
    }

    /// `--bind COLUMN=value`, fit for a shell.
    pub(super) fn flag(&self, column: usize, value: &str) -> String {
        let written = &self.all[column].written;
        let is_nameable = self.find(written) == Ok(Some(column))
            && !bare(written).is_empty()
            && !written.starts_with('-')
            && !written.contains(['=', '\'', '\n']);
        let name = if is_nameable {
            written.clone()
        } else {
            format!("#{}", column + 1)
        };
        match name
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        {
            true => format!("--bind {name}={value}"),
            false => format!("--bind '{name}={value}'"),
        }
    }
}
