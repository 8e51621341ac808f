//! A compiled plugin, and its instances.

use std::sync::OnceLock;

use ridge_reference_pricers::Greek;
use ridge_repository::{Case, Greeks, Product, SideGreeks};
use wasmtime::Store;

use super::TICK;
use super::failure::{self, MAX_RESULT_BYTES};
use super::interface::{Exports, FIRST, NEWEST, Ready, wit};
use super::load::PluginFile;
use super::wasi::Guest;
use crate::limits::Limits;
use crate::plain;
use crate::pricer::{
    Answer, Call, Description, Failure, FailureKind, MAX_NAME_CHARS, Offer, Pricer, Runner,
};

/// How the glue of a C++ file reports a `throw`.
const THROWN: &str = "threw an exception";
/// Among the notes of a plugin's binding. Built plugins hold these very words.
pub(crate) const CATCH_NOTE: &str = "It catches exceptions, which it cannot do as WebAssembly.";

/// A compiled plugin. Every request gets a fresh instance, and requests may run in parallel.
pub struct Plugin {
    ready: Ready,
    limits: Limits,
    pub(crate) file: PluginFile,
    offer: Option<Offer>,
    description: OnceLock<Result<wit::Description, Failure>>,
    products: Vec<&'static str>,
}

impl Plugin {
    /// A plugin that cannot describe itself loads, so that its report can say why.
    pub(super) fn new(
        ready: Ready,
        limits: Limits,
        file: PluginFile,
        offer: Option<Offer>,
    ) -> Result<Self, String> {
        let mut plugin = Self {
            ready,
            limits,
            file,
            offer,
            description: OnceLock::new(),
            products: Vec::new(),
        };
        if plugin.ready.knows_products()
            && let Ok(description) = plugin.description()
        {
            plugin.products = known_products(&description.products)?;
        }
        Ok(plugin)
    }

    /// The first version of the interface has no room for a product's terms.
    pub(crate) fn require_room_for(&self, product: Product) -> Result<(), String> {
        match product.terms().next() {
            Some((term, _)) if !self.ready.knows_products() => Err(format!(
                "{} options need `{term}`, which a plugin built for `{}` cannot be told; build it \
                 again for `{}`, as `ridge-host build` does",
                product.adjective(),
                FIRST.name,
                NEWEST.name
            )),
            _ => Ok(()),
        }
    }

    /// The function that is running once `case` has taken `fuel`, where the plugin names its functions.
    pub(crate) fn function_at(&self, case: &Case, fuel: u64) -> Option<String> {
        let stopped =
            Instance::new(self).run(fuel, |exports, store| exports.price(store, request(case)));
        failure::running_function(&stopped.err()?)
    }

    fn description(&self) -> &Result<wit::Description, Failure> {
        (self.description).get_or_init(|| Instance::new(self).call(Exports::describe).0)
    }

    fn would_catch(&self) -> bool {
        let mut notes = self.offer.iter().flat_map(|offer| &offer.notes);
        notes.any(|note| note == CATCH_NOTE)
    }
}

impl Pricer for Plugin {
    fn describe(&self) -> Result<Description, Failure> {
        let description = self.description().as_ref().map_err(Failure::clone)?;
        Ok(Description {
            name: plain::line(&description.name, MAX_NAME_CHARS),
            model: plain::line(&description.model, MAX_NAME_CHARS),
            method: plain::line(&description.method, MAX_NAME_CHARS),
        })
    }

    fn price(&self, case: &Case) -> Call {
        Instance::new(self).price(case)
    }

    fn price_in_turn(&self, cases: &[Case]) -> Vec<Call> {
        let mut instance = Instance::new(self);
        let mut calls: Vec<Call> = Vec::new();
        for case in cases {
            if calls.last().is_some_and(|call| call.outcome.is_err()) {
                break;
            }
            calls.push(instance.price(case));
        }
        calls
    }

    fn sha256(&self) -> Option<String> {
        Some(self.file.sha256.clone())
    }

    fn products(&self) -> Vec<&'static str> {
        self.products.clone()
    }

    fn runner(&self) -> Runner {
        Runner::Wasm
    }

    fn offer(&self) -> Option<Offer> {
        self.offer.clone()
    }
}

struct Instance<'a> {
    plugin: &'a Plugin,
    store: Store<Guest>,
    /// Made within the first call, since start functions must run under the limits too.
    exports: Option<Exports>,
}

