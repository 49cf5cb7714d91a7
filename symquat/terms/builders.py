"""The terms that lowering and domains must build themselves. The vocabulary offers them too."""

from __future__ import annotations

from symquat.errors import TermError
from symquat.terms.definitions import call
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.term import Operand, Term, alike, as_term, expect, make, number, side_by_side
from symquat.terms.types import REAL, Kind

pi = make("pi", (), REAL)


def function(name: str, *operands: Operand, order: int | None = None) -> Term:
    """A primitive, applied to real operands."""
    arity = PRIMITIVES[name].arity
    if arity is not None and len(operands) != arity:
        raise TermError(f"{name} takes {arity} argument{'s' * (arity > 1)}, not {len(operands)}")
    args = tuple(expect(operand, name, Kind.REAL) for operand in operands)
    return make("function", args, REAL, (name, order))


def where(condition: Term, then: Operand, otherwise: Operand) -> Term:
    """`then` where the condition holds, else `otherwise`. Only the chosen one must be defined."""
    test = expect(condition, "where", Kind.CONDITION)
    a, b = side_by_side(as_term(then), as_term(otherwise))
    return make("where", (test, a, b), alike(a, b, "choose between"))


def norm2(q: Operand) -> Term:
    """The squared length of a quaternion or a vector."""
    term = expect(q, "norm2", Kind.QUAT, Kind.VECTOR, Kind.REAL)
    body = make("dot", (term, term), REAL) if term.type.shape else term * term
    return call("norm2", (term,), body)


def provided(*conditions: Term) -> Term:
    """The number 1, defined only where the conditions hold. A factor that carries a domain.

    The conditions are taken as they stand: what they need themselves is not asked for.
    """
    return call("provided", conditions, number(1))
