//! Published prices, prices from bug reports, and prices computed by other code.

use std::collections::BTreeMap;
use std::fs;

use ridge_reference_pricers::{Market, Model};
use serde::Deserialize;

use crate::support::full_accuracy;

#[derive(Deserialize)]
struct Line {
    id: String,
    model: String,
    market: BTreeMap<String, f64>,
    parameters: BTreeMap<String, f64>,
    maturity: f64,
    strikes: Vec<f64>,
    calls: Vec<f64>,
    puts: Vec<f64>,
    abs_error: f64,
}

fn assert_met(file: &str) {
    let path = format!("{}/../fixtures/prices/{file}", env!("CARGO_MANIFEST_DIR"));
    let text = fs::read_to_string(path).unwrap();
    assert!(!text.is_empty());
    for line in text.lines() {
        let line: Line = serde_json::from_str(line).unwrap();
        let id = &line.id;
        let market = Market {
            spot: line.market["spot"],
            rate: line.market["rate"],
            dividend_yield: line.market["dividend_yield"],
        };
        let parameters = line
            .parameters
            .iter()
            .map(|(name, &value)| (name.as_str(), value));
        let prices = Model::new(&line.model, parameters)
            .and_then(|model| model.price(&market, line.maturity, &line.strikes))
            .unwrap_or_else(|error| panic!("{id}: {error}"));

        let scale = line.strikes.iter().copied().fold(market.spot, f64::max);
        assert!(
            prices.abs_error <= full_accuracy(&line.model) * scale,
            "{id}"
        );
        let allowed = prices.abs_error + line.abs_error;
        let found = prices.calls.iter().chain(&prices.puts);
        for (found, expected) in found.zip(line.calls.iter().chain(&line.puts)) {
            let gap = (found - expected).abs();
            assert!(
                gap <= allowed,
                "{id}: {found} is {gap:e} from {expected}, over {allowed:e}"
            );
        }
    }
}

#[test]
fn published_prices_are_met() {
    assert_met("published.jsonl");
}

#[test]
fn prices_from_bug_reports_are_met() {
    assert_met("field.jsonl");
}

#[test]
fn computed_prices_are_met() {
    assert_met("computed.jsonl");
}
