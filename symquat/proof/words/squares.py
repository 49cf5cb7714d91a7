"""A matrix as a sum of squares of words, by a semidefinite programme that does not commute.

Each known sign G gets a Gram matrix, whose entry (u, v) stands for uᵀ G v. The words u and v are
the ends of the goal's words, lengthened by what stands before their first letter in a relation.
All is compared in the normal form that the completed relations give.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import Any

from symquat.checker.questions import Decompose
from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck
from symquat.proof.engine.algebra.gram import Block, Programme
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Number
from symquat.proof.words.certificates import combined, values_of, written
from symquat.proof.words.completion import Completion, Letters, Monomial, Polynomial, product

_STEPS = {False: 15_000, True: 400_000}  # by whether to be thorough
_MOST_SIGNS, _MOST_ROOTS, _LONGEST_BACK = 6, 40, 3
_ONE = {Monomial(): Fraction(1)}


def squares(question: Decompose, deadline: Deadline) -> list[list[Any]]:
    """Raises Stuck if none are found."""
    search = _Squares(question, Allowance(deadline, _STEPS[question.thorough]))
    for reach in range(3):
        with suppress(LookupError):
            return search.within(reach)
    raise Stuck("no sum of squares was found")


def _fraction(number: Number) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def _terms(p: Polynomial) -> list[list[Any]]:
    return [[written(c), [*m.reals, *m.word]] for m, c in p.items()]


class _Squares(Programme[Polynomial]):
    """The label of a block is the numbers of its signs, or None for the goal's own."""

    def __init__(self, question: Decompose, deadline: Deadline) -> None:
        super().__init__(deadline)
        self.question, values = question, values_of(question.nodes, deadline)
        self.zeros = [combined((1, values[a]), (-1, values[b])) for a, b in question.given]
        self.goal = values[question.goal]
        self.signs = [values[node] for node, _, _ in question.signs[:_MOST_SIGNS]]
        self.rules = Completion(self.zeros, deadline)
        self.rules.complete(2 + max((len(m.word) for p in self.zeros for m in p), default=0))

    def times(self, *factors: Polynomial) -> Polynomial:
        return self.rules.normal(reduce(lambda a, b: product(a, b, self.deadline), factors))

    def entry(self, label: Any, a: Polynomial, b: Polynomial) -> dict[Any, Number]:
        if label is None:
            found = self.rules.normal(combined((-1, self.goal)))
        else:
            middle = [self.signs[n] for n in label]
            halves = (self.times(self.flipped(u), *middle, v) for u, v in ((a, b), (b, a)))
            found = combined(*((Fraction(1, 2), half) for half in halves))
        return {m: QQ(c.numerator, c.denominator) for m, c in found.items()}

    def combination(self, weights: Sequence[Number], roots: Sequence[Polynomial]) -> Polynomial:
        return combined(*zip(map(_fraction, weights), roots, strict=True))

    def flipped(self, p: Polynomial) -> Polynomial:
        back = self.question.transposed
        return {Monomial(tuple(back[x] for x in m.word[::-1]), m.reals): c for m, c in p.items()}

    def within(self, reach: int) -> list[list[Any]]:
        """With words lengthened by so many letters. Raises LookupError if that is not enough."""
        roots = [{m: Fraction(1)} for m in self.roots(reach)]
        blocks = [Block(label, roots) for label in self.labels()]
        if not self.rules.normal(self.goal) and not self.question.strict:
            return []
        if (parts := self.solved([Block(None, [_ONE], positive=True), *blocks])) is None:
            raise LookupError
        (scale, _, _), *parts = parts
        strict = [
            root * all(self.question.signs[n][1] for n in block.label) or [{}]
            for _, block, *root in parts
        ]
        backs = self.left_inverse([root for (root,) in strict])
        return [
            [written(_fraction(weight / scale)), list(block.label), _terms(root), _terms(back)]
            for (weight, block, root), back in zip(parts, backs, strict=True)
        ]

    def labels(self) -> Iterator[tuple[int, ...]]:
        for count in range(3):
            for chosen in combinations(range(len(self.signs)), count):
                if sum(not self.question.signs[n][2] for n in chosen) <= 1:
                    yield chosen

    def roots(self, reach: int) -> list[Monomial]:
        whole = [*self.goal, *self.rules.normal(self.goal), *self.spelt_out()]
        ends = {m.word[k:] for m in whole for k in range(len(m.word) // 2, len(m.word) + 1)}
        before = [piece for piece in self.pieces(reach + 1) if len(piece) > 1]
        ends |= {piece[:-1] + end for end in ends for piece in before if piece[-1:] == end[:1]}
        reals = {some for m in whole for k in range(3) for some in combinations(m.reals, k)}
        forms = ({Monomial(end, some): Fraction(1)} for end in ends for some in reals)
        found = {m for p in forms for m in self.rules.normal(p)}
        return sorted(found, key=lambda m: (len(m.word) + len(m.reals), m))[:_MOST_ROOTS]

    def spelt_out(self) -> Iterator[Monomial]:
        """The goal's words, with a letter that a relation defines changed for what it equals."""
        for word, reals in self.goal:
            for k, letter in enumerate(word):
                for p in (p for p in self.zeros if Monomial((letter,)) in p):
                    yield from (Monomial(word[:k] + m.word + word[k + 1 :], reals) for m in p)

    def pieces(self, longest: int) -> list[Letters]:
        """The runs of letters in the relations and the goal."""
        words = {m.word for p in (*self.zeros, self.goal) for m in p}
        runs = (w[i : i + k] for w in words for k in range(longest + 1) for i in range(len(w)))
        return sorted({(), *runs}, key=lambda run: (len(run), run))

    def left_inverse(self, roots: Sequence[Polynomial]) -> list[Polynomial]:
        """For each root W a V, with Σ V W = 1 if the claim is strict. By Gaussian elimination."""
        rows: list[tuple[Monomial, Polynomial, list[Polynomial]]] = []
        nothing: list[Polynomial] = [{} for _ in roots]

        def reduced(p: Polynomial, mix: list[Polynomial]) -> tuple[Polynomial, list[Polynomial]]:
            for lead, row, row_mix in rows:
                if ratio := p.get(lead, 0) / row[lead]:
                    p = combined((1, p), (-ratio, row))
                    mix = [combined((1, a), (-ratio, b)) for a, b in zip(mix, row_mix, strict=True)]
            return p, mix

        for back in self.backs() if self.question.strict else ():
            for n, root in enumerate(roots):
                p, mix = reduced(self.times(back, root), [*nothing[:n], back, *nothing[n + 1 :]])
                rows += [(max(p, key=Monomial.rank), p, mix)] if p else []
            rest, mix = reduced(_ONE, nothing)
            if not rest:
                return [combined((-1, p)) for p in mix]
        if self.question.strict:
            raise LookupError
        return nothing

    def backs(self) -> Iterable[Polynomial]:
        """Runs of letters, after what undoes the last letter of the goal, such as its vector."""
        lasts = {m.word[-1] for m in self.goal if m.word}
        starts = [(), *(run[:1] for run in self.pieces(2) if run[1:] and run[1] in lasts)]
        reals = dict.fromkeys([(), *(m.reals for p in self.zeros for m in p)])
        for run in self.pieces(_LONGEST_BACK):
            yield from ({Monomial(x + run, some): Fraction(1)} for x in starts for some in reals)
