//! The shipped plugins, timed calls and true prices.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use ridge_host::{Answer, Case, Limits, Plugin, Pricer, Sandbox};
use ridge_reference_pricers::{Model, Prices};

/// A fresh plugin from the test script, or else the committed one.
pub fn plugin(name: &str) -> Result<Plugin> {
    let committed = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/wasm");
    let folder = std::env::var_os("RIDGE_FIXTURES").map_or_else(committed, PathBuf::from);
    Ok(Sandbox::new(Limits::default())?.load(folder.join(format!("{name}.wasm")))?)
}

pub struct Timed {
    pub answer: Answer,
    pub fuel: u64,
    pub milliseconds: f64,
}

pub fn timed(pricer: &dyn Pricer, case: &Case) -> Result<Timed> {
    let started = Instant::now();
    let call = pricer.price(case);
    Ok(Timed {
        milliseconds: 1e3 * started.elapsed().as_secs_f64(),
        fuel: call.fuel,
        answer: call.checked(case)?,
    })
}

pub struct Truth {
    pub prices: Prices,
    pub discount: f64,
    pub forward: f64,
}

impl Truth {
    /// The reference at the finest bound that it reaches, since the pricers may be finer than its default.
    pub fn of(case: &Case) -> Result<Self> {
        let model = Model::new(&case.model, case.parameters.iter())?;
        let (market, maturity) = (case.market.into(), case.maturity);
        let within = |accuracy| model.price_within(&market, maturity, &case.strikes, accuracy);
        let finest = [1e-12, 1e-11, 1e-10, 1e-9, 1e-8]
            .into_iter()
            .find_map(|accuracy| within(accuracy).ok());
        let discount = model.discount(&market, maturity);
        Ok(Self {
            prices: finest.map_or_else(|| model.price(&market, maturity, &case.strikes), Ok)?,
            discount,
            forward: market.spot * (-market.dividend_yield * maturity).exp() / discount,
        })
    }
}

/// The forward under a flat rate.
pub fn forward(case: &Case) -> f64 {
    case.market.spot * ((case.market.rate - case.market.dividend_yield) * case.maturity).exp()
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}
