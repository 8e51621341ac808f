#!/usr/bin/env bash
# Finds or installs a Rust compiler with a WebAssembly target, and prints the settings that select it:
#
#   eval "$(scripts/wasm-toolchain.sh)"
#   cargo build --release --target "$RIDGE_WASM_TARGET"
#
# Everything else goes to standard error. A second run installs nothing.
set -euo pipefail

readonly BARE_TARGET=wasm32-unknown-unknown
readonly DEBIAN_RUSTC=/usr/bin/rustc
readonly DEBIAN_PACKAGES=(rustc-web rust-web-src)
readonly RUSTUP_SECONDS=30
readonly default_rustc=${RUSTC:-rustc}

fail() {
    echo "error: $*" >&2
    exit 1
}

as_root() {
    if [[ $EUID -eq 0 ]]; then
        "$@"
    else
        command -v sudo >/dev/null || fail "installing the WebAssembly toolchain needs root or sudo"
        sudo "$@"
    fi
}

has_target() {
    local libdir
    libdir=$("$1" --print target-libdir --target "$2" 2>/dev/null) || return 1
    compgen -G "$libdir/libstd-*.rlib" >/dev/null
}

select_default_compiler() {
    local target
    for target in wasm32-wasip2 "$BARE_TARGET"; do
        if has_target "$default_rustc" "$target"; then
            echo "export RIDGE_WASM_TARGET=$target"
            # Debian's compiler comes without a linker.
            if [[ $(command -v "$default_rustc") -ef $DEBIAN_RUSTC && $target == "$BARE_TARGET" ]]; then
                select_linker
            fi
            return 0
        fi
    done
    return 1
}

select_linker() {
    local linker=${CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER:-}
    [[ -n $linker ]] || linker=$(dirname "$(rustc --print target-libdir)")/bin/rust-lld
    command -v "$linker" >/dev/null || linker=$(command -v wasm-ld) ||
        fail "no WebAssembly linker: install Rust with rustup, or install lld"
    printf 'export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=%q\n' "$linker"
}

select_debian_compiler() {
    has_debian_packages && has_target "$DEBIAN_RUSTC" "$BARE_TARGET" || return 1
    echo "export RIDGE_WASM_TARGET=$BARE_TARGET RUSTC=$DEBIAN_RUSTC"
    select_linker
}

add_rustup_target() {
    command -v rustup >/dev/null || return 1
    echo "Asking rustup for wasm32-wasip2" >&2
    # A machine that cannot reach rustup's server may hang rather than refuse. macOS has no `timeout`.
    if command -v timeout >/dev/null; then
        timeout "$RUSTUP_SECONDS" rustup target add wasm32-wasip2 >&2
    else
        rustup target add wasm32-wasip2 >&2
    fi
}

has_debian_packages() {
    local package
    for package in "${DEBIAN_PACKAGES[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || return 1
    done
}

install_debian_packages() {
    local advice="install Rust from https://rustup.rs and run: rustup target add wasm32-wasip2"
    command -v apt-get >/dev/null || fail "no WebAssembly target; $advice"
    echo "Installing ${DEBIAN_PACKAGES[*]}" >&2
    # One unreachable package source need not stop the install.
    as_root apt-get update >&2 || echo "warning: apt-get update failed; using the lists at hand" >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        "${DEBIAN_PACKAGES[@]}" >&2 || fail "cannot install ${DEBIAN_PACKAGES[*]}; $advice"
}

# Debian ships the standard library's source, but no build of it for this target.
build_debian_standard_library() (
    echo "Building the standard library for $BARE_TARGET" >&2
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
    printf '[package]\nname = "empty"\nedition = "2021"\n[lib]\npath = "lib.rs"\n[workspace]\n' >Cargo.toml
    touch lib.rs

    source_dir=$("$DEBIAN_RUSTC" --print sysroot)/lib/rustlib/src/rust
    flags=(
        -Cembed-bitcode=yes
        -Zforce-unstable-if-unmarked
        "--remap-path-prefix=$scratch=/rust"
        "--remap-path-prefix=$source_dir=/rust"
        "--remap-path-prefix=$(realpath "$source_dir")=/rust"
    )
    # The library's own dependencies come from the registry, whose folder exists only after a fetch.
    export RUSTC=$DEBIAN_RUSTC RUSTC_BOOTSTRAP=1
    build_std=("-Zbuild-std=std,panic_abort" --target "$BARE_TARGET")
    cargo fetch "${build_std[@]}" >&2
    for registry in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*; do
        flags+=("--remap-path-prefix=$registry=/rust/deps")
    done
    CARGO_ENCODED_RUSTFLAGS=$(IFS=$'\x1f' && echo "${flags[*]}") \
        cargo build --release "${build_std[@]}" --target-dir target >&2

    mkdir lib
    find "target/$BARE_TARGET/release" \( -name 'lib*-*.rlib' -o -name 'lib*-*.rmeta' \) \
        ! -name 'libempty*' -exec install -m 644 {} lib \;
    # The last step is a rename, so that an interrupted run leaves no half library to be found.
    libdir=$("$DEBIAN_RUSTC" --print target-libdir --target "$BARE_TARGET")
    as_root mkdir -p "$(dirname "$libdir")"
    as_root rm -rf "$libdir.partial"
    as_root cp -R lib "$libdir.partial"
    as_root mv -T "$libdir.partial" "$libdir"
)

command -v cargo >/dev/null || fail "cargo is missing; install Rust from https://rustup.rs"
select_default_compiler && exit
select_debian_compiler && exit
add_rustup_target && select_default_compiler && exit
has_debian_packages || install_debian_packages
build_debian_standard_library
select_debian_compiler || fail "$DEBIAN_RUSTC still has no $BARE_TARGET target"
