"""What the prover answers. All of it is plain data, so it can be stored and sent to a process."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, TypeAlias

from symquat.terms.hooks import hook

# Exact values are text in the vocabulary's syntax: "1/2", "sqrt(2)/2", "pi/3". A quaternion or a
# vector is a list of them, and a matrix a list of rows. A derivative is named q', q'', ...
Value: TypeAlias = "str | list[Value]"


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Counterexample:
    """A point, the comparison that fails there, and its sides ("~0.8415" where not exact)."""

    point: dict[str, Value]
    statement: str = ""
    left: Value | None = None
    right: Value | None = None


@dataclass(frozen=True)
class Hint:
    """A usual slip, and the repaired statement, which has been proved."""

    kind: str
    message: str
    repaired: str


@dataclass(frozen=True)
class Result:
    """A verdict and its evidence.

    `step` counts from 0 and says which step of an argument failed. `certificates` holds one
    certificate for each obligation. `restrictions` are those of `requires` that are more than a
    non-zero divisor. `evidence` is what `verdicts.replay` needs to reach the verdict again,
    and `omissions` are the proofs by which conditions were left out of `requires`.
    """

    verdict: Verdict
    reason: str = ""
    requires: tuple[str, ...] = ()
    witness: dict[str, Value] | None = None
    counterexample: Counterexample | None = None
    hints: tuple[Hint, ...] = ()
    rules: tuple[str, ...] = ()
    certificates: tuple[dict[str, Any], ...] = ()
    step: int | None = None
    restrictions: tuple[str, ...] = ()
    evidence: tuple[dict[str, Any], ...] = field(default=(), repr=False, compare=False)
    omissions: tuple[dict[str, Any], ...] = field(default=(), repr=False, compare=False)

    def _repr_latex_(self) -> str:
        return str(hook("result_display")(self))

    def to_dict(self) -> dict[str, Any]:
        data = asdict(replace(self, certificates=(), evidence=(), omissions=()))
        del data["evidence"], data["omissions"]
        return {**data, "verdict": self.verdict.value, "certificates": list(self.certificates)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Result:
        found = data["counterexample"]
        return cls(
            Verdict(data["verdict"]),
            data["reason"],
            tuple(data["requires"]),
            data["witness"],
            None if found is None else Counterexample(**found),
            tuple(Hint(**hint) for hint in data["hints"]),
            tuple(data["rules"]),
            tuple(data["certificates"]),
            data["step"],
            tuple(data.get("restrictions", ())),
        )
