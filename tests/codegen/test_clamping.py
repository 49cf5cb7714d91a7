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


@pytest.mark.parametrize(
    ("square", "is_clamped"),
    [
        (3 * x * x + y**2, False),
        (2 * x * y * x * y, False),
        (x * x * x, True),
        (-2 * x * x + y * y, True),
        (x * x - y * y, True),
    ],
    ids=str,
)
def test_only_a_root_that_rounding_can_spoil_is_clamped(square, is_clamped):
    root = sqrt(square)
    assert (clamped({"result": root}, is_in_range=True)["result"] is not root) == is_clamped
