"""A statement as scalar conditions: what may be assumed, and what must be shown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symquat.checker import curves
from symquat.errors import Stuck
from symquat.terms import expr as ex
from symquat.terms.definitions import variables_of
from symquat.terms.domain import requirements, unit_constraints
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower, lower_one, symbols
from symquat.terms.routines import Form, closed, routines_in, why_not_closed
from symquat.terms.special import elementary
from symquat.terms.term import Term, connect, variable
from symquat.terms.types import QUAT, REAL
from symquat.vocabulary.calculus import diff
from symquat.vocabulary.rotations import homogeneous_matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """The conclusion is to hold wherever the hypotheses do and the `defined` terms are defined.

    `lasting` are the equations that hold at all times; `rates` are their derivatives. A rate is
    assumed only where it is defined, so that the corners of a constraint stay in the domain.
    """

    conclusion: Term
    hypotheses: tuple[Term, ...]
    defined: tuple[Term, ...]
    lasting: tuple[Term, ...]
    rates: tuple[Term, ...]

    @classmethod
    def of(
        cls,
        conclusion: Term,
        hypotheses: Sequence[Term],
        also: Sequence[Term] = (),
        defined: Sequence[Term] = (),
    ) -> Problem:
        """`also` are terms whose variables take part, such as the steps of an argument."""
        stated = [part for h in hypotheses for part in (h.args if h.op == "and" else (h,))]
        others = (conclusion, *also, *defined)
        units = unit_constraints(*others, *stated)
        lasting = curves.lasting_equations(others, stated, units)
        pointwise = [h.args[0] if h.op == "always" else h for h in stated]
        shown = (*others, *pointwise, *requirements(*others, *pointwise)) if lasting else ()
        order = curves.highest_order(*(x for term in shown for x in lower(term)))
        rates = tuple(curves.derivatives(lasting, order))
        return cls(conclusion, (*units, *pointwise), (*defined, conclusion), lasting, rates)

    def step(self, statement: Term, lemmas: Sequence[Term] = ()) -> Problem:
        """Another conclusion, on the part of this domain where it and the lemmas are defined."""
        hypotheses = (*self.hypotheses, *lemmas)
        return Problem(statement, hypotheses, (*self.defined, statement), self.lasting, self.rates)

    def that_defined(self, *terms: Term) -> Problem | None:
        """The problem of showing that the terms are defined all over this domain, if not plain."""
        known = {*self.hypotheses, *self.domain(spelt_out=True)}
        needs = [need for need in requirements(*terms, spelt_out=True) if need not in known]
        return replace(self, conclusion=connect("and", *needs)) if needs else None

    def domain(self, spelt_out: bool = False) -> tuple[Term, ...]:
        return requirements(*self.hypotheses, *self.defined, spelt_out=spelt_out)

    def conditions(self, spelt_out: bool = False) -> list[Expr]:
        """The hypotheses and the domain, each after those that make it defined."""
        terms = [t for h in self.hypotheses for t in (*requirements(h, spelt_out=spelt_out), h)]
        needs = requirements(*self.defined, spelt_out=spelt_out)
        found, known = list(map(lower_one, terms)), {*terms, *needs}
        for rate in self.rates:
            smooth = [x for x in requirements(rate, spelt_out=spelt_out) if x not in known]
            found.append(ex.implies(ex.all_of(map(lower_one, smooth)), lower_one(rate)))
        return [c for c in dict.fromkeys((*found, *map(lower_one, needs))) if c is not ex.TRUE]

    def elementary(self) -> tuple[list[Expr], Expr]:
        """The conditions and the goal, in the functions that the axioms speak of."""
        problem = self._written_out()
        conditions = [*problem.conditions(spelt_out=True), lower_one(problem.conclusion)]
        matrices = [x for x in variables_of(*self.hypotheses) if x.type.rotation]
        if matrices:
            conditions = _with_quaternions(conditions, matrices)
        *given, goal = elementary(conditions)
        return list(dict.fromkeys(given)), goal

    def _written_out(self) -> Problem:
        groups = (self.hypotheses, self.defined, self.lasting, self.rates)
        terms = [self.conclusion, *(term for group in groups for term in group)]
        if all(found.data[1] is Form.CLOSED for found in routines_in(terms)):
            return self
        if reason := why_not_closed(terms):
            raise Stuck(reason)
        new = closed(terms)
        return Problem(new[self.conclusion], *(tuple(new[x] for x in group) for group in groups))

    def symbols(self) -> list[Expr]:
        """Every component of every variable, and of each derivative that occurs."""
        terms = (self.conclusion, *self.hypotheses)
        # A name with # is the tool's own. It counts only where it is not bound.
        every = variables_of(*terms, *self.defined)
        whole = [part for found in every if "#" not in found.data for part in lower(found)]
        if not any(found.type.time or "#" in found.data for found in every):
            return list(dict.fromkeys(whole))
        return ex.symbols_of([*whole, *map(lower_one, terms), *self.conditions()])


def _with_quaternions(conditions: list[Expr], matrices: Sequence[Term]) -> list[Expr]:
    """Every rotation matrix is that of a unit quaternion, smoothly so in time: put that in.

    One equation then does for the nine and the determinant. The last condition stays last.
    """
    order = curves.highest_order(*conditions)
    values: dict[Expr, Expr] = {}
    typed: list[Term] = []
    known: list[Term] = []
    for x in matrices:
        q = variable(f"{x.data}.quaternion#", replace(QUAT, unit=True, time=x.type.time))
        own, unit, matrix = unit_constraints(x), unit_constraints(q), homogeneous_matrix(q)
        rates = order if x.type.time else 0
        typed += (*own, *curves.derivatives(own if rates else (), rates))
        known += (*unit, *curves.derivatives(unit if rates else (), rates))
        for k in range(rates + 1):
            value = diff(matrix, variable(x.type.time, REAL), k) if x.type.time else matrix
            values |= dict(zip(symbols(x.data, x.type, k), lower(value), strict=True))
    dropped = set(map(lower_one, typed))
    kept = [*(c for c in conditions[:-1] if c not in dropped), conditions[-1]]
    return [*map(lower_one, known), *ex.substitute(kept, values)]
