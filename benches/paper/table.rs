//! Markdown tables, and their place in a page.

use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result};

pub struct Table {
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// `page` with these rows in the table that has the same header.
    fn pasted_into(&self, page: &str) -> Result<String> {
        let header = line(self.header);
        let start = page
            .find(&header)
            .with_context(|| format!("no table starts with {}", header.trim_end()))?;
        let lines = page[start..].split_inclusive('\n');
        let old = lines.take_while(|line| line.starts_with('|'));
        let end = start + old.map(str::len).sum::<usize>();
        Ok(format!("{}{self}{}", &page[..start], &page[end..]))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&line(self.header))?;
        formatter.write_str(&line(&vec!["---"; self.header.len()]))?;
        (self.rows.iter()).try_for_each(|row| formatter.write_str(&line(row)))
    }
}

fn line(cells: &[impl AsRef<str>]) -> String {
    let cells: Vec<&str> = cells.iter().map(AsRef::as_ref).collect();
    format!("| {} |\n", cells.join(" | "))
}

pub fn update(page: &Path, tables: &[Table]) -> Result<()> {
    let mut text = fs::read_to_string(page)?;
    for table in tables {
        text = table.pasted_into(&text)?;
    }
    Ok(fs::write(page, text)?)
}

/// Two significant digits, or a whole number up to 1,000.
pub fn figure(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        0.1..1.0 => format!("{value:.2}"),
        1.0..10.0 => format!("{value:.1}"),
        10.0..1000.0 => format!("{value:.0}"),
        _ => format!("{value:.1e}"),
    }
}

#[test]
fn pasting_replaces_the_table_with_the_same_header_and_nothing_else() {
    let table = Table {
        header: &["Set", "Error"],
        rows: vec![vec!["new".to_owned(), figure(0.000_123)]],
    };
    let page = |rows| format!("| Set |\n| --- |\n\n| Set | Error |\n| --- | --- |\n{rows}\nEnd\n");
    let pasted = table.pasted_into(&page("| old | 1 |\n| older | 2 |\n"));
    assert_eq!(pasted.unwrap(), page("| new | 1.2e-4 |\n"));
    assert!(table.pasted_into("| Set |\n| --- |\n").is_err());
}
