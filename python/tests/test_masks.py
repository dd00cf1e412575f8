import numpy as np
import pytest

import exprc


def test_an_input_that_stands_as_a_condition_is_a_bool():
    mask, a = np.array([True, False, True] * 50), np.linspace(-1, 1, 150)
    assert (exprc.evaluate("where(mask, a, 2*mask)", mask=mask, a=a) == np.where(mask, a, 0)).all()
    assert (exprc.evaluate("~mask & (a > 0)", mask=mask, a=a) == (~mask & (a > 0))).all()
    assert exprc.evaluate("(let m = a > 0 in m ? 1 : 2) + m", a=1, m=0.5) == 1.5
    with pytest.raises(exprc.Error, match="`a` has type bool"):
        exprc.evaluate("where(a, 1, 2)", a=a)


@pytest.mark.parametrize("source", ["sum(a)", "1 + max(a*a)", "min(sum(a, 1))"])
def test_a_reduction_over_rows_is_refused(source):
    with pytest.raises(exprc.Error, match="within each row"):
        exprc.compile(source)
