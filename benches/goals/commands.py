"""The shipped pricers, alone and under a whole validation."""

import subprocess
from pathlib import Path

from cases import BASE_SETS, json_lines, slices
from measuring import ROOT, ROUNDS, duration, fastest, heading, plugin, ridge, row

# Sections 4.2 and 4.3 of the paper. Its pricers are Python, on another machine.
PAPER_SECONDS = {"heston": 0.8e-3, "bates": 1e-3, "rough-heston": 27e-3, "hhw": 471e-3}
SLICES = {"heston": 2000, "bates": 2000, "rough-heston": 300, "hhw": 100, "gsvjd": 100}


def pricers(scratch: Path) -> None:
    heading("The shipped pricers on one slice", "Pricer", "Time", "Fuel", "The paper's time")
    path = scratch / "cases.jsonl"
    for model, count in SLICES.items():
        path.write_text(json_lines(slices(model, count)))
        flags = ["--cases", path, "--format", "json", "--jobs", 1]
        run = fastest(ridge("price", plugin(model), *flags) for _ in range(ROUNDS))
        paper = duration(PAPER_SECONDS[model]) if model in PAPER_SECONDS else "not given"
        row(f"`{model}`", duration(run.seconds / count), f"{run.first_line()['fuel']:.1e}", paper)


def validations(scratch: Path) -> None:
    columns = ["First run", "Later runs", "Peak memory", "Two jobs against one", "One job against the plugin's share"]
    heading("Whole validations", "Pricer", "Requests", *columns)
    for model in BASE_SETS:
        # Other bytes, so that no section before this one has compiled them.
        path = scratch / f"{model}.wasm"
        path.write_bytes(plugin(model).read_bytes() + b"\x00\x06\x05fresh")
        command = ["validate", path, "--format", "json", "--jobs"]
        first = ridge(*command, 2)
        rounds = [(ridge(*command, 1), ridge(*command, 2)) for _ in range(ROUNDS)]
        one, two = map(fastest, zip(*rounds, strict=True))
        report = one.first_line()
        row(
            f"`{model}`",
            str(report["evidence"]["request_count"]),
            duration(first.seconds),
            duration(two.seconds),
            f"{max(first.megabytes, two.megabytes):.0f} MB",
            f"{one.seconds / two.seconds:.2f}",
            f"{one.seconds / report['timing']['pricer_seconds']:.2f}",
        )


def python_plugin(scratch: Path) -> None:
    heading("The Python component", "Step", "Time", "Peak memory")
    path = scratch / "python.wasm"
    world = ["-d", str(ROOT / "wit" / "pricer.wit"), "-w", "plugin"]
    (scratch / "heston.py").write_bytes((ROOT / "examples" / "python-component" / "heston.py").read_bytes())
    subprocess.run(["componentize-py", "-q", *world, "componentize", "heston", "-o", path], cwd=scratch, check=True)
    for step, verb in [("First load", "inspect"), ("A later load", "inspect"), ("Validation", "validate")]:
        run = ridge(verb, path)
        row(step, duration(run.seconds), f"{run.megabytes:.0f} MB")
