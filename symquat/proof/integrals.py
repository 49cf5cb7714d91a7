"""Definite integrals, by an antiderivative that SymPy proposes and the prover must confirm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from symquat.algebra.calculus import at, diff
from symquat.algebra.dag import walk
from symquat.algebra.definitions import meaning, replace, variables_of
from symquat.algebra.domain import has_integral, unit_constraints
from symquat.algebra.expr import Expr
from symquat.algebra.lowering import lift, lower, lower_one
from symquat.algebra.special import elementary
from symquat.algebra.terms import Term, array, make, variable
from symquat.algebra.types import REAL, Kind
from symquat.errors import SymquatError
from symquat.proof.deadline import Deadline
from symquat.proof.engine.record import Stuck
from symquat.proof.engine.simplify import reduced
from symquat.proof.problem import Problem


class Context(NamedTuple):
    """What holds at an integral: these hypotheses, and that these terms are defined."""

    hypotheses: tuple[Term, ...] = ()
    defined: tuple[Term, ...] = ()

    def problem(self, conclusion: Term, *also: Term) -> Problem:
        return Problem.of(conclusion, self.hypotheses, also, self.defined)


def parts_without_integrals(term: Term) -> Iterator[Term]:
    """Subterms that are defined wherever the term is, and can be lowered as they stand."""
    if not has_integral(term):
        yield term
    elif term.op not in ("integral", "where", "or", "implies", "at"):
        for operand in meaning(term):
            yield from parts_without_integrals(operand)


@dataclass
class Evaluator:
    """Replaces integrals by their values, and collects what must be proved for that to be right."""

    deadline: Deadline
    obligations: list[Problem] = field(default_factory=list)
    count: int = 0

    def evaluate(self, term: Term, given: Context) -> Term:
        if not has_integral(term):
            return term
        outermost = walk([term], lambda part: () if part.op == "integral" else meaning(part))
        # A derivative or a substitution looks at points where the hypotheses may not hold.
        if any(part.op in ("diff", "at") and has_integral(part) for part in outermost):
            given = Context()
        found = [part for part in outermost if part.op == "integral"]
        return replace(term, {part: self._value(part, given) for part in found})

    def _value(self, integral: Term, given: Context) -> Term:
        self.count += 1
        x = variable(f"{integral.args[1].data}#{self.count}", REAL)
        start, end = (self.evaluate(limit, given) for limit in integral.args[2:])
        closed, inside = (
            Context((*given.hypotheses, between), given.defined)
            for between in (
                (start <= x) & (x <= end) | (end <= x) & (x <= start),
                (start < x) & (x < end) | (end < x) & (x < start),
            )
        )
        integrand = self.evaluate(replace(integral.args[0], {integral.args[1]: x}), closed)
        primitive = _antiderivative(integrand, x, self.deadline)
        slope = diff(primitive, x)
        # Without branches a function is continuous wherever it is defined, ends included.
        jumps = any(part.op in ("select", "atan2") for part in walk(lower(primitive)))
        for context, terms in (
            (closed, (integrand, slope if jumps else primitive)),
            (inside, (slope,)),
        ):
            if problem := context.problem(x == x, *terms).that_defined(*terms):
                self.obligations.append(problem)
        self.obligations.append(inside.problem(slope == integrand))
        return at(primitive, x, end) - at(primitive, x, start)


def _simplest(integrand: Term, deadline: Deadline) -> list[Expr]:
    """The components, without divisors that the unit norms make 1: SymPy knows no such norms."""
    plain = elementary(lower(integrand))
    units = [lower_one(unit) for unit in unit_constraints(integrand)]
    forms = (plain, reduced(plain, units, deadline)) if units else (plain,)
    return min(forms, key=lambda form: sum(part.op == "div" for part in walk(form)))


def _antiderivative(integrand: Term, x: Term, deadline: Deadline) -> Term:
    import sympy

    from symquat.algebra.interop import from_sympy, to_sympy

    parts = []
    try:
        for part in _simplest(integrand, deadline):
            whole = lift(part)
            # Components travel under plain names, so that they come back as what they were.
            entries = [x, *(lift(s) for v in variables_of(whole) for s in lower(v))]
            names = {e: variable(f"c{k}", REAL) for k, e in enumerate(dict.fromkeys(entries))}
            found = sympy.integrate(to_sympy(replace(whole, names)), to_sympy(names[x]))
            parts.append(replace(from_sympy(found), {new: old for old, new in names.items()}))
    except (SymquatError, NotImplementedError, sympy.PolynomialError) as error:
        raise Stuck(f"no antiderivative of {integrand} was found") from error
    if integrand.type.kind is Kind.REAL:
        return parts[0]
    return make("cast", (array(parts, (len(parts),)),), integrand.type.plain)
