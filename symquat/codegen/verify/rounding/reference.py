"""What a kernel should give at an input, and how far a computed result is from that.

The reference is the definition at high precision. An error is the distance from it, over the larger
of two things: an epsilon of the result, and the most that the *reference* moves when each input
moves by an epsilon. The second is the condition number, taken by differences so that it also covers
a jump. How the formula behaves in floats has no part in it.

Rounded inputs meet an equation, such as a unit length, only roughly. They stand for the nearest
point that meets it exactly, and the reference is taken there.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import product
from typing import NamedTuple, TypeAlias

from symquat.codegen.analyse.compensation import recovered_errors
from symquat.codegen.verify.rounding.arithmetic import Decimals, Format, Tape
from symquat.codegen.verify.rounding.domain import DIGITS, Domain
from symquat.codegen.verify.rounding.inputs import Point
from symquat.codegen.verify.rounding.scales import Scales
from symquat.declare.kernels import Specification
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one
from symquat.terms.term import Term

Values: TypeAlias = list[Decimal]

# Digits, and the work of a step with them. The last shows the smallest float beside the largest.
_LADDER = {DIGITS: 1, 3 * DIGITS: 3, 12 * DIGITS: 25}
_AGREEMENT = Decimal("1e-20")
_FAINT = 1e-60
_WIDE = 16  # epsilons, within which a jump is taken to be the inputs' doing
_JUMP = 1024
_ZERO = Decimal(0)


class Miss(NamedTuple):
    """An error in epsilons, the component that has it, and the digits that settled its value."""

    error: float
    component: int = 0
    exact: Decimal = _ZERO
    digits: int = DIGITS


def groups_of(spec: Specification) -> list[Sequence[int]]:
    """The components that are measured together, against the largest of them.

    That is each output. But numbers that were only put side by side, like the two roots of a
    quadratic or the variances on a diagonal, are also measured alone. A rounding error that the
    formula sets out to recover is not measured.
    """
    groups: list[Sequence[int]] = []
    start = 0
    for term in spec.outputs.values():
        groups.append(range(start, start + term.type.size))
        groups += ([start + index] for index in _separate(term))
        start += term.type.size
    parts = [part for term in spec.outputs.values() for part in lower(term)]
    meant = recovered_errors(parts) if spec.fast is None else set()
    measured = ([index for index in group if parts[index] not in meant] for group in groups)
    return [group for group in measured if group]


def _variances(spec: Specification) -> Iterator[Sequence[int]]:
    """The diagonal of each square output that has the shape of an input."""
    start, shapes = 0, [x.type.shape for x in spec.inputs if not x.type.rotation]
    for term in spec.outputs.values():
        shape = term.type.shape
        if shape in shapes and shape[1:] == shape[:1] != ():
            yield from ([start + index] for index in range(0, term.type.size, shape[0] + 1))
        start += term.type.size


def _separate(term: Term) -> Iterator[int]:
    while term.op in ("cast", "hint") or (term.op == "call" and term.data.latex is not None):
        term = term.data.body if term.op == "call" else term.args[0]
    if term.op == "where":
        yield from sorted({*_separate(term.args[1]), *_separate(term.args[2])})
    if term.op not in ("vector", "matrix") or len(term.args) != term.type.size:
        return
    if any(entry.op == "entry" and entry.args[0].op != "variable" for entry in term.args):
        return  # a slice of something larger
    if term.op == "matrix":
        yield from range(0, term.type.size, term.type.shape[1] + 1)
        return
    computed = [part for part in lower(term) if part.args]
    if set(computed).isdisjoint(walk(arg for part in computed for arg in part.args)):
        yield from range(term.type.size)  # and not if one comes from another, as in a solve


class Reference:
    def __init__(self, domain: Domain, roots: Sequence[Expr] | None = None) -> None:
        spec, self.domain, self.format = domain.spec, domain, domain.format
        own = [part for term in spec.outputs.values() for part in lower(term)]
        self.roots = own if roots is None else list(roots)
        self.groups = (
            groups_of(spec) if self.roots == own else [[i] for i in range(len(self.roots))]
        )
        # A gain at a far scale comes from a nearly singular system in most filters, so is left out.
        self.far_groups = [*(x for x in self.groups if len(x) == 1), *_variances(spec)]
        self.scales = Scales(spec, self.format, self.roots == own and bool(self.far_groups))
        defined = ex.all_of(map(lower_one, requirements(*spec.outputs.values())))
        self.tape = Tape([*self.roots, defined], domain.symbols)
        self.epsilon = Decimal(self.format.epsilon)
        self.all_digits = 1 / self.format.epsilon
        self.least, self.greatest = _ordinary(spec, self.format)
        self.near, self.wide = _nudges(len(domain.symbols), self.epsilon)

    def at(self, start: Values, digits: int, nudge: Values | None = None) -> Values | None:
        """The values, or None outside the domain."""
        inputs = self.domain.exactly(start, digits, nudge)
        if inputs is None:
            return None
        self.domain.work += _LADDER[digits] * (self.tape.work + len(self.roots))
        *values, is_defined = self.tape.run(Decimals(digits), inputs)
        return values if is_defined and all(x.is_finite() for x in values) else None

    def has_value(self, point: Point) -> bool:
        """Whether the definition has one of ordinary size here."""
        exact = self.at(list(map(Decimal, self.domain.flat(point))), DIGITS)
        return exact is not None and all(x.copy_abs() <= self.greatest for x in exact)

    def miss(self, point: Point, got: Sequence[float], to_beat: float = 0.0) -> Miss | None:
        """None if the definition has no ordinary value here.

        The work stops once the error is known to be at most `to_beat`, and it is then only a bound.
        """
        with Decimals(DIGITS).active():
            start, computed = list(map(Decimal, self.domain.flat(point))), list(map(Decimal, got))
            before: Values | None = None
            found, groups = Miss(0.0), self.far_groups if self.scales.is_far(point) else self.groups
            for digits in _LADDER:
                exact = self.at(start, digits)
                if exact is None or any(abs(x) > self.greatest for x in exact):
                    return None
                if before is not None and _agree(before, exact, groups):
                    # Two precisions also agree if both have lost the same very small term.
                    if found.error <= _WIDE or not 0 < abs(got[found.component]) < _FAINT:
                        break
                    continue
                found = self._allowing(
                    [_Group(x, exact, computed, self) for x in groups], start, digits, to_beat
                )
                # A zero may be all that too few digits have left.
                if found.error <= to_beat and (before is not None or any(exact)):
                    break
                before = exact
        return found

    def _allowing(self, suspects: list[_Group], start: Values, digits: int, to_beat: float) -> Miss:
        bound = 0.0
        for is_wide, nudge in [*((False, x) for x in self.near), *((True, x) for x in self.wide)]:
            bound = max([bound, *(x.error for x in suspects if x.error <= to_beat)])
            suspects = [x for x in suspects if x.error > to_beat]
            if not suspects or (is_wide and max(x.error for x in suspects) <= _WIDE):
                break
            moved = self.at(start, digits, nudge)
            for suspect in suspects:
                suspect.allow(moved, is_wide)
        if not suspects:
            return Miss(bound)
        worst = max(suspects, key=lambda x: x.error)
        return Miss(worst.error, worst.index, worst.exact[worst.index], digits)


class _Group:
    """The error of some components, which falls as more is allowed for."""

    def __init__(
        self, members: Sequence[int], exact: Values, computed: Values, reference: Reference
    ) -> None:
        self.members, self.exact, self.all_digits = members, exact, reference.all_digits
        self.size = max([abs(exact[i]) for i in members])
        self.allowed = reference.epsilon * max(self.size, reference.least)
        lost = [i for i in members if not computed[i].is_finite()]
        self.is_lost = bool(lost)
        gaps = [] if lost else [abs(computed[i] - exact[i]) for i in members]
        self.gap = max(gaps, default=_ZERO)
        self.index = lost[0] if lost else members[gaps.index(self.gap)]
        self._update()

    def allow(self, moved: Values | None, is_wide: bool) -> None:
        if moved is None:
            self.is_lost = False  # rounding the inputs can take them out of the domain
        else:
            shift = _distance(moved, self.exact, self.members)
            if shift and 2 * shift >= self.size:
                self.is_lost = False  # or onto a pole
            is_smooth = is_wide and shift < _JUMP * self.allowed
            self.allowed = max(self.allowed, shift / _WIDE if is_smooth else shift)
        self._update()

    def _update(self) -> None:
        error = math.inf if self.is_lost else float(self.gap / self.allowed)
        self.error = min(error, self.all_digits)


def _agree(before: Values, after: Values, groups: Sequence[Sequence[int]]) -> bool:
    return all(
        _distance(before, after, group) <= _AGREEMENT * max(abs(after[i]) for i in group)
        for group in groups
    )


def _distance(first: Values, second: Values, members: Sequence[int]) -> Decimal:
    return max([abs(first[i] - second[i]) for i in members])


def _ordinary(spec: Specification, format_: Format) -> tuple[Decimal, Decimal]:
    """Results near the ends of the format do not count, unless the kernel is used there."""
    limit = format_.largest_exponent
    ends = (abs(math.frexp(x)[1]) + 16 for _, *pair in spec.ranges for x in pair)
    exponent = min(max([limit * 3 // 4, *ends]), limit - 1)
    return Decimal(math.ldexp(1.0, -exponent)), Decimal(math.ldexp(1.0, exponent))


def _nudges(count: int, epsilon: Decimal) -> tuple[list[Values], list[Values]]:
    """Relative changes of the inputs, each followed by its opposite: by an epsilon, and wider."""
    draw = random.Random(count).random
    signs: list[Sequence[float]]
    if count <= 3:
        signs = [(1, *rest) for rest in product((-1, 1), repeat=count - 1)] if count else []
    else:
        signs = [[1 if draw() < 0.5 else -1 for _ in range(count)] for _ in range(5)]
    wide = [[_WIDE * (2 * draw() - 1) for _ in range(count)] for _ in range(min(count, 5))]
    with Decimals(DIGITS).active():
        near, far = (
            [[side * epsilon * Decimal(x) for x in row] for row in rows for side in (1, -1)]
            for rows in (signs, wide)
        )
    return near, far
