"""Series in several variables, as series along every ray from the origin.

The variables v become h·d, with d on the unit sphere, and the series is taken in h. There d·d is 1,
so a length is no obstacle. If the coefficients are polynomials in d, and the conditions for their
being defined are free of d, then the series holds uniformly, since the sphere is compact. Anything
else is refused. A polynomial vanishes on the sphere just if its remainder by d·d - 1 is zero, which
is a statement without d. Here v itself stands for d.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import mul

from symquat.errors import TermError
from symquat.terms import expr as ex
from symquat.terms.builders import provided
from symquat.terms.domain import requirements
from symquat.terms.expr import TRUE, Expr
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.polynomials import ARITHMETIC, Monomial, Polynomial, Ring, total
from symquat.terms.term import Term, array, make, number


class Directional(TermError):
    """A series is not the same from all directions."""

    def __init__(self) -> None:
        super().__init__("the series depends on the direction")


class Sphere(Ring):
    def __init__(self, variables: Sequence[Term]) -> None:
        self.axes = [part for x in variables for part in lower(x)]
        super().__init__(self.axes)
        self.square = total(
            self.atom(axis) ** 2 for axis in self.axes
        )  # so they are numbered first

    def is_closed(self, part: Expr) -> bool:
        return super().is_closed(part) or (part.op in ("add", "sub") and not self.varies(part))

    def closed_value(self, part: Expr) -> Polynomial:
        """A choice between polynomials is a polynomial whose coefficients are choices."""
        if part.op != "select" or not self.varies(part) or self.varies(part.args[0]):
            return self.atom(part)
        ways = [self.collected(self.expand(way)) for way in part.args[1:]]
        parts = []
        for monomial in ways[0] | ways[1]:
            then, otherwise = (self.expression(way.get(monomial, Polynomial())) for way in ways)
            choice = self.atom(ex.select(part.args[0], then, otherwise))
            parts.append(choice * Polynomial.of(1, monomial))
        return total(parts)

    def steady(self, term: Term) -> Term:
        """A real term, without the direction."""
        (value,) = self._without_direction(lower(term))
        return self._domain(term) * lift(value)

    def gaps(self, term: Term) -> list[Term]:
        """Values that are all zero just if the term is zero in every direction."""
        found = [self.expression(c) for p in self._polynomials(term) for c in p.values()]
        return [0 * self._domain(term), *map(lift, dict.fromkeys(found))]

    def form(self, term: Term, degree: int) -> tuple[Term, list[Term]]:
        """The term as a form of this degree, if the values that come with it are zero."""
        entries, others = [], []
        for p in self._polynomials(term):
            parts = []
            for monomial, c in p.items():
                squares, odd = divmod(degree - sum(power for _, power in monomial), 2)
                if odd or squares < 0:
                    others.append(lift(self.expression(c)))
                else:
                    parts.append(c * Polynomial.of(1, monomial) * self.square**squares)
            entries.append(lift(self.expression(total(parts))))
        value = array(entries, term.type.shape) if term.type.shape else entries[0]
        return self._domain(term) * make("cast", (value,), term.type.plain), others

    def _domain(self, term: Term) -> Term:
        needs = self._without_direction([lower_one(need) for need in requirements(term)])
        return reduce(mul, (provided(lift(need)) for need in needs if need is not TRUE), number(1))

    def _without_direction(self, parts: Sequence[Expr]) -> list[Expr]:
        found = [self._tidy(part) for part in ex.transform(parts, self._within)]
        if any(map(self.varies, found)):
            raise Directional
        return found

    def _polynomials(self, term: Term) -> list[dict[Monomial, Polynomial]]:
        parts = ex.transform(lower(term), self._within)
        found = [self.collected(self._remainder(self.expand(part))) for part in parts]
        if any(k >= len(self.axes) or n < 0 for p in found for powers in p for k, n in powers):
            raise Directional
        return found

    def _within(self, part: Expr) -> Expr:
        """With remainders for the operands of all that is not a polynomial."""
        if part.op == "div":
            return part.args[0] / self._tidy(part.args[1])
        closed = part.op not in ARITHMETIC and part.args and self.varies(part)
        return ex.rebuild(part, list(map(self._tidy, part.args))) if closed else part

    def _tidy(self, part: Expr) -> Expr:
        if part.op not in ARITHMETIC or not self.varies(part):
            return part
        return self.expression(self._remainder(self.expand(part)))

    def _remainder(self, p: Polynomial) -> Polynomial:
        first = self.atom(self.axes[0])
        rest, parts = Polynomial.of(1) - self.square + first**2, []
        for monomial, c in p.collected(lambda atom: atom == 0).items():
            power = monomial[0][1] if monomial else 0
            squares = max(0, power // 2)
            parts.append(c * first ** (power - 2 * squares) * rest**squares)
        return total(parts)
