"""Tells a file's examples from what its pricer needs, so that a slow or failing example does no harm.

In doubt a statement is run, since it may be a setting, such as a precision or an evaluation date.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable, Mapping
from typing import Literal

Need = Literal["needed", "harmless", "example"]

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
SHOWING = {"print", "input", "display", "plt", "pyplot", "pylab", "sns", "argparse", "exit", "quit"}
CHANGING = {"append", "extend", "insert", "update", "add", "setdefault", "fill", "sort", "clear", "register"}


def needs(tree: ast.Module, exported: set[str], entries: list[str]) -> list[Need]:
    """One for each statement at the top of the file."""
    definitions = {node.name: node for node in tree.body if isinstance(node, DEFINITIONS)}
    effects = {name: changed(node) - local(node) for name, node in definitions.items()}
    for _ in definitions:
        before = sum(map(len, effects.values()))
        for name, node in definitions.items():
            effects[name].update(*(effects.get(other, ()) for other in read(node)))
        if sum(map(len, effects.values())) == before:
            break

    def writes(statement: ast.stmt) -> set[str]:
        return changed(statement).union(*(effects.get(name, ()) for name in called(statement)))

    def is_structure(statement: ast.stmt) -> bool:
        kinds = (*DEFINITIONS, ast.Import, ast.ImportFrom)
        return not is_guarded(statement) and any(isinstance(node, kinds) for node in ast.walk(statement))

    wanted = {name.partition(".")[0] for name in entries} | (exported - {"price"})
    wanted.update(*(read(node) - local(node) for node in tree.body if is_structure(node)))
    is_needed = [is_structure(statement) for statement in tree.body]
    for index, statement in reversed(list(enumerate(tree.body))):
        if is_guarded(statement):
            continue
        if is_needed[index] or writes(statement) & wanted or makes_the_entry(statement, definitions):
            is_needed[index] = True
            wanted |= set() if is_structure(statement) else read(statement)

    found: list[Need] = []
    unset: set[str] = set()
    for statement, needed in zip(tree.body, is_needed):
        shows = read(statement) & (SHOWING | unset) or called(statement) & definitions.keys()
        is_example = shows and not is_guarded(statement)
        found.append("needed" if needed else "example" if is_example else "harmless")
        if found[-1] == "example":
            unset |= changed(statement)
    return found


def is_guarded(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and "__name__" in read(statement.test)


def makes_the_entry(statement: ast.stmt, definitions: Mapping[str, ast.stmt]) -> bool:
    """`price = make(...)` does if `make` gives a function, and not if it gives a number."""
    if not (isinstance(statement, ast.Assign) and changed(statement) == {"price"}):
        return False
    makers = [definitions[name] for name in called(statement) if name in definitions]
    returns = [node.value for maker in makers for node in ast.walk(maker) if isinstance(node, ast.Return)]
    inner = {node.name for maker in makers for node in ast.walk(maker) if isinstance(node, ast.FunctionDef)}
    is_function = [isinstance(value, ast.Lambda) or getattr(value, "id", None) in inner for value in returns]
    return not makers or any(is_function)


def read(node: ast.AST) -> set[str]:
    return {name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Load)}


def called(node: ast.AST) -> set[str]:
    return bases(call.func for call in ast.walk(node) if isinstance(call, ast.Call))


def local(node: ast.AST) -> set[str]:
    """The names that every function within the node keeps to itself."""
    own, shared = set(), set()
    for function in (inner for inner in ast.walk(node) if isinstance(inner, (ast.FunctionDef, ast.Lambda))):
        names = {argument.arg for argument in ast.walk(function) if isinstance(argument, ast.arg)}
        names |= {name.id for name in ast.walk(function) if isinstance(name, ast.Name) and is_stored(name)}
        names -= {name for inner in ast.walk(function) if isinstance(inner, ast.Global) for name in inner.names}
        own |= names
        # A default is computed outside the function, and one method's local may be another's global.
        shared |= read(function.args) | (read(function) - names if is_outermost(function, node) else set())
    return own - shared


def is_outermost(function: ast.AST, node: ast.AST) -> bool:
    return function is node or (not isinstance(node, ast.FunctionDef) and function in ast.iter_child_nodes(node))


def changed(node: ast.AST) -> set[str]:
    """The names that are assigned, or whose objects are."""
    targets: list[ast.AST] = [inner for inner in ast.walk(node) if is_stored(inner)]
    calls = (inner.func for inner in ast.walk(node) if isinstance(inner, ast.Call))
    return bases(targets + [call for call in calls if isinstance(call, ast.Attribute) and call.attr in CHANGING])


def is_stored(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Store)


def bases(nodes: Iterable[ast.AST]) -> set[str]:
    """`a` of `a.b[c]().d`."""
    found = set()
    for node in nodes:
        while isinstance(node, (ast.Attribute, ast.Subscript, ast.Call)):
            node = node.func if isinstance(node, ast.Call) else node.value
        if isinstance(node, ast.Name):
            found.add(node.id)
    return found
