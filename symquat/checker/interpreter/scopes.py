"""Evaluation of a term in nested scopes, each of which binds one variable anew.

A subterm is evaluated once, in the innermost scope whose variable it contains. So a difference or
a quadrature repeats only the work that depends on its variable.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple

from symquat.checker.interpreter.balls import Ball, Undefined, Unsure, Value
from symquat.checker.interpreter.logic import CONNECTIVES, Answer, Truth
from symquat.terms.term import Term


class OverBudget(Exception):
    """The evaluation has used the operations that it was allowed."""


class Meaning(NamedTuple):
    """How to evaluate one term: `rule(scope, term, *values of the operands)`.

    The rule evaluates the `inner` terms itself, in scopes of its own. It takes differences of
    this `order`, and is left with one `loss`-th of the correct bits that they have.
    """

    rule: Callable[..., Value | Truth]
    operands: Sequence[Term] = ()
    inner: Sequence[Term] = ()
    order: int = 0
    loss: int = 1


class Node(NamedTuple):
    """A meaning, and what adds up over the terms below it."""

    meaning: Meaning
    own: int  # a variable's bit
    variables: int  # the bits of the variables that it depends on
    order: int
    loss: int
    integrals: int  # how deeply they are nested


@dataclass
class Trial:
    """The settings of one evaluation at one point, and what it met on its way."""

    nodes: Mapping[Term, Node]
    bits: int
    known: int  # the correct bits of the point
    zero: int  # a ball about 0 that is smaller than 2^-zero counts as 0
    quadrature: int  # the bits that an integral is computed to
    budget: float
    careful: bool = False  # measure `spread`, and look between the nodes of a quadrature
    wary: bool = True  # give up at a corner under a derivative, even if the whole is smooth
    curves: dict[Term, list[Value]] = field(default_factory=dict)  # value, derivative, ...
    spread: float = 0  # the magnitudes met lie within 2^±spread
    finest: float = float("inf")  # the bits of the longest step of any difference
    guesses: int = 0  # balls that were taken for 0
    corners: int = 0
    work: float = 0

    def number(self, value: Fraction | int) -> Ball:
        return Ball.of(value, self.bits)

    def spend(self, operations: int) -> None:
        self.work += operations * (1 + (self.bits >> 10) ** 1.5)
        if self.work > self.budget:
            raise OverBudget

    def note(self, x: Ball) -> None:
        if self.careful and x.sign():
            self.spread = max(self.spread, abs(x.size()))

    def step(self, term: Term, coarser: int = 1) -> int:
        """A step of 2^-step balances the two errors of this term's differences."""
        node = self.nodes[term]
        known = min(self.known, self.quadrature) if node.integrals else self.known
        step = known // (node.loss * coarser)
        self.finest = min(self.finest, step)
        return step


class Watch(IntEnum):
    """Which ties are corners."""

    NONE = 0
    BRANCHES = 1
    ROOTS = 2  # and branches


class Scope:
    """The values of terms at a trial's point or, in an inner scope, with one variable changed."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.outer: Scope | None = None
        self.binds = self.rebound = 0  # the bits of this scope's variable, and of all so far
        self.watch = Watch.NONE
        self.nudged = False  # by a tiny step, so that a tiny value need not be zero
        self._done: dict[Term, Any] = {}

    def binding(
        self, x: Term, value: Value, watch: Watch = Watch.NONE, nudged: bool = True
    ) -> Scope:
        inner = Scope(self.trial)
        inner.outer, inner.binds = self, self.trial.nodes[x].own
        inner.rebound = self.rebound | inner.binds
        inner.watch, inner.nudged = max(self.watch, watch), self.nudged or nudged
        inner._done[x] = value
        return inner

    def keep(self, terms: Sequence[Term], origin: Scope) -> None:
        """Let these terms have the values that they have in another scope."""
        self._done.update((term, origin._outcome(term)) for term in terms)

    def value(self, term: Term) -> Value:
        """The components. Raises Undefined or Unsure."""
        found: Value | Exception = self._outcome(term)
        if isinstance(found, Exception):
            raise found.with_traceback(None)
        return found

    def truth(self, condition: Term) -> Truth:
        found: Truth | Exception = self._outcome(condition)
        if isinstance(found, Exception):
            return Truth.of(Answer.UNDEFINED if isinstance(found, Undefined) else Answer.UNSURE)
        return found

    def sign(self, x: Ball) -> int:
        """-1, 0 or 1. A ball about zero counts as zero if it is tiny."""
        sign = x.sign()
        if sign is None:
            if self.nudged:
                raise Unsure
            self._take_for_zero(x)
        elif not self.nudged:
            self.trial.note(x)
        return sign or 0

    def side(self, x: Ball) -> int:
        """The sign, where it chooses a branch."""
        sign = self.sign(x)
        if not sign:
            self._corner(Watch.BRANCHES)
        return sign

    def radicand_sign(self, x: Ball, corner: bool = True) -> int:
        """The sign, for a function that is continuous at 0, so that a nudge does no harm."""
        sign = x.sign()
        if sign is None:
            self._take_for_zero(x)
        if corner and not sign:
            self._corner(Watch.ROOTS)
        return sign or 0

    def _take_for_zero(self, x: Ball) -> None:
        if x.size() > -self.trial.zero:
            raise Unsure
        self.trial.guesses += 1

    def _corner(self, kind: Watch) -> None:
        if self.trial.wary and self.watch >= kind:
            self.trial.corners += 1
            raise Unsure

    def _outcome(self, root: Term) -> Any:
        done, nodes, pending = self._done, self.trial.nodes, [root]
        while pending:
            term = pending.pop()
            if term in done:
                continue
            node = nodes[term]
            if self.outer is not None and not node.variables & self.binds:
                done[term] = self.outer._outcome(term)
                continue
            operands = node.meaning.operands
            if term.op == "where" and operands[0] in done:
                test = self.truth(operands[0]).tested
                chosen = {Answer.TRUE: term.args[1], Answer.FALSE: term.args[2]}.get(test)
                if chosen is None:
                    undefined = test is Answer.UNDEFINED
                    done[term] = Undefined("a test is undefined") if undefined else Unsure()
                    continue
                operands = (chosen,)
            if missing := [operand for operand in operands if operand not in done]:
                pending += (term, *missing)
            else:
                done[term] = self._applied(node.meaning.rule, term, operands)
        return done[root]

    def _applied(self, rule: Callable[..., Any], term: Term, operands: Sequence[Term]) -> Any:
        self.trial.spend(1 if term.op == "call" else term.type.size)
        if term.op in CONNECTIVES:
            return rule(self, term, *map(self.truth, operands))
        values = [self._done[operand] for operand in operands]
        if failures := [value for value in values if isinstance(value, Exception)]:
            return next((x for x in failures if isinstance(x, Undefined)), failures[0])
        try:
            found = rule(self, term, *values)
        except (Undefined, Unsure) as failure:
            return failure.with_traceback(None)
        if self.trial.careful and not self.nudged and isinstance(found, list):
            for x in found:
                self.trial.note(x)
        return found
