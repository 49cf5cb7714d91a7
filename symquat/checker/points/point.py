"""A point, and how it and the values at it are shown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from symquat.checker.points import intervals
from symquat.checker.points.boxes import evaluation_at
from symquat.checker.points.evaluation import PRECISIONS
from symquat.checker.results import Value
from symquat.terms.expr import ZERO, Expr, symbols_of
from symquat.terms.lowering import lift, symbols
from symquat.terms.text import to_text

_LONGEST_CLOSED_FORM = 40
_LONGEST_RATIONAL = 100
_DIGITS = (4, 6, 8, 12, 16, 24, 36, 48, 72, 108, 160, 240, 360, 540, 750, 1500, 3000)


def whole_variables(components: Iterable[Expr]) -> list[tuple[Expr, ...]]:
    """All the components of each variable, or derivative, that one of these belongs to."""
    wholes = dict.fromkeys((x.data.name, x.data.type, x.data.order) for x in components)
    return [symbols(*whole) for whole in wholes]


def _shaped(texts: Sequence[str], shape: Sequence[int]) -> Value:
    if len(shape) == 2:
        return [list(texts[row : row + shape[1]]) for row in range(0, len(texts), shape[1])]
    return list(texts) if shape or len(texts) > 1 else texts[0]


def _lengthened(near: Fraction, digits: int) -> Fraction:
    """Moved by far less than its last digit, if it is short enough to be taken for exact."""
    if max(near.numerator.bit_length(), near.denominator.bit_length()) > 300:
        return near
    return near + Fraction(1, 2 ** (601 + 4 * digits))


class Point:
    """An exact value for each `var` node: an expression without variables, or a box.

    Raises `ValueError` if a value is undefined, or the boxes are not proved to hold a solution.
    """

    def __init__(self, assignment: Mapping[Expr, Expr]) -> None:
        self.assignment = dict(assignment)
        if symbols_of(self.assignment.values()):
            raise ValueError("a value of the point depends on a variable")
        at = evaluation_at(self.assignment)
        if at is None:
            raise ValueError("the boxes of the point are not proved to hold a solution")
        if not all(map(at.is_defined, self.assignment)):
            raise ValueError("a value of the point is undefined")
        self._at = at

    def __repr__(self) -> str:
        return f"Point({self.values()})"

    def values(self) -> dict[str, Value]:
        shown: dict[str, Value] = {}
        for parts in whole_variables(self.assignment):
            symbol = parts[0].data
            texts = [self._given(self.assignment.get(part, ZERO)) for part in parts]
            shown[symbol.name + "'" * symbol.order] = _shaped(texts, symbol.type.shape)
        return shown

    def approximations(self, digits: int) -> dict[str, list[Fraction]]:
        """The components of each variable: exact if rational, else to so many significant digits.

        A box gives its centre, which is within `BOX_RADIUS` whatever the digits. What is inexact
        has a numerator or denominator of more than 300 bits, so a shorter fraction is exact.
        Raises `ValueError` if the digits cannot be had.
        """
        return {
            parts[0].data.name + "'" * parts[0].data.order: [
                self._approximation(self.assignment.get(part, ZERO), digits) for part in parts
            ]
            for parts in whole_variables(self.assignment)
        }

    def _approximation(self, value: Expr, digits: int) -> Fraction:
        if value.op == "box":
            return _lengthened(value.data[0], digits)
        if self._at.sign(value) == 0:
            return Fraction(0)
        if (exact := self.exact(value)) is not None:
            return exact
        for bits in PRECISIONS:
            box = self._at.interval(value, bits)
            if box is not None and intervals.is_narrow(box, digits):
                with suppress(intervals.Unknown):
                    return _lengthened(intervals.middle(box, 4 * digits + 8), digits)
        raise ValueError(f"a value of the point cannot be had to {digits} digits")

    def _given(self, value: Expr) -> str:
        return "~" + self._decimal(value, 16) if value.op == "box" else to_text(lift(value))

    def holds(self, condition: Expr) -> bool | None:
        """The truth of a condition here; None if it is undefined or could not be established."""
        known = self._at.holds(condition)
        if known is None:
            for wanted in (False, True):
                if self._at.confirms(condition, PRECISIONS[-1], wanted):
                    return wanted
        return known

    def exact(self, value: Expr) -> Fraction | None:
        """The value of a variable, or of any expression, if it is plainly rational."""
        found = self._at.closed_form(value) if self._at.is_defined(value) else None
        return found if isinstance(found, Fraction) else None

    def show(self, parts: Sequence[Expr], shape: Sequence[int] = ()) -> Value:
        """Components as text: exact where that is short, otherwise as in "~0.8415"."""
        return _shaped([self._text(part, _DIGITS[0]) for part in parts], shape)

    def show_sides(
        self, left: Sequence[Expr], right: Sequence[Expr], shape: Sequence[int] = ()
    ) -> tuple[Value, Value]:
        """Two sides with equally many components, with enough digits to tell them apart."""
        pairs = [self._apart(a, b) for a, b in zip(left, right, strict=True)]
        return _shaped([a for a, _ in pairs], shape), _shaped([b for _, b in pairs], shape)

    def _apart(self, a: Expr, b: Expr) -> tuple[str, str]:
        digits = _DIGITS[0]
        if self._at.sign(a - b):
            enough = (n for n in _DIGITS if self._decimal(a, n) != self._decimal(b, n))
            digits = next(enough, digits)
        return self._text(a, digits), self._text(b, digits)

    def _text(self, value: Expr, digits: int) -> str:
        if not self._at.is_defined(value):
            return "undefined"
        if self._at.sign(value) == 0:
            return "0"
        exact, field = self._at.closed_form(value), self._at.field
        if exact is not None and field.is_simple(exact):
            field.allow_more_work()
            with suppress(intervals.Unknown):
                near = intervals.middle(field.enclose(exact, 128), 128).limit_denominator(10_000)
                exact = near if field.is_zero(exact - near) else exact
            text = to_text(lift(field.expression(exact)))
            longest = _LONGEST_RATIONAL if isinstance(exact, Fraction) else _LONGEST_CLOSED_FORM
            if len(text) <= longest and "long" not in text:
                return text
        return "~" + self._decimal(value, digits)

    def _decimal(self, value: Expr, digits: int) -> str:
        """So many significant digits or, if they cannot be had, as many as can."""
        for bits in PRECISIONS:
            box = self._at.interval(value, bits)
            if box is not None and intervals.is_narrow(box, digits):
                return intervals.decimal(box, digits)
        if box is None:
            return "?"
        if fewer := [n for n in _DIGITS if intervals.is_narrow(box, n)]:
            return intervals.decimal(box, fewer[-1])
        return "0" if intervals.magnitude(box) < -PRECISIONS[0] else "?"
