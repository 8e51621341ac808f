//! The reader of tables.

mod examples;
mod styles;

use ridge_repository::Side;
use ridge_repository::table::{self, Purpose, Table, Wishes};

fn wishes(binds: &[(&str, &str)]) -> Wishes {
    Wishes {
        purpose: Purpose::Judge,
        binds: Some(
            binds
                .iter()
                .map(|(name, value)| (name.to_string(), value.to_string()))
                .collect(),
        ),
        ..Wishes::default()
    }
}

fn read(bytes: impl AsRef<[u8]>, wishes: &Wishes) -> Result<Table, String> {
    let read = table::read("file", bytes.as_ref(), wishes);
    read.map(|(table, _)| table)
        .map_err(|error| error.to_string())
}

fn values(table: &Table, row: usize) -> ([f64; 7], Side) {
    let (case, quote) = (table.case(row), table.rows[row].quotes[0]);
    let (market, sigma) = (case.market, case.input("sigma").unwrap());
    let days = (case.maturity * 365.0 * 1e6).round() / 1e6;
    (
        [
            market.spot,
            case.strikes[0],
            days,
            market.rate,
            market.dividend_yield,
            sigma,
            quote.value,
        ],
        quote.side,
    )
}