impl<'a> Instance<'a> {
    fn new(plugin: &'a Plugin) -> Self {
        let mut store = Store::new(plugin.ready.engine(), Guest::new(&plugin.limits));
        store.limiter(|guest| &mut guest.memory);
        store.set_hostcall_fuel(MAX_RESULT_BYTES);
        Self {
            plugin,
            store,
            exports: None,
        }
    }

    fn price(&mut self, case: &Case) -> Call {
        if let Err(reason) = self.plugin.require_room_for(case.product) {
            return Call::new(Err(Failure::new(FailureKind::Machine, &reason)), 0);
        }
        let (outcome, fuel) = self.call(|exports, store| exports.price(store, request(case)));
        let outcome = outcome
            .and_then(|result| result.map_err(|reason| Failure::refused(&reason)))
            .map(answer);
        Call::new(outcome, fuel)
    }

    /// Runs `export` with `fuel`, and otherwise under fresh limits.
    fn run<T>(
        &mut self,
        fuel: u64,
        export: impl FnOnce(&Exports, &mut Store<Guest>) -> wasmtime::Result<T>,
    ) -> wasmtime::Result<T> {
        let (store, timeout) = (&mut self.store, self.plugin.limits.timeout);
        // The first tick may come at once, hence one more.
        let ticks = timeout.div_duration_f64(TICK).ceil() as u32;
        store.set_epoch_deadline(u64::from(ticks) + 1);
        store.data_mut().sleep_left = timeout;
        store.set_fuel(fuel)?;
        let exports = match &mut self.exports {
            Some(exports) => exports,
            empty => empty.insert(self.plugin.ready.instantiate(store)?),
        };
        export(exports, store)
    }

    /// Runs `export` under fresh limits, and returns its result and the fuel spent.
    fn call<T>(
        &mut self,
        export: impl FnOnce(&Exports, &mut Store<Guest>) -> wasmtime::Result<T>,
    ) -> (Result<T, Failure>, u64) {
        let limits = &self.plugin.limits;
        let result = self.run(limits.fuel, export);
        let store = &self.store;
        match result {
            Ok(value) => (Ok(value), limits.fuel - store.get_fuel().unwrap_or(0)),
            // After a trap the count is approximate, so none is reported.
            Err(error) => {
                let last_words = store.data().output.last_words();
                let mut failure = failure::explain(&error, limits, &last_words);
                if self.plugin.would_catch() && last_words.contains(THROWN) {
                    let message = format!(
                        "the pricer may rely on a `catch`, which does not run in WebAssembly; build it natively, \
                         and give it with --command ({failure})"
                    );
                    failure = Failure::new(FailureKind::Machine, &message);
                }
                (Err(failure), 0)
            }
        }
    }
}

fn known_products(names: &[String]) -> Result<Vec<&'static str>, String> {
    let mut products = Vec::new();
    for name in names {
        let product = Product::named(&plain::line(name, MAX_NAME_CHARS))
            .map_err(|cause| format!("among the products that it says it prices: {cause}"))?;
        if !products.contains(&product.name()) {
            products.push(product.name());
        }
    }
    Ok(products)
}

fn request(case: &Case) -> wit::Request {
    let named = |(name, value): (&str, f64)| wit::NamedValue {
        name: name.to_owned(),
        value,
    };
    wit::Request {
        market: wit::Market {
            spot: case.market.spot,
            rate: case.market.rate,
            dividend_yield: case.market.dividend_yield,
        },
        parameters: case.parameters.iter().map(named).collect(),
        maturity: case.maturity,
        strikes: case.strikes.clone(),
        refinement: case.refinement,
        seed: case.seed,
        product: wit::Product {
            name: case.product.name().to_owned(),
            terms: case.product.terms().map(named).collect(),
        },
        wants_greeks: case.with_greeks,
    }
}

fn answer(prices: wit::Prices) -> Answer {
    let controls = prices.diagnostics.iter();
    let mut greeks = Greeks::default();
    (greeks.calls, greeks.puts) = (side(prices.call_greeks), side(prices.put_greeks));
    Answer {
        greeks,
        calls: prices.calls,
        puts: prices.puts,
        standard_errors: prices.standard_errors,
        diagnostics: Answer::controls(controls.map(|control| (&control.name, control.value))),
    }
}

fn side(greeks: wit::Greeks) -> SideGreeks {
    let all = [
        (Greek::Delta, greeks.delta),
        (Greek::Gamma, greeks.gamma),
        (Greek::Vega, greeks.vega),
        (Greek::Theta, greeks.theta),
        (Greek::Rho, greeks.rho),
    ];
    let given = all.map(|(greek, values)| Some((greek, values?)));
    given.into_iter().flatten().collect()
}
