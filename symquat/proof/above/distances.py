"""Inequalities between lengths and angles, by the triangle inequality and by symmetry.

A bound on a distance d(a, b) by a sum is parted at some point m, into a bound on d(a, m) and one on
d(m, b). Sample points show which terms are distances, and which m leaves both parts true. It is a
subterm, the origin, or a with one of its operands changed to that of b.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations, product
from operator import add
from typing import NamedTuple

from symquat.checker.words import conjuncts
from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck, TermError
from symquat.proof.above.argument import (
    NOISE,
    Argument,
    Values,
    are_close,
    atoms_of,
    combines_reals,
    is_abs,
    lowered,
)
from symquat.proof.above.pieces import (
    Piece,
    by_the_engine,
    components,
    from_facts,
    joined,
    side_condition,
)
from symquat.proof.above.symmetry import NO_TURN, by_symmetry
from symquat.proof.engine.numbering import replaced
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, replace_in_all, variables_of
from symquat.terms.domain import unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.term import Term, array, entry, is_zero, number, variable
from symquat.terms.types import QUAT, VEC3, Kind, Type
from symquat.vocabulary.functions import abs as length
from symquat.vocabulary.functions import conj, norm, normalize
from symquat.vocabulary.matrices import dot
from symquat.vocabulary.rotations import angle_between, homogeneous_matrix, to_axis_angle
from symquat.vocabulary.scalars import acos

_MOST_PLACES, _MOST_SUMMANDS, _LARGEST_GOAL = 16, 5, 5000
_LONGEST = 9  # of a vector or a matrix that is taken for a point
_STEPS = 100_000


class _Metric(NamedTuple):
    """`type` is that of the points for which its triangle inequality is proved."""

    type: Type
    between: Callable[[Term, Term], Term]
    measure: Callable[[Values, Values], float]


class _Parting(NamedTuple):
    """The distance from a to b is parted at m, and the summands into two groups."""

    slack: float
    metric: _Metric
    scale: Term
    places: tuple[Term, Term, Term]
    groups: tuple[Sequence[Term], Sequence[Term]]


def _flat(term: Term) -> Term:
    return array([entry(term, k) for k in range(term.type.size)], (term.type.size,))


def _arc(a: Values, b: Values) -> float:
    if not any(a) or not any(b):
        return math.nan
    u, v = ([x / math.hypot(*whole) for x in whole] for whole in (a, b))
    return 2 * math.atan2(math.dist(u, v), math.hypot(*map(add, u, v)))


def _turn(a: Values, b: Values) -> float:
    return 2 * min(arc := _arc(a, b), math.pi - arc)


def _metrics(type_: Type) -> Iterator[_Metric]:
    flat = Type(Kind.VECTOR, (type_.size,))
    yield _Metric(flat, lambda a, b: norm(_flat(a) - _flat(b)), math.dist)
    for sphere, measure in ((QUAT, _turn), (VEC3, _arc)):
        if type_.matches(sphere):
            yield _Metric(replace(sphere, unit=True), angle_between, measure)


def by_geometry(given: Sequence[Expr], goal: Expr, claim: Term, deadline: Deadline) -> Piece | None:
    """`claim` is what the goal was lowered from."""
    if len(walk([goal])) > _LARGEST_GOAL or any(x.type.time for x in variables_of(claim)):
        return None
    with suppress(Stuck, TermError), Allowance(deadline, _STEPS).metering() as share:
        claim = _in_quaternions(claim, goal)
        if components(claim) == [goal] and any(x.type.shape for x in variables_of(claim)):
            geometry = _Geometry(given, goal, share)
            if geometry.reduces(claim):
                return joined(given, goal, geometry.pieces)
    return None


def _in_quaternions(claim: Term, goal: Expr) -> Term:
    """The goal has each rotation matrix as that of a unit quaternion."""
    found = {x.data.name: x.data.type for x in ex.symbols_of([goal])}
    names = ((x, f"{x.data}.quaternion#") for x in variables_of(claim) if x.type.rotation)
    matrices = {x: homogeneous_matrix(variable(q, found[q])) for x, q in names if q in found}
    return replace_in_all([claim], matrices)[0]


def _gap(claim: Term) -> Term:
    small, large = claim.args if claim.op == "le" else claim.args[::-1]
    return large - small


def _summands(term: Term) -> list[tuple[int, Term]]:
    """Each with its sign, and with products multiplied out."""
    if not combines_reals(term) or term.op not in ("add", "sub", "neg", "mul", "div"):
        return [] if is_zero(term) else [(1, term)]
    first, last = _summands(term.args[0]), _summands(term.args[-1])
    if term.op == "div":
        return [(sign, a / term.args[1]) for sign, a in first]
    if term.op == "mul":
        few = len(first) * len(last) <= _MOST_SUMMANDS
        return [(s * t, a * b) for s, a in first for t, b in last] if few else [(1, term)]
    opposite = [(-sign, a) for sign, a in last]
    return {"add": first + last, "sub": first + opposite, "neg": opposite}[term.op]


def _hybrids(a: Term, b: Term) -> Iterator[Term]:
    """Each of two terms of one form, with a part of the other."""
    pending = [(a, b)]
    for x, y in pending:
        if x is not y and x.type.matches(y.type) and len(pending) < _MOST_PLACES:
            yield from (*replace_in_all([a], {x: y}), *replace_in_all([b], {y: x}))
            pending += zip(x.args, y.args, strict=False) if x.op == y.op else ()


def _angles_in(*terms: Term) -> list[Term]:
    """The length of a rotation vector has a plainer form."""
    return [to_axis_angle(x.args[0]).angle for x in walk(terms) if is_call(x, "to_rotvec")]


def _corners(type_: Type) -> list[Term]:
    return [variable(f"#{name}", type_) for name in "amb"]


def _pairs(corners: Sequence[Term]) -> list[tuple[Term, Term]]:
    a, m, b = corners
    return [(a, b), (a, m), (m, b)]


def _sides(metric: _Metric, corners: Sequence[Term]) -> list[Term]:
    return [metric.between(*pair) for pair in _pairs(corners)]


def _triangle(metric: _Metric, deadline: Deadline) -> Piece:
    """For angles it is a fact about three cosines, whose Gram determinant is not negative."""
    corners = _corners(metric.type)
    sides, units = _sides(metric, corners), lowered(*unit_constraints(*corners))
    (goal,) = components(sides[0] <= sides[1] + sides[2])
    is_turn, work = metric.type.kind is Kind.QUAT, Argument(units, goal, deadline)
    if not metric.type.unit:  # for lengths, two vectors are less work than three points
        x, y = (variable(f"#{name}", metric.type) for name in "xy")
        general = by_the_engine((), components(norm(x + y) <= norm(x) + norm(y))[0], deadline)
        legs = lowered(*(_flat(a) - _flat(b) for a, b in _pairs(corners)[1:]))
        fact, values = work.apply(general, dict(zip(lowered(x, y), legs, strict=True)))
        shown = lowered(*sides)
        (whole,) = replaced(components(norm(x + y)), values)
        last = from_facts(
            [*shown, whole], [*work.equate(shown[0], whole), fact], (), goal, deadline
        )
        return joined(units, goal, [*work.pieces, last])
    products = [dot(*pair) for pair in _pairs(corners)]
    cosines = list(map(length, products)) if is_turn else products
    arcs = [acos(x) for x in cosines]
    (link,) = components(sides[0] == (1 + is_turn) * arcs[0])
    general, links = side_condition(units, link, deadline), []
    for pair in _pairs(corners):
        ends = zip(lowered(corners[0], corners[2]), lowered(*pair), strict=True)
        links.append(work.apply(general, dict(ends))[0])
    signed, facts = (
        lowered(a * a <= 1, b * b <= 1, c * c <= 1, a * a + b * b + c * c <= 1 + 2 * a * b * c)
        for a, b, c in (products, cosines)
    )
    work.pieces += [side_condition(units, fact, deadline) for fact in signed]
    for known, fact in zip(signed, facts, strict=True) if is_turn else ():
        work.pieces.append(from_facts(lowered(*products), [known], (), fact, deadline))
    (shorter,) = components(arcs[0] <= arcs[1] + arcs[2])
    work.pieces.append(from_facts(lowered(*cosines), facts, (), shorter, deadline))
    last = from_facts(lowered(*sides, *arcs), [*links, shorter], (), goal, deadline)
    return joined(units, goal, [*work.pieces, last])


class _Geometry(Argument):
    @cached_property
    def triangles(self) -> dict[Type, Piece]:
        return {}

    def reduces(self, claim: Term) -> bool:
        """Prove it from simpler claims, if there are any. Raises Stuck if one of them resists."""
        if len(parts := list(conjuncts(claim))) > 1:
            self.conclude(claim, [self.show(part) for part in parts])
            return True
        if claim.op not in ("le", "ge"):
            return by_symmetry(self, claim)
        small, large = claim.args if claim.op == "le" else claim.args[::-1]
        if is_abs(small) and len(_summands(gap := small.args[0])) > 1 and len(atoms_of(gap)) > 1:
            self.conclude(claim, [self.show(side <= large) for side in (gap, -gap)])
            return True
        if choices := self.choices(claim):
            self.conclude(claim, list(map(self.show, choices)))
            return True
        if found := self.best_parting(claim):
            self.conclude(claim, *self.parted(*found))
            return True
        return by_symmetry(self, claim)

    def best_parting(self, claim: Term) -> tuple[Term, _Parting] | None:
        signed = _summands(_gap(claim))
        below, above = ([x for sign, x in signed if sign == wanted] for wanted in (-1, 1))
        if len(below) == 1 < len(above) <= _MOST_SUMMANDS:
            partings = (x for view in self.views(below[0]) for x in self.partings(*view, above))
            if best := min(partings, key=lambda x: round(x.slack, 3), default=None):
                return below[0], best
        return None

    def choices(self, claim: Term) -> list[Term]:
        """The claim with each operand of a minimum or maximum in its place, or one that will do."""
        parts = walk([claim], lambda part: part.args if combines_reals(part) else ())
        stronger: list[Term] = []
        for extreme in (part for part in parts if is_call(part, "minimum", "maximum")):
            options = [replace_in_all([claim], {extreme: x})[0] for x in extreme.args]
            gaps = list(zip(*(self.values(_gap(x)) for x in (claim, *options)), strict=True))
            if all(own <= min(others) + NOISE for own, *others in gaps):
                return options
            if all(own >= max(others) - NOISE for own, *others in gaps):
                stronger += (x for x in options if min(self.values(x)) == 1)
        return sorted(stronger, key=lambda x: self.best_parting(x) is None)[:1]

    def show(self, claim: Term) -> Expr:
        (goal,) = components(claim)
        if not self.reduces(claim):
            self.pieces.append(self.directly(claim, self.given))
        return goal

    def places(self, terms: Sequence[Term], type_: Type) -> dict[Term, list[list[float]]]:
        """The points of this type in the terms, simplest first, with their values."""
        own = [x for x in walk(terms) if x.type.matches(type_)]
        own = sorted(own, key=lambda x: len(walk([x])))
        own = own if len(own) <= _MOST_PLACES else own[: _MOST_PLACES - 4] + own[-4:]
        turns = [NO_TURN, *map(conj, own)] if type_.kind is Kind.QUAT else []
        origin = array([number(0)] * type_.size, type_.shape)
        return {x: self.at(x) for x in (*own, origin, *turns, *(-x for x in own))}

    def views(self, term: Term) -> Iterator[tuple[_Metric, Term, Term, Term]]:
        """Ways in which the term is a multiple of a distance between two points."""
        wanted, atoms = self.values(term), atoms_of(term)
        if len(atoms) != 1:
            return
        (atom,) = atoms
        (factor,) = replace_in_all([term], {atom: number(1)})
        scales = [(x, self.values(x)) for x in (factor, factor / 2)]
        types = (Type(x.type.kind, x.type.shape) for x in walk([atom]) if x.type.shape)
        for type_ in dict.fromkeys(x for x in types if 1 < x.size <= _LONGEST):
            places = self.places([atom], type_) if type_.kind is not Kind.POSE else {}
            for metric, (scale, ks) in product(_metrics(type_), scales):
                for (a, us), (b, vs) in combinations(places.items(), 2):
                    found = (k * metric.measure(u, v) for k, u, v in zip(ks, us, vs, strict=True))
                    pairs = zip(wanted, found, strict=True)
                    if all(are_close([x], [y]) for x, y in pairs):
                        yield metric, scale, a, b

    def partings(
        self, metric: _Metric, scale: Term, a: Term, b: Term, summands: Sequence[Term]
    ) -> Iterator[_Parting]:
        places = self.places([a, b, *summands, *_hybrids(a, b)], a.type)
        rooms, ks, ends = list(map(self.values, summands)), self.values(scale), (a, b)
        for m, middle in places.items() if min(ks) > 0 else ():
            legs = [list(map(metric.measure, self.at(end), middle)) for end in ends]
            if not all(any(x > NOISE for x in leg) for leg in legs):
                continue
            for sides in product((0, 1), repeat=len(summands)):
                groups = [[n for n, x in enumerate(sides) if x == side] for side in (0, 1)]
                slacks = [
                    [sum(rooms[n][i] for n in group) - k * leg[i] for i, k in enumerate(ks)]
                    for group, leg in zip(groups, legs, strict=True)
                ]
                if all(x > -NOISE for row in slacks for x in row):
                    first, second = ([summands[n] for n in group] for group in groups)
                    yield _Parting(sum(map(sum, slacks)), metric, scale, (a, m, b), (first, second))

    def parted(self, term: Term, parting: _Parting) -> tuple[list[Expr], list[Expr]]:
        """The facts from which the bound follows, and the distances in them."""
        _, metric, scale, places, groups = parting
        facts, sides = list[Expr](), _sides(metric, places)
        for side, group in zip(sides, ([term], *groups), strict=True):
            facts += self.compare(scale, side, reduce(add, group))
        corners, values = _corners(metric.type), dict[Expr, Expr]()
        for corner, place in zip(corners, places, strict=True):
            as_it_is = not metric.type.unit or self.is_unit(place)
            own = components(place if as_it_is else normalize(place))
            values |= zip(components(corner), own, strict=True)
        if metric.type not in self.triangles:
            self.triangles[metric.type] = _triangle(metric, self.deadline)
        fact, values = self.apply(self.triangles[metric.type], values)
        shown, instances = lowered(*sides), replaced(lowered(*_sides(metric, corners)), values)
        facts += (x for pair in zip(shown, instances, strict=True) for x in self.equate(*pair))
        atoms = lowered(*_angles_in(term, *groups[0], *groups[1]))
        return [*facts, fact], [*shown, *instances, *atoms]

    def compare(self, scale: Term, side: Term, total: Term) -> list[Expr]:
        """Show that the side, scaled, is at most the total."""
        if components(scale * side) == components(total):
            return []
        if not are_close(self.values(scale * side), self.values(total)):
            return [self.show(scale * side <= total)]
        for atom in atoms_of(total):
            for same in (*_angles_in(atom), atom):
                if are_close(self.values(same), self.values(side)) and self.is_like(same, side):
                    first = [] if same is atom else [self.show(atom == same)]
                    return [*first, *self.equate(*lowered(side, same))]
        return [self.show(scale * side == total)]

    def is_like(self, a: Term, b: Term) -> bool:
        x, y = lowered(a, b)
        return x is y or list(self.differences(x, y)) != [(x, y)]
