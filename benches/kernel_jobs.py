"""Jobs that are more than a plain float64 formula, written for exprc and for each peer."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROWS = 1 << 18
Array = NDArray[Any]


@dataclass(frozen=True)
class Job:
    """A program with its data. A peer takes part if one of the spellings is for it."""

    name: str
    data: dict[str, Array]
    source: str
    #: A Python expression, for every peer that has its functions.
    expression: str | None = None
    #: For NumPy and JAX. It takes the one or the other, and then the data.
    on_arrays: Callable[..., Any] | None = None
    #: For Numba, which makes a ufunc of it.
    on_row: Callable[..., Any] | None = None
    #: For Numba, where a table or a local array needs a loop over the rows.
    on_columns: Callable[..., Any] | None = None
    dtype: str | None = None


def formula(name: str, data: dict[str, Array], text: str, dtype: str | None = None) -> Job:
    """A job that reads the same in exprc and in Python."""
    return Job(name, data, text, expression=text, dtype=dtype)


def escape_time(cr: float, ci: float) -> int:
    a, b, n = 0.0, 0.0, 0
    while n < 200 and a * a + b * b <= 4:
        a, b, n = a * a - b * b + cr, 2 * a * b + ci, n + 1
    return n


def kepler_arrays(library: Any, m: Array, q: Array) -> Array:
    a = m
    for _ in range(6):
        a = a - (a - q * library.sin(a) - m) / (1 - q * library.cos(a))
    return a


def kepler_row(m: float, q: float) -> float:
    a = m
    for _ in range(6):
        a -= (a - q * math.sin(a) - m) / (1 - q * math.cos(a))
    return a


def look_up(t: Array, table: Array) -> Array:
    out = np.empty_like(t)
    for row in range(len(t)):
        i = int(t[row])
        out[row] = table[i] + (t[row] - i) * (table[i + 1] - table[i])
    return out


def horner(x: Array, c: Array) -> Array:
    out = np.zeros_like(x)
    for row in range(len(x)):
        for coefficient in c:
            out[row] = out[row] * x[row] + coefficient
    return out


def collatz_steps(n: int) -> int:
    steps = 0
    while n != 1:
        n = n // 2 if n % 2 == 0 else 3 * n + 1
        steps += 1
    return steps


def euclid(a: int, b: int) -> int:
    while b != 0:
        a, b = b, a % b
    return a


def newton_cube_root(x: float) -> float:
    r = x
    while abs(r * r * r - x) > 1e-12 * x:
        r -= (r * r * r - x) / (3 * r * r)
    return r


def rare_arm(x: float, y: float) -> float:
    return math.exp(math.sin(x * y)) * math.log(x + y) ** y if x > 1.499 else x * y + 1


def median_of_five(x: Array, y: Array, z: Array) -> Array:
    out = np.empty_like(x)
    v = np.empty(5)
    for row in range(len(x)):
        v[0], v[1], v[2] = x[row], y[row], z[row]
        v[3], v[4] = x[row] * y[row], y[row] * z[row]
        for i in range(1, 5):
            j = i
            while j > 0 and v[j - 1] > v[j]:
                v[j - 1], v[j] = v[j], v[j - 1]
                j -= 1
        out[row] = v[2]
    return out


def main_jobs() -> Iterator[Job]:
    """One for each way of leaving float64 arithmetic on contiguous columns."""
    random = np.random.default_rng(1)
    x, y, z = (random.uniform(0.5, 1.5, ROWS) for _ in range(3))

    yield formula("filter", {"x": x, "y": y, "z": z}, "(x>0.9) & (y<1.2) | (z>1.4)")
    bands = {name: random.integers(0, 10_000, ROWS, np.uint16) for name in "ab"}
    yield formula("uint16 mask", bands, "(a>3000) & (b<a)")
    points = {"p": random.uniform(0.5, 1.5, (ROWS // 4, 3)), "w": random.uniform(0.5, 1.5, 3)}
    yield formula("short rows", points, "p*w + 0.1")
    fields = dict(zip("xyz", random.uniform(0.5, 1.5, (ROWS, 3)).T, strict=True))
    yield formula("strided", fields, "sqrt(x*x+y*y+z*z)")
    yield formula("special", {"x": x, "y": y, "z": z}, "lgamma(x) + erfc(y) + arcsinh(z)")
    singles = {"x": x.astype(np.float32), "y": y.astype(np.float32)}
    yield formula("float32 ndvi", singles, "(x-y)/(x+y)", dtype="float32")
    yield formula("float32 silu", singles, "x/(1+exp(-x))", dtype="float32")
    yield Job(
        "ints",
        {name: random.integers(0, 1000, ROWS) for name in "ij"},
        "int i, j; (3*i+j)%7 + i*j",
        expression="(3*i+j)%7 + i*j",
    )
    cr, ci = np.meshgrid(np.linspace(-2, 1, 256), np.linspace(-1.2, 1.2, 256))
    yield Job(
        "mandelbrot",
        {"cr": cr.ravel(), "ci": ci.ravel()},
        "a = 0; b = 0; int n = 0; while n < 200 and a*a + b*b <= 4 "
        "{ t = a*a - b*b + cr; b = 2*a*b + ci; a = t; n += 1 }; n",
        on_row=escape_time,
    )
    yield Job(
        "kepler",
        {"m": random.uniform(0, 3, ROWS), "q": random.uniform(0, 0.8, ROWS)},
        "a = m; for k in 0..6 { a -= (a - q*sin(a) - m)/(1 - q*cos(a)) }; a",
        on_arrays=kepler_arrays,
        on_row=kepler_row,
    )
    yield Job(
        "lookup",
        {"t": random.uniform(0, 63, ROWS), "table": random.uniform(0.5, 1.5, 64)},
        "i = int(t); table[i] + (t-i)*(table[i+1]-table[i])",
        on_columns=look_up,
    )
    yield Job(
        "coefficients",
        {"x": x, "c": random.uniform(0.5, 1.5, 10)},
        "s = 0; for k in 0..len(c) { s = s*x + c[k] }; s",
        on_arrays=lambda library, x, c: library.polyval(c, x),
        on_columns=horner,
    )


def further_jobs() -> Iterator[Job]:
    """Rows that differ widely in their work, and other types and shapes."""
    random = np.random.default_rng(2)
    x, y, z = (random.uniform(0.5, 1.5, ROWS) for _ in range(3))

    knots = {"xs": np.sort(random.uniform(0.5, 1.5, 1000)), "ys": random.uniform(0, 1, 1000)}
    yield Job(
        "interp",
        {"x": x, **knots},
        "interp(x, xs, ys)",
        on_arrays=lambda library, x, xs, ys: library.interp(x, xs, ys),
        on_columns=lambda x, xs, ys: np.interp(x, xs, ys),
    )
    yield Job(
        "collatz",
        {"n": np.arange(1, ROWS // 4 + 1)},
        "int n; int steps = 0; "
        "while n != 1 { n = n % 2 == 0 ? n // 2 : 3*n + 1; steps += 1 }; steps",
        on_row=collatz_steps,
    )
    yield Job(
        "gcd",
        {name: random.integers(1, 1_000_000, ROWS) for name in "ab"},
        "int a, b; while b != 0 { int t = a % b; a = b; b = t }; a",
        on_arrays=lambda library, a, b: library.gcd(a, b),
        on_row=euclid,
    )
    yield Job(
        "newton",
        {"x": 10 ** random.uniform(0, 3, ROWS)},
        "r = x; while abs(r*r*r - x) > 1e-12*x { r -= (r*r*r - x)/(3*r*r) }; r",
        on_row=newton_cube_root,
    )
    yield Job(
        "rare arm",
        {"x": x, "y": y},
        "x > 1.499 ? exp(sin(x*y)) * log(x + y)^y : x*y + 1",
        expression="where(x > 1.499, exp(sin(x*y)) * log(x + y)**y, x*y + 1)",
        on_row=rare_arm,
    )
    yield Job(
        "local array",
        {"x": x, "y": y, "z": z},
        "v = [x, y, z, x*y, y*z]; for i in 1..5 { int j = i; while j > 0 and v[j-1] > v[j] "
        "{ t = v[j]; v[j] = v[j-1]; v[j-1] = t; j -= 1 } }; v[2]",
        on_arrays=lambda library, x, y, z: library.sort(
            library.stack([x, y, z, x * y, y * z]), axis=0
        )[2],
        on_columns=median_of_five,
    )
    counts = {name: random.integers(0, 1000, ROWS, np.int32) for name in "ij"}
    yield Job(
        "int32 and bool",
        {**counts, "p": random.uniform(0, 1, ROWS) < 0.5},
        "int i, j; bool p; p ? i*j : i - j",
        expression="where(p, i*j, i - j)",
        on_row=lambda i, j, p: np.int32(i * j if p else i - j),
        dtype="int32",
    )
    scaled = {"p": random.uniform(0.5, 1.5, (ROWS // 4, 3)), "s": x[: ROWS // 4, None]}
    yield formula("(N,3) with (N,1)", scaled, "p/s + 0.1")
