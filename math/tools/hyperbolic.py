"""Derives the constants of `hyperbolic.rs`."""

import mpmath
from mpmath import mpf

from fit import constant, minimax, split, write


def main() -> None:
    """Writes the constants."""
    step = mpmath.log(2) / 2
    head, tail = split(step, 2)
    coth, coth_error = minimax(
        lambda z: (mpmath.sqrt(z) * mpmath.coth(mpmath.sqrt(z)) - 1) / z,
        mpf(0),
        (step / 2) ** 2,
        5,
        lambda z: z,
    )
    sinh, sinh_error = minimax(
        lambda z: (mpmath.sinh(mpmath.sqrt(z)) / mpmath.sqrt(z) - 1) / z,
        mpf(0),
        mpf(1),
        7,
        lambda z: z,
    )
    reach = mpf("1.0001") * step / 16
    # This form of (exp r - 1 - r) / r² has no 0/0 in the middle of the interval.
    series, series_error = mpmath.chebyfit(
        lambda r: mpmath.hyp1f1(1, 3, r) / 2, [-reach, reach], 6, error=True
    )
    errors = {"coth": coth_error, "sinh": sinh_error, "expm1": float(series_error * reach)}
    print("relative errors:", *(f"{name} {error:.1e}" for name, error in errors.items()))
    write(
        __file__,
        [
            constant("HALF_LN_2", head, "ln(2) / 2."),
            constant("HALF_LN_2_TAIL", tail, "What `HALF_LN_2` lacks."),
            constant("COTH", coth, "(r coth r - 1) / r² in powers of r², for |r| up to ln(2) / 4."),
            constant("SINH", sinh, "(sinh x - x) / x³ in powers of x², for |x| up to 1."),
            constant(
                "EXPM1",
                [float(coefficient) for coefficient in reversed(series)],
                "(exp r - 1 - r) / r², for |r| up to ln(2) / 32.",
            ),
        ],
    )


if __name__ == "__main__":
    main()
