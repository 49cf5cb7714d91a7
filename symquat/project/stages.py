"""The stages of a build, each run in workers and remembered in the cache."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from symquat import codegen, docs
from symquat.checker.results import Result, Verdict
from symquat.codegen.analyse.singularities import domain_conditions
from symquat.declare.claims import Claim
from symquat.declare.declarations import Declaration
from symquat.declare.kernels import Kernel
from symquat.errors import Place, SymquatError
from symquat.project.cache import Cache
from symquat.project.careful_forms import careful_forms
from symquat.project.files import read_text
from symquat.project.guards import prints_to_stderr
from symquat.project.loader import Project
from symquat.project.workers import Job, Pool, Stopped, out_of_time
from symquat.proof.certificates import is_valid
from symquat.proof.prover import decide
from symquat.proof.requirements import essential_requirements
from symquat.timer import Overtime, time_limit

_TRACING_GRACE = 1.0  # seconds; running a claim's own function is no part of a very short limit


@dataclass(frozen=True)
class Outcome:
    """What became of a claim or a kernel. An erratum holds when it is refuted."""

    declaration: Declaration
    result: Result
    seconds: float = 0.0
    cached: bool = False

    @property
    def expected(self) -> Verdict:
        is_erratum = isinstance(self.declaration, Claim) and self.declaration.correction
        return Verdict.REFUTED if is_erratum else Verdict.PROVED

    @property
    def holds(self) -> bool:
        return self.result.verdict is self.expected


Observer = Callable[[Outcome, int, int], None]  # with the numbers finished and in all


def _decide(project: Project, name: str, limit: float) -> Result:
    claim = project.claims[name]
    with project.running(claim.place):
        statement = claim.statement
    try:
        return decide(statement, timeout=limit, hints=claim.correction is None)
    except SymquatError as error:
        raise SymquatError(error.message, error.place or claim.place) from error


def _expand(project: Project, name: str) -> dict[str, Any]:
    statement = project.claims[name].statement
    return docs.expansion(statement, essential_requirements(statement))


def _compile(project: Project, name: str, choice: str | None, limit: float) -> Any:
    kernel = project.kernels[name]
    forms = careful_forms(project.kernels.values())
    try:
        return codegen.compile_kernel(kernel, choice, timeout=limit, careful_forms=forms)
    except codegen.KernelFailure as failure:
        return Result(Verdict(failure.verdict), failure.message)


class Stages:
    """With `fresh`, the cache is neither read nor written."""

    def __init__(self, project: Project, fresh: bool = False, timeout: float | None = None) -> None:
        self.project = project
        self.config = project.config
        self.timeout = timeout
        self.cache = Cache(None if fresh else self.config.state)
        self.pool = Pool(project)
        self.outcomes: dict[str, Outcome] = {}
        self.kernels: dict[str, codegen.CompiledKernel] = {}

    def close(self) -> None:
        self.pool.close()
        self.cache.prune()

    @contextmanager
    def _users_code(self, place: Place, limit: float) -> Iterator[None]:
        with self.project.running(place), time_limit(limit + _TRACING_GRACE):
            yield

    def _answers(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, Any, float]]:
        with closing(self.pool.run(jobs)) as finished:
            for one in finished:
                if isinstance(one.answer, SymquatError):
                    raise one.answer
                yield one.job, one.answer, one.seconds

    def verify(self, claims: Sequence[Claim], observe: Observer, recheck: bool) -> list[Outcome]:
        """With `recheck`, certificates from the cache go through the checker again too."""
        limit = self.timeout or self.config.timeout
        known: list[Outcome] = []
        keys: dict[str, str] = {}
        with prints_to_stderr():
            for claim in claims:
                try:
                    with self._users_code(claim.place, limit):
                        key = self.cache.key("claim", claim.statement, claim.correction is None)
                except Overtime:
                    known.append(Outcome(claim, Result(Verdict.UNDECIDED, out_of_time(limit))))
                    continue
                stored = self.cache.get(key)
                if stored and (not recheck or all(map(is_valid, stored["certificates"]))):
                    known.append(Outcome(claim, Result.from_dict(stored), cached=True))
                else:
                    keys[claim.name] = key

        def finish(outcome: Outcome) -> None:
            self.outcomes[outcome.declaration.name] = outcome
            observe(outcome, len(self.outcomes), len(claims))

        for outcome in known:
            finish(outcome)
        jobs = [Job(_decide, (name, limit), limit) for name in keys]
        for job, answer, seconds in self._answers(jobs):
            name = job.arguments[0]
            result = (
                Result(Verdict.UNDECIDED, answer.reason) if isinstance(answer, Stopped) else answer
            )
            outcome = Outcome(self.project.claims[name], result, seconds)
            if outcome.holds:
                self.cache.put(keys[name], result.to_dict())
            finish(outcome)
        return [self.outcomes[claim.name] for claim in claims]

    def compile(self, kernels: Sequence[Kernel], observe: Observer) -> list[Outcome]:
        limit = self.timeout or self.config.kernel_timeout
        keys: dict[tuple[str, str | None], str] = {}
        answers: dict[tuple[str, str | None], Any] = {}
        with prints_to_stderr():
            for kernel in kernels:
                try:
                    with self._users_code(kernel.place, limit):
                        variants = kernel.variants
                except Overtime:
                    raise SymquatError(
                        f"the kernel was {out_of_time(limit)}", kernel.place
                    ) from None
                forms = careful_forms(self.project.kernels.values())
                for choice, spec in variants.items():
                    spec = codegen.with_careful_forms(spec, forms)
                    key = self.cache.key("kernel", kernel.name, kernel.choice, choice, spec)
                    keys[kernel.name, choice] = key
                    if stored := self.cache.get(key):
                        answers[kernel.name, choice] = codegen.Variant.from_dict(stored)
        outcomes: dict[str, Outcome] = {}
        spent: dict[str, float] = {}

        def finish(kernel: Kernel) -> None:
            parts = [answers.get((kernel.name, choice)) for choice in kernel.variants]
            if None in parts:
                return
            failure = next((part for part in parts if isinstance(part, Result)), None)
            if failure is None:
                self.kernels[kernel.name] = codegen.combine(kernel, filter(None, parts))
            result, seconds = failure or Result(Verdict.PROVED), spent.get(kernel.name, 0.0)
            outcomes[kernel.name] = Outcome(kernel, result, seconds, kernel.name not in spent)
            observe(outcomes[kernel.name], len(outcomes), len(kernels))

        jobs = [Job(_compile, (*which, limit), limit) for which in keys if which not in answers]
        for kernel in kernels:
            finish(kernel)
        for job, answer, seconds in self._answers(jobs):
            name, choice, _ = job.arguments
            if isinstance(answer, Stopped):
                answer = Result(Verdict.UNDECIDED, answer.reason)
            elif isinstance(answer, codegen.Variant):
                self.cache.put(keys[name, choice], answer.to_dict())
            answers[name, choice], spent[name] = answer, spent.get(name, 0.0) + seconds
            finish(self.project.kernels[name])
        return [outcomes[kernel.name] for kernel in kernels]

    def package(self) -> dict[str, str]:
        """The files of the kernels that `compile` has made."""
        kernels = [self.kernels[name] for name in sorted(self.kernels)]
        if not kernels:
            return {}
        key = self.cache.key("package", repr(list(map(asdict, kernels))))
        files: dict[str, str] | None = self.cache.get(key)
        if files is None:
            files = codegen.assemble(kernels)
            self.cache.put(key, files)
        return files

    def book(self, package: dict[str, str]) -> docs.Book:
        """All that the docs are made from, once `verify` and `compile` have run."""
        modules = [
            docs.Module(
                file.name, self._from_root(file.path), file.doc, file.declarations, file.text
            )
            for file in self.project.files
        ]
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
        claims = self.project.claims
        keys = {name: self.cache.key("expansion", claims[name].statement) for name in claims}
        found = {name: stored for name, key in keys.items() if (stored := self.cache.get(key))}
        limit = self.config.kernel_timeout
        jobs = [Job(_expand, (name,), limit) for name in keys if name not in found]
        for job, answer, _ in self._answers(jobs):
            (name,) = job.arguments
            if isinstance(answer, Stopped):
                raise SymquatError(f"its docs were not made: {answer.reason}", claims[name].place)
            found[name] = answer
            self.cache.put(keys[name], answer)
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
