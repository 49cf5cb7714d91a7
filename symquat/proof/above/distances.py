"""Inequalities between lengths and angles, by the triangle inequality and by symmetry.

A bound on a distance d(a, b) by a sum is parted at some point m, into a bound on d(a, m) and one on
d(m, b). Sample points show which terms are distances, and which m leaves both parts true. It is a
subterm, the origin, or a with one of its operands changed to that of b.

A claim that stays the same when everything is turned is proved with one unit quaternion set to 1,
"without loss of generality", and then applied to the others as seen from that one. Likewise a
rotation vector is laid along the x axis.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations, cycle, product
from operator import add
from typing import NamedTuple

from symquat.checker.words import conjuncts
from symquat.deadline import Allowance, Deadline
from symquat.errors import Stuck, TermError
from symquat.proof.above.generalising import with_subterms_hidden
from symquat.proof.above.pieces import (
    Piece,
    bearing_on,
    by_the_engine,
    components,
    from_facts,
    joined,
    side_condition,
)
from symquat.proof.engine.invariants import in_scalar_products
from symquat.proof.engine.numbering import replaced
from symquat.proof.points import approximate, samples
from symquat.proof.points.glances import at_random
from symquat.terms import expr as ex
from symquat.terms.builders import where
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, replace_in_all, variables_of
from symquat.terms.domain import unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.term import Term, array, entry, is_zero, number, variable
from symquat.terms.types import QUAT, REAL, VEC3, Kind, Type
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.functions import abs as length
from symquat.vocabulary.functions import conj, norm, norm2, normalize
from symquat.vocabulary.matrices import cross, dot
from symquat.vocabulary.rotations import angle_between, homogeneous_matrix, rotate, to_axis_angle
from symquat.vocabulary.scalars import acos

_SAMPLES, _MOST_PLACES, _MOST_SUMMANDS, _MOST_VECTORS, _LARGEST_GOAL = 16, 16, 5, 3, 5000
_LONGEST = 9  # of a vector or a matrix that is taken for a point
_PLAIN = 60  # nodes of a hypothesis that is worth carrying over
_STEPS = 100_000
_NOISE = 1e-7
_ONE = quat(1, 0, 0, 0)

_Values = Sequence[float]


class _Metric(NamedTuple):
    """`type` is that of the points for which its triangle inequality is proved."""

    type: Type
    between: Callable[[Term, Term], Term]
    measure: Callable[[_Values, _Values], float]


class _Parting(NamedTuple):
    """The distance from a to b is parted at m, and the summands into two groups."""

    slack: float
    metric: _Metric
    scale: Term
    places: tuple[Term, Term, Term]
    groups: tuple[Sequence[Term], Sequence[Term]]


def _flat(term: Term) -> Term:
    return array([entry(term, k) for k in range(term.type.size)], (term.type.size,))


def _arc(a: _Values, b: _Values) -> float:
    if not any(a) or not any(b):
        return math.nan
    u, v = ([x / math.hypot(*whole) for x in whole] for whole in (a, b))
    return 2 * math.atan2(math.dist(u, v), math.hypot(*map(add, u, v)))


def _turn(a: _Values, b: _Values) -> float:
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


def _combines_reals(term: Term) -> bool:
    plain = term.op in ("add", "sub", "neg", "mul", "div", "pow") or _is_abs(term)
    joins = plain or is_call(term, "minimum", "maximum") or term.type.kind is Kind.CONDITION
    return joins and not any(arg.type.shape for arg in term.args)


def _is_abs(term: Term) -> bool:
    named = is_call(term, "norm") or (term.op == "function" and term.data[0] == "abs")
    return named and not term.args[0].type.shape


def _atoms(claim: Term) -> list[Term]:
    """The lengths, angles and other numbers that the claim does arithmetic with."""
    parts = walk([claim], lambda part: part.args if _combines_reals(part) else ())
    return [x for x in parts if x.args and not _combines_reals(x) and variables_of(x)]


def _summands(term: Term) -> list[tuple[int, Term]]:
    """Each with its sign, and with products multiplied out."""
    if not _combines_reals(term) or term.op not in ("add", "sub", "neg", "mul", "div"):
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


def _lowered(*terms: Term) -> list[Expr]:
    return [x for term in terms for x in components(term)]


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
    sides, units = _sides(metric, corners), _lowered(*unit_constraints(*corners))
    (goal,) = components(sides[0] <= sides[1] + sides[2])
    if not metric.type.unit:
        return by_the_engine(units, goal, deadline)
    is_turn, work = metric.type.kind is Kind.QUAT, _Geometry(units, goal, deadline)
    products = [dot(*pair) for pair in _pairs(corners)]
    cosines = list(map(length, products)) if is_turn else products
    arcs = [acos(x) for x in cosines]
    (link,) = components(sides[0] == (1 + is_turn) * arcs[0])
    general, links = side_condition(units, link, deadline), []
    for pair in _pairs(corners):
        values = zip(_lowered(corners[0], corners[2]), _lowered(*pair), strict=True)
        links.append(work.apply(general, dict(values))[0])
    signed, facts = (
        _lowered(a * a <= 1, b * b <= 1, c * c <= 1, a * a + b * b + c * c <= 1 + 2 * a * b * c)
        for a, b, c in (products, cosines)
    )
    work.pieces += [side_condition(units, fact, deadline) for fact in signed]
    for known, fact in zip(signed, facts, strict=True) if is_turn else ():
        work.pieces.append(from_facts(_lowered(*products), [known], (), fact, deadline))
    (shorter,) = components(arcs[0] <= arcs[1] + arcs[2])
    work.pieces.append(from_facts(_lowered(*cosines), facts, (), shorter, deadline))
    last = from_facts(_lowered(*sides, *arcs), [*links, shorter], (), goal, deadline)
    return joined(units, goal, [*work.pieces, last])


def _are_close(a: _Values, b: _Values) -> bool:
    return all(abs(x - y) <= _NOISE * (1 + abs(x)) for x, y in zip(a, b, strict=True))


class _Geometry:
    """Each of the `pieces` may assume what is given, and the goals of those before it."""

    def __init__(self, given: Sequence[Expr], goal: Expr, deadline: Deadline) -> None:
        self.given, self.deadline = given, deadline
        self.symbols = ex.symbols_of([goal, *given])
        self.pieces: list[Piece] = []
        self.triangles: dict[Type, Piece] = {}

    @cached_property
    def points(self) -> list[dict[Expr, float]]:
        found = at_random(self.symbols, self.given, _SAMPLES)
        for point, k in zip(found[::2], cycle((0.1, 4))):
            scaled = {x: value * (1 if x.data.type.unit else k) for x, value in point.items()}
            found += [scaled] * all(approximate(x, scaled) == 1 for x in self.given)
        if len(found) < _SAMPLES / 2:
            found += samples(self.symbols, self.given, _SAMPLES // 2, self.deadline)
        if not found:
            raise Stuck("there are no sample points")
        return found

    def at(self, term: Term) -> list[list[float]]:
        self.deadline.check()
        parts = components(term)
        return [[approximate(x, point) for x in parts] for point in self.points]

    def values(self, real: Term) -> list[float]:
        return [value for (value,) in self.at(real)]

    def reduces(self, claim: Term) -> bool:
        """Prove it from simpler claims, if there are any. Raises Stuck if one of them resists."""
        if len(parts := list(conjuncts(claim))) > 1:
            self.conclude(claim, [self.show(part) for part in parts])
            return True
        if claim.op not in ("le", "ge"):
            return self.by_symmetry(claim)
        small, large = claim.args if claim.op == "le" else claim.args[::-1]
        if _is_abs(small) and len(_summands(gap := small.args[0])) > 1 and len(_atoms(gap)) > 1:
            self.conclude(claim, [self.show(side <= large) for side in (gap, -gap)])
            return True
        signed = _summands(large - small)
        below, above = ([x for sign, x in signed if sign == wanted] for wanted in (-1, 1))
        if len(below) == 1 < len(above) <= _MOST_SUMMANDS:
            partings = (x for view in self.views(below[0]) for x in self.partings(*view, above))
            if best := min(partings, key=lambda x: round(x.slack, 3), default=None):
                self.conclude(claim, *self.parted(below[0], best))
                return True
        return self.by_symmetry(claim)

    def show(self, claim: Term) -> Expr:
        (goal,) = components(claim)
        if not self.reduces(claim):
            self.pieces.append(self.directly(claim, self.given))
        return goal

    def directly(self, claim: Term, given: Sequence[Expr]) -> Piece:
        (goal,) = components(claim)
        own = set(ex.symbols_of([goal]))
        near = [x for x in given if own.issuperset(ex.symbols_of([x]))]
        found = with_subterms_hidden(bearing_on(goal, near), goal, claim, self.deadline)
        return found or side_condition(near, goal, self.deadline)

    def conclude(self, claim: Term, facts: list[Expr], hidden: Sequence[Expr] = ()) -> None:
        """By arithmetic alone."""
        atoms = [x for x in (*_lowered(*_atoms(claim)), *hidden) if x.args]
        (goal,) = components(claim)
        self.pieces.append(from_facts(atoms, facts, self.given, goal, self.deadline))

    def equate(self, a: Expr, b: Expr) -> list[Expr]:
        """Under the functions that both have in common, their arguments are compared instead."""
        if a is b:
            return []
        link, inner = ex.node("eq", (a, b)), list(self.differences(a, b))
        if inner == [(a, b)]:
            self.pieces.append(side_condition(self.given, link, self.deadline))
        else:
            facts = [fact for pair in inner for fact in self.equate(*pair)]
            hidden = [x for pair in inner for x in pair if x.args]
            self.pieces.append(from_facts(hidden, facts, (), link, self.deadline))
        return [link]

    def differences(self, a: Expr, b: Expr) -> Iterator[tuple[Expr, Expr]]:
        pairs = [(x, y) for x, y in zip(a.args, b.args, strict=False) if x is not y]
        alike = (a.op, a.data) == (b.op, b.data) and (a.op in ex.FUNCTIONS or len(pairs) == 1)
        values = ([[approximate(x, at) for at in self.points] for x in pair] for pair in pairs)
        if alike and a.op != "select" and all(_are_close(*pair) for pair in values):
            yield from (inner for pair in pairs for inner in self.differences(*pair))
        else:
            yield a, b

    def apply(self, general: Piece, values: Mapping[Expr, Expr]) -> tuple[Expr, dict[Expr, Expr]]:
        """Add an instance of a proof. Gives its goal, and what each variable stands for."""
        used, apart = set(general.meaning.values()) - set(values), {}
        for x, value in values.items():
            # The proof takes them for unrelated variables, so no two may be the same node.
            while value in used or value.op == "const":
                value = ex.node("add", (value, ex.ZERO))
            used.add(value)
            apart[x] = value
        meaning = {name: apart.get(x, x) for name, x in general.meaning.items()}
        instance = replace(general, meaning=meaning)
        for index in general.certificate["given"]:
            if (needed := instance.nodes[index]) not in self.given:
                self.pieces.append(side_condition(self.given, needed, self.deadline))
        self.pieces.append(instance)
        return instance.nodes[general.certificate["goal"]], apart

    def places(self, terms: Sequence[Term], type_: Type) -> dict[Term, list[list[float]]]:
        """The points of this type in the terms, simplest first, with their values."""
        own = [x for x in walk(terms) if x.type.matches(type_)]
        own = sorted(own, key=lambda x: len(walk([x])))
        own = own if len(own) <= _MOST_PLACES else own[: _MOST_PLACES - 4] + own[-4:]
        turns = [_ONE, *map(conj, own)] if type_.kind is Kind.QUAT else []
        origin = array([number(0)] * type_.size, type_.shape)
        return {x: self.at(x) for x in (*own, origin, *turns, *(-x for x in own))}

    def views(self, term: Term) -> Iterator[tuple[_Metric, Term, Term, Term]]:
        """Ways in which the term is a multiple of a distance between two points."""
        wanted, atoms = self.values(term), _atoms(term)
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
                    if all(_are_close([x], [y]) for x, y in pairs):
                        yield metric, scale, a, b

    def partings(
        self, metric: _Metric, scale: Term, a: Term, b: Term, summands: Sequence[Term]
    ) -> Iterator[_Parting]:
        places = self.places([a, b, *summands, *_hybrids(a, b)], a.type)
        rooms, ks, ends = list(map(self.values, summands)), self.values(scale), (a, b)
        for m, middle in places.items() if min(ks) > 0 else ():
            legs = [list(map(metric.measure, self.at(end), middle)) for end in ends]
            if not all(any(x > _NOISE for x in leg) for leg in legs):
                continue
            for sides in product((0, 1), repeat=len(summands)):
                groups = [[n for n, x in enumerate(sides) if x == side] for side in (0, 1)]
                slacks = [
                    [sum(rooms[n][i] for n in group) - k * leg[i] for i, k in enumerate(ks)]
                    for group, leg in zip(groups, legs, strict=True)
                ]
                if all(x > -_NOISE for row in slacks for x in row):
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
            lengths = [math.hypot(*value) for value in self.at(place)]
            as_it_is = not metric.type.unit or _are_close(lengths, [1] * len(lengths))
            own = components(place if as_it_is else normalize(place))
            values |= zip(components(corner), own, strict=True)
        if metric.type not in self.triangles:
            self.triangles[metric.type] = _triangle(metric, self.deadline)
        fact, values = self.apply(self.triangles[metric.type], values)
        shown, instances = _lowered(*sides), replaced(_lowered(*_sides(metric, corners)), values)
        facts += (x for pair in zip(shown, instances, strict=True) for x in self.equate(*pair))
        atoms = _lowered(*_angles_in(term, *groups[0], *groups[1]))
        return [*facts, fact], [*shown, *instances, *atoms]

    def compare(self, scale: Term, side: Term, total: Term) -> list[Expr]:
        """Show that the side, scaled, is at most the total."""
        if components(scale * side) == components(total):
            return []
        if not _are_close(self.values(scale * side), self.values(total)):
            return [self.show(scale * side <= total)]
        for atom in _atoms(total):
            for same in (*_angles_in(atom), atom):
                if _are_close(self.values(same), self.values(side)) and self.is_like(same, side):
                    first = [] if same is atom else [self.show(atom == same)]
                    return [*first, *self.equate(*_lowered(side, same))]
        return [self.show(scale * side == total)]

    def is_like(self, a: Term, b: Term) -> bool:
        x, y = _lowered(a, b)
        return x is y or list(self.differences(x, y)) != [(x, y)]

    def by_symmetry(self, claim: Term) -> bool:
        own, atoms = variables_of(claim), _atoms(claim)
        turns = [x for x in own if x.type.matches(QUAT)]
        vectors = [x for x in own if x.type.matches(VEC3)]
        p = next((x for x in turns if x.type.unit), None)
        if not atoms or any(x.type.shape for x in claim.args):
            return False
        if claim.op != "eq" and in_scalar_products(self.given, *components(claim), self.deadline):
            return False  # the engine has a shorter way
        if p is None:
            return not turns and claim.op != "eq" and self.along_the_axes(claim, vectors)
        if len(turns) < 2 or len(turns) + len(vectors) > _MOST_VECTORS + 1:
            return False
        wanted, others = list(map(self.values, atoms)), [x for x in turns if x is not p]
        choices = [(conj(p) * q, q * conj(p), q) for q in others]
        choices += [(v, rotate(p, v), rotate(conj(p), v)) for v in vectors]
        for chosen in product(*choices):
            change = {p: _ONE, **dict(zip([*others, *vectors], chosen, strict=True))}
            moved = replace_in_all(atoms, change)
            if all(_are_close(self.values(x), y) for x, y in zip(moved, wanted, strict=True)):
                self.specialise(claim, {p: _ONE}, {x: change[x] for x in change if x is not p})
                return True
        return False

    def along_the_axes(self, claim: Term, vectors: Sequence[Term]) -> bool:
        """A vector under a sine is turned onto the x axis, and another into the xy plane."""
        waves = [x for x in walk(components(claim)) if x.op in ("sin", "cos")]
        turning = [v for v in vectors if components(v)[0] in ex.symbols_of(waves)]
        if len(turning) != 1 or len(vectors) > 2:
            return False
        (v,), (t, x, y) = turning, (variable(f"#{name}", REAL) for name in "txy")
        fixed, change = {v: vector(t, 0, 0)}, {t: norm(v)}
        for a in (a for a in vectors if a is not v):
            fixed[a] = vector(x, y, 0)
            change[x] = where(norm2(v) == 0, norm(a), dot(v, a) / norm(v))
            change[y] = where(norm2(v) == 0, 0, norm(cross(v, a)) / norm(v))
        atoms = _atoms(claim)
        moved = replace_in_all(replace_in_all(atoms, fixed), change)
        if not all(_are_close(*map(self.values, pair)) for pair in zip(atoms, moved, strict=True)):
            return False
        self.specialise(claim, fixed, change, _lowered(*(z >= 0 for z in change if z is not x)))
        return True

    def specialise(
        self,
        claim: Term,
        fixed: Mapping[Term, Term],
        change: Mapping[Term, Term],
        more: Sequence[Expr] = (),
    ) -> None:
        """Prove the claim with some variables `fixed`, and apply that with others changed."""
        put, values = (
            dict(zip(_lowered(*x.keys()), _lowered(*x.values()), strict=True))
            for x in (fixed, change)
        )
        special, *atoms = replace_in_all([claim, *_atoms(claim)], fixed)
        plain = [x for x in ex.substitute(self.given, put) if 1 < len(walk([x])) <= _PLAIN]
        pairs = zip(plain, replaced(plain, values), strict=True)
        kept = [x for x, moved in pairs if all(approximate(moved, at) == 1 for at in self.points)]
        general = self.directly(special, list(dict.fromkeys([*more, *kept])))
        fact, values = self.apply(general, values)
        shown, moved = _lowered(*_atoms(claim)), replaced(_lowered(*atoms), values)
        links = [link for pair in zip(shown, moved, strict=True) for link in self.equate(*pair)]
        self.conclude(claim, [*links, fact], moved)
