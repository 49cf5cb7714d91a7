"""The Jacobians of a kernel, formed together and in the cheapest order that is found.

A Jacobian that is a product of matrices is applied to a step, factor by factor. One that was
differentiated column by column is linearised afresh. Either way `accumulation` then chooses the
order. A result is kept only if it is cheaper, and can be proved equal with little work.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from symquat.codegen.optimise.accumulation import NotLinear, accumulations
from symquat.codegen.optimise.cost import operations
from symquat.codegen.optimise.linearisation import Changes, Products, seeds
from symquat.codegen.optimise.sharing import Sharing
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.deadline import OutOfTime, WorkLimit
from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.expr import ZERO, Expr
from symquat.terms.lowering import Parts, lower
from symquat.terms.term import Term
from symquat.vocabulary.tangents import Coordinates, Side, has_tangent

_STEPS_FOR_A_PROOF = 5_000


def differentiated(call: Term) -> Sequence[Term]:
    return call.args[: call.data.options[0]]


def cheaper_jacobians(
    calls: Sequence[Term], parts: Mapping[Term, Parts], others: Sequence[Expr]
) -> dict[Term, Parts]:
    """New components for the calls, if any are better. `others` are computed in any case."""
    sharing = Sharing()

    def flat(form: Mapping[Term, Parts]) -> list[Expr]:
        return [x for call in calls for x in form[call]]

    def cost(form: Mapping[Term, Parts]) -> int:
        return operations(sharing.of([*others, *flat(form)]))

    found = []
    for forms in filter(None, _forms(calls, parts)):
        # Forward mode follows the definition step by step, so it is the easiest to prove.
        cheapest = min(forms, key=cost)
        found += [cheapest] if cheapest is forms[0] else [cheapest, forms[0]]
    to_beat, defined = cost(parts), [x for call in calls for x in lower(call)]
    for form in sorted(found, key=cost):
        with suppress(OutOfTime), WorkLimit(_STEPS_FOR_A_PROOF).metering():
            if cost(form) < to_beat and are_equal(plain(flat(form)), plain(defined)):
                return form
    return {}


def _forms(calls: Sequence[Term], parts: Mapping[Term, Parts]) -> Iterator[list[dict[Term, Parts]]]:
    """All the orders, for each way to linearise."""
    try:
        columns = {call: _coordinates(call) for call in calls}
    except TermError:  # a value has been put for the variable
        return
    steps = {call: tuple(d for by in columns[call] for d in seeds(by)) for call in calls}
    products = Products(parts)
    changes = Changes(parts, {seeds(by): by for each in columns.values() for by in each}.values())
    as_written = [x for call in calls for x in products.of(call, steps[call])]
    afresh = [x for call in calls for x in _afresh(call, products.of(call, steps[call]), changes)]
    for results in (as_written,) if afresh == as_written else (as_written, afresh):
        with suppress(NotLinear):
            yield [_matrices(iter(rows), steps) for rows in accumulations(results)]


def _coordinates(call: Term) -> list[Coordinates]:
    count, side = call.data.options
    return [Coordinates.of(x, Side(side)) for x in call.args[count:]]


def _afresh(call: Term, written: Parts, changes: Changes) -> Parts:
    """With new rows for each term in which some part has no rule of its own."""
    terms, body = differentiated(call), call.data.body
    blocks = body.args if len(call.args) > 2 and is_call(body, "block") else (body,)
    rows, start, width = list(written), 0, len(call.args) - len(terms)
    if len(blocks) != len(terms) * width:
        return written
    for index, term in enumerate(terms):
        own = blocks[index * width : (index + 1) * width]
        end = start + (*own[0].type.shape, 1)[0]
        if not has_tangent(term) and any(part.op == "at" for part in walk(own, meaning)):
            with suppress(NotLinear):
                rows[start:end] = changes.of(term)
        start = end
    return tuple(rows)


def _matrices(
    rows: Iterator[Mapping[Expr, Expr]], steps: Mapping[Term, Parts]
) -> dict[Term, Parts]:
    found = {}
    for call, step in steps.items():
        own = [next(rows) for _ in range(call.type.size // len(step))]
        found[call] = tuple(row.get(seed, ZERO) for row in own for seed in step)
    return found
