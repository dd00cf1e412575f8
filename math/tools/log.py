"""The constants of the logarithms and of `pow`."""

from itertools import pairwise

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write

# How far below 1 the first interval starts. With this, the logarithm of a reduced argument never
# has a larger exponent than the whole result, in any of the three bases, so their sum loses little.
BELOW = mpf(249) / 2**14
EDGES = [1 - BELOW] + [1 + mpf(j) / 16 - 2 * BELOW for j in range(1, 17)]


def inverse(low: mpf, high: mpf) -> mpf:
    """The factor that brings the interval nearest to 1, of those that make `z * factor - 1` exact."""
    if low < 1:
        return mpf(1)

    def reach(factor: mpf) -> mpf:
        return max(abs(low * factor - 1), abs(high * factor - 1))

    exact = [
        mpf(n) / 2**bits
        for bits in (5, 6, 7)
        for n in range(1, 2**bits + 1)
        if reach(mpf(n) / 2**bits) < mpf(2) ** (1 - bits)
    ]
    return min(exact, key=reach)


INVERSES = [inverse(low, high) for low, high in pairwise(EDGES)]
RANGES = [(a * c - 1, b * c - 1) for a, b, c in zip(EDGES, EDGES[1:], INVERSES)]
LOW, HIGH = min(low for low, _ in RANGES), max(high for _, high in RANGES)


def head(value: mpf) -> mpf:
    """A multiple of 2^-42, so that the sums of such parts are exact."""
    return mpmath.nint(value * 2**42) / 2**42


def weight(r: mpf) -> mpf:
    """r^2 over the least size of a logarithm whose argument reduces to `r`."""
    sizes = [mpmath.log((1 + r) / c) for c, (a, b) in zip(INVERSES, RANGES) if a <= r <= b]
    return r * r / min(min(abs(size), abs(size - mpmath.log(2))) for size in sizes)


def curve(r: mpf) -> mpf:
    return (mpmath.log1p(r) - r) / r**2


def base(name: str, scale: mpf, series: list[float]) -> list[str]:
    step = scale * mpmath.log(2) / 16
    logs = [-scale * mpmath.log(c) - j * step for j, c in enumerate(INVERSES)]
    return [
        constant(
            f"{name}_HEADS", [float(head(x)) for x in logs], "-log(INVERSES\\[j\\]) - j steps."
        ),
        constant(f"{name}_TAILS", [float(x - head(x)) for x in logs], "What the heads leave."),
        constant(f"{name}_STEP", [float(head(step)), float(step - head(step))], "log(2) / 16."),
        constant(f"{name}_SLOPE", [float(scale), float(scale - float(scale))], "log(e)."),
        constant(f"{name}_SERIES", series, "(log(1 + r) - r log(e)) / r^2."),
    ]


def series(scale: mpf) -> list[float]:
    return minimax(lambda r: scale * curve(r), LOW, HIGH, 9, weight)[0]


def main() -> None:
    scales = {"E": mpf(1), "TWO": 1 / mpmath.log(2), "TEN": 1 / mpmath.log(10)}
    cubic, _ = minimax(lambda r: (curve(r) + 0.5) / r, LOW, HIGH, 10)
    quartic, _ = minimax(lambda r: ((curve(r) + 0.5) / r - mpf(1) / 3) / r, LOW, HIGH, 10)
    write(
        __file__,
        [
            constant("START", float(EDGES[0]), "Where the first of the sixteen intervals starts."),
            constant(
                "INVERSES",
                [float(c) for c in INVERSES],
                f"Short factors that bring each interval within {float(max(-LOW, HIGH)):.3f} of 1.",
            ),
            *[item for name, scale in scales.items() for item in base(name, scale, series(scale))],
            constant("CUBIC", cubic, "(ln(1 + r) - r + r^2 / 2) / r^3."),
            constant("THIRD", split(mpf(1) / 3, 2), "1/3 as a sum."),
            constant("QUARTIC", quartic, "(ln(1 + r) - r + r^2 / 2 - r^3 / 3) / r^4."),
        ],
    )


if __name__ == "__main__":
    main()
