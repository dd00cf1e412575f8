"""Derives the constants of `erf.rs`: a polynomial for each of sixteen intervals."""

import mpmath
from mpmath import mpf

from fit import constant, minimax, write

# The intervals are centred on its multiples. One ends at 1, and the last holds 6.
STEP = 0.4
TERMS = 13
POINTS = 80


def main() -> None:
    """Writes the constants."""
    pieces, errors = zip(first_piece(), *map(piece, range(1, 16)), strict=True)
    print("errors of the fits, in ULP:", *(f"{error:.2f}" for error in errors))
    tables = [
        constant(f"C{power}", column, f"Each interval's coefficient of power {power}.")
        for power, column in enumerate(zip(*pieces, strict=True))
    ]
    write(__file__, [constant("STEP", STEP, "The width of an interval."), *tables])


def first_piece() -> tuple[list[float], float]:
    """As `piece`, for the interval at zero, where the error must shrink with x."""
    slope, error = minimax(lambda x: mpmath.erf(x) / x - 1, mpf(0), mpf(STEP) / 2, TERMS - 1)
    return [0.0, *slope], error * 2**53


def piece(index: int) -> tuple[list[float], float]:
    """The polynomial for erf(x) - min(x, 1) in the offset from a centre, and its error in ULP.

    Least squares at Chebyshev's points is close to minimax. Unlike the exchange algorithm it can
    fit the higher coefficients again, once the lower are rounded, with zero inside the interval.
    """
    offsets = [STEP / 2 * mpmath.cospi((n + mpf(0.5)) / POINTS) for n in range(POINTS)]
    points = [index * mpf(STEP) + offset for offset in offsets]
    weights = [mpmath.ldexp(1, 53 - mpmath.frexp(mpmath.erf(x))[1]) for x in points]
    rest = [w * (mpmath.erf(x) - min(x, 1)) for w, x in zip(weights, points, strict=True)]
    basis = [[w * d**n for w, d in zip(weights, offsets, strict=True)] for n in range(TERMS)]
    gram = mpmath.matrix([[mpmath.fdot(row, column) for column in basis] for row in basis])
    coefficients = []
    for power in range(TERMS):
        moments = [mpmath.fdot(row, rest) for row in basis[power:]]
        coefficient = float(mpmath.lu_solve(gram[power:, power:], moments)[0])
        coefficients.append(coefficient)
        rest = [r - coefficient * b for r, b in zip(rest, basis[power], strict=True)]
    return coefficients, float(max(map(abs, rest)))


if __name__ == "__main__":
    main()
