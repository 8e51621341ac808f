"""Prints the tables of speed and memory in docs/results.md. Start it with scripts/bench.sh."""

import argparse
import os
import tempfile
from pathlib import Path

import american
import commands
import equations
import references
import scaling
import tables
import written

SECTIONS = {
    "references": references.report,
    "american": american.report,
    "pricers": commands.pricers,
    "validations": commands.validations,
    "python": commands.python_plugin,
    "written": written.report,
    "scaling": scaling.report,
    "equations": equations.report,
    "tables": tables.report,
}

parser = argparse.ArgumentParser(prog="scripts/bench.sh", description="Measures speed and memory.")
parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
chosen = parser.parse_args().sections or list(SECTIONS)
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")

with tempfile.TemporaryDirectory() as scratch:
    os.environ["RIDGE_CACHE"] = f"{scratch}/cache"
    for section in chosen:
        SECTIONS[section](Path(scratch))
