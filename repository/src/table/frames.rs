//! JSON as a table: records, lists of columns, a data frame's layouts, and cases with a row for each strike.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::grid::{Cell, Grid, Kind};
use super::heading::Heading;
use super::layout::MAX_COLUMNS;
use super::wishes::Wishes;
use super::words::{Terms, quoted};
use crate::spelling;
use crate::text::json_cause;

const MAX_DEPTH: usize = 8;

/// A line, and what is wrong there.
pub(super) type Failure = (usize, String);

/// An object's keys and values, in their order.
#[derive(Default)]
struct Object<'a>(Vec<(String, &'a RawValue)>);

/// A column, and its value in one row.
type Entry<'a> = (usize, &'a RawValue);

/// What one object holds, with the objects inside it opened.
#[derive(Default)]
struct Record<'a> {
    single: Vec<Entry<'a>>,
    lists: Vec<(Entry<'a>, Vec<&'a RawValue>)>,
    /// Lists of further records, each under its key.
    groups: Vec<(String, Vec<&'a RawValue>)>,
}

struct Reader<'a> {
    text: &'a str,
    line_starts: Vec<usize>,
    wishes: &'a Wishes,
    /// Each column's heading, and whether it is the strike.
    headings: Vec<(String, bool)>,
    columns: HashMap<String, usize>,
    body: Grid,
}

pub(super) fn read(text: &str, wishes: &Wishes) -> Result<Grid, Failure> {
    let mut reader = Reader {
        text,
        line_starts: text.match_indices('\n').map(|(at, _)| at + 1).collect(),
        wishes,
        headings: Vec::new(),
        columns: HashMap::new(),
        body: Grid::default(),
    };
    for document in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let not_json =
            |error: serde_json::Error| (error.line(), format!("not JSON: {}", json_cause(&error)));
        reader.value(document.map_err(not_json)?, &[], 0)?;
    }
    let (mut grid, body) = (Grid::default(), &reader.body);
    let headings = reader.headings.iter().map(|(name, _)| Cell::text(name));
    let copied = grid.push_row(1, headings).and_then(|()| {
        (0..body.height()).try_for_each(|row| grid.push_row(body.line(row), body.cells(row)))
    });
    copied.map(|()| grid).map_err(|cause| (1, cause))
}

/// A label that a row gets from its place, such as a data frame's index.
type Label<'a> = (usize, Cow<'a, str>, Kind);

impl<'a> Reader<'a> {
    fn line(&self, value: &RawValue) -> usize {
        let offset = value.get().as_ptr() as usize - self.text.as_ptr() as usize;
        1 + self.line_starts.partition_point(|&start| start <= offset)
    }

