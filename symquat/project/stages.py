"""The stages of a build: verify the claims, compile the kernels, gather the book.

This process runs the user's functions, once, and so turns each declaration into terms. Those terms
are the subject of a job, which a worker answers, and their fingerprint is the key under which the
cache keeps the answer. So neither can come to stand for anything else.

For a claim the cache keeps only evidence, which the checker replays against the statement on every
run. If it is refused, the claim is decided afresh.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from symquat import codegen, docs
from symquat.checker.results import Result, Verdict
from symquat.checker.verdicts import InvalidEvidence, replay
from symquat.codegen.analyse.singularities import domain_conditions
from symquat.declare.claims import Claim, Statement, Step
from symquat.declare.declarations import Declaration
from symquat.declare.kernels import Kernel, Specification
from symquat.declare.restating import restates_definition
from symquat.errors import Fault, Place, SymquatError
from symquat.project.cache import Cache
from symquat.project.careful_forms import careful_forms
from symquat.project.files import read_text
from symquat.project.guards import prints_to_stderr
from symquat.project.loader import Project
from symquat.project.outcomes import ClaimOutcome, KernelOutcome, Outcome, Refusal
from symquat.project.workers import Job, Pool, Stopped, out_of_time
from symquat.proof.above.library import library_statements
from symquat.proof.explaining.requirements import essential_requirements, with_requirements
from symquat.proof.prover import decide
from symquat.timer import Overtime, time_limit

_TRACING_GRACE = 1.0  # seconds; running a claim's own function is no part of a very short limit

D = TypeVar("D", bound=Declaration)
Observer = Callable[[Outcome, int, int], None]  # with the numbers finished and in all


class _LemmasWanted(Exception):
    pass


def _decide(
    statement: Statement,
    hints: bool,
    evidence: Any,
    limit: float,
    others: Sequence[Statement] | None = None,
) -> tuple[Result, bool, bool] | None:
    """The result, whether the stored evidence gave it, and whether it is a mere definition.

    None asks for the project's `others`, as lemmas. Few claims need them, so few are sent them.
    """

    def lemmas() -> list[Statement]:
        if others is None:
            raise _LemmasWanted
        return [*library_statements(), *others]

    replayed = None
    if evidence is not None:
        with suppress(InvalidEvidence):
            replayed = replay(statement, evidence)
            replayed = with_requirements(statement, replayed, evidence[len(replayed.evidence) :])
    try:
        result = replayed or decide(statement, timeout=limit, hints=hints, lemmas=lemmas)
    except _LemmasWanted:
        return None
    is_definition = result.verdict is Verdict.PROVED and restates_definition(statement)
    return result, replayed is not None, is_definition


def _expand(statement: Statement) -> dict[str, Any]:
    return docs.expansion(statement, essential_requirements(statement))


def _compile(
    signature: codegen.Signature,
    choice: str | None,
    spec: Specification,
    backends: tuple[str, ...],
    limit: float,
) -> codegen.Variant | Refusal:
    try:
        return codegen.compile_variant(signature, choice, spec, timeout=limit, backends=backends)
    except codegen.KernelFailure as failure:
        name = signature.name if choice is None else f"{signature.name}({choice!r})"
        return Refusal(Verdict(failure.verdict), f"kernel {name}: {failure.message}")


class Stages:
    """With `fresh`, the cache is neither read nor written."""

    def __init__(self, project: Project, fresh: bool = False, timeout: float | None = None) -> None:
        self.project = project
        self.config = project.config
        self.timeout = timeout
        self.cache = Cache(None if fresh else self.config.state)
        self.pool = Pool(self.config.memory)
        self.outcomes: dict[str, ClaimOutcome] = {}
        self.kernels: dict[str, codegen.CompiledKernel] = {}

    def close(self) -> None:
        self.pool.close()
        self.cache.prune()

    @contextmanager
    def _users_code(self, place: Place, limit: float) -> Iterator[None]:
        with self.project.running(place), time_limit(limit + _TRACING_GRACE):
            yield

    def _key(self, job: Job) -> str:
        return self.cache.key(job.function.__name__.lstrip("_"), job.subject)

    def _answers(self, jobs: Mapping[Job, D]) -> Iterator[tuple[Job, D, Any, float]]:
        with closing(self.pool.run(jobs)) as finished:
            for one in finished:
                declaration = jobs[one.job]
                if isinstance(one.answer, SymquatError):
                    raise SymquatError(one.answer.message, one.answer.place or declaration.place)
                yield one.job, declaration, one.answer, one.seconds

    @cached_property
    def _reasons(self) -> docs.Reasons:
        return docs.Reasons(self._modules(), self._steps_of)

    def _steps_of(self, claim: Claim) -> Sequence[Step]:
        limit = self.timeout or self.config.timeout
        with suppress(Overtime), self._users_code(claim.place, limit):
            return claim.statement.steps
        return ()

    def _warnings_of(self, claim: Claim) -> tuple[str, ...]:
        with self.project.running(claim.place):  # the order of the text runs @contents
            return self._reasons.warnings(claim)

    def _lemmas(self, limit: float) -> list[Statement]:
        """Of the whole project, so that a verdict does not depend on which claims were chosen."""
        found = []
        for claim in self.project.claims.values():
            with suppress(Overtime, SymquatError), self._users_code(claim.place, limit):
                found += [claim.statement] if claim.correction is None else []
        return found

    def _decisions(
        self, jobs: Mapping[Job, Claim], limit: float
    ) -> Iterator[tuple[Job, Claim, Any, float]]:
        spent: dict[Job, float] = {}
        for job, claim, answer, seconds in self._answers(jobs):
            if answer is None:
                spent[job] = seconds
            else:
                yield job, claim, answer, seconds
        if spent:
            with prints_to_stderr():
                lemmas = self._lemmas(limit)
            first = {replace(job, aids=(None, limit, lemmas)): job for job in spent}
            for job, claim, answer, seconds in self._answers({x: jobs[first[x]] for x in first}):
                yield job, claim, answer, spent[first[job]] + seconds

    def verify(self, claims: Sequence[Claim], observe: Observer) -> list[ClaimOutcome]:
        limit = self.timeout or self.config.timeout
        jobs: dict[Job, Claim] = {}
        endless: list[Claim] = []
        with prints_to_stderr():
            for claim in claims:
                try:
                    with self._users_code(claim.place, limit):
                        job = Job(_decide, (claim.statement, claim.correction is None), limit)
                        key = self._key(job)
                except Overtime:
                    endless.append(claim)
                else:
                    jobs[replace(job, aids=(self.cache.get(key), limit))] = claim
            self._reasons.refuse_circles(list(jobs.values()))
            warnings = {claim: self._warnings_of(claim) for claim in jobs.values()}

        def finish(outcome: ClaimOutcome) -> None:
            outcome = replace(outcome, warnings=warnings.get(outcome.declaration, ()))
            self.outcomes[outcome.declaration.name] = outcome
            observe(outcome, len(self.outcomes), len(claims))

        for claim in endless:
            finish(ClaimOutcome(claim, Result(Verdict.UNDECIDED, out_of_time(limit))))
        for job, claim, answer, seconds in self._decisions(jobs, limit):
            if isinstance(answer, Stopped):
                result = Result(Verdict.UNDECIDED, answer.reason)
                outcome = ClaimOutcome(claim, result, seconds, fault=bool(answer.fault))
            else:
                result, replayed, is_definition = answer
                outcome = ClaimOutcome(claim, result, seconds, replayed, definition=is_definition)
            if outcome.holds and not outcome.cached:
                self.cache.put(self._key(job), result.evidence + result.omissions)
            finish(outcome)
        return [self.outcomes[claim.name] for claim in claims]

    def _variant_jobs(self, kernels: Sequence[Kernel]) -> dict[Kernel, list[Job]]:
        """The limit is part of each subject, since it bounds the search for repairs."""
        limit = self.timeout or self.config.kernel_timeout
        own = self.project.kernels.values()
        signatures: dict[Kernel, codegen.Signature] = {}
        jobs: dict[Kernel, list[Job]] = {}
        with prints_to_stderr():
            for kernel in kernels:
                try:
                    with self._users_code(kernel.place, limit):
                        signatures[kernel] = codegen.Signature.of(kernel)
                except Overtime:
                    message = f"the kernel was {out_of_time(limit)}"
                    raise SymquatError(message, kernel.place) from None
            forms = careful_forms(own) if own else []
            for kernel, signature in signatures.items():
                jobs[kernel] = []
                for choice, spec in kernel.variants.items():
                    with self.project.running(kernel.place):
                        careful = codegen.with_careful_forms(spec, forms)
                    subject = signature, choice, careful, self.config.backends, limit
                    jobs[kernel].append(Job(_compile, subject, limit))
        return jobs

    def compile(self, observe: Observer, only: Kernel | None = None) -> list[KernelOutcome]:
        kernels = list(self.project.kernels.values()) if only is None else [only]
        jobs = self._variant_jobs(kernels)
        answers: dict[Job, Any] = {}
        wanted: dict[Job, Kernel] = {}
        for kernel in kernels:
            for job in jobs[kernel]:
                if stored := self.cache.get(self._key(job)):
                    answers[job] = codegen.Variant.from_dict(stored)
                else:
                    wanted[job] = kernel
        outcomes: dict[Kernel, KernelOutcome] = {}
        spent: dict[Kernel, float] = {}

        def finish(kernel: Kernel) -> None:
            if not all(job in answers for job in jobs[kernel]):
                return
            parts = [answers[job] for job in jobs[kernel]]
            refusals = [part for part in parts if isinstance(part, Refusal)]
            refusal = max(refusals, key=lambda found: found.fault, default=None)
            accuracy: Sequence[codegen.Accuracy] = ()
            if refusal is None:
                self.kernels[kernel.name] = codegen.combine(kernel, parts)
                accuracy = self.kernels[kernel.name].accuracy
            if excess := codegen.beyond(kernel.max_error, accuracy):
                refusal = Refusal(Verdict.REFUTED, excess)
            seconds = spent.get(kernel, 0.0)
            outcomes[kernel] = KernelOutcome(
                kernel, refusal, seconds, kernel not in spent, accuracy
            )
            observe(outcomes[kernel], len(outcomes), len(kernels))

        for kernel in kernels:
            finish(kernel)
        for job, kernel, answer, seconds in self._answers(wanted):
            if isinstance(answer, Stopped):
                answer = Refusal(Verdict.UNDECIDED, answer.reason, bool(answer.fault))
            elif isinstance(answer, codegen.Variant):
                self.cache.put(self._key(job), answer.to_dict())
            answers[job], spent[kernel] = answer, spent.get(kernel, 0.0) + seconds
            finish(kernel)
        return [outcomes[kernel] for kernel in kernels]

    def package(self) -> dict[str, str]:
        """The files of the kernels that `compile` has made."""
        kernels = [self.kernels[name] for name in sorted(self.kernels)]
        if not kernels:
            return {}
        name = self.config.package.name
        key = self.cache.key("package", name, repr(list(map(asdict, kernels))))
        files: dict[str, str] | None = self.cache.get(key)
        if files is None:
            files = codegen.assemble(kernels, name=name)
            self.cache.put(key, files)
        return files

    def _modules(self) -> list[docs.Module]:
        return [
            docs.Module(
                file.name, self._from_root(file.path), file.doc, file.declarations, file.text
            )
            for file in self.project.files
        ]

    def book(self, package: dict[str, str]) -> docs.Book:
        """All that the docs are made from, once `verify` and `compile` have run."""
        modules = self._modules()
        results = {name: outcome.result for name, outcome in self.outcomes.items()}
        domains = {
            name: domain_conditions(self.project.kernels[name].specification, k.variants[0].domain)
            for name, k in self.kernels.items()
        }
        book = docs.Book(self.config.title, modules, results, self.kernels, domains=domains)
        figures, expansions = self._figures(package), self._expansions()
        return replace(
            book, figures=figures, package=self.config.package.name, expansions=expansions
        )

    def _from_root(self, path: Path) -> str:
        return Path(os.path.relpath(path, self.config.root)).as_posix()

    def _expansions(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        wanted: dict[Job, Claim] = {}
        for name, claim in self.project.claims.items():
            job = Job(_expand, (claim.statement,), self.config.kernel_timeout)
            if stored := self.cache.get(self._key(job)):
                found[name] = stored
            else:
                wanted[job] = claim
        for job, claim, answer, _ in self._answers(wanted):
            if isinstance(answer, Stopped):
                if answer.fault:
                    raise Fault(f"the docs of {claim.name} were not made: {answer.fault}")
                raise SymquatError(f"its docs were not made: {answer.reason}", claim.place)
            found[claim.name] = answer
            self.cache.put(self._key(job), answer)
        return found

    def _figures(self, package: dict[str, str]) -> dict[str, str]:
        figures = list(self.project.figures.values())
        paths = {
            figure.name: self.config.docs / docs.figure_path(figure.name) for figure in figures
        }
        previous = {name: read_text(path) for name, path in paths.items() if path.is_file()}
        if not figures:
            return {}
        # Never cached: a figure may read anything at all. Only its drawing is slow, and is kept.
        with prints_to_stderr(), self.project.running(figures[0].place):
            return docs.draw_figures(figures, package, previous)
