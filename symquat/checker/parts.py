"""The parts of a statement that reach beyond its domain.

`A and B` is false where A is false, and `A or B` is true where B is true, whether or not the other
is defined there. So what one part needs must not excuse another.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.domain import has_integral, requirements
from symquat.terms.lowering import lower_one
from symquat.terms.primitives import PRIMITIVES, names
from symquat.terms.term import Term, connect, is_zero
from symquat.vocabulary.calculus import at
from symquat.vocabulary.ties import fails_on_a_region

_MOST_PARTS = 256
_PIECEWISE = ("select", *names(lambda row: row.has_corners))


def terms_of(statement: Statement) -> tuple[Term, ...]:
    steps = (step.statement for step in statement.steps)
    return (statement.conclusion, *statement.hypotheses, *steps)


def wider_parts(statement: Statement) -> Iterator[Statement]:
    """What must still be shown once the statement holds wherever all of it is defined."""
    whole = (statement.conclusion, *statement.hypotheses)
    choices = [_ways(statement.conclusion, False), *(_ways(h, True) for h in statement.hypotheses)]
    for conclusion, *hypotheses in _combinations(choices):
        if _is_wider((conclusion, *hypotheses), whole):
            yield Statement(conclusion, tuple(hypotheses), statement.variables)


def wider_conclusions(conclusion: Term) -> list[Term]:
    return [way for way in _ways(conclusion, False) if _is_wider([way], [conclusion])]


def hides_its_domain(term: Term) -> bool:
    """Whether some of its domain is known only once its integrals have values."""
    inside = walk([term], meaning) if has_integral(term) else ()
    return any(part.op in ("diff", "at") and has_integral(part) for part in inside)


def is_divisor(need: Term, in_branch: bool = False) -> bool:
    """Whether it only says that something is not zero, perhaps within one branch.

    That takes little from a domain, unless the thing can be zero on a whole region: if it has
    branches or corners, as `maximum(x, 0)` has, or is zero at an arbitrary point.
    """
    if need.op in ("implies", "or"):
        return is_divisor(need.args[-1], in_branch=True)
    if need.op != "ne" or not is_zero(need.args[1]) or has_integral(need):
        return False
    test = lower_one(need)
    used = {part.op for part in walk([test])}
    if test is ex.FALSE or not used.isdisjoint(_PIECEWISE):
        return False
    # Outside a branch, the witness shows that a rational function is not zero everywhere.
    return (not in_branch and used.isdisjoint(PRIMITIVES)) or not fails_on_a_region(test)


def _is_wider(part: Sequence[Term], whole: Sequence[Term]) -> bool:
    if any(map(hides_its_domain, whole)):
        return any(a is not b for a, b in zip(part, whole, strict=True))
    return not _domain(*part) >= _domain(*whole)


def _domain(*terms: Term) -> frozenset[Term]:
    return frozenset((*requirements(*terms), *filter(hides_its_domain, terms)))


def _combinations(choices: Sequence[Sequence[Term]]) -> Iterator[tuple[Term, ...]]:
    if prod(map(len, choices)) > _MOST_PARTS:
        raise Stuck("too many parts of the statement have domains of their own")
    return product(*choices)


def _ways(condition: Term, value: bool) -> list[Term]:
    """The condition has this value just where one of these is defined and has it."""
    op, args = condition.op, condition.args
    if not _domain(condition):
        return [condition]
    if op == "hint":
        return _ways_of_same(condition, args[0], value)
    if op == "not":
        return [~way for way in _ways(args[0], not value)]
    if op == "at":
        return [at(way, *args[1:]) for way in _ways(args[0], value)]
    if op == "call" and not is_call(condition, "agrees"):
        return _ways_of_same(condition, condition.data.body, value)
    if op == "implies":
        return _ways_of_same(condition, ~args[0] | args[1], value)
    if op == "iff" and any(len(_ways(x, side)) > 1 for x in args for side in (True, False)):
        return _ways((~args[0] | args[1]) & (args[0] | ~args[1]), value)
    if op not in ("and", "or"):
        return [condition]
    choices = [_ways(arg, value) for arg in args]
    if value == (op == "and"):
        return [connect(op, *chosen) for chosen in _combinations(choices)]
    groups: dict[frozenset[Term], list[Term]] = {}
    for way in (way for ways in choices for way in ways):
        groups.setdefault(_domain(way), []).append(way)
    return [connect(op, *group) for group in groups.values()]


def _ways_of_same(condition: Term, spelt_out: Term, value: bool) -> list[Term]:
    ways = _ways(spelt_out, value)
    return ways if len(ways) > 1 else [condition]
