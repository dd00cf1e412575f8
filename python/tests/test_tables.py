"""An array input is one table for all elements."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest

import exprc
from support import DTYPES, LAYOUTS, assert_same, laid_out

HORNER = "s = 0; for k in 0..len(c) { s = s*x + c[k] }; s"


def test_a_table_does_not_broadcast():
    source = "c[0] + c[1]*x"
    assert_same(exprc.evaluate(source, c=[1, 2], x=[0, 1, 2]), [1.0, 3.0, 5.0])
    assert_same(exprc.evaluate(source, c=[1, 2], x=[[3], [4]]), [[7.0], [9.0]])
    assert_same(exprc.evaluate(source, c=[1, 2], x=[]), np.zeros(0))
    assert exprc.evaluate(source, c=(1, 2), x=np.float32(3)) == 7


@pytest.mark.parametrize(
    "options", [{}, {"simd": "128"}, {"simd": "off"}, {"backend": "vm"}, {"backend": "tree"}]
)
def test_one_formula_takes_any_size(rng, options):
    f = pickle.loads(pickle.dumps(exprc.compile(HORNER, ["x", "c"], **options)))
    for size in [3, 0, 1, 16, 17, 2, 40, 3]:
        c = rng.normal(size=size)
        for x in [rng.normal(size=5), rng.normal(size=(70, 3)).T, rng.normal(size=3000)]:
            assert_same(f(x, c), np.polyval(c, x))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("cell", "result"), [("float", "f8"), ("int", "i8"), ("bool", "?")])
def test_every_dtype_in_every_layout(rng, cell, result, dtype, layout):
    m = rng.integers(0, 2 if cell == "bool" else 100, (19, 31)).astype(dtype)
    i, j = np.ogrid[:19, :31]
    source = f"{cell} m[][]; int i, j; m[i][j]"
    assert_same(exprc.evaluate(source, m=laid_out(m, layout), i=i, j=j), m.astype(result))


def test_a_table_of_the_inputs_type_is_not_copied():
    f, table = exprc.compile("t[i]", ["t", "i"]), np.arange(1e6)
    tracemalloc.start()
    try:
        assert f(table, 7) == 7
        assert_same(f(table, [1, 999_999], out=np.zeros(2)), [1.0, 999_999.0])
        assert tracemalloc.get_traced_memory()[1] < table.nbytes / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("size", [4, 9000])
def test_out_may_be_the_table(size):
    t = np.arange(float(size))
    exprc.evaluate("t[len(t) - 1 - i]", t=t, i=t[::-1][::-1], out=t)
    assert_same(t, np.arange(float(size))[::-1])
    exprc.evaluate("t[0] + x", t=t, x=t[::-1], out=t)
    assert_same(t, size - 1 + np.arange(float(size)))


def test_interp_is_numpys(rng):
    xs, ys, x = np.sort(rng.random(50)), rng.random(50), rng.uniform(-0.2, 1.2, 999)
    result = exprc.evaluate("interp(x, xs, ys)", x=x, xs=xs, ys=ys)
    np.testing.assert_allclose(result, np.interp(x, xs, ys), rtol=1e-13)


def test_a_declared_size_is_an_input_only_if_it_is_given():
    source = "float c[2]; c[1] + x"
    assert exprc.evaluate(source, x=1) == exprc.compile(source)(1) == 1
    assert exprc.evaluate(source, x=1, c=[2, 3]) == 4
    assert exprc.evaluate(source, {"c": [2, 3]}, x=1) == 4
    assert exprc.compile(source, ["c", "x"])([2, 3], 1) == 4
    assert exprc.evaluate("float c[2]; c[0] = x; c[1]", x=1, c=[2, 3]) == 0


def test_a_table_may_have_a_constants_name():
    assert exprc.evaluate("tau[1] + pi", tau=[1, 2], e="unread") == 2 + np.pi


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_and_series(library):
    frame = library.DataFrame({"x": [0.5, 1.5, 9.0]})
    knots = library.DataFrame({"xs": [0, 1, 2], "ys": [0.0, 10.0, 30.0]})
    result = exprc.evaluate("interp(x, xs, ys)", frame, xs=knots["xs"], ys=knots["ys"])
    assert_same(result, [5.0, 20.0, 30.0])


def test_gradients_are_along_the_other_inputs():
    value, slopes = exprc.compile("c[0] + c[1]*x", ["c", "x"]).gradient([1, 2], [3, 4])
    assert_same(value, [7.0, 9.0])
    assert_same(slopes, [[2.0, 2.0]])


@pytest.mark.parametrize("x", [1, [], [1, 2]])
@pytest.mark.parametrize(
    ("source", "table", "message"),
    [
        ("table[0] + x", 1.5, "the single value 1.5"),
        ("table[0] + x", np.array(2), "the single value 2"),
        ("table[0] + x", [[1, 2]], r"float\[1\]\[2\]"),
        ("table[0][0] + x", [1, 2], r"float\[2\]"),
        ("float table[3]; table[0] + x", [1, 2], r"float\[3\].*float\[2\]"),
        ("int table[]; table[0] + x", [1, 2.5], "cannot hold 2.5"),
        ("int table[]; table[0] + x", np.uint64([1, 2**63]), "too large"),
        ("bool table[]; table[0] ? x : 0", [1, 2], "cannot hold 2"),
        ("table[0] + x", ["a"], "text"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_by_name(source, table, message, x):
    f = exprc.compile(source, ["x", "table"])
    for call in [f, f.explain]:
        with pytest.raises(exprc.Error, match=f"(?s)`table`.*{message}") as caught:
            call(x, table)
        assert caught.value.kind == "argument"


def test_an_index_out_of_range_names_its_element():
    i = np.zeros((50, 3), int)
    i[40, 1] = 2
    with pytest.raises(exprc.Error) as caught:
        exprc.evaluate("t[i]", t=[1, 2], i=i)
    assert (caught.value.kind, caught.value.index) == ("index", (40, 1))


def test_rounded_ints_are_named_among_tables():
    large = 2**60 + 1
    with pytest.warns(exprc.Warning) as caught:
        exprc.evaluate("t[0] + u[0] + x + y", t=[1.0], u=[large], x=[1, 2], y=[1, large])
    assert "for `u`" in str(caught[0].message) and "for `y`" in str(caught[1].message)
    assert all("`int u[], y`" in str(one.message) for one in caught)
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x / max(a)", r"`float a\[\]`"),
        ("sum(a[1]) + x", r"`float a\[\]\[\]`"),
        ("x - x[0]", "this makes it an array"),
        ("x / len(x)", "this makes it an array"),
        ("float a[3]; a[0] + x", "`a` is an input because.*rename it"),
    ],
)
def test_a_mix_up_of_tables_and_columns_is_explained(source, message):
    with pytest.raises(exprc.Error, match=message):
        exprc.evaluate(source, pd.DataFrame({"x": [1.0, 2.0], "a": [3.0, 4.0]}))


def test_a_column_of_text_that_takes_the_place_of_zeros_is_explained():
    with pytest.raises(exprc.Error, match="`a` is an input because"):
        exprc.evaluate("float a[3]; a[0] + x", {"x": 1, "a": ["p", "q"]})
