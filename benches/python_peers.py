"""Time the Python package beside NumPy, numexpr and Numba, on one thread.

Prints a Markdown table, and with --chart draws it. Every engine returns a new array.
"""

import argparse
import math
import re
import statistics
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numexpr
import numpy as np

import exprc

Function = Callable[..., Any]
ENGINES = ["NumPy", "numexpr", "Numba", "exprc"]


def engines(text: str, names: list[str]) -> dict[str, Function]:
    """The engines that have every function of the formula."""
    python = text.replace("^", "**")
    function = f"lambda {', '.join(names)}: {python}"
    types = ", ".join("float64" for _ in names)
    found: dict[str, Function] = {
        "Numba": numba.vectorize([f"float64({types})"])(eval(function, dict(vars(math)))),
        "exprc": exprc.compile(text, names, threads=1),
    }
    if "erf" not in text:
        python = re.sub(r"\bpi\b", str(math.pi), python.replace("asin", "arcsin"))
        found["NumPy"] = eval(function, dict(vars(np)))
        found["numexpr"] = numexpr.NumExpr(python, [(name, np.float64) for name in names])
    return found


def race(jobs: dict[str, Function], calls: int) -> dict[str, float]:
    """The seconds of one call, from the best of rounds in which the jobs take turns.

    A turn starts with a call that is not timed, which brings the job's data into the caches.
    """
    rounds = [
        {name: timeit.timeit(job, setup=job, number=calls) for name, job in jobs.items()}
        for _ in range(15)
    ]
    return {name: min(times[name] for times in rounds) / calls for name in jobs}


def chart(speed_ups: dict[str, float], rows: int) -> str:
    left, unit, height = 110, 480 / max(speed_ups.values()), 22 * len(speed_ups) + 45
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="650" height="{height}" '
            'font-family="sans-serif" font-size="13">'
        ),
        '<rect width="100%" height="100%" fill="white"/>',
        f'<text x="{left}" y="20">Speed-up over the fastest Python peer, {rows:,} rows</text>',
    ]
    for place, (name, ratio) in enumerate(speed_ups.items()):
        top, width = 34 + 22 * place, ratio * unit
        parts += [
            f'<text x="{left - 8}" y="{top + 13}" text-anchor="end">{name}</text>',
            f'<rect x="{left}" y="{top}" width="{width:.0f}" height="16" fill="#3b75af"/>',
            f'<text x="{left + width + 6:.0f}" y="{top + 13}">{ratio:.1f}</text>',
        ]
    line = f'<path d="M{left + unit:.0f} 30V{height - 8}" stroke="#333" stroke-dasharray="3"/>'
    return "\n".join([*parts, line, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=16_384)
    parser.add_argument("--chart", type=Path, help="an SVG file to write")
    arguments = parser.parse_args()
    numexpr.set_num_threads(1)
    data = dict(zip("xyzw", np.random.default_rng(0).uniform(0.5, 1.5, (4, arguments.rows))))

    print(f"| ns a row | {' | '.join(ENGINES)} | fastest peer / exprc |\n|---|{'--:|' * 5}")
    speed_ups: dict[str, float] = {}
    for line in Path(__file__).with_name("formulas.tsv").read_text().splitlines()[1:]:
        name, text = line.split("\t")
        names = list(exprc.compile(text).inputs)
        columns = [data[input_name].copy() for input_name in names]
        jobs: dict[str, Function] = {
            engine: partial(run, *columns) for engine, run in engines(text, names).items()
        }
        for job in jobs.values():
            np.testing.assert_allclose(job(), jobs["exprc"](), rtol=1e-9, atol=1e-10)
        times = race(jobs, max(1, 500_000 // arguments.rows))
        peers = [time for engine, time in times.items() if engine != "exprc"]
        speed_ups[name] = min(peers) / times["exprc"]
        cells = [f"{times[e] * 1e9 / arguments.rows:.2f}" if e in times else "-" for e in ENGINES]
        print(f"| {name} | {' | '.join(cells)} | {speed_ups[name]:.2f} |")
    print(f"\nGeometric mean: {statistics.geometric_mean(speed_ups.values()):.2f}.")

    x, axpy = np.ones(10), exprc.compile("2*x + 3*y")
    small = race({"exprc": partial(axpy, x, x), "numpy.add": partial(np.add, x, x)}, 20_000)
    print("A call on 10 rows:", ", ".join(f"{k} {v * 1e6:.2f} µs" for k, v in small.items()))
    if arguments.chart:
        arguments.chart.write_text(chart(speed_ups, arguments.rows))


if __name__ == "__main__":
    main()
