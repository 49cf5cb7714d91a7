"""Checking the text of a Python module: users' calls must reach the functions that were proved.

Each checked function must stand in its module as it was checked. All the rest of the module is then
run with mocks for those functions, for the runtime and for the package's other modules. A mock only
records its call, so a back end's trials can see where each argument goes. A module that is split by
topic must only import the names of its parts, and each part is checked as a module.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from types import SimpleNamespace
from typing import Any, TypeAlias

from symquat.codegen.compiled import CompiledKernel, Function, KernelFailure
from symquat.codegen.signature import Signature, Slot
from symquat.errors import SymquatError

Trial: TypeAlias = tuple[Any, Any]  # what the module does, and what it should do


@dataclass(frozen=True)
class Subject:
    """One variant, with the roles that it has functions for, and the names of a mocked module."""

    scope: Mapping[str, Any]
    signature: Signature
    choice: str | None
    roles: Collection[str]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(slot.name for slot in self.signature.inputs)

    @property
    def stem(self) -> str:
        return self.signature.stem(self.choice)

    @property
    def private(self) -> str:
        return self.signature.private(self.choice)

    @property
    def arguments(self) -> Any:
        """The names, gathered into structures."""
        return self.signature.parameters.tuples(iter(self.names))

    def given(self, outputs: Any) -> Any:
        """What the public function should make of the outputs of this recorded call."""
        layout = self.signature.result
        if layout is None:
            return outputs
        items = (_Recorded(outputs)[index] for index in range(layout.size))
        return layout.nested(items, lambda level, parts: (f"_results.{level.name}", tuple(parts)))

    def called(self, **keywords: Any) -> Any:
        """What the public function gives when each argument is its own name."""
        choice = () if self.choice is None else (self.choice,)
        return self.scope[self.signature.name](*choice, *self.arguments, **keywords)


@dataclass(frozen=True)
class ModuleDescription:
    """A module holds the functions of these roles, each under one of these decorators."""

    name: str
    trials: Callable[[Subject], Iterable[Trial]] = lambda subject: ()
    roles: Sequence[str] = ()
    decorators: Sequence[str] = ()


def confirm_modules(
    files: Mapping[str, str],
    modules: Sequence[ModuleDescription],
    backend: str,
    kernels: Sequence[CompiledKernel],
) -> None:
    """Raise SymquatError unless each module of a back end is as it is described."""
    for module in modules:
        folder, file = topic_folder(module.name), f"{module.name}.py"
        if f"{folder}/__init__.py" not in files:
            _confirm_file(files, file, module, backend, kernels)
            continue
        parts: dict[str, str] = {}
        for topic in sorted({kernel.topic for kernel in kernels}):
            own, path = [x for x in kernels if x.topic == topic], f"{folder}/{topic}.py"
            _confirm_file({path: "", **files}, path, module, backend, own)
            for name in names_offered(files.get(path, "")):
                if parts.setdefault(name, f"{folder}.{topic}") != f"{folder}.{topic}":
                    raise SymquatError(f"two kernels both need the name {name} in {file}")
        if sorted(_imported(files[file])) != sorted(parts.items()):
            raise KernelFailure(f"{file} does not import its parts as it should")


def topic_folder(module: str) -> str:
    """Where the parts of a module are, if it is split."""
    return f"_{module.lstrip('_')}_topics"


def names_offered(text: str) -> list[str]:
    """The functions that a module defines, and the other names that it gives them."""
    found = []
    for part in ast.parse(text).body:
        match part:
            case ast.FunctionDef(name) | ast.Assign([ast.Name(name)], ast.Name()):
                found.append(name)
    return found


def _imported(text: str) -> Iterator[tuple[str, str]]:
    """Each name that a module of imports binds, and where it takes that from."""
    for part in ast.parse(text).body:
        match part:
            case ast.ImportFrom(str(module), names, 1):
                yield from ((x.name, module * (x.asname in (None, x.name))) for x in names)
            case ast.Expr(ast.Constant()) | ast.Assign([ast.Name("_DIGEST")], ast.Constant()):
                pass
            case ast.Assign([ast.Name("__all__")], ast.List(items)) if all(
                isinstance(item, ast.Constant) for item in items
            ):
                pass
            case _:
                yield ast.unparse(part), ""


def _confirm_file(
    files: Mapping[str, str],
    file: str,
    module: ModuleDescription,
    backend: str,
    kernels: Sequence[CompiledKernel],
) -> None:
    every = [(k, v.choice, v.code[backend].functions) for k in kernels for v in k.variants]
    checked = [found[role] for *_, found in every for role in module.roles if role in found]
    try:
        scope = _loaded(file, files[file], checked, list(module.decorators))
        for kernel, choice, functions in every:
            trials = module.trials(Subject(scope, kernel.signature, choice, functions))
            if any(found != wanted for found, wanted in trials):
                raise KernelFailure(f"{file} does not call {kernel.name} as it should")
    except SymquatError:
        raise
    except Exception as error:
        raise KernelFailure(f"{file} does not run: {error!r}") from error


class _Recorded(tuple[Any, ...]):
    """A call that a mock has noted. An item of it stands for that output of the call."""

    def __getitem__(self, index: Any) -> Any:
        return "item", tuple(self), index


class Mock:
    """Stands for a module or a function. Calling it only records the call."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> Mock:
        return Mock(f"{self._path}.{name}")

    def __call__(self, *args: Any) -> Any:
        return _Recorded((self._path, args))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mock) and self._path == other._path

    def __hash__(self) -> int:
        return hash(self._path)


