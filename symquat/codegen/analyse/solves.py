"""Linear algebra as a kernel computes it: with pivots, and with no inverse that is only a factor.

Multiplying by a computed inverse loses digits that solving keeps. So a product is read as a chain
of factors, and each inverse in it is solved against its neighbours, on the narrower side. This is
the last pass, since the closed forms that the prover needs are gone after it. It is not proved;
the interpreter compares the values before and after.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import mul, neg
from typing import NamedTuple

from symquat.declare.kernels import Specification
from symquat.terms.builders import function
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning
from symquat.terms.routines import Form, in_form, in_forms, rewrite, routine, routines_in
from symquat.terms.term import Term, as_term, entry, is_zero, make
from symquat.terms.types import Kind
from symquat.vocabulary.matrices import in_frames, transpose

_LINEAR = (Kind.MATRIX, Kind.VECTOR)
_LONGEST_CHAIN = 32


class _Factor(NamedTuple):
    matrix: Term
    inverted: bool = False


class _Chain(NamedTuple):
    """A product of factors, to which each of the `scalings` is then applied."""

    factors: Sequence[_Factor]
    scalings: Sequence[Callable[[Term], Term]] = ()


def with_solves(spec: Specification, form: Sequence[Term]) -> tuple[Specification, list[Term]]:
    """The specification and these terms, with every routine in its numeric form."""
    roots = [*form, *spec.outputs.values(), *spec.hypotheses]
    if not routines_in(roots):
        return spec, list(form)
    done = rewrite(roots, _Solver(form).step)
    spec = replace(
        spec,
        outputs={name: done[term] for name, term in spec.outputs.items()},
        hypotheses=tuple(_as_tested(done[term]) for term in spec.hypotheses),
        names=tuple((name, done[term]) for name, term in spec.names if term in done),
    )
    return spec, [done[term] for term in form]


def with_forms(spec: Specification, form_of: Callable[[Term], Form]) -> Specification:
    """The outputs, and the calls in them, with every routine in the form that is chosen for it."""
    called = [term for found in spec.calls for term in (*found.arguments, found.result)]
    if not routines_in(roots := [*spec.outputs.values(), *called]):
        return spec
    done = in_forms(roots, form_of)
    calls = (
        replace(x, arguments=tuple(done[a] for a in x.arguments), result=done[x.result])
        for x in spec.calls
    )
    outputs = {name: done[term] for name, term in spec.outputs.items()}
    return replace(spec, outputs=outputs, calls=tuple(calls))


def _as_tested(hypothesis: Term) -> Term:
    """The same condition, under the same names, but with no determinant that could underflow."""
    left, right = (*hypothesis.args, hypothesis, hypothesis)[:2]
    if hypothesis.op in ("ne", "lt", "gt") and is_call(left, "det") and is_zero(right):
        rows = [left.args[0][i, :] for i in range(left.args[0].type.shape[0])]
        scaled = as_term([function("scale", *row) * row for row in rows])
        same_sign = call("det", left.args, routine("det", scaled, form=Form.NUMERIC))
        return make(hypothesis.op, (same_sign, right), hypothesis.type)
    if hypothesis.op == "and":
        return make("and", tuple(map(_as_tested, hypothesis.args)), hypothesis.type)
    if not is_call(hypothesis, "positive_definite", "has_cholesky"):
        return hypothesis
    inner = hypothesis.data.body if hypothesis.data.body.op == "call" else hypothesis
    factor = routine("cholesky", *inner.args, form=Form.NUMERIC)
    n = factor.type.shape[0]
    diagonal = tuple(entry(factor, i * (n + 1)) > 0 for i in range(n))
    return call(hypothesis.data.name, hypothesis.args, make("and", diagonal, hypothesis.type))


class _Solver:
    """`chains` has the terms that are products with an inverse among their factors."""

    def __init__(self, form: Sequence[Term]) -> None:
        self.uses = Counter(
            [*form, *(x for term in walk(form, meaning) for x in set(meaning(term)))]
        )
        self.chains: dict[Term, _Chain] = {}

    def step(self, term: Term, done: dict[Term, Term]) -> Term | None:
        chain = self._chain(term, done)
        if chain is not None and len(chain.factors) <= _LONGEST_CHAIN:
            is_product = len(chain.factors) > 1
            # A product that is needed elsewhere too is formed anyway, and is one factor there.
            if self.uses[term] <= 1 or all(factor.inverted for factor in chain.factors):
                self.chains[term] = chain
            if is_product and term.op in ("mul", "pow"):
                value = reduce(lambda x, scale: scale(x), chain.scalings, _product(chain.factors))
                return value if value.type == term.type else make("cast", (value,), term.type)
        return in_form(term, Form.NUMERIC, done) if term.op == "routine" else None

    def _chain(self, term: Term, done: dict[Term, Term]) -> _Chain | None:
        operands = meaning(term)
        if term.op == "routine" and term.data[0] == "inverse" and term.type.size > 1:
            return _Chain([_Factor(in_frames(done[operands[0]], None), inverted=True)])
        inner = next((self.chains[x] for x in operands if x in self.chains), None)
        if inner is None or term.type.kind not in _LINEAR:
            return None
        reals = [done[x] for x in operands if x.type.kind is Kind.REAL]
        match term.op:
            case "call" | "cast":
                return inner
            case "neg":
                return _Chain(inner.factors, [*inner.scalings, neg])
            case "div" if len(reals) == 1:
                return _Chain(inner.factors, [*inner.scalings, lambda x: x / reals[0]])
            case "mul" if reals:
                return _Chain(inner.factors, [*inner.scalings, lambda x: reals[0] * x])
            case "mul":
                a, b = (
                    self.chains.get(x) or _Chain([_Factor(in_frames(done[x], None))])
                    for x in operands
                )
                return _Chain([*a.factors, *b.factors], [*a.scalings, *b.scalings])
            case "pow" if term.data > 0:
                return _Chain([*inner.factors] * term.data, [*inner.scalings] * term.data)
            case "transpose":
                factors = [_Factor(transpose(x), inverted) for x, inverted in inner.factors[::-1]]
                return _Chain(factors, inner.scalings)
        return None


def _product(factors: Sequence[_Factor]) -> Term:
    places = [index for index, factor in enumerate(factors) if factor.inverted]
    if not places:
        return reduce(mul, (factor.matrix for factor in factors))
    if len(factors) == 1:
        return routine("inverse", factors[0].matrix, form=Form.NUMERIC)
    first, last = factors[0], factors[-1]
    is_narrower = (*last.matrix.type.shape, 1)[1] < first.matrix.type.shape[0]
    if first.inverted or (is_narrower and not last.inverted):
        k = places[0]
        solved = routine("solve", factors[k].matrix, _product(factors[k + 1 :]), form=Form.NUMERIC)
        return _product(factors[:k]) * solved if k else solved
    k = places[-1]
    sides = transpose(factors[k].matrix), transpose(_product(factors[:k]))
    solved = transpose(routine("solve", *sides, form=Form.NUMERIC))
    return solved * _product(factors[k + 1 :]) if factors[k + 1 :] else solved
