"""`jit`: NumPy arrays, through loops that Numba compiles. And `rows`, for users' own loops."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping

from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.jit import description, modules, printer
from symquat.codegen.backends.jit.routines import ROUTINES
from symquat.codegen.backends.python.modules import as_files, runtime_of
from symquat.codegen.compiled import Code
from symquat.codegen.program import Computation
from symquat.codegen.verify.call_graph import confirm_modules


class Jit(Backend):
    name = description.NAME
    summary = "`jit` for the same compiled, `rows` for Numba loops"
    roles = description.ROLES
    requires = "numba"

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        texts = {
            "jit": modules.public_module(package),
            "rows": modules.rows_module(package),
            "_jit_special": ROUTINES.module_text(package.routines(self.name)),
            **runtime_of(__name__),
        }
        # Numba's cache looks only at the file of the loop, so that must change with the others.
        called = "".join(texts[name] for name in ("_jit_special", "_jit_support", "rows"))
        digest = hashlib.sha256(called.encode()).hexdigest()[:16]
        texts["_loops"] = f"# Compiled with the routines {digest}.\n{modules.loops_module(package)}"
        return as_files(texts)

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        ROUTINES.check_module(files["_jit_special.py"])
        confirm_modules(files, description.MODULES, self.name, package.kernels)
