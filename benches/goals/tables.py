"""What a long table of prices costs, and how soon a workbook that unpacks too far is refused."""

import math
import random
import zipfile
from pathlib import Path

from measuring import ROUNDS, duration, fastest, heading, ridge, row


def write_table(path: Path, rows: int, year: int) -> None:
    """No two rows share their inputs, which is the slowest kind of table."""
    draw = random.Random(1).uniform
    with path.open("w") as file:
        file.write("id,S,K,T,r,q,sigma,type,price\n")
        for index in range(rows):
            spot, strike, years = round(draw(50, 150), 2), round(draw(70, 130), 1), round(draw(0.05, 3), 4)
            rate, dividend, sigma = round(draw(0, 0.08), 4), round(draw(0, 0.04), 4), round(draw(0.1, 0.6), 4)
            sign, time = 1 - 2 * (index % 2), years * 365 / year
            forward, deviation = spot * math.exp((rate - dividend) * time), sigma * math.sqrt(time)
            d1 = math.log(forward / strike) / deviation + deviation / 2
            asset, cash = (0.5 * math.erfc(-sign * d / math.sqrt(2)) for d in (d1, d1 - deviation))
            price = sign * math.exp(-rate * time) * (forward * asset - strike * cash)
            side = "call" if sign > 0 else "put"
            file.write(f"t{index},{spot},{strike},{years},{rate},{dividend},{sigma},{side},{price:.6f}\n")


def report(scratch: Path) -> None:
    path = scratch / "prices.csv"
    heading("100,000 Black-Scholes rows", "Table", "Time", "Peak memory", "Time at ten times", "Memory at ten times")
    for name, year, flags in [
        ("Right", 365, []),
        ("Wrong in every row", 360, []),
        ("The same, with `--out`", 360, ["--out", scratch / "judged"]),
    ]:
        cells = []
        for rows in (100_000, 1_000_000):
            write_table(path, rows, year)
            run = fastest(ridge("validate", path, *flags, status=int(year != 365)) for _ in range(ROUNDS))
            cells += [duration(run.seconds), f"{run.megabytes:.0f} MB"]
        row(name, *cells)

    with (
        zipfile.ZipFile(scratch / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(1024):
            part.write(b" " * 2**20)
    run = ridge("validate", scratch / "large.xlsx", status=2)
    print(f"\nA workbook that unpacks to 1 GiB is refused in {duration(run.seconds)}, with {run.megabytes:.0f} MB.")
