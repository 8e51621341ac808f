//! Times the references on the cases of standard input, for `benches/goals`.
//!
//! With an argument, that text is the model's equations.
//! Prints the mean time of a slice, the first slice's prices, and those prices 100 times finer.

use std::collections::BTreeMap;
use std::error::Error;
use std::hint::black_box;
use std::io;
use std::time::Instant;

use ridge_reference_pricers::{Equations, Market, Model, Product};
use serde::Deserialize;

/// Rounding keeps a bound from going much lower.
const FINEST_ACCURACY: f64 = 2e-13;

#[derive(Deserialize)]
struct Case {
    model: String,
    market: BTreeMap<String, f64>,
    parameters: BTreeMap<String, f64>,
    maturity: f64,
    strikes: Vec<f64>,
    #[serde(default)]
    product: Timed,
}

/// The products that a benchmark times.
#[derive(Default, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Timed {
    #[default]
    European,
    American,
}

impl Case {
    fn model(
        &self,
        equations: Option<&Equations>,
    ) -> Result<Model, ridge_reference_pricers::Error> {
        let parameters = self
            .parameters
            .iter()
            .map(|(name, value)| (name.as_str(), *value));
        match equations {
            Some(equations) => Model::from_equations(equations, parameters),
            None => Model::new(&self.model, parameters),
        }?
        .with_product(match self.product {
            Timed::European => Product::European,
            Timed::American => Product::American,
        })
    }

    fn market(&self) -> Market {
        Market {
            spot: self.market["spot"],
            rate: self.market["rate"],
            dividend_yield: self.market["dividend_yield"],
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let cases = serde_json::Deserializer::from_reader(io::stdin().lock()).into_iter();
    let cases: Vec<Case> = cases.collect::<Result<_, _>>()?;
    let first = cases.first().ok_or("no case on standard input")?;
    let names = Vec::from_iter(first.parameters.keys().map(String::as_str));
    let equations = std::env::args()
        .nth(1)
        .map(|text| Equations::parse(&text, &names));
    let equations = equations.transpose().map_err(|mistake| mistake.message)?;

    let started = Instant::now();
    for case in &cases {
        black_box(case.model(equations.as_ref())?.price(
            &case.market(),
            case.maturity,
            &case.strikes,
        )?);
    }
    let seconds = started.elapsed().as_secs_f64() / cases.len() as f64;

    let (model, market) = (first.model(equations.as_ref())?, first.market());
    let prices = model.price(&market, first.maturity, &first.strikes)?;
    let scale = first.strikes.iter().copied().fold(market.spot, f64::max);
    let accuracy = (0.01 * prices.abs_error / scale).max(FINEST_ACCURACY);
    let finer = model.price_within(&market, first.maturity, &first.strikes, accuracy)?;
    let result = serde_json::json!({
        "seconds": seconds,
        "calls": prices.calls,
        "puts": prices.puts,
        "finer_calls": finer.calls,
        "finer_puts": finer.puts,
    });
    println!("{result}");
    Ok(())
}
