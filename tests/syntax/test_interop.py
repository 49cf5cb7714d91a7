from fractions import Fraction

import mpmath
import pytest
import sympy

from symquat import (
    Matrix,
    Quat,
    Real,
    Smooth,
    SymquatError,
    Vec3,
    always,
    conj,
    diff,
    from_rotvec,
    from_sympy,
    integral,
    inverse,
    norm,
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
P, Q = sympy.Quaternion(0, 1, 2, 0), sympy.Quaternion(a, b, c, d)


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
        sympy.Function("f", commutative=False)(a),
        sympy.Function("f", imaginary=True)(a),
        sympy.Function("f")(sympy.Symbol("a")) * a,
        type("sin", (sympy.Function,), {})(a),
        sympy.im(Q, evaluate=False),
        sympy.sign(Q, evaluate=False),
        sympy.im(sympy.sqrt(a), evaluate=False),
        sympy.Abs(sympy.MatrixSymbol("v", 3, 1), evaluate=False),
        sympy.Integer(-8) ** sympy.Rational(1, 3),
        sympy.Derivative(a**2, (a, b)),
        sympy.MatrixSymbol("M", sympy.Symbol("n"), 2),
        sympy.IndexedBase("A")[sympy.Symbol("i")],
    ],
    ids=str,
)
def test_what_has_no_counterpart_is_refused(value):
    with pytest.raises(SymquatError):
        from_sympy(value)


def test_names_that_would_clash_are_refused():
    with pytest.raises(SymquatError, match="q_w"):
        to_sympy(q + var("q_w", Real))


def test_functions_and_products_of_quaternions():
    p, q = from_sympy(P), from_sympy(Q)
    over = sympy.Pow(Q, -1, evaluate=False)
    for theirs, ours in [
        (sympy.re(Q, evaluate=False), q.w),
        (sympy.conjugate(Q, evaluate=False), conj(q)),
        (sympy.Abs(Q, evaluate=False), norm(q)),
        (sympy.Mul(over, P, evaluate=False), inverse(q) * p),
        (sympy.Mul(-2, P, over, 1 / a, evaluate=False), -2 * p * inverse(q) / q.w),
    ]:
        assert verdict(from_sympy(theirs) == ours) is Verdict.PROVED


@pytest.mark.parametrize("text", ["1.000000000000001", "0.30000000000000004", "0.1", "1e-300"])
def test_a_float_keeps_all_its_digits(text):
    for value in (sympy.Float(float(text)), sympy.Float(text), sympy.Float(text, 40)):
        assert from_sympy(value).data == Fraction(text)
    assert Real(mpmath.mpf(text)).data == Fraction(text)


def test_a_name_stands_only_for_a_variable_of_its_kind():
    f = var("f", Smooth[Real])
    for value, variables in [
        (sympy.Function("x")(a), [x]),
        (sympy.Function("f")(a), [f]),
        (sympy.Symbol("f"), [f]),
        (sympy.Symbol("q"), [q]),
    ]:
        with pytest.raises(SymquatError, match="type"):
            from_sympy(value, variables)
    assert from_sympy(sympy.Dummy("x")) is not from_sympy(sympy.Dummy("x"))


def test_what_sympy_cannot_say_is_refused():
    for term in (always(var("f", Smooth[Real]) == 0), q.w + var("f", Smooth[Real, "q_w"])):
        with pytest.raises(SymquatError):
            to_sympy(term)


def test_an_unknown_function_can_stand_in_a_formula():
    assert Real(sympy.Function("f")(sympy.Symbol("t"))) is var("f", Smooth[Real])
