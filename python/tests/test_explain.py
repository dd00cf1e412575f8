"""How a call says that it would run."""

import numpy as np
import pytest

import exprc
from support import DTYPES, strided

X = np.linspace(1, 2, 100)


@pytest.mark.parametrize("dtype", [*DTYPES, ">f8", ">i4"])
def test_every_dtype_and_layout_gets_a_kernel(dtype: str) -> None:
    f = exprc.compile("x > y ? sin(x) : y")
    a = np.ones((10, 12), dtype)
    for x in [a, a.T.copy().T, strided(a), a[::-1], a[0], a[:, :1], a[:1, :1]]:
        explanation = f.explain(x, y=a)
        assert (explanation.vectorized, explanation.reason) == (True, None)
        assert explanation.width in (128, 256, 512)


@pytest.mark.parametrize("dtype", [*DTYPES, ">f8", ">i4"])
@pytest.mark.parametrize(
    "source",
    [
        "int x; (3 * x + 1) % 7",
        "bool x; not x",
        "while x > 1 { x /= 2 }; x",
        "fn f(a) = a < 1 ? 1 : a * f(a - 1); f(x)",
        "t = [1, 2, 4]; interp(x, t, t)",
    ],
)
def test_programs_get_kernels_for_any_input_and_output(source: str, dtype: str) -> None:
    a = np.ones((10, 12), dtype)
    assert exprc.compile(source, dtype=dtype).explain(a).vectorized
    assert exprc.compile(source).explain(a[0], out=strided(a)).vectorized


def test_the_width_follows_the_option() -> None:
    def width(simd: str) -> int:
        return exprc.compile("2 * x", simd=simd).explain(X).width

    assert (width("off"), width("128")) == (0, 128)
    assert width("128") <= width("256") <= 256
    assert width("256") <= width("512") == width("auto")


@pytest.mark.parametrize(
    ("source", "values", "reason"),
    [
        ("y = 1\nfloat a[9000]; a[x] = y; a[0]", {"x": X}, "line 2, column 7: on vectors, the"),
        ("int n; x * (1 // n)", {"x": X, "n": 0}, "line 1, column 13: with these scalars"),
        ("2 * x", {"x": 1.0}, "every input is a single value"),
        ("2 * x", {"x": np.array(1.0)}, "every input is a single value"),
        ("2 * x", {"x": X[:0]}, "the arrays have no elements"),
    ],
)
def test_a_reason_has_its_place(source: str, values: dict[str, object], reason: str) -> None:
    explanation = exprc.compile(source).explain(**values)
    assert (explanation.vectorized, explanation.width) == (False, 0)
    assert explanation.reason.startswith(reason)
    assert repr(explanation.reason) in repr(explanation)


def test_an_array_of_one_value_counts_as_a_scalar() -> None:
    f = exprc.compile("int n; x * (1 // n)", ["x", "n"])
    for n in [np.broadcast_to(0, X.shape), [0]]:
        assert "with these scalars" in f.explain(X, n).reason
    assert f.explain(X, np.full(X.shape, 0)).vectorized


def test_out_is_checked_and_left_alone() -> None:
    f = exprc.compile("2 * x")
    out = np.zeros(100)
    assert f.explain(1.0, out=out).vectorized
    assert not out.any()
    with pytest.raises(exprc.Error, match="does not broadcast"):
        f.explain(X, out=out[:7])


def test_what_a_call_refuses_is_an_error() -> None:
    f = exprc.compile("int n; x * n", ["x", "n"])
    for values, message in [
        ((X,), "has no value"),
        ((X, 2.5), "cannot hold 2.5"),
        ((X, np.array([2**63], "u8")), "too large for an int"),
        ((X, np.arange(3)), "does not broadcast"),
    ]:
        for call in [f, f.explain]:
            with pytest.raises(exprc.Error, match=message):
                call(*values)
