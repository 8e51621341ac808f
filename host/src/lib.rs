//! Runs an untrusted WebAssembly option pricer and says whether it is right.
