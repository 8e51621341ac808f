//! Tables of prices: verdicts, causes, requests, and what is written back.

mod causes;
pub mod requests;
mod samples;
mod verdicts;

use serde_json::Value;

use crate::support::Desk;

/// One row's inputs.
#[derive(Clone, Copy)]
struct Option {
    spot: f64,
    strike: f64,
    years: f64,
    rate: f64,
    dividend: f64,
    sigma: f64,
    /// 1 for a call, and -1 for a put.
    sign: f64,
}

fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x / 2_f64.sqrt())
}

impl Option {
    fn d1(self) -> f64 {
        let drift = self.rate - self.dividend + self.sigma.powi(2) / 2.0;
        ((self.spot / self.strike).ln() + drift * self.years) / (self.sigma * self.years.sqrt())
    }

    fn delta(self) -> f64 {
        self.sign * (-self.dividend * self.years).exp() * cdf(self.sign * self.d1())
    }

    fn price(self) -> f64 {
        let d2 = self.d1() - self.sigma * self.years.sqrt();
        let cash = self.strike * (-self.rate * self.years).exp();
        self.spot * self.delta() - self.sign * cash * cdf(self.sign * d2)
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }
}

/// No two share their inputs.
fn options() -> impl Iterator<Item = Option> {
    (0..24_usize).map(|turn| {
        let spot = [48.0, 100.0, 184.5][turn % 3];
        Option {
            spot,
            strike: spot * [0.875, 1.0, 1.125, 0.75, 1.25][turn % 5],
            years: [0.25, 0.5, 1.0, 2.0][turn % 4],
            rate: [0.01, 0.03, 0.05, 0.04, 0.02, 0.06, 0.07][turn % 7],
            dividend: [0.015, 0.025][turn / 2 % 2],
            sigma: [0.25, 0.4, 0.3][turn / 3 % 3],
            sign: if turn % 2 == 0 { 1.0 } else { -1.0 },
        }
    })
}

/// `results` gives the cells under `headings`.
fn table(headings: &str, results: impl Fn(Option) -> String) -> String {
    let rows = options().map(|own| {
        let side = if own.sign > 0.0 { "call" } else { "put" };
        let Option {
            spot,
            strike,
            years,
            rate,
            dividend,
            sigma,
            ..
        } = own;
        format!(
            "{spot},{strike},{years},{rate},{dividend},{sigma},{side},{}\n",
            results(own)
        )
    });
    format!("S,K,T,r,q,vol,type,{headings}\n{}", String::from_iter(rows))
}

fn priced_by(price: impl Fn(Option) -> f64) -> String {
    table("price", |own| format!("{:.4}", price(own)))
}

#[track_caller]
fn judged(content: &str, flags: &str, code: i32) -> Value {
    let desk = Desk::new();
    desk.write("t.csv", content);
    let output = desk.run(format!("validate t.csv --format json {flags}").trim());
    output.expect(code, "\"verdict\"").json_lines().remove(0)
}

/// Each finding's code and rows.
fn findings(report: &Value) -> Vec<(&str, Vec<u64>)> {
    let all = report["findings"].as_array().unwrap().iter();
    all.map(|finding| {
        let rows = finding["rows"].as_array().unwrap().iter();
        (
            finding["code"].as_str().unwrap(),
            rows.map(|row| row.as_u64().unwrap()).collect(),
        )
    })
    .collect()
}
