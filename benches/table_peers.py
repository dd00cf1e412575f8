"""Time `exprc table` beside Polars, file to file, and measure its memory."""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

ROWS = 3_000_000
PROGRAM = "r = sqrt(x*x + y*y) / z"


def seconds(job: Callable[[], object], output: Path) -> float:
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def peak_megabytes(command: str, table: Path, copies: int) -> float:
    """Pipes in the rows so many times, and reads the peak before the last of them."""
    header, rows = table.read_bytes().split(b"\n", 1)
    arguments = [command, "table", PROGRAM, "-o", os.devnull]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE) as process:
        assert process.stdin is not None
        process.stdin.writelines([header + b"\n", *[rows] * copies])
        status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exprc", help="the path of the command")
    command = parser.parse_args().exprc
    with tempfile.TemporaryDirectory() as folder:
        table, ours, theirs = (Path(folder, name) for name in ("in.csv", "ours.csv", "theirs.csv"))
        columns = np.random.default_rng(0).uniform(0.5, 1.5, (3, ROWS)).round(6)
        pl.DataFrame(dict(zip("xyz", columns, strict=True))).write_csv(table)
        x, y, z = map(pl.col, "xyz")
        query = pl.scan_csv(table).with_columns(r=(x * x + y * y).sqrt() / z)

        def run() -> None:
            subprocess.run([command, "table", PROGRAM, table, "-o", ours], check=True)

        rounds = [
            (seconds(run, ours), seconds(lambda: query.sink_csv(theirs), theirs)) for _ in range(7)
        ]
        assert pl.read_csv(ours).equals(pl.read_csv(theirs))
        exprc, polars = map(min, zip(*rounds, strict=True))
        print(f"{table.stat().st_size / 1e6:.0f} MB: exprc {exprc:.2f} s, Polars {polars:.2f} s")
        print(f"exprc / Polars: {exprc / polars:.2f}")
        for copies in (1, 10):
            print(
                f"{copies * ROWS:,} rows: {peak_megabytes(command, table, copies):.0f} MB resident"
            )


if __name__ == "__main__":
    main()
