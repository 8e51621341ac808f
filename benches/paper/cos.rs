//! The COS method, with a switch for each rule of the paper's Heston run.

use std::f64::consts::PI;

use nalgebra::Complex;
use ridge_host::{Answer, Case, NativePricer, Pricer};

use crate::heston::Heston;
use crate::pricing::forward;

/// The paper's `L`.
const DEVIATIONS: f64 = 14.0;
const LEAST_MODES: f64 = 128.0;
const MAX_REFINEMENT: u8 = 5;

#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether a payoff's integral stops at the interval's edge when the strike lies beyond it.
    pub clamps_payoff: bool,
    uses_cumulants: bool,
    covers_strikes: bool,
    adapts_modes: bool,
    widens_below_feller: bool,
    caps_deviation: bool,
    valuation: Valuation,
}

/// Which series give the prices. All but the first take the other side from parity.
#[derive(Clone, Copy)]
enum Valuation {
    Separate,
    Calls,
    Puts,
    OutOfTheMoney,
    Blended,
}

impl Rules {
    pub fn at(iteration: usize) -> Self {
        Self {
            clamps_payoff: iteration >= 2,
            uses_cumulants: iteration >= 2,
            covers_strikes: iteration >= 3,
            // The rule dates from iteration 4, whose wrapper does not pass it on.
            adapts_modes: iteration >= 5,
            widens_below_feller: iteration >= 8,
            caps_deviation: iteration >= 9,
            valuation: match iteration {
                ..=2 => Valuation::Separate,
                3..=5 => Valuation::Calls,
                6..=9 => Valuation::OutOfTheMoney,
                10.. => Valuation::Blended,
            },
        }
    }

    /// What the paper's run without validation shares with the others.
    pub fn unguided() -> Self {
        Self {
            valuation: Valuation::Calls,
            ..Self::at(2)
        }
    }

    /// Not the paper's: its final range and modes, without the call series.
    pub fn from_puts() -> Self {
        Self {
            valuation: Valuation::Puts,
            ..Self::at(10)
        }
    }

    pub fn pricer(self) -> impl Pricer {
        NativePricer::new("heston", move |case: &Case| self.price(case))
    }

    fn price(self, case: &Case) -> Result<Answer, String> {
        let (model, forward) = (Heston::of(case)?, forward(case));
        let places: Vec<f64> = (case.strikes.iter())
            .map(|strike| (strike / forward).ln())
            .collect();
        let mut grid = self.grid(&model, &places);
        // The host refines a pricer to tell too few modes from other faults.
        grid.modes <<= case.refinement.min(MAX_REFINEMENT);
        let series = Series::new(&model, &grid);
        let (at_low, at_high) = (series.primitive(series.low), series.primitive(series.high));
        let asset_value = forward * (-case.market.rate * case.maturity).exp();

        let prices = places.iter().map(|&place| {
            let kink = series.primitive(match self.clamps_payoff {
                true => place.clamp(series.low, series.high),
                false => place,
            });
            let up_to =
                |edge: Primitive| edge.asset - kink.asset - place.exp() * (edge.cash - kink.cash);
            let (call, put, parity) = (up_to(at_high), up_to(at_low), -place.exp_m1());
            let put_weight = match self.valuation {
                Valuation::Separate => return (asset_value * call, asset_value * put),
                Valuation::Calls => 0.0,
                Valuation::Puts => 1.0,
                Valuation::OutOfTheMoney => f64::from(place < 0.0),
                Valuation::Blended => {
                    1.0 / (1.0 + (place / (0.25 * grid.deviation).max(0.01)).exp())
                }
            };
            let call = (1.0 - put_weight) * call + put_weight * (put + parity);
            (asset_value * call, asset_value * (call - parity))
        });
        let (calls, puts) = prices.unzip();
        let mut answer = Answer::new(calls, puts);
        answer.diagnostics = vec![
            ("modes".to_owned(), grid.modes as f64),
            ("half-width".to_owned(), grid.half_width),
        ];
        Ok(answer)
    }

