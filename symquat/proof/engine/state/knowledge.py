"""What a case has found out: values, signs, leads, and the outcome of earlier questions."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from symquat.proof.engine.algebra.steps import Fact, Number, Poly, Value
from symquat.terms.expr import Expr


@dataclass(eq=False)
class SumOfSquares:
    poly: Poly
    squares: list[tuple[Number, Poly]]


@dataclass
class Values:
    """The polynomial that each node, and each function of polynomials, is equal to."""

    of_nodes: dict[Expr, Value] = field(default_factory=dict)
    of_functions: dict[tuple[str, tuple[Poly, ...]], Value] = field(default_factory=dict)


@dataclass
class Signs:
    """Facts of the forms p > 0, p >= 0 and p != 0. `inference.filing` keeps them in normal form."""

    learnt: list[Fact] = field(default_factory=list)
    unfiled: list[Fact] = field(default_factory=list)
    unfiled_squares: list[SumOfSquares] = field(default_factory=list)
    filed: dict[Poly, list[Fact]] = field(default_factory=dict)  # by primitive polynomial

    def unfile(self) -> None:
        self.unfiled, self.filed = list(self.learnt), {}


@dataclass
class Leads:
    """Structure that was seen in the claim as written, and that expanding it would hide."""

    sums_of_squares: dict[Expr, SumOfSquares] = field(default_factory=dict)
    factors_of_zero: list[Poly] = field(default_factory=list)
    angles: dict[Poly, None] = field(default_factory=dict)
    exponents: dict[Poly, None] = field(default_factory=dict)


class Memo:
    """Earlier answers and the work under way, so that nothing is done twice or in a circle."""

    def __init__(self) -> None:
        self.version = 0  # rises with every new fact, after which a failure is worth another try
        self.room_for_programmes = 0  # entries of Gram matrices; none until cheaper methods fail
        self.proved: dict[tuple[Poly, str], Fact] = {}
        self.failed_at: dict[Hashable, int] = {}
        self.axioms_applied: set[Hashable] = set()
        self.normal_forms: dict[Any, Any] = {}  # caches that a new equation makes stale
        self.open_questions: set[tuple[Poly, str]] = set()
        self.under_way: set[Hashable] = set()

    @property
    def depth(self) -> int:
        return len(self.open_questions) + len(self.under_way)

    @contextmanager
    def working_on(self, task: Hashable) -> Iterator[None]:
        self.under_way.add(task)
        try:
            yield
        finally:
            self.under_way.discard(task)

    @contextmanager
    def questions_set_aside(self) -> Iterator[None]:
        asked, self.open_questions = self.open_questions, set()
        try:
            yield
        finally:
            self.open_questions = asked
