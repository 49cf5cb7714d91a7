"""An expression as a quotient of polynomials in one small quantity, the pivot.

Each function of the pivot is written as its leading Taylor terms plus an exact remainder, such as
sin a = a - a³ stumpff₃(a²). Nothing is dropped, so what cancels here cancels exactly.
"""

from __future__ import annotations

from collections.abc import Iterator

from symquat.codegen.analyse.algebra import ARITHMETIC, Algebra, Ratio, Unsuitable, is_small
from symquat.codegen.analyse.repairs.tails import is_near, remainder, tail
from symquat.codegen.approximation.recipes import LARGEST_ORDER
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import ONE, Expr
from symquat.terms.primitives import PRIMITIVES, names
from symquat.terms.taylor import Series

TAILS = names(lambda row: row.has_order)
# Those with a series, and those that `Expansion` reduces to them.
EXPANDED = (*names(lambda row: row.taylor), *TAILS, "sqrt", "tan", "asin", "atan2")
DEEPEST = 9


def solved_for(pivot: Expr) -> Iterator[Expr]:
    """The operands that can be written in terms of the pivot, as a = pivot + b for a - b."""
    if pivot.op in ("add", "sub") or (pivot.op == "div" and pivot.args[0] is ONE):
        for mine, other in (pivot.args, pivot.args[::-1]):
            is_operand = mine.op not in ARITHMETIC or (pivot.op == "sub" and mine.op == other.op)
            if is_operand and ex.symbols_of([mine]) and mine not in set(walk([other])):
                yield mine


