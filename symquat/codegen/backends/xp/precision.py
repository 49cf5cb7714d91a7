"""One graph for both precisions, by anti-unification.

The computations for float64 and float32 differ in a few thresholds. They are walked side by side,
and where they part, the node `either` holds both.
"""

from __future__ import annotations

from dataclasses import replace

from symquat.codegen.program import Computation
from symquat.terms import expr as ex
from symquat.terms.expr import Expr


def for_both_precisions(computation: Computation) -> Computation:
    roots = list(zip(computation.outputs, computation.single.outputs, strict=True))
    done: dict[tuple[Expr, Expr], Expr] = {}
    pending = list(roots)
    while pending:
        double, single = pair = pending[-1]
        if double is single:
            done[pair] = double
        elif not _alike(double, single):
            done[pair] = ex.node("either", pair)
        elif missing := [x for x in zip(double.args, single.args, strict=True) if x not in done]:
            pending += missing
            continue
        else:
            args = (done[x] for x in zip(double.args, single.args, strict=True))
            done[pair] = ex.node(double.op, tuple(args), double.data)
        pending.pop()
    known = computation.labels
    labels = {new: known[old] for (old, _), new in done.items() if old in known}
    rare = [*computation.unlikely, *computation.single.unlikely]
    for test in computation.unlikely:
        rare += (new for (old, _), new in done.items() if old is test)
        rare += (ex.negate(new) for (old, _), new in done.items() if old is ex.negate(test))
    outputs, rare = [done[x] for x in roots], list(dict.fromkeys(rare))
    return replace(computation, outputs=outputs, unlikely=rare, labels={**known, **labels})


def _alike(a: Expr, b: Expr) -> bool:
    if a.op == b.op == "result" and a.args[0].data != b.args[0].data:
        return False
    return (a.op, a.data, len(a.args)) == (b.op, b.data, len(b.args))
