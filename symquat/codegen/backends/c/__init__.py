"""C: one C99 header with each kernel in double and in float, and a C++ header for Eigen.

`printer` writes a function, and `header` and `eigen` the two files. `reading`, `description` and
`eigen_reading` read those back. They are trusted, with `parsing`, `names`, `precision` and
`routines`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from symquat.codegen.backends.c import (
    description,
    eigen,
    eigen_reading,
    header,
    names,
    printer,
    routines,
)
from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.compiled import Code, KernelFailure
from symquat.codegen.program import Computation
from symquat.codegen.verify.checking import Unreadable
from symquat.errors import SymquatError

_GET_INCLUDE = '''\
def get_include() -> str:
    """The folder that holds the C and C++ headers."""
    import os

    return os.path.join(os.path.dirname(os.path.abspath(__file__)), "include")
'''


class C(Backend):
    name = description.NAME
    summary = "`get_include` for the C headers"
    roles = description.ROLES
    optional = True
    single = True
    importable = False
    takes_arrays = False

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        owners: dict[str, str] = {}
        for name, owner in _public_names(package):
            if owners.setdefault(name, owner) != owner:
                both = f"{owners[name]} and {owner}"
                raise SymquatError(f"{both} would both be called {name} in C or C++; rename one")
        path = f"include/{package.name}"
        return {f"{path}.h": header.text_of(package), f"{path}.hpp": eigen.text_of(package)}

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        for ending, reader in ((".h", description), (".hpp", eigen_reading)):
            path = f"include/{package.name}{ending}"
            try:
                reader.confirm_header(files[path], package)
            except Unreadable as error:
                raise KernelFailure(f"{path} was refused when read back: {error}") from None

    def exports(self, package: Package) -> list[str]:
        return [_GET_INCLUDE]


def _public_names(package: Package) -> Iterator[tuple[str, str]]:
    """Each name that the headers define, and what it is the name of."""
    for name in routines.with_callees(package.routines(description.NAME)):
        yield names.prefix(package.name) + name, "a routine of the header"
    inside = f"{names.namespace(package.name)}::"
    for kernel in package.kernels:
        if len(kernel.signature.outputs) > 1:
            yield inside + eigen_reading.record(kernel.signature), f"the result of {kernel.name}"
        for variant in kernel.variants:
            choice = "" if variant.choice is None else f"({variant.choice!r})"
            owner = f"kernel {kernel.name}{choice}"
            place = package.name, kernel, variant
            for name, precision, _ in (
                *description.functions(*place),
                *description.wrapped(*place),
            ):
                yield name, f"the float version of {owner}" if precision.suffix else owner
            yield inside + names.wrapper(kernel.signature, variant.choice), owner
