"""The slice that is timed: the base set at half a year, with 101 strikes even in log-moneyness."""

import json
import math
from collections.abc import Iterable
from typing import Any

Case = dict[str, Any]

MATURITY = 0.5
MARKET = {"spot": 100.0, "rate": 0.02, "dividend_yield": 0.0}
HESTON = {"v0": 0.04, "kappa": 2.0, "theta": 0.04, "sigma_v": 0.3, "rho": -0.7}
JUMPS = {"jump_intensity": 0.1, "jump_mean": -0.1, "jump_vol": 0.15}
BASE_SETS = {
    "heston": HESTON,
    "bates": HESTON | JUMPS,
    "rough-heston": HESTON | {"hurst": 0.1},
    "hhw": HESTON | {"rate_reversion": 0.5, "rate_mean": 0.02, "rate_vol": 0.02, "rho_rate": 0.3},
    "gsvjd": HESTON | JUMPS | {"power": 0.7},
}


def strikes(count: int = 101) -> list[float]:
    forward = MARKET["spot"] * math.exp(MARKET["rate"] * MATURITY)
    return [forward * math.exp(index / (count - 1) - 0.5) for index in range(count)]


def slices(model: str, count: int, strike_count: int = 101) -> list[Case]:
    """The first is the base set. The others move every parameter by up to 1%, so that no cache can answer."""
    common = {"model": model, "market": MARKET, "maturity": MATURITY, "strikes": strikes(strike_count)}
    scales = (1 + 0.01 * index / count for index in range(count))
    return [common | {"parameters": {name: scale * x for name, x in BASE_SETS[model].items()}} for scale in scales]


def json_lines(cases: Iterable[Case]) -> str:
    return "".join(json.dumps(case) + "\n" for case in cases)
