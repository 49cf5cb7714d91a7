"""Proving a claim with some of its subterms as variables, or with fewer hypotheses.

What holds for every unit quaternion r holds for `conj(p)*q`, and is far shorter to prove. Subterms
are tried from the outside in. One is hidden if the claim still looks true when it takes random
values. If a product cannot be hidden because its factors occur elsewhere too, it may still become
a variable in place of one factor: with r = `conj(p)*q`, q is `p*r`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from random import Random

from symquat.checker.words import conjuncts
from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck
from symquat.proof.above.pieces import (
    Piece,
    bearing_on,
    by_the_engine,
    components,
    joined,
    leaves,
    side_condition,
)
from symquat.proof.engine.numbering import replaced
from symquat.proof.points import approximate, samples
from symquat.proof.points.floats import close
from symquat.proof.points.glances import at_random, random_values
from symquat.terms import expr as ex
from symquat.terms.builders import norm2
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.expr import Expr
from symquat.terms.lowering import symbols
from symquat.terms.term import Term
from symquat.terms.types import Kind, Type
from symquat.vocabulary.functions import conj
from symquat.vocabulary.tangents import is_unit

_SMALL_GOAL, _LARGE_GOAL, _LARGEST_GOAL = 100, 600, 20_000  # nodes
_MOST_SUBTERMS = 12
_TRIES, _ENOUGH, _ENOUGH_FOR_A_SIGN = 40, 3, 16
_STEPS, _STEPS_WITH_FEWER = 300_000, 40_000
_MOST_SUBSETS = 6
_VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX)


def subterms(claim: Term, every: bool) -> list[Term]:
    """The outermost first: those repeated or with a variable to themselves, or `every` array."""
    written = walk([claim])[::-1]
    paths = Counter({claim: 1})
    for term in written:
        for arg in term.args:
            paths[arg] += paths[term]

    def owns_a_variable(term: Term) -> bool:
        outside = walk([claim], lambda part: () if part is term else part.args)
        return bool(term.type.shape) and (every or not set(variables_of(term)) <= set(outside))

    compound = (term for term in written if term.args and term.type.kind in _VALUES)
    found = [term for term in compound if paths[term] > 1 or owns_a_variable(term)]
    calls = (part for part in walk([claim], meaning)[::-1] if part.op == "call")
    relative = (x for call in calls for x in call.args if x.op == "mul" and is_unit(x))
    return list(dict.fromkeys([*found[: _MOST_SUBTERMS * (1 + 3 * every)], *relative]))


def can_hide(given: Sequence[Expr], goal: Expr, claim: Term, deadline: Deadline) -> bool:
    return _chosen(given, goal, claim, deadline) is not None


def _chosen(
    given: Sequence[Expr], goal: Expr, claim: Term, deadline: Deadline, keep: Sequence[Term] = ()
) -> _Choice | None:
    choice, size = _Choice(given, goal, deadline), len(walk([goal]))
    if size > _LARGEST_GOAL or size < (_SMALL_GOAL if choice.is_equation else _SMALL_GOAL // 2):
        return None
    terms = [term for term in subterms(claim, size > _LARGE_GOAL) if term not in set(keep)]
    left = [term for term in terms if not choice.hides(term, terms)]
    any(map(choice.changes_variables, left))
    return choice if choice.hidden else None


def with_subterms_hidden(
    given: Sequence[Expr], goal: Expr, claim: Term, deadline: Deadline, keep: Sequence[Term] = ()
) -> Piece | None:
    """`claim` is what the goal was lowered from. The terms in `keep` are not hidden."""
    if (choice := _chosen(given, goal, claim, deadline, keep)) is None:
        return None
    known = set(given)
    with suppress(Stuck), Allowance(deadline, _STEPS).metering() as share:
        facts = {components(fact)[0]: (fact, about) for fact, about in choice.facts}
        main = by_the_engine([*choice.kept(), *facts], goal, share, choice.hidden)
        lemmas = [
            with_subterms_hidden(bearing_on(lemma, given), lemma, fact, share, [*keep, *about])
            or side_condition(given, lemma, share)
            for lemma, (fact, about) in facts.items()
            if lemma not in known
        ]
        return joined(given, goal, [*lemmas, main])
    return None


def _has_unit_length(term: Term) -> bool:
    return is_unit(term) or (is_call(term, "normalize") and bool(term.type.shape))


def _solved(product: Term) -> tuple[Term, Term] | None:
    """A variable that is one factor of a unit quaternion, and its value by the other factor."""
    if product.op != "mul" or not all(map(is_unit, product.args)):
        return None
    a, b = product.args
    for factor, other, value in ((b, a, conj(a) * product), (a, b, product * conj(b))):
        x, value = (factor.args[0], conj(value)) if factor.op == "conj" else (factor, value)
        if x.op == "variable" and x.type.time is None and x not in set(variables_of(other)):
            return x, value
    return None


class _Choice:
    """The expressions hidden so far, and the `facts` about them, each with the terms it is of."""

    def __init__(self, given: Sequence[Expr], goal: Expr, deadline: Deadline) -> None:
        self.given, self.goal, self.deadline = given, goal, deadline
        self.hidden: dict[Expr, Expr] = {}
        self.blocks: list[tuple[list[Term], bool]] = []  # terms of one value, and if it is unit
        self.facts: list[tuple[Term, list[Term]]] = []
        self.random = Random(0)
        self.is_equation = all(part.op == "eq" for part in _parts(goal))

    @cached_property
    def points(self) -> list[dict[Expr, float]]:
        variables = ex.symbols_of([self.goal, *self.given])
        found = at_random(variables, self.given, _ENOUGH)
        return found or samples(variables, self.given, _ENOUGH, self.deadline)

    def kept(self, hidden: Mapping[Expr, Expr] | None = None) -> list[Expr]:
        """The conditions that speak of nothing that has been hidden altogether."""
        hidden = hidden or self.hidden
        shown = leaves(self.goal, hidden)
        inside = set(ex.symbols_of(hidden)) - {
            x for fact, _ in self.facts for x in leaves(components(fact)[0], hidden)
        }
        return [x for x in self.given if inside.isdisjoint(leaves(x, hidden) - shown)]

    def _with(self, terms: Sequence[Term], unit: bool) -> dict[Expr, Expr] | None:
        parts = [x for term in terms for x in components(term)]
        showing = set(walk([self.goal], lambda part: () if part in self.hidden else part.args))
        plain = (x.args[0] if x.op == "neg" else x for x in parts)
        if len(set(parts)) < len(parts) or not showing.issuperset(parts):
            return None
        if any(x in self.hidden or not x.args for x in plain) or not ex.symbols_of(parts):
            return None
        type_ = Type(terms[0].type.kind, terms[0].type.shape, unit=unit)
        names = (f"#{len(self.blocks)}.{k}" for k in range(len(terms)))
        fresh = [x for name in names for x in symbols(name, type_)]
        return self.hidden | dict(zip(parts, fresh, strict=True))

    def _adopt(self, terms: list[Term], unit: bool, hidden: dict[Expr, Expr]) -> None:
        first, *twins = terms
        self.hidden = hidden
        self.blocks.append((terms, unit))
        self.facts += [(twin == first, [first, twin]) for twin in twins]
        if unit:
            self.facts.append((norm2(first) == 1, [first]))

    def hides(self, term: Term, others: Sequence[Term]) -> bool:
        """By itself, or else together with the others that seem to have the same value."""
        if self._with([term], False) is None or not self.points:
            return False
        if self._hides_as_one([term]):
            return True
        memo = dict(self.points[0])

        def is_twin(other: Term) -> bool:
            pairs = zip(components(term), components(other), strict=True)
            return all(close(approximate(a, memo), approximate(b, memo)) for a, b in pairs)

        alike = (x for x in others if x is not term and x.type.matches(term.type))
        twins = [x for x in alike if x.op == term.op == "mul" and is_twin(x)]
        return bool(twins) and self._hides_as_one([term, *twins])

    def _hides_as_one(self, terms: list[Term]) -> bool:
        """Unit length shortens an equation, but can only get in the way of an inequality."""
        unit = _has_unit_length(terms[0])
        lengths = (False, True) if unit and not self.is_equation else (unit,)
        return any(self._still_holds(terms, unit) for unit in lengths)

    def _still_holds(self, terms: list[Term], unit: bool) -> bool:
        if (hidden := self._with(terms, unit)) is None:
            return False
        kept, count = self.kept(hidden), 0
        for attempt in range(_TRIES):
            self.deadline.check()
            memo = dict(self.points[attempt % len(self.points)])
            for block, on_sphere in (*self.blocks, (terms, unit)):
                values = random_values(block[0].type.size, on_sphere, self.random)
                for term in block:
                    memo |= zip(components(term), values, strict=True)
            if all(approximate(condition, memo) == 1 for condition in kept):
                if approximate(self.goal, memo) != 1:
                    return False
                count += 1
            if count == (_ENOUGH if self.is_equation else _ENOUGH_FOR_A_SIGN):
                self._adopt(terms, unit, hidden)
                return True
        return False

    def changes_variables(self, term: Term) -> bool:
        """It pays if the product stands under a function, and neither factor does by itself."""
        if (solved := _solved(term)) is None or (hidden := self._with([term], True)) is None:
            return False
        parts = walk([self.goal], lambda part: () if part in hidden else part.args)
        inside = {x for part in parts if part.op in ex.FUNCTIONS for x in leaves(part, hidden)}
        if inside.isdisjoint(components(term)) or not inside.isdisjoint(components(solved[0])):
            return False
        self._adopt([term], True, hidden)
        self.facts.append((solved[0] == solved[1], [term]))
        return True


def _parts(goal: Expr) -> Sequence[Expr]:
    return goal.args if goal.op == "and" else (goal,)


def with_fewer_hypotheses(
    given: Sequence[Expr], goal: Expr, hypotheses: Sequence[Term], deadline: Deadline
) -> Piece | None:
    """An equation reshapes every polynomial, and can hide the squares that a proof needs."""
    stated = {components(part)[0] for h in hypotheses for part in (h, *conjuncts(h))}
    variables, count = ex.symbols_of([goal, *given]), 0
    for dropped in _subsets([x for x in given if x in stated]):
        units = [x for x in dropped if _is_unit_length(x)]
        freed = {
            x: ex.var(replace(x.data, type=replace(x.data.type, unit=False)))
            for x in ex.symbols_of(units)
        }
        # Unit length also stood for being a divisor.
        non_zero = [ex.compare("ne", x.args[0], 0) for x in units] * _has_divisor(goal)
        rest = [*(x for x in given if x not in dropped), *non_zero]
        *assumed, wanted = replaced([*rest, goal], freed)
        points = samples(replaced(variables, freed), assumed, _ENOUGH_FOR_A_SIGN, deadline)
        if not points or any(approximate(wanted, point) != 1 for point in points):
            continue
        with suppress(Stuck), Allowance(deadline, _STEPS_WITH_FEWER).metering() as share:
            main = by_the_engine(rest, goal, share, freed)
            return joined(given, goal, [*(side_condition(units, x, share) for x in non_zero), main])
        if (count := count + 1) == _MOST_SUBSETS // 2:
            break
    return None


def _subsets(stated: Sequence[Expr]) -> Iterator[Sequence[Expr]]:
    """All of them, the unit lengths, the other equations, and then each by itself."""
    units = tuple(filter(_is_unit_length, stated))
    equations = tuple(x for x in stated if _parts(x)[0].op == "eq" and x not in units)
    singles = list(combinations(stated, 1))[:_MOST_SUBSETS]
    return filter(None, dict.fromkeys([tuple(stated), units, equations, *singles]))


def _is_unit_length(condition: Expr) -> bool:
    variables = ex.symbols_of([condition])
    if condition.op != "eq" or not variables or not variables[0].data.type.unit:
        return False
    whole = symbols(variables[0].data.name, variables[0].data.type)
    return condition.args == (ex.total(x * x for x in whole), ex.ONE)


def _has_divisor(goal: Expr) -> bool:
    return any(part.op in ("div", "atan2") for part in walk([goal]))
