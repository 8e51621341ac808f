"""What ten times the input costs."""

import json
from collections.abc import Callable
from pathlib import Path

from cases import json_lines, slices
from measuring import ROUNDS, duration, fastest, heading, plugin, ridge, row


def strikes(scratch: Path, count: int) -> list[object]:
    path = scratch / "strikes.jsonl"
    path.write_text(json_lines(slices("heston", 1, count)))
    return ["price", plugin("heston"), "--cases", path, "--format", "json"]


def cases(scratch: Path, count: int) -> list[object]:
    path = scratch / "cases.jsonl"
    path.write_text(json_lines(slices("heston", count)))
    return ["price", plugin("heston"), "--cases", path, "--format", "json"]


def plugins(scratch: Path, count: int) -> list[object]:
    return ["validate", *[plugin("heston")] * count, "--out", scratch / "reports"]


def entries(scratch: Path, count: int) -> list[object]:
    """Each has a witness of its own, which the validation weighs."""
    folder = scratch / f"repository-{count}"
    folder.mkdir()
    for index, case in enumerate(slices("heston", count, 3)):
        entry = f'kind = "model-action"\ntitle = "Lesson {index}"\nmodel = "heston"\n'
        (folder / f"lesson-{index}.toml").write_text(f"{entry}witnesses = ['{json.dumps(case)}']\n")
    return ["validate", plugin("heston"), "--repository", folder]


INPUTS: list[tuple[str, int, Callable[[Path, int], list[object]]]] = [
    ("Strikes in a case", 10_000, strikes),
    ("Cases in a file", 1000, cases),
    ("Plugins in a command", 5, plugins),
    ("Repository entries", 1000, entries),
]


def report(scratch: Path) -> None:
    heading("Ten times the input", "Input", "Count", "Time", "Peak memory", "Time at ten times", "Memory at ten times")
    for name, count, prepare in INPUTS:
        cells = []
        for factor in (1, 10):
            command = prepare(scratch, factor * count)
            run = fastest(ridge(*command) for _ in range(ROUNDS))
            cells += [duration(run.seconds), f"{run.megabytes:.0f} MB"]
        row(name, f"{count:,}", *cells)
