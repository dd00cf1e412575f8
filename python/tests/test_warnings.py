"""A formula's warnings are Python's, and point at the caller."""

import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exprc
from support import LAYOUTS, laid_out

# A time in nanoseconds.
INEXACT = 1_700_000_000_000_000_001


def this_line() -> int:
    return inspect.stack()[1].lineno


def test_compile_warns_at_the_callers_line():
    with pytest.warns(exprc.Warning, match="remainder") as caught:
        f, line = exprc.compile("1 + 7% x"), this_line()
    (only,) = caught
    assert (only.filename, only.lineno) == (__file__, line)
    assert isinstance(only.message, UserWarning)
    assert (only.message.line, only.message.column) == (1, 5)
    assert f(4) == 4


@pytest.mark.parametrize("more", [{}, {"e": 1}])
def test_evaluate_warns_once_a_call_even_from_its_cache(more):
    for _ in range(2):
        with pytest.warns(exprc.Warning) as caught:
            value, line = exprc.evaluate("0*e + 9% x", x=4, **more), this_line()
        assert value == 1
        assert [(one.filename, one.lineno) for one in caught] == [(__file__, line)]


def test_a_warning_can_be_made_an_error():
    with warnings.catch_warnings():
        warnings.simplefilter("error", exprc.Warning)
        for _ in range(2):
            with pytest.raises(exprc.Warning, match="date"):
                exprc.evaluate("x > 2024-12-25", x=1)


def test_a_formula_warns_only_when_it_is_compiled():
    with pytest.warns(exprc.Warning):
        f = exprc.compile("x * 7% 4")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        g = pickle.loads(pickle.dumps(f))
        assert g(1) == g.gradient(1)[0] == 3


def test_triple_quoted_programs():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        f = exprc.compile("""
            y = 2*x
                + 1
            -y
        """)
    assert f(1) == -3
    with pytest.warns(exprc.Warning, match="new statement"):
        exprc.compile("""
            y = 2*x
            + 1
        """)


def test_a_star_import_leaves_the_built_in_class_alone():
    assert "Warning" not in exprc.__all__


def test_nanosecond_times_say_to_declare_ints():
    t = INEXACT + np.arange(100)
    with pytest.warns(exprc.Warning) as caught:
        _, line = exprc.evaluate("t - t0", t=t, t0=t[0]), this_line()
    assert [(one.filename, one.lineno) for one in caught] == [(__file__, line)] * 2
    assert [one.message.column for one in caught] == [1, 5]
    assert all("`int t, t0`" in str(one.message) for one in caught)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert exprc.evaluate("int t, t0; t - t0", t=t, t0=t[0]).tolist() == list(range(100))


@pytest.mark.parametrize(
    "t",
    [
        INEXACT,
        -INEXACT,
        2**53 + 1,
        2**64 + 1,
        np.int64(INEXACT),
        np.uint64(2**64 - 1),
        np.array(INEXACT),
        [INEXACT],
        [1, INEXACT],
        [[0.5], [INEXACT]],
        (-1, 2**63 + 1),
        pd.Series([1, INEXACT]),
        pd.Series([None, INEXACT], dtype="Int64"),
        pl.Series([None, INEXACT]),
    ],
)
@pytest.mark.parametrize("x", [1.0, [[1.0]], np.ones((3, 1, 1))])
def test_any_rounded_int_warns_once_at_the_callers_line(t, x):
    f = exprc.compile("t * x")
    for call in [f, f.gradient]:
        with pytest.warns(exprc.Warning, match="`t` is rounded") as caught:
            _, line = call(t, x), this_line()
        assert [(one.filename, one.lineno) for one in caught] == [(__file__, line)]


@pytest.mark.parametrize("options", [{}, {"simd": "128"}, {"simd": "off"}, {"backend": "vm"}])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["i8", "u8"])
def test_one_rounded_element_is_found_anywhere(dtype, layout, options):
    f = exprc.compile("log(t) + x", **options)
    for shape, index in [(7, 6), (5000, 0), (5000, 4999), (90_000, 50_001), ((40, 1), (39, 0))]:
        t = np.ones(shape, dtype)
        t[index] = 2**53 + 1
        with pytest.warns(exprc.Warning, match="`t`") as caught:
            f(laid_out(t, layout), np.ones(1100) if t.ndim == 2 else 1)
        assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_ints_that_floats_hold_do_not_warn():
    exact = [0, 2**53, -(2**53), 2**53 + 2, 2**62, -(2**63)]
    f = exprc.compile("t / 2", ["t", "unread"])
    for t in [
        *exact,
        2**100,
        exact,
        [*exact, 1e300],
        np.repeat(exact, 99),
        np.uint64([2**63] * 99),
    ]:
        np.testing.assert_array_equal(f(t, INEXACT), np.array(t, float) / 2)
    assert f.explain(np.full(99, INEXACT), 0).vectorized


def test_a_declared_int_is_not_rounded_by_a_float_beside_it():
    with pytest.raises(exprc.Error, match="`t` has an int that NumPy rounds"):
        exprc.evaluate("int t; t", t=[INEXACT, 1.0])


@pytest.mark.parametrize("x", [1.5, np.linspace(0, 3, 50)])
def test_points_out_of_order_for_interp_warn(x):
    f = exprc.compile("interp(x, xs, ys)")
    with pytest.warns(exprc.Warning, match="has 1 at index 2, after 2"):
        f(x, xs=[0, 2, 1, 3], ys=[3, 1, 2, 0])
    with pytest.warns(exprc.Warning, match="has nan at index 1"):
        f(x, xs=[0, np.nan, 1, 3], ys=[3, 1, 2, 0])
    shuffled = np.r_[-1, np.random.default_rng(1).uniform(0, 3, 100_000), 4]
    with pytest.warns(exprc.Warning, match="increasing order"):
        f(x, xs=shuffled, ys=shuffled)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        f(x, xs=np.sort(shuffled), ys=shuffled)


@pytest.mark.parametrize("kind", [int, np.int64, np.uint64, np.array])
def test_following_the_advice_keeps_every_digit(kind):
    t = 1_700_000_000_000_000_000 + np.arange(3)
    values = {"t": t, "t0": kind(t[0])}
    with pytest.warns(exprc.Warning, match="`int t, t0`"):
        exprc.evaluate("t - t0", values)
    for source in ["int t; t - t0", "int t; t > t0"]:
        with pytest.warns(exprc.Warning, match="`int t0`"):
            exprc.evaluate(source, values)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert exprc.evaluate("int t, t0; t - t0", values).tolist() == [0, 1, 2]


@pytest.mark.parametrize("first", [1, INEXACT])
def test_a_missing_int_is_named(first):
    for t in [pd.Series([first, None], dtype="Int64"), pl.Series([first, None])]:
        with pytest.raises(exprc.Error, match="`t`.*missing value") as caught:
            exprc.evaluate("int t; t", t=t)
        assert caught.value.index == (1,)
