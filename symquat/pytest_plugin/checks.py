"""What the test items check. A failure is a `SymquatError`. Only the cache is written to."""

from __future__ import annotations

import importlib
import os
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pytest

from symquat import codegen, docs
from symquat.cli.report import describe
from symquat.codegen.backends import Backend, enabled
from symquat.codegen.backends.python.structures import leaves_of, on_leaves
from symquat.codegen.backends.python.wrappers import one_term
from symquat.codegen.signature import Signature
from symquat.codegen.verify.comparison import compare
from symquat.declare.claims import Claim
from symquat.declare.declarations import Declaration
from symquat.declare.kernels import Kernel
from symquat.errors import Place, SymquatError
from symquat.project import Config, load
from symquat.project.files import shown
from symquat.project.outcomes import KernelOutcome, Outcome
from symquat.project.output import Output
from symquat.project.stages import Stages

BACKENDS = [backend.name for backend in enabled() if backend.importable]
_MOST_DIFF_LINES = 20


def _unobserved(*_: object) -> None:
    pass


def _all_hold(outcomes: Sequence[Outcome]) -> None:
    if lines := [line for outcome in outcomes if not outcome.holds for line in describe(outcome)]:
        raise SymquatError("\n".join(lines))


def _unchanged(output: Output) -> None:
    lines = [
        line
        for change in output.changes()
        for line in (f"{change.state}: {shown(change.path)}", *change.diff()[:_MOST_DIFF_LINES])
    ]
    if lines:
        raise SymquatError("\n".join(["out of date; run `symquat build`", *lines]))


def _one_step(scan: Callable[..., Any], backend: Backend, signature: Signature, *row: Any) -> Any:
    count, is_lone = signature.states, signature.result is None
    if not backend.takes_arrays:
        after = scan(*row[:count], *([x] for x in row[count:]))[0]
        return after if is_lone else _leaves(signature, after)
    states = leaves_of(
        scan(*row[:count], *(x[:, np.newaxis] for x in row[count:])), signature.result
    )
    return states[0][:, 0] if is_lone else _leaves(signature, [x[:, 0] for x in states], True)


def _leaves(signature: Signature, result: Any, is_flat: bool = False) -> Any:
    values = result if is_flat else leaves_of(result, signature.result)
    return values if len(values) > 1 else values[0]


def _flat(function: Callable[..., Any], signature: Signature, *row: Any) -> Any:
    return _leaves(signature, function(*row))


class Checks:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._broken = False
        self._outcomes: dict[Kernel, KernelOutcome] = {}

    @cached_property
    def _stages(self) -> Stages:
        return Stages(load(self.config))

    def close(self) -> None:
        if "_stages" in vars(self):
            self._stages.close()
            self._stages.project.importer.close()

    def declared_in(self, path: Path) -> Sequence[Declaration]:
        """A project that does not load is reported once, not for each of its files."""
        if self._broken:
            return ()
        self._broken = True
        files = self._stages.project.files
        self._broken = False
        return [x for file in files if file.path.samefile(path) for x in file.declarations]

    def claim(self, claim: Claim) -> None:
        _all_hold(self._stages.verify([claim], _unobserved))

    def kernel(self, kernel: Kernel, name: str, choice: str | None) -> None:
        backend = codegen.BACKENDS[name]
        if backend.requires and find_spec(backend.requires) is None:
            pytest.skip(f"the {name} back end needs symquat[{name}]")
        package = self.config.package
        if not (package / f"{name}.py").is_file():
            raise SymquatError(f"{shown(package)} is not generated yet; run `symquat build`")
        module = importlib.import_module(f"{package.name}.{name}")
        if Path(str(module.__file__)).resolve().parent != package:
            raise SymquatError(f"{package.name} is hidden by another package, at {module.__file__}")
        if not hasattr(module, kernel.name):
            raise SymquatError(f"{kernel.name} is not generated yet; run `symquat build`")
        function = partial(getattr(module, kernel.name), *([] if choice is None else [choice]))
        signature = Signature.of(kernel)
        function = partial(on_leaves(function, signature))
        if kernel.finish:  # which is tested as the kernel that it is
            public = getattr(module, kernel.name)
            function = partial(one_term(public, signature, choice, backend.takes_arrays))
        if kernel.scan:
            function = partial(_one_step, function, backend, signature)
        elif signature.result:
            function = partial(_flat, function, signature)
        outcome = self._compiled(kernel)
        _all_hold([outcome])
        variants = self._stages.kernels[kernel.name].variants
        found = next(variant.accuracy[0] for variant in variants if variant.choice == choice)
        if outcome.warnings and found.is_poor:
            with warnings.catch_warnings():
                warnings.simplefilter("always")  # a project's filters must not make it a failure
                text, place = f"{kernel.name}: {found.complaint}", kernel.place
                warnings.warn_explicit(text, RuntimeWarning, place.file, place.line or 0)
        compare(kernel.variants[choice], function, backend, found)

    def _compiled(self, kernel: Kernel) -> KernelOutcome:
        if kernel not in self._outcomes:
            (self._outcomes[kernel],) = self._stages.compile(_unobserved, kernel)
        return self._outcomes[kernel]

    @cached_property
    def _package(self) -> dict[str, str]:
        _all_hold(self._stages.compile(_unobserved))
        return self._stages.package()

    def fresh_kernels(self) -> None:
        _unchanged(Output(self.config.package, self._package))

    def fresh_docs(self) -> None:
        claims = list(self._stages.project.claims.values())
        if not claims and not self._stages.project.kernels:
            raise SymquatError(
                "no claims or kernels were found", Place(str(self.config.derivations))
            )
        if not claims:
            pytest.skip("a project without claims has no docs")
        _all_hold(self._stages.verify(claims, _unobserved))
        to_root = Path(os.path.relpath(self.config.root, self.config.docs)).as_posix()
        book = self._stages.book(self._package)
        _unchanged(Output(self.config.docs, docs.render_markdown(book, to_root)))
