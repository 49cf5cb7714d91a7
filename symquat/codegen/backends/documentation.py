"""What the documentation of a generated function says, in whichever language it is."""

from __future__ import annotations

import re

from symquat.codegen.accuracy import DOUBLE
from symquat.codegen.compiled import CompiledKernel


def description(kernel: CompiledKernel) -> list[str]:
    """The author's paragraphs, with links to claims as plain names."""
    prose = re.sub(r"\[\[([\w.]+)\]\]", r"`\1`", kernel.doc) or f"The kernel {kernel.name}."
    return prose.split("\n\n")


def facts(kernel: CompiledKernel, format_: str = DOUBLE) -> str:
    """The closing paragraph: what the generator found out, of the code for one format."""
    found = [f"Defined where {'; '.join(kernel.domain)}."] * bool(kernel.domain)
    found += (note for note in kernel.notes if note.startswith("The singularity"))
    found += (accuracy.summary for accuracy in kernel.accuracy if accuracy.format == format_)
    finish = kernel.signature.finish
    each = (
        f" a term, and then those of `{finish.name}`"
        if finish
        else " a step" * kernel.signature.scan
    )
    found.append(f"Operations: {kernel.operations}{each}.")
    return " ".join(found)
