"""The wheel, installed where there is no Rust and no checkout."""

import os
import shutil
import sys

from harness import ROOT, TARGET, plugin, run, write
from pricers import canonical


def test_validates_a_python_file_and_a_plugin(desk):
    # The other tests may have chosen another compiler, for its WebAssembly target.
    usual = {name: value for name, value in os.environ.items() if name != "RUSTC"}
    run("maturin", "build", "--release", "--target-dir", TARGET, "--out", desk / "wheels", cwd=ROOT, env=usual)
    run(sys.executable, "-m", "venv", "venv")
    run("venv/bin/pip", "install", "--no-index", *(desk / "wheels").iterdir())
    shutil.copy(plugin("heston"), "heston.wasm")
    write("pricer.py", canonical())
    bare = {"PATH": f"{desk}/venv/bin:/usr/bin:/bin", "RIDGE_CACHE": os.environ["RIDGE_CACHE"]}
    printed = run("ridge-host", "validate", "pricer.py", "heston.wasm", env=bare)
    assert [line.split()[1] for line in printed.splitlines() if line.startswith("PASS")] == ["pricer.py", "heston.wasm"]
