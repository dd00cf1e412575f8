"""Compiles formulas to native code, and evaluates them over NumPy arrays.

>>> import exprc
>>> f = exprc.compile("sqrt(x*x + y*y)")
>>> f(3, 4)
5.0
>>> exprc.evaluate("2*a + b", a=[1, 2], b=0.5)
array([2.5, 4.5])
"""

import functools
import numbers
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

import numpy as _numpy
from numpy.typing import DTypeLike as _DTypeLike

from ._native import Error, Explanation, Formula, __version__
from ._native import compile_formula as _compile_formula

# `Warning` is left out, since `from exprc import *` would hide the built-in class with it.
__all__ = ["Error", "Explanation", "Formula", "__version__", "compile", "evaluate"]

_CONSTANTS = ("pi", "e", "tau", "inf", "nan")
_OPTIONS = ("threads", "backend", "simd", "fast_math", "max_steps")
_NUMEXPR_OPTIONS = ("local_dict", "global_dict", "casting", "order", "optimization", "truediv")
# Keywords that `evaluate` must not ignore, since the caller would believe that they took effect.
_ADVICE = {
    **{name: f"pass it to `exprc.compile(source, {name}=...)`" for name in _OPTIONS},
    **dict.fromkeys(_NUMEXPR_OPTIONS, "values go in a mapping: `exprc.evaluate(source, mapping)`"),
}
_MAX_STEPS = 1_000_000_000
_PICKLE_FORMATS = (1, 2)


class Warning(UserWarning):
    """A formula or a call has a meaning, but likely not the one intended.

    Its text shows the marked source. `line` and `column` are the place in the formula.
    """

    line: int | None = None
    column: int | None = None


def compile(
    source: str,
    inputs: Iterable[str] | None = None,
    *,
    threads: int | None = 0,
    backend: Literal["jit", "vm", "tree"] | None = None,
    simd: Literal["auto", "off", "128", "256", "512"] = "auto",
    fast_math: bool = False,
    max_steps: int = _MAX_STEPS,
    dtype: _DTypeLike | dict[str, Any] | tuple[Any, ...] | list[Any] | None = None,
) -> Formula:
    """Compile a formula or a program.

    `inputs` orders the arguments. By default they are the names that the source reads, in order
    of first use. `threads` is the most that one call uses, where 0 means one a core. `max_steps`
    bounds the steps, such as loop turns, for each element. `dtype` is how the results are stored,
    or a dict, tuple or list of that for each. Of the others, only `fast_math` can change a result.
    """
    formula = _compile(source, inputs, threads, backend, simd, fast_math, max_steps, dtype)
    _warn(formula)
    return formula


def _compile(
    source: str,
    inputs: Iterable[str] | None = None,
    threads: int | None = 0,
    backend: str | None = None,
    simd: str = "auto",
    fast_math: bool = False,
    max_steps: int = _MAX_STEPS,
    dtype: object = None,
    finds_more: bool = False,
) -> Formula:
    """As `compile`, with no warnings. With `finds_more`, the source may read further inputs."""
    if not isinstance(fast_math, bool | _numpy.bool_):
        raise _error(f"fast_math must be True or False, and not {fast_math!r}")
    options = {
        "threads": 0 if threads is None else _count("threads", threads),
        "backend": None if backend is None else _text("backend", backend),
        "simd": _text("simd", str(simd)),
        "fast_math": bool(fast_math),
        "max_steps": _count("max_steps", max_steps),
    }
    names = [] if inputs is None else _inputs(inputs)
    finds_more = finds_more or inputs is None
    return _compile_formula(_text("the source", source), names, finds_more, options, dtype)


def evaluate(source: str, data: Any = None, /, *, out: Any = None, **values: Any) -> Any:
    """Evaluate a formula, which is compiled once and kept in a bounded cache.

    Its inputs come from the keywords, and then from `data`: a mapping, a data frame or a
    structured array. Names that the formula does not read are ignored. `dtype` is as for
    `compile`, unless the formula reads that name. For other options, use `compile`.
    """
    names = _names(data)
    shadowed = tuple([name for name in _CONSTANTS if name in values or name in names])
    formula = _cached(source if type(source) is str else _text("the source", source), shadowed)
    if formula._optional:
        arrays = [name for name in formula._optional if name in values or name in names]
        formula = _cached(formula.source, (*shadowed, *arrays))
    if formula._warnings:
        _warn(formula)
    inputs = formula.inputs
    for keyword in values:
        if keyword in _ADVICE and keyword not in inputs:
            raise _error(f"`evaluate` has no option `{keyword}`: {_ADVICE[keyword]}")

    def find(name: str) -> Any:
        if name in values:
            return values[name]
        return data[name] if name in names else _respelled(name, values, data, names)

    dtype = values.get("dtype")
    # Numbers and columns name no dtype. They are data, under a name that the formula does not read.
    if dtype is not None and ("dtype" in inputs or _is_data(dtype)):
        dtype = None
    return formula._call(tuple(map(find, inputs)), out, dtype)


