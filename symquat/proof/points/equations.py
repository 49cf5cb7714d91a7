"""Exact solutions of systems of equations, by triangular elimination and back substitution.

An equation is a ratio of polynomials in the unknowns and in functions of them, with closed forms
as coefficients. Unknowns that occur linearly are eliminated, a function is undone or a root
squared away, an equation with one unknown is solved, and when none of that is possible an unknown
takes its preferred value. What comes out is only a proposal.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import TypeAlias

from symquat.checker.certificates.polynomial import Polynomial
from symquat.checker.points.elementary import Field
from symquat.checker.points.intervals import Unknown
from symquat.checker.points.radicals import MOST_ATOMS, Number, polynomial_of
from symquat.deadline import Deadline, spend
from symquat.proof.points import roots
from symquat.proof.points.constraints import Literal, zeros_of
from symquat.proof.points.descent import descend
from symquat.proof.points.floats import approximate, to_floats
from symquat.proof.points.roots import Terms
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.special import closed_form

Ratio: TypeAlias = tuple[Polynomial, Polynomial]

SHORT_EQUATION = 40
_LARGEST_EQUATION = 3000
_ONE = Polynomial.number(1)
(_FIRST_UNKNOWN,) = Polynomial.variable(MOST_ATOMS).terms  # later variables pack higher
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
        # Unknowns, and functions of them. As variables they are numbered after the field's atoms.
        self.atoms: dict[Expr, int] = {}
        self.collected: dict[Polynomial, Terms] = {}
        self.ratios: dict[Expr, Ratio | None] = {}
        self.solved: list[dict[Expr, Expr]] = []
        self.pending: list[Expr] = []

    def solve(self, equations: Sequence[Expr], deadline: Deadline) -> dict[Expr, Expr]:
        self.pending = ex.transform(equations, self._one_branch)
        for _ in range(4 * len(self.preferred) + 4 * len(equations)):
            deadline.check()
            self.field.allow_more_work()
            if not (values := self._take_definition()):
                self.pending = [x for x in dict.fromkeys(self.pending) if self._is_open(x)]
                if not self.pending:
                    break
                values = self._eliminate() or self._advance()
            if values:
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
        if poly is not None and all(self._atom(i).op == "var" for i in _atoms_of(poly)):
            return True
        return not all(abs(approximate(equation, at)) < 1e-13 for at in (self.anywhere, self.near))

    def _atom(self, index: int) -> Expr:
        return list(self.atoms)[index]

    def _numerator(self, value: Expr) -> Terms | None:
        for part in walk([value], lambda x: () if x in self.ratios else x.args):
            if part not in self.ratios:
                self.ratios[part] = None
                with suppress(Unknown):
                    self.ratios[part] = self._ratio(part)
        ratio = self.ratios[value]
        return None if ratio is None else self._collected(ratio[0])

    def _collected(self, polynomial: Polynomial) -> Terms:
        if polynomial not in self.collected:
            terms: Terms = {}
            for c, powers in polynomial.expanded():
                factors = [index for index, count in powers for _ in range(count)]
                known = tuple(index for index in factors if index < MOST_ATOMS)
                unknown = tuple(index - MOST_ATOMS for index in factors[len(known) :])
                term = self.field.term(known, c) if known else c
                terms[unknown] = terms[unknown] + term if unknown in terms else term
            self.collected[polynomial] = terms
        return self.collected[polynomial]

    def _as_number(self, polynomial: Polynomial) -> Number | None:
        has_unknown = max(polynomial.terms, default=0) >= _FIRST_UNKNOWN
        return None if has_unknown else self.field.number(polynomial)

    def _constant(self, value: Expr) -> Number:
        poly = self._numerator(value)
        if poly is None or any(poly):
            raise Unknown
        constant: Number = poly.get((), Fraction(0))
        return constant

    def _ratio(self, part: Expr) -> Ratio:
        operands = [ratio for x in part.args if (ratio := self.ratios[x]) is not None]
        if part.op == "const":
            return Polynomial.number(part.data), _ONE
        numbers = [
            x
            for a, b in operands
            if (b is _ONE or b == _ONE) and (x := self._as_number(a)) is not None
        ]
        if part.op != "var" and len(numbers) == len(part.args):
            return polynomial_of(self.field.apply(part.op, numbers, part.data)), _ONE
        if part.op not in _ARITHMETIC:
            index = self.atoms.setdefault(part, len(self.atoms))
            return Polynomial.variable(MOST_ATOMS + index), _ONE
        if len(operands) < len(part.args):
            raise Unknown
        return self._arithmetic(part, *operands[0], *operands[-1])

    def _arithmetic(
        self, part: Expr, a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial
    ) -> Ratio:
        """An operation on a/b and c/d. A constant denominator is always 1."""
        if not self.stay_near:  # there the coefficients are long, and one allowance must do
            self.field.allow_more_work()
        times = self._times
        spend(10 + 3 * (len(a.terms) + len(b.terms)) * (len(c.terms) + len(d.terms)))
        match part.op:
            case "neg":
                return -a, b
            case "mul":
                return times(a, c), times(b, d)
            case "div" if (divisor := self._as_number(c)) is not None:
                return times(times(a, d), polynomial_of(self.field.inverse(divisor))), b
            case "div":
                return times(a, d), times(b, c)
            case "pow":
                top, bottom = a, b
                for _ in range(part.data - 1):
                    top, bottom = times(top, a), times(bottom, b)
                return top, bottom
        c = c if part.op == "add" else -c
        return (a + c, b) if b == d else (times(a, d) + times(c, b), times(b, d))

    def _times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        return a if b is _ONE else b if a is _ONE else self.field.product(a, b)

    def _expression(self, poly: Terms) -> Expr:
        atoms = list(self.atoms)
        terms = (
            math.prod((atoms[i] for i in monomial), start=self.field.expression(coefficient))
            for monomial, coefficient in poly.items()
        )
        return ex.total(terms)

    def _unknowns(self, equation: Expr) -> list[Expr]:
        poly = self._numerator(equation)
        parts = [equation] if poly is None else map(self._atom, _atoms_of(poly))
        return sorted(ex.symbols_of(parts), key=self.rank.__getitem__)

    def _take_definition(self) -> dict[Expr, Expr]:
        """An unknown that a long equation gives outright, which saves multiplying that out."""
        for equation in self.pending:
            for x, value in (equation.args, equation.args[::-1]) if equation.op == "sub" else ():
                if x.op == "var" and not x.data.type.unit:
                    parts = walk([value])
                    if len(parts) > SHORT_EQUATION and x not in parts:
                        self.pending = [other for other in self.pending if other is not equation]
                        return {x: value}
        return {}

    def _eliminate(self) -> dict[Expr, Expr]:
        """An unknown that occurs in some equation only as a multiple of itself."""
        options = []
        for poly in filter(None, map(self._numerator, self.pending)):
            indices = _atoms_of(poly)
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
        factor = -1 / poly[i,]
        rest = {monomial: c * factor for monomial, c in poly.items() if i not in monomial}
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
        indices = _atoms_of(poly or {})
        atoms = [self._atom(i) for i in indices]
        if poly is not None and (simpler := self._unwrapped(poly, indices)):
            self.pending = [x for x in self.pending if x is not equation] + simpler
            return {}
        if len(unknowns) == 1:
            return {unknowns[0]: self._only_unknown(equation, unknowns[0])}
        if poly and max(map(len, poly)) == 2 and all(x.op == "var" for x in atoms):
            near = {i: self._constant(self.preferred[self._atom(i)]) for i in indices}
            random = None if self.stay_near else self.random
            if found := roots.quadric_point(poly, near, self.field, random):
                return {self._atom(i): self.field.expression(x) for i, x in found.items()}
        inside = ex.symbols_of(x for x in atoms if x.op != "var")
        first = next((x for x in unknowns if x in inside), unknowns[0])
        return {first: self.preferred[first]}

    def _unwrapped(self, poly: Terms, indices: Sequence[int]) -> list[Expr]:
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
                parts = [self._expression(part) for part in _by_powers(poly, i)]
                even, odd = (
                    ex.total(part * root.args[0] ** k for k, part in enumerate(parts[start::2]))
                    for start in (0, 1)
                )
                if odd is ex.ZERO or even is ex.ZERO:
                    return zeros_of(even + odd * root.args[0], self.random)
                return [even * even - odd * odd * root.args[0]]
        return []

    def _roots(self, poly: Terms, index: int) -> list[Number]:
        parts = _by_powers(poly, index)
        return roots.polynomial_roots([part.get((), Fraction(0)) for part in parts], self.field)

    def _nearest(self, gaps: Sequence[Expr]) -> Expr:
        return min(gaps, key=lambda gap: abs(approximate(gap, self.near)))

    def _only_unknown(self, equation: Expr, x: Expr) -> Expr:
        poly = self._numerator(equation)
        if poly and _atoms_of(poly) == [self.atoms[x]]:
            values = {
                x - (y := self.field.expression(r)): y for r in self._roots(poly, self.atoms[x])
            }
            if values:
                return values[self._nearest(list(values))]
            if max(map(len, poly)) <= 2:
                raise Unknown
        start = {y: self.near[y] for y in ex.symbols_of([equation])}
        found = descend([Literal("eq", equation, ex.ZERO)], start, [x], Deadline())
        for value in roots.recognised(found[x]) if found else ():
            if abs(approximate(equation, {**start, x: approximate(value, {})})) < 1e-12:
                return value
        raise Unknown


def _atoms_of(poly: Terms) -> list[int]:
    return sorted({atom for monomial in poly for atom in monomial})


def _by_powers(poly: Terms, atom: int) -> list[Terms]:
    """The coefficients of 1, atom, atom², ..."""
    parts: list[Terms] = [{} for _ in range(1 + max((m.count(atom) for m in poly), default=0))]
    for monomial, coefficient in poly.items():
        parts[monomial.count(atom)][tuple(x for x in monomial if x != atom)] = coefficient
    return parts
