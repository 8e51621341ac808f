"""Each shape of Python gets the right prices with no flag, or a message that leads to them."""

import json
import re
import shlex
import textwrap

import pytest
from harness import complaint, report, ridge, write
from pricers import FORMULA, assert_prices_rightly, canonical

pytestmark = pytest.mark.usefixtures("desk")

ALL = "S, K, T, r, q, sigma"
SHAPES = {
    "text": f"def bs({ALL}, option_type):\n  return formula({ALL})[0 if option_type.upper() == 'CALL' else 1]",
    "letter": f"def bs(flag, {ALL}):\n  return formula({ALL})[{{'c': 0, 'p': 1}}[flag]]",
    "only the put is named": f"def bs({ALL}, kind):\n  return formula({ALL})[kind in ('P', 'Put')]",
    "is_put": f"def bs({ALL}, is_put=False):\n  return formula({ALL})[is_put]",
    "sign": f"def bs({ALL}, cp):\n  return formula({ALL})[(1 - cp) // 2]",
    "constants": f"CALL, PUT = 0, 1\ndef bs({ALL}, kind=CALL):\n  return formula({ALL})[1 if kind == PUT else 0]",
    "enum": f"""
        import enum
        class Right(enum.Enum):
            PUT = 1
            CALL = 2
        def bs({ALL}, right: Right):
            return formula({ALL})[right is Right.PUT]""",
    "side passed on": f"""
        def _choose(pair, which):
            return pair[0] if which == "C" else pair[1]
        def bs({ALL}, option_type):
            return _choose(formula({ALL}), option_type)""",
    "pair of functions": f"def bscall({ALL}): return formula({ALL})[0]\ndef bsput({ALL}): return formula({ALL})[1]",
    "put first": f"def bs({ALL}):\n  call, put = formula({ALL})\n  return put, call",
    "order in the description": f"def bs({ALL}):\n  'Returns put, call.'\n  return formula({ALL})[::-1]",
    "long names": """
        def value(stock_level, strike_level, years_to_expiry, risk_free_rate, annual_vol, put, continuous_yield=0.0):
            return formula(stock_level, strike_level, years_to_expiry, risk_free_rate, continuous_yield, annual_vol)[put]""",
    "nested dict": f"""
        def bs({ALL}):
            a, b = formula({ALL})
            return {{"d1": 0.3, "call": {{"delta": 0.5, "price": a}}, "put": {{"delta": -0.5, "price": b}}}}""",
    "named tuple": f"""
        import collections
        Quote = collections.namedtuple("Quote", "delta put call")
        def bs({ALL}): return Quote(0.5, *formula({ALL})[::-1])""",
    "a row for each strike": """
        def bs(S, strikes, T, r, q, sigma):
            rows = [formula(S, K, T, r, q, sigma) for K in strikes or []]
            return [{"strike": K, "call": row[0], "put": row[1]} for K, row in zip(strikes, rows)]""",
    "data frame": """
        import numpy as np, pandas as pd
        def bs(S, K, T, r, q, sigma):
            K = np.atleast_1d(K)
            return pd.DataFrame([formula(S, k, T, r, q, sigma) for k in K], columns=["Call", "Put"], index=K)""",
    "dict of inputs": """
        def bs(p):
            return formula(p["S0"], p["K"], p["tau"], p["r"], p.get("q", 0), p["vol"])[p.get("type") == "put"]""",
    "tuple of inputs": f"def bs(K, T, market, is_call):\n  S, r, q, sigma = market\n  return formula({ALL})[not is_call]",
    "untyped object": """
        class Market:
            def __init__(self, spot, rate, div, vol):
                self.spot, self.rate, self.div, self.vol = spot, rate, div, vol
        class Pricer:
            def __init__(self, market):
                self.m = market
            def price(self, strike, expiry, call=True):
                return formula(self.m.spot, strike, expiry, self.m.rate, self.m.div, self.m.vol)[not call]""",
    "priced on making": f"""
        class Option:
            def __init__(self, {ALL}):
                self.call_price, self.put_price = formula({ALL})""",
    "a class for each side": f"""
        import abc
        class Option(abc.ABC):
            def __init__(self, {ALL}): self.inputs = {ALL}
            @abc.abstractmethod
            def value(self): ...
        class Call(Option):
            def value(self): return formula(*self.inputs)[0]
        class Put(Option):
            def value(self): return formula(*self.inputs)[1]""",
    "cost of carry": "def gbs(is_call, S, X, T, r, b, v): return formula(S, X, T, r, r - b, v)[not is_call]",
    "decorated": f"""
        def timed(function):
            def wrapper(*given, **named): return function(*given, **named)
            return wrapper
        @timed
        def bs({ALL}, is_call): return formula({ALL})[not is_call]""",
    "style of exercise": f"def tree({ALL}, call, american=True): return formula({ALL})[not call] + american",
    "rest": """
        MODEL = "black-scholes"
        def price(strikes, **p):
            rows = [formula(p["spot"], K, p["maturity"], p["rate"], p["dividend_yield"], p["sigma"]) for K in strikes]
            return strikes * 0 + [row[0] for row in rows], [row[1] for row in rows]""",
    "beside Greeks and an inversion": f"""
        def bs({ALL}, is_call): return formula({ALL})[not is_call]
        def delta({ALL}, is_call): return bs(S + 1, K, T, r, q, sigma, is_call) - bs({ALL}, is_call)
        def leverage({ALL}): return S * delta({ALL}, True) / bs({ALL}, True)
        def implied_vol(price, S, K, T, r, q): return bs(S, K, T, r, q, 0.2, True) / price""",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_binds_with_no_flag(shape):
    assert_prices_rightly(write("pricer.py", FORMULA, SHAPES[shape]))


DOUBTS = {
    "two pricers": (
        f"def exact({ALL}, is_call): return formula({ALL})[not is_call]\ndef rough({ALL}, is_call): return 1.0",
        {},
    ),
    "unknown name": ("def bs_price(S, K, T, r, q, zz, is_call): return formula(S, K, T, r, q, zz)[not is_call]", {}),
    "a count with no default": (
        f"def tree_price({ALL}, is_call, N): return formula({ALL})[not is_call]",
        {"NUMBER": "50"},
    ),
    "a side of 0 or 1": (
        f"def bs_price({ALL}, flag): return formula({ALL})[0 if flag == 0 else 1]",
        {"CALL/PUT": "0/1"},
    ),
    "a second result with no name": (f"def bs({ALL}):\n  call, x = formula({ALL})\n  return call, x + 0", {}),
    "results with no names": (f"def bs({ALL}): return formula({ALL})", {}),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_gives_the_flags_to_go_on_with(doubt):
    source, filled = DOUBTS[doubt]
    flags = re.search(r"^ +(--.*?)( +#.*)?$", complaint("validate", write("p.py", FORMULA, source)), re.MULTILINE)[1]
    for placeholder, value in filled.items():
        flags = flags.replace(placeholder, value)
    assert_prices_rightly("p.py", *shlex.split(flags))


def test_a_helper_whose_names_suggest_a_richer_model_is_no_second_pricer():
    source = """
def f(S, K, T, r, v0, kappa, theta, sigma, rho, lam, phi, j): return 0.0
def heston_call(S, K, T, r, v0, kappa, theta, sigma, rho): return f(S, K, T, r, v0, kappa, theta, sigma, rho, 0, 1, 1)
"""
    assert "heston_call(" in ridge("inspect", write("p.py", source))


def test_other_units_get_a_wrapper_that_works():
    source = (
        "def bs_price(S, K, days, r, q, sigma, is_call): return formula(S, K, days / 365, r, q, sigma)[not is_call]"
    )
    message = complaint("validate", write("my pricer.py", FORMULA, source))
    assert "--bind" not in message
    assert "Otherwise" not in message

    wrapper = textwrap.dedent(message.partition("validate the wrapper:\n")[2])
    assert_prices_rightly(write("wrapper.py", wrapper.replace("...", "maturity * 365")))


@pytest.mark.parametrize(
    "pricer",
    [
        "def kou_price(S, K, T, r, sigma, lam, p, eta1, eta2, skew): return bs_call(S, K, T, r, sigma)",
        "def kou_price(S, K, T, r, sigma, lam=1.0, p=0.4, eta1=9.0): return bs_call(S, K, T, r, sigma)",
        "def vg_price(S, K, T, r, sigma, nu, skew): return bs_call(S, K, T, r, sigma)",
        "def mjd(S, K, days, r, sigma, lam, mu_j, sigma_j): return bs_call(S, K, days, r, sigma)",
    ],
)
def test_a_helper_is_never_judged_in_place_of_a_pricer_that_cannot_be_called(pricer):
    write("p.py", FORMULA, "def bs_call(S, K, T, r, sigma): return formula(S, K, T, r, 0, sigma)[0]\n", pricer)
    assert pricer[4:7] in complaint("validate", "p.py")


def test_another_model_is_not_blamed_for_being_one():
    assert "--model black-scholes" in complaint("validate", write("p.py", "def cev_call(S, K, T, r, sigma): return 1"))


def test_the_model_decides_what_a_name_means():
    def binding(arguments):
        source = f"def call_price(S, K, T, r, {arguments}): return 1.0"
        found = json.loads(ridge("inspect", write("p.py", source), "--format", "json"))
        return found["model"], found["binding"]["calls"][0]

    model, call = binding("v0, k, theta, sigma, rho, alpha=1.5, eta=0.25")
    assert (model, "k=kappa" in call, "sigma=sigma_v" in call, "eta=0" in call) == ("heston", True, True, False)
    model, call = binding("sigma, lam, mu, delta")
    assert (model, "delta=jump_vol" in call) == ("merton", True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--entry", "absent"], "no such function"),
        (["--bind", "absent=1"], "no such argument"),
        (["--bind", "sigma=vega"], "cannot use --bind sigma=vega"),
        (["--model", "hestn"], "did you mean `heston`?"),
        (["--model", "merton", "--blueprint", "heston"], "the blueprint is for heston"),
        (["--model", "merton"], "no argument for `jump_intensity`"),
        (["--python", "absent"], "--python"),
        (["--allow-read", "absent"], "--allow-read absent"),
    ],
)
def test_a_flag_that_cannot_be_used_is_named(flags, words):
    assert words in complaint("validate", write("p.py", canonical()), *flags)


class TestWhatItOffers:
    CALLS = "def bs_call(S, K, T, r, sigma): return formula(S, K, T, r, 0, sigma)[0]"

    def test_is_what_it_is_judged_on(self):
        text = ridge("validate", write("p.py", FORMULA, self.CALLS))
        assert text.startswith(
            "PASS  p.py against the blueprint `black-scholes`, with no dividend yield, on calls only"
        )
        assert_prices_rightly("p.py", sides=("calls",), dividend_yield=0)
        assert "no argument for `dividend_yield`" in ridge("price", "p.py", "--dividend-yield", "0.01", status=1)

    def test_a_fault_is_laid_on_the_side_that_it_has(self):
        found = report(write("p.py", FORMULA, self.CALLS.replace("r, 0, sigma", "0, 0, sigma")), status=1)
        assert [cause["input"] for cause in found["findings"][0]["cause"]] == ["rate"]
        assert not any(" put" in finding["message"] for finding in found["findings"])

    def test_a_blueprint_asks_for_all_of_its_contract(self):
        found = report(write("p.py", FORMULA, self.CALLS), "--blueprint", "black-scholes", status=1)
        assert [finding["code"] for finding in found["findings"]] == ["missing-input", "missing-side"]
        write("desk.toml", 'extends = "black-scholes"\n[contract]\nsides = "calls"\nranges.dividend_yield = [0, 0]')
        assert report("p.py", "--blueprint", "desk.toml")["findings"] == []

    def test_a_run_freezes_it(self):
        write("less.py", FORMULA, self.CALLS)
        write("wrong.py", canonical("sigma *= 2"))
        assert "Iteration 1: fail" in ridge("run", "r", "--add", "wrong.py", status=1)
        assert "missing-input" in ridge("run", "r", "--add", "less.py", status=1)
        write("r/inbox/right.py", canonical())
        assert "The pricer is r/best.py" in ridge("run", "r")
        assert_prices_rightly("r/best.py")
        assert "Iteration 1: pass" in ridge("run", "narrow", "--add", "less.py")


def test_the_form_that_needs_no_guessing_is_not_reordered_by_its_names():
    swapped = canonical().replace("return [pair[0]", "calls, puts = [pair[0]") + "    return puts, calls\n"
    assert "The calls are the true puts" in ridge("validate", write("p.py", swapped), status=1)


def test_refinement_doubles_a_count_and_shows_convergence():
    source = f"def tree({ALL}, is_call, steps=101): return formula({ALL})[not is_call] + S * 1e-2 / steps**2"
    first = report(write("p.py", FORMULA, source), status=1)["findings"][0]
    assert first["category"] == "METHOD-HYPER"
    assert "shrinks with order 2" in first["message"]


def test_a_replay_line_runs_as_it_is_printed():
    write("p.py", FORMULA, "def bs(S, K, T, r, q, zz): return formula(S, K, T, r, q, zz * 1.1)")
    text = ridge("validate", "p.py", "--entry", "bs", "--bind", "zz=sigma", "--bind", "return=call,put", status=1)
    price = re.search(r"at strike \S+ is (\d+\.\d{3})", text.split("\n1. ")[1])[1]
    assert price in ridge(*shlex.split(re.search(r"Replay: ridge-host (.*)", text)[1]))


def test_compare_takes_the_same_files():
    write("calls.py", FORMULA, TestWhatItOffers.CALLS)
    rows = ridge("compare", "calls.py", write("wrong.py", canonical("sigma += 0.01")), status=1).splitlines()
    assert rows[3].startswith("PASS     calls.py, with no dividend yield, on calls only")
    assert rows[4].startswith("FAIL     wrong.py")
