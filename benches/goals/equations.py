"""Models that are written as equations, beside the native references and QuantLib."""

import json
import subprocess
from pathlib import Path

from cases import json_lines, slices
from measuring import BUILT, ROOT, ROUNDS, duration, fastest, heading, ridge, row
from references import time_peer

TRANSFORM = """
b = kappa - i * u * rho * sigma_v
d = sqrt(b^2 + sigma_v^2 * (u^2 + i * u))
g = (b - d) / (b + d)
e = exp(-d * T)
log_cf = (kappa * theta * ((b - d) * T - 2 * log((1 - g * e) / (1 - g)))
    + v0 * (b - d) * (1 - e) / (1 - g * e)) / sigma_v^2
"""
DYNAMICS = """
start = v0
drift = kappa * (theta - v)
diffusion = sigma_v * sqrt(v)
variance = v
correlation = rho
"""


def slice_seconds(count: int, *equations: str) -> float:
    cases = json_lines(slices("heston", count))
    output = subprocess.check_output([BUILT / "examples" / "time_slices", *equations], input=cases, text=True)
    return float(json.loads(output)["seconds"])


def report(scratch: Path) -> None:
    heading("Heston's model as equations", "Form", "A slice", "Against native", "Against QuantLib", "A validation")
    for name, text, count in [("`log_cf`", TRANSFORM, 10_000), ("Dynamics", DYNAMICS, 400)]:
        rounds = [
            (slice_seconds(count, text), slice_seconds(10_000), time_peer(slices("heston", 500), slice(None))[0])
            for _ in range(ROUNDS)
        ]
        own, native, peer = map(min, zip(*rounds, strict=True))
        blueprint = scratch / "equations.toml"
        blueprint.write_text(f'extends = "heston"\n[contract]\nequations = """{text}"""\n')
        pricer = ROOT / "fixtures/wasm/heston.wasm"
        run = fastest(ridge("validate", pricer, "--blueprint", blueprint) for _ in range(ROUNDS))
        row(name, duration(own), f"{own / native:.2g}", f"{own / peer:.2g}", duration(run.seconds))
