"""Parts of a graph that C has a quicker way to compute. Each is read back as the part it replaces.

An angle over its sine, as in the logarithm of a rotation, becomes one routine with no branch on the
angle. An output whose entries all turn to NaN on one condition is written as it is, and tested once
at the end: a choice for each entry would keep them all waiting on the stack.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import islice

from symquat.codegen.backends.c import routines
from symquat.codegen.program import Computation, is_mask
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr


def with_arcs(computation: Computation) -> Computation:
    """But not where the angle is needed by itself as well."""
    everything = walk(computation.outputs)
    uses = Counter([*computation.outputs, *(arg for part in everything for arg in part.args)])
    calls: dict[Expr, tuple[str, tuple[Expr, ...]]] = {}
    done: dict[Expr, Expr] = {}
    for part in everything:
        if part.op == "atan2" and part.args[0].op == "sqrt" and uses[part] == 1:
            operands = part.args[0].args[0], part.args[1]
            calls |= {form: (name, operands) for name, form in routines.arcs(*operands).items()}
        op, args = calls.get(part, (part.op, part.args))
        done[part] = ex.node(op, tuple(done[arg] for arg in args), part.data) if args else part
    labels = {done.get(part, part): name for part, name in computation.labels.items()}
    return replace(computation, outputs=[done[x] for x in computation.outputs], labels=labels)


def with_masks_apart(computation: Computation) -> Computation:
    """Each such output gains a last entry, which is its condition."""
    values, slots, outputs = iter(computation.outputs), [], []
    for slot in computation.signature.outputs:
        entries = list(islice(values, slot.size))
        if slot.shape and all(is_mask(x) and x.args[0] is entries[0].args[0] for x in entries):
            entries = [*(x.args[1] for x in entries), entries[0].args[0]]
            slot = replace(slot, shape=(len(entries),), suffixes=(*slot.suffixes, "_is_defined"))
        slots.append(slot)
        outputs += entries
    signature = replace(computation.signature, outputs=tuple(slots))
    return replace(computation, signature=signature, outputs=outputs)
