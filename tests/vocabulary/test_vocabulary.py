"""The vocabulary's definitions against SciPy and finite differences, and its type errors."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symquat as sq
from symquat import Matrix, Quat, Real, SymquatError, Vec3, var
from symquat.proof.points.reference import evaluate_term
from symquat.terms.lowering import lower_one
from symquat.vocabulary.euler import SEQUENCES
from symquat.vocabulary.scalars import function

x, q, v, m = var("x", Real), var("q", Quat), var("v", Vec3), var("m", Matrix[3, 3])


def value(term, **point):
    return np.array([float(part) for part in evaluate_term(term, point)])


def test_rotation_functions_agree_with_scipy():
    chance = random.Random(0)
    for _ in range(10):
        a, b = ([chance.gauss(0, 2) for _ in range(n)] for n in (4, 3))
        turn = Rotation.from_quat(a, scalar_first=True)
        expected = [
            (sq.rotate(q, v), turn.apply(b)),
            (sq.to_matrix(q), turn.as_matrix().ravel()),
            (sq.to_rotvec(q), turn.as_rotvec()),
            (sq.to_axis_angle(q).angle, turn.magnitude()),
            (sq.from_rotvec(v), Rotation.from_rotvec(b).as_quat(scalar_first=True)),
            (sq.from_matrix(sq.to_matrix(q)), turn.as_quat(True, scalar_first=True)),
        ]
        for term, wanted in expected:
            assert value(term, q=a, v=b) == pytest.approx(wanted)


@pytest.mark.parametrize("seq", SEQUENCES)
def test_euler_angles_agree_with_scipy_and_survive_gimbal_lock(seq):
    angles = [0.3, 0.5, -0.7]
    turn = Rotation.from_euler(seq, angles).as_quat(scalar_first=True)
    assert value(sq.from_euler(seq, v), v=angles) == pytest.approx(turn)
    assert value(sq.to_euler(seq, q), q=3 * turn) == pytest.approx(angles)
    for locked in (
        [1, 2, 1, -2],
        [1, 2, 1, 2],
        [1, 1, 2, 2],
        [1, 2, 2, 1],
        [1, 2, 0, 0],
        [0, 0, 1, 2],
    ):
        back = Rotation.from_euler(seq, value(sq.to_euler(seq, q), q=locked))
        assert back.approx_equal(Rotation.from_quat(locked, scalar_first=True), 1e-12)


@pytest.mark.parametrize(
    "term",
    [
        *(f(x / 2) for f in (sq.sin, sq.cos, sq.tan, sq.asin, sq.acos, sq.atan, sq.exp, sq.log)),
        sq.sqrt(x) / (1 + x**3),
        sq.abs(x - 1),
        sq.atan2(x * x, x - 1),
        *(function(name, x * x, order=k) for name in ("stumpff", "atan_tail") for k in range(3)),
        function("arc", x * x, x - 1),
    ],
    ids=str,
)
def test_derivative_agrees_with_a_difference_quotient(term):
    step = Fraction(1, 10**15)
    with mpmath.workdps(60):
        high, low = (evaluate_term(term, {"x": Fraction(3, 10) + h})[0] for h in (step, -step))
        slope = float((high - low) * 10**15 / 2)
    assert value(sq.diff(term, x), x=0.3) == pytest.approx([slope], rel=1e-12)


def test_decimals_are_exact():
    assert lower_one(Real(0.1) + 0.2).data == Fraction(3, 10)


def test_terms_remember_how_they_were_written():
    assert str(sq.conj(q * (q * q)) - (x - (x - 1))) == "conj(q*(q*q)) - (x - (x - 1))"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: v + q, "cannot add a 3-vector and a quaternion; use pure"),
        (lambda: v * v, "use dot"),
        (lambda: q * v, "use rotate"),
        (lambda: m + 1, "cannot add a 3x3 matrix and a real"),
        (lambda: m * Matrix([[1, 2]]), "cannot multiply"),
        (lambda: x / v, "cannot divide"),
        (lambda: q < 1, "only real numbers are ordered"),
        (lambda: v.w, "no component .w"),
        (lambda: m[3, 0], "out of range"),
        (lambda: Vec3(1, 2), "entries of a 2-vector"),
        (lambda: Matrix([[1, 2], [3]]), "same length"),
        (lambda: sq.from_euler("ZZX", v), "not an Euler sequence"),
        (lambda: sq.diff(x, 2 * x), "plain Real variable"),
        (lambda: 1 if x == 0 else 2, "no truth value"),
        (lambda: math.sin(x), "not math's"),
        (lambda: x ^ 2, "write \\*\\*"),
        (lambda: x + math.nan, "not a real number"),
    ],
)
def test_meaningless_formula_is_refused(build, message):
    with pytest.raises(SymquatError, match=message):
        build()
