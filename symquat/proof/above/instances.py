"""Where other claims apply to this one, by first-order matching of terms as they were written.

The keys of a lemma are its two sides or, failing that, what its arithmetic is built from, such as
the three angles of a triangle inequality. An instance binds every variable by matching keys.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from symquat.checker.obligations import Problem
from symquat.checker.parts import terms_of
from symquat.checker.words import conjuncts
from symquat.declare.claims import Statement
from symquat.errors import Stuck, TermError
from symquat.proof.above.pieces import components
from symquat.proof.engine.numbering import replaced
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import replace_in_all, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower
from symquat.terms.term import Term
from symquat.terms.types import Kind

Binding: TypeAlias = dict[Term, Term]

_ARITHMETIC = ("add", "sub", "neg", "mul", "div", "pow")
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_MOST_BINDINGS = 300


class Lemma:
    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.variables = variables_of(statement.conclusion, *statement.hypotheses)

    @property
    def is_usable(self) -> bool:
        types = [x.type for x in self.variables]
        plain = not any(x.time or x.rotation or x.kind is Kind.ELEMENT for x in types)
        return plain and not any(map(has_integral, terms_of(self.statement)))

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.statement.conclusion, self.statement.hypotheses)

    @cached_property
    def lowered(self) -> tuple[list[Expr], Expr]:
        return self.problem.elementary()

    def key_sets(self) -> Iterator[list[Term]]:
        for part in conjuncts(self.statement.conclusion):
            if part.op in _COMPARISONS:
                atoms = [x for x in walk(part.args, _under_arithmetic) if not _under_arithmetic(x)]
                for keys in dict.fromkeys((part.args, tuple(atoms))):
                    yield [key for key in keys if key.args and variables_of(key)]


@dataclass(frozen=True, eq=False)
class Instance:
    """`hidden` are the components of its keys."""

    lemma: Lemma
    values: dict[Expr, Expr]
    conditions: list[Expr]
    conclusion: Expr
    hidden: list[Expr]
    brought: list[Term]  # the keys that the claim does not have

    @property
    def is_equation(self) -> bool:
        return all(part.op == "eq" for part in conjuncts(self.lemma.statement.conclusion))


def _under_arithmetic(term: Term) -> Sequence[Term]:
    return term.args if term.op in _ARITHMETIC else ()


def instances(lemma: Lemma, subjects: Sequence[Term]) -> Iterator[Instance]:
    seen: set[Expr] = set()
    for keys in lemma.key_sets():
        found = islice(_bindings(keys, subjects, {}, {}), _MOST_BINDINGS)
        for binding, matched in sorted(found, key=lambda pair: -len(pair[1])):
            if matched and len(binding) == len(lemma.variables) and lemma.is_usable:
                instance = _instance(lemma, keys, binding, matched)
                if instance is not None and instance.conclusion not in seen:
                    seen.add(instance.conclusion)
                    yield instance


def _bindings(
    keys: Sequence[Term], subjects: Sequence[Term], binding: Binding, matched: Binding
) -> Iterator[tuple[Binding, Binding]]:
    """The ways to match some of the keys: what the variables are, and what those keys are."""
    if not keys:
        yield binding, matched
        return
    for subject in subjects:
        if _is_alike(keys[0], subject) and _matches(keys[0], subject, more := dict(binding)):
            yield from _bindings(keys[1:], subjects, more, matched | {keys[0]: subject})
    yield from _bindings(keys[1:], subjects, binding, matched)


def _is_alike(a: Term, b: Term) -> bool:
    if a.op != b.op or len(a.args) != len(b.args) or not a.type.matches(b.type):
        return False
    if a.op == "call":
        return (a.data.name, a.data.options) == (b.data.name, b.data.options)
    return a.op == "pose" or bool(a.data == b.data)


def _matches(pattern: Term, subject: Term, binding: Binding) -> bool:
    pending, seen = [(pattern, subject)], set[tuple[int, int]]()
    while pending:
        a, b = pending.pop()
        if a.op == "variable":
            if not a.type.matches(b.type) or binding.setdefault(a, b) is not b:
                return False
        elif not _is_alike(a, b):
            return False
        elif (id(a), id(b)) not in seen:
            seen.add((id(a), id(b)))
            pending += zip(a.args, b.args, strict=True)
    return True


def _instance(
    lemma: Lemma, keys: Sequence[Term], binding: Binding, matched: Binding
) -> Instance | None:
    is_equation = all(part.op == "eq" for part in conjuncts(lemma.statement.conclusion))
    largest = max(len(walk([key])) for key in matched)
    if not is_equation and any(len(walk([key])) > largest for key in keys):
        return None  # there would be no end of such bounds
    if len(set(matched.values())) < len(matched):
        return None
    values: dict[Expr, Expr] = {}
    for x, term in binding.items():
        values |= zip(lower(x), components(term), strict=True)
    if len(set(values.values())) < len(values):
        return None  # the general proof keeps them apart
    try:
        given, goal = lemma.lowered
    except (Stuck, TermError):
        return None
    if not values.keys() >= set(ex.symbols_of([*given, goal])):
        return None
    parts = {key: replaced(components(key), values) for key in keys}
    if any(parts[key] != components(subject) for key, subject in matched.items()):
        return None  # constants were folded
    *conditions, conclusion = replaced([*given, goal], values)
    hidden = [x for key in (matched if is_equation else keys) for x in parts[key] if x.args]
    try:
        brought = replace_in_all((key for key in keys if key not in matched), binding)
    except TermError:
        return None
    return Instance(lemma, values, conditions, conclusion, hidden, brought)
