"""A long module as one file for each topic, under a module of its name that imports them all."""

from __future__ import annotations

import keyword
import re
from collections.abc import Callable
from pathlib import PurePath

from symquat.codegen.backends.interface import Package
from symquat.codegen.backends.python.layout import INDENT, joined
from symquat.codegen.backends.python.modules import ALLOWED, Module
from symquat.codegen.verify.call_graph import names_offered, topic_folder
from symquat.declare.kernels import Kernel

_LONG = 1000  # lines


def topic_of(kernel: Kernel) -> str:
    """The name of its derivation file, as far as a module can have that on any system."""
    kernel = kernel.finish or kernel  # a reduction must be in the module of what it calls
    stem = PurePath(kernel.place.file).stem if kernel.place else ""
    word = re.sub("[^a-z0-9]+", "_", stem.lower()).strip("_")
    return word if word.isidentifier() and not keyword.iskeyword(word) else f"topic_{word}"


def by_topic(name: str, package: Package, write: Callable[[Package], Module]) -> dict[str, str]:
    """The text of each module, by its path without `.py`. `write` gives that of some kernels."""
    whole = write(package)
    topics = sorted({kernel.topic for kernel in package.kernels})
    if len(topics) < 2 or sum(text.count("\n") for text in whole.definitions) < _LONG:
        return {name: whole.text()}
    folder = topic_folder(name)
    texts = {f"{folder}/__init__": Module(f"The parts of `{name}`, by derivation file.").text()}
    imports: list[str] = []
    public: list[str] = []
    for topic in topics:
        kernels = [kernel for kernel in package.kernels if kernel.topic == topic]
        part = write(Package(package.name, kernels))
        if not part.definitions:
            continue
        part.doc = f"The part of `{name}` that comes from `{topic}`."
        texts[f"{folder}/{topic}"] = part.text(depth=2)
        names = sorted(names_offered(texts[f"{folder}/{topic}"]))
        listed = (f"{INDENT}{x}{f' as {x}' * x.startswith('_')}," for x in names)
        imports += [f"from .{folder}.{topic} import (", *listed, ")"]
        public += (x for x in names if not x.startswith("_"))
    exports = ["", "__all__ = [", *(f'{INDENT}"{x}",' for x in sorted(public)), "]"]
    return texts | {name: ALLOWED + Module(whole.doc).text() + joined([""], imports, exports)}