def _runner(kind: str) -> Any:
    def make(*parts: Any, **_: Any) -> SimpleNamespace:
        return SimpleNamespace(
            run=lambda args, out: (kind, parts, args, out),
            run_all=lambda args, out: _Recorded([(kind, parts, args, out)]),
        )

    return make


_RUNTIME = SimpleNamespace(
    Kernel=_runner("Kernel"),
    Scan=_runner("Scan"),
    choose=lambda kernel, argument, word, variants: variants[word],
    scan=Mock("scan"),
    Reduction=lambda term, finish: SimpleNamespace(run=lambda *call: (term.run(*call), finish)),
    reduce=Mock("reduce"),
    scan_fields=lambda *args: [_Recorded(args)],
    row=lambda function: function,
)


def _fields(kernel: str, name: str, value: Any, layout: Sequence[Any]) -> list[Any]:
    pairs = zip(layout, value, strict=True)
    return [y for f, x in pairs for y in ([x] if isinstance(f, str) else _fields("", "", x, f[1]))]


_MODULES = {"_support": _RUNTIME, "_structures": SimpleNamespace(fields=_fields, flat=lambda x: x)}


def _loaded(
    file: str, text: str, checked: Sequence[Function], decorators: list[str]
) -> dict[str, Any]:
    scope: dict[str, Any] = {}
    sources = {function.name: function.source for function in checked}
    lines, rest, seen = text.split("\n"), [], set()
    used: set[str] = set()
    for part in ast.parse(text).body:
        if isinstance(part, ast.FunctionDef):
            if part.name in seen:
                raise SymquatError(f"two kernels both need the name {part.name} in {file}")
            seen.add(part.name)
        if isinstance(part, ast.FunctionDef) and part.name in sources:
            is_same = _without_docstring(part, lines) == sources[part.name]
            allowed = [[decorator] for decorator in decorators] or [[]]
            if not is_same or list(map(ast.unparse, part.decorator_list)) not in allowed:
                raise KernelFailure(f"{file} does not hold {part.name} as it was checked")
            scope[part.name] = Mock(part.name)
            owners = (x.value for x in ast.walk(part) if isinstance(x, ast.Attribute))
            own = {parameter.arg for parameter in part.args.args}
            used |= {owner.id for owner in owners if isinstance(owner, ast.Name)} - own
        elif isinstance(part, ast.Import) or (isinstance(part, ast.ImportFrom) and part.level):
            for name in (alias.asname or alias.name for alias in part.names):
                scope[name] = _MODULES.get(name, Mock(name))
        else:
            rest.append(part)
    if missing := sorted(used - scope.keys()):
        raise KernelFailure(f"{file} does not import {missing[0]}")
    exec(compile(ast.Module(rest, []), file, "exec"), scope)
    for name in sources:
        if scope.get(name) != Mock(name):
            raise KernelFailure(f"{file} does not hold {name} as it was checked")
    return scope


