"""From equations between terms to a certificate that the checker has accepted."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symquat.checker.certificates import InvalidCertificate
from symquat.checker.certificates.polynomial import write_number
from symquat.checker.certificates.words import FORMAT, check_words
from symquat.deadline import Deadline
from symquat.errors import Stuck
from symquat.proof.words.completion import (
    Completion,
    Monomial,
    Multiple,
    Polynomial,
    add_to,
    product,
)
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning
from symquat.terms.term import Term, number
from symquat.terms.types import Kind

_ARITHMETIC = ("add", "sub", "mul", "div", "neg", "pow")
_SCALARS = (Kind.REAL, Kind.ELEMENT)


def is_equation(condition: Term) -> bool:
    """Whether this equates two elements or reals."""
    return condition.op == "eq" and all(side.type.kind in _SCALARS for side in condition.args)


def _operands(term: Term) -> Sequence[Term]:
    return meaning(term) if term.op in (*_ARITHMETIC, "call") else ()


def _written(value: Fraction) -> str:
    return write_number(value.numerator, value.denominator)


class _Nodes:
    """The certificate's formulas. A real that is not a polynomial, such as sin x, is a letter."""

    def __init__(self, deadline: Deadline) -> None:
        self.nodes: list[list[Any]] = []
        self.reciprocals: list[list[int]] = []  # d · (1/d) = 1 for each divisor
        self._values: list[Polynomial] = []
        self._index: dict[Term, int] = {}
        self._deadline = deadline

    def of(self, term: Term) -> int:
        for part in walk([term], lambda part: () if part in self._index else _operands(part)):
            if part not in self._index:
                self._index[part] = self._translate(part)
        return self._index[term]

    def difference(self, left: int, right: int) -> Polynomial:
        return self._sum(left, right, -1)

    def _sum(self, left: int, right: int, sign: int) -> Polynomial:
        total = dict(self._values[left])
        for monomial, coefficient in self._values[right].items():
            add_to(total, monomial, sign * coefficient)
        return total

    def _new(self, value: Polynomial, *node: Any) -> int:
        self.nodes.append(list(node))
        self._values.append(value)
        return len(self.nodes) - 1

    def _product(self, left: int, right: int) -> int:
        value = product(self._values[left], self._values[right], self._deadline)
        return self._new(value, "mul", left, right)

    def _letter(self, term: Term) -> int:
        letter = (len(self.nodes),)
        if term.type.kind is Kind.REAL:
            return self._new({Monomial(reals=letter): Fraction(1)}, "real", str(term))
        return self._new({Monomial(word=letter): Fraction(1)}, "element", str(term))

    def _reciprocal(self, divisor: Term) -> int:
        if divisor.op == "number" and divisor.data:
            return self.of(number(1 / divisor.data))
        key = 1 / divisor
        if key not in self._index:
            self._index[key] = self._letter(key)
            unity = self._product(self.of(divisor), self._index[key])
            self.reciprocals.append([unity, self.of(number(1))])
        return self._index[key]

    def _translate(self, term: Term) -> int:
        match term.op, [self._index[operand] for operand in _operands(term)]:
            case "number", _:
                value = {Monomial(): term.data} if term.data else {}
                return self._new(value, "const", _written(term.data))
            case "call", [body]:
                return body
            case "add" | "sub", [a, b]:
                return self._new(self._sum(a, b, 1 if term.op == "add" else -1), term.op, a, b)
            case "neg", [a]:
                return self._new({m: -c for m, c in self._values[a].items()}, "neg", a)
            case "mul", [a, b]:
                return self._product(a, b)
            case "div", [a, _]:
                return self._product(a, self._reciprocal(term.args[1]))
            case "pow", [a]:
                power = {Monomial(): Fraction(1)}
                for _ in range(term.data):
                    power = product(power, self._values[a], self._deadline)
                return self._new(power, "pow", a, term.data)
        return self._letter(term)


def certify(goal: Term, given: Sequence[Term], deadline: Deadline) -> dict[str, Any]:
    """Show that the goal follows from the equations. Raises Stuck or OutOfTime otherwise."""
    if not is_equation(goal):
        raise Stuck(f"only equations are proved for algebra elements, and {goal} is not one")
    nodes = _Nodes(deadline)
    *relations, sides = ([nodes.of(side) for side in each.args] for each in (*given, goal))
    relations += nodes.reciprocals
    completion = Completion([nodes.difference(*pair) for pair in relations], deadline)
    last = completion.express(nodes.difference(*sides))
    if last is None:
        raise Stuck(f"rewriting with the hypotheses did not reduce {goal} to 0 == 0")
    certificate = {
        "format": FORMAT,
        "kind": "words",
        "nodes": nodes.nodes,
        "given": relations,
        "goal": sides,
        "proof": _needed([*completion.sums, last], len(relations)),
    }
    try:
        check_words(certificate)
    except InvalidCertificate as error:
        raise Stuck(f"the checker refused the proof that was found ({error})") from error
    return certificate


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
