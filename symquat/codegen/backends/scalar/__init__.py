"""`scalar`: one row at a time, in Python with only its standard library."""

from __future__ import annotations

from collections.abc import Mapping

from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.python.modules import as_files, runtime_of
from symquat.codegen.backends.python.topics import by_topic
from symquat.codegen.backends.scalar import description, printer
from symquat.codegen.backends.scalar.routines import ROUTINES
from symquat.codegen.compiled import Code
from symquat.codegen.program import Computation
from symquat.codegen.verify.call_graph import confirm_modules


class Scalar(Backend):
    name = description.NAME
    summary = "`scalar` for one row at a time"
    roles = description.ROLES
    takes_arrays = False

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        special = ROUTINES.module_text(package.routines(self.name))
        modules = by_topic("scalar", package, printer.public_module) | {"_scalar_special": special}
        return as_files(modules | runtime_of(__name__))

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        ROUTINES.check_module(files["_scalar_special.py"])
        confirm_modules(files, description.MODULES, self.name, package.kernels)
