"""Taylor series about x = 0, also through a removable singularity such as that of sin(x)/x.

A coefficient is a derivative at 0, written with `diff` and `at`, so it has their domain. A term
whose divisor or root vanishes at 0 is written as one fraction of smooth terms, the common power of
x is cancelled, and the two series are divided. A root that vanishes is taken on each side of 0
apart. Before all that, `branches` takes apart the choices that would hide such a point.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from math import factorial
from operator import add
from typing import NamedTuple

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import call, meaning, variables_of
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import FALSE, ZERO, substitute
from symquat.terms.lowering import lower, lower_one
from symquat.terms.primitives import names
from symquat.terms.term import Operand, Term, as_term, connect, expect, make, number
from symquat.terms.types import Kind
from symquat.vocabulary.branches import by_branches
from symquat.vocabulary.calculus import LARGEST_ORDER, VALUES, at, diff, real_variable, whole_order
from symquat.vocabulary.conditions import And, where
from symquat.vocabulary.matrices import in_arithmetic
from symquat.vocabulary.scalars import sqrt

_ONE = number(1)
_FEW_DERIVATIVES, _MOST_NODES = 10, 1_000
_LEFT_ALONE = ("routine", "where", "diff", "at", "integral")
_WITH_CORNERS = names(lambda row: row.has_corners)
_WITH_JUMPS = ("select", *names(lambda row: row.jumps))
_LINEAR = ("neg", "conj", "vec", "transpose", "entry", "cast", "hint")


def truncate(term: Operand, x: Operand, order: int) -> Term:
    """The Taylor polynomial about x = 0: terms beyond `x**order` are dropped."""
    whole, name = expect(term, "truncate", *VALUES), real_variable(x, "truncate")
    order = whole_order(order, "a series")
    body = by_branches(in_arithmetic(whole), name, lambda branch: _truncated(branch, name, order))
    return call("truncate", (whole, name), body, (order,))


def agrees(left: Operand, right: Operand, x: Operand, order: int) -> Term:
    """The statement that two series about x = 0 are the same up to and including `x**order`."""
    a, b, name = as_term(left), as_term(right), real_variable(x, "agrees")
    order = whole_order(order, "a series")
    body = by_branches(in_arithmetic(a - b), name, lambda branch: _vanishes(branch, name, order))
    return call("agrees", (a, b, name), body, (order,))


def _truncated(term: Term, x: Term, order: int) -> Term:
    first, *other = (side.series(term, order) for side in _sides(term, x))
    same = [a == b for series in other for a, b in zip(first, series, strict=True)]
    return _only_if(same, _polynomial(first, x))


def _vanishes(term: Term, x: Term, order: int) -> Term:
    """Coefficient by coefficient, so that a hypothesis on x cannot make the statement trivial."""
    parts = []
    for side in _sides(term, x):
        above, below, power = side.fraction(term, order)
        leading = _derivative(below, x, power)
        for k in range(power + order + 1):
            value = _derivative(above, x, k)
            parts.append((value if below is _ONE else value / leading) == 0)
    return connect("and", *parts)


def _derivative(term: Term, x: Term, k: int) -> Term:
    return at(diff(term, x, k), x, 0)


def _coefficients(term: Term, x: Term) -> Iterator[Term]:
    for k in range(LARGEST_ORDER + 1):
        yield _derivative(term, x, k) / factorial(k) if k > 1 else _derivative(term, x, k)


def _polynomial(coefficients: Sequence[Term], x: Term) -> Term:
    return reduce(add, (x**k * c if k else c for k, c in enumerate(coefficients)))


def _is_zero(term: Term) -> bool:
    return not has_integral(term) and all(part is ZERO for part in lower(term))


def _only_if(conditions: Sequence[Term], value: Term) -> Term:
    """The value, undefined where a condition fails."""
    open_ = [c for c in conditions if lower(c.args[0]) != lower(c.args[1])]
    return value / where(And(*open_), 1, 0) if open_ else value


def _continuous(term: Term, x: Term) -> Term:
    """The term, undefined where it may jump. One that is differentiated has that domain anyway."""
    jumps = has_integral(term) or any(part.op in _WITH_JUMPS for part in walk(lower(term)))
    return term + 0 * diff(term, x) if jumps else term


def _vanishing_power(term: Term, x: Term, most: int) -> int | None:
    """The first power whose coefficient is not plainly zero; an undefined one is not."""
    if _is_zero(term):
        return 0
    for k, coefficient in enumerate(islice(_coefficients(term, x), most + 1)):
        if not _is_zero(coefficient) or FALSE in map(lower_one, requirements(coefficient)):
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


def _sides(term: Term, x: Term) -> list[_Side]:
    """The sides of 0 that must be looked at apart: both, if a root may put a corner there."""
    singular: set[Term] = set()
    for part in () if has_integral(term) else walk([term], _operands):
        critical = part.args[-1] if part.op == "div" or _is_root(part) else None
        vanishes = (
            critical is not None
            and critical.type.kind is Kind.REAL
            and substitute(lower(critical), {lower_one(x): ZERO})[0] is ZERO
            and any(found is x for found in variables_of(critical))
        )
        if vanishes or any(operand in singular for operand in _operands(part)):
            singular.add(part)
    signs = (1, -1) if any(map(_is_root, singular)) else (1,)
    return [_Side(x, sign, singular) for sign in signs]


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
            found.append(_only_if([c == 0 for c in lower_terms], rest / bottom[power]))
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
        return _polynomial(self.series(term, depth), self.x) if term in self.singular else term

    def _cut_short(self, term: Term, depth: int) -> Term:
        """With a remainder: else sin(x)/x would pass for the constant 1, at which acos is flat."""
        smooth = self._smooth(term, depth)
        return smooth + self.x ** (depth + 1) if term in self.singular else smooth

    def _root(self, term: Term, depth: int) -> Term:
        """√(x²ᵐ u) is |x|ᵐ √u. A root of an odd power of x stays, and has no series."""
        square = term.args[0] if term.data[0] == "sqrt" else term.args[0] * term.args[0]
        if term.args[0] in self.singular:
            self.singular.add(square)
        for reach in range(2, LARGEST_ORDER + 1, 2):
            power = _vanishing_power(self._smooth(square, reach), self.x, reach)
            if power is not None:
                break
        if power is None or power % 2:
            return term
        rest = _polynomial(self.series(square, power + depth)[power:], self.x)
        beyond = min(power + depth + 1, LARGEST_ORDER)
        if square in self.singular or not _is_zero(diff(square, self.x, beyond)):
            rest += self.x ** (depth + 1)  # as in `_cut_short`
        return (self.sign * self.x) ** (power // 2) * sqrt(rest) if power else sqrt(rest)
