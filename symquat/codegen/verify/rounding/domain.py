"""Keeping inputs inside a kernel's types and `given=`.

Inequalities are met by drawing again the arguments of one that fails. Equations are met by the
Gauss-Newton method, whose steps of least length come from Gram-Schmidt orthogonalisation.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from decimal import Decimal

from symquat.codegen.analyse.near_rotations import with_near_rotations
from symquat.codegen.verify.rounding.arithmetic import Decimals, Format, Tape
from symquat.codegen.verify.rounding.inputs import Point, Sampler
from symquat.deadline import Deadline, OutOfTime
from symquat.declare.kernels import Specification
from symquat.proof.points import find_point
from symquat.proof.points.reference import evaluate
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import variables_of
from symquat.terms.derivatives import differentiate
from symquat.terms.domain import requirements, unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one
from symquat.terms.term import Term

DIGITS = 64
_REDRAWS = 12
_NEWTON_STEPS = 40
_SECONDS_FOR_A_POINT = 20


class Domain:
    """`symbols` are the distinct components of the inputs. `work` counts all that a search does."""

    def __init__(self, spec: Specification, format_: Format) -> None:
        spec = with_near_rotations(spec)
        self.spec, self.format, self.work = spec, format_, 0
        self.parts = [lower(variable) for variable in spec.inputs]
        self._places: dict[Expr, tuple[int, int]] = {}
        for argument, parts in enumerate(self.parts):
            for index, part in enumerate(parts):
                self._places.setdefault(part, (argument, index))
        self.symbols = list(self._places)
        self._slots = {symbol: slot for slot, symbol in enumerate(self.symbols)}
        variables = variables_of(*spec.inputs)
        self._units = [[self._slots[x] for x in lower(v)] for v in variables if v.type.unit]
        self._rotations = [[self._slots[x] for x in lower(v)] for v in variables if v.type.rotation]
        self._arrows = [[self._slots[x] for x in lower(term)] for term in _arrows(spec)]

        given = ex.all_of(map(lower_one, spec.hypotheses))
        stated = given.args if given.op == "and" else () if given is ex.TRUE else (given,)
        self.conditions = [part for part in stated if part.op != "eq"]
        self._given = Tape(self.conditions, self.symbols)
        self._mentioned = [
            sorted({self._places[x][0] for x in ex.symbols_of([part])}) for part in self.conditions
        ]
        equations = [part for part in stated if part.op == "eq"]
        if equations:
            typed = map(lower_one, unit_constraints(*spec.inputs))
            equations += (x for part in typed for x in (part.args if part.op == "and" else (part,)))
        gaps = [equation.args[0] - equation.args[1] for equation in equations]
        self._bound = [self._slots[x] for x in ex.symbols_of(gaps)]
        rates = [rate for slot in self._bound for rate in differentiate(gaps, self.symbols[slot])]
        self._equations = Tape([*gaps, *rates], self.symbols)

    def flat(self, point: Point) -> list[float]:
        self.work += 8 * len(self.symbols)
        return [point[argument][index] for argument, index in self._places.values()]

    def in_floats(self, tape: Tape, point: Point) -> list[float]:
        self.work += tape.work
        return list(
            map(float, tape.run(self.format, list(map(self.format.number, self.flat(point)))))
        )

    def exactly(
        self, start: Sequence[Decimal], digits: int, nudge: Sequence[Decimal] | None = None
    ) -> list[Decimal] | None:
        """The point that these numbers stand for, or None if it is not as `given=` says."""
        settled = self._settled(start, digits, nudge)
        return None if settled is None or self._broken(settled, digits) else settled

    def entered(self, point: Point, sampler: Sampler, redraws: int = _REDRAWS) -> Point | None:
        """A point of the format that is as `given=` says, and like this one."""
        best: tuple[Point, list[int]] | None = None
        for _ in range(redraws + 1):
            point = [self.format.rounded(values) for values in point]
            if not (self.conditions or self._bound or self._units):
                return point if sampler.allows(point) else None
            settled = self._settled(list(map(Decimal, self.flat(point))), DIGITS)
            if settled is None:
                return None
            if self._bound or self._units:
                point = self._point_of(settled)
            broken = self._broken(settled, DIGITS)
            if not broken:
                return point if sampler.allows(point) else None
            if best is None or len(broken) <= len(best[1]):
                best = point, broken
            if not (arguments := self._mentioned[best[1][0]]):
                break
            point = sampler.redrawn(best[0], arguments)
        return None

    def solved_for(self) -> Point | None:
        """A point of a domain that is too thin to hit by chance."""
        spec = self.spec
        needs = (*spec.hypotheses, *requirements(*spec.outputs.values()))
        conditions = list(map(lower_one, (*needs, *unit_constraints(*spec.inputs))))
        try:
            found = find_point(self.symbols, conditions, Deadline(_SECONDS_FOR_A_POINT))
        except OutOfTime:
            return None
        if found is None:
            return None
        values = evaluate([found.assignment[symbol] for symbol in self.symbols], {})
        return self._point_of([Decimal(float(value)) for value in values])

    def _point_of(self, values: Sequence[Decimal]) -> Point:
        return [
            self.format.rounded([values[self._slots[x]] for x in parts]) for parts in self.parts
        ]

    def _broken(self, values: Sequence[Decimal], digits: int) -> list[int]:
        if not self.conditions:
            return []
        self.work += self._given.work
        return [i for i, holds in enumerate(self._given.run(Decimals(digits), values)) if not holds]

    def _settled(
        self, start: Sequence[Decimal], digits: int, nudge: Sequence[Decimal] | None = None
    ) -> list[Decimal] | None:
        with Decimals(digits).active():
            values = list(start)
            if nudge is not None:
                values = [x + x * change for x, change in zip(start, nudge, strict=True)]
                for slots in self._arrows:  # a direction is known to an epsilon of the whole
                    half = max([abs(start[slot]) for slot in slots]) / 2
                    for slot in slots:
                        values[slot] = start[slot] + max(abs(start[slot]), half) * nudge[slot]
            self.work += 40 + 3 * len(values) + 60 * len(self._units)
            for slots in self._units:
                length = _dot(*[[values[slot] for slot in slots]] * 2).sqrt()
                for slot in slots:
                    values[slot] /= length
            for slots in self._rotations:
                self.work += 400
                rows = [[values[slot] for slot in slots[k : k + 3]] for k in (0, 3, 6)]
                if nudge is not None:
                    moved = [start[slot] + nudge[slot] / 2 for slot in slots]
                    rows = [moved[:3], moved[3:6], moved[6:]]
                for slot, value in zip(slots, _orthogonalised(rows, digits), strict=True):
                    values[slot] = value
            return self._on_equations(values, digits) if self._bound else values

    def _on_equations(self, values: list[Decimal], digits: int) -> list[Decimal] | None:
        count = len(self._equations.roots) // (1 + len(self._bound))
        close = Decimal(1).scaleb(8 - digits)
        for _ in range(_NEWTON_STEPS):
            self.work += self._equations.work + 4 * count * len(self._equations.roots)
            found = self._equations.run(Decimals(digits), values)
            gaps, rows = found[:count], [found[count + i :: count] for i in range(count)]
            if not all(x.is_finite() for x in found):
                return None
            sizes = [abs(values[slot]) for slot in self._bound]
            scales = (_dot(list(map(abs, row)), sizes) for row in rows)
            if all(abs(gap) <= close * scale for gap, scale in zip(gaps, scales, strict=True)):
                return values
            for slot, change in zip(self._bound, _least_step(rows, gaps), strict=True):
                values[slot] -= change
        return None


def written_parts(term: Term) -> Sequence[Term]:
    """What the author wrote: the operands of a function of the vocabulary, but not its body."""
    return (term.data.body,) if term.op == "call" and term.data.latex is not None else term.args


def _arrows(spec: Specification) -> list[Term]:
    """The unit inputs, and the 3-vectors that the author only ever uses whole."""
    terms = walk(spec.outputs.values(), written_parts)
    indexed = {term.args[0] for term in terms if term.op == "entry"}
    return [x for x in spec.inputs if x.type.unit or (x.type.shape == (3,) and x not in indexed)]


def _dot(a: Sequence[Decimal], b: Sequence[Decimal]) -> Decimal:
    return sum(map(operator.mul, a, b), Decimal(0))


def _orthogonalised(rows: list[list[Decimal]], digits: int) -> list[Decimal]:
    """The rotation beside a matrix, by the Newton-Schulz iteration, which is quadratic."""
    for _ in range((digits // 6).bit_length()):
        gram = [[_dot(a, b) for b in rows] for a in rows]
        columns = list(zip(*rows, strict=True))
        rows = [
            [(3 * x - _dot(products, column)) / 2 for x, column in zip(row, columns, strict=True)]
            for row, products in zip(rows, gram, strict=True)
        ]
    return [x for row in rows for x in row]


def _least_step(rows: Sequence[list[Decimal]], gaps: Sequence[Decimal]) -> list[Decimal]:
    """The shortest s with dot(row, s) == gap for each row. One that repeats others is left out."""
    step = [Decimal(0)] * len(rows[0])
    basis: list[tuple[list[Decimal], Decimal]] = []
    for row, gap in zip(rows, gaps, strict=True):
        rest = row
        for earlier, square in basis:
            share = _dot(rest, earlier) / square
            rest = [x - share * y for x, y in zip(rest, earlier, strict=True)]
        square = _dot(rest, rest)
        if square > _dot(row, row).scaleb(-8):
            basis.append((rest, square))
            share = (gap - _dot(row, step)) / square
            step = [x + share * y for x, y in zip(step, rest, strict=True)]
    return step
