"""Where a compiler may fuse a product and a sum into one operation with one rounding.

Fusing is more accurate as a rule, but `a*b - a*b` then gives the rounding error of the product in
place of 0, and a back end that does not fuse takes another branch. A taint analysis follows each
value that fusing could change. It is harmless if no such value is compared, enters a sum that can
cancel, or meets a function that has an edge to its domain.
"""

from __future__ import annotations

from collections.abc import Sequence

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

# A last digit that differs in an operand stays a small difference, and a zero stays a zero.
_GENTLE = ("mul", "div", "neg", "pow", "select", "abs", "sqrt", "exp", "atan")
_OPEN = ("neg", "select", "hint")  # a compiler can find a product behind these


def may_fuse(roots: Sequence[Expr]) -> bool:
    """Whether fused multiply-add can change no exact zero, no branch and no domain in these."""
    products: set[Expr] = set()
    changed: set[Expr] = set()
    non_negative: set[Expr] = set()
    for part in walk(roots):
        is_changed = not changed.isdisjoint(part.args)
        if _is_non_negative(part, non_negative):
            non_negative.add(part)
        if part.op in ("add", "sub"):
            is_fused = not products.isdisjoint(part.args)
            # If a*b + c is exactly 0 for an unrounded c, then a*b was not rounded either.
            keeps_zero = not is_changed and any(map(_is_unrounded, part.args))
            is_changed |= is_fused
            if is_changed and not keeps_zero and part not in non_negative:
                return False
        elif is_changed:
            last = part.args[-1]
            has_edge = part.op in ("sqrt", "div") and last in changed and last not in non_negative
            if has_edge or part.op not in _GENTLE:
                return False
        if is_changed:
            changed.add(part)
        if _is_product(part) or (part.op in _OPEN and not products.isdisjoint(part.args)):
            products.add(part)
    return True


def _is_product(part: Expr) -> bool:
    return part.op in ("mul", "pow") or (part.op == "div" and part.args[1].op == "const")


def _is_unrounded(part: Expr) -> bool:
    return part.op == "var" or (part.op == "const" and part.data.denominator.bit_count() == 1)


def _is_non_negative(part: Expr, known: set[Expr]) -> bool:
    if part.op in ("add", "mul", "div"):
        return known.issuperset(part.args) or (part.op == "mul" and part.args[0] is part.args[1])
    return part.op != "select" and ex.plainly_non_negative(part)
