#!/usr/bin/env bash
# Builds the pricers of examples/rust and fixtures/pricers into OUT_DIR/NAME.wasm.
set -euo pipefail

readonly USAGE="usage: build-fixtures.sh [OUT_DIR [NAME...]]    (default: fixtures/wasm, every pricer)"
if [[ ${1:-} == -* ]]; then
    echo "$USAGE"
    [[ $1 == -h || $1 == --help ]] && exit 0
    exit 2
fi

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
pricers=$root/examples/rust
out_dir=${1:-$root/fixtures/wasm}
target_dir=${CARGO_TARGET_DIR:-$root/target}
cargo_home=${CARGO_HOME:-$HOME/.cargo}

# A pricer's folder, package and plugin share one name.
names=("${@:2}")
if [[ ${#names[@]} -eq 0 ]]; then
    for manifest in "$pricers"/*/Cargo.toml "$root"/fixtures/pricers/{,faulty/}*/Cargo.toml; do
        if grep -q cdylib "$manifest"; then
            names+=("$(basename "$(dirname "$manifest")")")
        fi
    done
fi

toolchain=$("$root/scripts/wasm-toolchain.sh")
eval "$toolchain"
sysroot=$("${RUSTC:-rustc}" --print sysroot)

# Panic messages embed source paths. The registry's folder must exist before it can be remapped.
cargo fetch --locked --manifest-path "$pricers/Cargo.toml"
flags=("--remap-path-prefix=$root=ridge" "--remap-path-prefix=$sysroot/lib/rustlib/src/rust=/rust")
for registry in "$cargo_home"/registry/src/*; do
    flags+=("--remap-path-prefix=$registry=crates")
done
# Loop strength reduction turns the constant offsets of loads into additions, which cost fuel.
flags+=(-Ctarget-feature=+simd128 -Cllvm-args=-disable-lsr)

CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}") \
    cargo build --release --locked --manifest-path "$pricers/Cargo.toml" \
    --target "${RIDGE_WASM_TARGET:?}" --target-dir "$target_dir" "${names[@]/#/--package=}"

# The checkout is matched with its subfolders, since a short name like /src occurs in any path.
local_paths=(
    "$root/guest-sdk" "$root/examples" "$root/fixtures" "$root/target" "$cargo_home" "$sysroot/lib"
    /home/ /Users/ /tmp/ /usr/src/ .cargo .rustup registry/src
)
mkdir -p "$out_dir"
for name in "${names[@]}"; do
    built=$target_dir/$RIDGE_WASM_TARGET/release/${name//-/_}.wasm
    if leaked=$(printf '%s\n' "${local_paths[@]}" | LC_ALL=C grep -aoFf - "$built" | sort -u); then
        echo "error: $name.wasm holds a path of this machine: ${leaked//$'\n'/, }" >&2
        exit 1
    fi
    install -m 644 "$built" "$out_dir/$name.wasm"
    echo "$out_dir/$name.wasm"
done
