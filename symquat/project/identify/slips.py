"""Finds the line of a slip by mutation: the one small change that makes a function a kernel.

The function is read again with each number tagged by its line, so that a product which stands on
two lines can be changed on one. It goes by floating point, so it only points. That the function
differs from the kernel is proved elsewhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from symquat.errors import Place
from symquat.project.identify.screening import Candidate, Formula, Trial, agreement, results
from symquat.proof.points.floats import approximate, fill
from symquat.syntax.source.files import Unreadable
from symquat.syntax.source.paths import tagging
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

_MOST_WORK = 1_500_000  # evaluations of one operation
_SAMPLES = 12
_SWAPPED = {"add": "sub", "sub": "add", "mul": "div", "div": "mul", "sin": "cos", "cos": "sin"}


class Slip(NamedTuple):
    candidate: Candidate
    sign: str
    place: Place
    what: str


def _bare(part: Expr) -> Expr:
    while part.op == "hint":
        part = part.args[0]
    return part


def _mutants(part: Expr, inputs: Sequence[Expr]) -> Iterator[tuple[Expr, str]]:
    if part.op in _SWAPPED:
        what = "a wrong sign" if part.op in ("add", "sub") else "a wrong operation"
        yield ex.node(_SWAPPED[part.op], part.args), what
    yield -part, "a wrong sign"
    yield from ((x, "a factor of 2") for x in (part * 2, part / 2))
    yield from ((x, "a square or a root") for x in (part * part, ex.apply("sqrt", part)))
    yield from ((x, "a wrong component") for x in inputs if part.op == "var")
    for k, operand in enumerate(part.args):
        for other in inputs if _bare(operand).op == "var" and part.op != "hint" else ():
            changed = (*part.args[:k], other, *part.args[k + 1 :])
            yield ex.node(part.op, changed, part.data), "a wrong component"


def _changes(
    order: Sequence[Expr], inputs: Sequence[Expr]
) -> Iterator[tuple[dict[Expr, Expr], Place, str]]:
    """What is put for which parts. An argument is charged to its first use."""
    unseen = set(inputs)
    alike: dict[tuple[Place, str], list[Expr]] = defaultdict(list)
    for part in order:
        if part.op == "hint" and isinstance(part.data, Place):
            alike[part.data, part.args[0].op].append(part)
            yield from (({part: x}, part.data, why) for x, why in _mutants(part.args[0], inputs))
            for x in [x for x in part.args[0].args if x in unseen]:
                unseen.discard(x)
                yield from (({x: y}, part.data, "a factor of 2") for y in (x * 2, x / 2))
    for (place, _), parts in alike.items():  # a line in a loop goes wrong each time round
        for row in zip(*(_mutants(x.args[0], ()) for x in parts), strict=True) if parts[1:] else ():
            yield {part: x for part, (x, _) in zip(parts, row, strict=True)}, place, row[0][1]


def find_slips(trial: Trial, candidates: Sequence[Candidate]) -> Iterator[Slip]:
    """The candidates share the trial and its samples."""
    try:
        with tagging():
            formula = Formula(results(trial.read()), trial.inputs, ())
    except Unreadable:  # tests that were one are now several, and the paths too many
        return
    samples = trial.samples(candidates[0].unit, _SAMPLES)
    memos = [formula.program.run(formula.assignment(point)) for point, _ in samples]
    order, work = walk(formula.parts), 0

    def outputs(index: int, change: dict[Expr, Expr], after: Sequence[Expr]) -> list[float]:
        memo = dict(memos[index])
        for part in after:
            if part in change:
                # The mutant may equal a later part, whose value is not yet up to date.
                known = (*inputs, *part.args, *(y for x in part.args for y in x.args))
                memo[part] = approximate(change[part], {x: memo[x] for x in known})
            else:
                del memo[part]
                fill([part], memo)
        return [memo[x] for x in formula.parts]

    inputs = [x for some in formula.inputs for x in some]
    for change, place, what in _changes(order, inputs):
        changed = set(change)
        changed.update(x for x in order if not changed.isdisjoint(x.args))
        after = [x for x in order if x in changed]
        if (work := work + len(after) + len(order) // 4 + 5 * len(candidates)) > _MOST_WORK:
            return
        alive = [(x, sign) for x in candidates for sign in x.signs]
        for index in range(_SAMPLES):
            found = outputs(index, change, after) if alive else []
            alive = [(x, k) for x, k in alive if all(agreement(found, x.expected(index), k))]
        yield from (Slip(candidate, sign, place, what) for candidate, sign in alive)
