//! The references, tested through the public interface.

mod closed_forms;
mod inputs;
mod second_method;
mod support;
mod true_prices;