    /// `places` are the strikes' log-moneyness.
    fn grid(self, model: &Heston, places: &[f64]) -> Grid {
        let (feller, integrated) = (model.feller_ratio(), model.integrated_variance());
        let (centre, mut variance) = match self.uses_cumulants {
            true => (-integrated / 2.0, model.variance()),
            false => (0.0, model.v0 * model.maturity),
        };
        if self.caps_deviation && feller < 0.05 {
            variance = variance.min(2.5 * integrated);
        }
        let deviation = variance.sqrt();
        let widening = match self.widens_below_feller && feller < 1.0 {
            true => 2.5 - feller,
            false => 1.0,
        };

        let mut half_width = (DEVIATIONS * widening).min(16.0) * deviation;
        if self.covers_strikes {
            let needed = places.iter().map(|place| place.abs() + 0.1);
            half_width = needed.fold(half_width, f64::max);
        }
        let most_modes = match (self.adapts_modes, self.widens_below_feller) {
            (false, _) => LEAST_MODES,
            (true, false) => 1024.0,
            (true, true) => 4096.0,
        };
        let modes = (24.0 * half_width / deviation).max(LEAST_MODES) * widening;
        Grid {
            centre,
            deviation,
            half_width,
            modes: modes.min(most_modes).round() as usize,
        }
    }
}

struct Grid {
    centre: f64,
    /// The paper's `s_x`.
    deviation: f64,
    half_width: f64,
    modes: usize,
}

/// The density of `x = ln(S_T / F)`, as cosines on an interval.
struct Series {
    low: f64,
    high: f64,
    /// Each frequency with its coefficient.
    terms: Vec<(f64, f64)>,
}

/// Antiderivatives of the density times `exp(x)`, and of the density.
#[derive(Clone, Copy, Default)]
struct Primitive {
    asset: f64,
    cash: f64,
}

impl Series {
    fn new(model: &Heston, grid: &Grid) -> Self {
        let (low, high) = (grid.centre - grid.half_width, grid.centre + grid.half_width);
        let terms = (0..grid.modes).map(|mode| {
            let u = mode as f64 * PI / (high - low);
            let shifted = (model.log_characteristic(u) - Complex::new(0.0, u * low)).exp();
            let weight = if mode == 0 { 0.5 } else { 1.0 };
            (u, weight * shifted.re / grid.half_width)
        });
        let terms = terms.collect();
        Self { low, high, terms }
    }

    fn primitive(&self, x: f64) -> Primitive {
        let (length, growth) = (x - self.low, x.exp());
        let mut sum = Primitive::default();
        for &(u, coefficient) in &self.terms {
            let (sin, cos) = (u * length).sin_cos();
            sum.asset += coefficient * growth * (cos + u * sin) / (1.0 + u * u);
            sum.cash += coefficient * if u == 0.0 { length } else { sin / u };
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use ridge_host::Blueprint;

    use super::*;
    use crate::pricing::Truth;

    fn case(changes: &[(&str, f64)]) -> Case {
        let mut case = Blueprint::load("heston").unwrap().contract.default_case();
        case.strikes = vec![70.0, 95.0, 100.0, 105.0, 140.0];
        for &(name, value) in changes {
            case.set_input(name, value);
        }
        case
    }

    #[test]
    fn every_iteration_matches_the_reference_on_mild_inputs() {
        let case = case(&[
            ("maturity", 0.25),
            ("dividend_yield", 0.03),
            ("sigma_v", 0.1),
        ]);
        let truth = Truth::of(&case).unwrap().prices;
        for iteration in 1..=10 {
            let answer = Rules::at(iteration).price(&case).unwrap();
            let found = answer.calls.iter().chain(&answer.puts);
            for (found, wanted) in found.zip(truth.calls.iter().chain(&truth.puts)) {
                assert!(
                    (found - wanted).abs() < 1e-8,
                    "{iteration}: {found}, not {wanted}"
                );
            }
        }
    }

    #[test]
    fn range_and_modes_follow_the_papers_rules() {
        let grid = |iteration, changes: &[(&str, f64)]| {
            Rules::at(iteration).grid(&Heston::of(&case(changes)).unwrap(), &[-0.4, 0.2])
        };
        let assert_near = |found: f64, wanted: f64| assert!((found - wanted).abs() < 1e-12);
        assert_near(grid(1, &[]).half_width, 14.0 * 0.2);
        assert_near(grid(3, &[("maturity", 0.001)]).half_width, 0.5);
        assert_eq!([4, 5, 10].map(|n| grid(n, &[]).modes), [128, 336, 336]);
        assert_eq!(grid(7, &[("maturity", 0.001)]).modes, 1024);

        // A Feller ratio of 0.16: 24 * 16 * (2.5 - 0.16) modes.
        let widened = grid(8, &[("sigma_v", 1.0)]);
        assert_near(widened.half_width / widened.deviation, 16.0);
        assert_eq!(widened.modes, 899);

        let deep = [("kappa", 0.1), ("sigma_v", 1.0), ("maturity", 5.0)];
        assert_near(grid(9, &deep).deviation.powi(2), 2.5 * 0.04 * 5.0);
        assert!(grid(8, &deep).deviation > grid(9, &deep).deviation);
    }
}
