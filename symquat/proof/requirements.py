"""The conditions under which a claim is defined, without those that say nothing new.

This is greedy redundancy elimination: each condition in turn is dropped if the prover derives it
from the hypotheses and the conditions that are still kept. So what is left implies the whole
list, though a shorter list may exist. It is for readers, and no verdict depends on it.
"""

from __future__ import annotations

from symquat.checker.obligations import Problem
from symquat.deadline import OutOfTime, WorkLimit
from symquat.declare.claims import Statement
from symquat.errors import Stuck
from symquat.proof.prover import certify
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, variables_of
from symquat.terms.domain import requirements
from symquat.terms.term import Term
from symquat.terms.types import Kind

_MOST_STEPS, _MOST_NODES, _MOST_CONDITIONS = 150, 300, 12
_STEPS_FOR_A_BOUND = 2000  # enough to bound the dot product of two unit quaternions


def essential_requirements(statement: Statement) -> list[Term]:
    """What the sides need in order to be defined, less what provably follows from the rest."""
    shown = (*statement.hypotheses, statement.conclusion)
    if any(found.type.kind is Kind.ELEMENT for found in variables_of(*shown)):
        return []
    stated = {x for h in statement.hypotheses for x in (h.args if h.op == "and" else (h,))}
    needs = [need for need in requirements(*shown) if need not in stated]
    for need in tuple(needs) if len(needs) <= _MOST_CONDITIONS else ():
        rest = [other for other in needs if other is not need]
        # What only makes sense once the condition holds is no reason to leave it unsaid.
        given = [t for t in (*statement.hypotheses, *rest) if need not in set(requirements(t))]
        small = [term for term in given if _is_small(term)]
        if _follows(need, small, _MOST_STEPS) or _holds_by_unit_length(need):
            needs = rest
    # Conditions on a bare variable depend on no other, and go first, in the declared order.
    rank = {found: at for at, found in enumerate(statement.variables)}
    bare = [need for need in needs if need.args[0] in rank and need.args[-1].op == "number"]
    bare.sort(key=lambda need: rank[need.args[0]])
    return list(dict.fromkeys([*bare, *needs]))


def _is_small(term: Term) -> bool:
    nodes = walk([term], meaning)
    return len(nodes) <= _MOST_NODES and all(node.op != "integral" for node in nodes)


def _holds_by_unit_length(need: Term) -> bool:
    is_bound = need.op in ("le", "ge") and all(found.type.unit for found in variables_of(need))
    return is_bound and _follows(need, [], _STEPS_FOR_A_BOUND)


def _follows(need: Term, given: list[Term], steps: int) -> bool:
    is_bare = need.args[0].op == "variable" and not given
    if is_bare or not _is_small(need):
        return False
    try:
        certify(Problem.of(need, given), WorkLimit(steps))
    except (Stuck, OutOfTime, RecursionError):
        return False
    return True
