//! Mutants that price exactly on a fresh instance, and remember too little of a request.

use ridge_host::{Call, Case, Description, Failure, NativePricer, Pricer};

use super::methods::{exact, forward, get};
use super::{Expected, Specimen};

/// An exact pricer that remembers its last answer, and gives it again while `key` stays the same.
pub struct Cached {
    pub model: &'static str,
    pub key: fn(&Case) -> String,
}

impl Pricer for Cached {
    fn describe(&self) -> Result<Description, Failure> {
        NativePricer::new(self.model, exact).describe()
    }

    fn price(&self, case: &Case) -> Call {
        NativePricer::new(self.model, exact).price(case)
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        let runs = cases.chunk_by(|a, b| (self.key)(a) == (self.key)(b));
        runs.flat_map(|run| vec![self.price(&run[0]); run.len()])
            .collect()
    }
}

/// Keeps a table of parameter sets, and takes the last entry once it is full.
struct FullTable;

impl Pricer for FullTable {
    fn describe(&self) -> Result<Description, Failure> {
        NativePricer::new("heston", exact).describe()
    }

    fn price(&self, case: &Case) -> Call {
        NativePricer::new("heston", exact).price(case)
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        const LAST_ENTRY: usize = 63;
        let calls = cases.iter().enumerate().map(|(turn, case)| {
            let mut case = case.clone();
            case.parameters = cases[turn.min(LAST_ENTRY)].parameters.clone();
            self.price(&case)
        });
        calls.collect()
    }
}

fn specimen(name: String, pricer: impl Pricer + Send + 'static) -> Specimen {
    Specimen {
        name,
        pricer: Box::new(pricer),
        expected: Expected::NoCause,
    }
}

fn cached(model: &'static str, name: &str, key: fn(&Case) -> String) -> Specimen {
    specimen(format!("{model}/{name}"), Cached { model, key })
}

/// The whole case, with one input mapped.
fn key_with(case: &Case, input: &str, map: fn(f64) -> f64) -> String {
    let mut key = case.clone();
    key.set_input(input, map(get(case, input)));
    format!("{:?} {:?}", key.inputs().collect::<Vec<_>>(), key.strikes)
}

pub fn all() -> Vec<Specimen> {
    vec![
        cached("heston", "cache-forgets-rho", |case| {
            key_with(case, "rho", |_| 0.0)
        }),
        cached("bates", "cache-with-rounded-key", |case| {
            format!(
                "{:.2?} {:?}",
                case.inputs().collect::<Vec<_>>(),
                case.strikes
            )
        }),
        cached("heston", "cache-by-whole-days", |case| {
            key_with(case, "maturity", |t| (t * 365.0).floor())
        }),
        cached("heston", "cache-by-the-size-of-rho", |case| {
            key_with(case, "rho", f64::abs)
        }),
        cached("heston", "cache-by-six-decimals-of-a-year", |case| {
            key_with(case, "maturity", |t| (t * 1e6).round())
        }),
        cached("heston", "cache-by-cents", |case| {
            key_with(case, "spot", |spot| (spot * 100.0).round())
        }),
        cached("heston", "cache-by-four-decimals-of-v0", |case| {
            key_with(case, "v0", |v0| (v0 * 1e4).round())
        }),
        cached("heston", "cache-by-the-ends-of-the-strikes", |case| {
            let ends = (
                case.strikes.len(),
                case.strikes.first(),
                case.strikes.last(),
            );
            format!("{:?} {ends:?}", case.inputs().collect::<Vec<_>>())
        }),
        cached("heston", "cache-by-exclusive-or", |case| {
            let hash = case
                .inputs()
                .fold(0, |hash, (_, value)| hash ^ value.to_bits());
            format!("{hash} {:?}", case.strikes)
        }),
        cached("black-scholes", "cache-forgets-the-discount", |case| {
            let carry = case.market.rate - case.market.dividend_yield;
            format!(
                "{:?}",
                (
                    case.market.spot,
                    carry,
                    case.maturity,
                    &case.parameters,
                    &case.strikes
                )
            )
        }),
        cached("black-scholes", "cache-by-moneyness", |case| {
            let moneyness: Vec<f64> = case
                .strikes
                .iter()
                .map(|strike| strike / forward(case))
                .collect();
            format!(
                "{:?} {moneyness:?}",
                case.inputs().skip(1).collect::<Vec<_>>()
            )
        }),
        specimen("heston/table-of-64-entries".to_owned(), FullTable),
    ]
}