def _warn(formula: Formula) -> None:
    """Issue the formula's warnings at the line that called our caller."""
    for text, line, column in formula._warnings:
        _issue(text, line, column, 3)


def _issue(text: str, line: int | None, column: int | None, frames: int) -> None:
    """Issue a warning so many frames up, where 1 is the caller's."""
    # Python puts the name of the class where the command has this word.
    warning = Warning(text.removeprefix("warning: "))
    warning.line = line
    warning.column = column
    warnings.warn(warning, stacklevel=frames + 1)


def _has_inexact_int(values: Any, floats: Any) -> bool:
    """Whether nested lists or a series hold an int that no float does. `floats` is their array."""
    items = values.to_list() if hasattr(values, "to_list") else values
    if floats.ndim != 1:
        items = _numpy.array(items, object).ravel()
    large = (items[place] for place in _numpy.flatnonzero(abs(floats) >= 2**53).tolist())
    ints = (int(n) for n in large if type(n) is not float and isinstance(n, numbers.Integral))
    return any(float(n) != n for n in ints)


def _is_data(value: object) -> bool:
    if isinstance(value, list):
        return not any(isinstance(item, str | type | _numpy.dtype) for item in value)
    is_array = hasattr(value, "__array__") and not isinstance(value, type | str)
    return is_array or isinstance(value, numbers.Number)


def _compile_given(source: str, given: tuple[str, ...]) -> Formula:
    """Compile, with those of the `given` names that the source reads among the inputs."""
    formula = _compile(source, given, finds_more=True)
    used = [name for name in given if name in formula._used]
    return formula if len(used) == len(given) else _compile(source, used, finds_more=True)


_cached: Callable[[str, tuple[str, ...]], Formula] = functools.lru_cache(256)(_compile_given)


def _names(data: Any) -> Any:
    """The container of the names that `data` has."""
    if data is None:
        return ()
    if hasattr(data, "columns"):
        return data.columns
    if hasattr(data, "keys"):
        return data if isinstance(data, Mapping) else data.keys()
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return fields
    kind = type(data).__name__
    raise _error(f"the data must be a mapping, a data frame or a structured array, not {kind}")


def _respelled(name: str, values: Mapping[str, Any], data: Any, names: Any) -> Any:
    """Python turns keywords into NFKC, and the language compares names in NFC."""
    sources: list[tuple[Literal["NFKC", "NFC"], Any, Callable[[str], Any]]] = [
        ("NFKC", values, lambda key: values[key]),
        ("NFC", names, lambda key: data[key]),
    ]
    for form, keys, get in sources:
        wanted = unicodedata.normalize(form, name)
        for key in keys:
            if isinstance(key, str) and unicodedata.normalize(form, key) == wanted:
                return get(key)
    raise _error(f"the input `{name}` has no value")


def _inputs(inputs: object) -> list[str]:
    if isinstance(inputs, str):
        raise _error(f"inputs must be a list of names, such as [{inputs!r}], and not a string")
    if not isinstance(inputs, Iterable):
        raise _error(f"inputs must be a list of names, and not {inputs!r}")
    return [_text("each of inputs", name) for name in inputs]


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise _error(f"{name} must be a string, and not {type(value).__name__}")
    try:
        value.encode()
    except UnicodeEncodeError as cause:
        raise _error(f"{name} has a lone surrogate at index {cause.start}") from None
    return value


def _count(name: str, value: Any) -> int:
    is_number: bool = isinstance(value, numbers.Real)
    if not is_number or not 0 <= value < 2**64 or value != int(value):
        raise _error(f"{name} must be a whole number, 0 or more, and not {value!r}")
    return int(value)


def _error(message: str) -> Error:
    error = Error(message)
    error.kind = "argument"
    return error


def _restore(state: Mapping[str, Any]) -> Formula:
    """Open a pickle. Stored pickles name this function, so it never moves."""
    if state["format"] not in _PICKLE_FORMATS:
        raise _error(
            f"this formula was pickled in format {state['format']}, and exprc {__version__} "
            f"reads formats up to {_PICKLE_FORMATS[-1]}: upgrade exprc"
        )
    return _compile(state["source"], state["inputs"], **state["options"])
