"""What the checker asked and what it was told, kept for the explanation of its verdict."""

from __future__ import annotations

from dataclasses import dataclass, field

from symquat.checker.questions import Answer, Question, Source
from symquat.proof.trail import Trail, recording


@dataclass
class Exchange:
    """The answer is empty if time ran out first."""

    question: Question
    answer: Answer = field(default_factory=dict)
    trail: Trail = field(default_factory=Trail)


class Watch:
    def __init__(self) -> None:
        self.exchanges: list[Exchange] = []

    def over(self, source: Source) -> Source:
        def ask(question: Question) -> Answer:
            self.exchanges.append(exchange := Exchange(question))
            with recording(exchange.trail):
                exchange.answer = source(question)
            return exchange.answer

        return ask
