#!/usr/bin/env python3
"""Measures the worst error of the elementary functions against MPFR."""

import argparse
import itertools
import json
import math
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from random import Random

import gmpy2
from functions import FUNCTIONS, Function
from gmpy2 import mpfr
from samplers import Row, bits, pair

CRATE = Path(__file__).resolve().parent.parent
PRECISION = 128
EDGES = [0.0, math.inf, math.nan, 5e-324, sys.float_info.min, sys.float_info.max]
EDGES += [0.5, math.nextafter(1, 0), 1.0, math.nextafter(1, 2), 2.0, 3.0, 2.0**53]


@dataclass(frozen=True)
class Trial:
    """One call, and its error in ULP."""

    row: Row
    result: float
    exact: mpfr
    error: float


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FUNCTION", help="default: all")
    parser.add_argument("--count", type=int, default=50_000, help="random arguments a function")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in FUNCTIONS]:
        parser.error(f"no function is named {unknown[0]}; choose from {', '.join(FUNCTIONS)}")

    gmpy2.get_context().precision = PRECISION
    program = build()
    print("| Function | Worst error (ULP) | At | Bound |\n|---|---|---|---|")
    failed = False
    for name in options.names or FUNCTIONS:
        function = FUNCTIONS[name]
        groups = [edges(function), *draw(function, options.count, Random(options.seed))]
        trials = [measure(program, name, rows) for rows in groups]
        ranked = sorted(itertools.chain(*trials), key=lambda trial: -trial.error)
        worst = ranked[0]
        print(f"| `{name}` | {worst.error:.3f} | {show(worst.row)} | {function.bound:g} |")
        for trial in ranked[:3]:
            if trial.error >= function.bound:
                failed = True
                call = f"{name}({show(trial.row)})"
                print(f"{call} is {trial.result!r}, not {float(trial.exact)!r}", file=sys.stderr)
    return int(failed)


def build() -> str:
    """Builds the `evaluate` example and gives its path."""
    command = "cargo build --quiet --release --example evaluate"
    command += " --message-format json-render-diagnostics"
    cargo = subprocess.run(command.split(), cwd=CRATE, stdout=subprocess.PIPE, check=False)
    if cargo.returncode:
        sys.exit(cargo.returncode)
    paths = (json.loads(line).get("executable") for line in cargo.stdout.splitlines())
    return str(next(filter(None, paths)))


def edges(function: Function) -> list[Row]:
    """Every combination of special values, with both signs."""
    values = EDGES + [-x for x in EDGES if not math.isnan(x)]
    return list(itertools.product(values, repeat=function.arity))


def draw(function: Function, count: int, random: Random) -> list[list[Row]]:
    """An equal share of `count` rows from random bits and from each of the function's samplers."""
    samplers = [bits if function.arity == 1 else pair(bits, bits), *function.samplers]
    return [[sampler(random) for _ in range(count // len(samplers))] for sampler in samplers]


def measure(program: str, name: str, rows: list[Row]) -> list[Trial]:
    """Runs the library and the reference on each row."""
    data = b"".join(struct.pack(f"<{len(row)}d", *row) for row in rows)
    output = subprocess.run([program, name], input=data, stdout=subprocess.PIPE, check=True).stdout
    trials = []
    for row, (result,) in zip(rows, struct.iter_unpack("<d", output), strict=True):
        exact = FUNCTIONS[name].reference(*map(mpfr, row))
        trials.append(Trial(row, result, exact, error(row, result, exact)))
    return trials


def error(row: Row, result: float, exact: mpfr) -> float:
    """The distance in units of the last place of `exact`. A wrong special value or sign is
    infinitely far."""
    nearest = float(exact)
    if math.isnan(nearest) or math.isnan(result):
        return 0.0 if math.isnan(nearest) and math.isnan(result) else math.inf
    if math.copysign(1, nearest) != math.copysign(1, result):
        return math.inf
    special = exact == 0 or any(x == 0 or not math.isfinite(x) for x in row)
    if special or math.isinf(nearest) or math.isinf(result):
        return 0.0 if result == nearest else math.inf
    return float(abs(result - exact) / ulp(exact))


def ulp(exact: mpfr) -> float:
    """The gap between the floats on either side of `exact`."""
    return math.ldexp(1, max(gmpy2.get_exp(exact) - 53, -1074))


def show(row: Row) -> str:
    return ", ".join(map(repr, row))


if __name__ == "__main__":
    sys.exit(main())
