"""Minimax fits, and their text as Rust constants. The scripts in this folder share it."""

from collections.abc import Callable, Sequence
from pathlib import Path

import mpmath
from mpmath import mpf

mpmath.mp.prec = 256

Function = Callable[[mpf], mpf]


def minimax(
    function: Function, low: mpf, high: mpf, count: int, weight: Function = lambda _: mpf(1)
) -> tuple[list[float], float]:
    """The `count` coefficients, lowest first, that keep `weight * (function - polynomial)` least
    on the interval, and that largest error.

    Each coefficient is rounded to a float before the higher ones are fitted again, so they make up
    for its rounding. The ends are never evaluated, so a function may be 0/0 there.
    """
    size = 40 * count
    middle, radius = (mpf(low) + high) / 2, (mpf(high) - low) / 2
    grid = [middle - radius * mpmath.cospi((n + mpf(0.5)) / size) for n in range(size)]
    weights = [abs(weight(x)) for x in grid]
    rest = [function(x) for x in grid]
    coefficients: list[float] = []
    higher: list[mpf] = []
    for power in range(count):
        scaled = [w * abs(x) ** power for w, x in zip(weights, grid)]
        target = [r / x**power for r, x in zip(rest, grid)]
        # Where the interval holds 0 the exchange may not settle, and the last fit is then better.
        fits = [_remez(grid, target, scaled, count - power), *([higher] if higher else [])]
        errors = [max(map(abs, _errors(fit, grid, target, scaled))) for fit in fits]
        lowest, *higher = fits[errors.index(min(errors))]
        coefficient = float(lowest)
        coefficients.append(coefficient)
        rest = [r - coefficient * x**power for r, x in zip(rest, grid)]
    return coefficients, float(max(w * abs(r) for w, r in zip(weights, rest)))


def _remez(grid: list[mpf], target: list[mpf], weights: list[mpf], count: int) -> list[mpf]:
    """The exchange algorithm on a grid."""
    points = [(2 * n + 1) * len(grid) // (2 * count + 2) for n in range(count + 1)]
    for _ in range(30):
        rows = [
            [grid[point] ** power for power in range(count)] + [(-1) ** n / weights[point]]
            for n, point in enumerate(points)
        ]
        *solution, level = mpmath.lu_solve(rows, [target[point] for point in points])
        errors = _errors(solution, grid, target, weights)
        peaks: list[int] = []
        for point, error in enumerate(errors):
            if not peaks or (error < 0) != (errors[peaks[-1]] < 0):
                peaks.append(point)
            elif abs(error) > abs(errors[peaks[-1]]):
                peaks[-1] = point
        while len(peaks) > count + 1:
            peaks.pop(0 if abs(errors[peaks[0]]) < abs(errors[peaks[-1]]) else -1)
        if len(peaks) <= count or max(map(abs, errors)) <= 1.001 * abs(level):
            break
        points = peaks
    return list(solution)


def _errors(fit: list[mpf], grid: list[mpf], target: list[mpf], weights: list[mpf]) -> list[mpf]:
    return [w * (t - mpmath.polyval(fit[::-1], x)) for x, t, w in zip(grid, target, weights)]


def split(value: mpf, parts: int) -> list[float]:
    """Floats whose sum is as near to `value` as so many can be, largest first."""
    floats: list[float] = []
    for _ in range(parts):
        floats.append(float(value))
        value -= floats[-1]
    return floats


def constant(name: str, value: float | Sequence[float], doc: str) -> str:
    """A Rust item. An array of 16 is a `static`, since a lookup table is known by its address."""
    if isinstance(value, float):
        return f"/// {doc}\npub const {name}: f64 = {value!r};\n"
    kind = "static" if len(value) == 16 else "const"
    entries = "".join(f"    {entry!r},\n" for entry in value)
    return f"/// {doc}\n#[rustfmt::skip]\npub {kind} {name}: [f64; {len(value)}] = [\n{entries}];\n"


def write(script: str, items: Sequence[str]) -> None:
    """Writes the constants of the script at that path to the Rust file of the same name."""
    path = Path(script).resolve()
    head = f"//! Written by `math/tools/{path.name}`.\n\n#![allow(clippy::approx_constant)]\n"
    target = path.parent.parent / "src" / "elementary" / "constants" / f"{path.stem}.rs"
    target.write_text("\n".join([head, *items]))
