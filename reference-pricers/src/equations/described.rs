//! Equations with values for their parameters, as a law that the products and the Greeks can use.

use super::factor::Factor;
use super::program::{MARKET_INPUTS, on};
use super::routine::Routine;
use super::transform::Characteristic;
use super::{Equations, Kind, Statement, local_vol, singular, smile};
use crate::ball::Ball;
use crate::capped::Capped;
use crate::kernel::Kernel;
use crate::law::Law;
use crate::models::Dynamics;
use crate::slice::Slice;
use crate::{Error, Greek, Market, Prices};

/// The spacings of the strikes from which a digital is had, in deviations, and their number.
const WIDEST_SPACING: f64 = 0.05;
const SPACINGS: i32 = 6;
/// The accuracy of those strikes' prices, where they are cheap and where they are solved for.
const FINEST: [f64; 2] = [1e-12, 1e-9];

#[derive(Clone, Debug)]
pub(crate) struct Described {
    equations: Equations,
    /// Which of their statements gives the prices.
    chosen: usize,
    pub(super) values: Vec<f64>,
}

impl Described {
    pub fn new<'a>(
        equations: &Equations,
        given: impl IntoIterator<Item = (&'a str, f64)>,
    ) -> Result<Self, Error> {
        let (names, given) = (&equations.0.parameters, Vec::from_iter(given));
        let refusal = |cause: String| Error::Equations { cause };
        if let Some((name, _)) = given
            .iter()
            .find(|(name, _)| !names.iter().any(|known| known == name))
        {
            let (name, names) = (name.escape_debug(), names.join(", "));
            return Err(refusal(format!(
                "the model has no parameter `{name}`; it takes {names}"
            )));
        }
        let value_of = |name: &String| match given.iter().find(|given| given.0 == name) {
            Some(&(_, value)) if value.is_finite() => Ok(value),
            Some((_, value)) => Err(refusal(format!("`{name}` must be finite, but is {value}"))),
            None => Err(refusal(format!("the model needs the parameter `{name}`"))),
        };
        Ok(Self {
            equations: equations.clone(),
            chosen: 0,
            values: names.iter().map(value_of).collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn statement(&self) -> &Statement {
        &self.equations.0.statements[self.chosen]
    }

    /// The same model by each of its other statements.
    pub(super) fn restated(&self) -> impl Iterator<Item = Self> {
        (1..self.equations.0.statements.len()).map(|chosen| Self {
            chosen,
            ..self.clone()
        })
    }

    pub fn full_accuracy(&self) -> f64 {
        if self.statement().kind.is_solved() {
            1e-7
        } else {
            1e-9
        }
    }

    /// The place of `sigma` or `v0`, and the power of a volatility that it is.
    fn vega_input(&self) -> Option<(usize, i32)> {
        let place = |name: &str| {
            self.equations
                .0
                .parameters
                .iter()
                .position(|known| known == name)
        };
        match (place("sigma"), place("v0")) {
            (Some(sigma), None) => Some((sigma, 1)),
            (None, Some(variance)) => Some((variance, 2)),
            _ => None,
        }
    }

    pub fn volatility(&self) -> f64 {
        match self.vega_input() {
            Some((place, 1)) => self.values[place],
            Some((place, _)) => self.values[place].sqrt(),
            None => 0.0,
        }
    }

    pub fn with_volatility(&self, volatility: f64) -> Option<Self> {
        let ((place, power), mut changed) = (self.vega_input()?, self.clone());
        changed.values[place] = volatility.powi(power);
        Some(changed)
    }

    /// In the order of `Step::Input`.
    pub(super) fn inputs(&self, market: &Market, maturity: f64) -> Vec<f64> {
        let forward = market.spot * ((market.rate - market.dividend_yield) * maturity).exp();
        let of_the_market: [f64; MARKET_INPUTS] = [
            market.spot,
            market.rate,
            market.dividend_yield,
            maturity,
            forward,
        ];
        [&of_the_market[..], &self.values].concat()
    }

    /// Roughly the standard deviation of the log price.
    pub fn deviation(&self, market: &Market, maturity: f64) -> f64 {
        let (Statement { kind, routine }, inputs) =
            (self.statement(), self.inputs(market, maturity));
        let variance = match kind {
            Kind::Transform => super::transform::variance(&mut routine.on_complex(&inputs)),
            Kind::Call | Kind::Smile => smile::variance(self, market, maturity),
            Kind::Factor => Factor::new(routine, &inputs, maturity)
                .map_or(f64::NAN, |factor| factor.total_variance()),
            Kind::LocalVol => local_vol::variance(&mut routine.on_reals(&inputs), market, maturity),
        };
        match variance >= 0.0 && variance.is_finite() {
            true => variance.sqrt(),
            false => 0.2 * maturity.sqrt(),
        }
    }

    pub(super) fn under(&self, market: Market) -> Under<'_> {
        Under {
            model: self,
            market,
        }
    }

    /// Minus the slope of the forward call in the strike, where the law gives no chances of its own.
    fn chances_by_strikes(&self, slice: &Slice, tolerance: f64) -> Option<Vec<Ball>> {
        let finest = FINEST[usize::from(self.statement().kind.is_solved())];
        let widest = WIDEST_SPACING * self.deviation(&slice.market, slice.maturity).min(1.0);
        let (discount, mut best) = (
            slice.log_discount().exp(),
            vec![Ball::UNKNOWN; slice.strikes.len()],
        );
        for share in (0..SPACINGS).map(|round| widest * 0.25f64.powi(round)) {
            let around =
                |&strike: &f64| singular::OFFSETS.map(|offset| strike * (1.0 + share * offset));
            let strikes = Vec::from_iter(slice.strikes.iter().flat_map(around));
            let nearby = Slice {
                strikes: &strikes,
                ..*slice
            };
            let prices = [1.0, 30.0, 1000.0]
                .into_iter()
                .find_map(|easing| self.prices(&nearby, easing * finest))?;
            let mut has_gained = false;
            for (index, (best, strike)) in best.iter_mut().zip(slice.strikes).enumerate() {
                let calls = std::array::from_fn(|node| {
                    prices.balls(singular::OFFSETS.len() * index + node)[0]
                });
                let chance = -singular::slope(calls) / (discount * (strike * share));
                // A wider spacing that is contradicted has stepped over something.
                if chance.error < best.error
                    || (chance.value - best.value).abs() > chance.error + best.error
                {
                    (*best, has_gained) = (chance, true);
                }
            }
            if !has_gained || best.iter().all(|chance| chance.error <= 0.5 * tolerance) {
                break;
            }
        }
        Some(best)
    }
}

impl Law for Described {
    fn scales_with_spot(&self) -> bool {
        self.equations.is_scale_invariant()
    }

    fn prices(&self, slice: &Slice, accuracy: f64) -> Option<Prices> {
        match self.statement().kind {
            Kind::Call | Kind::Smile if slice.maturity > 0.0 => {
                smile::prices(self, slice, accuracy)
            }
            Kind::Transform => (slice.price(&self.under(slice.market), accuracy))
                .or_else(|| singular::transform_prices(self, slice, accuracy)),
            _ => slice.price(&self.under(slice.market), accuracy),
        }
    }

    fn chances_above(&self, slice: &Slice, tolerance: f64) -> Option<Vec<Ball>> {
        let direct = self.under(slice.market).chances_above(slice, tolerance);
        let is_fine = |chances: &Vec<Ball>| {
            slice.maturity == 0.0 || chances.iter().all(|chance| chance.error <= tolerance)
        };
        direct
            .filter(is_fine)
            .or_else(|| self.chances_by_strikes(slice, tolerance))
    }

    fn greek(
        &self,
        greek: Greek,
        slice: &Slice,
        tolerance: f64,
        deviation: f64,
    ) -> Option<Vec<[Ball; 2]>> {
        let ignores_the_market =
            self.statement().routine.uses & (on::SPOT | on::FORWARD | on::RATES) == 0;
        ignores_the_market.then(|| {
            self.under(slice.market)
                .greek(greek, slice, tolerance, deviation)
        })?
    }
}

/// The law in one market, on which the equations may depend.
#[derive(Debug)]
pub(super) struct Under<'a> {
    model: &'a Described,
    market: Market,
}

impl Under<'_> {
    fn routine(&self) -> &Routine {
        &self.model.statement().routine
    }
}

impl Dynamics for Under<'_> {
    fn capped(
        &self,
        maturity: f64,
        moneyness: &[f64],
        kernel: Kernel,
        tolerance: f64,
    ) -> Option<Capped> {
        let (routine, inputs) = (self.routine(), self.model.inputs(&self.market, maturity));
        match self.model.statement().kind {
            Kind::Transform => {
                let found = Characteristic::new(routine.on_complex(&inputs))?
                    .invert(moneyness, kernel, tolerance)?;
                // Values are clamped to their bounds later, which would hide a transform of no distribution.
                (!kernel.is_capped() || found.out_of_bounds(moneyness).is_none()).then_some(found)
            }
            Kind::Factor => Factor::new(routine, &inputs, maturity)
                .ok()?
                .invert(moneyness, kernel, tolerance),
            Kind::LocalVol if kernel.is_capped() => local_vol::capped(
                routine.on_reals(&inputs),
                (&self.market, maturity),
                moneyness,
                tolerance,
            ),
            _ => None,
        }
    }
}
