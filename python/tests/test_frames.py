"""Series, data frames and other tables."""

from types import MappingProxyType

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exprc
from support import assert_same


def structured(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


@pytest.mark.parametrize("table", [dict, MappingProxyType, pd.DataFrame, pl.DataFrame, structured])
def test_tables(rng, table):
    price, count = rng.random(2000), rng.integers(0, 9, 2000)
    data = table({"unit price": price, "count": count, "e": -price, "note": ["text"] * 2000})
    assert_same(exprc.evaluate("`unit price` * count", data), price * count)
    assert_same(exprc.evaluate("`unit price` * count", data, count=2), price * 2)
    assert_same(exprc.evaluate("e * pi", data), -price * np.pi)
    with pytest.raises(exprc.Error, match="absent"):
        exprc.evaluate("count + absent", data)


@pytest.mark.parametrize("series", [pd.Series, pl.Series])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i8", "u1", "?"])
def test_series(rng, series, dtype):
    x = rng.integers(0, 5, 2000).astype(dtype)
    assert_same(exprc.evaluate("x / 3", x=series(x)[5::2]), x[5::2].astype("f8") / 3)


def test_a_pandas_index_is_ignored():
    a, b = pd.Series([1, 2], index=[0, 1]), pd.Series([10, 20], index=[1, 0])
    assert_same(exprc.evaluate("a + b", a=a, b=b), [11.0, 22.0])


def test_a_polars_series_in_chunks():
    x = pl.concat([pl.Series([1.0, 2.0]), pl.Series([3.0])], rechunk=False)
    assert_same(exprc.evaluate("-x", x=x), [-1.0, -2.0, -3.0])


@pytest.mark.parametrize(
    "x",
    [
        *(pd.Series([1, None], dtype=t) for t in ["Float64", "Int64", "float64[pyarrow]"]),
        *(pl.Series([1, None], dtype=t) for t in [pl.Float64, pl.Int64]),
    ],
)
def test_a_missing_number_is_nan(x):
    assert_same(exprc.evaluate("x + 1", x=x), [2.0, np.nan])


@pytest.mark.parametrize("x", [pd.Series(["1"]), pl.Series(["1"]), pl.Series([True, None])])
def test_series_that_are_not_numbers(x):
    with pytest.raises(exprc.Error, match="price"):
        exprc.evaluate("price + 1", price=x)
