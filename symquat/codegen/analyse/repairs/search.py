"""Choosing rewrites by their measured error: a greedy search, with regimes, in Herbie's manner.

Each component that might cancel is evaluated at seeded inputs. Where it is bad, the operations at
which the error jumps are the sites. Every rewrite of a site is tried, in the regime where it
serves, and the one that saves most bits for its cost is taken. That is repeated.

The result is used if it saves digits that rounding the inputs does not explain. Digits that it
does explain are saved only at next to no cost, or in a difference of two values of one function.
Nothing here is trusted: a step counts once `is_proved` says so.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import NamedTuple

from symquat.codegen.analyse.algebra import is_small, operands
from symquat.codegen.analyse.compensation import compensated
from symquat.codegen.analyse.repairs.differences import Rewrite, rewrites
from symquat.codegen.analyse.repairs.overflow import rescaled_length, without_large_exponentials
from symquat.codegen.analyse.repairs.samples import KNOWN, Sample, samples
from symquat.deadline import OutOfTime, WorkLimit
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr, Symbol
from symquat.terms.types import REAL

REPAIRED = "repaired"  # the hint that keeps the optimiser away

_RUINOUS, _BAD, _FAIR = 2.0**32, 100.0, 4.0  # errors, in epsilons
_MOST_SAMPLES, _FEWEST_SAMPLES = 192, 12
_EVALUATIONS = 25_000  # of a node at a sample, to find the bad components
_MOST_TRIALS = 500  # of a rewrite
_MOST_ROUNDS, _MOST_SITES, _MOST_FAILED_PROOFS = 5, 6, 6
_STEPS_FOR_REWRITES, _STEPS_FOR_A_SITE = 10_000, 1_000
_CONDITIONS = (*ex.COMPARISONS, "and", "or", "not")
_REWRITTEN = ("add", "sub", "mul", "div", "log", "acos", "sqrt")
_SHORT = 48  # nodes
_CHEAP = 2  # operations
_BITS_FOR_AN_OPERATION = 0.1


class Step(NamedTuple):
    old: Expr
    new: Expr
    is_pair: bool = False


@dataclass
class Search:
    """Only `sites` are replaced. The `ideal` expressions have accurate forms of their own."""

    conditions: Sequence[Expr]
    sites: set[Expr]
    ideal: Collection[Expr]
    is_proved: Callable[[Expr, Expr], bool]
    trials: int = 0
    before: dict[Expr, Expr] = field(default_factory=dict)
    work: WorkLimit = field(default_factory=lambda: WorkLimit(_STEPS_FOR_REWRITES))

    def steps(self, outputs: Sequence[Sequence[Expr]]) -> list[Step]:
        """To be made in turn, in all the outputs."""
        output_of = {root: output for output in outputs for root in output}
        suspects = self._suspects(list(output_of))
        deliberate = compensated(walk(suspects))
        self.sites -= deliberate
        suspects = [root for root in suspects if root not in deliberate]
        if not suspects:
            return []
        count = min(_MOST_SAMPLES, _EVALUATIONS // len(walk(suspects)))
        points = list(samples(suspects, self.conditions, self.ideal, count))
        steps: list[Step] = []
        for root in suspects:
            current = reduce(lambda part, step: self.made(step, part), steps, root)
            is_length = root.op == "sqrt" and len(output_of) == 1
            counted = [x for x in points if is_length or not x.is_extreme]
            if self.trials < _MOST_TRIALS and _matters(current, root, output_of[root], counted):
                steps += _Component(self, root, points, counted).proved_steps(current)
        return steps

    def made(self, step: Step, root: Expr) -> Expr:
        """The root after the step. What was a site stays one, and what is new is one."""
        new, *sites = after([step], [root, *(part for part in walk([root]) if part in self.sites)])
        self.sites.update(sites, set(walk([step.new])) - set(walk([step.old])))
        (self.before[step.new],) = ex.transform([step.old], self.as_written)
        return new

    def as_written(self, part: Expr) -> Expr:
        is_regime = part.op == "select" and part.args[1].data == REPAIRED
        return part.args[2] if is_regime else self.before.get(part, part)

    def _suspects(self, roots: Sequence[Expr]) -> list[Expr]:
        """Those with something to rewrite; the smallest, if there is no room for all."""
        suspect: set[Expr] = set()
        unknown: set[Expr] = set()
        for part in walk([*roots, *self.conditions]):
            if part.op not in KNOWN or not unknown.isdisjoint(part.args):
                unknown.add(part)
            elif part not in self.ideal and (
                not suspect.isdisjoint(part.args) or (part in self.sites and _may_lose(part))
            ):
                suspect.add(part)
        chosen: list[Expr] = []
        nodes: set[Expr] = set()
        for root in roots if unknown.isdisjoint(self.conditions) else ():
            if root in unknown or not (root in suspect or (len(roots) == 1 and is_small(root))):
                continue
            more = walk([root], lambda part: () if part in nodes else part.args)
            if (len(nodes) + len(more)) * _FEWEST_SAMPLES <= _EVALUATIONS:
                chosen.append(root)
                nodes.update(more)
        return sorted(chosen, key=lambda root: len(walk([root])))


def _may_lose(part: Expr) -> bool:
    """A plain polynomial is left as it is, unless it is all that the kernel computes."""
    if part.op in ("add", "sub"):
        inside = walk([part], operands) if is_small(part) else part.args
        has_quotient = any(x.op == "div" and x.args[1].op != "const" for x in inside)
        return has_quotient or any(x.op in ex.FUNCTIONS for x in inside)
    return part.op in ("log", "acos", "exp", "sqrt")


def _matters(root: Expr, reference: Expr, output: Sequence[Expr], points: Sequence[Sample]) -> bool:
    """Whether an entry's error shows beside its neighbours, or leaves it next to no digits."""
    for x in points:
        if (error := x.error(root, reference)) > _BAD:
            others = [abs(x.double(part)) for part in output if x.can_evaluate(part)]
            if error * abs(x.exact(reference)) > _BAD * max(
                filter(math.isfinite, others), default=0
            ):
                return True
            if error > _RUINOUS * (1 + x.explained(reference)):
                return True
    return False


