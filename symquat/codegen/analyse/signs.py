"""The signs that an expression can have, by abstract interpretation: the rule of signs.

It takes one pass, however large the formula, and multiplies nothing out. So it sees at once that
a divisor which `given=` calls positive is not zero. What it says holds where the expression is
defined and the conditions are true.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES

SignSet: TypeAlias = frozenset[int]

ANY = frozenset({-1, 0, 1})
_TRUE_FOR = {"lt": frozenset({-1}), "le": frozenset({-1, 0}), "eq": frozenset({0})}


def _negated(signs: SignSet) -> SignSet:
    return frozenset(-sign for sign in signs)


def _sum(a: SignSet, b: SignSet) -> SignSet:
    return frozenset(z for x in a for y in b for z in (ANY if x * y < 0 else {x or y}))


class Signs:
    """What follows plainly from some conditions."""

    def __init__(self, conditions: Iterable[Expr] = ()) -> None:
        self.truths: dict[Expr, bool] = {}
        self.gaps: dict[tuple[Expr, Expr], SignSet] = {}  # those of a - b
        self.found: dict[Expr, SignSet] = {}
        for condition in conditions:
            self.assume(condition)

    def under(self, *conditions: Expr) -> Signs:
        narrower = Signs()
        narrower.truths, narrower.gaps = dict(self.truths), dict(self.gaps)
        for condition in conditions:
            narrower.assume(condition)
        return narrower

    def assume(self, condition: Expr, holds: bool = True) -> None:
        self.truths[condition], self.found = holds, {}
        if condition.op in ("not", "hint"):
            self.assume(condition.args[0], holds == (condition.op == "hint"))
        elif condition.op == ("and" if holds else "or"):
            for part in condition.args:
                self.assume(part, holds)
        elif condition.op in _TRUE_FOR:
            a, b = condition.args
            signs = _TRUE_FOR[condition.op] if holds else ANY - _TRUE_FOR[condition.op]
            self._narrow(a, b, signs)
            self._narrow(b, a, _negated(signs))

    def _narrow(self, a: Expr, b: Expr, signs: SignSet) -> None:
        self.gaps[a, b] = self.gaps.get((a, b), ANY) & signs
        if b is not ex.ZERO and not ex.symbols_of([b]):
            self._narrow(a, ex.ZERO, _sum(signs, self.of(b)))
            self.found = {}

    def of(self, root: Expr) -> SignSet:
        for part in walk([root], lambda node: () if node in self.found else node.args):
            if part not in self.found:
                self.found[part] = self._by_rule(part) & self.gaps.get((part, ex.ZERO), ANY)
        return self.found[root]

    def _gap(self, a: Expr, b: Expr) -> SignSet:
        if a is b:
            return frozenset({0})
        return _sum(self.of(a), _negated(self.of(b))) & self.gaps.get((a, b), ANY)

    def _by_rule(self, part: Expr) -> SignSet:
        args = [self.found[arg] for arg in part.args]
        match part.op:
            case "const":
                return frozenset({(part.data > 0) - (part.data < 0)})
            case "pi":
                return frozenset({1})
            case "add":
                return _sum(*args)
            case "sub":
                return self._gap(*part.args)
            case "neg":
                return _negated(args[0])
            case "hint":
                return args[0]
            case "pow":
                return frozenset(sign**part.data for sign in args[0])
            case "mul" if part.args[0] is part.args[1]:
                return frozenset(sign * sign for sign in args[0])
            case "mul" | "div":
                return frozenset(x * y for x in args[0] for y in args[1] if y or part.op == "mul")
            case "select":
                return args[1] | args[2]
        row = PRIMITIVES.get(part.op)
        if row is None or row.sign is None:
            return ANY
        if row.keeps_zero:
            return frozenset(map(abs, args[0]))
        return frozenset({1} if row.sign == "positive" else {0, 1})

    def shows(self, condition: Expr, holds: bool = True) -> bool:
        """Whether the condition is sure to have this truth value."""
        if self.truths.get(condition) is holds or condition is (ex.TRUE if holds else ex.FALSE):
            return True
        if condition.op in ("not", "hint"):
            return self.shows(condition.args[0], holds == (condition.op == "hint"))
        if condition.op == ("and" if holds else "or"):
            return all(self.shows(part, holds) for part in condition.args)
        if condition.op in ("and", "or"):
            # One part is enough, and it is needed only where those before it fail.
            rest = self.under()
            for part in condition.args:
                if rest.shows(part, holds):
                    return True
                rest.assume(part, not holds)
            return False
        if condition.op not in _TRUE_FOR:
            return False
        signs = self._gap(*condition.args)
        return signs <= _TRUE_FOR[condition.op] if holds else not signs & _TRUE_FOR[condition.op]
