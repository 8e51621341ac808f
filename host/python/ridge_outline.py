"""Describes a loaded pricer's functions and classes to the host's binder, which makes every choice."""

from __future__ import annotations

import ast
import collections.abc
import contextlib
import enum
import functools
import inspect
import math
import types
import typing
from collections.abc import Iterator
from typing import Any

from ridge_load import Json, Pricer
from ridge_source import Function, Source, name_of
from ridge_usage import REQUIRED, Usage, constant

MAX_DEPTH = 3
KEPT_PRICES = ("price", "call", "put", "callprice", "putprice")
GREEKS = ("delta", "gamma", "vega", "theta", "rho")
#: The functions of the form that needs no guessing.
OURS = ("price", "greeks")
PASSING = {"POSITIONAL_ONLY": "position", "VAR_KEYWORD": "rest"}
SCALARS = {float: "number", int: "integer", bool: "bool", str: "text"}


def outline(pricer: Pricer, notes: list[str]) -> Json:
    names = vars(pricer.module)
    stated = {key.lower(): names[key] for key in ("MODEL", "PRODUCT", "METHOD") if isinstance(names.get(key), str)}
    return {**stated, "routines": list(Reader(pricer).routines()), "notes": notes}


class Reader:
    def __init__(self, pricer: Pricer) -> None:
        self.pricer, self.source = pricer, Source(pricer)
        self.names = dict(vars(pricer.module))
        self.classes = [value for value in self.names.values() if self.is_own_class(value)]
        self.texts = self.source.short_texts()
        self.has_numpy = any("numpy" in ast.dump(tree) for tree in self.source.trees.values())

    def is_own_class(self, value: Any) -> bool:
        return inspect.isclass(value) and self.pricer.owns(getattr(inspect.getmodule(value), "__file__", None) or "")

    def routines(self) -> Iterator[Json]:
        named = {"price", *(entry.partition(".")[0] for entry in self.pricer.entries)}
        seen: list[object] = []
        for name, value in sorted(self.names.items(), key=lambda item: item[0] not in named):
            code = getattr(unwrapped(value), "__code__", None)
            is_here = code.co_filename == self.pricer.file if code else False
            is_here |= inspect.isclass(value) and value.__module__ == self.pricer.module.__name__
            is_here |= bool(code and is_greek(name) and self.pricer.owns(code.co_filename))
            if not callable(value) or not (name in named or (is_here and not name.startswith("_"))):
                continue
            if all(value is not other for other in seen):
                seen.append(value)
                # A signature that cannot be read is that of no pricer.
                with contextlib.suppress(ValueError, TypeError):
                    yield from self.methods(name, value) if inspect.isclass(value) else [self.routine(name, value)]

    def methods(self, class_name: str, owner: type) -> Iterator[Json]:
        if inspect.isabstract(owner) or issubclass(owner, (enum.Enum, BaseException)):
            return
        built = self.constructor(owner, 0)
        for name in dir(owner):
            member = inspect.getattr_static(owner, name)
            if name.startswith("_") and name != "__call__":
                continue
            if isinstance(member, (staticmethod, classmethod)):
                if self.source.find(unwrapped(member.__func__)):
                    yield self.routine(f"{class_name}.{name}", getattr(owner, name))
            elif isinstance(member, (property, functools.cached_property)):
                getter = member.fget if isinstance(member, property) else member.func
                yield self.method(name, getter, built, "attribute")
            elif self.source.find(unwrapped(member)):
                yield self.method(name, member, built, "call")
        initialiser = self.source.find(vars(owner).get("__init__") or vars(owner).get("__post_init__"))
        reached = self.source.reach(initialiser) if initialiser else []
        kept = {name for function in reached for name in kept_results(function)}
        kept -= {argument["name"] for argument in built["arguments"] if is_greek(argument["name"])}
        # One or two such names may be a step and a constant of the method.
        has_greeks = sum(any(greek in name.lower() for name in kept) for greek in GREEKS) > 2
        for name in sorted(name for name in kept if has_greeks or not is_greek(name)):
            uses = [getattr(function, "name", "") for function in reached]
            parts = [{"path": [], "label": name}]
            call = {"name": name, "form": "attribute"}
            yield {"call": call, "owner": built, "parts": parts, "uses": uses, "texts": self.texts}

    def method(self, name: str, function: Any, owner: Json, form: str) -> Json:
        routine = self.routine(name, function)
        routine["call"].update(form=form, arguments=routine["call"]["arguments"][1:])
        return {**routine, "owner": owner}

    def routine(self, name: str, function: Any) -> Json:
        node = self.source.find(unwrapped(function))
        reached = self.source.reach(node) if node else []
        arguments = self.arguments(function, node, 0)
        for argument in arguments if name in OURS else []:
            # The form that needs no guessing promises an array, and every input to `**rest`.
            argument["wants_a_list"] &= argument["name"] != "strikes"
            argument["kind"] = "unknown" if argument["passing"] == "rest" else argument["kind"]
        return {
            "call": {"name": name, "arguments": arguments},
            "parts": self.source.returned(node) if node else [{}],
            "doc": (inspect.getdoc(unwrapped(function)) or "")[:2000],
            "uses": [getattr(other, "name", "") for other in reached[1:]],
            "is_random": self.source.is_random(reached),
            "texts": self.texts,
        }

    def constructor(self, owner: type, depth: int) -> Json:
        node = self.source.find(inspect.getattr_static(owner, "__init__"))
        return {"name": self.reference(owner), "arguments": self.arguments(owner, node, depth)}

    def reference(self, owner: type) -> str:
        is_here = self.names.get(owner.__name__) is owner
        return owner.__name__ if is_here else f"{owner.__module__}.{owner.__qualname__}"

    def arguments(self, function: Any, node: Function | None, depth: int) -> list[Json]:
        signature = inspect.signature(function if isinstance(function, functools.partial) else unwrapped(function))
        found = []
        for name, parameter in signature.parameters.items():
            if parameter.kind == parameter.VAR_POSITIONAL:
                continue
            usage = Usage(self.source, self.source.uses(node, name))
            default = REQUIRED if parameter.default is parameter.empty else parameter.default
            passing = PASSING.get(parameter.kind.name, "name")
            argument = self.argument(name, default, passing)
            argument["is_keyword_only"] = parameter.kind == parameter.KEYWORD_ONLY
            argument["values"] = [self.written(value) for value in usage.compared()]
            if constant_name := named_default(node, name):
                argument["default_name"] = self.written(constant_name)
                argument["values"] += self.fellows(constant_name)
            self.annotate(argument, self.evaluated(parameter.annotation), depth)
            if self.is_own_class(type(default)) and argument["kind"] == "unknown":
                self.annotate(argument, type(default), depth)
            if argument["kind"] in ("unknown", "numbers"):
                argument["kind"] = self.used_as(usage, node, depth) or argument["kind"]
            found.append(argument)
        return found

    def argument(self, name: str, default: Any = REQUIRED, passing: str = "name") -> Json:
        stated = {} if default is REQUIRED else {"default": self.literal(default)}
        return {"name": name, "kind": "unknown", "passing": passing, "wants_a_list": not self.has_numpy, **stated}

    def evaluated(self, annotation: Any) -> Any:
        annotation = getattr(annotation, "__forward_arg__", annotation)
        with contextlib.suppress(Exception):
            return eval(annotation, self.names) if isinstance(annotation, str) else annotation
        return Any

    def annotate(self, argument: Json, annotation: Any, depth: int) -> None:
        origin, options = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
        if origin in (typing.Union, getattr(types, "UnionType", typing.Union)):
            kinds = []
            for option in (option for option in options if option is not type(None)):
                self.annotate(argument, option, depth)
                kinds.append(argument["kind"])
            is_either = "numbers" in kinds and kinds.count("numbers") < len(kinds)
            argument["kind"] = "number_or_numbers" if is_either else "number" if "number" in kinds else kinds[0]
            argument["kind"] = "number_or_numbers" if "_SupportsArray" in str(annotation) else argument["kind"]
        elif origin is typing.Literal:
            argument["values"] = [*map(self.literal, options), *argument["values"]]
        elif not inspect.isclass(origin):
            argument["kind"] = "numbers" if "NDArray" in str(annotation) else "unknown"
        elif issubclass(origin, enum.Enum):
            argument.update(kind="other", values=[self.literal(member) for member in origin])
        elif origin in SCALARS:
            argument["kind"] = SCALARS[origin]
        elif self.is_own_class(origin) and depth < MAX_DEPTH:
            argument["kind"] = self.of_class(origin, depth)
        elif issubclass(origin, collections.abc.Iterable) and not issubclass(origin, collections.abc.Mapping):
            argument.update(kind="numbers", wants_a_list=origin.__name__ != "ndarray")
        else:
            argument["kind"] = "other" if origin.__name__ == "Callable" else "unknown"

    def of_class(self, wanted: type, depth: int) -> str | Json:
        if issubclass(wanted, dict):
            return {"record": {"form": "dict", "arguments": list(map(self.argument, wanted.__annotations__))}}
        concrete = [other for other in [wanted, *wanted.__subclasses__()] if not inspect.isabstract(other)]
        is_clear = len(concrete) == 1 or (concrete[:1] == [wanted] and inspect.signature(wanted).parameters)
        return {"record": self.constructor(concrete[0], depth + 1)} if is_clear else "other"

    def used_as(self, usage: Usage, node: Function | None, depth: int) -> str | Json | None:
        attributes, keys, items = usage.attributes(), usage.keys(), usage.items()
        if keys:
            arguments = [self.argument(key, default) for key, default in keys.items()]
            for argument in arguments:
                argument["values"] = [self.written(value) for value in usage.of_key(argument["name"]).compared()]
            return {"record": {"form": "dict", "arguments": arguments}}
        if items:
            return {"record": {"form": "tuple", "arguments": [self.argument(n, passing="position") for n in items]}}
        if set(attributes) - {"T"} and depth < MAX_DEPTH:
            fitting = [owner for owner in self.classes if set(attributes) <= members(owner, self.source)]
            if len(fitting) == 1:
                return self.of_class(fitting[0], depth)
            if len(attributes) > 2 and not fitting:
                return {"record": {"form": "fields", "arguments": list(map(self.argument, attributes))}}
        return "number_or_numbers" if usage.is_listed(node) and getattr(node, "name", "") != "__init__" else None

    def literal(self, value: Any) -> str | Json:
        if isinstance(value, enum.Enum):
            return {"symbol": f"{self.reference(type(value))}.{value.name}"}
        is_plain = isinstance(value, str) or (type(value) in SCALARS and abs(value) < 2**63 and math.isfinite(value))
        return {SCALARS.get(type(value), "text"): value} if is_plain else "other"

    def fellows(self, node: ast.AST) -> list[Json]:
        """The other constants of a class that is no enum, as with QuantLib's `Barrier.DownOut`."""
        with contextlib.suppress(KeyError, AttributeError):
            if isinstance(node, ast.Attribute) and inspect.isclass(
                owner := self.pricer.resolve(ast.unparse(node.value))
            ):
                names = [name for name, value in vars(owner).items() if type(value) is int and name[0] != "_"]
                return [{"symbol": f"{ast.unparse(node.value)}.{name}"} for name in names]
        return []

    def written(self, node: ast.AST) -> str | Json:
        """A literal, or a constant under its name, which may say more than its value."""
        if not name_of(node):
            return self.literal(constant(node))
        try:
            value = self.pricer.resolve(ast.unparse(node))
        except (KeyError, AttributeError):
            return "other"
        return self.literal(value) if isinstance(value, str) else {"symbol": ast.unparse(node)}