    fn parse<T: Deserialize<'a>>(&self, value: &'a RawValue) -> Result<T, Failure> {
        serde_json::from_str(value.get()).map_err(|error| (self.line(value), json_cause(&error)))
    }

    fn column(&mut self, name: &str, place: &RawValue) -> Result<usize, Failure> {
        if let Some(&known) = self.columns.get(name) {
            return Ok(known);
        }
        if self.headings.len() == MAX_COLUMNS {
            let cause = format!("a table has at most {MAX_COLUMNS} columns");
            return Err((self.line(place), cause));
        }
        self.columns.insert(name.to_owned(), self.headings.len());
        self.headings.push((name.to_owned(), self.is_strike(name)));
        Ok(self.headings.len() - 1)
    }

    fn is_strike(&self, name: &str) -> bool {
        let name = self.wishes.new_name(name).unwrap_or(name);
        Heading::new(name).likeness("strike").is_some()
    }

    /// `outer` are the cells that the objects around it give to each of its rows.
    fn value(
        &mut self,
        value: &'a RawValue,
        outer: &[Label<'a>],
        depth: usize,
    ) -> Result<(), Failure> {
        match value.get().as_bytes()[0] {
            _ if depth > MAX_DEPTH => Err((self.line(value), "too deeply nested".to_owned())),
            b'{' => self.object(value, outer, depth),
            b'[' => {
                let items: Vec<&RawValue> = self.parse(value)?;
                match items.split_first() {
                    Some((names, rows)) if names.get().starts_with('[') => {
                        self.lists_of_cells(names, rows, &[], outer)
                    }
                    _ => (items.iter()).try_for_each(|item| self.value(item, outer, depth + 1)),
                }
            }
            _ => Err((self.line(value), "a case is a JSON object".to_owned())),
        }
    }

    fn object(
        &mut self,
        value: &'a RawValue,
        outer: &[Label<'a>],
        depth: usize,
    ) -> Result<(), Failure> {
        let object: Object = self.parse(value)?;
        match (
            object.get("columns"),
            object.get("schema"),
            object.get("data"),
        ) {
            (Some(names), _, Some(data))
                if data.get()[1..].trim_start().starts_with(['[', ']']) =>
            {
                let index = object.get("index").map(|index| self.parse::<Vec<_>>(index));
                let (rows, index) = (self.parse::<Vec<_>>(data)?, index.transpose()?);
                return self.lists_of_cells(names, &rows, &index.unwrap_or_default(), outer);
            }
            (_, Some(_), Some(data)) => return self.value(data, outer, depth + 1),
            _ => {}
        }
        let holds_objects = object
            .0
            .iter()
            .all(|(_, inner)| inner.get().starts_with('{'));
        if holds_objects && let Some((_, first)) = object.0.first() {
            let first: Object = self.parse(first)?;
            let is_index = |(key, _): &(String, _)| key.parse::<u64>().is_ok();
            let is_strike = |(key, _): &(String, _)| self.is_strike(key);
            if first.0.iter().all(is_index) || object.0.iter().take(MAX_COLUMNS).any(is_strike) {
                return self.by_column(&object, outer);
            }
            if self.holds_records(&object)? {
                let column = self.column("index", value)?;
                return object.0.into_iter().try_for_each(|(key, inner)| {
                    let labels = [outer, &[(column, key.into(), Kind::Text)]].concat();
                    self.value(inner, &labels, depth + 1)
                });
            }
        }
        let mut record = Record::default();
        self.open(object, ("", ""), &mut record, depth)?;
        self.record(record, value, outer, depth)
    }

    /// Whether its values are records under their names. The parts of one record have keys of their own.
    fn holds_records(&self, object: &Object<'a>) -> Result<bool, Failure> {
        let (Some((_, first)), Some((_, last))) = (object.0.first(), object.0.last()) else {
            return Ok(false);
        };
        if !object
            .0
            .iter()
            .all(|(_, inner)| inner.get().starts_with('{'))
        {
            return Ok(false);
        }
        let (first, last): (Object, Object) = (self.parse(first)?, self.parse(last)?);
        let keys = first.0.iter().take(MAX_COLUMNS);
        let shared = keys.filter(|(key, _)| last.get(key).is_some()).count();
        Ok(shared >= 2 || 2 * shared > first.0.len())
    }

    /// `parent` is the key above these, and `side` the nearest key that names a side.
    fn open(
        &mut self,
        object: Object<'a>,
        (parent, side): (&str, &str),
        record: &mut Record<'a>,
        depth: usize,
    ) -> Result<(), Failure> {
        for (key, value) in object.0 {
            let items = match value.get().as_bytes()[0] {
                b'{' if depth < MAX_DEPTH => {
                    let is_side = names_a_side(&key);
                    let around = (&*key, if is_side { &*key } else { side });
                    let inner: Object = self.parse(value)?;
                    let has_sides = inner.0.iter().any(|(key, _)| names_a_side(key));
                    match inner.0.len() > 1 && !has_sides && self.holds_records(&inner)? {
                        true => record.groups.push((key, vec![value])),
                        false => self.open(inner, around, record, depth + 1)?,
                    }
                    continue;
                }
                b'[' => self.parse::<Vec<&RawValue>>(value)?,
                _ => Vec::new(),
            };
            if items
                .first()
                .is_some_and(|item| item.get().starts_with('{'))
            {
                record.groups.push((key, items));
                continue;
            }
            // Under `underlying`, a `price` is the spot.
            let owner = if spelling::usual_meaning(parent).is_some()
                && ["price", "value"].contains(&&*key)
            {
                parent
            } else {
                side
            };
            let mut column = self.column(format!("{owner} {key}").trim_start(), value)?;
            let lists = record.lists.iter().map(|(entry, _)| entry);
            if (record.single.iter().chain(lists)).any(|entry| entry.0 == column) {
                column = self.column(&format!("{parent}.{key}"), value)?;
            }
            match items.is_empty() {
                true => record.single.push((column, value)),
                false => record.lists.push(((column, value), items)),
            }
        }
        Ok(())
    }

    fn record(
        &mut self,
        mut record: Record<'a>,
        place: &'a RawValue,
        outer: &[Label<'a>],
        depth: usize,
    ) -> Result<(), Failure> {
        // Beside a single strike, a list is one cell, such as a row's tags.
        if record.single.iter().any(|entry| self.headings[entry.0].1) {
            record
                .single
                .extend(record.lists.drain(..).map(|list| list.0));
        }
        let mut labels = outer.to_vec();
        labels.extend(record.single.into_iter().map(label));
        let count = record.lists.iter().map(|list| list.1.len()).max();
        if let Some(((column, value), items)) =
            (record.lists.iter()).find(|list| Some(list.1.len()) != count)
        {
            let (name, most) = (quoted(&self.headings[*column].0), count.unwrap_or_default());
            let cause = format!(
                "{name} has {} values, and another list has {most}",
                items.len()
            );
            return Err((self.line(value), cause));
        }
        for row in 0..count.unwrap_or(usize::from(record.groups.is_empty())) {
            let own = record
                .lists
                .iter()
                .map(|((column, _), items)| (*column, items[row]));
            self.push(place, &labels, own)?;
        }
        let is_one_of_several = record.groups.len() > 1;
        for (key, items) in record.groups {
            let mut labels = labels.clone();
            if is_one_of_several {
                labels.push((self.column("group", place)?, key.into(), Kind::Text));
            }
            (items.iter()).try_for_each(|item| self.value(item, &labels, depth + 1))?;
        }
        Ok(())
    }

    fn lists_of_cells(
        &mut self,
        names: &'a RawValue,
        rows: &[&'a RawValue],
        index: &[&'a RawValue],
        outer: &[Label<'a>],
    ) -> Result<(), Failure> {
        let of_index = index
            .first()
            .map(|_| self.column("index", names))
            .transpose()?;
        let mut columns = Vec::new();
        for name in self.parse::<Vec<&RawValue>>(names)? {
            let column = self.column(&label((0, name)).1, names)?;
            if columns.contains(&column) {
                let cause = format!("the column {} is given twice", name.get());
                return Err((self.line(names), cause));
            }
            columns.push(column);
        }
        for (number, &row) in rows.iter().enumerate() {
            let cells: Vec<&RawValue> = self.parse(row)?;
            if cells.len() != columns.len() {
                let (count, wanted) = (cells.len(), columns.len());
                let cause = format!("row {} has {count} values for {wanted} columns", number + 1);
                return Err((self.line(row), cause));
            }
            let own = of_index.zip(index.get(number).copied()).into_iter();
            self.push(row, outer, own.chain(columns.iter().copied().zip(cells)))?;
        }
        Ok(())
    }

    /// Each column maps the index to its values.
    fn by_column(&mut self, object: &Object<'a>, outer: &[Label<'a>]) -> Result<(), Failure> {
        let of_index = self.column("index", object.0[0].1)?;
        let (mut rows, mut places) = (Vec::<(String, Vec<Entry>)>::new(), HashMap::new());
        for (name, values) in &object.0 {
            let column = self.column(name, values)?;
            for (key, value) in self.parse::<Object>(values)?.0 {
                let place = *places.entry(key.clone()).or_insert(rows.len());
                rows.extend((place == rows.len()).then(|| (key, Vec::new())));
                rows[place].1.push((column, value));
            }
        }
        rows.into_iter().try_for_each(|(key, entries)| {
            let labels = [outer, &[(of_index, key.into(), Kind::Text)]].concat();
            self.push(entries[0].1, &labels, entries.iter().copied())
        })
    }

    fn push(
        &mut self,
        place: &RawValue,
        outer: &[Label<'a>],
        own: impl Iterator<Item = Entry<'a>>,
    ) -> Result<(), Failure> {
        let (own, line) = (Vec::from_iter(own.map(label)), self.line(place));
        let mut cells = vec![Cell::default(); self.headings.len()];
        for (column, text, kind) in outer.iter().chain(&own) {
            cells[*column] = Cell { text, kind: *kind };
        }
        (self.body.push_row(line, cells)).map_err(|cause| (line, cause))
    }
}

fn names_a_side(key: &str) -> bool {
    Terms::read(key).is_some_and(Terms::has_side)
}

fn label((column, value): Entry<'_>) -> Label<'_> {
    let raw = value.get();
    let (text, kind) = match raw.as_bytes()[0] {
        b'"' => (
            serde_json::from_str(raw).map_or(raw.into(), Cow::Owned),
            Kind::Text,
        ),
        b'n' => ("".into(), Kind::Text),
        b't' | b'f' => (raw.into(), Kind::Bool),
        b'[' | b'{' => (raw.replace('\n', " ").into(), Kind::Text),
        _ => (raw.into(), Kind::Number),
    };
    (column, text, kind)
}

impl<'a> Object<'a> {
    fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| entry.1)
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        let mut seen = HashSet::new();
        match self.0.iter().find(|entry| !seen.insert(&entry.0)) {
            Some((key, _)) => Err(A::Error::custom(format!("{} is given twice", quoted(key)))),
            None => Ok(self),
        }
    }
}
