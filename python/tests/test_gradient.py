"""`Formula.gradient` and `diff`, against mpmath's numerical derivatives."""

import random
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import pytest

import exprc

NAMES = ["x", "y", "z"]
# Each shape keeps its operands in its domain. Python reads the same text, with `where` for a choice.
SHAPES = [
    *["(A + B)", "(A - B)", "(A * B)", "(A / (2 + sin(B)))", "(A**2)", "(2 + sin(A))**cos(B)"],
    *[f"{name}(A)" for name in ["sin", "cos", "atan", "tanh", "asinh", "erf", "erfc", "abs"]],
    *[f"{name}(sin(A) / 2)" for name in ["tan", "asin", "acos", "atanh", "sinh", "cosh"]],
    *[f"{name}(cos(A))" for name in ["exp", "exp2", "expm1"]],
    *[f"{name}(2 + A**2)" for name in ["sqrt", "cbrt", "log", "log2", "log10", "log1p", "acosh"]],
    *["gamma(2 + sin(A))", "lgamma(2 + sin(A))", "hypot(A, 2 + sin(B))", "atan2(A, 2 + sin(B))"],
    *["min(A, B + 0.125)", "max(A, B + 0.125)", "where(A < B + 0.125, A * B, cos(B))"],
]
REFERENCE = {
    **vars(mpmath),
    "exp2": lambda x: 2**x,
    "log2": lambda x: mpmath.log(x, 2),
    "lgamma": mpmath.loggamma,
    "where": lambda holds, yes, no: yes if holds else no,
}


def formula(rng: random.Random, depth: int) -> str:
    if depth == 0:
        return rng.choice(NAMES)
    first, second = (f"({formula(rng, depth - 1)})" for _ in "AB")
    return rng.choice(SHAPES).replace("A", first).replace("B", second)


def case(seed: int) -> tuple[str, list[float], Callable[..., Any]]:
    """A formula, a point, and what gives its derivative there along the named inputs."""
    rng = random.Random(seed)
    text, point = formula(rng, 3), [rng.uniform(-2, 2) for _ in NAMES]
    function = eval(f"lambda x, y, z: {text}", dict(REFERENCE))

    def derivative(*along: str) -> Any:
        with mpmath.workdps(50):
            exact = mpmath.diff(function, point, [along.count(name) for name in NAMES])
        return pytest.approx(float(exact), rel=1e-10, abs=1e-11)

    return text, point, derivative


@pytest.mark.parametrize("seed", range(200))
def test_gradient_of_a_random_formula(seed: int) -> None:
    text, point, derivative = case(seed)
    f = exprc.compile(text, NAMES)
    value, gradient = f.gradient(*point)
    assert value == f(*point)
    assert list(gradient) == [derivative(name) for name in NAMES], text


@pytest.mark.parametrize("seed", range(200))
def test_diff_of_a_random_formula(seed: int) -> None:
    text, point, derivative = case(seed)
    for first in NAMES:
        slope = exprc.compile(f"diff({text}, {first})", NAMES)
        assert slope(*point) == derivative(first), text
        for second, mixed in zip(NAMES, slope.gradient(*point)[1]):
            twice = exprc.compile(f"diff(diff({text}, {first}), {second})", NAMES)
            assert [twice(*point), mixed] == [derivative(first, second)] * 2, text


@pytest.mark.parametrize("backend", ["jit", "vm", "tree"])
def test_arrays_broadcast_behind_the_leading_axis(backend: Any) -> None:
    f = exprc.compile("int n; x > 0 ? n * sqrt(x) * y : 2*x", ["x", "n", "y"], backend=backend)
    x, y = np.linspace(-1, 1, 101), np.array([[1.0], [3.0]])
    value, gradient = f.gradient(x, y=y, n=2)
    assert gradient.shape == (2, 2, 101)
    assert np.array_equal(value, f(x, 2, y))
    for row, column in np.ndindex(2, 101):
        assert np.array_equal(gradient[:, row, column], f.gradient(x[column], 2, y[row, 0])[1])
    assert f.gradient(np.empty(0), 2, 1)[1].shape == (2, 0)


def test_without_float_inputs_the_axis_is_empty() -> None:
    f = exprc.compile("int n; n + 1")
    assert (f.gradient(2)[0], f.gradient(2)[1].shape) == (3, (0,))
    assert f.gradient([1, 2, 3])[1].shape == (0, 3)


def test_errors() -> None:
    with pytest.raises(exprc.Error, match="cannot go through a loop") as caught:
        exprc.compile("s = 1\nfor i in 0..3 { s = s * x }\ns").gradient(2)
    assert (caught.value.kind, caught.value.line) == ("unsupported", 2)
    with pytest.raises(exprc.Error, match="`y` has no value"):
        exprc.compile("x * y").gradient(2)
    with pytest.raises(exprc.Error, match="takes no `out`"):
        exprc.compile("x").gradient(2, out=np.empty(1))
