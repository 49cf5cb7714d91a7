import math

import numpy as np
import pytest

from symquat import Real, Symmetric, SymquatError, UnitQuat, Vec3, det, kernel, norm2, sqrt, vec
from symquat.codegen import BACKENDS, Accuracy
from symquat.codegen.verify.comparison import compare

SCALAR, BATCH = BACKENDS["scalar"], BACKENDS["batch"]


@kernel
def parts(q: UnitQuat, v: Vec3):
    return {"size": norm2(q), "sum": vec(q) + v}


@kernel(given=lambda x: x > 100)
def root(x: Real) -> Real:
    return sqrt(x - 100)


@kernel(given=lambda x, y: x + y == 5)
def on_a_line(x: Real, y: Real) -> Real:
    return x + y


@kernel
def cancelling(m: Symmetric[2], x: Real) -> Real:
    return (det(m) + 1e6 * x) - 1e6 * x


@kernel(given=lambda x: x * x < 0)
def nowhere(x: Real) -> Real:
    return x


def test_several_outputs_and_unit_inputs():
    def in_rows(q, v):
        return np.ones(len(q)), q[:, 1:] + v

    assert compare(parts.specification, in_rows, BATCH) > 24
    assert compare(parts.specification, lambda q, v: (1.0, np.add(q[1:], v)), SCALAR) > 24


@pytest.mark.parametrize("wrong", [1 + 1e-9, -1, math.nan, math.inf])
def test_a_wrong_result_is_shown_with_its_input(wrong):
    with pytest.raises(SymquatError, match=r"batch gives sum.[xyz] = .* at q = \[.*\], v = \["):
        compare(parts.specification, lambda q, v: (np.ones(len(q)), (q[:, 1:] + v) * wrong), BATCH)


def test_inputs_keep_to_the_domain():
    assert compare(root.specification, lambda x: math.sqrt(x - 100), SCALAR) > 10
    assert compare(on_a_line.specification, lambda x, y: 5.0, SCALAR) > 10


def unstable(m, x):
    return (m[0][0] * m[1][1] - m[0][1] * m[1][0] + 1e6 * x) - 1e6 * x


def test_an_unstable_formula_is_no_excuse_for_itself():
    with pytest.raises(SymquatError, match="where 10000 are allowed"):
        compare(cancelling.specification, unstable, SCALAR)


def test_a_loss_that_the_build_has_reported_does_not_fail_again():
    found = Accuracy("float64", 4.5e15, {"m": [[1.0, 0.0], [0.0, 1.0]], "x": 1e12}, draws=20)
    assert compare(cancelling.specification, unstable, SCALAR, found) > 20


def test_the_worst_input_of_the_build_is_tried():
    def function(x):
        return 0.0 if x == 123.456 else math.sqrt(x - 100)

    with pytest.raises(SymquatError, match="at x = 123.456"):
        compare(root.specification, function, SCALAR, Accuracy("float64", 0.5, {"x": 123.456}))


def test_comparing_nothing_is_no_pass():
    with pytest.raises(SymquatError, match="nothing was compared"):
        compare(nowhere.specification, lambda x: x, SCALAR)
