# Copy this into .github/workflows/, and name your own plugins in the matrix.
# It expects RIDGE as a git submodule at `ridge`, which also pins its version.
name: Validate pricers

on: [push, pull_request]

permissions:
  contents: read

jobs:
  # Compiling takes far longer than most validations, so the matrix shares one binary.
  install:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          submodules: true
      - run: cargo install --locked --path ridge/host --root ridge-install
      - uses: actions/upload-artifact@v6
        with:
          name: ridge-host
          path: ridge-install/bin/ridge-host
          retention-days: 1

  # A wheel that holds the binary, for those who have Python and no Rust.
  wheel:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          submodules: true
      - run: pipx run maturin build --release --out ../wheels
        working-directory: ridge
      - uses: actions/upload-artifact@v6
        with:
          name: ridge-wheel
          path: wheels/*.whl

  validate:
    needs: install
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        plugin: [heston, bates]
        seed: [0, 1, 2]
    steps:
      - uses: actions/checkout@v6
        with:
          submodules: true
      - uses: actions/download-artifact@v7
        with:
          name: ridge-host
          path: ridge-install/bin
      # An artifact loses its permissions.
      - run: chmod +x ridge-install/bin/ridge-host
      - uses: ./ridge
        with:
          binary: ridge-install/bin/ridge-host
          plugins: plugins/${{ matrix.plugin }}.wasm
          # Otherwise the plugin chooses what it is held to.
          blueprint: ${{ matrix.plugin }}
          seed: ${{ matrix.seed }}
          artifact: ridge-${{ matrix.plugin }}-seed-${{ matrix.seed }}
