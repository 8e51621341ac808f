"""Timing commands, and printing tables of the results."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
# Whatever else the machine does can only add time, so the best round counts.
ROUNDS = 5


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    def first_line(self) -> Any:
        return json.loads(self.output.partition("\n")[0])


def plugin(name: str) -> Path:
    return ROOT / "fixtures" / "wasm" / f"{name}.wasm"


def ridge(*arguments: object, status: int = 0) -> Run:
    command = [sys.executable, "-S", Path(__file__).with_name("stopwatch.py"), BUILT / "ridge-host", *arguments]
    with tempfile.TemporaryFile("w+") as output:
        done = subprocess.run(list(map(str, command)), stdout=output, stderr=subprocess.PIPE, text=True, check=False)
        output.seek(0)
        text = output.read()
    if done.returncode != status:
        sys.exit(f"ridge-host {arguments[0]} exited with {done.returncode}:\n{text[:2000]}{done.stderr}")
    seconds, kibibytes = done.stderr.splitlines()[-1].split()
    return Run(float(seconds), 1024e-6 * int(kibibytes), text)


def fastest(runs: Iterable[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 0.1 else (1, "s")
    return f"{float(f'{scale * seconds:.2g}'):g} {unit}"


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*("---" for _ in columns))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)
