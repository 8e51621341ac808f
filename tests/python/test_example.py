"""The Python component, built as docs/python-component.md says."""

import json
import shutil

import pytest
from harness import ROOT, ridge, run


@pytest.fixture(scope="module")
def heston(tmp_path_factory):
    # The build leaves bytecode beside the source, so it gets a copy.
    folder = tmp_path_factory.mktemp("example")
    shutil.copy(ROOT / "examples/python-component/heston.py", folder)
    world = ["-d", ROOT / "wit/pricer.wit", "-w", "plugin"]
    run("componentize-py", *world, "componentize", "heston", "-o", "heston.wasm", cwd=folder)
    return folder / "heston.wasm"


def test_passes_at_the_default_limits(heston):
    report = json.loads(ridge("validate", heston, "--format", "json"))
    assert report["verdict"] == "pass"
    assert (report["plugin"]["name"], report["blueprint"]["name"]) == ("heston-python", "heston")


def test_an_exception_reaches_the_user(heston):
    answer = ridge("price", heston, "--param", "sigma_v=0", "--format", "json", status=1)
    assert "ValueError('kappa and sigma_v must be above zero') in prices, line " in answer


def test_a_transform_that_starts_small_is_summed_to_its_end(heston):
    flags = ["--model", "heston", "--maturity", "0.001", "--strikes", "100,200", "--format", "json"]
    flags += ["--param", "v0=0.01", "--param", "sigma_v=0.27", "--param", "rho=1e-6"]
    found, wanted = (json.loads(ridge("price", *plugin, *flags))["puts"] for plugin in ([heston], []))
    assert found == pytest.approx(wanted, abs=1e-6)
