"""Carrying a repair of the components back to the terms, so that the calls around it survive.

A call of the vocabulary states its own domain and may be computed by a fast form. Both would be
lost if an output were simply put together again from its components.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace as amended

from symquat.codegen.analyse.hazards import is_derivative, is_documented
from symquat.codegen.analyse.masking import HIDES_FAULTS
from symquat.declare.kernels import KernelCall, Specification
from symquat.terms.dag import walk
from symquat.terms.definitions import call, is_call, meaning, replace, replace_in_all
from symquat.terms.domain import requirements
from symquat.terms.expr import Expr
from symquat.terms.lowering import lift, lower
from symquat.terms.term import Term, array, entry, make
from symquat.terms.types import Kind
from symquat.vocabulary.constructors import quat


def rewritten(
    specification: Specification, change: Callable[[Sequence[Expr]], Sequence[Expr]]
) -> Specification:
    """The specification whose outputs have the changed components."""
    calls = specification.calls
    used = [term for found in calls for term in (*found.arguments, found.result)]
    terms = walk([*specification.outputs.values(), *used], _below)
    parts = [part for term in terms for part in lower(term)]
    changed = dict(zip(parts, change(parts), strict=True))
    results = {found.result for found in calls}
    done: dict[Term, Term] = {}
    for term in terms:
        wanted = tuple(changed[part] for part in lower(term))
        if wanted == lower(term):
            done[term] = term
        elif _below(term) and lower(kept := _on_new_operands(term, done)) == wanted:
            done[term] = kept
        elif term.op == "call" and _below(term):
            done[term] = done[term.data.body]
        else:
            done[term] = _from_components(term, wanted, _calls_in(term, done, results))
    return _renewed(specification, done)


def with_terms(specification: Specification, changes: Mapping[Term, Term]) -> Specification:
    """The specification with some terms swapped, in its outputs and in its calls."""
    if not changes:
        return specification
    used = [term for found in specification.calls for term in (*found.arguments, found.result)]
    terms = [*specification.outputs.values(), *used]
    return _renewed(specification, dict(zip(terms, replace_in_all(terms, changes), strict=True)))


def _renewed(specification: Specification, done: Mapping[Term, Term]) -> Specification:
    return amended(
        specification,
        outputs={name: done[term] for name, term in specification.outputs.items()},
        calls=tuple(
            KernelCall(x.callee, x.output, tuple(done[a] for a in x.arguments), done[x.result])
            for x in specification.calls
        ),
    )


def _below(term: Term) -> tuple[Term, ...]:
    """A derivative is replaced whole: its conditions are those of the unrepaired formula."""
    if is_derivative(term) or term.op == "integral":
        return ()
    return (*term.args, *meaning(term))


def _on_new_operands(term: Term, done: dict[Term, Term]) -> Term:
    args = tuple(done[arg] for arg in term.args)
    if term.op != "call":
        return make(term.op, args, term.type, term.data)
    data = term.data
    if data.latex is None:  # the optimiser reads such a call by its name and its arguments
        return replace(term, dict(zip(term.args, args, strict=True)))
    return call(data.name, args, done[data.body], data.options, data.latex)


def _hides_its_domain(term: Term) -> bool:
    """Whether, taken apart, it would give a plausible number where it is undefined."""
    if not is_documented(term) or not requirements(term):
        return False
    given = {part for arg in term.args for part in lower(arg)}
    own = walk(lower(term), lambda part: () if part in given else part.args)
    return any(part.op in HIDES_FAULTS and part not in given for part in own)


def _calls_in(term: Term, done: dict[Term, Term], with_fast_form: set[Term]) -> dict[Term, Term]:
    """For each component of a call worth keeping that the term always evaluates, that entry."""
    found: dict[Term, Term] = {}
    for old in walk([term], lambda part: () if part.op == "where" else _below(part))[:-1]:
        new = done[old]
        is_worth_keeping = old in with_fast_form or is_call(new, "norm2") or _hides_its_domain(new)
        if new.op == "call" and is_worth_keeping:
            for index, part in enumerate(lower(new)):
                if part.args:
                    found[lift(part, hints=True)] = entry(new, index) if new.type.shape else new
    return found


def _from_components(term: Term, parts: Sequence[Expr], calls: dict[Term, Term]) -> Term:
    entries = [replace(lift(part, hints=True), calls) for part in parts]
    if term.type.kind is Kind.QUAT:
        return quat(*entries)
    return array(entries, term.type.shape) if term.type.shape else entries[0]
