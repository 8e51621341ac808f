"""Calls a pricer as the host's binding says, and finds the numbers in its result."""

from __future__ import annotations

import contextlib
import importlib
import math
import types
from collections.abc import Iterator, Mapping
from typing import Any

from ridge_load import Json, Pricer, WrongShape, seed_everything

MAX_ITEMS = 12
MAX_DEPTH = 3


def price(pricer: Pricer, invocations: list[Json], case: Json) -> Json:
    answer: Json = {}
    for invocation in invocations:
        for strikes in [[strike] for strike in case["strikes"]] if invocation["one_strike"] else [case["strikes"]]:
            result = Call(pricer, invocation, case, strikes).make()
            for output, path in invocation["outputs"]:
                name, greek = tagged(output)
                try:
                    numbers = pick(result, path)
                except (TypeError, ValueError, LookupError, AttributeError):
                    wanted = f"{greek['side']} {greek['greek']}" if greek else name
                    raise WrongShape(f"returned {described(result)}, which does not hold its {wanted}") from None
                place = answer
                if greek:
                    place = answer.setdefault("greeks", {}).setdefault(greek["side"] + "s", {})
                    name, numbers = greek["greek"], [x * growth(case) ** greek["growths"] for x in numbers]
                place.setdefault(name, []).extend(x if math.isfinite(x) else str(x) for x in numbers)
    return answer


def growth(case: Json) -> float:
    """The forward over the spot."""
    return math.exp((case["market"]["rate"] - case["market"]["dividend_yield"]) * case["maturity"])


def observe(pricer: Pricer, invocations: list[Json], case: Json) -> Json:
    """The parts of a result, for a case with one strike."""
    return {"parts": list(parts(Call(pricer, invocations[0], case, case["strikes"]).make(), [], ""))}


class Call:
    def __init__(self, pricer: Pricer, invocation: Json, case: Json, strikes: list[float]) -> None:
        self.pricer, self.invocation, self.case, self.strikes = pricer, invocation, case, strikes
        self.inputs = {**case["market"], "maturity": case["maturity"], **case["parameters"], **case["terms"]}
        if "fixings" in case["terms"]:
            self.inputs["fixings"] = round(self.inputs["fixings"])

    def make(self) -> Any:
        seed_everything(self.case.get("seed", 0), self.pricer.module)
        owner, call = self.invocation["owner"], self.invocation["call"]
        if owner is None:
            return self.build(call)
        member = getattr(self.build(owner), call["name"])
        return member if call["form"] == "attribute" else self.build(call, member)

    def build(self, record: Json, function: Any = None) -> Any:
        positional, named = [], {}
        for given in record["arguments"]:
            value = self.value(given["value"], given["wants_a_list"], given["name"])
            if given["passing"] == "rest":
                named.update(value)
            elif given["passing"] == "name":
                named[given["name"]] = value
            else:
                positional.append(value)
        if record["form"] == "dict":
            return named
        if record["form"] == "tuple":
            return tuple(positional)
        if record["form"] == "fields":
            return types.SimpleNamespace(**named)
        return (function or self.pricer.resolve(record["name"]))(*positional, **named)

    def value(self, value: str | Json, wants_a_list: bool = False, argument: str = "") -> Any:
        kind, content = tagged(value)
        refinement = self.case.get("refinement", 0)
        if kind == "input":
            if content not in self.inputs:
                raise ValueError(f"the request has no parameter `{content}`")
            return self.inputs[content]
        if kind == "strikes":
            return sequence(self.strikes, wants_a_list)
        if kind == "fixing_times":
            count = self.inputs["fixings"]
            return sequence([self.inputs["maturity"] * ((i + 1) / count) for i in range(count)], wants_a_list)
        if kind == "forward":
            return self.inputs["spot"] * growth(self.case)
        if kind == "discount":
            return math.exp(-self.inputs["rate"] * self.inputs["maturity"])
        if kind == "resolution":
            is_singled_out = f"refine:{argument}" in self.inputs
            return (content // 2 << refinement + 1 + is_singled_out) + content % 2
        if kind == "side":
            return self.literal(content[self.invocation["side"] == "put"])
        if kind == "fixed":
            return self.literal(content)
        if kind == "build":
            return self.build(content)
        if kind == "rest":
            names = [name for name in self.inputs if name in content]
            return {name: self.inputs[name] for name in names} | (
                {"strikes": self.value("strikes")} if "strikes" in content else {}
            )
        carry = self.inputs["rate"] - self.inputs["dividend_yield"]
        plain = {"strike": self.strikes[0], "seed": self.case.get("seed", 0), "refinement": refinement, "carry": carry}
        return plain[kind]

    def literal(self, literal: Json) -> Any:
        kind, content = tagged(literal)
        return self.pricer.resolve(content) if kind == "symbol" else content


def sequence(numbers: list[float], wants_a_list: bool) -> Any:
    with contextlib.suppress(ImportError):
        if not wants_a_list:
            return importlib.import_module("numpy").array(numbers)
    return list(numbers)


def tagged(value: str | Json) -> tuple[str, Any]:
    """The variant of one of the host's enums, and its content."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def pick(value: Any, path: list[str | Json]) -> list[float]:
    if not path:
        return [x for item in items(value) for x in pick(item, [])] if is_list(value) else [number(value)]
    kind, content = tagged(path[0])
    if kind == "each":
        return [x for item in items(value) for x in pick(item, path[1:])]
    if kind == "field":
        return pick(getattr(value, content), path[1:])
    return pick(value[content] if kind == "key" else items(value)[content], path[1:])


def number(value: Any) -> float:
    if isinstance(value, (str, bytes, bool)) or getattr(value, "imag", 0) != 0:
        raise TypeError
    return float(value.real if isinstance(value, complex) else value)


def is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0 and not isinstance(value, (str, bytes))


def items(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.values())
    return value.tolist() if hasattr(value, "tolist") and is_list(value) else list(value)


def parts(value: Any, path: list[str | Json], label: str) -> Iterator[Json]:
    """A list of one item has one for each strike, and a longer one is a tuple."""
    keys = list(value.keys()) if hasattr(value, "keys") else []
    fields = getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None)
    children: list[tuple[str | Json, str, Any]] = []
    if keys and all(isinstance(key, str) for key in keys):
        children = [({"key": key}, key, value[key]) for key in keys]
    elif fields:
        children = [({"field": name}, name, getattr(value, name)) for name in fields]
    elif is_list(value) and len(value) == 1:
        inner = list(parts(items(value)[0], [], ""))
        if [part["path"] for part in inner] == [[]]:
            yield {"path": path, "label": label}
        else:
            children = [("each", "", items(value)[0])]
    elif is_list(value):
        children = [({"index": index}, "", item) for index, item in enumerate(items(value)[: MAX_ITEMS + 1])]
        children = children if len(children) <= MAX_ITEMS else []
    elif hasattr(value, "__float__") and not isinstance(value, bool):
        yield {"path": path, "label": label}
    else:
        children = [({"field": name}, name, item) for name, item in getattr(value, "__dict__", {}).items()]
    for step, name, child in children if len(path) < MAX_DEPTH else []:
        yield from parts(child, [*path, step], f"{label} {name}".strip())


def described(value: Any) -> str:
    kind = type(value).__name__
    return "None" if value is None else f"a {kind} of length {len(value)}" if is_list(value) else f"a {kind}"
