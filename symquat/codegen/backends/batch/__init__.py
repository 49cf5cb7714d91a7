"""`batch`: NumPy arrays, a chunk of rows at a time, with each component as a column."""

from __future__ import annotations

from collections.abc import Mapping

from symquat.codegen.backends.batch import description, printer
from symquat.codegen.backends.batch.routines import ROUTINES
from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.python.modules import as_files, runtime_of
from symquat.codegen.backends.python.topics import by_topic
from symquat.codegen.compiled import Code
from symquat.codegen.program import Computation
from symquat.codegen.verify.call_graph import confirm_modules


class Batch(Backend):
    name = description.NAME
    summary = "`batch` for NumPy arrays"
    roles = description.ROLES

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        modules = {
            "batch": printer.public_module(package),
            **by_topic("_columns", package, printer.columns_module),
            "_batch_special": ROUTINES.module_text(package.routines(self.name)),
        }
        return as_files(modules | runtime_of(__name__))

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        ROUTINES.check_module(files["_batch_special.py"])
        confirm_modules(files, description.MODULES, self.name, package.kernels)
