//! The host's integration tests, in one binary so that wasmtime is linked once.

mod building;
mod checks;
mod command_line;
mod corpus;
mod diagnosis;
mod formats;
mod layout;
mod own_model;
mod plugins;
mod run;
mod sandbox;
mod simulation;
mod stored;
mod support;
