"""The rigorous value of expressions at one point, by adaptive-precision sign determination.

Values stay rational for as long as they can, and are intervals after that. Where an interval
leaves a sign open, the closed form is asked whether the value is zero, and then precision rises.

Conditions follow Kleene's three-valued logic. None stands for undefined and for unknown alike, so
True and False are certain. Only the chosen branch of a `select` has to be defined.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

from symquat.checker.points import intervals
from symquat.checker.points.elementary import Field
from symquat.checker.points.intervals import Interval, Unknown
from symquat.checker.points.linear import exact_results
from symquat.checker.points.radicals import Closed, Number
from symquat.deadline import Deadline
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.special import closed_form

Enclosure: TypeAlias = "Fraction | Interval | None"  # None: too wide to be of use

PRECISIONS = (192, 768, 3072, 12_288)
BOX_RADIUS = Fraction(1, 2**500)  # see `boxes`
_LONGEST_RATIONAL_BITS = 40_000
_RATIONAL = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}
_SIGNS_THAT_HOLD = {"lt": (-1,), "le": (-1, 0), "eq": (0,)}


def _length(x: Fraction) -> int:
    return x.numerator.bit_length() + x.denominator.bit_length()


class Evaluation:
    """Each variable is given as an expression without variables."""

    def __init__(self, assignment: Mapping[Expr, Expr], deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline()
        self.field = Field()
        self._same_as = dict(assignment)  # also chosen branches, and values found to be zero
        self._truth: dict[Expr, bool | None] = {}
        self._defined: dict[Expr, bool] = {}
        self._enclosures: dict[int, dict[Expr, Enclosure]] = {bits: {} for bits in PRECISIONS}
        self._closed: dict[Expr, Number | None] = {}
        self._results: dict[Expr, list[Fraction]] = {}

    def holds(self, condition: Expr) -> bool | None:
        self._settle(condition)
        return self._truth[condition]

    def is_defined(self, value: Expr) -> bool:
        """Whether the value is certainly defined."""
        self._settle(value)
        return self._defined[value]

    def confirms(self, condition: Expr, most_bits: int, wanted: bool = True) -> bool:
        """Whether the condition certainly is as wanted. No work goes into showing the opposite."""
        op, args = condition.op, condition.args
        if op in ("not", "hint"):
            return self.confirms(args[0], most_bits, wanted == (op == "hint"))
        if op in ("and", "or"):
            combine = all if (op == "and") == wanted else any
            return combine(self.confirms(part, most_bits, wanted) for part in args)
        if op not in ex.COMPARISONS or (0 in _SIGNS_THAT_HOLD[op]) == wanted:
            return self.holds(condition) is wanted
        gap = ex.node("sub", args)
        if not self.is_defined(gap):
            return False
        side = self._sign_within(gap, [bits for bits in PRECISIONS if bits <= most_bits])
        if side is None and most_bits >= PRECISIONS[2]:
            side = self.sign(gap)
        return side is not None and (side in _SIGNS_THAT_HOLD[op]) == wanted

    def _settle(self, root: Expr) -> None:
        stack = [root]
        while stack:
            part = stack[-1]
            if part in self._defined or part in self._truth:
                stack.pop()
            else:
                stack.extend(self._step(part))

    def _step(self, part: Expr) -> Sequence[Expr]:
        """Settle one node, or say which others must be settled first."""
        op, args = part.op, part.args
        if op in ("and", "or"):
            return self._connective(part)
        if op == "hint" and args[0] in self._truth:
            self._truth[part] = self._truth[args[0]]
            return ()
        if op == "hint":
            self._same_as.setdefault(part, args[0])
        elif op == "select":
            if args[0] not in self._truth:
                return args[:1]
            if self._truth[args[0]] is not None:
                self._same_as.setdefault(part, args[1] if self._truth[args[0]] else args[2])
        if op in ("var", "select") and part not in self._same_as:
            self._defined[part] = False
            return ()
        below = (ex.node("sub", args),) if op in ex.COMPARISONS else self._operands(part)
        if waiting := [x for x in below if x not in self._defined and x not in self._truth]:
            return waiting
        if op in ex.COMPARISONS:
            side = self.sign(below[0])
            self._truth[part] = None if side is None else side in _SIGNS_THAT_HOLD[op]
        elif op == "not":
            inner = self._truth[args[0]]
            self._truth[part] = None if inner is None else not inner
        elif op in ("true", "false"):
            self._truth[part] = op == "true"
        else:
            defined = all(self._defined[x] for x in below)
            self._defined[part] = defined and (part in self._same_as or self._in_domain(part))
            if self._defined[part]:
                self._store(part, PRECISIONS[0])
        return ()

    def _connective(self, part: Expr) -> Sequence[Expr]:
        decisive = part.op == "or"
        answer: bool | None = not decisive
        for operand in part.args:
            if operand not in self._truth:
                return (operand,)
            if self._truth[operand] is decisive:
                answer = decisive
                break
            if self._truth[operand] is None:
                answer = None
        self._truth[part] = answer
        return ()

    def _operands(self, part: Expr) -> Sequence[Expr]:
        return (self._same_as[part],) if part in self._same_as else part.args

    def _in_domain(self, part: Expr) -> bool:
        """Of a node whose operands are defined."""
        if part.op == "div":
            return self.sign(part.args[1]) in (-1, 1)
        if part.op == "scale":
            return self._choose_scale(part)
        if part.op == "floor":
            return self._choose_floor(part)
        if part.op == "subroutine":
            operands = [self.enclosure(x, PRECISIONS[0]) for x in part.args]
            self._results[part] = exact_results(part.data, operands) or []
            self._same_as[part] = ex.ZERO  # it is no number itself
            return bool(self._results[part]) and self.is_defined(ex.ZERO)
        if part.op == "result":
            self._same_as[part] = ex.const(self._results[part.args[0]][part.data])
            return self.is_defined(self._same_as[part])
        row = PRIMITIVES.get(part.op)
        if row and not all(map(self.holds, row.domain(ex, *part.args))):
            return False
        if row and row.closed_form:
            self._same_as[part] = closed_form(part)
            return self.is_defined(self._same_as[part])
        return True

    def _choose_floor(self, part: Expr) -> bool:
        (x,), box = part.args, self.interval(part.args[0], PRECISIONS[0])
        for whole in intervals.floors(box) if box is not None else ():
            if self.sign(x - whole) in (0, 1) and self.sign(x - (whole + 1)) == -1:
                self._same_as[part] = ex.const(whole)
                return self.is_defined(self._same_as[part])
        return False

    def _choose_scale(self, part: Expr) -> bool:
        boxes = [self.interval(x, PRECISIONS[0]) for x in part.args]
        sizes = [intervals.magnitude(box) - 1 for box in boxes if box is not None]
        exponent = max(-1022, min(1022, max(sizes, default=0)))
        power = ex.const(Fraction(2) ** exponent)
        reached = (self.sign(ex.apply("abs", x) - power) in (0, 1) for x in part.args)
        if None in boxes or not (exponent == -1022 or any(reached)):
            return False
        self._same_as[part] = 1 / power
        return self.is_defined(1 / power)

    def sign(self, value: Expr) -> int | None:
        """-1, 0 or 1; None if that is unknown or the value is undefined."""
        if not self.is_defined(value):
            return None
        side = self._sign_within(value, PRECISIONS[:1])
        if side is not None:
            return side
        exact = self.closed_form(value)
        with suppress(Unknown):
            if exact is not None and self.field.vanishes(exact):
                exact = Fraction(0)
            # Large terms may have cancelled, and left one too small for any precision.
            if isinstance(exact, Closed):
                return self.field.sign(exact)
        if isinstance(exact, Fraction):
            self.pin(value, exact)
            return (exact > 0) - (exact < 0)
        return self._sign_within(value, PRECISIONS[1:3])

    def pin(self, value: Expr, exact: Fraction) -> None:
        """Record a value that has been proved."""
        self._closed[value] = exact
        for known in self._enclosures.values():
            known[value] = exact
        if not exact and value.op == "sub" and ex.ZERO in value.args:  # a comparison with 0
            for side in value.args:
                self.pin(side, exact)

    def _sign_within(self, value: Expr, precisions: Sequence[int]) -> int | None:
        for bits in precisions:
            found = self.enclosure(value, bits)
            if isinstance(found, Fraction):
                return (found > 0) - (found < 0)
            if found is not None and (side := intervals.sign(found)) is not None:
                return side
        return None

    def enclosure(self, value: Expr, bits: int) -> Enclosure:
        """Of a value that is defined, at one of `PRECISIONS`."""
        known = self._enclosures[bits]
        if value not in known:
            for part in walk([value], lambda x: () if x in known else self._operands(x)):
                if part not in known:
                    self._store(part, bits)
        return known[value]

    def interval(self, value: Expr, bits: int) -> Interval | None:
        found = self.enclosure(value, bits)
        return intervals.around(found, bits) if isinstance(found, Fraction) else found

    def near(self, value: Expr, bits: int) -> Fraction:
        """The middle of an enclosure. Raises `Unknown` if there is none."""
        box = self.interval(value, bits) if self.is_defined(value) else None
        if box is None:
            raise Unknown
        return intervals.middle(box, bits)

    def _store(self, part: Expr, bits: int) -> None:
        self.deadline.check()
        known = self._enclosures[bits]
        if part in self._same_as:
            known[part] = known[self._same_as[part]]
        elif part.op == "const":
            known[part] = part.data
        elif part.op == "box":
            ends = [intervals.around(part.data[0] + side * BOX_RADIUS, bits) for side in (-1, 1)]
            known[part] = (ends[0][0], ends[1][1])
        else:
            known[part] = _compute(part, [known[x] for x in part.args], bits)

    def closed_form(self, value: Expr) -> Number | None:
        """Of a value that is defined; None if it is too much work."""
        known, rough = self._closed, self._enclosures[PRECISIONS[0]]

        def below(part: Expr) -> Sequence[Expr]:
            return () if part in known or type(rough[part]) is Fraction else self._operands(part)

        self.field.allow_more_work()
        for part in walk([value], below):
            if part not in known:
                self.deadline.check()
                plain = rough[part]
                known[part] = plain if isinstance(plain, Fraction) else self._close(part)
        return known[value]

    def _close(self, part: Expr) -> Number | None:
        operands = [self._closed[x] for x in self._operands(part)]
        present = [x for x in operands if x is not None]
        if len(present) < len(operands) or part.op == "box":
            return None
        try:
            if part in self._same_as:
                return present[0]
            return self.field.apply(part.op, present, part.data)
        except Unknown:
            return None


def _compute(part: Expr, operands: Sequence[Enclosure], bits: int) -> Enclosure:
    rationals = [x for x in operands if isinstance(x, Fraction)]
    if rationals and len(rationals) == len(operands):
        exact = _rational(part, rationals)
        if exact is not None:
            return (
                exact if _length(exact) < _LONGEST_RATIONAL_BITS else intervals.around(exact, bits)
            )
    elif part.op in ("mul", "div") and 0 in rationals:
        return Fraction(0)
    boxes = [intervals.around(x, bits) if isinstance(x, Fraction) else x for x in operands]
    present = [box for box in boxes if box is not None]
    if len(present) < len(boxes):
        return None
    try:
        return intervals.apply(part.op, present, bits, part.data)
    except Unknown:
        return None


def _rational(part: Expr, operands: Sequence[Fraction]) -> Fraction | None:
    if part.op in _RATIONAL:
        exact: Fraction = _RATIONAL[part.op](*operands)  # type: ignore[operator]
        return exact
    folded = ex.rebuild(part, [ex.const(x) for x in operands])
    return Fraction(folded.data) if folded.op == "const" else None
