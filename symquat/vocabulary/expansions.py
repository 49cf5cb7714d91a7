"""Taylor coefficients on one side of x = 0, also through a removable singularity.

A coefficient is a derivative at 0, written with `diff` and `at`, so it has their domain. A term
whose divisor or root vanishes at 0 is written as one fraction of smooth terms, the common power of
x is cancelled, and the two series are divided. A root that vanishes is taken on each side of 0
apart. If it is that of an odd power, x becomes ±u², and the series is one in u (Puiseux's).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from math import factorial
from operator import add
from typing import NamedTuple

from symquat.errors import TermError
from symquat.terms.builders import provided
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace, variables_of
from symquat.terms.domain import requirements
from symquat.terms.expr import FALSE, TRUE, ZERO, plainly_non_negative, substitute
from symquat.terms.lowering import lift, lower, lower_one
from symquat.terms.primitives import names
from symquat.terms.term import Term, make, number
from symquat.terms.types import Kind
from symquat.vocabulary.calculus import LARGEST_ORDER, at, diff
from symquat.vocabulary.conditions import where
from symquat.vocabulary.scalars import sqrt

_ONE = number(1)
_FEW_DERIVATIVES, _MOST_NODES = 10, 1_000
_LEFT_ALONE = ("routine", "where", "diff", "at", "integral")
_WITH_CORNERS = names(lambda row: row.has_corners)
_WITH_JUMPS = ("select", *names(lambda row: row.jumps))
_LINEAR = ("neg", "conj", "vec", "transpose", "entry", "cast", "hint")


class Approach(NamedTuple):
    """A term as x goes to 0 with one sign. With a `stretch` of 2, x stands for √|x| in it."""

    term: Term
    side: _Side
    sign: int
    stretch: int = 1
    scale: Term = _ONE  # 1, where this approach is the right one

    def series(self, order: int) -> tuple[list[Term], list[Term]]:
        """The coefficients, and those of fractional powers, which must be zero."""
        if self.stretch == 1:
            return self.side.series(self.term, order), []
        found = [_times(self.scale, c) for c in self.side.series(self.term, 2 * order + 1)]
        return [c * self.sign**k for k, c in enumerate(found[::2])], found[1::2]

    def gaps(self, order: int) -> list[Term]:
        """Values that are all zero just if the term is O(x**(order + 1)). A pole gives some."""
        order, x = self.stretch * (order + 1) - 1, self.side.x
        above, below, power = self.side.fraction(self.term, order)
        values = [_times(self.scale, derivative(above, x, k)) for k in range(power + order + 1)]
        if not power + order:  # to be continuous, as √|x| is, does not make a term O(x)
            values.append(0 * derivative(above, x, 1))
        return values if below is _ONE else [c / derivative(below, x, power) for c in values]

    def leading(self, most: int) -> Term | None:
        """The first coefficient that is not plainly zero, signed as its term is."""
        for k in range(most + 1):
            if not _is_zero(c := self.side.series(self.term, k)[k]) or is_undefined(c):
                return -c if self.side.sign < 0 and k % 2 else c
        return None


def approaches(term: Term, x: Term, signs: Sequence[int]) -> list[Approach]:
    """Of two sides, those that can differ. One on which a root is plainly not real is left out."""
    singular = _singular_parts(term, x)
    roots = [part for part in singular if _is_root(part)]
    sides = [_Side(x, sign, set(singular)) for sign in (signs if roots else signs[:1])]
    odd = {side.sign: [c for root in roots if (c := side.odd(root)) is not None] for side in sides}
    if len(signs) == 1 and odd[signs[0]]:
        return [_stretched(term, x, signs[0], _ONE)]
    for sign in odd if len(signs) > 1 else ():
        for c in odd[sign]:
            if plainly_non_negative(lower_one(-sign * c)):
                return [_stretched(term, x, -sign, one_unless_zero(c))]
    return [Approach(term, side, side.sign) for side in sides]


def _stretched(term: Term, x: Term, sign: int, scale: Term) -> Approach:
    term = replace(term, {x: sign * (x * x)})
    return Approach(term, _Side(x, 1, set(_singular_parts(term, x))), sign, 2, scale)


def one_unless_zero(c: Term) -> Term:
    """1, where c is defined and is not zero."""
    need = lower_one(c != 0)
    return (1 + 0 * c) * (1 if need is TRUE else provided(lift(need)))


def is_undefined(term: Term) -> bool:
    return FALSE in map(lower_one, requirements(term))


def derivative(term: Term, x: Term, k: int) -> Term:
    return at(diff(term, x, k), x, 0)


def _coefficients(term: Term, x: Term) -> Iterator[Term]:
    for k in range(LARGEST_ORDER + 1):
        yield derivative(term, x, k) / factorial(k) if k > 1 else derivative(term, x, k)


def polynomial(coefficients: Sequence[Term], x: Term) -> Term:
    return reduce(add, (x**k * c if k else c for k, c in enumerate(coefficients)))


def _is_zero(term: Term) -> bool:
    return all(part is ZERO for part in lower(term))


def only_if(conditions: Sequence[Term], value: Term) -> Term:
    """The value, undefined where a condition fails."""
    for condition in conditions:
        same = condition.op == "eq" and lower(condition.args[0]) == lower(condition.args[1])
        if not same and lower_one(condition) is not TRUE:
            value /= where(condition, 1, 0)
        elif requirements(condition):
            value *= where(condition, 1, 1)
    return value


def _continuous(term: Term, x: Term) -> Term:
    """The term, undefined where it may jump. One that is differentiated has that domain anyway."""
    jumps = any(part.op in _WITH_JUMPS for part in walk(lower(term)))
    return term + 0 * diff(term, x) if jumps else term


def _vanishing_power(term: Term, x: Term, most: int) -> int | None:
    """The first power whose coefficient is not plainly zero; an undefined one is not."""
    if _is_zero(term):
        return 0
    for k, coefficient in enumerate(islice(_coefficients(term, x), most + 1)):
        if not _is_zero(coefficient) or is_undefined(coefficient):
            return k
        if k > _FEW_DERIVATIVES and len(walk(lower(diff(term, x, k)))) > _MOST_NODES:
            raise TermError(f"the series of {term} has no term up to {x}**{k}; is it zero?")
    return None


def _times(a: Term, b: Term) -> Term:
    return b if a is _ONE else a if b is _ONE else a * b


def _operands(term: Term) -> Sequence[Term]:
    return () if term.op in _LEFT_ALONE else meaning(term)


def _is_root(term: Term) -> bool:
    return term.op == "function" and term.data[0] in ("sqrt", "abs")


def _singular_parts(term: Term, x: Term) -> list[Term]:
    """The divisions and roots whose operand vanishes at 0, and all that is above them."""
    singular: dict[Term, None] = {}
    for part in walk([term], _operands):
        critical = part.args[-1] if part.op == "div" or _is_root(part) else None
        vanishes = (
            critical is not None
            and critical.type.kind is Kind.REAL
            and substitute(lower(critical), {lower_one(x): ZERO})[0] is ZERO
            and any(found is x for found in variables_of(critical))
        )
        if vanishes or any(operand in singular for operand in _operands(part)):
            singular[part] = None
    return list(singular)


class _Fraction(NamedTuple):
    above: Term
    below: Term = _ONE
    power: int = 0  # of x, with which the series of `below` starts


class _Side:
    """Series for small x of one sign."""

    def __init__(self, x: Term, sign: int, singular: set[Term]) -> None:
        self.x, self.sign, self.singular = x, sign, singular
        self.done: dict[tuple[Term, int], _Fraction] = {}

    def series(self, term: Term, order: int) -> list[Term]:
        """The coefficients. They are undefined wherever the term has a pole."""
        above, below, power = self.fraction(term, order)
        top, bottom = (
            list(islice(_coefficients(part, self.x), power + order + 1)) for part in (above, below)
        )
        if below is _ONE:
            return top
        lower_terms = [c for c in top[:power] if not _is_zero(c)]
        if any(part.op == "const" and part.data for c in lower_terms for part in lower(c)):
            raise TermError(f"{term} has a pole at {self.x} = 0, and so no Taylor series")
        found: list[Term] = []
        for k in range(power, power + order + 1):
            rest = reduce(Term.__sub__, (c * bottom[k - j] for j, c in enumerate(found)), top[k])
            found.append(only_if([c == 0 for c in lower_terms], rest / bottom[power]))
        return found

    def fraction(self, term: Term, order: int) -> _Fraction:
        """Smooth terms whose quotient has the term's series as far as this order."""
        depth = order
        while depth <= LARGEST_ORDER:
            above, below, _ = self._split(term, depth)
            power = _vanishing_power(below, self.x, depth)
            if power is not None and order + power <= depth:
                above = above if order + power else _continuous(above, self.x)
                return _Fraction(above, below if power else _continuous(below, self.x), power)
            depth = depth + 2 if power is None else order + power
        raise TermError(f"the series of {term} needs more than {LARGEST_ORDER} derivatives")

    def _split(self, term: Term, depth: int) -> _Fraction:
        """A fraction whose two parts are right as far as `x**depth`."""
        if term not in self.singular:
            return _Fraction(term)
        if (term, depth) not in self.done:
            self.done[term, depth] = self._combined(term, depth)
        return self.done[term, depth]

    def _combined(self, term: Term, depth: int) -> _Fraction:
        def rebuilt(*args: Term) -> Term:
            return make(term.op, args, term.type, term.data)

        by_real = term.op == "div" and term.args[1].type.kind is Kind.REAL
        if term.op == "call":
            return self._split(term.data.body, depth)
        if _is_root(term):
            return _Fraction(self._root(term, depth))
        if term.op == "function" and term.data[0] in _WITH_CORNERS:
            return _Fraction(rebuilt(*(self._cut_short(arg, depth) for arg in term.args)))
        if not by_real and term.op not in ("add", "sub", "mul", "dot", "pow", *_LINEAR):
            return _Fraction(rebuilt(*(self._smooth(arg, depth) for arg in term.args)))
        (a, p, _), (b, q, _) = (self._split(term.args[n], depth) for n in (0, -1))
        match term.op:
            case "add" | "sub" if p is q:
                return _Fraction(rebuilt(a, b), p)
            case "add" | "sub":
                return _Fraction(rebuilt(_times(q, a), _times(p, b)), _times(p, q))
            case "mul" | "dot":
                return _Fraction(rebuilt(a, b), _times(p, q))
            case "div":
                # q stays on both sides, so that the leading term vouches for every divisor.
                return _Fraction(_times(_times(q, q), a), _times(_times(p, q), b))
            case "pow" if p is not _ONE:
                return _Fraction(p * rebuilt(a), p * p**term.data)
        return _Fraction(rebuilt(a), p)

    def _smooth(self, term: Term, depth: int) -> Term:
        return polynomial(self.series(term, depth), self.x) if term in self.singular else term

    def _cut_short(self, term: Term, depth: int) -> Term:
        """With a remainder: else sin(x)/x would pass for the constant 1, at which acos is flat."""
        smooth = self._smooth(term, depth)
        return smooth + self.x ** (depth + 1) if term in self.singular else smooth

    def odd(self, root: Term) -> Term | None:
        """The first coefficient under the root, if it is that of an odd power."""
        square, power = self._radicand(root)
        return self.series(square, power)[power] if power is not None and power % 2 else None

    def _radicand(self, term: Term) -> tuple[Term, int | None]:
        """What is under a root, and the power with which its series starts."""
        square = term.args[0] if term.data[0] == "sqrt" else term.args[0] * term.args[0]
        if term.args[0] in self.singular:
            self.singular.add(square)
        for reach in range(2, LARGEST_ORDER + 1, 2):
            power = _vanishing_power(self._smooth(square, reach), self.x, reach)
            if power is not None:
                break
        return square, power

    def _root(self, term: Term, depth: int) -> Term:
        """√(x²ᵐ u) is |x|ᵐ √u. A root of an odd power of x stays, and has no series."""
        square, power = self._radicand(term)
        if power is None or power % 2:
            return term
        rest = polynomial(self.series(square, power + depth)[power:], self.x)
        beyond = min(power + depth + 1, LARGEST_ORDER)
        if square in self.singular or not _is_zero(diff(square, self.x, beyond)):
            rest += self.x ** (depth + 1)  # as in `_cut_short`
        return (self.sign * self.x) ** (power // 2) * sqrt(rest) if power else sqrt(rest)
