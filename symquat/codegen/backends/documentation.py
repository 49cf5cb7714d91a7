"""What the documentation of a generated function says, in whichever language it is."""

from __future__ import annotations

import re

from symquat.codegen.accuracy import DOUBLE
from symquat.codegen.compiled import CompiledKernel


def description(kernel: CompiledKernel) -> list[str]:
    """The author's paragraphs, with links to claims as plain names."""
    prose = re.sub(r"\[\[([\w.]+)\]\]", r"`\1`", kernel.doc) or f"The kernel {kernel.name}."
    return prose.split("\n\n")


def errors(kernel: CompiledKernel, format_: str) -> list[str]:
    """What the search for lost digits found in the code for this format, if there is any."""
    return [found.summary for found in kernel.accuracy if found.format == format_]


def facts(kernel: CompiledKernel) -> str:
    """The closing paragraph: what the generator found out."""
    found = [f"Defined where {'; '.join(kernel.domain)}."] * bool(kernel.domain)
    found += (note for note in kernel.notes if note.startswith("The singularity"))
    found += errors(kernel, DOUBLE)
    finish = kernel.signature.finish
    each = (
        f" a term, and then those of `{finish.name}`"
        if finish
        else " a step" * kernel.signature.scan
    )
    found.append(f"Operations: {kernel.operations}{each}.")
    return " ".join(found)