def unwrapped(function: Any) -> Any:
    """The user's own function within a decorator, numba's or NumPy's."""
    for _ in range(8):
        inner = (getattr(function, name, None) for name in ("py_func", "pyfunc", "__wrapped__", "func"))
        code = getattr(function, "__code__", None)
        if code and code.co_argcount == 0 and code.co_flags & inspect.CO_VARARGS:
            inner = (cell.cell_contents for cell in function.__closure__ or [])
        found = next(filter(callable, inner), None) if callable(function) and not inspect.isclass(function) else None
        if found is None:
            break
        function = found
    return function


def members(owner: type, source: Source) -> set[str]:
    initialiser = source.find(inspect.getattr_static(owner, "__init__"))
    stored = {node.attr for node in ast.walk(initialiser) if isinstance(node, ast.Attribute)} if initialiser else set()
    return {*dir(owner), *getattr(owner, "__annotations__", ()), *getattr(owner, "__dataclass_fields__", ()), *stored}


def is_greek(name: str) -> bool:
    return any(word in name.lower() for word in (*GREEKS, "greeks")) and "price" not in name.lower()


def named_default(function: Function | None, name: str) -> ast.AST | None:
    """`AMERICAN` of `style=AMERICAN`."""
    if function is None:
        return None
    given = function.args
    positional = zip(reversed(given.posonlyargs + given.args), reversed(given.defaults))
    pairs = [*positional, *zip(given.kwonlyargs, given.kw_defaults)]
    return next((value for argument, value in pairs if argument.arg == name and value and name_of(value)), None)


def kept_results(function: Function) -> Iterator[str]:
    """As in `self.call_price = ...`, where making the object does the pricing."""
    for node in ast.walk(function):
        if isinstance(node, ast.Assign) and not isinstance(node.value, ast.Constant):
            targets = (inner for inner in ast.walk(node.targets[0]) if isinstance(inner, ast.Attribute))
            names = (target.attr for target in targets if not target.attr.startswith("_") or not is_greek(target.attr))
            yield from (name for name in names if is_greek(name) or name.lower().replace("_", "") in KEPT_PRICES)
