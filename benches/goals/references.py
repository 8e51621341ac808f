"""The native references beside QuantLib, on one thread."""

import json
import subprocess
import time
from pathlib import Path

import peer
from cases import Case, json_lines, slices, strikes
from measuring import BUILT, ROUNDS, duration, heading, ridge, row

# Our slices and QuantLib's in a round: about half a second of each.
COUNTS = {"heston": (10_000, 500), "bates": (10_000, 50), "rough-heston": (400, 80), "hhw": (100, 1), "gsvjd": (400, 0)}


def time_peer(cases: list[Case], chosen: slice) -> tuple[float, list[float]]:
    calls = peer.Calls(strikes()[chosen])
    started = time.perf_counter()
    prices = [calls.price(case) for case in cases]
    return (time.perf_counter() - started) / len(cases), prices[0]


def error(calls: list[float], true_calls: list[float]) -> str:
    return f"{max(abs(call - true) for call, true in zip(calls, true_calls, strict=True)):.0e}"


def compare(model: str, scratch: Path) -> None:
    count, peer_count = COUNTS[model]
    path = scratch / "cases.jsonl"
    path.write_text(json_lines(slices(model, count)))
    # A solve of QuantLib's grid prices one strike, so it gets the one at the money.
    chosen = slice(50, 51) if model == "hhw" else slice(None)
    library, command, theirs = [], [], []
    for _ in range(ROUNDS):
        with path.open() as cases:
            ours = json.loads(subprocess.check_output(BUILT / "examples" / "time_slices", stdin=cases))
        library.append(ours["seconds"])
        command.append(ridge("price", "--cases", path, "--format", "json", "--jobs", 1).seconds / count)
        if peer_count:
            theirs.append(time_peer(slices(model, peer_count), chosen))

    own_cells = [f"`{model}`", duration(min(library)), error(ours["calls"], ours["finer_calls"])]
    if not theirs:
        row(*own_cells, "none", "", "", "")
        return
    seconds, calls = min(theirs)
    ratios = (f"{seconds / min(times):.3g}" for times in (library, command))
    row(*own_cells, duration(seconds), error(calls, ours["finer_calls"][chosen]), *ratios)


def report(scratch: Path) -> None:
    columns = ["Ours", "Error", "QuantLib", "Error", "Times as fast", "Through `price --cases`"]
    heading("The references beside QuantLib", "Model", *columns)
    for model in COUNTS:
        compare(model, scratch)
