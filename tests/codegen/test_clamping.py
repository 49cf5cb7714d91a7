import mpmath
import pytest

from symquat import Real, asin, sqrt, var
from symquat.codegen.analyse.clamping import clamped
from symquat.proof.points.reference import evaluate_term

x, y = var("x", Real), var("y", Real)


@pytest.mark.parametrize(
    ("formula", "edge"), [(asin(x * y), mpmath.pi / 2), (sqrt(1e6 - 1e6 * x * y), 0)], ids=str
)
def test_an_argument_not_proved_in_range_is_forgiven_only_its_rounding(formula, edge):
    form = clamped({"result": formula}, is_in_range=False)["result"]
    assert evaluate_term(form, {"x": 1 + 2**-51, "y": 1}) == [pytest.approx(edge)]
    assert mpmath.isnan(*evaluate_term(form, {"x": 1 + 2**-40, "y": 1}))
