"""Which test items a project has, and where they appear."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from symquat.declare.claims import Claim
from symquat.declare.kernels import Kernel
from symquat.errors import SymquatError
from symquat.project import read_config
from symquat.project.files import shown_error
from symquat.pytest_plugin.checks import BACKENDS, Checks


def activate(config: pytest.Config, file: Path) -> None:
    if pytest.version_tuple < (8,):
        raise pytest.UsageError("symquat's tests need pytest 8 or later; or pass -p no:symquat")
    try:
        checks = Checks(read_config(file))
    except SymquatError as error:
        raise pytest.UsageError(shown_error(error)) from None
    config.add_cleanup(checks.close)
    config.addinivalue_line("markers", "symquat: a claim, a kernel or the generated files")
    config.pluginmanager.register(_Hooks(checks), "symquat-project")
    # The project's own tests import the generated package without installing it.
    sys.path.insert(0, str(checks.config.package.parent))
    named = config.args_source is pytest.Config.ArgsSource.ARGS
    if not named and config.invocation_params.dir.resolve() == checks.config.root:
        given = [Path(argument).resolve() for argument in config.args]
        own = (checks.config.derivations, checks.config.file)
        config.args += [str(x) for x in own if not any(map(x.is_relative_to, given))]


class _Hooks:
    def __init__(self, checks: Checks) -> None:
        self.checks = checks

    def _is_derivation(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.checks.config.derivations)

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path: Path, parent: pytest.Collector) -> pytest.Dir | None:
        # As a package, pytest would import the folder's __init__.py by its own rules.
        return pytest.Dir.from_parent(parent, path=path) if self._is_derivation(path) else None

    @pytest.hookimpl(wrapper=True)
    def pytest_collect_file(
        self, file_path: Path, parent: pytest.Collector
    ) -> Generator[None, Sequence[pytest.Collector], Sequence[pytest.Collector]]:
        others = yield
        if file_path.suffix == ".py" and self._is_derivation(file_path):
            return [Derivations.from_parent(parent, path=file_path, checks=self.checks)]
        if file_path.resolve() == self.checks.config.file:
            return [*others, Generated.from_parent(parent, path=file_path, checks=self.checks)]
        return others


class Check(pytest.Item):
    def __init__(self, *, run: Callable[[], None], line: int | None = 1, **options: Any) -> None:
        super().__init__(**options)
        self.run, self.line = run, line
        self.add_marker("symquat")

    def runtest(self) -> None:
        self.run()

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        if isinstance(excinfo.value, SymquatError):
            return shown_error(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, (self.line or 1) - 1, self.name


class _File(pytest.File):
    def __init__(self, *, checks: Checks, **options: Any) -> None:
        super().__init__(**options)
        self.checks = checks


class Derivations(_File):
    def collect(self) -> Iterator[Check]:
        try:
            declarations = self.checks.declared_in(self.path)
        except SymquatError as error:
            raise self.CollectError(shown_error(error)) from None
        for found in declarations:
            item = partial(Check.from_parent, self, line=found.place.line)
            if isinstance(found, Claim):
                yield item(name=found.name, run=partial(self.checks.claim, found))
            elif isinstance(found, Kernel):
                for backend in BACKENDS:
                    for choice in found.choices or (None,):
                        case = backend if choice is None else f"{backend}-{choice}"
                        run = partial(self.checks.kernel, found, backend, choice)
                        yield item(name=f"{found.name}[{case}]", run=run)


class Generated(_File):
    def collect(self) -> Iterator[Check]:
        yield Check.from_parent(self, name="kernels_are_fresh", run=self.checks.fresh_kernels)
        yield Check.from_parent(self, name="docs_are_fresh", run=self.checks.fresh_docs)
