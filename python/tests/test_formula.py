"""Calls, results, errors and what a formula shows of itself."""

import json
import pickle
import sys
from functools import partial
from importlib.metadata import version
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest

import exprc
from support import assert_same


def test_inputs_are_in_order_of_first_use_unless_listed():
    assert exprc.compile("b - a*pi").inputs == ("b", "a")
    f = exprc.compile("b - a", ["a", "unused", "b"])
    assert f.inputs == ("a", "unused", "b")
    assert f(1, 0, 5) == f(1, b=5, unused=0) == f(b=5, unused=0, a=1) == 4


@pytest.mark.parametrize("name", ["source", "data", "self", "threads", "θ"])
def test_an_input_may_have_any_name(name):
    assert exprc.evaluate(f"{name} + 1", **{name: 2}) == 3
    assert exprc.compile(f"{name} + 1")(**{name: 2}) == 3


def test_the_cache_tells_a_constant_from_an_input():
    for _ in range(2):
        assert exprc.evaluate("e * x", x=1) == np.e
        assert exprc.evaluate("e * x", x=1, e=5, extra="ignored") == 5


@pytest.mark.parametrize(("source", "expected"), [("x/2", 1.5), ("int(x)", 3), ("x > 0", True)])
def test_result_types(source, expected):
    f = exprc.compile(source)
    assert type(f(3)) is type(expected)
    assert f(3) == expected
    assert_same(f([3]), [expected])


def test_several_results_by_name(rng):
    f, x = exprc.compile("s = x + 1; s; x > 0.5; s; n = int(9*x)"), rng.random((30, 40))
    expected = {"s": x + 1, "result": x > 0.5, "result2": x + 1, "n": (9 * x).astype("i8")}
    results = f(x)
    assert f.outputs == tuple(results) == tuple(expected)
    for key, value in expected.items():
        assert_same(results[key], value)
    assert f(1) == {"s": 2.0, "result": True, "result2": 2.0, "n": 9}


def test_unnamed_results_take_the_first_free_names() -> None:
    assert exprc.compile("x + 1").outputs == ("result",)
    results = exprc.evaluate("result2 = x; x + 1; x + 2; result2", x=1)
    assert results == {"result": 2, "result3": 3, "result2": 1}


def test_an_array_result():
    assert_same(exprc.evaluate("int m[2][3]; m[1][0] = int(x); m", x=7), [[0, 0, 0], [7, 0, 0]])


def test_no_result():
    f = exprc.compile("if x > 0 { y = 1 }")
    assert f(1) is None
    assert f([1, 2]) is None


def test_a_result_is_never_the_input_itself():
    x = np.ones(5)
    assert not np.shares_memory(exprc.evaluate("x", x=x), x)


def test_calls_leak_no_references():
    f, x, out = exprc.compile("int(x)"), np.ones(600), np.ones(600)
    before = sys.getrefcount(x), sys.getrefcount(out), sys.getrefcount(x.dtype)
    for _ in range(100):
        f(x), f(x=x, out=out), f(x[::-1], out=x)
    assert (sys.getrefcount(x), sys.getrefcount(out), sys.getrefcount(x.dtype)) == before


def test_stages():
    f = exprc.compile("a = b*-c + b*-c")
    assert f.source == "a = b*-c + b*-c"
    assert f.source in repr(f)
    assert f.tac().splitlines() == ["t1 = minus c", "t2 = b * t1", "t3 = t2 + t2", "a = t3"]
    assert f.dag().count("*") == 1
    assert json.loads(f.dag("json"))
    assert f.dag("dot").startswith("digraph")
    folded = exprc.compile("x + 2*3")
    assert "*" in folded.tac()
    assert "*" not in folded.tac(optimize=True)
    assert "*" not in folded.dag(optimize=True)


def test_a_notebook_gets_svg_in_which_names_stay_text():
    svg = ElementTree.fromstring(exprc.compile("`<b>&` + 1")._repr_svg_())
    assert svg.tag.endswith("svg")
    assert "<b>&" in "".join(svg.itertext())


@pytest.mark.parametrize("backend", ["jit", "vm", "tree"])
def test_backend(backend):
    assert exprc.compile("x", backend=backend).backend == backend


def test_version():
    assert exprc.__version__ == version("exprc")


