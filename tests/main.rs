//! The host's integration tests, in one binary so that wasmtime is linked once.

mod checks;
mod command_line;
mod corpus;
mod diagnosis;
mod own_model;
mod plugins;
mod sandbox;
mod simulation;
mod support;
