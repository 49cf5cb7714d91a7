"""Claims: identities, arguments in steps, and formulas recorded as false."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, overload

from symquat.declare.declarations import (
    Cited,
    Declaration,
    Given,
    citations,
    hypotheses_of,
    leaves_in,
    located,
    parameters_of,
    pinned_given,
    run_with,
)
from symquat.errors import TermError
from symquat.terms.definitions import variables_of
from symquat.terms.hooks import hook
from symquat.terms.term import Operand, Term, as_term, compare, connect, expect
from symquat.terms.types import Kind


@dataclass(frozen=True, eq=False)
class Step:
    statement: Term
    reason: str


@dataclass(frozen=True, eq=False)
class Chain:
    """A run of equal terms: `chain(a).equals(b, "why").equals(c, "why")`."""

    first: Term
    links: tuple[Step, ...] = ()

    @property
    def last(self) -> Term:
        return self.links[-1].statement.args[1] if self.links else self.first

    def equals(self, term: Operand, reason: str = "") -> Chain:
        return Chain(self.first, (*self.links, Step(compare("eq", self.last, term), reason)))


def chain(first: Operand) -> Chain:
    """Start a chain of equal terms."""
    return Chain(as_term(first))


@dataclass(frozen=True, eq=False)
class Steps:
    """An argument: statements with reasons. Each may use those before it; the last is the claim."""

    steps: tuple[Step, ...]


def steps(*pairs: tuple[Term, str]) -> Steps:
    """An argument, from (statement, reason) pairs."""
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in pairs):
        raise TermError('steps takes pairs: steps((Eq(a, b), "reason"), ...)')
    return Steps(tuple(Step(expect(what, "a step", Kind.CONDITION), why) for what, why in pairs))


@dataclass(frozen=True, eq=False)
class Statement:
    """A claim as terms. With `chained`, each step starts from the right side of the one before.

    The last `narrowing` hypotheses are no part of what is claimed: they choose a counterexample.
    """

    conclusion: Term
    hypotheses: tuple[Term, ...] = ()
    variables: tuple[Term, ...] = ()
    steps: tuple[Step, ...] = ()
    chained: bool = False
    narrowing: int = 0


def _checked(given: Iterable[object]) -> tuple[Step, ...]:
    found = []
    for step in given:
        if not isinstance(step, Step):
            raise TermError("a step comes from chain(a).equals(b), or from steps(...)")
        found.append(Step(expect(step.statement, "a step", Kind.CONDITION), step.reason))
    return tuple(found)


def _joined(first: Term, links: Iterable[Step]) -> tuple[Step, ...]:
    """The links, and one more to be decided wherever one starts elsewhere than the last ended."""
    found, reached = [], first
    for link in links:
        if link.statement.op != "eq":
            raise TermError(f"a link of a chain is an equation, not {link.statement}")
        start, end = link.statement.args
        if start is not reached:
            found.append(Step(compare("eq", reached, start), ""))
        found.append(link)
        reached = end
    return tuple(found)


def statement_of(
    result: object, hypotheses: tuple[Term, ...] = (), variables: tuple[Term, ...] = ()
) -> Statement:
    """The statement that a claim's function returned."""
    if isinstance(result, Chain) and result.links:
        links = _joined(as_term(result.first), _checked(result.links))
        ends = compare("eq", result.first, links[-1].statement.args[1])
        return Statement(ends, hypotheses, variables, links, chained=True)
    if isinstance(result, Steps) and result.steps:
        argument = _checked(result.steps)
        return Statement(argument[-1].statement, hypotheses, variables, argument)
    if isinstance(result, list | tuple) and result:
        result = connect("and", *result)
    if not isinstance(result, Term) or result.type.kind is not Kind.CONDITION:
        got = result.type if isinstance(result, Term) else f"a Python {type(result).__name__}"
        raise TermError(f"a claim returns Eq(a, b), an inequality, a chain or steps, not {got}")
    # A premise is a hypothesis, so that one that can never hold does not pass as a proof.
    while result.op == "implies":
        premise, result = result.args
        hypotheses += premise.args if premise.op == "and" else (premise,)
    return Statement(result, hypotheses, variables)


