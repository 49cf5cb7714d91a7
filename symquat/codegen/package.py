"""Putting checked functions together as a package, and checking the package's own text."""

from __future__ import annotations

from collections.abc import Iterable

from symquat.codegen.backends import Package, enabled
from symquat.codegen.backends.python.common import common_files
from symquat.codegen.backends.python.topics import topic_of
from symquat.codegen.compiled import CompiledKernel, Variant
from symquat.codegen.signature import Signature
from symquat.declare.kernels import Kernel


def combine(kernel: Kernel, variants: Iterable[Variant]) -> CompiledKernel:
    return CompiledKernel(Signature.of(kernel), kernel.doc, tuple(variants), topic_of(kernel))


def assemble(kernels: Iterable[CompiledKernel], name: str = "kernels") -> dict[str, str]:
    """The files of the package, by relative path, for the back ends that the kernels have."""
    package = Package(name, sorted(kernels, key=lambda kernel: kernel.name))
    backends = enabled({backend for variant in package.variants() for backend in variant.code})
    files = common_files(package, backends)
    for backend in backends:
        files |= backend.files(package)
    for backend in backends:
        backend.confirm_files(files, package)
    return dict(sorted(files.items()))
