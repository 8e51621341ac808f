//! However a table is kept, it gives the same rows.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use ridge_repository::Side;

use crate::{read, values, wishes};

type Random = Xoshiro256PlusPlus;

/// Spot, strike, days, rate, yield, sigma and price, as whole numbers of these decimal places.
const PLACES: [usize; 7] = [2, 1, 0, 4, 4, 4, 4];
const NAMES: [&[&str]; 7] = [
    &["spot", "S0", "Underlying Price", "STOCK_PRICE"],
    &["strike", "K", "Exercise Price"],
    &["days", "DTE", "T (days)", "days_to_expiry"],
    &["rate", "r", "Risk-Free Rate"],
    &["dividend_yield", "q", "Div Yield"],
    &["sigma", "Vol", "volatility"],
    &["price", "Theo", "NPV", "expected"],
];

fn decimal(whole: u32, places: usize) -> String {
    format!("{:.places$}", f64::from(whole) / 10_f64.powi(places as i32))
}

/// Each column's heading and cells, in some style.
fn columns(rows: &[([u32; 7], Side)], random: &mut Random) -> Vec<(String, Vec<String>)> {
    let mut columns = Vec::new();
    for (index, (names, places)) in NAMES.into_iter().zip(PLACES).enumerate() {
        let name = names.choose(random).unwrap();
        let each = |cell: &dyn Fn(u32) -> String| {
            Vec::from_iter(rows.iter().map(|row| cell(row.0[index])))
        };
        let column = match (index, random.random_range(0..4)) {
            (3..=5, 0) => (format!("{name} (%)"), each(&|whole| decimal(whole, 2))),
            (3..=5, 1) => (name.to_string(), each(&|whole| decimal(whole, 2) + "%")),
            (3..=4, 2) => (format!("{name}_bp"), each(&|whole| decimal(whole, 0))),
            (2, 0 | 1) => {
                let (start, style) = (
                    jiff::civil::date(2024, 2, 19),
                    *["%F", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d"]
                        .choose(random)
                        .unwrap(),
                );
                let day = |days: u32| {
                    (start + jiff::Span::new().days(days))
                        .strftime(style)
                        .to_string()
                };
                columns.push(("Valuation Date".to_owned(), each(&|_| day(0))));
                ("Expiry".to_owned(), each(&day))
            }
            _ => (name.to_string(), each(&|whole| decimal(whole, places))),
        };
        columns.push(column);
    }
    let (name, call, put) = *[
        ("type", "Call", "PUT"),
        ("C/P", "C", "P"),
        ("cp", "1", "-1"),
        ("is_call", "True", "False"),
        ("What", "European call", "European put"),
    ]
    .choose(random)
    .unwrap();
    columns.push((
        name.to_owned(),
        rows.iter()
            .map(|row| if row.1 == Side::Call { call } else { put }.to_owned())
            .collect(),
    ));
    for (name, cell) in [
        ("Remarks", "a, \"b\"; c|d"),
        ("Book", "#7"),
        ("Volume", "1200"),
        ("call_bid", "3.25"),
    ] {
        columns.extend(
            random
                .random_bool(0.3)
                .then(|| (name.to_owned(), vec![cell.to_owned(); rows.len()])),
        );
    }
    columns.shuffle(random);
    columns
}

fn delimited(columns: &[(String, Vec<String>)], random: &mut Random) -> String {
    let separator = *b",;\t|".choose(random).unwrap();
    let mark = if separator != b',' && random.random() {
        ","
    } else {
        "."
    };
    let mut writer = csv::WriterBuilder::new()
        .delimiter(separator)
        .from_writer(Vec::new());
    writer
        .write_record(columns.iter().map(|column| &column.0))
        .unwrap();
    for row in 0..columns[0].1.len() {
        writer
            .write_record(
                columns
                    .iter()
                    .map(|column| column.1[row].replace('.', mark)),
            )
            .unwrap();
    }
    let above = [
        "",
        "Desk prices\n\n",
        "# spot, strike and rate are inputs\n",
        "Exported,2024-02-19\n",
    ]
    .choose(random)
    .unwrap();
    let below = ["", "\n\n", "# the end\n"].choose(random).unwrap();
    format!(
        "{above}{}{below}",
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    )
}

fn json(columns: &[(String, Vec<String>)], random: &mut Random) -> String {
    let joined = |items: &mut dyn Iterator<Item = String>| Vec::from_iter(items).join(",");
    let cell = |text: &String| {
        if text.parse::<f64>().is_ok() {
            text.clone()
        } else {
            format!("{text:?}")
        }
    };
    let rows = || 0..columns[0].1.len();
    let record = |row: usize| {
        format!(
            "{{{}}}",
            joined(
                &mut columns
                    .iter()
                    .map(|(name, cells)| format!("{name:?}:{}", cell(&cells[row])))
            )
        )
    };
    let by_column = |list: &dyn Fn(&[String]) -> String| {
        format!(
            "{{{}}}",
            joined(
                &mut columns
                    .iter()
                    .map(|(name, cells)| format!("{name:?}:{}", list(cells)))
            )
        )
    };
    match random.random_range(0..7) {
        0 => String::from_iter(rows().map(|row| record(row) + "\n")),
        1 => format!("[{}]", joined(&mut rows().map(record))),
        2 => format!(
            "{{\"source\":\"desk\",\"rows\":[{}]}}",
            joined(&mut rows().map(record))
        ),
        3 => format!(
            "{{{}}}",
            joined(&mut rows().map(|row| format!("\"{row}\":{}", record(row))))
        ),
        4 => by_column(&|cells| format!("[{}]", joined(&mut cells.iter().map(cell)))),
        5 => by_column(&|cells| {
            format!(
                "{{{}}}",
                joined(&mut rows().map(|row| format!("\"{row}\":{}", cell(&cells[row]))))
            )
        }),
        _ => format!(
            "{{\"columns\":[{}],\"data\":[{}]}}",
            joined(&mut columns.iter().map(|column| format!("{:?}", column.0))),
            joined(&mut rows().map(|row| format!(
                "[{}]",
                joined(&mut columns.iter().map(|column| cell(&column.1[row])))
            )))
        ),
    }
}

#[test]
fn every_style_of_a_random_table_gives_its_rows() {
    for seed in 0..600 {
        let random = &mut Random::seed_from_u64(seed);
        let rows = Vec::from_iter((0..random.random_range(1..12)).map(|_| {
            let ranges = [
                50..900_000,
                5..90_000,
                1..2000,
                1..900,
                1..800,
                500..9000,
                100..2_000_000,
            ];
            (
                ranges.map(|range| random.random_range(range)),
                *[Side::Call, Side::Put].choose(random).unwrap(),
            )
        }));
        let columns = columns(&rows, random);
        let text = if random.random() {
            delimited(&columns, random)
        } else {
            json(&columns, random)
        };
        let table = read(&text, &wishes(&[])).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(table.rows.len(), rows.len(), "{text}");
        for (index, (wholes, side)) in rows.into_iter().enumerate() {
            let wanted =
                std::array::from_fn(|place| decimal(wholes[place], PLACES[place]).parse().unwrap());
            assert_eq!(values(&table, index), (wanted, side), "{text}");
        }
    }
}
