"""Derives the constants of `hyperbolic.rs`."""

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write


def main() -> None:
    """Writes the constants."""
    step = mpmath.log(2) / 2
    head, tail = split(step, 2)
    coth, error = minimax(
        lambda z: (mpmath.sqrt(z) * mpmath.coth(mpmath.sqrt(z)) - 1) / z,
        mpf(0),
        (step / 2) ** 2,
        5,
        lambda z: z,
    )
    print(f"error of r coth r: {error:.1e}")
    write(
        __file__,
        [
            constant("HALF_LN_2", head, "ln(2) / 2."),
            constant("HALF_LN_2_TAIL", tail, "What `HALF_LN_2` lacks."),
            constant("COTH", coth, "(r coth r - 1) / r² in powers of r², for |r| up to ln(2) / 4."),
        ],
    )


if __name__ == "__main__":
    main()
