//! The references, tested through the public interface.

mod american;
mod asian;
mod barriers;
mod closed_forms;
mod contract;
mod digitals;
mod equations;
mod greeks;
mod inputs;
mod limits;
mod quadrature;
mod second_method;
mod simple_laws;
mod solvers;
mod support;
mod sweep;
mod true_prices;
