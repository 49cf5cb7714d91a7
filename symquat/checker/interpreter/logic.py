"""Kleene's three-valued logic, with a fourth value for what the precision does not settle."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple


class Answer(Enum):
    TRUE = "true"
    FALSE = "false"
    UNDEFINED = "undefined"
    UNSURE = "unsure"

    def __invert__(self) -> Answer:
        return {Answer.TRUE: Answer.FALSE, Answer.FALSE: Answer.TRUE}.get(self, self)


class Truth(NamedTuple):
    """A condition's value, which depends on where the condition stands."""

    stated: Answer  # in a statement, where any part that settles the answer does so
    tested: Answer  # as the test of a `where`, read from left to right
    entire: bool  # whether every part is true or false

    @classmethod
    def of(cls, answer: Answer) -> Truth:
        return cls(answer, answer, answer in (Answer.TRUE, Answer.FALSE))

    def __invert__(self) -> Truth:
        return Truth(~self.stated, ~self.tested, self.entire)


def conjunction(parts: Sequence[Truth]) -> Truth:
    stated = {part.stated for part in parts}
    deciding = (Answer.FALSE, Answer.UNSURE, Answer.UNDEFINED)
    return Truth(
        next((answer for answer in deciding if answer in stated), Answer.TRUE),
        next((part.tested for part in parts if part.tested is not Answer.TRUE), Answer.TRUE),
        all(part.entire for part in parts),
    )


def disjunction(parts: Sequence[Truth]) -> Truth:
    return ~conjunction([~part for part in parts])


def implication(parts: Sequence[Truth]) -> Truth:
    return disjunction([~parts[0], parts[1]])


CONNECTIVES: dict[str, Callable[[Sequence[Truth]], Truth]] = {
    "and": conjunction,
    "or": disjunction,
    "not": lambda parts: ~parts[0],
    "implies": implication,
    "iff": lambda parts: conjunction([implication(parts), implication(parts[::-1])]),
}
