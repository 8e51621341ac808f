#!/usr/bin/env bash
# Prints the tables of speed and memory in docs/results.md; arguments choose among them. Needs Python 3.11 or later,
# and installs QuantLib under target/.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
mkdir -p "${CARGO_TARGET_DIR:=target}"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd -P)
export CARGO_TARGET_DIR
readonly venv=$CARGO_TARGET_DIR/python/bench-venv

cargo build --release --locked --bin ridge-host --example time_slices
"$venv/bin/pip" --version &>/dev/null || python3 -m venv --clear "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: -r benches/goals/requirements.txt
PATH=$venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1 python benches/goals/main.py "$@"
