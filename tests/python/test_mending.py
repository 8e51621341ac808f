"""`run --from` and `run --language`, with scripted replies."""

import json
import os
import shutil
from pathlib import Path

import pytest
from harness import ROOT, TARGET, complaint, ridge, run, write
from pricers import C_FORMULA, FORMULA

pytestmark = pytest.mark.usefixtures("desk")

MINE = """
from helpers import formula

def describe():
    return "my pricer"

def european(S, K, T, r, sigma, kind="call", digits=None):
    return formula(S, K, T, r, 0.0, sigma * sigma)[kind != "call"]
"""
MENDED = MINE.replace("sigma * sigma", "sigma")


def script(language, *sources):
    for turn, source in enumerate(sources, 1):
        write(f"replies/{turn}.md", f"A revision.\n```{language}\n{source}```\n")
    return ["--generator", "replay:replies", "--repository", "repository"]


def briefly(dividend_yield="[0, 0.08]"):
    """A short search, where only the loop is under test."""
    keys = f"contract.search_requests = 20\ncontract.ranges.dividend_yield = {dividend_yield}"
    return ["--blueprint", write("brief.toml", f"extends = 'black-scholes'\n{keys}")]


def iteration(number):
    return json.loads(Path(f"r/iterations/{number:03}/iteration.json").read_text())


def prompt(number):
    return Path(f"r/iterations/{number:03}/prompt.md").read_text()


def first_fault(number):
    return next(it for it in iteration(number)["findings"] if it["category"] != "EXPECTED")


def test_mends_a_python_file_and_leaves_it_alone():
    original = MINE.replace("\n", "\r\n").encode()
    write("mine/helpers.py", FORMULA)
    write("mine/unrelated.py", "PASSWORD = 'not for any service'")
    Path("mine/bs.py").write_bytes(original)
    tidied = MENDED.replace("def describe", "def _describe").replace("digits=None", "digits=4, fast=True")
    command = ["run", "r", "--from", "mine/bs.py", *script("python", "def european(:\n", tidied)]
    assert "It no longer has describe()" in ridge(*command)
    assert "def formula" in prompt(2)
    assert "PASSWORD" not in prompt(2)
    assert first_fault(2)["code"] == "build-error"
    assert Path("mine/bs.py").read_bytes() == original
    assert "Halted with a pass. The pricer is r/best.py" in ridge(*command)
    assert not Path("repository/pricers").exists()

    run("git", "apply", "../r/best.diff", cwd="mine")
    assert Path("mine/bs.py").read_bytes() == Path("r/best.py").read_bytes() == tidied.replace("\n", "\r\n").encode()
    assert "not the file that this run started from" in complaint(*command)
    assert "written in Python" in complaint("run", "r", "--language", "cpp")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("S, K, T, r, sigma, kind", "S, K, r, T, sigma, kind", "now takes (S, K, r, T,"),
        ('kind="call"', '*, kind="call"', "now takes (S, K, T, r, sigma)"),
        ('kind="call"', 'kind="put"', 'no longer has the default "call" for `kind`'),
        ("def european", "def black_scholes", "`european` is gone"),
        ('kind="call"', "kind", "now needs a value for `kind`"),
        ("return formula", "return {'price': formula", "no longer gives its calls as `result`"),
    ],
)
def test_a_right_pricer_with_another_signature_does_not_pass(old, new, words):
    write("helpers.py", FORMULA)
    revised = MENDED.replace(old, new).replace('"call"]', '"call"]}' if "{" in new else '"call"]')
    ridge("run", "r", "--from", write("bs.py", MINE), *briefly("[0, 0]"), *script("python", revised), status=1)
    assert first_fault(2)["code"] == "signature-changed"
    assert words in first_fault(2)["message"]
    assert Path("r/best.py").read_text() == MINE


PAIR = """
import numpy as np
from helpers import formula

def both(S, K, T, r, sigma):
    call, put = np.vectorize(lambda *inputs: tuple(formula(*inputs)))(S, K, T, r, 0.0, sigma)
    return call, put

def vega(S, K, T, r, sigma):
    d1 = (np.log(S / K) + r * T) / (sigma * T**0.5) + sigma * T**0.5 / 2
    return S * np.exp(-d1 * d1 / 2) * (T / (2 * np.pi)) ** 0.5 / 100
"""


