"""Pricers of models that are given by their equations."""

import json

import pytest
from harness import WRITTEN, complaint, report, ridge, write

SHIPPED = WRITTEN / "shipped-models"
OWN = WRITTEN / "own-model"
SLIPS = json.loads((SHIPPED / "slips.json").read_text())


@pytest.mark.parametrize("model", SLIPS)
def test_a_right_pricer_passes_and_three_wrong_ones_fail(model, tmp_path):
    right = SHIPPED / f"{model.replace('-', '_')}.py"
    flags = ["--model", model, *SLIPS[model]["flags"]]
    assert report(right, *flags)["contract"]["model"] == model
    source = right.read_text()
    assert len(SLIPS[model]["slips"]) == 3
    for slip in SLIPS[model]["slips"]:
        assert source.count(slip["old"]) == 1
        wrong = write(tmp_path / right.name, source.replace(slip["old"], slip["new"]))
        assert report(wrong, *flags, "--fail-fast", status=1)["findings"], slip["what"]


@pytest.mark.parametrize("model", ["kou", "variance-gamma", "nig", "cgmy", "double-heston", "cev"])
def test_a_routine_that_names_its_model_needs_no_flag(model):
    assert json.loads(ridge("inspect", SHIPPED / f"{model.replace('-', '_')}.py", "--format", "json"))["model"] == model


def test_a_simulation_of_sabr_is_not_held_to_hagans_formula_unasked(tmp_path):
    source = "def sabr_call(S, K, T, r, alpha, beta, rho, nu): return 1.0"
    assert "sabr" in complaint("validate", write(tmp_path / "p.py", source))


def test_equations_catch_what_limits_and_benchmarks_let_through(tmp_path):
    plain = OWN / "blueprint.toml"
    assert "with true prices" in ridge("validate", OWN / "wrong-coarse-clock.py", "--blueprint", plain).splitlines()[0]
    findings = report(OWN / "right-textbook.py", "--blueprint", plain)["findings"]
    assert any(finding["code"] == "edge" and "nu = 0" in finding["message"] for finding in findings)

    stated = write(
        tmp_path / "stated.toml",
        f"""
        extends = '{plain}'
        [contract]
        equations = '''
        w = log(1 - theta * nu - sigma^2 * nu / 2)
        log_cf = T / nu * (i * u * w - log(1 - i * u * theta * nu + sigma^2 * nu * u^2 / 2))
        '''
        """,
    )
    report(OWN / "right-textbook.py", "--blueprint", stated)
    report(OWN / "wrong-coarse-clock.py", "--blueprint", stated, "--fail-fast", status=1)


def test_a_port_of_an_own_model_is_judged_by_its_original(tmp_path):
    blueprint = write(
        tmp_path / "own.toml",
        "[contract]\nmodel = 'mine'\nsearch_requests = 50\ndefaults.level = 0.2\nranges.level = [0.1, 0.5]\n",
    )
    source = """
        def both(S, K, T, r, level):
            return [S * level * T / K, S * level * T / K + r]

        def quote(S, K, T, r, level):
            return both(S, K, T, r, level)
        """
    original = write(tmp_path / "original.py", source)
    port = write(tmp_path / "port.py", source.replace("+ r]", "+ (r if T < 4 else 0)]"))
    flags = ["--blueprint", blueprint, "--entry", "quote", "--bind", "return=call,put", "--against", original]
    flags += ["--against-entry", "quote", "--against-bind", "return=call,put"]
    write(blueprint, blueprint.read_text(), "ranges.dividend_yield = [0, 0]\n")
    assert report(original, *flags)["against"]["name"]
    assert report(port, *flags, status=1)["findings"][0]["witness"]["maturity"] >= 4
