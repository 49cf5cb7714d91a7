"""The algebra of quaternions. Where it makes sense, the same names serve reals and vectors."""

from __future__ import annotations

from symquat.errors import TermError
from symquat.terms.builders import norm2 as norm2
from symquat.terms.definitions import call, variables_of
from symquat.terms.domain import requirements
from symquat.terms.hooks import hook
from symquat.terms.lowering import lower_one
from symquat.terms.term import Operand, Term, as_real, as_term, expect, make
from symquat.terms.types import QUAT, VEC3, Kind, product_type
from symquat.vocabulary.conditions import where
from symquat.vocabulary.constructors import matrix, quat, vector
from symquat.vocabulary.exponentials import matrix_exp
from symquat.vocabulary.matrices import matrix_inverse, square_matrix
from symquat.vocabulary.scalars import function, pi, sqrt

LARGEST_EXPONENT = 10_000


def as_quat(value: Operand, what: str) -> Term:
    """A quaternion operand. A real number is a real quaternion."""
    term = as_term(value)
    if term.type.kind is Kind.REAL:
        return make("cast", (term,), QUAT)
    return expect(term, what, Kind.QUAT)


def pure(v: Operand) -> Term:
    """The quaternion with this vector part and no real part."""
    term = expect(v, "pure", VEC3)
    return call("pure", (term,), quat(0, term))


def real(q: Operand) -> Term:
    """The real part."""
    term = as_quat(q, "real")
    return call("real", (term,), term.w)


def vec(q: Operand) -> Term:
    """The vector part."""
    term = as_quat(q, "vec")
    frame = term.type.target if term.type.target == term.type.source else None
    return make("vec", (term,), VEC3.framed(frame))


def multiply(p: Operand, q: Operand) -> Term:
    """The product `p * q`."""
    return as_term(p) * q


def conj(q: Operand) -> Term:
    """The conjugate: the vector part changes sign."""
    term = as_quat(q, "conj")
    return make("conj", (term,), QUAT.framed(term.type.source, term.type.target))


def norm(q: Operand) -> Term:
    """The length of a quaternion or a vector."""
    term = expect(q, "norm", Kind.QUAT, Kind.VECTOR, Kind.REAL)
    return call("norm", (term,), sqrt(norm2(term)) if term.type.shape else abs(term))


def abs(x: Operand) -> Term:
    """The absolute value of a real; the length of a quaternion or a vector."""
    term = expect(x, "abs", Kind.REAL, Kind.QUAT, Kind.VECTOR)
    return norm(term) if term.type.shape else function("abs", term)


def normalize(q: Operand) -> Term:
    """A non-zero quaternion or vector, divided by its length."""
    term = expect(q, "normalize", Kind.QUAT, Kind.VECTOR, Kind.REAL)
    return call("normalize", (term,), term / norm(term))


def inverse(q: Operand) -> Term:
    """The inverse of a non-zero quaternion or real, of a regular matrix or element, or a pose."""
    term = expect(q, "inverse", Kind.QUAT, Kind.MATRIX, Kind.REAL, Kind.POSE, Kind.ELEMENT)
    if term.type.kind is Kind.ELEMENT:
        return call("inverse", (term,), make("div", (as_term(1), term), term.type.plain))
    if term.type.kind is Kind.POSE:
        return as_term(hook("pose_inverse")(term))
    if term.type.kind is Kind.MATRIX:
        return matrix_inverse(term)
    return call("inverse", (term,), conj(term) / norm2(term) if term.type.shape else 1 / term)


def exp(q: Operand) -> Term:
    """The exponential of a real, a quaternion or a square matrix.

    The matrix must have a closed form: a generator of rotations or twists, or a nilpotent,
    diagonal or 2x2 matrix, or a matrix of such blocks.
    """
    term = expect(as_real(as_term(q)), "exp", Kind.REAL, Kind.QUAT, Kind.MATRIX)
    if term.type.kind is Kind.MATRIX:
        return matrix_exp(term)
    if term.type.kind is Kind.REAL:
        return function("exp", term)
    v = vec(term)
    cosine, sinc = (function("stumpff", norm2(v), order=order) for order in (0, 1))
    return call("exp", (term,), exp(term.w) * quat(cosine, sinc * v))


def log(q: Operand) -> Term:
    """The logarithm of a positive real, or the principal one of a non-zero quaternion.

    A negative real quaternion has no axis of its own, and gets the x axis.
    """
    term = expect(q, "log", Kind.REAL, Kind.QUAT)
    if term.type.kind is Kind.REAL:
        return function("log", term)
    v = vec(term)
    negative_real = (norm2(v) == 0) & (term.w < 0)
    turn = where(negative_real, vector(pi, 0, 0), function("arc", norm2(v), term.w) * v)
    return call("log", (term,), quat(log(norm(term)), turn))


def power(base: Operand, exponent: Operand) -> Term:
    """A repeated product for a whole-number constant; otherwise `exp(exponent * log(base))`."""
    q = expect(base, "a power", Kind.REAL, Kind.QUAT, Kind.MATRIX, Kind.ELEMENT, Kind.POSE)
    t = expect(exponent, "an exponent", Kind.REAL)
    if (whole := _whole_constant(t)) is not None:
        return _whole_power(q, whole)
    q = as_real(q)
    if q.type.kind is Kind.POSE:
        return as_term(hook("pose_power")(q, t, None))
    if q.type.kind in (Kind.MATRIX, Kind.ELEMENT):
        raise TermError(f"the exponent of {q.type} must be a whole number")
    if q.type.kind is Kind.QUAT:
        body = exp(t * log(q))
    elif t.op == "number" and t.data.denominator == 2:
        body = _whole_power(sqrt(q), t.data.numerator)
    else:
        body = where((q == 0) & (t >= 0), where(t == 0, 1, 0), exp(t * log(q)))
    return call("power", (q, t), body)


def _whole_constant(term: Term) -> int | None:
    """Also of `3 - 1`, which as a real exponent would exclude every negative base."""
    if variables_of(term) or requirements(term):
        return None
    value = lower_one(term)
    return int(value.data) if value.op == "const" and value.data.denominator == 1 else None


def _whole_power(base: Term, exponent: int) -> Term:
    if not -LARGEST_EXPONENT <= exponent <= LARGEST_EXPONENT:
        raise TermError(f"the exponent {exponent} is past the limit of {LARGEST_EXPONENT}")
    if base.type.kind is Kind.POSE:
        return as_term(hook("pose_power")(base, as_term(exponent), exponent))
    if base.type.kind is Kind.MATRIX:
        square_matrix(base, "a power")
    if exponent < 0:
        body = _whole_power(inverse(base), -exponent)
        return call("power", (base, as_term(exponent)), body)
    type_ = base.type.plain if exponent == 1 else product_type(base.type, base.type)
    return make("pow", (base,), type_, exponent)


def left_matrix(q: Operand) -> Term:
    """The 4x4 matrix that takes p to `q * p`."""
    term = as_quat(q, "left_matrix")
    w, x, y, z = term
    rows = [[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]]
    return call("left_matrix", (term,), matrix(rows))


def right_matrix(q: Operand) -> Term:
    """The 4x4 matrix that takes p to `p * q`."""
    term = as_quat(q, "right_matrix")
    w, x, y, z = term
    rows = [[w, -x, -y, -z], [x, w, z, -y], [y, -z, w, x], [z, y, -x, w]]
    return call("right_matrix", (term,), matrix(rows))
