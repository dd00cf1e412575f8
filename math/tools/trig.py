"""Writes the constants of sin, cos and tan."""

from fractions import Fraction
from itertools import count

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write

# The reduction may pick the farther step when an angle is almost halfway between two.
OVERSHOOT = mpf("1.003")


def main() -> None:
    """Derives the tables and fits the polynomials."""
    shortfall = table_shortfall()
    scale = 1 - shortfall
    sines = [float(scale * mpmath.sinpi(mpf(step) / 8)) for step in range(16)]
    cosines = sines[4:] + sines[:4]
    rises, runs = zip(*(slope(step) for step in range(16)))

    def sine(z: mpf) -> mpf:
        return (mpmath.sinc(mpmath.sqrt(z)) - 1) / scale / z

    def cosine(z: mpf) -> mpf:
        return (mpmath.cos(mpmath.sqrt(z)) - 1) / scale / z

    def tangent(z: mpf) -> mpf:
        return (mpmath.tan(mpmath.sqrt(z)) / mpmath.sqrt(z) - 1) / z

    reach = (OVERSHOOT * mpmath.pi / 16) ** 2
    sin, _ = minimax(sine, mpf(0), reach, 4, lambda z: z)
    cos, _ = minimax(cosine, mpf(0), reach, 5, lambda z: z)
    tan, _ = minimax(tangent, mpf(0), reach / 4, 5, lambda z: z)
    # With exactly the shortfall as its first term, the sine of a subnormal rounds back to it.
    first = float(shortfall)
    write(
        __file__,
        [
            constant("HALF_PI", split(mpmath.pi / 2, 3), "π/2 as a sum."),
            constant("SINES", [-0.0, *sines[1:]], "`scale * sin(nπ/8)`, for a scale just below 1."),
            constant("COSINES", cosines, "`scale * cos(nπ/8)`."),
            constant("SIN", [first, *sin], "`sin(r) / (scale * r) - 1` in powers of r²."),
            constant("COS", [first, *cos], "`cos(r) / scale - 1` in powers of r²."),
            constant("RISES", [-0.0, *rises[1:]], "The numerators of `tan(nπ/16)`."),
            constant("RUNS", runs, "The denominators of `tan(nπ/16)`."),
            constant("TAN", tan, "`(tan(r) - r) / r³` in powers of r²."),
            *windows(),
        ],
    )


def windows() -> list[str]:
    """The bits of 2/π that matter to a huge angle, for each run of 64 exponents."""
    with mpmath.workprec(1500):
        rows = [split(mpmath.ldexp(2 / mpmath.pi, 64 * k) % 2**53, 5) for k in range(16)]
    return [
        constant(f"WINDOWS_{place}", parts, f"Part {place} of `2^(64k) * 2/π mod 2^53` as a sum.")
        for place, parts in enumerate(zip(*rows))
    ]


def table_shortfall() -> mpf:
    """The least `1 - scale` for which the scale times each sine of the table is almost a float."""
    # In ULP. The smallest sine has the least room, since results cancel against it.
    tolerances = {1: 0.02, 2: 0.1, 3: 0.1}

    def fits(shortfall: mpf, step: int) -> bool:
        mantissa, _ = mpmath.frexp((1 - shortfall) * mpmath.sinpi(mpf(step) / 8))
        units = mpmath.ldexp(mantissa, 53)
        return bool(abs(units - mpmath.nint(units)) < tolerances[step])

    candidates = (mpmath.ldexp(units, -53) for units in count(1))
    return next(c for c in candidates if all(fits(c, step) for step in tolerances))


def slope(step: int) -> tuple[float, float]:
    """Two floats whose ratio is `tan(step * pi / 16)` to about 100 bits."""
    if step == 8:
        return 1.0, 0.0
    ratio = Fraction(str(mpmath.tan(step * mpmath.pi / 16))).limit_denominator(2**50)
    unit = 2 ** (ratio.denominator.bit_length() - 1)
    return ratio.numerator / unit, ratio.denominator / unit


if __name__ == "__main__":
    main()