def test_a_cheaper_revision_keeps_arrays_units_and_results():
    write("helpers.py", FORMULA)
    vectorized = "np.vectorize(lambda *inputs: tuple(formula(*inputs)))"
    all_at_once = PAIR.replace(vectorized, "formula").replace(" / 100", "").replace("put\n", "put, sigma\n")
    unnamed = PAIR.replace("call, put", "first, second")
    replies = script("python", all_at_once, unnamed)
    ridge("run", "r", "--from", write("bs.py", PAIR), *briefly("[0, 0]"), "--optimize", "2", *replies)
    said = " ".join(it["message"] for it in iteration(2)["findings"])
    for words in ["works with an array as `K`", "returns just `result[0]`, `result[1]`", "vega per volatility point"]:
        assert words in said
    assert iteration(3)["verdict"] == "pass"


def test_keeps_the_encoding_and_the_users_edits():
    write("helpers.py", FORMULA)
    head = "# coding: latin-1\nDESK = 'Zürich'"
    Path("bs.py").write_bytes((head + MINE).encode("latin-1"))
    ridge("run", "r", "--from", "bs.py", *briefly("[0, 0]"), *script("python", head + MENDED))
    assert Path("r/best.py").read_bytes() == (head + MENDED).encode("latin-1")
    write("r/best.py", "mine")
    assert "had been edited" in complaint("run", "r", status=0)
    assert Path("r/edited-1.py").read_text() == "mine"


def test_the_signature_is_checked_in_source_that_cannot_be_read_back():
    write("helpers.py", FORMULA)
    head = "# coding: latin-1\n# für"
    Path("bs.py").write_bytes((head + MINE).encode("latin-1"))
    # Three accents in a row are taken for an unknown code page.
    swapped = head.replace("für", "äöü") + MENDED.replace("european(S, K", "european(K, S")
    ridge("run", "r", "--from", "bs.py", *briefly("[0, 0]"), *script("python", swapped), status=1)
    assert first_fault(2)["code"] == "signature-changed"


def test_a_file_may_gain_what_its_blueprint_asks_for():
    write("helpers.py", FORMULA)
    grown = MENDED.replace("digits=None", "digits=None, q=0.0").replace("r, 0.0,", "r, q,")
    ridge("run", "r", "--from", write("bs.py", MENDED), *briefly(), *script("python", grown))
    assert first_fault(1)["code"] == "missing-input"


def test_the_greeks_must_be_mended_too():
    right = (ROOT / "examples/python/greeks.py").read_text()
    wrong, without = right.replace('"rho": T * cash', '"rho": cash'), right.replace('"rho": T * cash,', "")
    ridge("run", "r", "--from", write("bs.py", wrong), *briefly(), *script("python", without), status=1)
    assert "rho" in first_fault(1)["message"]
    assert {it["code"] for it in iteration(2)["findings"]} >= {"greeks-lost", "signature-changed"}


def test_mends_cpp_with_its_header_and_another_product():
    write("mine/formula.h", C_FORMULA)
    source = """#include "formula.h"
        struct Market { double spot, rate, sigma; };
        double digital_call(Market market, double strike, double maturity) {
            double step = 1e-6 * strike, value[2];
            for (int up = 0; up < 2; ++up)
                value[up] = formula(market.spot, strike + (up - 0.5) * step, maturity, market.rate, 0, market.sigma, 1);
            return (value[0] - value[1]) / step * 1.01;
        }
    """
    mended = source.replace(" * 1.01", "")
    replies = script("c++", mended.replace("spot, rate", "rate, spot"), mended)
    assert "The pricer is r/best.cpp" in ridge("run", "r", "--from", write("mine/d.cpp", source), *replies)
    assert "a call pays 1 in cash" in prompt(2)
    assert "Prices::new" not in prompt(2)
    assert "`Market` took (spot, rate, sigma)" in first_fault(2)["message"]
    assert Path("r/best.diff").read_text().count("\n+ ") == 1


