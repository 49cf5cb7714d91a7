"""Equations between matrices or algebra elements, as the nodes of `certificates.words`.

Sums and products are followed down. What lies below them becomes a letter: a variable, a matrix
written out, a real such as sin x. So does each inverse, with the two relations that define it.
Transposes are moved onto the letters, and every relation is given transposed as well.

Sizes play no part in a proof. Repeat each matrix without end down a diagonal: that keeps sums and
products, and tells matrices of one shape apart, while every identity matrix becomes the same 1.
A trace or a determinant does depend on the size, and becomes a real before that step.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from symquat.checker.certificates.polynomial import write_number
from symquat.checker.certificates.words import expansion
from symquat.checker.questions import Rewrite
from symquat.errors import Stuck, TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.term import Term, compare
from symquat.terms.types import MAT3, Kind

_IN_WORDS = (Kind.REAL, Kind.ELEMENT, Kind.VECTOR, Kind.MATRIX)
_LONGEST_LABEL = 60  # in terms
_MOST_TRACED = 2000  # words


def conjuncts(*conditions: Term) -> Iterator[Term]:
    for condition in conditions:
        if condition.op in ("and", "call"):
            yield from conjuncts(*meaning(condition))
        else:
            yield condition


def is_equation(condition: Term) -> bool:
    return condition.op == "eq" and all(side.type.kind in _IN_WORDS for side in condition.args)


def is_matrix_algebra(conclusion: Term) -> bool:
    """Whether it consists of equations, in variables among which are matrices or long vectors."""
    return all(map(is_equation, conjuncts(conclusion))) and any(
        x.type.kind is Kind.MATRIX or x.type.size > 4 for x in variables_of(conclusion)
    )


def in_words(goal: Term, given: Sequence[Term], thorough: bool = True) -> Rewrite:
    """The question whether the goal follows from the equations, where all are defined."""
    if not is_equation(goal):
        raise Stuck(f"only equations are proved for algebra elements, and {goal} is not one")
    table = _Nodes()
    for equation in given:
        for flipped in (False, True):
            table.relate(*(table.of(side, flipped) for side in equation.args))
            for product, one in (equation.args, equation.args[::-1]):
                if is_call(one, "eye") and _is_product_of_squares(product):
                    table.cancel(*(table.of(factor, flipped) for factor in product.args))
    sides = [table.of(side) for side in goal.args]
    return Rewrite(table.nodes, list(map(list, table.relations)), sides, thorough)


def without_traces(goal: Term) -> Term | None:
    """An equation of matrices from which this one follows by taking traces, if there is one."""

    def matrix(term: Term) -> Term:
        if is_call(term, "trace"):
            return term.args[0]
        if term.op in ("add", "sub"):
            return matrix(term.args[0]) + (1 if term.op == "add" else -1) * matrix(term.args[1])
        if term.op == "mul" and term.type.kind is Kind.REAL:
            return term.args[0] * matrix(term.args[1])
        raise TermError("it is no sum of traces")

    try:
        return compare("eq", *map(matrix, goal.args))
    except TermError:  # also if the sizes differ
        return None


def _is_rotation(term: Term) -> bool:
    declared = term.op == "variable" and term.type.rotation
    return declared or (is_call(term, "to_matrix") and term.type.matches(MAT3))


def _is_square(term: Term) -> bool:
    return term.type.kind is Kind.MATRIX and term.type.shape[0] == term.type.shape[1]


def _is_product_of_squares(term: Term) -> bool:
    return term.op == "mul" and all(map(_is_square, term.args))


def _regular_factors(term: Term) -> list[Term]:
    """The square matrix variables that have an inverse if this product has."""
    parts = walk([term], lambda part: part.args if _is_product_of_squares(part) else ())[:-1]
    bare = (part.args[0] if part.op == "transpose" else part for part in parts)
    return [part for part in bare if part.op == "variable" and _is_square(part)]


def _rows_and_columns(term: Term) -> tuple[int, ...]:
    """A vector is a column, and a real has neither."""
    return (*term.type.shape, 1)[:2] if term.type.shape else ()


def _label(term: Term) -> str:
    return str(term) if len(walk([term])) <= _LONGEST_LABEL else "..."


class _Nodes:
    def __init__(self) -> None:
        self.nodes: list[list[Any]] = []
        self.relations: dict[tuple[int, int], None] = {}
        self._known: dict[Hashable, int] = {}
        self._done: dict[tuple[Term, bool], int] = {}
        self._transposed: dict[int, int] = {}  # of each letter that is a matrix
        self._cancelling: set[tuple[int, int]] = set()  # square matrices whose product is 1

    def relate(self, left: int, right: int) -> None:
        if left != right:
            self.relations[left, right] = None

    def of(self, term: Term, flipped: bool = False) -> int:
        """The node of the term, or of its transpose."""
        key = term, flipped and bool(term.type.shape)
        if key not in self._done:
            self._done[key] = self._translate(*key)
        return self._done[key]

    def _new(self, *node: Any, key: Hashable = None) -> int:
        index = self._known.setdefault(node if key is None else key, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(list(node))
        return index

    def _number(self, value: Fraction | int) -> int:
        return self._new("const", write_number(*value.as_integer_ratio()))

    def _times(self, left: int, right: int) -> int:
        return self._new("mul", left, right)

    def _translate(self, term: Term, flipped: bool) -> int:
        args = term.args
        if term.op == "dot":
            return self._as_real(
                *(self._times(self.of(u, True), self.of(v)) for u, v in (args, args[::-1]))
            )
        if term.type.kind not in _IN_WORDS or _is_rotation(term):
            return self._letter(term, flipped)
        match term.data.name if is_call(term, "eye", "zeros", "trace", "skew") else term.op:
            case "number":
                return self._number(term.data)
            case "eye" | "zeros":
                return self._number(int(term.data.name == "eye"))
            case "call":
                return self.of(term.data.body, flipped)
            case "cast" | "hint" if _rows_and_columns(args[0]) == _rows_and_columns(term):
                return self.of(args[0], flipped)
            case "transpose":
                return self.of(args[0], not flipped)
            case "add" | "sub" | "neg":
                return self._new(term.op, *(self.of(arg, flipped) for arg in args))
            case "mul":
                return self._times(*(self.of(arg, flipped) for arg in args[:: 1 - 2 * flipped]))
            case "div":
                return self._times(self.of(args[0], flipped), self._inverse(args[1]))
            case "pow":
                return self._new("pow", self.of(args[0], flipped), term.data)
            case "skew" if flipped:
                return self._new("neg", self.of(term))
            case "skew":
                return self.of(term.data.body)
            case "entry" if args[0].type.size == 1:
                return self._as_real(self.of(args[0]), self.of(args[0], True))
            case "trace":
                return self._trace(self.of(args[0]), args[0].type.shape[0])
            case "routine" if term.data[0] == "inverse":
                return self._inverse(args[0], flipped)
            case "routine" if term.data[0] == "solve":
                factors = self._inverse(args[0], flipped), self.of(args[1], flipped)
                return self._times(*factors[:: 1 - 2 * flipped])
            case "routine" if term.data[0] == "det":
                return self._determinant(args[0])
        return self._letter(term, flipped)

    def _letter(self, term: Term, flipped: bool) -> int:
        kind, label = "real" if term.type.kind is Kind.REAL else "element", _label(term)
        letter = other = self._new(kind, label, key=(id(term), False))
        if term.type.shape and not term.type.symmetric:
            other = self._new(kind, f"({label}).T", key=(id(term), True))
        self._transposed |= {letter: other, other: letter}
        if _is_rotation(term):
            self.cancel(letter, other)
        if term.op == "routine" and term.data[0] == "cholesky" and term.args[0].type.symmetric:
            self.relate(self._times(letter, other), self.of(term.args[0]))
        return other if flipped else letter

    def cancel(self, one: int, other: int) -> None:
        for pair in ((one, other), (other, one)):
            self.relate(self._times(*pair), self._number(1))
            self._cancelling.add(pair)

    def _inverse(self, term: Term, flipped: bool = False) -> int:
        """Of what is known to have one."""
        if term.op == "number" and term.data:
            return self._number(1 / term.data)
        for factor in _regular_factors(term):
            self._inverse(factor)
        kind, letters = "real" if term.type.kind is Kind.REAL else "element", []
        for node, mark in ((self.of(term), ""), (self.of(term, True), ".T")):
            key = "inverse", node, term.type.shape
            letters.append(self._new(kind, f"inverse({_label(term)}){mark}", key=key))
            self.cancel(node, letters[-1])
        self._transposed |= dict(zip(letters, letters[::-1], strict=True))
        return letters[flipped]

    def _as_real(self, cell: int, transposed: int) -> int:
        """The entry of a 1x1 matrix, which commutes with everything."""
        value = self._trace(cell, 1)
        self.relate(cell, value)
        self.relate(transposed, value)
        return value

    def _trace(self, node: int, size: int) -> int:
        """It is linear, and the same for a word, its rotations and its transpose."""
        total = self._number(0)
        if (words := expansion(self.nodes, node, _MOST_TRACED)) is None:
            return self._new("real", "trace(...)", key=("long trace", node, size))
        for (word, reals), coefficient in words.items():
            factor = self._number(size)
            if word := self._cancelled(word):
                back = tuple(self._transposed[letter] for letter in reversed(word))
                least = min(w[k:] + w[:k] for w in (word, back) for k in range(len(w)))
                label = "*".join(self.nodes[letter][1] for letter in least)
                factor = self._new("real", f"trace({label})", key=("trace", least))
            product = reduce(self._times, (*reals, factor), self._number(coefficient))
            total = self._new("add", total, product)
        return total

    def _cancelled(self, word: tuple[int, ...]) -> tuple[int, ...]:
        for k in range(len(word) if len(word) > 1 else 0):
            turned = word[k:] + word[:k]
            if turned[:2] in self._cancelling:
                return self._cancelled(turned[2:])
        return word

    def _determinant(self, term: Term) -> int:
        if _is_rotation(term) or is_call(term, "eye"):
            return self._number(1)
        if term.op == "call" or (term.op == "transpose" and _is_square(term.args[0])):
            return self._determinant(meaning(term)[0])
        if _is_product_of_squares(term):
            return self._times(*map(self._determinant, term.args))
        if term.op == "mul" and term.args[0].type.kind is Kind.REAL:
            factor = self._new("pow", self.of(term.args[0]), term.type.shape[0])
            return self._times(factor, self._determinant(term.args[1]))
        letter = self._new("real", f"det({_label(term)})", key=("det", id(term)))
        if term.op == "routine" and term.data[0] == "inverse":
            self.relate(self._times(letter, self._determinant(term.args[0])), self._number(1))
        return letter
