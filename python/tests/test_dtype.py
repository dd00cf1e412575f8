"""`dtype=` is how results are stored. They are computed as ever, and rounded once."""

import pickle

import numpy as np
import pytest

import exprc
from support import DTYPES, assert_same, random_array


@pytest.mark.parametrize("backend", ["jit", "vm"])
@pytest.mark.parametrize("dtype", ["float32", np.float16, ">f4", ">f2", np.dtype("g"), float])
def test_floats_are_rounded_once(rng, dtype, backend):
    f = exprc.compile("(x - y) / (x + y)", dtype=dtype, backend=backend)
    for shape in [0, 1, 9, 5000, (70, 3)]:
        x, y = random_array(rng, shape, "f4"), random_array(rng, shape, "f4")
        expected = ((x.astype("f8") - y) / (x.astype("f8") + y)).astype(dtype)
        for result in [f(x, y), exprc.evaluate(f.source, x=x, y=y, dtype=dtype)]:
            assert result.dtype == dtype
            assert_same(result, expected)


def test_float16_is_not_rounded_by_way_of_float32():
    x = np.full(50, 1 + 2**-11 + 2**-30)
    assert_same(exprc.evaluate("x", x=x, dtype="f2"), np.full(50, 1 + 2**-10, "f2"))


@pytest.mark.parametrize("dtype", [*DTYPES, ">i2"])
def test_single_values_give_numpy_scalars(dtype):
    for source in ["x / 3", "int(x) - 2", "x > 0"]:
        result = exprc.compile(source, dtype=dtype)(3)
        assert type(result) is np.dtype(dtype).type
        assert result == 1
    assert_same(exprc.evaluate("[[x, 0], [0, x]]", x=1, dtype=dtype), np.eye(2, dtype=dtype))


@pytest.mark.parametrize(
    ("source", "x", "index"),
    [("x", 256, None), ("[1, x]", 256, (1,)), ("x", [[1, 2], [256, 3]], (1, 0))],
)
def test_a_value_that_does_not_fit_is_an_error(source, x, index):
    with pytest.raises(exprc.Error, match="uint8, which cannot hold 256") as caught:
        exprc.evaluate(source, x=x, dtype="u1")
    assert caught.value.index == index


@pytest.mark.parametrize("x", [4, [4, 6]])
@pytest.mark.parametrize(
    ("dtype", "expected"),
    [("f4", ["f4", "f4"]), ({"h": "i2"}, ["i2", "?"]), ((None, "u1"), ["f8", "u1"])],
)
def test_several_results(x, dtype, expected):
    results = exprc.compile("h = x / 2; h; x > 0", dtype=dtype)(x)
    assert [np.asarray(result).dtype for result in results.values()] == expected


def test_out_has_its_own_dtype():
    out = np.zeros(2)
    assert exprc.compile("x / 3", dtype="f4")([1, 2], out=out) is out
    assert_same(out, [1 / 3, 2 / 3])


@pytest.mark.parametrize("x", [3, [3, 6]])
@pytest.mark.parametrize(("dtype", "of_slopes"), [("f4", "f4"), ("f2", "f2"), ("i4", "f8")])
def test_slopes_are_stored_as_the_value_is_if_that_is_a_float(x, dtype, of_slopes):
    value, slopes = exprc.compile("x * y / 3", dtype=dtype).gradient(x, 2)
    assert_same(np.asarray(value), (np.array(x) * 2 / 3).astype(dtype))
    np.testing.assert_allclose(slopes[0], 2 / 3, rtol=np.finfo(of_slopes).eps)
    assert slopes.dtype == of_slopes


@pytest.mark.parametrize("dtype", ["c16", "U3", object, "M8[s]", "f8,f8", "flaot", ("f4", "i4")])
def test_other_dtypes_are_refused(dtype):
    with pytest.raises(exprc.Error, match="dtype"):
        exprc.compile("x", dtype=dtype)
    with pytest.raises(exprc.Error, match="dtype"):
        exprc.evaluate("x", x=1, dtype=dtype)


def test_a_key_must_be_a_results():
    with pytest.raises(exprc.Error, match="`dtype` has `z`"):
        exprc.compile("y = x", dtype={"z": "f4"})


def test_an_input_may_be_named_dtype():
    assert exprc.evaluate("dtype + 1", dtype=2) == 3
    assert exprc.evaluate("dtype + 1", {"dtype": 5}) == 6
    assert_same(exprc.compile("dtype + 1", dtype="f4")(dtype=[2]), np.float32([3]))
    for unread in [2, [2], np.ones(3, "f4")]:
        assert_same(exprc.evaluate("x + 1", x=[1], dtype=unread), [2.0])


@pytest.mark.parametrize("dtype", ["f4", ">i2", {"result2": "u1"}])
def test_a_pickle_keeps_it(dtype):
    f = exprc.compile("x + 1; x > 0", dtype=dtype)
    g = pickle.loads(pickle.dumps(f))
    assert [a.dtype for a in g([1]).values()] == [a.dtype for a in f([1]).values()]
    assert f.__reduce__()[1][0]["format"] == 2


def test_a_list_is_as_a_tuple():
    dtype = ["f4", np.int8]
    f = exprc.compile("x; x > 1", dtype=dtype)
    for results in [f([1, 2]), exprc.evaluate(f.source, x=[1, 2], dtype=dtype)]:
        assert [result.dtype for result in results.values()] == dtype
    assert exprc.evaluate("x", x=[1], dtype=["f4"]).dtype == "f4"


def test_repr_shows_it():
    assert repr(exprc.compile("x", dtype="f4")) == "exprc.compile('x', ['x'], dtype='float32')"
    assert repr(exprc.compile("x; 1", dtype=("i1", None))).endswith("dtype={'x': 'int8'})")
