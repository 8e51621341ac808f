#!/usr/bin/env bash
# Lints the Python and runs tests/python, passing its arguments to pytest. Writes only under target/ and the
# temporary folder, apart from installing Chromium, LibreOffice and a C++ compiler for WebAssembly if they are missing.
#
# With --install-only, it stops after the installs.
#
# RIDGE_HOST is the binary (default: target/release/ridge-host) and RIDGE_FIXTURES the plugins (default:
# fixtures/wasm). Some tests compile Rust: first run `eval "$(scripts/wasm-toolchain.sh)"`.
set -euo pipefail

cd "$(dirname "${BASH_SOURCE[0]}")/.."
mkdir -p "${CARGO_TARGET_DIR:=target}/python"
work=$(cd "$CARGO_TARGET_DIR/python" && pwd -P)
readonly work venv=$work/venv
readonly REQUIREMENTS=tests/python/requirements.txt
readonly CLANG_PACKAGES=(clang-19 lld-19 wasi-libc libc++-19-dev-wasm32 libc++abi-19-dev-wasm32 libclang-rt-19-dev-wasm32)
readonly LINTED=(benches/goals examples host/python tests/python)

fail() {
    echo "error: $*" >&2
    exit 1
}

apt_install() {
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    command -v apt-get >/dev/null || return 1
    [[ $EUID -eq 0 ]] || as_root=(sudo "${as_root[@]}")
    echo "Installing $*" >&2
    # One unreachable package source need not stop the install.
    "${as_root[@]}" apt-get update -qq || echo "warning: apt-get update failed; using the lists at hand" >&2
    "${as_root[@]}" apt-get install -qq --no-install-recommends "$@" >/dev/null
}

make_venv() {
    # A venv breaks when it is moved or its Python is removed, and then its programs do not start.
    if cmp -s "$REQUIREMENTS" "$venv/requirements.txt" && "$venv/bin/pip" --version &>/dev/null; then
        return
    fi
    python3 -m venv --clear "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: -r "$REQUIREMENTS"
    # Last, so that an interrupted install is done again.
    cp "$REQUIREMENTS" "$venv/requirements.txt"
}

python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "the tests need python3, 3.11 or later"
# Debian's Python comes without the part that puts pip into a venv.
python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv || fail "cannot install python3-venv"

# The installs are slow, so they overlap.
make_venv &
has_chromium=true
command -v chromium >/dev/null || command -v chromium-browser >/dev/null || apt_install chromium || has_chromium=false
has_calc=true
command -v soffice >/dev/null || apt_install libreoffice-calc || has_calc=false
has_clang=true
[[ -n ${WASI_SDK_PATH:-} ]] || dpkg -s "${CLANG_PACKAGES[@]}" &>/dev/null || apt_install "${CLANG_PACKAGES[@]}" || has_clang=false
wait $! || fail "cannot install $REQUIREMENTS"
$has_chromium || fail "cannot install Chromium, which takes apt and root or sudo; put a \`chromium\` on PATH"
$has_calc || fail "cannot install LibreOffice Calc; put its \`soffice\` on PATH"
$has_clang || fail "cannot install ${CLANG_PACKAGES[*]}; unpack wasi-sdk, and set WASI_SDK_PATH to its folder"
# An ordinary user must be able to run a Python, whoever owns the one on PATH.
[[ -x /usr/bin/python3 ]] || apt_install python3 || fail "cannot install python3"
[[ ${1:-} != --install-only ]] || exit 0
export PATH=$venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1

ruff format --no-cache --check "${LINTED[@]}"
ruff check --no-cache "${LINTED[@]}"

rm -rf "$work/bindings"
componentize-py -d wit/pricer.wit -w plugin bindings "$work/bindings"
MYPYPATH=$work/bindings mypy --cache-dir "$work/mypy" examples/python-component/*.py

# Apart, since the examples have the names of some benchmarks.
mypy --cache-dir "$work/mypy" benches/goals host/python
mypy --cache-dir "$work/mypy" examples/python

if [[ $# -gt 0 ]]; then
    exec pytest -p no:cacheprovider tests/python "$@"
fi
# Much of a test runs on one core. The wheel's build replaces the binary, so its test runs alone.
pytest -p no:cacheprovider tests/python --numprocesses 2 --ignore tests/python/test_wheel.py
pytest -p no:cacheprovider tests/python/test_wheel.py
