import pytest
import sympy

from symquat import (
    Matrix,
    Quat,
    Real,
    Smooth,
    SymquatError,
    Vec3,
    conj,
    diff,
    from_rotvec,
    from_sympy,
    integral,
    rotate,
    sin,
    to_matrix,
    to_sympy,
    var,
    where,
)
from symquat.checker.results import Verdict
from symquat.proof.prover import prove

x, y, t = (var(name, Real) for name in "xyt")
p, q, v, M = var("p", Quat), var("q", Quat), var("v", Vec3), var("M", Matrix[2, 3])
a, b, c, d = sympy.symbols("a b c d", real=True)


def verdict(claim):
    return prove(claim).verdict


def test_products_and_matrices_agree_with_sympy():
    assert (to_sympy(p * q) - to_sympy(p) * to_sympy(q)).expand() == sympy.Quaternion(0, 0, 0, 0)
    turn = sympy.Quaternion(a, b, c, d)
    assert verdict(to_matrix(from_sympy(turn)) == from_sympy(turn.to_rotation_matrix())) == "proved"
    transposed = from_sympy(turn.to_rotation_matrix().T)
    assert verdict(to_matrix(from_sympy(turn)) == transposed) is Verdict.REFUTED


@pytest.mark.parametrize(
    "term",
    [conj(p) * q, rotate(q, v), M * v, M.T, from_rotvec(v), where(x > y, x**-2, abs(y)), x**y],
    ids=str,
)
def test_a_term_comes_back_equal(term):
    assert verdict(from_sympy(to_sympy(term), [p, q, v, M]) == term) is Verdict.PROVED


def test_functions_of_time_and_integrals_come_back():
    f = var("f", Smooth[Real])
    assert from_sympy(to_sympy(diff(f, t))) is diff(f, t)
    assert from_sympy(to_sympy(integral(sin(x), x, 0, y))) is integral(sin(x), x, 0, y)
    assert to_sympy(integral(x * v, x, 0, 2)).doit() == 2 * to_sympy(v)


def test_sympy_objects_can_stand_in_a_formula():
    assert verdict(conj(sympy.Quaternion(1, 2, 3, 4)) == Quat(1, -2, -3, -4)) is Verdict.PROVED
    assert verdict(from_sympy(sympy.Eq(sympy.cosh(a) ** 2, 1 + sympy.sinh(a) ** 2))) == "proved"


def test_numbers_and_shapes():
    assert from_sympy(sympy.Float(0.1)) is Real(0.1)
    assert from_sympy(sympy.Matrix([1, 2, 3])) is Vec3(1, 2, 3)
    assert from_sympy(sympy.Matrix([[1, 2]])).type.shape == (1, 2)
    assert verdict(from_sympy(sympy.MatrixSymbol("M", 2, 3).T) == M.T) is Verdict.PROVED


@pytest.mark.parametrize(
    "value",
    [
        sympy.I * a,
        sympy.oo,
        sympy.nan,
        sympy.gamma(a),
        sympy.Symbol("n", commutative=False),
        sympy.Symbol("a") + a,
        sympy.Piecewise((1, a > 0)),
        sympy.Function("sin")(a + 1),
    ],
    ids=str,
)
def test_what_has_no_counterpart_is_refused(value):
    with pytest.raises(SymquatError):
        from_sympy(value)


def test_names_that_would_clash_are_refused():
    with pytest.raises(SymquatError, match="q_w"):
        to_sympy(q + var("q_w", Real))
