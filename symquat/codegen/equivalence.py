"""Proving two expressions equal, exactly and branch by branch.

Sums and products are compared as polynomials, modulo the unit norms. A function is known only
to give equal values for equal arguments, and a division is such a function of its divisor: so
code that divides by something else than its reference does is never accepted.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from symquat.algebra import expr as ex
from symquat.algebra.dag import walk
from symquat.algebra.expr import COMPARISONS, Expr
from symquat.algebra.special import closed_form
from symquat.codegen.expansion import Expansion, TooLarge, is_arithmetic
from symquat.proof.checker.polynomial import Polynomial

_MOST_TERMS = 200_000
_MOST_CASES = 4096
_EVEN = ("abs", "cos", "scale")


def plain(roots: Sequence[Expr]) -> list[Expr]:
    """Without hints, and with `arc` in the closed form in which it is computed."""
    return ex.transform(
        roots, lambda part: closed_form(part) if part.op in ("hint", "arc") else part
    )


def assuming(roots: Sequence[Expr], truths: Mapping[Expr, bool]) -> list[Expr]:
    return ex.substitute(
        roots, {test: ex.TRUE if holds else ex.FALSE for test, holds in truths.items()}
    )


def are_equal(first: Sequence[Expr], second: Sequence[Expr]) -> bool:
    """True only if the expressions are equal in pairs, wherever the unit norms hold."""
    pending, cases = [(list(first), list(second))], 0
    while pending:
        a, b = pending.pop()
        if len(a) != len(b) or (cases := cases + 1) > _MOST_CASES:
            return False
        differing = [(x, y) for x, y in zip(a, b, strict=True) if x is not y]
        forms = _Forms()
        try:
            differing = [(x, y) for x, y in differing if forms.differ(x, y)]
        except TooLarge:
            return False
        if differing:
            roots = [part for pair in differing for part in pair]
            tests = [part.args[0] for part in reversed(walk(roots)) if part.op == "select"]
            if not tests:
                return False
            test = ex.negate(tests[0]) if tests[0].op == "not" else tests[0]
            alike = [t for t in map(_positive, tests) if forms.key(t) == forms.key(test)]
            for holds in (True, False):
                case = assuming(roots, dict.fromkeys(alike, holds))
                pending.append((case[::2], case[1::2]))
    return True


def _positive(test: Expr) -> Expr:
    return test.args[0] if test.op == "not" else test


class _Forms:
    """Normal forms. Two expressions with the same form have the same value."""

    def __init__(self) -> None:
        self.expansion = _WithQuotients(_MOST_TERMS, self._leaf)
        self.leaves: dict[Hashable, Expr] = {}
        self.keys: dict[Expr, Hashable] = {}

    def differ(self, a: Expr, b: Expr) -> bool:
        for part in walk([a, b], lambda node: () if node in self.keys else node.args):
            if not is_arithmetic(part) and part.op != "div":
                self.key(part)  # innermost first, so that nothing recurses far
        gap = self.expansion.of(a) - self.expansion.of(b)
        return bool(gap) and bool(self.expansion.on_spheres(gap))

    def _leaf(self, part: Expr) -> Expr:
        return self.leaves.setdefault(self.key(part), part)

    def _form(self, part: Expr) -> Polynomial:
        return self.expansion.on_spheres(self.expansion.of(part))

    def key(self, part: Expr) -> Hashable:
        if part not in self.keys:
            self.keys[part] = self._key(part)
        return self.keys[part]

    def _key(self, part: Expr) -> Hashable:
        if part.op == "select":
            test, a, b = part.args
            forms = (
                (self._form(b), self._form(a))
                if test.op == "not"
                else (self._form(a), self._form(b))
            )
            return "select", self.key(_positive(test)), forms
        if part.op in ("not", "and", "or"):
            return part.op, frozenset(map(self.key, part.args))
        if part.op in COMPARISONS:
            gap = self._form(part.args[1]) - self._form(part.args[0])
            return part.op, frozenset((gap, -gap)) if part.op == "eq" else gap
        forms = tuple(map(self._form, part.args))
        if part.op in _EVEN:
            return part.op, tuple(frozenset((form, -form)) for form in forms)
        return part.op, part.data, forms


class _WithQuotients(Expansion):
    """Reads a/b as a times the leaf 1/b; and a function that is constant as that constant."""

    def _below(self, part: Expr) -> Sequence[Expr]:
        return part.args if part.op == "div" and part not in self.done else super()._below(part)

    def _expanded(self, part: Expr) -> Polynomial:
        if part.op == "div" and not is_arithmetic(part):
            above, below = (self.done[arg] for arg in part.args)
            below = self.on_spheres(below)
            if below.constant:
                return above * Polynomial.number(1 / below.constant)
            flip = bool(below) and below.terms[max(below.terms)] < 0
            divisor = ex.node("neg", part.args[1:]) if flip else part.args[1]
            leaf = self.leaf(self.same(ex.node("reciprocal", (divisor,))))
            return self.times(-above if flip else above, leaf)
        if part.op in ex.FUNCTIONS:
            values = [self.on_spheres(self.of(arg)).constant for arg in part.args]
            if all(value is not None for value in values):
                folded = ex.rebuild(part, [ex.const(value or 0) for value in values])
                if folded.op == "const":
                    return Polynomial.number(folded.data)
        return super()._expanded(part)
