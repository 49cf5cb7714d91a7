"""Rows that have no meaningful result become NaN, rather than a plausible number.

Floating point mostly sees to that by itself, as a NaN spreads through arithmetic. A branch or an
angle can lose it, so a kernel that has one also tests its domain. An input is tested for NaN only
if a taint analysis, run for each way through the first few branches, cannot follow it to an output.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import product
from operator import or_

from symquat.codegen.analyse.bounds import ALLOWANCE, forgiving
from symquat.codegen.analyse.fast_calls import inlined_calls, with_fast_calls
from symquat.codegen.analyse.hazards import Hazard, has_jacobian, hazards
from symquat.declare.kernels import Specification
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, replace_in_all
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.primitives import names
from symquat.terms.term import Term, connect, entry, is_zero

NAN = ex.node("nan")
# A branch, and the angle of a point in the plane, give a plausible number outside the domain too.
HIDES_FAULTS = ("select", *names(lambda row: row.arity == 2))
_MOST_TESTS_FOLLOWED = 4


def meaningful(
    spec: Specification,
    outputs: Sequence[Expr],
    allowance: Fraction = ALLOWANCE,
    constants: Mapping[Term, Term] | None = None,
) -> list[Expr]:
    """The condition that each component is tested for. The author of a fast form sees to its poles.

    Where a Jacobian does not exist, the outputs that hold none still do. `constants` replace
    those of the fast forms that are called.
    """
    stated = [part for term in spec.hypotheses for part in _conjuncts(lower_one(term))]
    tests = [forgiving(part, allowance) for part in stated if _survives_rounding(part)]
    if spec.fast is not None:
        tests = [test for test in tests if test.op != "not" or test.args[0].op != "eq"]
    has_branch = any(part.op in HIDES_FAULTS for part in walk(outputs))
    if spec.fast is not None or not (has_branch or _has_slope_of_a_step(spec)):
        return [ex.all_of(tests)] * len(outputs)
    found = [hazard for hazard in hazards(spec.outputs.values()) if hazard.documented]
    not_nan = [ex.node("eq", (x, x)) for x in _lost_if_nan(outputs)]
    of_values = _as_called(spec, [x for x in found if not is_call(x.term, "jacobian")])
    of_values = list(replace_in_all(of_values, constants or {}))
    each: list[Expr] = []
    for term in spec.outputs.values():
        own = [hazard.condition for hazard in found] if has_jacobian(term) else of_values
        needs = filter(_survives_rounding, map(lower_one, own))
        each += [ex.all_of([*tests, *needs, *not_nan])] * term.type.size
    return each


def masked(outputs: Sequence[Expr], tests: Sequence[Expr]) -> list[Expr]:
    return [ex.select(test, output, NAN) for test, output in zip(tests, outputs, strict=True)]


def _as_called(spec: Specification, found: Sequence[Hazard]) -> list[Term]:
    """The conditions, for code that computes its calls by their fast forms.

    Those may take lengths whose squares underflow, so for them a zero is told by its entries.
    """
    calls = inlined_calls(spec)
    inside: set[Term] = set()
    for call in calls:
        inside |= set(walk([call.result], meaning)).difference(walk(call.arguments, meaning))
    conditions = {
        str(index): (replace(x, need=_by_entries(x.need)) if x.term in inside else x).condition
        for index, x in enumerate(found)
    }
    return list(with_fast_calls(conditions, replace(spec, calls=calls))[0].values())


def _by_entries(need: Term) -> Term:
    if need.op != "ne" or not need.args[0].type.shape or not is_zero(need.args[1]):
        return need
    value = need.args[0]
    while is_call(value, "normalize"):
        value = value.args[0]
    return connect("or", *(entry(value, index) != 0 for index in range(value.type.size)))


def _has_slope_of_a_step(spec: Specification) -> bool:
    """A step has one slope on both sides, so its Jacobian keeps no branch that would show it."""
    jacobians = (x for x in walk(spec.outputs.values(), meaning) if is_call(x, "jacobian"))
    parts = walk((operand for x in jacobians for operand in x.args), meaning)
    return any(x.op == "where" or (x.op == "function" and x.data[0] == "floor") for x in parts)


def _conjuncts(condition: Expr) -> Sequence[Expr]:
    return condition.args if condition.op == "and" else (condition,)


def _survives_rounding(condition: Expr, holds: bool = True) -> bool:
    """An equation, such as a unit norm, is met only roughly by rounded numbers."""
    if condition.op in ("and", "or", "not", "hint"):
        wanted = holds != (condition.op == "not")
        return all(_survives_rounding(part, wanted) for part in condition.args)
    return condition.op != "eq" or not holds


def _lost_if_nan(outputs: Sequence[Expr]) -> list[Expr]:
    """The variables that choose a branch, and whose NaN might then reach no output."""
    everything = walk(outputs)
    tests = list(dict.fromkeys(part.args[0] for part in everything if part.op == "select"))
    bit = {x: 1 << index for index, x in enumerate(ex.symbols_of(tests))}
    always_shown = -1
    for case in product((1, 2), repeat=min(len(tests), _MOST_TESTS_FOLLOWED)):
        side = dict(zip(tests, case, strict=False))
        spoilt_by: dict[Expr, int] = {}
        for part in everything:
            masks = [spoilt_by[arg] for arg in part.args] * (part.op != "scale")
            if part.op == "select":
                taken = side.get(part.args[0])
                # A comparison with NaN is false, so a clamp lets it through.
                passed = masks[0] & masks[2] if part.args[0].op in ("lt", "le") else 0
                masks = [passed, masks[taken] if taken else masks[1] & masks[2]]
            spoilt_by[part] = reduce(or_, masks, bit.get(part, 0))
        always_shown &= reduce(or_, (spoilt_by[output] for output in outputs))
    lost = (x for x in bit if not always_shown & bit[x])
    return sorted(lost, key=lambda x: (x.data.name, x.data.index))
