"""`out=` holds what a new array would, wherever it lies."""

import numpy as np
import pytest

import exprc
from support import LAYOUTS, LENGTHS, assert_same, laid_out, pick, random_array


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("source", "reference", "dtype"),
    [
        *(("x / 3", lambda x: x / 3, dtype) for dtype in ["f8", "f4", "f2", "g"]),
        *(("int(x)", lambda x: x.astype("i8"), dtype) for dtype in ["i8", "i2", "f8", "f4", "f2"]),
        *(("floor(abs(x) / 8)", lambda x: abs(x) // 8, dtype) for dtype in ["i1", "u4", "u8"]),
        *(("x > 0", lambda x: x > 0, dtype) for dtype in ["?", "u1", "i8", "f8", "f4"]),
    ],
)
def test_every_dtype_in_every_layout(rng, source, reference, dtype, layout):
    f = exprc.compile(source)
    for shape in [*LENGTHS, (3, 700), (700, 3), (4, 5, 6)]:
        x = rng.normal(size=shape) * 100
        out = laid_out(np.ones(shape, dtype), layout)
        assert f(laid_out(x, pick(rng, LAYOUTS)), out=out) is out
        assert_same(out, reference(x).astype(dtype))


@pytest.mark.parametrize("x", [2.0, [1.0, 2.0, 3.0], [[1.0], [2.0]]])
def test_inputs_broadcast_to_out(x):
    out = np.zeros((2, 3))
    exprc.evaluate("-x", x=x, out=out)
    assert_same(out, -np.broadcast_to(x, (2, 3)))


def test_no_inputs_and_no_dimensions():
    assert_same(exprc.evaluate("1 + 2", out=np.zeros(600)), np.full(600, 3.0))
    assert_same(exprc.evaluate("x + 2", x=1, out=np.zeros(())), 3.0)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_in_place(rng, dtype, layout):
    f = exprc.compile("x*y + x")
    for shape in [*LENGTHS, (40, 50)]:
        x, y = laid_out(random_array(rng, shape, dtype), layout), random_array(rng, shape)
        expected = (x.astype("f8") * y + x.astype("f8")).astype(dtype)
        assert_same(f(x, y, out=x), expected)


def check_overlap(f, memory, x, y, out):
    """`x`, `y` and `out` make views of `memory`, of which nothing else may change."""
    expected = memory.copy()
    out(expected)[...] = 2 * x(memory).astype("f8") - y(memory).astype("f8")
    f(x(memory), y(memory), out=out(memory))
    assert_same(memory, expected)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("length", [1, 5, 600, 5000, 300_000])
def test_random_overlaps_along_one_axis(rng, length, threads):
    def view(step):
        start = pick(rng, [0, 1, 2, 3, 8, 1024, 1500])
        return lambda memory: memory[start :: abs(step)][:length][:: np.sign(step)]

    f = exprc.compile("2*x - y", threads=threads)
    for _ in range(30):
        steps = rng.choice([1, 1, -1, 2, -2], 3)
        if rng.random() < 0.6:
            steps[:] = steps[0]
        memory = rng.random(2 * length + 1500, pick(rng, ["f8", "f8", "f4"]))
        check_overlap(f, memory, *map(view, steps))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("side", [3, 70, 500])
def test_random_overlaps_of_squares(rng, side, threads):
    def view(turns):
        (i, j), turn = rng.integers(0, 3, 2), pick(rng, turns)
        return lambda memory: turn(memory[i : i + side, j : j + side])

    whole = [np.asarray, np.asarray, np.asarray, np.transpose, np.flipud, np.fliplr]
    parts = [*whole, lambda a: a[1], lambda a: a[:, :1], lambda a: a[0, 0, ...]]
    f = exprc.compile("2*x - y", threads=threads)
    for _ in range(50):
        check_overlap(f, rng.random((side + 2, side + 2)), view(parts), view(parts), view(whole))


@pytest.mark.parametrize(
    "x",
    [
        lambda memory: memory.view("i4")[: len(memory)],
        lambda memory: memory.view("i4")[1::2],
        lambda memory: memory.view("u1")[-len(memory) :],
        lambda memory: memory.view("i8")[::-1],
        lambda memory: memory.view("i8"),
        lambda memory: memory[:1],
    ],
)
@pytest.mark.filterwarnings("ignore:an int given for")
def test_overlaps_of_another_type_or_size(rng, x):
    check_overlap(exprc.compile("2*x - y"), rng.random(9000), x, np.asarray, np.asarray)


@pytest.mark.parametrize("length", [3, 9000])
def test_results_may_swap_their_inputs(rng, length):
    x, y = rng.random((2, length))
    old_x, old_y = x.copy(), y.copy()
    exprc.compile("y + 0; x + 0", ["x", "y"])(x, y, out=(x, y))
    assert_same(x, old_y)
    assert_same(y, old_x)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "?"])
