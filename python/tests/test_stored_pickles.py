"""The files in `pickles/` were written by releases, and must open for good.

Never write one again. For a later format, add a case, and run this file with that release
installed: it writes only the files that are missing.
"""

import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import exprc

FOLDER = Path(__file__).parent / "pickles"
DEFAULTS = {"threads": 0, "backend": None, "simd": "auto", "fast_math": False, "max_steps": 10**9}


@dataclass
class Stored:
    source: str
    inputs: tuple[str, ...]
    protocol: int
    arguments: tuple[Any, ...]
    results: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)


CASES = {
    "defaults": Stored(
        "sqrt(x*x + y*y)", ("x", "y"), 4, ([3, 5], [4, 12]), {"result": [5.0, 13.0]}
    ),
    "ordered_inputs": Stored(
        "`net pay` = θ² / e", ("e", "unused", "θ"), 0, (2, 0, [3]), {"net pay": [4.5]}
    ),
    "every_option": Stored(
        "x / 4 + 1",
        ("x",),
        5,
        ([2, 6],),
        {"result": [1.5, 2.5]},
        {"threads": 3, "backend": "jit", "simd": "128", "fast_math": True, "max_steps": 2**63},
    ),
    "program": Stored(
        "fn f(int n) -> int = n < 2 ? 1 : n * f(n - 1)\nint n\nf(n)\nbig = on & (n > 3)",
        ("n", "on"),
        2,
        ([3, 20], [True, True]),
        {"result": [6, 2432902008176640000], "big": [False, True]},
        {"threads": 1, "backend": "vm", "simd": "off", "max_steps": 100},
    ),
    "derivative": Stored(
        "diff(x^3, x)", ("x",), 3, ([2],), {"result": [12.0]}, {"backend": "tree", "simd": "512"}
    ),
    "dtype": Stored(
        "h = x / 4; h; x > 1",
        ("x",),
        4,
        ([1, 2],),
        {"h": np.float32([0.25, 0.5]), "result": [False, True]},
        {"dtype": {"h": "float32"}},
    ),
    # This source gets a warning when it is compiled, which must not keep the pickle from opening.
    "doubtful": Stored("x * 7% 4", ("x",), 1, ([1],), {"result": [3.0]}, {"simd": "256"}),
}


def load(name: str) -> Any:
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CASES)
def test_a_formula_opens_whole(name):
    case, f = CASES[name], load(name)
    assert (f.source, f.inputs, f.outputs) == (case.source, case.inputs, tuple(case.results))
    options = f.__reduce__()[1][0]["options"]
    expected_options = DEFAULTS | case.options
    assert {key: options[key] for key in expected_options} == expected_options

    results = f(*map(np.array, case.arguments))
    if not isinstance(results, dict):
        results = {f.outputs[0]: results}
    for key, expected in case.results.items():
        np.testing.assert_array_equal(results[key], np.array(expected), strict=True)


def test_an_error_opens_whole():
    error = load("error")
    assert type(error) is exprc.Error and "zero" in str(error)
    assert (error.kind, error.line, error.column, error.index) == ("arithmetic", 1, 8, (1,))


def write_missing() -> None:
    contents = {
        name: pickle.dumps(exprc.compile(case.source, case.inputs, **case.options), case.protocol)
        for name, case in CASES.items()
    }
    with pytest.raises(exprc.Error) as caught:
        exprc.evaluate("int n; 12 // n", n=[1, 0])
    contents["error"] = pickle.dumps(caught.value)
    for name, content in contents.items():
        path = FOLDER / f"{name}.pickle"
        if not path.exists():
            path.write_bytes(content)


if __name__ == "__main__":
    write_missing()
