"""Whatever a NumPy user passes gives NumPy's values, or is refused by name."""

import array

import numpy as np
import pytest

import exprc
from support import DTYPES, LAYOUTS, LENGTHS, assert_same, laid_out, pick, random_array

# The random ints are mostly too large for floats. That warning has tests of its own.
pytestmark = pytest.mark.filterwarnings("ignore:an int given for")

# Only correctly rounded operations, so that NumPy gives the same bits.
FORMULAS = {
    "x*y - z": lambda x, y, z: x * y - z,
    "sqrt(abs(x)) / (y + z)": lambda x, y, z: np.sqrt(abs(x)) / (y + z),
    "where(x < y, z, -x)": lambda x, y, z: np.where(x < y, z, -x),
    "x < y or y >= z": lambda x, y, z: (x < y) | (y >= z),
    "s = x; for i in 0..3 { s = s*y + z }; s": lambda x, y, z: ((x * y + z) * y + z) * y + z,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_every_dtype_in_every_layout(rng, dtype, layout):
    f = exprc.compile("x / 4")
    for shape in [*LENGTHS, (3, 5), (700, 3), (3, 700), (4, 0, 2), (5, 1, 6, 7)]:
        x = random_array(rng, shape, dtype)
        passed = laid_out(x, layout)
        assert_same(f(passed), x.astype("f8") / 4)
        assert f.explain(passed).vectorized == (x.size > 0)


@pytest.mark.parametrize("dtype", ["f2", "i2", "u2"])
def test_every_16_bit_value(dtype):
    x = np.arange(1 << 16, dtype="u2").view(dtype)
    assert_same(exprc.evaluate("x", x=x), x.astype("f8"))


def test_any_nonzero_byte_is_true():
    x = np.array([0, 1, 2, 255], "u1").view("?")
    assert_same(exprc.evaluate("x + 0", x=x), [0.0, 1.0, 1.0, 1.0])
    assert_same(exprc.evaluate("bool x; not x", x=x), [True, False, False, False])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("backend", ["jit", "vm", "tree"])
@pytest.mark.parametrize("source", FORMULAS)
def test_random_broadcasts(rng, source, backend, threads):
    f = exprc.compile(source, ["x", "y", "z"], backend=backend, threads=threads)
    for _ in range(40):
        shape = [pick(rng, [1, 2, 3, 5]) for _ in range(rng.integers(1, 5))]
        shape[rng.integers(len(shape))] = pick(rng, [0, 1, 9, 130, 1100])
        inputs = []
        for least_rank in rng.permutation([0, 0, 1]):
            own = [n if rng.random() < 0.7 else 1 for n in shape]
            own = own[len(own) - rng.integers(least_rank, len(own) + 1) :]
            inputs.append(random_array(rng, own, pick(rng, DTYPES)))
        passed = [laid_out(a, pick(rng, LAYOUTS)) for a in inputs]
        assert_same(f(*passed), FORMULAS[source](*(a.astype("f8") for a in inputs)))
        has_rows = np.broadcast(*inputs).size > 0
        has_kernel = backend == "jit" and has_rows
        assert f.explain(*passed).vectorized == has_kernel
        for after, before in zip(passed, inputs, strict=True):
            assert_same(after, before)


@pytest.mark.parametrize("threads", [1, 2, 5, 0, None])
@pytest.mark.parametrize("layout", ["contiguous", "transposed", "padded", "swapped"])
def test_enough_rows_for_threads(rng, layout, threads):
    x, y = rng.random((601, 1003)), rng.random((601, 1), "f4")
    assert_same(exprc.compile("x*y - 1", threads=threads)(laid_out(x, layout), y), x * y - 1)


@pytest.mark.parametrize("simd", ["auto", "off", "128", "256", "512"])
def test_every_vector_width_gives_the_bits_of_the_tree_walker(rng, simd):
    source, x = "sin(x) * exp(-x) + log1p(x*x)", random_array(rng, 1001)
    assert_same(exprc.compile(source, simd=simd)(x), exprc.compile(source, backend="tree")(x))


# On both sides of each run that is unrolled, of a long run, and of the longest period.
@pytest.mark.parametrize("run", [2, 3, 4, 5, 8, 9, 63, 700, 1023, 1024, 2048, 2049])
@pytest.mark.parametrize("threads", [1, 3])
def test_broadcasts_over_runs_of_any_length(rng, run, threads):
    f = exprc.compile("sqrt(abs(x)) * y + z", ["x", "y", "z"], threads=threads)
    whole = (3, 30_011 // run, run)
    for _ in range(25):
        shapes = [[n if rng.random() < 0.6 else 1 for n in whole] for _ in range(3)]
        x, y, z = (random_array(rng, shape, pick(rng, DTYPES)) for shape in shapes)
        expected = np.sqrt(abs(x.astype("f8"))) * y.astype("f8") + z.astype("f8")
        assert_same(f(x, y, z), expected)
        out = laid_out(np.zeros(whole), pick(rng, LAYOUTS))
        f(*(laid_out(a, pick(rng, LAYOUTS)) for a in (x, y, z)), out=out)
        assert_same(out, np.broadcast_to(expected, whole))


@pytest.mark.parametrize("run", [3, 1100])
def test_a_repeated_operand_fails_at_its_first_element(run):
    f = exprc.compile("int n; x > 0 ? x * (12 // n) : 0", ["n", "x"])
    x = np.arange(run) - 1.0
    with pytest.raises(exprc.Error, match="cannot hold 2.5") as caught:
        f([[1], [2], [2.5], [0]], x)
    assert caught.value.index == (2, 0)
    with pytest.raises(exprc.Error, match="zero") as caught:
        f([[1], [0], [2.5]], x)
    assert caught.value.index == (1, 2)
    assert_same(f([[1], [0]], -abs(x)), np.zeros((2, run)))


def test_read_only_views_with_repeated_elements():
    repeated = np.broadcast_to(np.arange(3.0), (998, 3))
    windows = np.lib.stride_tricks.sliding_window_view(np.arange(1000.0), 3)
    assert_same(exprc.evaluate("a - b", a=repeated, b=windows), repeated - windows)


def test_many_dimensions(rng):
    x = rng.random((2, 1, 1) * 10)
    assert_same(exprc.evaluate("a - b", a=x, b=x.T), x - x.T)


def test_memory_mapped_file(tmp_path):
    np.save(tmp_path / "x.npy", np.arange(2000.0))
    x = np.load(tmp_path / "x.npy", mmap_mode="r")
    assert_same(exprc.evaluate("2*x", x=x), 2 * np.arange(2000.0))


@pytest.mark.parametrize(
    "x", [[], [1, 2.5], (1, 2), [[1], [2]], [True, False], range(5), array.array("i", [1, 2])]
)
def test_sequences(x):
    assert_same(exprc.evaluate("x / 2", x=x), np.asarray(x, "f8") / 2)


@pytest.mark.parametrize(
    "x", [3, 3.5, True, 10**30, np.float32(0.1), np.uint8(200), np.True_, np.array(3, ">i2")]
)
def test_scalars(x):
    result = exprc.evaluate("x / 2", x=x)
    assert type(result) is float
    assert result == float(x) / 2
    assert_same(exprc.evaluate("x * y", x=x, y=[1.0, 2.0]), [float(x), 2 * float(x)])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_declared_ints_and_bools_are_exact(rng, layout):
    n, b = random_array(rng, 3000, "i8"), random_array(rng, 3000, "?")
    f = exprc.compile("int n; bool b; b ? n // 3 : n % 1000", ["n", "b"])
    assert_same(f(laid_out(n, layout), laid_out(b, layout)), np.where(b, n // 3, n % 1000))


def test_a_declared_int_scalar_is_exact():
    assert exprc.evaluate("int n; n + 2", n=2**53 + 1) == 2**53 + 3
    assert_same(exprc.evaluate("int n, m; n + m", n=2**53 + 1, m=[2]), [2**53 + 3])


@pytest.mark.parametrize(
    "n", [2.5, [1.0, 2.5], [np.nan], 2**63, -(2**63) - 1, np.array([2**63], "u8")]
)
def test_a_declared_int_is_never_rounded_or_wrapped(n):
    with pytest.raises(exprc.Error, match="count"):
        exprc.evaluate("int count; count - 1", count=n)


@pytest.mark.parametrize("count", [33, 65, 300, 700])
def test_hundreds_of_inputs(rng, count):
    columns = {
        f"x{i}": laid_out(rng.integers(0, 99, 1500).astype(pick(rng, DTYPES)), pick(rng, LAYOUTS))
        for i in range(count)
    }
    source = " + ".join(f"{i} * {name}" for i, name in enumerate(columns))
    expected = sum(i * column.astype("f8") for i, column in enumerate(columns.values()))
    assert_same(exprc.evaluate(source, columns), expected)
    assert_same(exprc.compile(source)(*columns.values()), expected)


@pytest.mark.parametrize(
    ("value", "word"),
    [
        (np.ma.array([1.0, 2.0], mask=[0, 1]), "masked"),
        (np.ma.masked, "masked"),
        (np.array([1j]), "complex"),
        (1j, "complex"),
        (np.complex64(1j), "complex"),
        (np.array(["1"]), "text"),
        (np.array(["1"], "T"), "text"),
        ("1", "text"),
        (np.array([b"1"]), "bytes"),
        (np.array([1.0], object), "object"),
        ([1.0, None], "object"),
        (None, "object|None"),
        (np.array([1], "M8[D]"), "date"),
        (np.array([1], "m8[s]"), "time"),
        (np.zeros(2, "f8,f8"), "structured"),
        ([[1.0], [1.0, 2.0]], "array"),
    ],
)
def test_refusals_name_the_input_and_the_cause(value, word):
    with pytest.raises(exprc.Error, match=word) as caught:
        exprc.evaluate("x + price", x=1.0, price=value)
    assert "price" in str(caught.value)


def test_shapes_that_do_not_broadcast():
    with pytest.raises(exprc.Error, match="price") as caught:
        exprc.evaluate("x + price", x=np.ones((2, 3)), price=np.ones(4))
    assert "(4,)" in str(caught.value)


def test_a_result_too_large_for_memory():
    x = np.broadcast_to(1.0, (1 << 40, 1))
    with pytest.raises((MemoryError, ValueError)):
        exprc.evaluate("x + y", x=x, y=x.T)
