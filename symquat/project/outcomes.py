"""What became of a claim or a kernel in a run. Only a claim's outcome holds a `Result`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symquat.checker.results import Result, Verdict
from symquat.codegen.accuracy import DOUBLE, Accuracy
from symquat.declare.claims import Claim
from symquat.declare.kernels import Kernel


@dataclass(frozen=True)
class ClaimOutcome:
    """An erratum holds when it is refuted. With `fault`, symquat itself went wrong.

    `definition` marks a proved claim that only restates one.
    """

    declaration: Claim
    result: Result
    seconds: float = 0.0
    cached: bool = False
    fault: bool = False
    definition: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.result.verdict

    @property
    def reason(self) -> str:
        return self.result.reason

    @property
    def expected(self) -> Verdict:
        return Verdict.REFUTED if self.declaration.correction else Verdict.PROVED

    @property
    def holds(self) -> bool:
        return self.verdict is self.expected

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.result.to_dict(),
            "definition": self.definition,
            "erratum_kind": self.declaration.kind,
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Refusal:
    """Why a kernel must not ship: it is refuted, or undecided."""

    verdict: Verdict
    reason: str
    fault: bool = False


@dataclass(frozen=True)
class KernelOutcome:
    """A kernel that was not refused is checked, for which reports have the word "proved"."""

    declaration: Kernel
    refusal: Refusal | None
    seconds: float = 0.0
    cached: bool = False
    accuracy: Sequence[Accuracy] = ()

    expected = Verdict.PROVED

    @property
    def warnings(self) -> tuple[str, ...]:
        """An author who has set `max_error` has said how much is too much."""
        if self.declaration.max_error is not None and self.holds:
            return ()
        return tuple(found.complaint for found in self.accuracy if found.is_poor)

    @property
    def verdict(self) -> Verdict:
        return self.refusal.verdict if self.refusal else self.expected

    @property
    def reason(self) -> str:
        return self.refusal.reason if self.refusal else ""

    @property
    def holds(self) -> bool:
        return self.refusal is None

    @property
    def fault(self) -> bool:
        return self.refusal is not None and self.refusal.fault

    def to_dict(self) -> dict[str, Any]:
        """A claim's fields, with no evidence in them."""
        empty = Result(Verdict.UNDECIDED, self.reason).to_dict()
        formats: dict[str, Any] = {x.format: {"error": x.error, "at": x.at} for x in self.accuracy}
        accuracy = formats.pop(DOUBLE) | formats if formats else None
        found = {"accuracy": accuracy, "warnings": list(self.warnings)}
        return {**empty, "verdict": self.verdict.value, **found}


Outcome: TypeAlias = ClaimOutcome | KernelOutcome
