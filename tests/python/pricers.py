"""Pieces from which the tests write small pricers. They need no package, and so start quickly."""

import json

import pytest
from harness import ridge

#: Black-Scholes under a name and with arguments that no binder takes for a pricer's.
FORMULA = """
import math

def formula(*inputs):
    spot, strike, maturity, rate, dividend_yield, sigma = inputs
    forward, discount = spot * math.exp((rate - dividend_yield) * maturity), math.exp(-rate * maturity)
    deviation = sigma * math.sqrt(maturity)
    d1 = math.log(forward / strike) / deviation + deviation / 2
    first = discount * (forward * math.erfc(-d1 / 2**0.5) - strike * math.erfc((deviation - d1) / 2**0.5)) / 2
    return [first, first - discount * (forward - strike)]
"""
C_FORMULA = """
#include <math.h>

static double formula(double a, double b, double c, double d, double e, double f, int is_first) {
    double forward = a * exp((d - e) * c), deviation = f * sqrt(c), d1 = log(forward / b) / deviation + deviation / 2;
    double first = exp(-d * c) * (forward * erfc(-d1 / sqrt(2)) - b * erfc((deviation - d1) / sqrt(2))) / 2;
    return is_first ? first : first - exp(-d * c) * (forward - b);
}
"""
#: Every input differs from every other, so that any mistake in a binding shows.
CASE = ["--spot", "105", "--strikes", "90,100,120", "--maturity", "0.7", "--rate", "0.03"]


def canonical(first_lines=""):
    """The form that needs no guessing. `first_lines` run at the start of each call."""
    start = "".join(f"    {line}\n" for line in first_lines.splitlines())
    return f"""{FORMULA}
MODEL = "black-scholes"

def price(spot, strikes, maturity, rate, dividend_yield, sigma):
{start}    pairs = [formula(spot, strike, maturity, rate, dividend_yield, sigma) for strike in strikes]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
"""


def assert_prices_rightly(*pricer, sides=("calls", "puts"), dividend_yield=0.01):
    case = [*CASE, "--dividend-yield", str(dividend_yield), "--param", "sigma=0.25", "--format", "json"]
    found = json.loads(ridge("price", *pricer, *case))
    wanted = json.loads(ridge("price", "--model", "black-scholes", *case))
    assert tuple(side for side in ("calls", "puts") if side in found) == sides
    for side in sides:
        assert found[side] == pytest.approx(wanted[side], abs=1e-9)
    return found
