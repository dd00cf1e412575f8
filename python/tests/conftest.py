import zlib

import numpy as np
import pytest

pytest.register_assert_rewrite("support")


@pytest.fixture
def rng(request):
    """Seeded by the test's name, so that a test that fails also fails alone."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture(autouse=True)
def quiet_floats():
    """The data holds infinities and NaNs on purpose."""
    with np.errstate(all="ignore"):
        yield
