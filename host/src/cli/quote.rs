//! Prices a user's own cases, with a plugin or with the native references.

use ridge_reference_pricers::{Model, Prices};
use ridge_repository::Case;

use crate::plain;
use crate::pricer::{Answer, Call, Description, Failure, Offer, Pricer, model_key};
use crate::report::prices::Priced;

pub(crate) struct Quoter<'a> {
    plugin: Option<(&'a dyn Pricer, Result<Description, Failure>)>,
    /// Whether to set the reference's prices beside a plugin's.
    compares: bool,
    offer: Offer,
}

impl<'a> Quoter<'a> {
    pub(crate) fn new(plugin: Option<&'a dyn Pricer>, compares: bool) -> Self {
        let offer = plugin.and_then(Pricer::offer).unwrap_or_default();
        let plugin = plugin.map(|plugin| (plugin, plugin.describe()));
        Self {
            plugin,
            compares,
            offer,
        }
    }

    /// The plugin's model; empty if it fails to say, which each case then reports.
    pub(crate) fn model(&self) -> Option<String> {
        let (_, description) = self.plugin.as_ref()?;
        Some(
            description
                .as_ref()
                .map(Description::model_key)
                .unwrap_or_default(),
        )
    }

    pub(crate) fn quote<'c>(&self, case: &'c Case) -> Priced<'c> {
        let Some((plugin, _)) = self.plugin else {
            let prices = reference(case);
            return Priced {
                case,
                abs_error: prices.as_ref().ok().map(|prices| prices.abs_error),
                answer: prices.map(|prices| Answer::new(prices.calls, prices.puts)),
                fuel: None,
                reference: None,
            };
        };
        self.priced(
            case,
            self.admit(case).map(|()| plugin.price(&case.sorted())),
        )
    }

    /// On one instance, until a call fails; the rest then go to a new one.
    pub(crate) fn quote_in_turn<'c>(&self, cases: &'c [Case]) -> Vec<Priced<'c>> {
        let Some((plugin, _)) = self.plugin else {
            return cases.iter().map(|case| self.quote(case)).collect();
        };
        let admitted: Vec<Case> = cases
            .iter()
            .filter(|case| self.admit(case).is_ok())
            .map(Case::sorted)
            .collect();
        let mut calls = Vec::new();
        while calls.len() < admitted.len() {
            calls.extend(plugin.price_in_turn(&admitted[calls.len()..]));
        }
        let mut calls = calls.into_iter();
        let mut next = |()| {
            calls
                .next()
                .ok_or_else(|| "the plugin gave no answer".to_owned())
        };
        cases
            .iter()
            .map(|case| self.priced(case, self.admit(case).and_then(&mut next)))
            .collect()
    }

    fn admit(&self, case: &Case) -> Result<(), String> {
        let is_needed = |input: &&String| case.input(input).is_some_and(|value| value != 0.0);
        if let Some(input) = self.offer.lacks.iter().find(is_needed) {
            return Err(format!(
                "the pricer has no argument for `{input}`, which is not zero here"
            ));
        }
        match &self.plugin {
            Some((_, Err(failure))) => Err(format!("on loading, or in `describe`, {failure}")),
            Some((_, Ok(description))) if description.model_key() != model_key(&case.model) => {
                Err(format!(
                    "the plugin prices \"{}\", but the case is of \"{}\"",
                    description.model,
                    plain::line(&case.model, 60)
                ))
            }
            _ => case
                .defect()
                .map_or(Ok(()), |defect| Err(plain::line(&defect, 300))),
        }
    }

    fn priced<'c>(&self, case: &'c Case, call: Result<Call, String>) -> Priced<'c> {
        let sorted = case.sorted();
        let fuel = call.as_ref().ok().map(|call| call.fuel);
        let answer = call.and_then(|call| {
            call.checked_on(self.offer.sides, &sorted)
                .map_err(|failure| failure.message)
        });
        let in_given_order = |values: &[f64]| -> Vec<f64> {
            let position = |strike: &f64| sorted.strikes.partition_point(|other| other < strike);
            case.strikes
                .iter()
                .filter_map(|strike| values.get(position(strike)).copied())
                .collect()
        };
        Priced {
            case,
            abs_error: None,
            fuel,
            reference: (self.compares && answer.is_ok())
                .then(|| reference(case).ok())
                .flatten(),
            answer: answer.map(|answer| Answer {
                calls: in_given_order(&answer.calls),
                puts: in_given_order(&answer.puts),
                standard_errors: answer.standard_errors.as_deref().map(in_given_order),
                diagnostics: answer.diagnostics,
            }),
        }
    }
}

fn reference(case: &Case) -> Result<Prices, String> {
    let model = Model::new(&case.model, case.parameters.iter()).map_err(|error| error.to_string());
    let prices = case.defect().map_or(model, Err).and_then(|model| {
        let prices = model.price(&case.market.into(), case.maturity, &case.strikes);
        prices.map_err(|error| error.to_string())
    });
    prices.map_err(|error| plain::line(&error, 600))
}
