#!/usr/bin/env bash
# Rebuilds the plugins from source, lints every workspace and runs every test. Writes only under target/,
# apart from installing the WebAssembly toolchains, Chromium and LibreOffice if they are missing.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd -P)
export CARGO_TARGET_DIR
readonly GUESTS=examples/rust/Cargo.toml
readonly plugins=$CARGO_TARGET_DIR/rebuilt-fixtures

rm -rf "$plugins"
scripts/build-fixtures.sh "$plugins"

# The installs wait for the network, so they go on beside the compiler.
scripts/test-python.sh --install-only &
installs=$!

for manifest in "$GUESTS" Cargo.toml fuzz/Cargo.toml; do
    cargo fmt --manifest-path "$manifest" --all --check
    cargo clippy --manifest-path "$manifest" --release --locked --workspace --all-targets -- -D warnings
done

wait "$installs"
cargo test --manifest-path "$GUESTS" --release --locked --workspace
RIDGE_FIXTURES=$plugins cargo test --release --locked --workspace
cargo package --workspace --locked --allow-dirty --no-verify --exclude-lockfile

toolchain=$(scripts/wasm-toolchain.sh)
eval "$toolchain"
RIDGE_HOST=$CARGO_TARGET_DIR/release/ridge-host RIDGE_FIXTURES=$plugins scripts/test-python.sh
