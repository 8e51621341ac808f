//! Reproduces those of the paper's experiments that need no language model; see `docs/paper.md`.

mod ablation;
mod cos;
mod frontier;
mod heston;
mod plot;
mod pricing;
mod progression;
mod published;
mod table;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;
use frontier::Frontier;
use table::Table;

/// Prints the paper's experiments as Markdown tables, and plots its frontiers
#[derive(Parser)]
struct Arguments {
    /// The folder for the plots
    #[arg(long, value_name = "DIR", default_value = "target/paper")]
    out: PathBuf,
    /// Also replace the tables of this page, such as docs/paper.md
    #[arg(long, value_name = "FILE")]
    page: Option<PathBuf>,
}

fn main() -> Result<()> {
    let Arguments { out, page } = Arguments::parse();
    fs::create_dir_all(&out).with_context(|| format!("creating {}", out.display()))?;
    let show = |table: Table| writeln!(io::stdout(), "{table}").map(|()| table);
    let mut tables = vec![show(progression::table()?)?, show(ablation::table()?)?];

    let frontiers = [Frontier::measure("hhw")?, Frontier::measure("gsvjd")?];
    tables.push(show(frontier::table(&frontiers))?);
    for frontier in &frontiers {
        let path = out.join(format!("frontier-{}.svg", frontier.model));
        fs::write(&path, plot::svg(frontier)?)
            .with_context(|| format!("writing {}", path.display()))?;
        eprintln!("Wrote {}", path.display());
    }

    if let Some(page) = page {
        table::update(&page, &tables).with_context(|| format!("updating {}", page.display()))?;
        eprintln!("Updated {}", page.display());
    }
    Ok(())
}
