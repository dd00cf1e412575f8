"""A formula travels as its source and options."""

import copy
import pickle

import numpy as np
import pytest

import exprc
from support import assert_same

# Users keep pickles. These bytes must open for good: add new formats, and never edit this one.
FORMAT_1 = (
    b"cexprc\n_restore\n((dVformat\nI1\nsVsource\nVs = 0; for i in 0..n { s += x }; s\n"
    b"sVinputs\n(Vx\nVn\ntsVoptions\n(dVthreads\nI1\nsVbackend\nVvm\nsVsimd\nVoff\n"
    b"sVfast_math\nI00\nsVmax_steps\nI100\nsstR."
)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_round_trip(rng, protocol):
    f, x = exprc.compile("y = sin(θ) / e", ["e", "θ"]), rng.random(100)
    g = pickle.loads(pickle.dumps(f, protocol))
    assert (g.source, g.inputs, g.outputs) == (f.source, f.inputs, f.outputs)
    assert_same(g(3, x), f(3, x))


def test_options_travel_and_machine_code_does_not():
    options = {"threads": 3, "backend": "vm", "simd": "128", "fast_math": True, "max_steps": 9}
    f = copy.deepcopy(exprc.compile("x / 3", **options))
    _, (state,) = f.__reduce__()
    assert tuple(state.pop("inputs")) == ("x",)
    assert state == {"format": 1, "source": "x / 3", "options": options}


def test_the_receiver_chooses_what_the_sender_left_open():
    options = exprc.compile("x").__reduce__()[1][0]["options"]
    assert (options["backend"], options["threads"], options["simd"]) == (None, 0, "auto")


def test_stored_format_1():
    f = pickle.loads(FORMAT_1)
    assert (f.inputs, f.backend) == (("x", "n"), "vm")
    assert_same(f(np.array([1.5, 2.0]), 4), [6.0, 8.0])
    with pytest.raises(exprc.Error) as caught:
        f(1, 1000)
    assert caught.value.kind == "limit"


def test_a_newer_format_is_refused():
    with pytest.raises(exprc.Error, match="format 99"):
        pickle.loads(FORMAT_1.replace(b"format\nI1", b"format\nI99"))
