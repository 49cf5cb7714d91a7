"""Signs on a range, by branch and bound with Taylor remainders.

The variables are given rational bounds, and the box is bisected until, on each piece, the checker's
own `ranges` shows the sign that is wanted, or that a known sign fails there. The root of a sum of
squares counts as one variable where the claim depends on nothing else of them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

from symquat.checker.certificates.intervals import signs
from symquat.checker.certificates.polynomial import Polynomial, write_number
from symquat.checker.certificates.ranges import Box, Formulas
from symquat.checker.certificates.replay import SIGNS
from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Fact, Poly
from symquat.proof.engine.inference import filing
from symquat.proof.engine.inference.constants import naming, plain
from symquat.proof.engine.inference.positivstellensatz import Product, from_sum
from symquat.proof.engine.inference.quotients import cleared
from symquat.proof.engine.state.case import Case, Effort
from symquat.proof.points import approximate

_BITS = 64
_ORDERS = {1: 8, 2: 4}  # by the number of variables
_ORDER_AT_A_ZERO = 16
_MOST_PIECES = {1: 600, 2: 4000}
_DEEPEST = 70
_LONGEST = 400


def by_subdivision(case: Case, p: Poly, sign: str, effort: Effort) -> Fact | None:
    above, times = cleared(case, p, sign, effort)
    form, lengths = in_lengths(case, above)
    free = free_in(case, form, lengths)
    if len(free) not in _ORDERS or len(form) > _LONGEST or not case.plausible(above, sign):
        return None
    ranges = []
    for x in free:
        if not (low := _bound(case, x, -1)) or not (high := _bound(case, x, 1)):
            return None
        ranges.append((x, low, high))
    for atom in case.generators.atoms_in(form, "abs"):
        if atom.index not in lengths:
            case.split_on(atom.args[0], "le")
    known = [
        f for f in filing.known_signs(case) if set(free_in(case, f.poly, lengths)) <= set(free)
    ]
    for atom in case.generators.all_atoms("sqrt"):
        if atom.index in case.generators.reach(form) and atom.index not in free:
            known += filter(None, [case.prove(atom.args[0], ">=", Effort.LINEAR)])
    known = [fact for fact in known if len(fact.poly) <= _LONGEST]
    named, uses = naming(case, form, *(fact.poly for fact in known))
    search = _Bisection(case, named, plain(form), sign, known, _MOST_PIECES[len(free)])
    try:
        pieces = search.cover({x: (low[0], high[0]) for x, low, high in ranges})
    except _GivenUp:
        return None
    fields = {"rule": "range", "polynomial": form, "sign": sign, "bits": _BITS, "pieces": pieces}
    fields["box"] = [[x, _text(low[0]), _text(high[0]), low[1], high[1]] for x, low, high in ranges]
    fact = Fact(form, sign, {**fields, "known": known}, uses)
    return fact if form == p else from_sum(case, p, sign, [Product(QQ.one, (fact,))], times)


def _text(value: Fraction) -> str:
    return write_number(value.numerator, value.denominator)


def free_in(case: Case, p: Poly, lengths: Sequence[int]) -> list[int]:
    """The generators that p is a function of, with these atoms counted as variables."""
    found: set[int] = set()
    for index in polys.generators(p):
        atom = None if index in lengths else case.generators.atoms.get(index)
        found |= {x for a in atom.args for x in free_in(case, a, lengths)} if atom else {index}
    return sorted(found)


def in_lengths(case: Case, p: Poly) -> tuple[Poly, list[int]]:
    """p with sums of squares written as the squares of their roots, where that saves variables."""
    lengths: list[int] = []
    for atom in case.generators.all_atoms("sqrt"):
        if len(free_in(case, atom.args[0], lengths)) > 1 and len(p) <= 10 * _LONGEST:
            other, more = p.div(atom.args[0] - atom.poly**2)[1], [*lengths, atom.index]
            if len(free_in(case, other, more)) < len(free_in(case, p, lengths)):
                p, lengths = other, more
    return p, lengths


def _bound(case: Case, index: int, side: int) -> tuple[Fraction, Fact] | None:
    """A number above the generator (side 1) or below it (-1), and the fact that says so."""
    x = case.ring.gens[index]
    for c in dict.fromkeys(_bounds_to_try(case, index, side)):
        if fact := case.prove(case.generators.number(c) - side * x, ">="):
            return side * c, fact
    return None


def _bounds_to_try(case: Case, index: int, side: int) -> Iterator[Fraction]:
    stated, bounded = [], case.generators.meanings[index].op == "sqrt" and side < 0
    for fact in filing.known_signs(case):
        parts = polys.by_power(fact.poly, index)
        bounded |= fact.sign != "!=" and index in case.generators.reach(fact.poly)
        if fact.sign != "!=" and max(parts) == 1 and parts[1].is_ground and side * parts[1].LC < 0:
            rest = parts.get(0, case.ring.zero) / abs(parts[1].LC)
            if rest.is_ground:
                stated.append(Fraction(int(rest.LC.numerator), int(rest.LC.denominator)))
            elif not free_in(case, rest, ()):
                near = approximate(case.generators.expression(rest), {})
                stated += [Fraction(math.floor(1024 * near) + 1, 1024)] * math.isfinite(near)
    yield from sorted(stated)[:1]
    meaning = case.generators.meanings[index]
    if meaning.op == "var" and meaning.data.type.unit:
        yield Fraction(1)
    seen = [side * value for value in case.guide.of(meaning) if abs(value) < 1e6]
    if bounded:
        if max(seen, default=0) <= 0:
            yield Fraction(0)
        reach = Fraction(2) ** math.frexp(max(map(abs, seen), default=1))[1]
        yield from (reach, 8 * reach)


class _GivenUp(Exception):
    pass


class _Bisection:
    def __init__(
        self, case: Case, named: Any, p: Polynomial, sign: str, known: Sequence[Fact], most: int
    ) -> None:
        self.case, self.p, self.wanted, self.left = case, p, SIGNS[sign], most
        self.known = [(plain(fact.poly), SIGNS[fact.sign]) for fact in known]
        non_negative, non_zero = ({q for q, may in self.known if s not in may} for s in (-1, 0))
        self.formulas = Formulas(named, _BITS, non_negative, non_zero)

    def cover(self, box: Box) -> dict[str, Any]:
        """Only the known signs that fail somewhere on a coarse grid are tried against pieces."""
        axes = ([low + (high - low) * k / 4 for k in range(5)] for low, high in box.values())
        grid = [dict(zip(box, point, strict=True)) for point in product(*axes)]
        self.cutting = [n for n in range(len(self.known)) if any(self._fails(n, at) for at in grid)]
        for at in grid:
            if not any(self._fails(n, at) for n in self.cutting) and self._is_hopeless(box, at):
                raise _GivenUp
        return self.pieces(box, 0)

    def _is_hopeless(self, box: Box, at: dict[int, Fraction]) -> bool:
        """A zero can be dealt with only in one variable, if it is exact and p is smooth there."""
        try:
            found = signs(self.formulas.value(self.p, at))
        except ArithmeticError:
            return False
        if 0 not in found:
            return False
        point = {x: (value, value) for x, value in at.items()}
        return len(box) > 1 or found != {0} or len(self._on(self.p, point, 1, [*at.values()])) > 1

    def _fails(self, n: int, point: dict[int, Fraction]) -> bool:
        return not self._at(self.known[n][0], point) & self.known[n][1]

    def pieces(self, box: Box, depth: int) -> dict[str, Any]:
        self.case.deadline.check()
        self.left -= 1
        if leaf := self._leaf(box):
            return leaf
        if self.left < 0 or depth > _DEEPEST:
            raise _GivenUp
        x = list(box)[depth % len(box)]
        low, high = box[x]
        # Claims are often tight at 0 or ±1, and a zero must be at the end of its piece.
        cut = next((Fraction(c) for c in (0, 1, -1) if low < c < high), (low + high) / 2)
        halves = [self.pieces({**box, x: ends}, depth + 1) for ends in ((low, cut), (cut, high))]
        return {"variable": x, "at": _text(cut), "below": halves[0], "above": halves[1]}

    def _leaf(self, box: Box) -> dict[str, Any] | None:
        middle = {x: (low + high) / 2 for x, (low, high) in box.items()}
        failing = [n for n in self.cutting if self._fails(n, middle)]
        holds = bool(self._at(self.p, middle) & self.wanted)
        if not holds and not failing:
            raise _GivenUp
        attempts = [(0, []), (_ORDERS[len(box)], list(middle.values()))]
        for x, ends in box.items() if len(box) == 1 else ():
            attempts += [
                (_ORDER_AT_A_ZERO, [end]) for end in ends if self._at(self.p, {x: end}) == {0}
            ]
        for order, centre in attempts:
            leaf = {"order": order, "centre": list(map(_text, centre))}
            for n in failing:
                if not self._on(self.known[n][0], box, order, centre) & self.known[n][1]:
                    return {**leaf, "against": n}
            if holds and self._on(self.p, box, order, centre) <= self.wanted:
                return leaf
        return None

    def _at(self, p: Polynomial, point: dict[int, Fraction]) -> set[int]:
        with suppress(ArithmeticError):
            return signs(self.formulas.value(p, point))
        return {-1, 0, 1}

    def _on(self, p: Polynomial, box: Box, order: int, centre: Sequence[Fraction]) -> set[int]:
        with suppress(ArithmeticError):
            return self.formulas.signs(p, box, order, centre)
        return {-1, 0, 1}
