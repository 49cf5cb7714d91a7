"""Finds the line of a slip by mutation: the one small change that makes a function a kernel.

It goes by floating point, so it only points. That the function differs is proved elsewhere.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symquat.errors import Place
from symquat.project.identify.screening import Candidate, Trial, agreement
from symquat.proof.points.floats import fill
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr
from symquat.terms.lowering import lower_one
from symquat.terms.types import Kind

_MOST_WORK = 1_500_000  # evaluations of one operation
_SWAPPED = {"add": "sub", "sub": "add", "mul": "div", "div": "mul", "sin": "cos", "cos": "sin"}


class Slip(NamedTuple):
    candidate: Candidate
    sign: str
    place: Place
    what: str


def _mutants(part: Expr, inputs: Sequence[Expr]) -> Iterator[tuple[Expr, str]]:
    if part.op in _SWAPPED:
        what = "a wrong sign" if part.op in ("add", "sub") else "a wrong operation"
        yield ex.node(_SWAPPED[part.op], part.args), what
    same = ex.node("hint", (part,), "unchanged")  # evaluated before the change is made
    yield -same, "a wrong sign"
    yield from ((x, "a factor of 2") for x in (same * 2, same / 2))
    yield from ((x, "a square or a root") for x in (same * same, ex.apply("sqrt", same)))
    for k, operand in enumerate(part.args):
        others = [(-operand, "a wrong sign")] if operand.op == "var" else []
        others += [
            (x, "a wrong component") for x in inputs if operand.op == "var" and x is not operand
        ]
        for other, what in others:
            yield ex.node(part.op, (*part.args[:k], other, *part.args[k + 1 :]), part.data), what


def find_slip(trial: Trial, candidates: Sequence[Candidate]) -> Slip | None:
    """The candidates share the trial and its samples. The likeliest come first."""
    formula, samples = trial.formula, trial.samples(candidates[0].unit, 6)
    order = walk(formula.parts)
    memos = [formula.program.run(formula.assignment(point)) for point, _ in samples]
    inputs = [x for some in formula.inputs for x in some]
    places: dict[Expr, Place] = {}
    for term, place in trial.reading.origins.items():
        if term.type.kind is Kind.REAL:
            places.setdefault(lower_one(term), place)

    def outputs(index: int, part: Expr, mutant: Expr, after: Sequence[Expr]) -> list[float]:
        memo = dict(memos[index])
        fill(walk([mutant], lambda x: () if x in memo else x.args), memo)
        memo[part] = memo[mutant]
        for later in after:
            del memo[later]
        fill(after, memo)
        return [memo[x] for x in formula.parts]

    work, found = 0, []
    for at, part in enumerate(order):
        if part not in places or part.op == "var" or work > _MOST_WORK:
            continue
        changed = {part}
        changed.update(x for x in order[at:] if not changed.isdisjoint(x.args))
        after = [x for x in order[at + 1 :] if x in changed]
        for mutant, what in _mutants(part, inputs):
            work += len(after) + len(order) // 10 + 5 * len(candidates)
            first = outputs(0, part, mutant, after)
            for rank, candidate in enumerate(candidates):
                for sign in candidate.signs:
                    if all(agreement(first, candidate.expected(0), sign)) and all(
                        all(agreement(outputs(k, part, mutant, after), candidate.expected(k), sign))
                        for k in range(1, len(samples))
                    ):
                        key = (candidate.signs.index(sign), rank, at)
                        found.append((key, Slip(candidate, sign, places[part], what)))
    return min(found, key=lambda pair: pair[0])[1] if found else None
