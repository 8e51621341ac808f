"""Heston's model by Fourier inversion, as a RIDGE plugin. Needs only the standard library."""

import cmath
import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass

from componentize_py_types import Err
from wit_world import exports
from wit_world.exports.pricer import Description, NamedValue, Prices, Request

# As a share of the discounted forward, at refinement 0.
TOLERANCE = 1e-9
MAX_NODES = 1_000_000


@dataclass(frozen=True)
class Heston:
    v0: float
    kappa: float
    theta: float
    sigma_v: float
    rho: float

    def mean_total_variance(self, maturity: float) -> float:
        memory = -math.expm1(-self.kappa * maturity) / self.kappa
        return self.theta * maturity + (self.v0 - self.theta) * memory

    def characteristic(self, u: complex, maturity: float) -> complex:
        """E[exp(i u ln(S_T / F))], in the form whose logarithm crosses no branch cut."""
        vol_variance = self.sigma_v**2
        reversion = self.kappa - 1j * self.rho * self.sigma_v * u
        root = cmath.sqrt(reversion * reversion + vol_variance * u * (u + 1j))
        limit = -u * (u + 1j) / (reversion + root)
        ratio = vol_variance * limit / (reversion + root)
        decay = cmath.exp(-root * maturity)
        per_variance = limit * (1 - decay) / (1 - ratio * decay)
        per_drift = limit * maturity - 2 * cmath.log((1 - ratio * decay) / (1 - ratio)) / vol_variance
        return cmath.exp(self.v0 * per_variance + self.kappa * self.theta * per_drift)


def normal_cdf(x: float) -> float:
    return math.erfc(-x / math.sqrt(2)) / 2


def black_call(log_strike: float, deviation: float) -> float:
    d1 = -log_strike / deviation + deviation / 2
    return normal_cdf(d1) - math.exp(log_strike) * normal_cdf(d1 - deviation)


def rectangle_rule(
    transform: Callable[[float], complex],
    first: float,
    step: float,
    log_strikes: list[float],
    is_negligible: Callable[[float, complex], bool],
) -> list[float]:
    """For each k, exp(k/2) / pi times the integral of Re[exp(-i u k) transform(u)], on u = first, first + step, ..."""
    terms: list[complex] = []
    negligible_in_a_row = 0
    # One small term may be a zero crossing, and not the tail.
    while negligible_in_a_row < 4:
        if len(terms) == MAX_NODES:
            raise ArithmeticError(f"the integral has not settled within {MAX_NODES} nodes")
        u = first + step * len(terms)
        terms.append(transform(u))
        negligible_in_a_row = negligible_in_a_row + 1 if is_negligible(u, terms[-1]) else 0

    integrals = []
    for k in log_strikes:
        # Horner's rule spares a sine and a cosine for each node.
        turn, total = cmath.rect(1, -k * step), 0j
        for term in reversed(terms):
            total = total * turn + term
        integrals.append((total * cmath.exp(k * (0.5 - 1j * first))).real * step / math.pi)
    return integrals


def forward_calls(model: Heston, maturity: float, log_strikes: list[float], tolerance: float) -> list[float]:
    """Undiscounted calls on a forward of 1: Black's price, corrected by Lewis's integral."""
    variance = model.mean_total_variance(maturity)
    deviation = math.sqrt(variance)

    # The difference has no poles at u = ±i/2, so the trapezoidal rule can take long steps.
    def black_less_heston(u: float) -> complex:
        square = u * u + 0.25
        return (math.exp(-variance * square / 2) - model.characteristic(u - 0.5j, maturity)) / square

    # The difference also starts from zero, so only a term beyond its peak can end the sum.
    def is_negligible(u: float, term: complex) -> bool:
        return u * deviation > 4 and abs(term) * u < tolerance

    step = 2 * math.pi / (max(map(abs, log_strikes)) + 12 * deviation)
    at_zero = black_less_heston(0).real * step / (2 * math.pi)
    beyond_zero = rectangle_rule(black_less_heston, step, step, log_strikes, is_negligible)
    corrections = [at_zero * math.exp(k / 2) + rest for k, rest in zip(log_strikes, beyond_zero, strict=True)]

    # Halve the step until the midpoints agree with the nodes so far.
    while True:
        midpoints = rectangle_rule(black_less_heston, step / 2, step, log_strikes, is_negligible)
        pairs = list(zip(corrections, midpoints, strict=True))
        corrections = [(old + new) / 2 for old, new in pairs]
        if all(abs(old - new) < tolerance for old, new in pairs):
            return [black_call(k, deviation) + c for k, c in zip(log_strikes, corrections, strict=True)]
        step /= 2


def prices(request: Request) -> Prices:
    model = Heston(**{parameter.name: parameter.value for parameter in request.parameters})
    if min(model.kappa, model.sigma_v) <= 0:
        raise ValueError("kappa and sigma_v must be above zero")
    market, maturity = request.market, request.maturity
    forward = market.spot * math.exp((market.rate - market.dividend_yield) * maturity)
    discount = math.exp(-market.rate * maturity)
    # Rounding keeps the integral from settling much closer than the floor.
    tolerance = max(TOLERANCE / 4**request.refinement, 1e-12)

    log_strikes = [math.log(strike / forward) for strike in request.strikes]
    calls = [discount * forward * call for call in forward_calls(model, maturity, log_strikes, tolerance)]
    puts = [call - discount * (forward - strike) for call, strike in zip(calls, request.strikes, strict=True)]
    return Prices(calls, puts, standard_errors=None, diagnostics=[NamedValue("tolerance", tolerance)])


class Pricer(exports.Pricer):
    """componentize-py finds this class by the name of the interface."""

    def describe(self) -> Description:
        return Description(name="heston-python", model="heston", method="fourier")

    def price(self, request: Request) -> Prices:
        try:
            return prices(request)
        except Exception as error:
            # Any other exception aborts the plugin, and the report would lack the line.
            *_, (frame, line) = traceback.walk_tb(error.__traceback__)
            raise Err(f"{error!r} in {frame.f_code.co_name}, line {line}") from error
