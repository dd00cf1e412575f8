#!/usr/bin/env python3
"""Measures the worst error of the elementary functions against MPFR."""

import argparse
import heapq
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
from gmpy2 import mpfr

from functions import FUNCTIONS, Function
from samplers import Row, bits, pair

CRATE = Path(__file__).resolve().parent.parent
REFERENCE = CRATE / "tests" / "reference.txt"
PRECISION = 128
EDGES = [0.0, math.inf, math.nan, 5e-324, sys.float_info.min, sys.float_info.max]
EDGES += [0.5, math.nextafter(1, 0), 1.0, math.nextafter(1, 2), 2.0, 3.0, 2.0**53]
# Fewer for the reference file, which holds every pair of them.
PAIR_EDGES = ["0.0", "inf", "nan", "5e-324", "1.0", "3.0"]


@dataclass(frozen=True)
class Trial:
    """One call, and its error in ULP."""

    row: Row
    result: float
    exact: mpfr
    unit: float
    error: float


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FUNCTION", help="default: all")
    parser.add_argument("--count", type=int, default=50_000, help="random arguments a function")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--write", action="store_true", help=f"also rewrite {REFERENCE.name}")
    options = parser.parse_args()
    if options.write and options.names:
        parser.error("--write needs every function, so name none")
    if unknown := [name for name in options.names if name not in FUNCTIONS]:
        parser.error(f"no function is named {unknown[0]}; choose from {', '.join(FUNCTIONS)}")

    gmpy2.get_context().precision = PRECISION
    program = build()
    print("| Function | Worst error (ULP) | At | Bound |\n|---|---|---|---|")
    failed = False
    lines = ["# Written by `math/tools/accuracy.py --write`. `accuracy.rs` describes the format."]
    for name in options.names or FUNCTIONS:
        function = FUNCTIONS[name]
        groups = [edges(function), *draw(function, options.count, Random(options.seed))]
        trials = [measure(program, name, rows) for rows in groups]
        lines += reference_lines(name, trials)
        ranked = sorted(itertools.chain(*trials), key=lambda trial: -trial.error)
        worst = ranked[0]
        print(f"| `{name}` | {worst.error:.3f} | {show(worst.row)} | {function.bound:g} |")
        for trial in ranked[:3]:
            if trial.error >= function.bound:
                failed = True
                call = f"{name}({show(trial.row)})"
                print(f"{call} is {trial.result!r}, not {float(trial.exact)!r}", file=sys.stderr)
    if options.write:
        REFERENCE.write_text("\n".join(lines) + "\n")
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
    function = FUNCTIONS[name]
    trials = []
    for row, (result,) in zip(rows, struct.iter_unpack("<d", output), strict=True):
        exact = function.reference(*map(mpfr, row))
        unit = last_place(row, exact, function.floor(*row))
        trials.append(Trial(row, result, exact, unit, error(result, exact, unit)))
    return trials


def last_place(row: Row, exact: mpfr, floor: float) -> float:
    """The gap between the floats on either side of `exact`, or 0 for a special value, which must
    be matched bit for bit."""
    if exact == 0 or 0 in row or not all(map(math.isfinite, (float(exact), *row))):
        return 0.0
    return max(math.ldexp(1, gmpy2.get_exp(exact) - 53), math.ulp(floor))


def error(result: float, exact: mpfr, unit: float) -> float:
    """The distance in units. A wrong special value, or a zero of the wrong sign, is infinitely
    far."""
    nearest = float(exact)
    must_match = unit == 0 or result == nearest == 0 or not math.isfinite(result)
    if must_match and repr(result) != repr(nearest):
        return math.inf
    return float(abs(result - exact) / unit) if unit else 0.0


def reference_lines(name: str, groups: list[list[Trial]]) -> list[str]:
    """Lines for `math/tests/accuracy.rs`: the edges, and the worst few of every other group."""
    edge_trials, *drawn = groups
    if FUNCTIONS[name].arity == 2:
        edge_trials = [t for t in edge_trials if all(repr(abs(x)) in PAIR_EDGES for x in t.row)]
    worst = [t for group in drawn for t in heapq.nlargest(6, group, key=lambda t: t.error)]
    lines = [f"{name} {FUNCTIONS[name].bound:g}"]
    for trial in edge_trials + worst:
        nearest = float(trial.exact)
        fields = [*map(repr, trial.row), repr(nearest)]
        if trial.unit:
            rest = float((trial.exact - nearest) / trial.unit)
            fields += [f"{rest:.4f}", str(round(math.log2(trial.unit)))]
        lines.append(" " + " ".join(fields))
    return lines


def show(row: Row) -> str:
    return ", ".join(map(repr, row))


if __name__ == "__main__":
    sys.exit(main())