class Expansion(Algebra):
    """Atom 0 is the pivot. Functions are expanded up to, but without, the power `depth`.

    `unknown` is one of `solved_for(pivot)`, and is replaced by its value in terms of the pivot.
    """

    def __init__(self, pivot: Expr, depth: int, unknown: Expr | None = None) -> None:
        super().__init__()
        self.pivot, self.depth = pivot, depth
        self.small = self.values[pivot] = self.atom(pivot)
        self.at_zero = {pivot: Ratio.of(0)}
        # Conditions under which every series is in the range where it beats the closed form.
        self.nearby: dict[Expr, None] = {}
        self.only_nearby = unknown is not None
        self.moving = {pivot}
        self.written: set[Expr] = set()
        if unknown is not None:
            self.values[unknown] = self._solved(unknown)
            self.moving.add(unknown)
        elif pivot.op == "sqrt":
            self.values[pivot.args[0]] = self.small**2
            self.moving.add(pivot.args[0])

    def _solved(self, unknown: Expr) -> Ratio:
        first, second = self.pivot.args
        if self.pivot.op == "div":
            return 1 / self.small
        other = self.of(second if unknown is first else first)
        if self.pivot.op == "add":
            return self.small - other
        return other + self.small if unknown is first else other - self.small

    def of(self, root: Expr) -> Ratio:
        for part in walk([root], lambda node: () if node in self.written else node.args):
            self.written.add(part)
            if any(arg in self.moving for arg in part.args):
                self.moving.add(part)
        return super().of(root)

    def opens(self, part: Expr) -> bool:
        if part not in self.moving:
            return part.op in ARITHMETIC and is_small(part)
        return part.op not in ("select", "abs")  # these can only be factors

    def _noted(self, part: Expr, at_zero: Ratio) -> Ratio:
        self.at_zero.setdefault(part, at_zero)
        return self.atom(part)

    def limit(self, value: Ratio) -> Ratio | None:
        """The value where the pivot is 0, or None if its divisor vanishes there."""
        return self.substituted(value, self.at_zero)

    def is_resolved(self, value: Ratio) -> bool:
        """Whether it is a power of the pivot, times something that is neither 0 nor a pole."""
        return bool(value and self.limit(value / self.small ** value.order(0)))

    def value(self, part: Expr, args: list[Ratio]) -> Ratio:
        if not args or part.op in ARITHMETIC:
            return super().value(part, args)
        a, b = args[0], args[-1]
        if part.op == "hint":
            return a
        start = self.limit(a)
        if start is None or part.op not in EXPANDED:
            raise Unsuitable
        if part.op != "atan2":
            return self._function(part, start, a - start)
        if start or part.args[1] in self.moving:
            raise Unsuitable
        return self._angle(a, b, part.args[1])

    def _angle(self, y: Ratio, x: Ratio, written: Expr) -> Ratio:
        """atan2(y, x), where only y vanishes with the pivot."""
        if self.depth < 2:
            self.nearby[ex.TRUE] = None
            return y * self._noted(ex.apply("arc", self.expression(y * y), written), 1 / x)
        self.nearby[ex.compare("gt", written, 0)] = None
        self.only_nearby = True
        return self._series("atan", y / x)

    def _at(self, name: str, start: Ratio) -> Ratio:
        return self.atom(ex.apply(name, self.expression(start)))

    def _function(self, part: Expr, start: Ratio, step: Ratio) -> Ratio:
        """A function of `start + step`, where only the step vanishes with the pivot."""
        if part.op in ("sin", "cos", "tan"):
            s, c = self._series("sin", step), self._series("cos", step)
            s0, c0 = self._at("sin", start), self._at("cos", start)
            sine, cosine = s0 * c + c0 * s, c0 * c - s0 * s
            return sine if part.op == "sin" else cosine if part.op == "cos" else sine / cosine
        if part.op == "exp":
            return self._at("exp", start) * self._series("exp", step)
        if part.op == "log" and start:
            return self._at("log", start) + self._series("log", step / start)
        if part.op == "sqrt" and start:
            return self._root(part, start, step)
        if part.op == "atan" and not start:
            return self._series("atan", step)
        if part.op == "atan":
            below = 1 + start * (start + step)
            self.nearby[ex.compare("gt", self.expression(below), 0)] = None
            self.only_nearby = True
            return self._at("atan", start) + self._series("atan", step / below)
        if part.op == "asin" and not start:
            root = ex.apply("sqrt", self.expression(1 - step * step))
            tangent = step / self._root(root, Ratio.of(1), -step * step)
            before = dict(self.nearby)
            value = self._series("atan", tangent)
            self.nearby = before | {ex.compare("lt", self.expression(2 * step * step), 1): None}
            self.only_nearby = True  # the tangent is infinite at ±1, where the arcsine is not
            return value
        if part.op in TAILS and not start:
            return self._tail(part, step)
        raise Unsuitable

    def _tail(self, part: Expr, square: Ratio) -> Ratio:
        """A primitive that is a tail already, as a series in the square of a step."""
        series, terms = Series(part.op, part.data), self.depth // 2
        self.nearby[is_near(series, part.args[0]) if terms else ex.TRUE] = None
        return self._with_tail(series, terms, square, part.args[0])

    def _root(self, root: Expr, start: Ratio, step: Ratio) -> Ratio:
        first = self._at("sqrt", start)
        is_written = ex.apply("sqrt", self.expression(start)) in self.written
        if first * first - start and not is_written:
            raise Unsuitable
        self.nearby[ex.TRUE] = None
        return first + step / (first + self._noted(root, first))

    def _series(self, name: str, step: Ratio) -> Ratio:
        """A primitive, this step away from the centre of its Taylor series."""
        taylor = PRIMITIVES[name].taylor
        assert taylor is not None
        x = step**taylor.step
        self.nearby[is_near(taylor.series, self.expression(step * step))] = None
        terms = len(range(taylor.power, self.depth, taylor.step))
        value = self._with_tail(taylor.series, terms, x, self.expression(x))
        return value * step**taylor.power if taylor.power else value

    def _with_tail(self, series: Series, terms: int, x: Ratio, written: Expr) -> Ratio:
        """The series at x, as so many leading terms and an exact remainder."""
        sign, later = remainder(series, terms)
        if later.order > LARGEST_ORDER:
            raise Unsuitable
        total = Ratio.of(sign) * self._noted(tail(later, written), Ratio.of(later.coefficient(0)))
        for n in reversed(range(terms)):
            total = total * x + Ratio.of(series.coefficient(n))
        return total

    def power(self, atom: Expr, n: int) -> Expr:
        if atom is self.pivot and atom.op == "sqrt":
            return atom.args[0] ** (n // 2) * atom ** (n % 2)
        return atom**n
