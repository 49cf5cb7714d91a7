"""What the rest of symquat knows of a back end.

For each variant of each kernel, `printed` gives functions, and `verify` reads each one back as its
entry in `roles` says. For the whole package, `files` puts those functions into files, and
`confirm_files` checks that users' calls reach them. So only a back end's description is trusted,
not its printer.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from symquat.codegen.compiled import Code, CompiledKernel, Variant
from symquat.codegen.program import Computation
from symquat.codegen.verify.checking import Role


@dataclass(frozen=True)
class Package:
    """The name by which it is imported, and its kernels in order of name."""

    name: str
    kernels: Sequence[CompiledKernel]

    def variants(self) -> Iterator[Variant]:
        return (variant for kernel in self.kernels for variant in kernel.variants)

    def routines(self, backend: str) -> set[str]:
        """The special functions that the code of a back end calls."""
        return {name for variant in self.variants() for name in variant.code[backend].routines}


class Backend(ABC):
    name: str
    summary: str  # ends the sentence "Import ..." in the package's docstring
    roles: Mapping[str, Role]
    optional = False  # whether a project must ask for it
    single = False  # whether it has code that computes in float32, from `Computation.single`
    importable = True  # whether the package has a Python module of this name, with each kernel
    takes_arrays = True  # whether those functions take many rows at once
    requires: str | None = None  # a module that it imports and that symquat does not depend on

    @abstractmethod
    def printed(self, computation: Computation) -> Code: ...

    @abstractmethod
    def files(self, package: Package) -> dict[str, str]:
        """Its files, by path within the package."""

    @abstractmethod
    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        """Raise SymquatError unless the files hold the checked functions and call them rightly."""

    def exports(self, package: Package) -> list[str]:
        """Definitions for the package's `__init__.py`."""
        return []
