"""`symquat identify`: which shipped kernel a function is. Numbers suggest; the prover decides."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import permutations

from symquat.checker.results import Result, Verdict
from symquat.errors import Place
from symquat.project.careful_forms import library_kernels
from symquat.project.identify.claims import MANY_SAMPLES, RARE, Claim
from symquat.project.identify.conventions import Operation, conventions
from symquat.project.identify.screening import SIGNS, Candidate, Formula, Trial
from symquat.project.identify.slips import Slip, find_slips
from symquat.syntax.source import Reader
from symquat.syntax.source.files import Misfit, PastLimit, Unreadable
from symquat.terms.routines import routines_in
from symquat.terms.term import Term
from symquat.terms.types import MAT3, Type

_NEAR = 0.45  # the share of the numbers that must agree, unless one slip explains the rest
_MOST_OTHERS = 3


@dataclass
class Finding:
    """`verdict` is "proved", "near miss", "undecided" or "no match"."""

    verdict: str
    claim: Claim | None = None
    result: Result | None = None
    guards: Sequence[Term] = ()
    also: list[Claim] = field(default_factory=list)
    output: str | None = None
    place: Place | None = None
    slip: str | None = None


def identify(reader: Reader, name: str, timeout: float) -> Finding:
    candidates, refusal = _candidates(reader)
    candidates.sort(key=lambda x: _strangeness(x, name))
    if matches := _matches(candidates):
        return _proved([Claim(name, *match) for match in matches[: 1 + _MOST_OTHERS]], timeout)
    if near := _nearest(candidates, name):
        return _refuted(Claim(name, *near[:2]), near[2], timeout)
    if refusal:
        raise refusal
    return Finding("no match")


def _candidates(reader: Reader) -> tuple[list[Candidate], Unreadable | None]:
    """Also the reason, if the function could not be read on arguments that it may be meant for."""
    by_types: dict[tuple[Type, ...], list[tuple[Operation, tuple[int, ...]]]] = defaultdict(list)
    for kernel in library_kernels():
        for choice in () if kernel.finish else kernel.choices or (None,):
            operation = Operation(kernel, choice)
            types = [x.type.plain for x in operation.declared.values()]
            for order in permutations(range(len(types))):
                by_types[tuple(types[k] for k in order)].append((operation, order))
    found: list[Candidate] = []
    misfits: list[Unreadable] = []
    refusals, definitions = [], {}
    for taken, uses in by_types.items():
        try:
            trial = _trial(reader, taken, misfits)
        except PastLimit:
            raise
        except Unreadable as error:
            refusals.append(error)
            continue
        for operation, order in uses if trial else ():
            if operation not in definitions:
                definitions[operation] = _definition(operation)
            if trial and (definition := definitions[operation]):
                found += _ways(trial, operation, definition, order)
    if not definitions:  # it ran on nothing; the run that came furthest says why
        inside = [x for x in misfits if x.place and x.place != reader.place]
        refusals += sorted(inside, key=lambda x: -(x.place and x.place.line or 0))
    return found, next(iter(refusals), None)


def _trial(reader: Reader, types: tuple[Type, ...], misfits: list[Unreadable]) -> Trial | None:
    for layout in ("", "flat", "padded") if MAT3 in types else ("",):
        try:
            return Trial(reader, types, layout)
        except Misfit as error:
            misfits.append(error)
    return None


def _definition(operation: Operation) -> Formula | None:
    if routines_in(operation.outputs):  # an eigenvector has no formula
        return None
    return Formula(operation.outputs, operation.inputs, operation.hypotheses(operation.inputs))


def _ways(
    trial: Trial, operation: Operation, definition: Formula, order: tuple[int, ...]
) -> Iterator[Candidate]:
    declared = [x.args[0] if x.op == "pose" else x for x in operation.declared.values()]
    least = {
        k for k, at in enumerate(order) if declared[at].type.unit or declared[at].type.rotation
    }
    for convention in conventions(operation, order):
        for unit in trial.restrictions():
            candidate = Candidate(trial, operation, definition, convention, unit)
            if least <= unit and candidate.fits:
                yield candidate


def _strangeness(candidate: Candidate, name: str, sign: str = "same") -> tuple[float, ...]:
    """Of candidates that fit, the one that grants least and is plainest to say is reported."""
    way, kernel = candidate.convention, candidate.operation.kernel
    is_special = kernel.scan or any(x.type.unit for x in candidate.operation.declared.values())
    types = candidate.trial.types
    is_swap = way.is_reordered and len(set(types)) < len(types)
    changes = 1.1 * way.conjugated + 1.2 * way.by_columns + is_swap + way.is_reordered / 10
    return (
        len(candidate.unit),
        changes + list(SIGNS).index(sign) / 4,
        is_special,
        -SequenceMatcher(None, kernel.name, name.lower()).find_longest_match().size // 3,
        way.w_last,
    )


def _matches(candidates: Sequence[Candidate]) -> list[tuple[Candidate, str]]:
    """The best, and then the other ways to say the same."""
    found = []
    for candidate in candidates:
        if candidate.score(3).share < 0.6:
            continue
        share, sign = candidate.score()
        if share > 0.9 and not candidate.is_vacuous(sign):
            found.append((candidate, sign))
    found.sort(key=lambda pair: (pair[1] != "same", len(pair[0].unit)))
    for first, _ in found:
        share, sign = first.score(MANY_SAMPLES)
        if share >= 1 - RARE:
            alike = [
                (x, sign)
                for x, its_sign in found
                if x is not first and its_sign == sign and x.trial is first.trial
                if x.unit == first.unit and x.convention.w_last == first.convention.w_last
            ]
            return [(first, sign), *_distinct(first, alike)]
    return []


def _distinct(
    first: Candidate, others: Sequence[tuple[Candidate, str]]
) -> Iterator[tuple[Candidate, str]]:
    """Leaves out what only adds a symmetry of the kernel to a way that is listed already."""
    listed = [first]
    for other, sign in others:
        if not any(
            x.operation is other.operation and _changes(x) <= _changes(other) for x in listed
        ) and (other.operation is first.operation or not _changes(other) - _changes(first)):
            listed.append(other)
            yield other, sign


def _changes(candidate: Candidate) -> set[str]:
    way = candidate.convention
    return {x for x in ("conjugated", "by_columns", "is_reordered") if getattr(way, x)}


def _proved(claims: Sequence[Claim], timeout: float) -> Finding:
    first, *others = claims
    result, guards = first.settle(timeout)
    if result.verdict is Verdict.REFUTED:  # as where a constant is right to only seven digits
        return _located(Finding("near miss", first, result, guards), None)
    if result.verdict is Verdict.UNDECIDED:
        return Finding("undecided", first, result, guards)
    also = []
    for other in others:
        # The samples and the tests are the same, so each guard has its counterpart.
        pairs = zip(first.rare_tests, other.rare_tests, strict=False)
        own = [b for a, b in pairs if any(a is x for x in guards)]
        other.sign = first.sign
        if len(own) == len(guards) and other.decide(own, timeout / 10).verdict is Verdict.PROVED:
            also.append(other)
    return Finding("proved", first, first.tidied(result, guards), guards, also)


def _nearest(
    candidates: Sequence[Candidate], name: str
) -> tuple[Candidate, str, Slip | None] | None:
    scores = {x: x.score(8) for x in candidates}
    likely = [x for x in candidates if not x.is_vacuous("same") and not x.trial.is_copy]
    likely.sort(key=lambda x: -round(scores[x].share, 1))
    groups = dict.fromkeys((x.trial, x.unit) for x in likely)
    slips = []
    for trial, unit in list(groups)[:6]:
        group = [x for x in likely if x.trial is trial and x.unit == unit][:60]
        slips += [x for x in find_slips(trial, group) if not x.candidate.is_vacuous(x.sign)]
    if slips:
        slip = min(slips, key=lambda x: _strangeness(x.candidate, name, x.sign))
        return slip.candidate, slip.sign, slip
    full = [(x, x.score()) for x in likely[:12] if scores[x].share > 0]
    full = [
        (x, score) for x, score in full if score.share >= _NEAR and not x.is_vacuous(score.sign)
    ]
    if not full:
        return None
    best, score = max(full, key=lambda pair: pair[1].share)
    return best, score.sign, None


def _refuted(claim: Claim, slip: Slip | None, timeout: float) -> Finding:
    result = claim.decide(claim.rare_tests, timeout)
    if result.verdict is Verdict.PROVED:  # the function is right wherever it has a value
        return _proved([claim], timeout)
    if result.verdict is Verdict.UNDECIDED:
        return Finding("no match")
    return _located(Finding("near miss", claim, result), slip)


def _located(finding: Finding, slip: Slip | None) -> Finding:
    """Add the output that is wrong at the counterexample, and the line that computed it."""
    claim, result = finding.claim, finding.result
    assert claim and result and result.counterexample
    point = claim.point_of(result)
    found, wanted = claim.sides(point)
    rows = [[abs(a - k * b) for a, b in zip(found, wanted, strict=True)] for k in SIGNS[claim.sign]]
    errors = min(rows, key=lambda row: (sum(x > 1e-9 for x in row), sum(row)))
    wrong = errors.index(max(errors))
    outputs = claim.reading.outputs
    for decisions, on_path in claim.reading.paths:
        truths = Formula([test for test, _ in decisions], claim.taken, ())(point)
        if truths == [float(side) for _, side in decisions]:
            outputs = on_path
    cells = [
        pair for x in outputs if not x.is_integer for pair in zip(x.labels, x.cells, strict=True)
    ]
    finding.output, cell = cells[wrong]
    finding.place = slip.place if slip else cell.place or claim.candidate.trial.reader.place
    finding.slip = slip.what if slip else None
    return finding
