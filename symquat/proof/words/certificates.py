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
        values: list[Polynomial] = []
        for node in question.nodes:
            values.append(_value(node, values, share))
        *zeros, goal = (_sum(values[a], values[b], -1) for a, b in (*question.given, question.goal))
        completion = Completion(zeros, share)
        last = completion.express(goal)
    except OutOfTime:
        deadline.check()
        raise Stuck("rewriting was stopped at half of the time limit") from None
    if last is None:
        raise Stuck("rewriting with the hypotheses did not reduce it to 0 == 0")
    return _needed([*completion.sums, last], len(zeros))


def _sum(left: Polynomial, right: Polynomial, sign: int) -> Polynomial:
    total = dict(left)
    for monomial, coefficient in right.items():
        add_to(total, monomial, sign * coefficient)
    return total


def _value(node: Sequence[Any], values: Sequence[Polynomial], deadline: Deadline) -> Polynomial:
    letter = (len(values),)
    match node:
        case ["const", text]:
            return {Monomial(): read_number(text)} if read_number(text) else {}
        case ["real", _]:
            return {Monomial(reals=letter): Fraction(1)}
        case ["add" | "sub" as op, a, b]:
            return _sum(values[a], values[b], 1 if op == "add" else -1)
        case ["neg", a]:
            return _sum({}, values[a], -1)
        case ["mul", a, b]:
            return product(values[a], values[b], deadline)
        case ["pow", a, exponent]:
            power = {Monomial(): Fraction(1)}
            for _ in range(exponent):
                power = product(power, values[a], deadline)
            return power
    return {Monomial(word=letter): Fraction(1)}


def _written(value: Fraction) -> str:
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
            [_written(m.coefficient), [*m.reals, *m.before], place[m.zero], list(m.after)]
            for m in sums[index - given]
        ]
        for index in place
        if index >= given
    ]