def after(steps: Sequence[Step], roots: Sequence[Expr]) -> list[Expr]:
    for step in steps:
        roots = ex.substitute(roots, {step.old: step.new})
    return list(roots)


def _bits(error: float, free: float = _FAIR) -> int:
    """Whole bits, which are the same on every machine."""
    return math.frexp(error / free)[1] if error > free else 0


def _cost(root: Expr) -> int:
    return sum(bool(part.args) and part.op not in ("hint", "neg") for part in walk([root]))


class _Component:
    """The `counted` samples are those that are worth a repair. No other may be made worse."""

    def __init__(
        self, search: Search, reference: Expr, points: Sequence[Sample], counted: Sequence[Sample]
    ) -> None:
        self.search, self.reference = search, reference
        self.points, self.counted = points, counted
        self.is_short = len(walk([reference])) <= _SHORT // 2
        self.refused: set[Step] = set()
        self.rewrites: dict[Expr, list[Rewrite]] = {}

    def proved_steps(self, start: Expr) -> list[Step]:
        if not self.is_short and not self._unexplained(start):
            return []
        while len(self.refused) < _MOST_FAILED_PROOFS:
            steps = self._greedy(start)
            while steps and not self._is_worthwhile(start, steps):
                steps.pop()
            failed = next((x for x in steps if not self.search.is_proved(x.old, x.new)), None)
            if failed is None:
                return steps
            self.refused.add(failed)
        return []

    def _lost(self, root: Expr) -> float:
        return sum(_bits(x.error(root, self.reference)) for x in self.counted)

    def _unexplained(self, root: Expr) -> float:
        errors = ((x, x.error(root, self.reference)) for x in self.counted)
        bad = ((x, error) for x, error in errors if error > _BAD)
        return sum(_bits(error / (1 + x.explained(self.reference)), _BAD) for x, error in bad)

    def _is_worthwhile(self, start: Expr, steps: Sequence[Step]) -> bool:
        (before_last,), (end,) = after(steps[:-1], [start]), after(steps, [start])
        if self._lost(end) >= self._lost(before_last):
            return False
        if self._unexplained(end) < (0.75 if self.is_short else 0.5) * self._unexplained(start):
            return True
        is_free = _cost(end) <= _cost(start) + _CHEAP * any(
            x.op in ex.FUNCTIONS for x in walk([start])
        )
        is_wanted = is_free or all(step.is_pair for step in steps)
        return self.is_short and is_wanted and self._lost(end) < 0.5 * self._lost(start)

    def _greedy(self, root: Expr) -> list[Step]:
        steps: list[Step] = []
        for _ in range(_MOST_ROUNDS):
            bad = [x for x in self.counted if x.error(root, self.reference) > _BAD / 4]
            gains = {step: self._gain(root, step, bad) for step in self._candidates(root, bad)}
            best = max(gains, key=gains.__getitem__, default=None)
            if best is None or gains[best] < 3:
                break
            steps.append(best)
            root = self.search.made(best, root)
        return steps

    def _gain(self, root: Expr, step: Step, bad: Sequence[Sample]) -> float:
        """Bits saved. Those at the site count a little, as another site may hide them as yet."""
        (new,) = after([step], [root])
        self.search.trials += 1 + _cost(new) // (2 * _SHORT)
        local = sum(
            _bits(x.error(step.old, step.old)) - _bits(x.error(step.new, step.old)) for x in bad
        )
        if local <= 0:
            return -math.inf
        for x in self.points:
            error = x.error(new, self.reference)
            is_worse = error > max(8 * _FAIR, 16 * x.error(root, self.reference))
            if is_worse and (x.is_extreme or error > 4 * x.explained(self.reference)):
                return -math.inf
        cost = _BITS_FOR_AN_OPERATION * (_cost(new) - _cost(root))
        return self._lost(root) - self._lost(new) + local / 8 - cost

    def _candidates(self, root: Expr, bad: Sequence[Sample]) -> Iterator[Step]:
        found: dict[Step, None] = {}
        for site, sample in self._blamed(root, bad).items():
            # An earlier repair may hide what a rewrite of the whole would use.
            for version in dict.fromkeys([site, *ex.transform([site], self.search.as_written)]):
                plain, tests = _on_branch(version, sample)
                for rewrite in self._rewrites(plain):
                    if rewrite.form is not plain:
                        found |= dict.fromkeys(self._guarded(site, rewrite, tests, bad))
        fresh = (step for step in found if step not in self.refused)
        return (step for step in fresh if self.search.trials < _MOST_TRIALS)

    def _guarded(
        self, site: Expr, rewrite: Rewrite, tests: Sequence[Expr], bad: Sequence[Sample]
    ) -> Iterator[Step]:
        """A condition that every sample meets may follow from the domain, so may be left out."""
        guards = [*tests, *(rewrite.guard.args if rewrite.guard.op == "and" else [rewrite.guard])]
        needed = [test for test in guards if not all(x.double(test) for x in self.points)]
        marked = ex.node("hint", (rewrite.form,), REPAIRED)
        for test in map(ex.all_of, (needed, guards)):
            if any(x.double(test) for x in bad):
                yield Step(site, ex.select(test, marked, site), rewrite.is_pair)

    def _rewrites(self, site: Expr) -> list[Rewrite]:
        if site not in self.rewrites:
            self.rewrites[site] = found = []
            names = _long_operands(site, self.search.ideal)
            (short,) = ex.substitute([site], names)
            back = {name: part for part, name in names.items()}
            with suppress(OutOfTime), self.search.work.metering(_STEPS_FOR_A_SITE):
                for form, guard, is_pair in self._of_short(short):
                    form, guard = ex.substitute([form, guard], back)
                    found.append(Rewrite(form, guard, is_pair))
        return self.rewrites[site]

    def _of_short(self, site: Expr) -> Iterator[Rewrite]:
        if len(walk([site])) > _SHORT:
            return
        if site.op in ("div", "mul", "log"):
            yield from without_large_exponentials(site)
        if site is self.reference:
            yield from rescaled_length(site)
        yield from rewrites(site)

    def _blamed(self, root: Expr, bad: Sequence[Sample]) -> dict[Expr, Sample]:
        """Operations that are far worse than their operands, each with an input that shows it."""
        found: dict[Expr, Sample] = {}
        blame: Counter[Expr] = Counter()
        for sample in bad[:: 1 + len(bad) // 8]:
            for part in walk([root], partial(_taken, sample=sample)):
                below = _taken(part, sample)
                inherited = max((sample.error(x, x) for x in below), default=0.0)
                jump = _bits(sample.error(part, part) / max(1.0, inherited))
                # What follows a bad sum or an overflow may have to be rewritten with it.
                goes_on = part.op in ("add", "sub", "div", "log") and inherited > _BAD
                if part.op in _REWRITTEN and (jump or goes_on) and part in self.search.sites:
                    found.setdefault(part, sample)
                    blame[part] += jump + 1
        return {site: found[site] for site, _ in blame.most_common(_MOST_SITES)}


def _long_operands(site: Expr, ideal: Collection[Expr]) -> dict[Expr, Expr]:
    """Variables for ideal parts; and, in a long site, for long shared parts and arguments."""
    inside = walk([site], lambda part: () if part in ideal else part.args)
    cut = {part for part in inside if part in ideal}
    uses = Counter(arg for part in inside for arg in set(part.args))
    shared = [part for part in inside if uses[part] > 1 and part.op not in _CONDITIONS]
    arguments = [arg for part in inside if part.op in ex.FUNCTIONS for arg in part.args]
    for more in (shared, arguments, []):
        outer = walk([site], lambda part: () if part in cut else part.args)
        if len(outer) <= (_SHORT // 2 if more is shared else _SHORT):
            break
        cut.update(part for part in more if not _is_brief(part))
    chosen = (part for part in outer if part in cut)
    return {part: ex.var(Symbol(f"part#{n}", REAL)) for n, part in enumerate(chosen)}


def _is_brief(part: Expr) -> bool:
    pending = [part]
    for found in pending:
        pending += found.args
        if len(pending) > _SHORT // 3:
            return False
    return True


def _taken(part: Expr, sample: Sample) -> Sequence[Expr]:
    if part.op == "select":
        return (part.args[1 if sample.double(part.args[0]) else 2],)
    return sample.operands(part)


def _on_branch(site: Expr, sample: Sample) -> tuple[Expr, list[Expr]]:
    """The site without the author's choices in it, and the tests that lead that way."""
    tests: list[Expr] = []
    branches: dict[Expr, Expr] = {}
    for part in walk([site], operands):
        if part.op == "select" and part.args[1].op != "hint":
            test = part.args[0]
            tests.append(test if sample.double(test) else ex.negate(test))
            (branches[part],) = _taken(part, sample)
    return ex.substitute([site], branches)[0], tests
