"""Exact solutions of systems of equations, as near to a preferred point as is convenient.

Unknowns that occur linearly are eliminated, an equation with one unknown is solved, and when
neither is possible an unknown takes its preferred value. What comes out is only a proposal.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import TypeAlias

from symquat.checker.points import polynomials
from symquat.checker.points.angles import Field
from symquat.checker.points.closed import Number
from symquat.checker.points.intervals import Unknown
from symquat.checker.points.polynomials import Poly, add, multiply
from symquat.deadline import Deadline
from symquat.proof.points import roots
from symquat.proof.points.constraints import Literal, zeros_of
from symquat.proof.points.descent import descend
from symquat.proof.points.floats import approximate, to_floats
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.special import closed_form

Ratio: TypeAlias = tuple[Poly, Poly]

_LARGEST_EQUATION = 3000
_ONE: Poly = {(): Fraction(1)}
_ARITHMETIC = ("add", "sub", "mul", "div", "neg", "pow")


def solve(
    equations: Sequence[Expr],
    preferred: Mapping[Expr, Expr],
    random: Random,
    deadline: Deadline,
    *,
    stay_near: bool = False,
) -> dict[Expr, Expr] | None:
    """A point at which the expressions should all be zero."""
    try:
        return _System(preferred, random, stay_near).solve(equations, deadline)
    except (Unknown, ArithmeticError):
        return None


class _System:
    def __init__(self, preferred: Mapping[Expr, Expr], random: Random, stay_near: bool) -> None:
        self.preferred, self.random, self.stay_near = preferred, random, stay_near
        self.rank = {x: place for place, x in enumerate(preferred)}
        self.near = to_floats(preferred)
        self.anywhere = {x: value + random.uniform(0.01, 0.1) for x, value in self.near.items()}
        self.field = Field()
        self.atoms: dict[Expr, int] = {}  # unknowns, and functions of them
        self.ratios: dict[Expr, Ratio | None] = {}
        self.solved: list[dict[Expr, Expr]] = []
        self.pending: list[Expr] = []

    def solve(self, equations: Sequence[Expr], deadline: Deadline) -> dict[Expr, Expr]:
        self.pending = ex.transform(equations, self._one_branch)
        for _ in range(4 * len(self.preferred) + 4 * len(equations)):
            deadline.check()
            self.field.allow_more_work()
            self.pending = [x for x in dict.fromkeys(self.pending) if self._is_open(x)]
            if not self.pending:
                break
            if values := self._eliminate() or self._advance():
                self.solved.append(values)
                self.pending = ex.substitute(self.pending, values)
        point = dict(self.preferred)
        for values in reversed(self.solved):
            for x, value in zip(values, ex.substitute(list(values.values()), point), strict=True):
                point[x] = value
                with suppress(Unknown):
                    point[x] = self.field.expression(self._constant(value))
        return point

    def _one_branch(self, part: Expr) -> Expr:
        """The form that an expression has near the preferred point."""
        if part.op in ("stumpff", "atan_tail", "arc", "hint"):
            part = closed_form(part)
        if part.op == "select":
            return part.args[1 if approximate(part.args[0], self.near) == 1 else 2]
        if part.op == "abs":
            return -part.args[0] if approximate(part.args[0], self.near) < 0 else part.args[0]
        return part

    def _is_open(self, equation: Expr) -> bool:
        """Whether it still restricts the unknowns. One that cannot be met raises `Unknown`."""
        poly = self._numerator(equation)
        if poly is not None and not any(poly):
            if poly and abs(float(poly[()])) > 1e-20:
                raise Unknown
            return False
        if poly is not None and all(self._atom(i).op == "var" for i in polynomials.atoms_of(poly)):
            return True
        return not all(abs(approximate(equation, at)) < 1e-13 for at in (self.anywhere, self.near))

    def _atom(self, index: int) -> Expr:
        return list(self.atoms)[index]

    def _numerator(self, value: Expr) -> Poly | None:
        for part in walk([value], lambda x: () if x in self.ratios else x.args):
            if part not in self.ratios:
                self.ratios[part] = None
                with suppress(Unknown):
                    self.ratios[part] = self._ratio(part)
        ratio = self.ratios[value]
        return None if ratio is None else ratio[0]

    def _constant(self, value: Expr) -> Number:
        poly = self._numerator(value)
        if poly is None or any(poly):
            raise Unknown
        constant: Number = poly.get((), Fraction(0))
        return constant

    def _ratio(self, part: Expr) -> Ratio:
        operands = [ratio for x in part.args if (ratio := self.ratios[x]) is not None]
        complete = len(operands) == len(part.args)
        if complete and part.op != "var" and not any(any(a) or any(b) for a, b in operands):
            numbers = [a.get((), Fraction(0)) for a, _ in operands]
            value = (
                part.data if part.op == "const" else self.field.apply(part.op, numbers, part.data)
            )
            return {(): value} if value else {}, _ONE
        if part.op not in _ARITHMETIC:
            return {(self.atoms.setdefault(part, len(self.atoms)),): Fraction(1)}, _ONE
        if not complete:
            raise Unknown
        return _arithmetic(part, *operands[0], *operands[-1])

    def _expression(self, poly: Poly) -> Expr:
        atoms = list(self.atoms)
        terms = (
            math.prod((atoms[i] for i in monomial), start=self.field.expression(coefficient))
            for monomial, coefficient in poly.items()
        )
        return ex.total(terms)

    def _unknowns(self, equation: Expr) -> list[Expr]:
        poly = self._numerator(equation)
        parts = [equation] if poly is None else map(self._atom, polynomials.atoms_of(poly))
        return sorted(ex.symbols_of(parts), key=self.rank.__getitem__)

    def _eliminate(self) -> dict[Expr, Expr]:
        """An unknown that occurs in some equation only as a multiple of itself."""
        options = []
        for poly in filter(None, map(self._numerator, self.pending)):
            indices = polynomials.atoms_of(poly)
            inside = ex.symbols_of(x for x in map(self._atom, indices) if x.op != "var")
            for i in indices:
                x = self._atom(i)
                if x.op == "var" and x not in inside and [m for m in poly if i in m] == [(i,)]:
                    on_sphere = x.data.type.unit and not x.data.order
                    cost = (len(indices) > 1, on_sphere, poly[i,] not in (1, -1), -self.rank[x])
                    options.append((cost, i, poly))
        if not options:
            return {}
        _, i, poly = min(options, key=lambda option: option[0])
        rest = add({}, polynomials.by_powers(poly, i)[0], -1 / poly[i,])
        return {self._atom(i): self._expression(rest)}

    def _advance(self) -> dict[Expr, Expr]:
        """Progress on the equation with the fewest unknowns: values, or simpler equations."""
        equation = min(self.pending, key=lambda x: len(self._unknowns(x)))
        unknowns, poly = self._unknowns(equation), self._numerator(equation)
        if not unknowns:
            raise Unknown
        if len(walk([equation])) > _LARGEST_EQUATION:
            raise Unknown
        if len(unknowns) > 1 and abs(approximate(equation, self.near)) < 1e-13:
            return {x: self.preferred[x] for x in unknowns}
        indices = polynomials.atoms_of(poly or {})
        atoms = [self._atom(i) for i in indices]
        if poly is not None and (simpler := self._unwrapped(poly, indices)):
            self.pending = [x for x in self.pending if x is not equation] + simpler
            return {}
        if len(unknowns) == 1:
            return {unknowns[0]: self._only_unknown(equation, unknowns[0])}
        if poly and polynomials.degree(poly) == 2 and all(x.op == "var" for x in atoms):
            near = {i: self._constant(self.preferred[self._atom(i)]) for i in indices}
            random = None if self.stay_near else self.random
            if found := roots.quadric_point(poly, near, self.field, random):
                return {self._atom(i): self.field.expression(x) for i, x in found.items()}
        inside = ex.symbols_of(x for x in atoms if x.op != "var")
        first = next((x for x in unknowns if x in inside), unknowns[0])
        return {first: self.preferred[first]}

    def _unwrapped(self, poly: Poly, indices: Sequence[int]) -> list[Expr]:
        """Equations that follow from this one, and have one function fewer."""
        atom = self._atom(indices[0])
        if len(indices) == 1 and atom.op not in ("var", "sqrt"):
            values = self._roots(poly, indices[0])
            if atom.op == "atan2" and values:
                cosine, sine = map(self.field.expression, self.field.direction(values[0]))
                return zeros_of(atom.args[0] * cosine - atom.args[1] * sine, self.random)
            near = approximate(atom.args[0], self.near)
            images = [y for x in values for y in roots.inverse_images(atom.op, x, near, self.field)]
            gaps = [atom.args[0] - self.field.expression(image) for image in images]
            return [self._nearest(gaps)] if gaps else []
        for i in reversed(indices):
            if (root := self._atom(i)).op == "sqrt":
                parts = [self._expression(part) for part in polynomials.by_powers(poly, i)]
                even, odd = (
                    ex.total(part * root.args[0] ** k for k, part in enumerate(parts[start::2]))
                    for start in (0, 1)
                )
                if odd is ex.ZERO or even is ex.ZERO:
                    return zeros_of(even + odd * root.args[0], self.random)
                return [even * even - odd * odd * root.args[0]]
        return []

    def _roots(self, poly: Poly, index: int) -> list[Number]:
        parts = polynomials.by_powers(poly, index)
        return roots.polynomial_roots([part.get((), Fraction(0)) for part in parts], self.field)

    def _nearest(self, gaps: Sequence[Expr]) -> Expr:
        return min(gaps, key=lambda gap: abs(approximate(gap, self.near)))

    def _only_unknown(self, equation: Expr, x: Expr) -> Expr:
        poly = self._numerator(equation)
        if poly and polynomials.atoms_of(poly) == [self.atoms[x]]:
            values = {
                x - (y := self.field.expression(r)): y for r in self._roots(poly, self.atoms[x])
            }
            if values:
                return values[self._nearest(list(values))]
            if polynomials.degree(poly) <= 2:
                raise Unknown
        start = {y: self.near[y] for y in ex.symbols_of([equation])}
        found = descend([Literal("eq", equation, ex.ZERO)], start, [x], Deadline())
        for value in roots.recognised(found[x]) if found else ():
            if abs(approximate(equation, {**start, x: approximate(value, {})})) < 1e-12:
                return value
        raise Unknown


def _arithmetic(part: Expr, a: Poly, b: Poly, c: Poly, d: Poly) -> Ratio:
    """An operation on a/b and c/d. A constant denominator is always 1."""
    match part.op:
        case "neg":
            return add({}, a, -1), b
        case "mul":
            return multiply(a, c), multiply(b, d)
        case "div" if not c:
            raise Unknown
        case "div" if not any(c):
            return add({}, multiply(a, d), 1 / c[()]), b
        case "div":
            return multiply(a, d), multiply(b, c)
        case "pow":
            top, bottom = a, b
            for _ in range(part.data - 1):
                top, bottom = multiply(top, a), multiply(bottom, b)
            return top, bottom
    side = 1 if part.op == "add" else -1
    if b == d:
        return add(a, c, side), b
    return add(multiply(a, d), multiply(c, b), side), multiply(b, d)
