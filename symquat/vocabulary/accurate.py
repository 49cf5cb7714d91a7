"""Building blocks for fast forms that must not lose digits."""

from __future__ import annotations

from symquat.errors import TermError
from symquat.terms.term import Operand, Term, expect, make
from symquat.terms.types import CONDITION, REAL, Kind
from symquat.vocabulary.scalars import function

COMPENSATED = "compensated"
UNLIKELY = "unlikely"


def product_difference(a: Operand, b: Operand, c: Operand, d: Operand) -> Term:
    """`a*b - c*d`, computed to full relative precision however much of it cancels.

    The factors should lie within 1e±140, or be zero: scale them with `binary_scale` first.
    """
    w, x, y, z = (expect(factor, "product_difference", Kind.REAL) for factor in (a, b, c, d))
    return make("hint", (w * x - y * z,), REAL, COMPENSATED)


def stumpff(order: int, square: Operand) -> Term:
    """Stumpff's function of θ². Orders 0 to 3 are cos θ, sin θ/θ, (1 - cos θ)/θ², (θ - sin θ)/θ³.

    It is smooth at 0, and needs no square root.
    """
    if type(order) is not int or order < 0:
        raise TermError("the order of stumpff is a whole number, 0 or more")
    return function("stumpff", square, order=order)


def unlikely(condition: Term) -> Term:
    """The same condition. It tells the generator to make the other branch of `where` fast."""
    return make("hint", (expect(condition, "unlikely", Kind.CONDITION),), CONDITION, UNLIKELY)