class ErratumKind(StrEnum):
    """Why a formula is false. Only `ERROR` blames its author."""

    ERROR = "error"
    TRANSCRIPTION = "transcription"
    AMBIGUITY = "ambiguity"


class Claim(Declaration):
    """A statement that must be proved or, if it has a `correction`, refuted."""

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        title: str | None = None,
        source: Cited = (),
        given: Given | None = None,
        extends: Cited = (),
        correction: Claim | None = None,
        kind: ErratumKind | None = None,
        printed: bool = True,
        example: Given | None = None,
    ) -> None:
        super().__init__(function, name, title, source)
        self.sources += tuple(replace(c, extended=True) for c in citations(extends, "extends"))
        self.given = pinned_given(given)
        self.correction, self.kind, self.printed = correction, kind, printed
        self.example = pinned_given(example)

    @cached_property
    def statement(self) -> Statement:
        with located(self.place):
            variables = parameters_of(self.function)
            hypotheses = hypotheses_of(self.given, variables)
            result = run_with(self.function, variables)
            stated = statement_of(result, hypotheses, variables_of(*leaves_in(variables).values()))
            chosen = hypotheses_of(self.example, variables, "example")
            return replace(stated, hypotheses=stated.hypotheses + chosen, narrowing=len(chosen))

    def _repr_latex_(self) -> str:
        label = "erratum" if self.correction else "claim"
        return str(hook("statement_display")(self.statement, label))


@overload
def identity(function: Callable[..., Any], /) -> Claim: ...
@overload
def identity(
    *,
    name: str | None = ...,
    title: str | None = ...,
    source: Cited = ...,
    given: Given = ...,
    extends: Cited = ...,
) -> Callable[[Callable[..., Any]], Claim]: ...
def identity(
    function: Callable[..., Any] | None = None,
    /,
    *,
    name: str | None = None,
    title: str | None = None,
    source: Cited = (),
    given: Given | None = None,
    extends: Cited = (),
) -> Claim | Callable[[Callable[..., Any]], Claim]:
    """Declare a claim. `given` returns its hypotheses from the variables that it names.

    `source` cites what states the claim, and `extends` what the claim goes beyond.
    """

    def declare(function: Callable[..., Any]) -> Claim:
        return Claim(function, name=name, title=title, source=source, given=given, extends=extends)

    return declare if function is None else declare(function)


def erratum(
    *,
    correction: Claim,
    name: str | None = None,
    title: str | None = None,
    source: Cited = (),
    given: Given | None = None,
    kind: str | None = None,
    printed: bool = True,
    example: Given | None = None,
) -> Callable[[Callable[..., Any]], Claim]:
    """Record a false formula beside its correction. The run fails unless it is refuted.

    `kind` is "error" (the author's), "transcription" (the copy's) or "ambiguity" (the text reads
    rightly in context). `printed=False` says that the formula is your rendering of the source.
    `example` returns conditions, as `given` does, that the counterexample must meet.
    """
    if kind not in (None, *ErratumKind):
        raise TermError(f'kind= is "error", "transcription" or "ambiguity", not {kind!r}')
    if not isinstance(printed, bool):
        raise TermError(f"printed= is True or False, not {printed!r}")
    if not isinstance(correction, Claim) or correction.correction is not None:
        raise TermError("correction= takes a function declared with @identity")
    return lambda function: Claim(
        function,
        name=name,
        title=title,
        source=source,
        given=given,
        correction=correction,
        kind=ErratumKind(kind) if kind else None,
        printed=printed,
        example=example,
    )


class Remark(Declaration):
    """A statement of a source that is not proved here. It never counts as proved."""

    def __init__(
        self, function: Callable[..., Any], title: str | None, source: Cited, cited: bool
    ) -> None:
        super().__init__(function, None, title, source)
        self.cited = cited


def remark(
    *, title: str | None = None, source: Cited = (), cited: bool = False
) -> Callable[[Callable[..., Any]], Remark]:
    """Put a docstring in the docs: a theorem that is only `cited`, or prose with no formula."""
    return lambda function: Remark(function, title, source, cited)