@pytest.mark.parametrize(
    ("source", "kind", "line", "column"),
    [
        ("1 + * 2", "syntax", 1, 5),
        ("y = 1\nθ + sine(y)", "name", 2, 5),
        ("2.5 ? 1 : 2", "type", 1, 1),
    ],
)
def test_errors_mark_the_source(source, kind, line, column):
    with pytest.raises(exprc.Error) as caught:
        exprc.compile(source)
    error = caught.value
    assert isinstance(error, ValueError)
    assert (error.kind, error.line, error.column, error.index) == (kind, line, column, None)
    assert source.splitlines()[-1] in str(error)
    assert "^" in str(error)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("index", [(0, 0), (2, 699), (411, 17)])
def test_a_run_time_error_names_the_element(index, order, threads):
    n = np.ones((500, 700), "i4", order=order)
    n[index] = 0
    with pytest.raises(exprc.Error, match="7 // n") as caught:
        exprc.compile("int n; 7 // n", threads=threads)(n)
    for error in [caught.value, pickle.loads(pickle.dumps(caught.value))]:
        assert (error.kind, error.line, error.index) == ("arithmetic", 1, index)
        assert str(error) == str(caught.value)


def test_the_element_is_right_when_out_is_shifted():
    n = np.ones(5001, "i8")
    n[1234] = 0
    with pytest.raises(exprc.Error) as caught:
        exprc.evaluate("int n; 7 // n", n=n[:-1], out=n[1:])
    assert caught.value.index == (1234,)


@pytest.mark.parametrize(
    ("source", "kind"),
    [("while x > 0 { x += 1 }; x", "limit"), ("float a[2]; a[x]", "index")],
)
@pytest.mark.parametrize("x", [5, [5]])
def test_kinds_of_run_time_error(source, kind, x):
    with pytest.raises(exprc.Error) as caught:
        exprc.compile(source, ["x"], max_steps=100)(x)
    assert caught.value.kind == kind


@pytest.mark.parametrize(
    ("values", "keywords", "word"),
    [
        ((1,), {}, "depth"),
        ((1, 2, 3), {}, "3"),
        ((1, 2), {"width": 1}, "width"),
        ((1, 2), {"height": 1}, "height"),
    ],
)
def test_wrong_arguments(values, keywords, word):
    with pytest.raises(exprc.Error, match=word) as caught:
        exprc.compile("width * depth")(*values, **keywords)
    assert (caught.value.kind, caught.value.index) == ("argument", None)


@pytest.mark.parametrize(
    ("keyword", "advice"),
    [("threads", "compile"), ("fast_math", "compile"), ("local_dict", "mapping")],
)
def test_evaluate_refuses_an_option_that_it_would_ignore(keyword: str, advice: str) -> None:
    with pytest.raises(exprc.Error, match=f"no option `{keyword}`.*{advice}"):
        exprc.evaluate("x", x=1, **{keyword: 2})
    assert exprc.evaluate("x", {keyword: 2}, x=1) == 1
    assert exprc.evaluate(keyword, **{keyword: 2}) == 2


@pytest.mark.parametrize("value", [b"2", [[]], 1j, "\ud800", np.ones(2), object()])
def test_arguments_of_the_wrong_type(value: Any) -> None:
    f = exprc.compile("x")
    options = ["inputs", "threads", "backend", "simd", "fast_math", "max_steps"]
    for name, call in [
        *((name, partial(exprc.compile, "x", **{name: value})) for name in options),
        ("source", partial(exprc.compile, value)),
        ("source", partial(exprc.evaluate, value)),
        ("format", partial(f.dag, value)),
        ("optimize", partial(f.dag, optimize=value)),
        ("optimize", partial(f.tac, value)),
        ("out", partial(f, [1, 2, 3], out=value)),
    ]:
        with pytest.raises(exprc.Error, match=name) as caught:
            call()
        assert caught.value.kind == "argument"


def test_wrong_options():
    with pytest.raises(exprc.Error, match="gpu"):
        exprc.compile("x", backend="gpu")
    with pytest.raises(exprc.Error, match="1024"):
        exprc.compile("x", simd="1024")
    with pytest.raises(exprc.Error, match="threads"):
        exprc.compile("x", threads=-1)
    with pytest.raises(exprc.Error, match="max_steps"):
        exprc.compile("x", max_steps=-1)
    with pytest.raises(exprc.Error, match="png"):
        exprc.compile("x").dag("png")
