"""The constants of the exponentials."""

import struct

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write


def without_index(value: float, index: int) -> float:
    """The float whose bits are those of `value`, less `index` in the top four of the fraction."""
    (bits,) = struct.unpack("<Q", struct.pack("<d", value))
    return float(struct.unpack("<d", struct.pack("<Q", bits - (index << 48)))[0])


def main() -> None:
    ln2 = mpmath.log(2)
    powers = [mpf(2) ** (mpf(j) / 16) for j in range(16)]
    # With 38 bits, its product with any count of sixteenths is exact.
    step = mpmath.nint(ln2 / 16 * 2**42) / 2**42
    reach = mpf("1.0001") / 32
    natural, _ = minimax(lambda r: mpmath.expm1(r) / r, -reach * ln2, reach * ln2, 6, lambda r: r)
    binary, _ = minimax(lambda r: mpmath.expm1(r * ln2) / r, -reach, reach, 6, lambda r: r)
    write(
        __file__,
        [
            constant(
                "HEADS",
                [without_index(float(power), j) for j, power in enumerate(powers)],
                "2^(j/16), with `j << 48` taken from its bits.",
            ),
            constant(
                "TAILS",
                [float(power / float(power) - 1) for power in powers],
                "The relative error of rounding 2^(j/16).",
            ),
            constant("STEPS_PER_UNIT", split(16 / ln2, 1)[0], "16 / ln 2."),
            constant("STEP", [float(step), float(ln2 / 16 - step)], "ln 2 / 16, in two parts."),
            constant("NATURAL", natural, "(e^r - 1) / r for |r| <= ln 2 / 32."),
            constant("BINARY", binary, "(2^r - 1) / r for |r| <= 1 / 32."),
        ],
    )


if __name__ == "__main__":
    main()
