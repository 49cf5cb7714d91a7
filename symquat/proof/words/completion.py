"""Bounded completion to a non-commutative Gröbner basis (Buchberger's algorithm, or Knuth-Bendix).

Each relation becomes a rule that rewrites its leading word, the longest and then the last in the
alphabet, to the rest. Where two leading words overlap, the two ways to rewrite the overlap differ
by an S-polynomial; what is left of that after rewriting becomes a new rule. The goal follows once
it rewrites to zero. Every rule remembers how it was made, which gives the certificate.

Membership of a two-sided ideal is undecidable, so the search gives up at a fixed size. The checker
multiplies words with code of its own, so that a slip here cannot vouch for itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeAlias

from symquat.deadline import Deadline
from symquat.errors import Stuck

Letters: TypeAlias = tuple[int, ...]

MOST_RULES = 200
MOST_TERMS = 50_000
EXTRA_LENGTH = 6  # how much longer than the statement's own words an overlap may be


class Monomial(NamedTuple):
    """A word of elements, in order, times a product of reals, sorted."""

    word: Letters = ()
    reals: Letters = ()

    def rank(self) -> tuple[int, Letters, int, Letters]:
        return len(self.word), self.word, len(self.reals), self.reals[::-1]


Polynomial: TypeAlias = dict[Monomial, Fraction]


class Multiple(NamedTuple):
    """coefficient · reals · before · (known zero number `zero`) · after."""

    coefficient: Fraction
    reals: Letters
    before: Letters
    zero: int
    after: Letters


def add_to(total: Polynomial, monomial: Monomial, coefficient: Fraction) -> None:
    if value := total.get(monomial, 0) + coefficient:
        total[monomial] = value
    else:
        total.pop(monomial, None)
    if len(total) > MOST_TERMS:
        raise Stuck("the statement is too large")


def product(left: Polynomial, right: Polynomial, deadline: Deadline) -> Polynomial:
    total: Polynomial = {}
    for (word, reals), c in left.items():
        deadline.check()
        for (more, others), d in right.items():
            add_to(total, Monomial(word + more, tuple(sorted(reals + others))), c * d)
    return total


def _without(reals: Letters, others: Letters) -> Letters:
    return tuple((Counter(reals) - Counter(others)).elements())


def _overlaps(a: Monomial, b: Monomial) -> Iterator[tuple[Letters, int]]:
    """Words that start with a's and hold b's at an offset, where both rules could rewrite."""
    # Rules that compete for a real factor clash even when their words only touch.
    touching = bool(set(a.reals) & set(b.reals))
    for offset in range(len(a.word) + touching):
        shared = a.word[offset : offset + len(b.word)]
        if b.word[: len(shared)] == shared:
            yield a.word + b.word[len(shared) :], offset


class Completion:
    """`zeros` holds the given relations, then the value of each sum in `sums`."""

    def __init__(self, given: Sequence[Polynomial], deadline: Deadline) -> None:
        self.zeros = list(given)
        self.sums: list[list[Multiple]] = []
        self._deadline = deadline
        self._rules: dict[int, Monomial] = {}
        self._serial = count()
        self._pending: list[tuple[int, int, list[Multiple]]] = []
        for index in range(len(given)):
            self._queue(0, [Multiple(Fraction(1), (), (), index, ())])

    def express(self, goal: Polynomial) -> list[Multiple] | None:
        """The goal as a sum of multiples of the zeros, or None if the search ends first."""
        lengths = (len(m.word) for polynomial in (goal, *self.zeros) for m in polynomial)
        longest = max(lengths, default=0) + EXTRA_LENGTH
        rest, used = dict(goal), list[Multiple]()
        while rest:
            if not self._pending or self._pending[0][0] > longest or len(self.sums) >= MOST_RULES:
                return None
            if self._learn(heappop(self._pending)[2]):
                used += self._reduce(rest)
        return used

    def complete(self, longest: int) -> None:
        """Resolve the overlaps of up to so many letters."""
        while self._pending and self._pending[0][0] <= longest and len(self.sums) < MOST_RULES:
            self._learn(heappop(self._pending)[2])

    def normal(self, polynomial: Polynomial) -> Polynomial:
        self._reduce(rest := dict(polynomial))
        return rest

    def _queue(self, length: int, multiples: list[Multiple]) -> None:
        heappush(self._pending, (length, next(self._serial), multiples))

    def _accumulate(self, total: Polynomial, multiple: Multiple) -> None:
        self._deadline.check()
        factor, reals, before, zero, after = multiple
        for (word, own), c in self.zeros[zero].items():
            add_to(total, Monomial(before + word + after, tuple(sorted(reals + own))), factor * c)

    def _learn(self, multiples: list[Multiple]) -> bool:
        """Make a rule of what is left of this sum after rewriting, if anything is."""
        rest: Polynomial = {}
        for multiple in multiples:
            self._accumulate(rest, multiple)
        multiples = multiples + [m._replace(coefficient=-m.coefficient) for m in self._reduce(rest)]
        if not rest:
            return False
        lead, index = max(rest, key=Monomial.rank), len(self.zeros)
        self.zeros.append({monomial: c / rest[lead] for monomial, c in rest.items()})
        self.sums.append([m._replace(coefficient=m.coefficient / rest[lead]) for m in multiples])
        self._rules[index] = lead
        for other in list(self._rules):
            if other != index and self._matching(self._rules[other], index):
                del self._rules[other]
                self._queue(0, [Multiple(Fraction(1), (), (), other, ())])
                continue
            for first, second in dict.fromkeys([(index, other), (other, index)]):
                self._queue_clashes(first, second)
        return True

    def _queue_clashes(self, first: int, second: int) -> None:
        a, b = self._rules[first], self._rules[second]
        for word, offset in _overlaps(a, b):
            before, after = word[:offset], word[offset + len(b.word) :]
            one = Multiple(Fraction(1), _without(b.reals, a.reals), (), first, word[len(a.word) :])
            other = Multiple(Fraction(-1), _without(a.reals, b.reals), before, second, after)
            self._queue(len(word), [one, other])

    def _matching(self, monomial: Monomial, rule: int) -> Multiple | None:
        """The multiple of a rule that leads with this monomial, if there is one."""
        (word, reals), (part, factor) = monomial, self._rules[rule]
        for start in range(len(word) - len(part) + 1):
            if word[start : start + len(part)] == part:
                if factor and _without(factor, reals):
                    return None
                before, after = word[:start], word[start + len(part) :]
                return Multiple(Fraction(1), _without(reals, factor), before, rule, after)
        return None

    def _reduce(self, rest: Polynomial) -> list[Multiple]:
        """Rewrite in place until no rule applies, and return what was taken away."""
        used = []
        settled: set[Monomial] = set()
        while open_terms := rest.keys() - settled:
            self._deadline.check()
            monomial = max(open_terms, key=Monomial.rank)
            found = next(filter(None, (self._matching(monomial, r) for r in self._rules)), None)
            if found is None:
                settled.add(monomial)
            else:
                used.append(found._replace(coefficient=rest[monomial]))
                self._accumulate(rest, found._replace(coefficient=-rest[monomial]))
        return used
