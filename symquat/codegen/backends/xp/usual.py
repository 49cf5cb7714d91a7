"""Shorter programs for the usual rows, each with the test for a row's being usual.

For values, a row is usual if it takes no `unlikely` branch and stays within the range of each
polynomial. For slopes it must also be in the domain, and on no tie and no edge. Then the program is
smooth around the row as it stands, so that it needs neither the definition nor most of its gates.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symquat.codegen.backends.xp.reach import condition, never_zero, reaches
from symquat.codegen.backends.xp.routines import ROUTINES
from symquat.codegen.backends.xp.slopes import gated, tied
from symquat.codegen.program import Computation, is_mask, is_number_test
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_LARGEST_SHARE = 0.85  # of the whole program; a second one costs time to test for and to compile
_FAR_FORM = 20  # operations that a routine takes beyond its polynomial
_COSTS = {"gate": 4, "scale": 8, "select": 2}
_EDGES = {"sqrt": [0], "abs": [0], "asin": [-1, 1], "acos": [-1, 1]}


def usual_values(values: Computation) -> Computation | None:
    return _if_shorter(values.usual_case(ROUTINES.within_limit), values)


def usual_slopes(values: Computation, slopes: Computation) -> Computation | None:
    undefined = [ex.negate(x.args[0]) for x in values.outputs if is_mask(x)]
    rare = dict.fromkeys([*values.unlikely, *_equations(values.outputs), *undefined])
    values = replace(values, unlikely=list(rare))
    case = values.usual_case(ROUTINES.within_limit)
    corners = list(_edges(case.outputs))
    if any(part.op == "with_slope" for part in walk(slopes.outputs)):
        # The rows that an author calls usual may be a thin set themselves.
        corners += tied(case.outputs, _conjuncts(values.usual_case().usual))
    usual = ex.all_of([case.usual, *map(ex.negate, corners)])
    if any(ex.negate(test) in _conjuncts(usual) for test in _conjuncts(usual)):
        return None
    return _if_shorter(gated(replace(case, usual=usual)), slopes)


def _conjuncts(test: Expr) -> Sequence[Expr]:
    return test.args if test.op == "and" else [test]


def _equations(roots: Sequence[Expr]) -> list[Expr]:
    return [part for part in walk(roots) if part.op == "eq" and not is_number_test(part)]


def _edges(roots: Sequence[Expr]) -> Iterator[Expr]:
    """Where a function's own slope is infinite or two-sided."""
    every = reaches(roots)
    divisors = never_zero(roots, every)
    for part, reach in every.items():
        for edge in _EDGES.get(part.op, ()):
            if edge or part not in divisors:
                yield ex.all_of((condition(reach), ex.compare("eq", part.args[0], edge)))


def _if_shorter(case: Computation, whole: Computation) -> Computation | None:
    if not ex.symbols_of([case.usual]) or not ex.symbols_of(case.outputs):
        return None
    far_forms = sum(ROUTINES.within_limit(x) is not None for x in walk(whole.outputs))
    before = _cost(whole.outputs) + _FAR_FORM * far_forms
    return case if _cost([*case.outputs, case.usual]) <= _LARGEST_SHARE * before else None


def _cost(roots: Sequence[Expr]) -> int:
    return sum(_COSTS.get(part.op, 1) for part in walk(roots) if part.args)
