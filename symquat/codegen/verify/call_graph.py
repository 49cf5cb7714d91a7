"""Checking the text of the package: users' calls must reach the functions that were proved.

Each checked function must stand in its module as it was checked. All the rest of a module is then
run with stand-ins for those functions and for the runtime, to see where each argument goes.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from types import SimpleNamespace
from typing import Any

from symquat.codegen.compiled import CompiledKernel, KernelFailure
from symquat.codegen.runtime._types import choose
from symquat.codegen.signature import Signature, Slot
from symquat.errors import SymquatError

_ROLES = {
    "scalar": ("scalar",),
    "rows": ("row",),
    "_columns": ("columns", "careful_columns"),
    "_loops": ("loop", "careful_loop"),
}
_DECORATORS = {"scalar": ["_support.guarded"], "rows": ["_support.row"]}


def confirm_package(texts: Mapping[str, str], kernels: Sequence[CompiledKernel]) -> None:
    """Raise KernelFailure unless every module is wired as the signatures say."""
    for module in (*_ROLES, "batch", "jit"):
        checked = [
            variant.functions[role]
            for kernel in kernels
            for variant in kernel.variants
            for role in _ROLES.get(module, ())
            if role in variant.functions
        ]
        try:
            scope = _loaded(module, texts[module], checked)
            for kernel in kernels:
                if any(found != wanted for found, wanted in _trials(module, scope, kernel)):
                    raise KernelFailure(f"{module}.py does not call {kernel.name} as it should")
        except SymquatError:
            raise
        except Exception as error:
            raise KernelFailure(f"{module}.py does not run: {error!r}") from error


class _Named:
    """Stands for a module or a function. Calling it only records the call."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> _Named:
        return _Named(f"{self._path}.{name}")

    def __call__(self, *args: Any) -> Any:
        return self._path, args

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Named) and self._path == other._path

    def __hash__(self) -> int:
        return hash(self._path)


def _runner(kind: str) -> Any:
    def make(*parts: Any, **_: Any) -> SimpleNamespace:
        return SimpleNamespace(
            run=lambda args, out: (kind, parts, args, out),
            run_all=lambda args, out: [(kind, parts, args, out)],
        )

    return make


def _loaded(module: str, text: str, checked: Sequence[str]) -> dict[str, Any]:
    support = SimpleNamespace(
        Kernel=_runner("Kernel"), Scan=_runner("Scan"), choose=choose, scan=_Named("scan")
    )
    scope: dict[str, Any] = {"_support": support}
    scope |= {name: _Named(name) for name in ("_columns", "_loops", "_results", "_rows", "_scalar")}
    sources = {source[len("def ") : source.index("(")]: source for source in checked}
    lines, rest, seen = text.split("\n"), [], set()
    for part in ast.parse(text).body:
        if isinstance(part, ast.FunctionDef):
            if part.name in seen:
                raise SymquatError(f"two kernels both need the name {part.name} in {module}.py")
            seen.add(part.name)
        if isinstance(part, ast.FunctionDef) and part.name in sources:
            decorators = list(map(ast.unparse, part.decorator_list))
            is_same = _without_docstring(part, lines) == sources[part.name]
            if not is_same or decorators != _DECORATORS.get(module, []):
                raise KernelFailure(f"{module}.py does not hold {part.name} as it was checked")
            scope[part.name] = _Named(part.name)
        elif not isinstance(part, ast.Import) and getattr(part, "level", 0) == 0:
            rest.append(part)
    exec(compile(ast.Module(rest, []), module, "exec"), scope)
    for name in sources:
        if scope.get(name) != _Named(name):
            raise KernelFailure(f"{module}.py does not hold {name} as it was checked")
    return scope


def _without_docstring(function: ast.FunctionDef, lines: Sequence[str]) -> str:
    first = function.body[0]
    kept = list(lines[function.lineno - 1 : function.end_lineno])
    start, end = first.lineno - function.lineno, (first.end_lineno or 0) - function.lineno
    if ast.get_docstring(function) is not None and function.body[1].lineno > end + function.lineno:
        del kept[start : end + 1]
    return "\n".join(kept) + "\n"


def _trials(module: str, scope: Mapping[str, Any], kernel: CompiledKernel) -> Iterator[Any]:
    """Pairs of what the module does and what it should do."""
    signature = kernel.signature
    names = tuple(slot.name for slot in signature.inputs)
    if module in ("scalar", "batch", "jit") and signature.private(None) != signature.name:
        defaults = tuple(slot.default for slot in signature.inputs if slot.default is not None)
        yield scope[signature.name].__defaults__ or (), defaults
    for variant in kernel.variants:
        stem, step = signature.stem(variant.choice), signature.private(variant.choice)
        args = names if variant.choice is None else (variant.choice, *names)
        if module == "scalar":
            wanted = ("scan", (_Named(step), *names)) if signature.scan else (step, names)
            yield scope[signature.name](*args), wanted
            yield scope["_SHAPES"][signature.name], _shapes(signature.inputs)
        elif module == "rows":
            yield scope[signature.row_name(variant.choice)], _Named(step)
        elif module == "_loops" and signature.scan:
            yield _scanned(scope[f"{stem}__scan"], scope, signature, step)
        elif module in ("batch", "jit"):
            home = "_columns" if module == "batch" else "_loops"
            paths = [f"{home}.{stem}__{r}" for r in _ROLES[home] if r in variant.functions]
            if signature.scan:
                paths = [f"_scalar.{step}" if module == "batch" else f"_loops.{stem}__scan"]
            shapes = _shapes(signature.inputs), _shapes(signature.outputs)
            parts = (signature.name, *shapes, *map(_Named, paths))
            run: Any = ("Scan" if signature.scan else "Kernel", parts, names, "room")
            found = scope[signature.name](*args, **{signature.out: "room"})
            yield found, (f"_results.{signature.record}", (run,)) if signature.record else run


def _shapes(slots: Sequence[Slot]) -> Any:
    return tuple((slot.name, slot.shape) for slot in slots)


class _Table(dict[Any, Any]):
    """An array, by index."""

    def __len__(self) -> int:
        return 2  # steps


def _scanned(loop: Any, scope: Mapping[str, Any], signature: Signature, step: str) -> Any:
    """Two steps of a scan, each of which must start from the result of the one before."""
    shape = signature.inputs[0].shape
    places = list(product(*map(range, shape or (1,))))

    def filled(label: Any, index: tuple[int, ...] = ()) -> Any:
        if len(index) == len(shape):
            return label, index or (0,)
        return [filled(label, (*index, i)) for i in range(shape[len(index)])]

    def table(label: Any) -> _Table:
        return _Table({place if len(place) > 1 else place[0]: (label, place) for place in places})

    def take_step(state: Any, *drivers: Any) -> Any:
        return filled((_Table(state) if shape else state, drivers))

    setattr(scope["_rows"], step, take_step)
    drivers = [[(slot.name, 0), (slot.name, 1)] for slot in signature.inputs[1:]]
    label: Any = "start"
    state, states, wanted = table(label), _Table(), _Table()
    loop(state, *drivers, states)
    for i in range(2):
        label = (table(label) if shape else table(label)[0], tuple(d[i] for d in drivers))
        wanted |= {(i, *place): (label, place) for place in places}
    return (state, states), (table(label), wanted)