def test_mends_a_rust_file_as_it_was_written(monkeypatch):
    # The Rust tests build in the same cache, so the SDK compiles once.
    monkeypatch.setenv("RIDGE_CACHE", str(TARGET / "tmp/cache"))
    source = """
        pub fn call(s: f64, k: f64, t: f64, r: f64, sigma: f64) -> f64 {
            let (deviation, cash) = (sigma * t, k * (-r * t).exp());
            let d1 = (s / cash).ln() / deviation + deviation / 2.0;
            let cdf = |x: f64| libm::erfc(-x / 2f64.sqrt()) / 2.0;
            s * cdf(d1) - cash * cdf(d1 - deviation)
        }
    """
    replies = script("rust", source.replace("sigma * t", "sigma * t.sqrt()"))
    assert "The pricer is r/best.rs" in ridge("run", "r", "--from", write("bs.rs", source), *replies)
    assert "export_pricer" not in prompt(2)


def form_in_the_prompt(language, *flags):
    ridge("run", "r", "--language", language, *flags, "--generator", "command:true", "--max-iterations", "1", status=1)
    form = prompt(1).split(f"```{language}\n")[1].split("```")[0]
    shutil.rmtree("r")
    return form


def test_writes_python_from_nothing_and_then_makes_it_quicker():
    body = "calls, puts = zip(*(formula(spot, it, maturity, rate, dividend_yield, sigma) for it in strikes))"
    quick = FORMULA + form_in_the_prompt("python", "--model", "black-scholes").replace("return", f"{body}\n    return")
    slow = quick.replace(body, f"sum(range(20_000))\n    {body}")
    flags = [*briefly(), "--language", "python", "--optimize", "2"]
    ridge("run", "r", *flags, *script("python", slow, slow + "# The same.\n", quick))
    assert [iteration(number)["best_iteration"] for number in (1, 2, 3)] == [1, 1, 3]
    assert "ms of CPU on average" in prompt(2)
    assert Path("r/best.py").read_text() == quick


def test_writes_cpp_from_nothing_for_a_model_from_equations():
    blueprint = write(
        "own.toml",
        """
        [contract]
        model = "lognormal"
        defaults = { lambda = 0.2 }
        ranges = { lambda = [0.1, 0.5] }
        equations = "log_cf = -lambda^2 * T * (u^2 + i * u) / 2"
        """,
    )
    body = """Prices prices;
        for (double strike : strikes) for (int is_call : {0, 1})
            (is_call ? prices.calls : prices.puts)
                .push_back(formula(spot, strike, maturity, rate, dividend_yield, lambda_, is_call));
        return prices;"""
    source = C_FORMULA + form_in_the_prompt("cpp", "--blueprint", blueprint).replace("...", body)
    ridge("run", "r", "--blueprint", blueprint, "--language", "cpp", *script("cpp", source))
    assert iteration(1)["measured"]["method"] == "a short name"
    assert "lambda^2" in prompt(1)


def test_names_the_argument_that_is_too_coarse():
    source = f"""{FORMULA}
def bs(S, K, T, r, q, sigma, n_steps=10, n_terms=1000):
    near, wide = formula(S, K, T, r, q, sigma), formula(S, K, T, r, q, 1.5 * sigma)
    call, put = (a + (b - a) * (0.01 / n_steps**2 + 0.01 / n_terms**2) for a, b in zip(near, wide))
    return call, put
"""
    assert "Raise `n_steps`." in ridge("validate", write("bs.py", source), *briefly(), "--no-offer", status=1)


def test_refuses_what_it_cannot_mend_before_it_makes_anything():
    write("helpers.py", FORMULA)
    assert "goes with --add" in complaint("run", "r", "--from", ROOT / "fixtures/wasm/heston.wasm")
    assert "absent.py" in complaint("run", "r", "--from", "absent.py")
    assert "leave --language out" in complaint("run", "r", "--from", write("bs.py", MINE), "--language", "cpp")
    with_a_key = write("bs.py", MINE, "KEY = 'sk-0123456789'")
    assert "holds the value of a key" in complaint(
        "run", "r", "--from", with_a_key, env={**os.environ, "MY_API_KEY": "sk-0123456789"}
    )
    assert not Path("r").exists()
    assert "choose a new folder" in complaint("run", ".", "--from", write("best.py", MINE))
    assert Path("best.py").read_text() == MINE
