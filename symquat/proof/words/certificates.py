"""From an equation between words to the sums of multiples of the hypotheses that prove it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symquat.checker.certificates.polynomial import read_number, write_number
from symquat.checker.questions import Rewrite
from symquat.deadline import Deadline, OutOfTime, WorkLimit
from symquat.errors import Stuck
from symquat.proof.words.completion import (
    Completion,
    Monomial,
    Multiple,
    Polynomial,
    add_to,
    product,
)

_QUICK_STEPS = 20_000


def rewriting(question: Rewrite, deadline: Deadline) -> list[list[list[Any]]]:
    """Raises Stuck if there is none. Half of the time is left for seeking a counterexample."""
    share = Deadline(deadline.remaining / 2) if question.thorough else WorkLimit(_QUICK_STEPS)
    deadline.check()
    try:
        values, pairs = values_of(question.nodes, share), (*question.given, question.goal)
        *zeros, goal = (combined((1, values[a]), (-1, values[b])) for a, b in pairs)
        completion = Completion(zeros, share)
        last = completion.express(goal)
    except OutOfTime:
        deadline.check()
        raise Stuck("rewriting was stopped at half of the time limit") from None
    if last is None:
        raise Stuck("rewriting with the hypotheses did not reduce it to 0 == 0")
    return _needed([*completion.sums, last], len(zeros))


def combined(*terms: tuple[Fraction | int, Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for factor, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            add_to(total, monomial, factor * coefficient)
    return total


def values_of(nodes: Sequence[Sequence[Any]], deadline: Deadline) -> list[Polynomial]:
    values: list[Polynomial] = []
    for node in nodes:
        values.append(_value(node, values, deadline))
    return values


def _value(node: Sequence[Any], values: Sequence[Polynomial], deadline: Deadline) -> Polynomial:
    letter = (len(values),)
    match node:
        case ["const", text]:
            return {Monomial(): read_number(text)} if read_number(text) else {}
        case ["real", _]:
            return {Monomial(reals=letter): Fraction(1)}
        case ["add" | "sub" as op, a, b]:
            return combined((1, values[a]), (1 if op == "add" else -1, values[b]))
        case ["neg", a]:
            return combined((-1, values[a]))
        case ["mul", a, b]:
            return product(values[a], values[b], deadline)
        case ["pow", a, exponent]:
            power = {Monomial(): Fraction(1)}
            for _ in range(exponent):
                power = product(power, values[a], deadline)
            return power
    return {Monomial(word=letter): Fraction(1)}


def written(value: Fraction) -> str:
    return write_number(value.numerator, value.denominator)


def _needed(sums: Sequence[Sequence[Multiple]], given: int) -> list[list[list[Any]]]:
    """The sums that the last one rests on, renumbered and written out."""
    kept = {given + len(sums) - 1}
    for index in reversed(range(given, given + len(sums))):
        if index in kept:
            kept.update(multiple.zero for multiple in sums[index - given])
    place = {old: new for new, old in enumerate(sorted(kept | set(range(given))))}
    return [
        [
            [written(m.coefficient), [*m.reals, *m.before], place[m.zero], list(m.after)]
            for m in sums[index - given]
        ]
        for index in place
        if index >= given
    ]
