"""Taylor series about 0: from both sides or from one, in a real or in several variables.

`branches` takes apart the choices that would hide a singular point, `expansions` finds the
coefficients of each branch, and `directions` reduces several variables to one.

A choice can be left whose test is at its edge at 0, or is singular there. Close to 0 a comparison
goes as the first term in the series of its sides' difference, so that term settles it on each side.
A series from both sides must then also meet the value at 0, if there is one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import replace as changed
from functools import partial
from itertools import count
from typing import Any

from symquat.errors import TermError
from symquat.terms.builders import norm2, provided
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, replace, variables_of
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import ONE, ZERO, substitute, symbols_of
from symquat.terms.lowering import lower, lower_one
from symquat.terms.term import Operand, Term, as_term, compare, connect, expect, variable
from symquat.terms.types import REAL, Kind
from symquat.vocabulary.branches import by_branches, rewritten
from symquat.vocabulary.calculus import VALUES, at, explicit_in, plain_variable, whole_order
from symquat.vocabulary.constructors import vector
from symquat.vocabulary.directions import Directional, Sphere
from symquat.vocabulary.expansions import (
    approaches,
    derivative,
    is_undefined,
    one_unless_zero,
    only_if,
    polynomial,
)
from symquat.vocabulary.matrices import in_arithmetic
from symquat.vocabulary.scalars import asin, sqrt

_SIGNS = {"both": (1, -1), "right": (1,), "left": (-1,)}
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_LATEST_TEST = 8  # the highest power that may settle a test


def truncate(term: Operand, x: Operand, order: int, side: str = "both") -> Term:
    """The Taylor polynomial about x = 0: terms beyond `x**order` are dropped.

    For a vector x, or a list of variables, the order is the total degree. With `side="right"` only
    x > 0 counts, and with `"left"` only x < 0. A side on which a root is not real never counts.
    """
    whole, name = expect(term, "truncate", *VALUES), _variables(x, "truncate")
    order = whole_order(order, "a series")
    options = _options(order, side, name)
    return call("truncate", (whole, name), _body(whole, name, order, side, False), options)


def agrees(left: Operand, right: Operand, x: Operand, order: int, side: str = "both") -> Term:
    """The statement that two series about x = 0 are the same up to and including `x**order`.

    `x` and `side` are as for `truncate`.
    """
    a, b, name = as_term(left), as_term(right), _variables(x, "agrees")
    order = whole_order(order, "a series")
    options = _options(order, side, name)
    return call("agrees", (a, b, name), _body(a - b, name, order, side, True), options)


def series_of(old: Term, operands: Sequence[Term]) -> Term:
    """The same `truncate` or `agrees`, of other terms."""
    function: Callable[..., Term] = truncate if is_call(old, "truncate") else agrees
    return function(*operands, *old.data.options)


def _variables(x: Any, what: str) -> Term:
    """One variable, or the vector of several."""
    term = vector(*x) if isinstance(x, list | tuple) and x else as_term(x)
    if term.op != "vector" and not is_call(term, "Vector"):
        return plain_variable(term, what)
    found = tuple(plain_variable(one, what) for one in variables_of(term))
    if not found or lower(vector(*found)) != lower(term):
        raise TermError(f"{what} needs whole variables, each of them once, but got {term}")
    return call("Vector", found, vector(*found)) if found[1:] else found[0]


def _options(order: int, side: object, x: Term) -> tuple[Hashable, ...]:
    if not isinstance(side, str) or side not in _SIGNS:
        raise TermError(f'the side of a series is "right", "left" or "both", not {side!r}')
    if side != "both" and x.type.shape:
        raise TermError(f"a series in {x} has no {side} side; only one in a real has")
    return (order,) if side == "both" else (order, side)


def _body(term: Term, x: Term, order: int, side: str, vanishes: bool) -> Term:
    for one in variables_of(x):
        explicit_in(term, one, "a series")
    taken = {found.data for found in variables_of(term)}
    h = variable(next(name for n in count() if (name := f"ray#{n}") not in taken), REAL)
    if has_integral(term):
        # Defined nowhere. The checker takes the series anew once the integrals have values.
        waiting = at(term * provided(compare("ne", 0, 0)), h, 0)
        return waiting == 0 if vanishes else waiting
    if not x.type.shape:
        series = _Series(x, order, _SIGNS[side], vanishes, side == "both")
        return by_branches(_with_plain_roots(in_arithmetic(term), x), x, series.of_branch)
    if any(is_call(part, "hold") for part in walk([term], meaning)):
        raise TermError(f"a series in {x} cannot keep a value held; put hold outside it")
    sphere = Sphere(variables_of(x))
    along = in_arithmetic(replace(term, {one: h * one for one in variables_of(x)}))
    along = _with_plain_roots(along, h)
    try:
        found = by_branches(along, h, _Series(h, order, (1,), vanishes, True, sphere).of_branch)
        closed = (*requirements(found), *[found] * vanishes)
        if any(sphere.varies(lower_one(condition)) for condition in closed):
            raise Directional
    except Directional:
        raise TermError(
            f"found no series of {term} about {x} = 0 that holds from all directions; "
            f"for one direction, write t*{x} and take the series in t"
        ) from None
    except TermError as error:
        raise TermError(str(error).replace(h.data, f"norm({x})")) from None
    return found if vanishes else at(found, h, 1)


def _with_plain_roots(term: Term, x: Term) -> Term:
    """At u = 1, acos(u) has the corner of a root, which 2 asin √((1 - u)/2) shows."""

    def step(part: Term) -> Term:
        if part.op != "function" or part.data[0] != "acos" or x not in set(variables_of(part)):
            return part
        (start,) = substitute(lower(part.args[0]), {lower_one(x): ZERO})
        return 2 * asin(sqrt((1 - part.args[0]) / 2)) if start is ONE else part

    return rewritten(term, step)


@dataclass(frozen=True, eq=False)
class _Series:
    """Makes a polynomial in x or, with `vanishes`, the condition that it is zero."""

    x: Term
    order: int
    signs: tuple[int, ...]
    vanishes: bool
    with_centre: bool
    sphere: Sphere | None = None

    def of_branch(self, term: Term) -> Term:
        with suppress(TermError):
            if not is_undefined(found := self._smooth(term)):
                return found
        settled = {sign: rewritten(term, partial(self._settled, sign)) for sign in self.signs}
        if all(one is term for one in settled.values()):
            return self._smooth(term)
        if len(set(settled.values())) == 1:
            sides = [by_branches(settled[self.signs[0]], self.x, self._smooth)]
        else:
            sides = [
                by_branches(one, self.x, changed(self, signs=(sign,))._smooth)
                for sign, one in settled.items()
            ]
        return self._joined(term, *sides)

    def _joined(self, term: Term, first: Term, *other: Term) -> Term:
        x, centre, same = self.x, at(term, self.x, 0), []
        if self.with_centre and not is_undefined(centre):
            meets, needs = centre == (0 if self.vanishes else at(first, x, 0)), requirements(centre)
            same.append(connect("implies", connect("and", *needs), meets) if needs else meets)
        if self.vanishes:
            return connect("and", *same, first, *other)
        powers = range(self.order + 1)
        same += [derivative(first - side, x, k) == 0 for side in other for k in powers]
        return only_if(same, first)

    def _smooth(self, term: Term) -> Term:
        sides, sphere = approaches(term, self.x, self.signs), self.sphere
        if sphere is not None and sides[0].stretch > 1:
            raise Directional
        if self.vanishes:
            # Coefficient by coefficient, so that a hypothesis on x cannot make it trivial.
            gaps = [gap for side in sides for gap in side.gaps(self.order)]
            if sphere is not None and not any(map(is_undefined, gaps)):
                gaps = [part for gap in gaps for part in sphere.gaps(gap)]
            return connect("and", *(gap == 0 for gap in gaps))
        (first, zeros), *other = (side.series(self.order) for side in sides)
        if sphere is not None and not any(map(is_undefined, first)):
            forms = [sphere.form(c, k) for k, c in enumerate(first)]
            first, zeros = [form for form, _ in forms], [c for _, some in forms for c in some]
        same = [a == b for series, _ in other for a, b in zip(first, series, strict=True)]
        return only_if([*same, *(c == 0 for c in zeros)], polynomial(first, self.x))

    def _settled(self, sign: int, test: Term) -> Term:
        """A comparison as it stands for small x of this sign, if that is plain."""
        if test.op not in _COMPARISONS or lower_one(self.x) not in symbols_of(lower(test)):
            return test
        gap = test.args[0] - test.args[1]
        if gap.type.kind is Kind.MATRIX or any(x.op == "select" for x in walk(lower(gap))):
            return test
        with suppress(TermError):
            (side,) = approaches(norm2(gap) if gap.type.shape else gap, self.x, (sign,))
            if (c := side.leading(_LATEST_TEST)) is not None and not is_undefined(c):
                c = c if self.sphere is None else self.sphere.steady(c)
                one = one_unless_zero(c)
                return compare(test.op, one if test.op in ("eq", "ne") else one * c, 0)
        return test
