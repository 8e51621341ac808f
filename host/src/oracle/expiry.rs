//! The forward, the discount and Black's quantities for one case.

use std::f64::consts::TAU;

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility};
use ridge_reference_pricers::Model;
use ridge_repository::{Case, Contract, Range};

use crate::pricer::Side;

/// What all the strikes of a case share.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expiry {
    pub forward: f64,
    pub discount: f64,
    pub maturity: f64,
    /// The root of the expected integrated variance: the scale of the log return.
    pub deviation: f64,
    /// Today's value of what prices scale with: the asset at maturity, or a digital's payment.
    pub scale: f64,
}

impl Expiry {
    pub(crate) fn new(contract: &Contract, case: &Case) -> Self {
        let (market, maturity) = (case.market, case.maturity);
        let model = native_model(contract, case);
        let discount = match (&model, &contract.discount) {
            (Some(model), _) => model.discount(&market.into(), maturity),
            (None, Some(formula)) => formula.evaluate(|name| case.input(name)),
            (None, None) => (-market.rate * maturity).exp(),
        };
        let variance = match contract.derives_the_variance() {
            true => (contract.reference_for(case)).map_or(f64::NAN, |model| {
                model.deviation(&market.into(), maturity).powi(2)
            }),
            false => contract
                .integrated_variance
                .evaluate(|name| case.input(name)),
        };
        // The formula only places strikes, so where it breaks down a typical variance will do.
        let variance = if variance > 0.0 && variance.is_finite() {
            variance
        } else {
            0.04 * maturity
        };
        let forward = match model.map(|model| model.forward(&market.into(), maturity)) {
            // Under Black-76 the spot is the forward.
            Some(forward) if forward == market.spot => forward,
            _ => market.spot * (-market.dividend_yield * maturity).exp() / discount,
        };
        Self {
            forward,
            scale: discount
                * if case.product.pays_cash() {
                    1.0
                } else {
                    forward
                },
            discount,
            maturity,
            deviation: variance.sqrt(),
        }
    }

    /// The strikes that `contract` covers here, over the forward.
    pub(crate) fn moneyness_range(&self, contract: &Contract) -> Range {
        let at = |deviations: f64| (deviations * self.deviation).exp();
        contract
            .deviations
            .map_or(contract.moneyness, |bound| Range {
                low: contract.moneyness.low.max(at(bound.low)),
                high: contract.moneyness.high.min(at(bound.high)),
            })
    }

    /// Today's value of the asset, delivered at maturity.
    pub(crate) fn asset_value(&self) -> f64 {
        self.forward * self.discount
    }

    /// The prices of the side `wanted`, from those of the other.
    pub(crate) fn by_parity(&self, wanted: Side, strikes: &[f64], others: &[f64]) -> Vec<f64> {
        let sign = if wanted == Side::Call { 1.0 } else { -1.0 };
        let pairs = others.iter().zip(strikes);
        pairs
            .map(|(price, strike)| price + sign * self.discount * (self.forward - strike))
            .collect()
    }

    /// How many deviations `strike` lies above the forward.
    pub(crate) fn deviations(&self, strike: f64) -> f64 {
        (strike / self.forward).ln() / self.deviation
    }

    /// Black's volatility, from whichever of the two options is out of the money.
    pub(crate) fn implied_vol(&self, strike: f64, call: f64, put: f64) -> Option<f64> {
        let is_call = strike >= self.forward;
        ImpliedBlackVolatility::builder()
            .option_price(if is_call { call } else { put } / self.discount)
            .forward(self.forward)
            .strike(strike)
            .expiry(self.maturity)
            .is_call(is_call)
            .build()?
            .calculate::<DefaultSpecialFn>()
            .filter(|vol| vol.is_finite() && *vol > 0.0)
    }

    /// The same from one side's price alone.
    pub(crate) fn vol_of(&self, side: Side, strike: f64, price: f64) -> Option<f64> {
        let other = self.by_parity(side.other(), &[strike], &[price])[0];
        match side {
            Side::Call => self.implied_vol(strike, price, other),
            Side::Put => self.implied_vol(strike, other, price),
        }
    }

    /// Black's vega at the implied volatility, or zero where there is none.
    pub(crate) fn vega(&self, strike: f64, call: f64, put: f64) -> f64 {
        self.implied_vol(strike, call, put).map_or(0.0, |vol| {
            let deviation = vol * self.maturity.sqrt();
            let d1 = (self.forward / strike).ln() / deviation + deviation / 2.0;
            self.asset_value() * (self.maturity / TAU).sqrt() * (-d1 * d1 / 2.0).exp()
        })
    }
}

pub(super) fn native_model(contract: &Contract, case: &Case) -> Option<Model> {
    contract.is_native.then_some(())?;
    Model::new(&case.model, case.parameters.iter()).ok()
}
