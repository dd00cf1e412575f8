"""Formulas written for numexpr, beside numexpr itself."""

import numexpr
import numpy as np
import pandas as pd
import polars as pl
import pytest

import exprc
from support import assert_same

EXACT = [
    "2*a + 3*b",
    "a*b - 4.1*a > 2.5*b",
    "-a**2 + b**2",
    "a // b",
    "where(a > b, a, b)",
    "where((a > 0.2) & (b < 0.7), a, -b)",
    "(a > 0.5) | (b > 0.5) & (c > 0)",
    "~(a > 0.5) & ~(b > 0.5)",
    "~((a == b) | (c != 0))",
    "(a > 0.5) * b",
    "flag & (a > 0.5)",
    "~flag",
    "where(flag, a, b)",
    "floor(c) + ceil(c) * abs(c)",
    "sqrt(a)",
    "maximum(a, c) - minimum(b, c)",
    "copysign(a, c) * ones_like(b) + copy(b)",
    "nextafter(a, c)",
    "signbit(c) & True",
    "isnan(sqrt(c)) | isinf(a) | ~isfinite(b)",
]
FUNCTIONS = "sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arctanh"
FUNCTIONS += " log log2 log10 log1p exp expm1"
CLOSE = [
    *(f"{function}(a)" for function in FUNCTIONS.split()),
    "arccosh(1 + a)",
    "arctan2(c, a)",
    "hypot(a, c)",
    "a**b",
    "a**-3 + b**0.5",
    "2**a**b",
    "sin(a)**2 + cos(b)**2",
]


@pytest.fixture
def data(rng):
    a, b, c = rng.random((3, 3000))
    return {"a": a, "b": b, "c": 8 * c - 4, "flag": rng.random(3000) < 0.5}


@pytest.mark.parametrize("source", EXACT)
def test_same_bits(data, source):
    assert_same(exprc.evaluate(source, data), numexpr.evaluate(source, data))


@pytest.mark.parametrize("source", CLOSE)
def test_same_within_rounding(data, source):
    # Each side rounds its elementary functions in its own way.
    np.testing.assert_array_max_ulp(exprc.evaluate(source, data), numexpr.evaluate(source, data), 4)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series])
def test_masks_are_conditions(column):
    data = {"is set": column([True, False]), "m": column([True, True]), "x": [1, 2]}
    assert_same(exprc.evaluate("where(`is set` & m & on, x, -x)", data, on=True), [1.0, -2.0])


def test_a_number_is_no_mask_even_after_a_mask_had_its_name():
    assert exprc.evaluate("where(m, 1, 2)", m=np.False_) == 2
    with pytest.raises(exprc.Error, match="`m` has type bool"):
        exprc.evaluate("where(m, 1, 2)", m=[0.5])


def test_comparisons_beside_an_ampersand_need_brackets(data):
    with pytest.raises(exprc.Error, match="needs brackets"):
        exprc.evaluate("a > 0 & b > 0", data)
