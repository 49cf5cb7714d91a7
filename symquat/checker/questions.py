"""What the checker asks for. Answers are plain JSON data, and none of them is believed.

An answer is an object with one key: that named in the question's docstring, or "stuck" with the
reason why there is none.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symquat.checker.obligations import Problem
from symquat.checker.points.point import Point
from symquat.terms.expr import Expr
from symquat.terms.term import Term


@dataclass(frozen=True)
class Certify:
    """A "certificate" that the goal holds wherever the given conditions do."""

    given: Sequence[Expr]
    goal: Expr


@dataclass(frozen=True)
class Locate:
    """A "point" that meets the conditions and passes `accept`.

    The other fields are advice. `preferred` conditions are worth trying first. With a `seed`, the
    point should be in general position.
    """

    symbols: Sequence[Expr]
    conditions: Sequence[Expr]
    accept: Callable[[Point], bool] | None = None
    preferred: Sequence[Expr] = ()
    thorough: bool = True
    seed: int | None = None


@dataclass(frozen=True)
class Settle:
    """An answer to either question. `problem` is what both were lowered from."""

    problem: Problem
    proof: Certify
    counterexample: Locate


@dataclass(frozen=True)
class Divide:
    """Constant "expressions" at which to divide a path of integration."""

    integrand: Term
    x: Term
    start: Term
    end: Term


@dataclass(frozen=True)
class Integrate:
    """The components of an antiderivative on the domain of `path`, as "expressions"."""

    integrand: Term
    x: Term
    path: Problem


@dataclass(frozen=True)
class Rewrite:
    """The "proof" of an equation in words; see `certificates.words`. `thorough` is advice."""

    nodes: Sequence[Sequence[Any]]
    given: Sequence[Sequence[int]]
    goal: Sequence[int]
    thorough: bool = True


@dataclass(frozen=True)
class Decompose:
    """The "squares" that add up to the node `goal`; see `squares`. The rest is advice.

    Each of the `signs` is a node that is not negative, whether it is positive, and whether real.
    """

    nodes: Sequence[Sequence[Any]]
    given: Sequence[Sequence[int]]
    goal: int
    strict: bool
    signs: Sequence[tuple[int, bool, bool]]
    transposed: Mapping[int, int]
    thorough: bool


Question: TypeAlias = Certify | Decompose | Locate | Settle | Divide | Integrate | Rewrite
Answer: TypeAlias = dict[str, Any]
Source: TypeAlias = Callable[[Question], Answer]
