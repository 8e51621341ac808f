//! Every parser gives a value or an error for mangled input, and never panics.
//!
//! `RIDGE_FUZZ_ROUNDS` turns this into a longer search.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use ridge_repository::knowledge::Entry;
use ridge_repository::table::{self, Purpose, Wishes};
use ridge_repository::{Blueprint, Condition, read_cases};

const PIECES: [&str; 32] = [
    "\"",
    "'",
    ",",
    ";",
    "\n",
    "\r",
    "\t",
    "[",
    "]",
    "{",
    "}",
    "(",
    ")",
    "=",
    ".",
    "-",
    "e",
    "%",
    "^",
    "<",
    "0",
    "1e999",
    "nan",
    "inf",
    "-0",
    "1e-320",
    "é",
    "\u{feff}",
    "\0",
    "\u{2212}",
    "18446744073709551616",
    "`",
];

fn mangle(seed: &str, check: impl Fn(&[u8])) {
    let rounds = std::env::var("RIDGE_FUZZ_ROUNDS").map_or(2000, |text| text.parse().unwrap());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..rounds {
        let mut bytes = seed.as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..=bytes.len());
            let end = (start + random.random_range(0..8)).min(bytes.len());
            let piece = match random.random_range(0..4) {
                0 => vec![random.random()],
                1 => bytes[start..end].repeat(random.random_range(0..4)),
                _ => PIECES.choose(&mut random).unwrap().as_bytes().to_vec(),
            };
            bytes.splice(start..end, piece);
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&bytes)));
        assert!(outcome.is_ok(), "{:?}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn cases() {
    let json = include_str!("../benchmarks/published.jsonl")
        .lines()
        .next()
        .unwrap();
    let csv = "Title\nid;model;spot;rate;dividend_yield;sigma;maturity;strike;seed\n\na;black-scholes;1.000,5;2%;0;0,2;1;90;1\n";
    for seed in [json, &format!("[{json}]"), csv] {
        mangle(seed, |bytes| {
            for case in read_cases("file", bytes).unwrap_or_default() {
                let _ = (case.defect(), case.sorted());
                assert_eq!(
                    read_cases("again", &serde_json::to_vec(&case).unwrap()[..]).unwrap(),
                    [case]
                );
            }
        });
    }
}

#[test]
fn tables() {
    let wishes = Wishes {
        purpose: Purpose::Judge,
        ..Wishes::default()
    };
    for seed in [
        include_str!("../../fixtures/tables/desk_dates.tsv"),
        include_str!("../../fixtures/tables/heston_fixture.csv"),
        include_str!("../../fixtures/tables/frame_split.json"),
    ] {
        mangle(seed, |bytes| {
            if let Ok((table, _)) = table::read("file", bytes, &wishes) {
                assert_eq!(table.rows.len(), table.cells().2.len());
                assert!((0..table.rows.len()).all(|row| table.case(row).strikes[0].is_finite()));
            }
        });
    }
}

#[test]
fn formulas() {
    mangle(
        "2 * kappa * exp(-theta) / (sigma_v^2 + 1.5e-3) <= sqrt(abs(rho))",
        |bytes| {
            if let Ok(condition) = Condition::try_from(String::from_utf8_lossy(bytes).into_owned())
            {
                let again = Condition::try_from(condition.to_string()).unwrap();
                assert_eq!(condition.holds(|_| Some(0.5)), again.holds(|_| Some(0.5)));
            }
        },
    );
}

#[test]
fn blueprints() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("desk.toml");
    let without_method = Blueprint::load("gsvjd").unwrap().contract.to_toml();
    mangle(&without_method, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        if let Ok(blueprint) = Blueprint::load(&path) {
            assert!(
                blueprint
                    .contract
                    .covers(&blueprint.contract.default_case())
            );
            std::fs::write(&path, blueprint.to_toml()).unwrap();
            assert_eq!(
                Blueprint::load(&path).unwrap().contract.to_toml(),
                blueprint.contract.to_toml()
            );
        }
    });
}

#[test]
fn entries() {
    mangle(
        include_str!(
            "../../fixtures/stored/format-1/repository/black-scholes-closed-form-non-finite.toml"
        ),
        |bytes| {
            if let Ok(entry) = Entry::parse("file", "id", &String::from_utf8_lossy(bytes)) {
                assert_eq!(
                    Entry::parse("again", "id", &entry.to_toml()).unwrap(),
                    entry
                );
            }
        },
    );
}
