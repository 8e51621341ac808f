//! The host's integration tests, in one binary so that wasmtime is linked once.

mod accuracy;
mod building;
mod checks;
mod choosing;
mod command_line;
mod corpus;
mod diagnosis;
mod equations;
mod formats;
mod gaps;
mod layout;
mod offers;
mod own_model;
mod plugins;
mod ports;
mod pricing;
mod products;
mod reasons;
mod run;
mod sandbox;
mod simulation;
mod stored;
mod support;
mod tables;
