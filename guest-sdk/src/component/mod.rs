//! Adapts a [`Pricer`] to the plugin interface.

#[cfg(target_os = "unknown")]
mod panic_output;

use std::marker::PhantomData;

use crate::{Market, Pricer, Prices, Request};
use bindings::exports::ridge::pricing::pricer as wire;

#[allow(missing_docs, unsafe_code)]
pub mod bindings {
    wit_bindgen::generate!({ path: "wit/pricer.wit", world: "plugin", pub_export_macro: true });
}

/// The type whose functions the plugin exports.
pub struct Plugin<P>(PhantomData<P>);

impl<P: Pricer> wire::Guest for Plugin<P> {
    fn describe() -> wire::Description {
        wire::Description {
            name: P::NAME.into(),
            model: P::MODEL.into(),
            method: P::METHOD.into(),
        }
    }

    fn price(request: wire::Request) -> Result<wire::Prices, String> {
        #[cfg(target_os = "unknown")]
        panic_output::install();
        P::price(&from_wire(request))
            .map(to_wire)
            .map_err(|error| error.to_string())
    }
}

fn from_wire(sent: wire::Request) -> Request {
    let market = Market::new(
        sent.market.spot,
        sent.market.rate,
        sent.market.dividend_yield,
    );
    let mut request = Request::new(market, sent.maturity, sent.strikes);
    request.refinement = sent.refinement;
    request.seed = sent.seed;
    for parameter in sent.parameters {
        request = request.with_parameter(parameter.name, parameter.value);
    }
    request
}

fn to_wire(prices: Prices) -> wire::Prices {
    let diagnostics = prices.diagnostics.into_iter();
    wire::Prices {
        calls: prices.calls,
        puts: prices.puts,
        standard_errors: prices.standard_errors,
        diagnostics: diagnostics
            .map(|(name, value)| wire::NamedValue { name, value })
            .collect(),
    }
}
