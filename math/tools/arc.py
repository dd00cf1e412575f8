"""Derives the constants of asin, acos, atan and atan2."""

import itertools
import math

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write

# A little under 1, so that an interval starts just after its angles pass 1/8 and 1/4. Just before,
# the last place of the result is half as large.
SCALE = 0.97
OFFSET = 0.25


def main() -> None:
    pivots, angles, reach = table()
    # Only the first intervals have a result as small as the reduced argument.
    atan, atan_error = minimax(
        lambda z: (mpmath.atan(mpmath.sqrt(z)) / mpmath.sqrt(z) - 1) / z,
        mpf(0),
        reach**2,
        6,
        lambda z: z if z < edge(2) ** 2 else z / 4,
    )
    asin, asin_error = minimax(
        lambda z: (mpmath.asin(mpmath.sqrt(z) / 2) / (mpmath.sqrt(z) / 2) - 1) / z,
        mpf(0),
        mpf(1),
        12,
        # At the end lie 30 and 60 degrees, which are close to ties and must round correctly.
        lambda z: z if z < 0.9999 else 16 * z,
    )
    print(f"atan: 2^{math.log2(atan_error):.1f}, asin: 2^{math.log2(asin_error):.1f}")
    high, low = split(mpmath.pi, 2)
    write(
        __file__,
        [
            constant("PI_REST", low / high, "What `PI` lacks of π, as a fraction of `PI`."),
            constant(
                "ASIN", asin[0], "`asin(s) = s + s z (ASIN + z O(z²) + z² E(z²))`, `z = 4s²`."
            ),
            constant("ASIN_ODD", asin[1::2], "`O` of [`ASIN`]."),
            constant("ASIN_EVEN", asin[2::2], "`E` of [`ASIN`]."),
            constant("ATAN", atan, f"`atan(t) = t + t³ P(t²)` for `|t| <= {float(reach):.3f}`."),
            constant("SCALE", SCALE, "Each quarter binade of `x SCALE + OFFSET` has a pivot."),
            constant("OFFSET", OFFSET, "See [`SCALE`]."),
            constant("LAST", float(edge(15) * SCALE + OFFSET), "Where the last quarter starts."),
            constant("PIVOTS", rotate(pivots), "The tangents of [`ANGLES`], to 62 bits."),
            constant("ANGLES", rotate(angles), "Multiples of 2^-51, so `PI` less each is exact."),
        ],
    )


def edge(place: int) -> mpf:
    """The least tangent in the interval."""
    return OFFSET * (2 ** (place // 4) * (1 + mpf(place % 4) / 4) - 1) / SCALE


def table() -> tuple[list[float], list[float], mpf]:
    """Each interval's pivot and angle, and the largest reduced argument."""
    ends = [mpmath.atan(edge(place)) for place in range(16)] + [mpmath.pi / 2]
    pairs = [(0.0, 0.0)] * 2 + [
        pivot((low + high) / 2) for low, high in itertools.pairwise(ends[2:])
    ]
    reach = max(mpmath.tan(high - angle) for high, (_, angle) in zip(ends[1:], pairs))
    return [tangent for tangent, _ in pairs], [angle for _, angle in pairs], reach * 1.0001


def pivot(near: mpf) -> tuple[float, float]:
    """A tangent and its angle that are both almost exactly floats, so neither needs a low part."""
    steps = int(near * 2**51)
    while True:
        angle = mpf(steps) / 2**51
        tangent = float(mpmath.tan(angle))
        if abs(mpmath.atan(tangent) - angle) < angle / 2**62:
            return tangent, float(angle)
        steps += 1_000_003


def rotate(entries: list[float]) -> list[float]:
    """Puts each entry where two bits of exponent and two of significand name it."""
    first = 4 * (1023 + round(math.log2(OFFSET)))
    return [entries[(place - first) % 16] for place in range(16)]


if __name__ == "__main__":
    main()
