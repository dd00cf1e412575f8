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


@pytest.mark.parametrize(
    "source",
    [
        "sum(a)",
        "1 + max(a*a)",
        "min(avg(a, 1))",
        "sum(a, 0)",
        "sum(a*a, 1)",
        "v = [a, 1]; avg(v[0])",
        "fn f(x) = 2*x; sum(f(a))",
        "max(a)  # [m]",
    ],
)
def test_a_reduction_over_rows_is_refused(source: str) -> None:
    with pytest.raises(exprc.Error, match="within each row") as caught:
        exprc.compile(source)
    assert (caught.value.kind, caught.value.line) == ("type", 1)


@pytest.mark.parametrize(
    "source", ["max(a, 0)", "sum([a, 0])", "sum(a, 0, 0)", "sum(a, 0.0)", "fn sum(x) = x; sum(a)"]
)
def test_a_reduction_within_a_row_is_computed(source: str) -> None:
    assert exprc.evaluate(source, a=[1, 2]).tolist() == [1, 2]
