"""From kernels to source text that has been read back and proved equal to their definitions.

Nothing here writes a file.
"""

from symquat.codegen.compiled import CompiledKernel, KernelFailure, Variant
from symquat.codegen.package import assemble, combine
from symquat.codegen.pipeline import compile_kernel

__all__ = ["CompiledKernel", "KernelFailure", "Variant", "assemble", "combine", "compile_kernel"]
