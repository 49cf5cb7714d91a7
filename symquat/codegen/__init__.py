"""From kernels to source text that has been read back and proved equal to their definitions.

    analyse ─► optimise ─► program ─► backends/<one each> ─► text ─► verify

`pipeline` takes one kernel along that line, and `package` puts the results together. `verify` knows
no back end: each describes its own text to it. Nothing here writes a file.
"""

from symquat.codegen.accuracy import Accuracy, beyond
from symquat.codegen.analyse.careful_forms import with_careful_forms
from symquat.codegen.backends import BACKENDS
from symquat.codegen.compiled import CompiledKernel, KernelFailure, Variant
from symquat.codegen.package import assemble, combine
from symquat.codegen.pipeline import compile_kernel, compile_variant
from symquat.codegen.signature import Signature

__all__ = [
    "BACKENDS",
    "Accuracy",
    "CompiledKernel",
    "KernelFailure",
    "Signature",
    "Variant",
    "assemble",
    "beyond",
    "combine",
    "compile_kernel",
    "compile_variant",
    "with_careful_forms",
]
