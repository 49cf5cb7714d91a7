"""Products that must be rounded before they are added.

XLA fuses a product into a sum as it sees fit, and then `a*b - b*a` is not 0. That is harmless but
for the first operand of `atan2`, whose sign chooses between π and -π. There each product goes
through `rounded`, which has its operand's value.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symquat.codegen.program import Computation
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr


def with_exact_cuts(computation: Computation) -> Computation:
    everything = walk([*computation.outputs, computation.usual])
    angles = (x for x in everything if x.op == "atan2" and not ex.plainly_non_negative(x.args[1]))
    signed = [x for x in walk([x.args[0] for x in angles], _factors) if x.op in ("add", "sub")]
    signed = [x for x in signed if not ex.plainly_non_negative(x)]
    sums = {x for x in walk(signed, _terms) if x.op in ("add", "sub")}
    if not sums:
        return computation
    done, labels = dict[Expr, Expr](), dict(computation.labels)
    for part in everything:
        args = [done[x] for x in part.args]
        if part in sums:
            args = [ex.node("rounded", (x,)) if x.op == "mul" else x for x in args]
        done[part] = ex.node(part.op, tuple(args), part.data)
        if part in labels:
            labels.setdefault(done[part], labels[part])
    outputs = [done[x] for x in computation.outputs]
    return replace(computation, outputs=outputs, usual=done[computation.usual], labels=labels)


def _factors(part: Expr) -> Sequence[Expr]:
    if part.op in ("select", "gate"):
        return part.args[1:]
    return part.args if part.op in ("mul", "div", "neg") else ()


def _terms(part: Expr) -> Sequence[Expr]:
    if part.op in ("select", "gate"):
        return part.args[1:]
    return part.args if part.op in ("add", "sub", "neg") else ()
