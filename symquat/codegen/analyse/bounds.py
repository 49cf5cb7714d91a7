"""A bound of `given=` that allows equality, as a test of rounded numbers.

The sine of a right angle arrives as 1.0000000000000002, so `x <= 1` must let that pass. A bound is
widened by a few epsilons of the terms that are compared. `clamping` then keeps the roots and
inverse sines behind it within their domains. A strict bound is tested as it stands.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.term import Term

ALLOWANCE = Fraction(2, 10**15)
FLOAT32_ALLOWANCE = Fraction(1, 10**6)


def forgiving(test: Expr, allowance: Fraction = ALLOWANCE, holds: bool = True) -> Expr:
    """True wherever the test is, or nearly. If not `holds`, false wherever it is, or nearly."""
    if test.op in ("and", "or", "not", "hint"):
        wanted = holds != (test.op == "not")
        return ex.rebuild(test, [forgiving(part, allowance, wanted) for part in test.args])
    if test.op != ("le" if holds else "lt"):
        return test
    low, high = test.args if holds else test.args[::-1]
    widened = _at_most(low, high, allowance)
    return test if widened is None else widened if holds else ex.negate(widened)


def loose_inputs(hypotheses: Iterable[Term]) -> set[Expr]:
    """The components that may be let in though they are just out of bounds."""
    given = ex.all_of(map(lower_one, hypotheses))
    stated = given.args if given.op == "and" else (given,)
    return set(ex.symbols_of(test for test in stated if forgiving(test) is not test))


def _at_most(low: Expr, high: Expr, allowance: Fraction) -> Expr | None:
    """None if rounding cannot have crossed the bound, as it keeps the sign of a lone term."""
    terms = [x for x in walk([low, high], _below) if not _below(x) and x is not ex.ZERO]
    if len(terms) < 2:
        return None
    if len(terms) == 2 and not _below(low) and not _below(high):
        for bound, outwards in ((high, 1), (low, -1)):
            if bound.op == "const":
                moved = bound.data + outwards * 2 * allowance * abs(bound.data)
                limit = ex.const(Fraction(repr(float(moved))))
                return ex.compare("le", *((low, limit) if bound is high else (limit, high)))
    size = ex.total(x if ex.plainly_non_negative(x) else ex.apply("abs", x) for x in terms)
    # The second is strict, so that an infinite excess does not pass.
    return ex.any_of([ex.compare("le", low, high), ex.compare("lt", low - high, allowance * size)])


def _below(part: Expr) -> tuple[Expr, ...]:
    is_sum = part.op in ("add", "sub") or (part.op in ("neg", "abs") and _below(part.args[0]))
    return part.args if is_sum else ()
