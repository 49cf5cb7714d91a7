"""`xp`: arrays of any library that follows the array API standard, and PyTorch's tensors.

| module | job |
|---|---|
| precision | one program for float64 and float32 |
| reach | the condition under which a value reaches an output |
| smoothing | the definition, without branches that only fill in a point |
| slopes | the same values, by a program whose automatic derivative is right |
| usual | shorter programs for both, which leave out the rare rows |
| cuts | products that a compiler may not fuse into a sum |
| printer, routines | the text |
| description | how the text is read back |
"""

from __future__ import annotations

from collections.abc import Mapping

from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.python.modules import as_files, runtime_of
from symquat.codegen.backends.python.topics import by_topic
from symquat.codegen.backends.xp import description, printer
from symquat.codegen.backends.xp.routines import ROUTINES
from symquat.codegen.compiled import Code
from symquat.codegen.program import Computation
from symquat.codegen.verify.call_graph import confirm_modules


class ArrayAPI(Backend):
    name = description.NAME
    summary = "`xp` for JAX, PyTorch and other array libraries"
    roles = description.ROLES
    single = True

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        modules = {
            "xp": printer.public_module(package),
            **by_topic("_xp_columns", package, printer.columns_module),
            "_xp_special": ROUTINES.module_text(package.routines(self.name)),
        }
        return as_files(modules | runtime_of(__name__))

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        ROUTINES.check_module(files["_xp_special.py"])
        description.insist_on_both_precisions(package)
        confirm_modules(files, description.MODULES, self.name, package.kernels)
