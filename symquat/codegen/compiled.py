"""What compiling a kernel gives: plain data, which can be stored and sent to a process."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from symquat.codegen.signature import Signature
from symquat.errors import Place, SymquatError


class KernelFailure(SymquatError):
    """A kernel that must not ship. `verdict` is "refuted" or "undecided"."""

    def __init__(self, message: str, place: Place | None = None, verdict: str = "refuted") -> None:
        super().__init__(message, place)
        self.verdict = verdict


@dataclass(frozen=True)
class Variant:
    """The checked functions of a kernel, or of one choice of it.

    `functions` maps a role (see `emit.ROLES`) to source text; `routines` maps a back end to the
    special functions that it calls.
    """

    choice: str | None
    functions: dict[str, str]
    routines: dict[str, list[str]]
    operations: int
    notes: list[str]
    domain: list[str]

    @property
    def source(self) -> str:
        return self.functions["scalar"]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Variant:
        return cls(**data)


@dataclass(frozen=True)
class CompiledKernel:
    signature: Signature
    doc: str
    variants: tuple[Variant, ...]

    @property
    def name(self) -> str:
        return self.signature.name

    @property
    def source(self) -> str:
        """The scalar function, of the first choice if there are several."""
        return self.variants[0].source

    @property
    def operations(self) -> int:
        return max(variant.operations for variant in self.variants)

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for variant in self.variants for note in variant.notes))

    @property
    def domain(self) -> list[str]:
        return list(dict.fromkeys(need for variant in self.variants for need in variant.domain))
