"""Functions of real numbers."""

from __future__ import annotations

from symquat.terms.builders import function as function
from symquat.terms.builders import pi as pi
from symquat.terms.builders import where
from symquat.terms.definitions import call
from symquat.terms.term import Operand, Term, as_term, expect
from symquat.terms.types import Kind


def sin(x: Operand) -> Term:
    """The sine."""
    return function("sin", x)


def cos(x: Operand) -> Term:
    """The cosine."""
    return function("cos", x)


def tan(x: Operand) -> Term:
    """The tangent, where the cosine is not zero."""
    return function("tan", x)


def asin(x: Operand) -> Term:
    """The angle in [-π/2, π/2] with this sine."""
    return function("asin", x)


def acos(x: Operand) -> Term:
    """The angle in [0, π] with this cosine."""
    return function("acos", x)


def atan(x: Operand) -> Term:
    """The angle in (-π/2, π/2) with this tangent."""
    return function("atan", x)


def atan2(y: Operand, x: Operand) -> Term:
    """The angle in (-π, π] of the point (x, y), which must not be the origin."""
    return function("atan2", y, x)


def sqrt(x: Operand) -> Term:
    """The non-negative root of a non-negative number."""
    return function("sqrt", x)


def sinc(x: Operand) -> Term:
    """sin(x)/x, and 1 at 0."""
    angle = expect(x, "sinc", Kind.REAL)
    return call("sinc", (angle,), function("stumpff", angle * angle, order=1))


def sign(x: Operand) -> Term:
    """-1, 0 or 1."""
    value = expect(x, "sign", Kind.REAL)
    return call("sign", (value,), where(value < 0, -1, where(value > 0, 1, 0)))


def floor(x: Operand) -> Term:
    """The greatest whole number that is not above x."""
    return function("floor", x)


def wrap_angle(x: Operand) -> Term:
    """The angle in (-π, π] that differs from x by whole turns."""
    angle = expect(x, "wrap_angle", Kind.REAL)
    return call("wrap_angle", (angle,), atan2(sin(angle), cos(angle)))


def minimum(a: Operand, b: Operand) -> Term:
    """The smaller of two numbers."""
    x, y = expect(a, "minimum", Kind.REAL), expect(b, "minimum", Kind.REAL)
    return call("minimum", (x, y), where(x <= y, x, y))


def maximum(a: Operand, b: Operand) -> Term:
    """The larger of two numbers."""
    x, y = expect(a, "maximum", Kind.REAL), expect(b, "maximum", Kind.REAL)
    return call("maximum", (x, y), where(x >= y, x, y))


def binary_scale(x: Operand) -> Term:
    """A power of two that brings the largest entry near 1, so that squares stay in range.

    Multiplying by it is exact in floating point. Proofs use only that it is positive.
    """
    term = as_term(x)
    return function("scale", *(term if term.type.shape else (term,)))
