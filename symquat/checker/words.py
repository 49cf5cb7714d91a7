"""Equations between matrices or algebra elements, as the nodes of `certificates.words`.

Sums and products are followed down. What lies below them becomes a letter: a variable, a matrix
written out, a real such as sin x. So does each inverse, with the two relations that define it.
Transposes are moved onto the letters, and every relation is given transposed as well.

Sizes play no part in a proof. Repeat each matrix without end down a diagonal: that keeps sums and
products, and tells matrices of one shape apart, while every identity matrix becomes the same 1.
A trace or a determinant does depend on the size, and becomes a real before that step.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product as product_of
from typing import Any

from symquat.checker.certificates.polynomial import write_number
from symquat.checker.certificates.words import expansion
from symquat.checker.questions import Rewrite
from symquat.errors import Stuck, TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, variables_of
from symquat.terms.term import Term, compare
from symquat.terms.types import MAT3, Kind

ORDERS = {"lt": 1, "le": 1, "gt": -1, "ge": -1}  # the step that puts the smaller side first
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


def is_inequality(condition: Term) -> bool:
    return condition.op in ORDERS or is_call(condition, "positive_definite")


def statements_in(*conditions: Term) -> Iterator[Term]:
    """Like `conjuncts`, but that a matrix is positive definite stays one condition."""
    for condition in conditions:
        if condition.op in ("and", "call") and not is_inequality(condition):
            yield from statements_in(*meaning(condition))
        else:
            yield condition


def is_matrix_algebra(conclusion: Term) -> bool:
    """Whether it consists of comparisons, in variables among which are matrices or long vectors."""
    return all(is_equation(x) or is_inequality(x) for x in statements_in(conclusion)) and any(
        x.type.kind is Kind.MATRIX or x.type.size > 4 for x in variables_of(conclusion)
    )


def in_words(
    goal: Term, given: Sequence[Term], thorough: bool = True, blocks: bool = False
) -> Rewrite:
    """The question whether the goal follows from the equations, where all are defined."""
    if not is_equation(goal):
        raise Stuck(f"only equations are proved for algebra elements, and {goal} is not one")
    table = Nodes(given, blocks)
    sides = [table.of(side) for side in goal.args]
    table.relate_determinants()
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


class Nodes:
    """With `blocks`, a matrix of blocks is taken apart; else it is a letter."""

    def __init__(self, equations: Iterable[Term], blocks: bool = False) -> None:
        self._blocks = blocks
        self.nodes: list[list[Any]] = []
        self.relations: dict[tuple[int, int], None] = {}
        self._known: dict[Hashable, int] = {}
        self._done: dict[tuple[Term, bool], int] = {}
        self.transposed: dict[int, int] = {}  # of each letter that is a matrix
        self._cancelling: set[tuple[int, int]] = set()  # square matrices whose product is 1
        self._inverses: dict[Term, int] = {}
        self._vectors: set[int] = set()  # the letters that are, and their transposes
        self._sums: dict[Term, None] = {}  # whose determinants occur
        for equation in equations:
            for flipped in (False, True):
                self.relate(*(self.of(side, flipped) for side in equation.args))
                for product, one in (equation.args, equation.args[::-1]):
                    if is_call(one, "eye") and _is_product_of_squares(product):
                        self.cancel(*(self.of(factor, flipped) for factor in product.args))

    def relate(self, left: int, right: int) -> None:
        if left != right:
            self.relations[left, right] = None

    def of(self, term: Term, flipped: bool = False) -> int:
        """The node of the term, or of its transpose."""
        key = term, flipped and bool(term.type.shape)
        if key not in self._done:
            self._done[key] = self._translate(*key)
        return self._done[key]

    def new(self, *node: Any, key: Hashable = None) -> int:
        index = self._known.setdefault(node if key is None else key, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(list(node))
        return index

    def number(self, value: Fraction | int) -> int:
        return self.new("const", write_number(*value.as_integer_ratio()))

    def times(self, left: int, right: int) -> int:
        return self.new("mul", left, right)

    def _translate(self, term: Term, flipped: bool) -> int:
        args = term.args
        if term.op == "dot":
            return self._as_real(
                *(self.times(self.of(u, True), self.of(v)) for u, v in (args, args[::-1]))
            )
        if term.type.kind not in _IN_WORDS or _is_rotation(term):
            return self._letter(term, flipped)
        if self._blocks and is_call(term, "block"):
            return self._block(term, flipped)
        match term.data.name if is_call(term, "eye", "zeros", "trace", "skew") else term.op:
            case "number":
                return self.number(term.data)
            case "eye" | "zeros":
                return self.number(int(term.data.name == "eye"))
            case "call":
                return self.of(term.data.body, flipped)
            case "cast" | "hint" if _rows_and_columns(args[0]) == _rows_and_columns(term):
                return self.of(args[0], flipped)
            case "transpose":
                return self.of(args[0], not flipped)
            case "add" | "sub" | "neg":
                return self.new(term.op, *(self.of(arg, flipped) for arg in args))
            case "mul":
                return self.times(*(self.of(arg, flipped) for arg in args[:: 1 - 2 * flipped]))
            case "div":
                return self.times(self.of(args[0], flipped), self._inverse(args[1]))
            case "pow":
                return self.new("pow", self.of(args[0], flipped), term.data)
            case "skew" if flipped:
                return self.new("neg", self.of(term))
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
                return self.times(*factors[:: 1 - 2 * flipped])
            case "routine" if term.data[0] == "det":
                return self._determinant(args[0])
        return self._letter(term, flipped)

    def _letter(self, term: Term, flipped: bool) -> int:
        kind, label = "real" if term.type.kind is Kind.REAL else "element", _label(term)
        letter = other = self.new(kind, label, key=(id(term), False))
        if term.type.shape and not term.type.symmetric:
            other = self.new(kind, f"({label}).T", key=(id(term), True))
        self.transposed |= {letter: other, other: letter}
        self._vectors |= {letter, other} if term.type.kind is Kind.VECTOR else set()
        if _is_rotation(term):
            self.cancel(letter, other)
        if term.op == "routine" and term.data[0] == "cholesky" and term.args[0].type.symmetric:
            self.relate(self.times(letter, other), self.of(term.args[0]))
        return other if flipped else letter

    def _block(self, term: Term, flipped: bool) -> int:
        """Σ Eᵢ Aᵢⱼ Fⱼᵀ, where the E and the F are the columns of identity matrices, in groups."""
        (count,) = term.data.options
        grid = [term.args[start : start + count] for start in range(0, len(term.args), count)]
        rows, columns = (
            self._groups(tuple(max((*x.type.shape, 1, 1)[axis] for x in line) for line in lines))
            for axis, lines in enumerate((grid, zip(*grid, strict=True)))
        )
        total = self.number(0)
        for part, ends in zip(term.args, product_of(rows, columns), strict=True):
            left, right = ends[:: 1 - 2 * flipped]
            placed = reduce(self.times, (left, self.of(part, flipped), self.transposed[right]))
            total = self.new("add", total, placed)
        return total

    def _groups(self, sizes: tuple[int, ...]) -> list[int]:
        total, found = self.number(0), list[int]()
        for k in range(len(sizes)):
            e, back = (self.new("element", f"E{k} of {sizes}{mark}") for mark in ("", ".T"))
            self.transposed |= {e: back, back: e}
            total = self.new("add", total, self.times(e, back))
            found.append(e)
        for a, b in product_of(found, found):
            self.relate(self.times(self.transposed[a], b), self.number(int(a == b)))
        self.relate(total, self.number(1))
        return found

    def not_zero(self, term: Term) -> None:
        """Then a real has an inverse, a vector a left inverse, and a determinant's matrix one."""
        if term.type.kind is Kind.REAL:
            self._inverse(term.args[0] if is_call(term, "det") else term)
        elif term.type.kind is Kind.VECTOR:
            labels = (f"pinv({_label(term)}){mark}" for mark in ("", ".T"))
            one, other = (self.new("element", x, key=(x, id(term))) for x in labels)
            self.transposed |= {one: other, other: one}
            self.relate(self.times(one, self.of(term)), self.number(1))
            self.relate(self.times(self.of(term, True), other), self.number(1))

    def cancel(self, one: int, other: int) -> None:
        for pair in ((one, other), (other, one)):
            self.relate(self.times(*pair), self.number(1))
            self._cancelling.add(pair)

    def _inverse(self, term: Term, flipped: bool = False) -> int:
        """Of what is known to have one."""
        if term.op == "number" and term.data:
            return self.number(1 / term.data)
        for factor in _regular_factors(term):
            self._inverse(factor)
        kind, letters = "real" if term.type.kind is Kind.REAL else "element", []
        for node, mark in ((self.of(term), ""), (self.of(term, True), ".T")):
            key = "inverse", node, term.type.shape
            letters.append(self.new(kind, f"inverse({_label(term)}){mark}", key=key))
            self.cancel(node, letters[-1])
        self.transposed |= dict(zip(letters, letters[::-1], strict=True))
        self._inverses[term] = letters[0]
        return letters[flipped]

    def _as_real(self, cell: int, transposed: int) -> int:
        """The entry of a 1x1 matrix, which commutes with everything."""
        value = self._trace(cell, 1)
        self.relate(cell, value)
        self.relate(transposed, value)
        return value

    def _trace(self, node: int, size: int) -> int:
        """It is linear, and the same for a word, its rotations and its transpose."""
        total = self.number(0)
        if (words := expansion(self.nodes, node, _MOST_TRACED)) is None:
            return self.new("real", "trace(...)", key=("long trace", node, size))
        for (word, reals), coefficient in words.items():
            factor = self.number(size)
            if least := self._cycle(word):
                label = "*".join(self.nodes[letter][1] for letter in least)
                factor = self.new("real", f"trace({label})", key=("trace", least))
            product = reduce(self.times, (*reals, factor), self.number(coefficient))
            total = self.new("add", total, product)
        return total

    def _cycle(self, word: tuple[int, ...]) -> tuple[int, ...]:
        """The first among its rotations and their transposes, once inverses have cancelled."""
        for k in range(len(word) if len(word) > 1 else 0):
            turned = word[k:] + word[:k]
            if turned[:2] in self._cancelling:
                return self._cycle(turned[2:])
        back = tuple(self.transposed[letter] for letter in reversed(word))
        return min((w[k:] + w[:k] for w in (word, back) for k in range(len(w))), default=())

    def _determinant(self, term: Term) -> int:
        if _is_rotation(term) or is_call(term, "eye"):
            return self.number(1)
        if term.op == "call" or (term.op == "transpose" and _is_square(term.args[0])):
            return self._determinant(meaning(term)[0])
        if _is_product_of_squares(term):
            return self.times(*map(self._determinant, term.args))
        if term.op == "mul" and term.args[0].type.kind is Kind.REAL:
            factor = self.new("pow", self.of(term.args[0]), term.type.shape[0])
            return self.times(factor, self._determinant(term.args[1]))
        letter = self.new("real", f"det({_label(term)})", key=("det", id(term)))
        if term.op == "routine" and term.data[0] == "inverse":
            self.relate(self.times(letter, self._determinant(term.args[0])), self.number(1))
        if term.op in ("add", "sub") and all(map(_is_square, term.args)):
            self._sums[term] = None
        return letter

    def relate_determinants(self) -> None:
        """det(A + B) = det(A) det(1 + A⁻¹B), for each regular A among a sum and its operands."""
        for whole in list(self._sums):
            a, b = whole.args
            for start, end in ((a, whole), (whole, a), (b, whole), (whole, b)):
                inverse = self._inverses.get(start)
                if is_call(start, "eye", "inverse"):
                    inverse = self.of(start if is_call(start, "eye") else start.args[0])
                gap = self.new("sub", self.of(end), self.of(start))
                if inverse is not None and (ratio := self._plus_one(self.times(inverse, gap))):
                    self.relate(self._determinant(end), self.times(self._determinant(start), ratio))

    def _plus_one(self, node: int) -> int | None:
        """det(1 + a word), which is the same for each rotation of the word (Sylvester)."""
        terms = list((expansion(self.nodes, node, _MOST_TRACED) or {}).items())
        if len(terms) != 1 or not (least := self._cycle(terms[0][0][0])):
            return None
        if not self._vectors.isdisjoint(least):  # then one rotation is a 1x1 matrix
            return self.new("add", self.number(1), self._trace(node, 0))
        ((_, reals), coefficient), label = terms[0], "*".join(self.nodes[x][1] for x in least)
        return self.new("real", f"det(1 + ...{label})", key=("1 +", least, reals, coefficient))
