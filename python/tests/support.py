"""Arrays of every kind, comparison by bits, and scripts in a process of their own."""

import subprocess
import sys
import textwrap

import numpy as np

DTYPES = ["f8", "f4", "f2", "g", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "?"]
# On both sides of a vector, of a block, and of the length from which the GIL is released.
LENGTHS = [0, 1, 2, 7, 8, 9, 255, 256, 257, 511, 512, 513, 1023, 1025, 4097, 70_001]
SPECIAL = [0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1.7976931348623157e308, 1.0, -1.0]


def assert_same(actual, expected):
    """Same type, shape and bits, with all NaNs counted as one."""
    expected = np.asarray(expected)
    assert type(actual) is np.ndarray
    assert actual.shape == expected.shape
    assert actual.dtype.newbyteorder("=") == expected.dtype.newbyteorder("=")
    np.testing.assert_array_equal(actual, expected)
    if expected.dtype.kind == "f":
        numbers = ~np.isnan(expected)
        np.testing.assert_array_equal(np.signbit(actual)[numbers], np.signbit(expected)[numbers])


def random_array(rng, shape, dtype="f8"):
    """Values over the whole range of an int type, or floats mixed with special values."""
    dtype = np.dtype(dtype)
    if dtype.kind == "b":
        return np.asarray(rng.random(shape) < 0.5)
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        return np.asarray(rng.integers(limits.min, limits.max, shape, dtype, endpoint=True))
    ordinary = rng.normal(size=shape) * 10.0 ** rng.integers(-6, 4, shape)
    return np.where(rng.random(shape) < 0.05, rng.choice(SPECIAL, shape), ordinary).astype(dtype)


def strided(a):
    return np.zeros([3 * n for n in a.shape], a.dtype)[(slice(1, None, 3),) * a.ndim]


def reversed_(a):
    return np.flip(np.zeros(a.shape, a.dtype))


def padded(a):
    return np.zeros([n + 2 for n in a.shape], a.dtype)[(slice(1, -1),) * a.ndim]


def rotated(a):
    return np.moveaxis(np.zeros(a.shape[1:] + a.shape[:1], a.dtype), -1, 0)


def unaligned(a):
    return np.ndarray(a.shape, a.dtype, bytearray(a.nbytes + 1), offset=1)


def packed_field(a):
    return np.zeros(a.shape, [("tag", "u1"), ("value", a.dtype)])["value"]


LAYOUTS = {
    "contiguous": lambda a: np.zeros(a.shape, a.dtype),
    "transposed": lambda a: np.zeros(a.shape, a.dtype, order="F"),
    "swapped": lambda a: np.zeros(a.shape, a.dtype.newbyteorder()),
    "swapped, unaligned and reversed": lambda a: np.flip(
        unaligned(np.zeros(a.shape, a.dtype.newbyteorder()))
    ),
    "strided": strided,
    "reversed": reversed_,
    "padded": padded,
    "rotated": rotated,
    "unaligned": unaligned,
    "packed field": packed_field,
}


def laid_out(a, layout):
    """A copy of `a` with the same values, placed differently in memory."""
    if a.ndim == 0:
        return a.copy()
    copy = LAYOUTS[layout](a)
    copy[...] = a
    return copy


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def run_script(script, *arguments):
    """What the script prints. A crash or a hang fails one test, and spares pytest."""
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=90, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
