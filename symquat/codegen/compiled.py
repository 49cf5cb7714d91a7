"""What compiling a kernel gives: plain data, which can be stored and sent to a process."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from symquat.codegen.accuracy import Accuracy
from symquat.codegen.signature import Signature
from symquat.errors import Place, SymquatError


class KernelFailure(SymquatError):
    """A kernel that must not ship. `verdict` is "refuted" or "undecided"."""

    def __init__(self, message: str, place: Place | None = None, verdict: str = "refuted") -> None:
        super().__init__(message, place)
        self.verdict = verdict


@dataclass(frozen=True)
class Function:
    """The text of one function, in two parts so that documentation can go between them.

    `needs` are the names that it takes from around it, and `operations` counts its program.
    """

    name: str
    head: str
    body: str
    needs: list[str]
    operations: int

    @property
    def source(self) -> str:
        return self.head + self.body


@dataclass(frozen=True)
class Code:
    """What one back end printed for one variant: its functions, by role.

    `routines` are the special functions that they call, and `notes` are sentences for the docs.
    `facts` is whatever else the back end wants to have when it writes its files, as JSON values.
    """

    functions: dict[str, Function]
    routines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def sources(self) -> dict[str, str]:
        return {role: function.source for role, function in self.functions.items()}

    def in_roles(self, *roles: str) -> list[Function]:
        """Those that it has of these, in this order."""
        return [self.functions[role] for role in roles if role in self.functions]

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Code:
        functions = {role: Function(**found) for role, found in data["functions"].items()}
        return cls(**{**data, "functions": functions})


@dataclass(frozen=True)
class Variant:
    """A kernel, or one choice of it: the checked code of each back end, and what is known of it.

    `source` is the function that the docs show, and `operations` is its cost. `accuracy` has an
    entry for each format that its code computes in, float64 first.
    """

    choice: str | None
    code: dict[str, Code]
    source: str
    operations: int
    notes: list[str]
    domain: list[str]
    accuracy: list[Accuracy] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Variant:
        code = {backend: Code.from_dict(found) for backend, found in data["code"].items()}
        accuracy = [Accuracy(**found) for found in data["accuracy"]]
        return cls(**{**data, "code": code, "accuracy": accuracy})


@dataclass(frozen=True)
class CompiledKernel:
    """`topic` names the derivation file that it comes from, and can be the name of a module."""

    signature: Signature
    doc: str
    variants: tuple[Variant, ...]
    topic: str = "kernels"

    @property
    def name(self) -> str:
        return self.signature.name

    @property
    def source(self) -> str:
        """The function that the docs show, of the first choice if there are several."""
        return self.variants[0].source

    @property
    def operations(self) -> int:
        return max(variant.operations for variant in self.variants)

    @property
    def accuracy(self) -> list[Accuracy]:
        """For each format, that of the worst choice, with the choice among its arguments."""
        worst = []
        for found in zip(*(variant.accuracy for variant in self.variants), strict=True):
            pairs = zip(found, self.variants, strict=True)
            accuracy, variant = max(pairs, key=lambda pair: pair[0].rank)
            choice = {self.signature.choice: variant.choice} if self.signature.choice else {}
            worst.append(replace(accuracy, at=choice | accuracy.at))
        return worst

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for variant in self.variants for note in variant.notes))

    @property
    def domain(self) -> list[str]:
        return list(dict.fromkeys(need for variant in self.variants for need in variant.domain))
