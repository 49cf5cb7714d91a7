"""Inlining: a kernel that calls another one computes the call by that kernel's fast form.

The callee's fast form was proved equal to its definition for all inputs of its types. So it may
replace a call only if the callee has no hypotheses, the arguments are unit or symmetric wherever
the inputs are, and the definition at those arguments has the very components of the call.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from symquat.declare.kernels import KernelCall, Specification
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import meaning, replace
from symquat.terms.lowering import lower
from symquat.terms.term import Term, make

FAST_FORM = "fast form"  # the hint around an inlined one, which the optimiser leaves alone
_CALCULUS = ("diff", "at", "integral")


def with_fast_calls(
    form: Mapping[str, Term], spec: Specification
) -> tuple[dict[str, Term], list[Specification]]:
    """The same outputs, provided that the fast forms of the kernels listed are right."""
    calls = {found.result: found for found in spec.calls if _applies(found)}
    below = partial(_below, calls)
    done: dict[Term, Term] = {}
    used: dict[Specification, None] = {}
    for term in walk(form.values(), below) if calls else ():
        parts = tuple(done[part] for part in below(term))
        if term in calls:
            callee = calls[term].callee
            whole, inner = with_fast_calls(callee.fast or {}, callee)
            used |= dict.fromkeys([callee, *inner])
            values = dict(zip(callee.inputs, parts, strict=True))
            fast = replace(whole[calls[term].output], values)
            done[term] = make("hint", (fast,), fast.type.plain, FAST_FORM)
        elif term.op == "call":
            done[term] = parts[0] if parts[0] is not term.data.body else term
        else:
            done[term] = make(term.op, parts, term.type, term.data) if parts else term
    return {name: done.get(term, term) for name, term in form.items()}, list(used)


def inlined_calls(spec: Specification) -> tuple[KernelCall, ...]:
    """The calls outside any derivative that `with_fast_calls` replaces."""
    calls = {found.result: found for found in spec.calls if _applies(found)}
    below = partial(_below, calls)
    return tuple(calls[term] for term in walk(spec.outputs.values(), below) if term in calls)


def _below(calls: Mapping[Term, KernelCall], term: Term) -> tuple[Term, ...]:
    if term in calls:
        return calls[term].arguments
    return () if term.op in _CALCULUS else meaning(term)


def _applies(found: KernelCall) -> bool:
    """Whether the callee's proof covers these arguments, and its definition is what was called."""
    callee = found.callee
    pairs = list(zip(callee.inputs, found.arguments, strict=True))
    if callee.hypotheses or found.result in set(walk(found.arguments, meaning)):
        return False
    poses = ((x.rotation, value.rotation) for x, value in pairs if x.op == "pose")
    if any(
        (wanted.type.unit and not given.type.unit)
        or (wanted.type.rotation and not given.type.rotation)
        or (wanted.type.symmetric and not given.type.symmetric)
        for wanted, given in (*pairs, *poses)
    ):
        return False
    try:
        replace((callee.fast or {})[found.output], dict(pairs))
        return lower(replace(callee.outputs[found.output], dict(pairs))) == lower(found.result)
    except TermError:  # it differentiates by an argument
        return False
