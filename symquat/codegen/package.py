"""Putting checked functions together as a package, and checking the package's own text."""

from __future__ import annotations

from collections.abc import Iterable

from symquat.codegen.backends import Package, enabled
from symquat.codegen.backends.python.common import common_files
from symquat.codegen.backends.python.topics import topic_of
from symquat.codegen.compiled import CompiledKernel, Variant
from symquat.codegen.signature import Signature
from symquat.declare.kernels import Kernel
from symquat.errors import SymquatError


def combine(kernel: Kernel, variants: Iterable[Variant]) -> CompiledKernel:
    return CompiledKernel(
        Signature.of(kernel), kernel.doc, tuple(variants), topic_of(kernel.finish or kernel)
    )


def assemble(kernels: Iterable[CompiledKernel], name: str = "kernels") -> dict[str, str]:
    """The files of the package, by relative path, for the back ends that the kernels have."""
    # A reduction comes after the kernel that finishes it.
    package = Package(name, sorted(kernels, key=lambda k: (bool(k.signature.finish), k.name)))
    signatures = [kernel.signature for kernel in package.kernels]
    for signature in signatures:
        if signature.finish and signature.finish not in signatures:
            raise SymquatError(
                f"the kernel {signature.name} is finished by {signature.finish.name}, which is not "
                "a kernel of this package: declare one of your own that calls it"
            )
    backends = enabled({backend for variant in package.variants() for backend in variant.code})
    files = common_files(package, backends)
    for backend in backends:
        files |= backend.files(package)
    for backend in backends:
        backend.confirm_files(files, package)
    return dict(sorted(files.items()))
