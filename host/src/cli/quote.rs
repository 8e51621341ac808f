//! Prices a user's own cases, with a plugin or with the native references.

use ridge_repository::Case;

use super::reference_quote;
use crate::bind::Wishes;
use crate::load::Loaded;
use crate::plain;
use crate::pricer::{Answer, Call, Description, Failure, Offer, Pricer, model_key};
use crate::report::prices::Priced;

pub(crate) const NO_GREEKS: &str =
    "the pricer gives no Greeks; for those of the references, leave the pricer out";

/// The cases show the model, and the parameters of one that is not built in.
pub(crate) fn learn_from(cases: &[Case], wishes: &mut Wishes) {
    let Some(first) = cases.first() else { return };
    wishes.model.get_or_insert_with(|| first.model.clone());
    wishes.take_parameters_of(first);
    // A file must have arguments for a product's terms. Without terms, any file would seem to fit.
    let name = first.product.name();
    if first.product.terms().next().is_some()
        && cases.iter().all(|case| case.product.name() == name)
    {
        wishes.product.get_or_insert(name);
    }
}

/// What the user asks of every case.
#[derive(Clone, Copy)]
pub(crate) struct Asked {
    /// The product that every case must be of, and that a pricer which names none is taken to price.
    pub product: Option<&'static str>,
    /// Whether to set the reference's values beside a plugin's.
    pub compares: bool,
}

pub(crate) struct Quoter<'a> {
    loaded: Option<(&'a Loaded, Result<Description, Failure>)>,
    asked: Asked,
    offer: Offer,
}

impl<'a> Quoter<'a> {
    pub(crate) fn new(loaded: Option<&'a Loaded>, asked: Asked) -> Self {
        let offer = loaded.and_then(|loaded| loaded.pricer().offer());
        Self {
            loaded: loaded.map(|loaded| (loaded, loaded.pricer().describe())),
            asked,
            offer: offer.unwrap_or_default(),
        }
    }

    fn pricer(&self) -> Option<&'a dyn Pricer> {
        self.loaded.as_ref().map(|(loaded, _)| loaded.pricer())
    }

    fn is_bound(&self) -> bool {
        self.pricer().and_then(Pricer::offer).is_some()
    }

    /// The plugin's model; empty if it fails to say, which each case then reports.
    pub(crate) fn model(&self) -> Option<String> {
        let (_, description) = self.loaded.as_ref()?;
        let model = description.as_ref().map(Description::model_key);
        Some(model.unwrap_or_default())
    }

    /// The user's, or else the first that the plugin names.
    pub(crate) fn product(&self) -> Option<&'static str> {
        let own = || self.pricer()?.products().first().copied();
        self.asked.product.or_else(own)
    }

    pub(crate) fn quote<'c>(&self, case: &'c Case) -> Priced<'c> {
        let admitted = self.admit(case);
        let Some(pricer) = self.pricer() else {
            let quoted = admitted.and_then(|()| reference_quote::of(case));
            let (answer, bounds) = match quoted {
                Ok(reference) => (Ok(reference.answer), Some(reference.bounds)),
                Err(error) => (Err(error), None),
            };
            return Priced {
                case,
                answer,
                bounds,
                fuel: None,
                reference: None,
                carried: Vec::new(),
            };
        };
        self.priced(case, admitted.map(|()| pricer.price(&case.sorted())))
    }

    /// On one instance, until a call fails; the rest then go to a new one.
    pub(crate) fn quote_in_turn<'c>(&self, cases: &'c [Case]) -> Vec<Priced<'c>> {
        let Some(pricer) = self.pricer() else {
            return cases.iter().map(|case| self.quote(case)).collect();
        };
        let admitted: Vec<Case> = cases
            .iter()
            .filter(|case| self.admit(case).is_ok())
            .map(Case::sorted)
            .collect();
        let mut calls = Vec::new();
        while calls.len() < admitted.len() {
            calls.extend(pricer.price_in_turn(&admitted[calls.len()..]));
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
        match &self.loaded {
            Some((_, Err(failure))) => {
                return Err(format!("on loading, or in `describe`, {failure}"));
            }
            Some((_, Ok(description))) if description.model_key() != model_key(&case.model) => {
                return Err(format!(
                    "the plugin prices \"{}\", but the case is of \"{}\"",
                    description.model,
                    plain::line(&case.model, 60)
                ));
            }
            _ => self.admit_product(case)?,
        }
        let is_needed = |input: &&String| case.input(input).is_some_and(|value| value != 0.0);
        if let Some(input) = self.offer.lacks.iter().find(is_needed) {
            return Err(format!(
                "the pricer has no argument for `{input}`, which is not zero here"
            ));
        }
        (case.defect()).map_or(Ok(()), |defect| Err(plain::line(&defect, 600)))
    }

    /// A pricer that never reads the product would answer with another one's prices.
    fn admit_product(&self, case: &Case) -> Result<(), String> {
        let name = case.product.name();
        if let Some(asked) = self.asked.product.filter(|asked| *asked != name) {
            return Err(format!(
                "--product is {asked}, but the case's `product` is {name}"
            ));
        }
        let said = match &self.loaded {
            // A command cannot name its products, and reads each from its case.
            None | Some((Loaded::Command(_), _)) => return Ok(()),
            Some((loaded, _)) => {
                if let Loaded::Plugin(plugin, _) = loaded {
                    plugin.require_room_for(case.product)?;
                }
                loaded.pricer().products()
            }
        };
        match &said[..] {
            [] if case.product.is_european() || self.asked.product.is_some() => Ok(()),
            [] => Err(format!(
                "the case's `product` is {name}, and the pricer does not say that it prices \
                 that; if it does, add --product {name}"
            )),
            _ if said.contains(&name) => Ok(()),
            [bound] if self.asked.product.is_none() && self.is_bound() => Err(format!(
                "the pricer was bound for {bound}, but the case's `product` is {name}; if it \
                 prices that, give its source with --product {name}"
            )),
            _ => Err(format!(
                "the pricer prices {}, but the case's `product` is {name}",
                said.join(", ")
            )),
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
            bounds: None,
            carried: Vec::new(),
            fuel,
            reference: (self.asked.compares && answer.is_ok())
                .then(|| reference_quote::of(case).ok())
                .flatten(),
            answer: answer.map(|answer| Answer {
                greeks: answer.greeks.map(in_given_order),
                calls: in_given_order(&answer.calls),
                puts: in_given_order(&answer.puts),
                standard_errors: answer.standard_errors.as_deref().map(in_given_order),
                diagnostics: answer.diagnostics,
            }),
        }
    }
}