def _without_docstring(function: ast.FunctionDef, lines: Sequence[str]) -> str:
    first = function.body[0]
    kept = list(lines[function.lineno - 1 : function.end_lineno])
    start, end = first.lineno - function.lineno, (first.end_lineno or 0) - function.lineno
    if ast.get_docstring(function) is not None and function.body[1].lineno > end + function.lineno:
        del kept[start : end + 1]
    return "\n".join(kept) + "\n"


def shapes_of(slots: Sequence[Slot]) -> Any:
    return tuple((slot.name, slot.shape) for slot in slots)


def default_trials(subject: Subject) -> Iterator[Trial]:
    """The public function has the kernel's default values."""
    signature = subject.signature
    if subject.private != signature.name:
        defaults = tuple(slot.default for slot in signature.inputs if slot.default is not None)
        yield subject.scope[signature.name].__defaults__ or (), defaults


def array_trials(subject: Subject, workers: Sequence[str]) -> Iterator[Trial]:
    """The public function hands its arguments to the runtime, along with these functions."""
    signature = subject.signature
    yield from default_trials(subject)
    shapes = shapes_of(signature.inputs), shapes_of(signature.outputs)
    parts = (signature.name, *shapes, *map(Mock, workers))
    run: Any = ("Scan" if signature.scan else "Kernel", parts, subject.names, "room")
    if signature.finish:
        run = run, subject.scope[signature.finish.name]
        run = (f"_results.{signature.finish.record}", run) if signature.finish.record else run
    found = subject.called(**{signature.out: "room"})
    if signature.result:
        yield found, subject.given((run,))
    else:
        yield found, (f"_results.{signature.record}", (run,)) if signature.record else run


class _Table(dict[Any, Any]):
    """An array, by index."""

    def __len__(self) -> int:
        return 2  # steps


def scan_trial(subject: Subject, loop: str, home: str) -> Trial:
    """Two steps of a scan, each of which must start from the result of the one before.

    `home` is the name under which the module imports the one that has the step.
    """
    signature = subject.signature
    shapes = [slot.shape for slot in signature.inputs[: signature.states]]
    fields = range(len(shapes))

    def filled(label: Any, k: int, index: tuple[int, ...] = ()) -> Any:
        if len(index) == len(shapes[k]):
            return label, k, index or (0,)
        return [filled(label, k, (*index, i)) for i in range(shapes[k][len(index)])]

    def places(k: int) -> list[tuple[int, ...]]:
        return list(product(*map(range, shapes[k] or (1,))))

    def tables(label: Any) -> list[_Table]:
        return [_Table({p if p[1:] else p[0]: (label, k, p) for p in places(k)}) for k in fields]

    def take_step(*values: Any) -> Any:
        label = tuple(_Table(x) if isinstance(x, _Table) else x for x in values)
        return [filled(label, k) for k in fields] if signature.record else filled(label, 0)

    setattr(subject.scope[home], subject.private, take_step)
    drivers = [[(slot.name, 0), (slot.name, 1)] for slot in signature.inputs[len(shapes) :]]
    label: Any = "start"
    state, states, wanted = tables(label), [_Table() for _ in fields], [_Table() for _ in fields]
    subject.scope[loop](*state, *drivers, *states)
    for i in range(2):
        before = (x if shape else x[0] for x, shape in zip(tables(label), shapes, strict=True))
        label = (*before, *(driver[i] for driver in drivers))
        for k in fields:
            wanted[k] |= {(i, *place): (label, k, place) for place in places(k)}
    return (state, states), (tables(label), wanted)
