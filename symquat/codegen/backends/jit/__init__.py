"""`jit`: NumPy arrays, through loops that Numba compiles. And `rows`, for users' own loops."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping

from symquat.codegen.backends import python
from symquat.codegen.backends.interface import Backend, Package
from symquat.codegen.backends.jit import description, modules, printer
from symquat.codegen.backends.jit.routines import ROUTINES
from symquat.codegen.backends.python.modules import as_files, runtime_of
from symquat.codegen.backends.python.topics import by_topic
from symquat.codegen.compiled import Code
from symquat.codegen.program import Computation
from symquat.codegen.verify.call_graph import confirm_modules

_CACHED = '''\
def njit_cached(function: _Any = None, /, **options: _Any) -> _Any:
    """`numba.njit(cache=True)` for a function of yours that calls `rows`.

    Numba's own cache would keep the old kernels after the package is regenerated.
    """
    from . import _compiling

    if function is None:
        return lambda function: _compiling.njit_cached(function, options)
    return _compiling.njit_cached(function, options)
'''


def _stamped(text: str, digest: str) -> str:
    is_empty = text.endswith('"""\n')
    return text if is_empty else f'{text}\n\n_DIGEST = "{digest}"\n'


class Jit(Backend):
    name = description.NAME
    summary = "`jit` for the same compiled, `rows` for Numba loops"
    roles = description.ROLES
    requires = "numba"

    def printed(self, computation: Computation) -> Code:
        return printer.code_of(computation)

    def files(self, package: Package) -> dict[str, str]:
        texts = {
            **by_topic("_loops", package, modules.loops_module),
            **by_topic("rows", package, modules.rows_module),
            "_jit_special": ROUTINES.module_text(package.routines(self.name)),
            **runtime_of(__name__),
        }
        public = modules.public_module(package)
        # What ties Numba's cache to this source: see runtime/_compiling.py.
        everything = {**texts, **runtime_of(python.__name__), "jit": public}
        digest = hashlib.sha256(repr(sorted(everything.items())).encode()).hexdigest()[:16]
        return as_files(
            {name: _stamped(x, digest) for name, x in (texts | {"jit": public}).items()}
        )

    def exports(self, package: Package) -> list[str]:
        return [_CACHED]

    def confirm_files(self, files: Mapping[str, str], package: Package) -> None:
        ROUTINES.check_module(re.sub(r'\n\n_DIGEST = "\w+"\n\Z', "", files["_jit_special.py"]))
        confirm_modules(files, description.MODULES, self.name, package.kernels)