def test_a_value_that_does_not_fit_is_an_error_at_its_index(dtype, layout):
    low, high = (0, 1) if dtype == "?" else (int(np.iinfo(dtype).min), int(np.iinfo(dtype).max))
    # The floats at the ends of the range, and just past them.
    top = np.floor(np.nextafter(float(high + 1), 0))
    below = np.floor(np.nextafter(float(low), -np.inf))
    f = exprc.compile("y = x")
    x = np.resize([float(low), top, -0.0], (30, 41))
    assert_same(f(x, out=laid_out(np.ones(x.shape, dtype), layout)), x.astype(dtype))
    for value in [float(high + 1), below, 0.5, np.nan, np.inf, -np.inf]:
        x[17, 5] = x[29, 40] = value
        with pytest.raises(exprc.Error, match=r"`y`.*cannot hold.*\[17, 5\]") as caught:
            f(x, out=laid_out(np.ones(x.shape, dtype), layout))
        assert (caught.value.kind, caught.value.index) == ("argument", (17, 5))


def test_an_int_is_rounded_once():
    # By way of float64, this would be a tie, and would go down.
    n = np.full(100, 2**60 + 2**36 + 1)
    f = exprc.compile("int n; n")
    assert_same(f(n, out=np.zeros(100, "f4")), np.full(100, 2**60 + 2**37, "f4"))
    if np.finfo("g").nmant >= 63:
        assert_same(f(n, out=np.zeros(100, "g")), n.astype("g"))


@pytest.mark.parametrize("threads", [1, 3])
def test_where_outputs_overlap_the_last_write_stays(threads):
    x, memory = np.arange(300_000.0), np.zeros(300_000)
    exprc.compile("sin(x); x + 1", threads=threads)(x, out=(memory, memory))
    assert_same(memory, x + 1)
    one_element = np.lib.stride_tricks.as_strided(memory, x.shape, [0])
    exprc.compile("sqrt(x * x)", threads=threads)(x, out=one_element)
    assert memory[0] == x[-1]


def test_out_for_some_of_the_results():
    f, kept = exprc.compile("s = x + 1; d = x - 1; s; d"), np.zeros(2)
    results = f([1, 2], out={"d": kept})
    assert results["d"] is kept
    assert_same(kept, [0.0, 1.0])
    assert_same(results["s"], [2.0, 3.0])


@pytest.mark.parametrize(
    "out",
    [
        np.zeros(4),
        np.zeros(1),
        np.zeros(3, "i8"),
        np.zeros(3, "?"),
        np.zeros(3, "c16"),
        np.zeros(3, object),
        np.ma.zeros(3),
        np.frombuffer(bytes(24)),
        [0.0, 0.0, 0.0],
    ],
)
def test_an_unfit_out_is_refused_and_left_alone(out):
    with pytest.raises(exprc.Error, match="out"):
        exprc.evaluate("x + 1.5", x=np.ones(3), out=out)
    assert not np.any(out)


@pytest.mark.parametrize(
    "out", [np.zeros(3), (np.zeros(3),), {"other": np.zeros(3)}, (np.zeros(3),) * 3]
)
def test_an_unfit_out_for_several_results(out):
    with pytest.raises(exprc.Error, match="out"):
        exprc.evaluate("x + 1; x + 2", x=np.ones(3), out=out)


def test_an_input_named_out():
    assert exprc.compile("out + 1")(out=2) == 3


@pytest.mark.parametrize("shift", [slice(1, None), slice(None, -1)])
def test_the_first_failure_is_reported_whichever_way_the_blocks_go(shift):
    memory = np.ones(100_001, np.int64)
    n = memory[slice(None, -1) if shift.start else slice(1, None)]
    n[[10, 90_000]] = 0
    with pytest.raises(exprc.Error, match="division by zero") as caught:
        exprc.compile("int n; 7 // n", threads=1)(n, out=memory[shift])
    assert caught.value.index == (10,)
