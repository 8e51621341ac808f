//! Times the references, the shipped pricers and whole validations.

use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use ridge_host::{Blueprint, Case, Limits, Options, Plugin, Pricer, Sandbox, Verdict, validate};
use ridge_reference_pricers::Model;

/// The base set at half a year, with 101 strikes even in log-moneyness from -0.5 to 0.5.
fn slice(model: &str) -> Case {
    let mut case = Blueprint::load(model)
        .expect("built in")
        .contract
        .default_case();
    case.maturity = 0.5;
    let forward = case.market.spot * (case.market.rate * case.maturity).exp();
    case.strikes = (-50..=50)
        .map(|step| forward * (f64::from(step) / 100.0).exp())
        .collect();
    case
}

fn load(model: &str) -> Plugin {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../fixtures/wasm/{model}.wasm"));
    Sandbox::new(Limits::default())
        .and_then(|sandbox| sandbox.load(path))
        .expect("a shipped plugin")
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for model in Model::names() {
        let case = slice(model);
        let mut group = criterion.benchmark_group(model);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("reference", |bencher| {
            bencher.iter(|| {
                let model = Model::new(model, black_box(&case).parameters.iter())?;
                model.price(&case.market.into(), case.maturity, &case.strikes)
            });
        });
        let plugin = load(model);
        group.bench_function("pricer", |bencher| bencher.iter(|| plugin.price(&case)));
        group.bench_function("validation", |bencher| {
            bencher.iter(|| {
                let report = validate(&load(model), None, &Options::default());
                assert!(report.is_ok_and(|report| report.verdict == Verdict::Pass));
            });
        });
        group.finish();
    }
    criterion.final_summary();
}
