"""A declared function means what its names held where it was declared, whenever it runs.

Python looks a name up when the body runs, and bodies run late, so that one claim can be picked out
and a slow one stopped. So a declaration takes a snapshot. From the function it follows globals,
closures, defaults, items and attributes, through the user's functions, classes and modules, and
notes the state of each place that it meets. For the time of a call, the places that have changed
since are set back. Nothing is copied, so every object stays itself.

A name with no value yet, such as a helper further down, joins the snapshot at the first call. It is
refused if the code around it can bind it twice. The inner state of installed libraries, and the
world outside the process, are not followed.
"""

from __future__ import annotations

import builtins
import gc
import inspect
import io
import sys
import sysconfig
from argparse import Namespace
from collections import ChainMap, UserDict, UserList
from collections.abc import Callable, Iterator, MappingView
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial, partialmethod, update_wrapper
from numbers import Number
from types import (
    BuiltinMethodType,
    CodeType,
    FrameType,
    FunctionType,
    GeneratorType,
    MappingProxyType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

from symquat.declare import bytecode, places
from symquat.declare.places import ABSENT, Store
from symquat.errors import TermError
from symquat.terms.term import Term

_RECORDS = (SimpleNamespace, Namespace, UserDict, UserList, ChainMap)
_HOLDERS: dict[type, tuple[str, ...]] = {
    MethodType: ("__func__", "__self__"),
    partial: ("func", "args", "keywords"),
    partialmethod: ("func", "args", "keywords"),
    property: ("fget",),
    cached_property: ("func",),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
}
_CACHED = type(cache(len))


@cache
def _is_library(module: str, file: str | None) -> bool:
    if module.partition(".")[0] == "symquat":
        return True
    if file is None:
        return module.partition(".")[0] in sys.stdlib_module_names
    installed = "site-packages" in file or "dist-packages" in file
    return not module.startswith("_symquat_") and (
        installed or file.startswith(sysconfig.get_path("stdlib"))
    )


def _is_users(namespace: dict[str, Any]) -> bool:
    return not _is_library(str(namespace.get("__name__")), namespace.get("__file__"))


def _is_users_class(owner: type) -> bool:
    if owner.__module__ == "builtins":  # also the home of a class made by a bare `exec`
        return bool(owner.__flags__ & 1 << 9) and not hasattr(builtins, owner.__name__)
    return _is_users(getattr(sys.modules.get(owner.__module__), "__dict__", {}))


def _lent_to(value: Any) -> list[Any]:
    """What a library's object may hold of the user's: functions, or the dict that it views."""
    if isinstance(value, MappingView | MappingProxyType):
        return gc.get_referents(value)
    if type(value).__module__.partition(".")[0] in ("builtins", "symquat"):
        return []
    if type(value).__name__ == "ndarray":
        return list(value.flat) if value.dtype == object else []
    held = (*gc.get_referents(value), *getattr(value, "__dict__", {}).values())
    return [item for item in held if type(item) in (FunctionType, _CACHED, *_HOLDERS)]


def _frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def _frame_around(code: CodeType) -> Iterator[FrameType]:
    """The running functions in whose text this code stands, innermost first."""
    for frame in _frames():
        outer = frame.f_code
        is_near = outer.co_filename == code.co_filename and outer.co_name != "<module>"
        if is_near and outer is not code and any(x is code for x in bytecode.nested(outer)):
            yield frame


@dataclass
class _Unbound:
    """A name that has no value yet, and the running code that is to give it one."""

    store: Store
    binder: CodeType | None


@dataclass
class _Snapshot:
    own: dict[str, Any]  # the declaration's module, which is followed wherever it is installed
    states: list[tuple[Store, Any]] = field(default_factory=list)
    unbound: list[_Unbound] = field(default_factory=list)
    caches: list[Any] = field(default_factory=list)
    refusal: str = ""
    _seen: dict[object, object] = field(default_factory=dict)  # holds each, to keep its id its own
    _waiting: list[tuple[str, Any]] = field(default_factory=list)
    _perhaps: list[tuple[str, Any]] = field(default_factory=list)  # not known to be used
    # Code that was running, and had more to define: modules, and functions with their variables.
    _modules: dict[int, CodeType] = field(default_factory=dict)
    _locals: list[tuple[CodeType, dict[str, Any]]] = field(default_factory=list)

    def follow(self, name: str, value: object) -> None:
        self._waiting.append((name, value))
        self._drain()
        refusal, unbound = self.refusal, len(self.unbound)
        while self._perhaps:
            self._waiting, self._perhaps = self._perhaps, []
            self._drain()
        self.refusal = refusal
        for late in self.unbound[unbound:]:
            late.binder = None

    def settle(self) -> None:
        """Take in the names that have been given a value since."""
        for late in [late for late in self.unbound if late.store.read() is not ABSENT]:
            name = late.store.name
            self._check_bound_once(name, late.binder)
            self.unbound.remove(late)
            self.states.append((late.store, late.store.read()))
            self.follow(name, late.store.read())

    def _check_bound_once(self, name: str, binder: CodeType | None) -> None:
        if binder is not None and bytecode.may_bind_twice(binder, name):
            self.refusal = (
                f"'{name}' has no value yet where this is declared, and more than one further "
                "down; give it its value first"
            )

    def _drain(self) -> None:
        while self._waiting:
            name, value = self._waiting.pop()
            is_atom = isinstance(value, str | Number | None) and not _is_users_class(type(value))
            if not is_atom and self._is_new(id(value), value):
                self._visit(name, value)

    def _is_new(self, key: object, value: object) -> bool:
        is_new = key not in self._seen
        self._seen[key] = value
        return is_new

    def _note(self, store: Store) -> Any:
        self.states.append((store, store.read()))
        return self.states[-1][1]

    def _visit(self, name: str, value: Any) -> None:
        below: list[Any] = [getattr(value, part) for part in _HOLDERS.get(type(value), ())]
        if isinstance(value, FunctionType):
            if value.__globals__ is self.own or _is_users(value.__globals__):
                self._function(value)
                below += [value.__defaults__, value.__kwdefaults__, vars(value)]
            else:
                below += [vars(value).get("__wrapped__"), vars(value).get("registry")]
        elif isinstance(value, ModuleType):
            if _is_users(vars(value)):
                self._namespace(vars(value), tuple(vars(value)))
        elif isinstance(value, type):
            if _is_users_class(value):
                below += [*self._note(places.class_attributes(name, value)), *value.__bases__]
                below.append(type(value))
        elif isinstance(value, _CACHED):
            self.caches.append(value)
            below.append(value.__wrapped__)
        elif isinstance(value, BuiltinMethodType | MethodWrapperType):
            below.append(value.__self__)
        else:
            below += self._data(name, value)
        self._waiting += ((name, item) for item in below)

    def _data(self, name: str, value: Any) -> Iterator[Any]:
        store = places.contents(name, value)
        if store is not None:
            items = self._note(store)
            yield from items if isinstance(items, list) else ()
        if isinstance(value, tuple | frozenset | MappingProxyType):
            yield from value.values() if isinstance(value, MappingProxyType) else value
        elif isinstance(value, Iterator) and not isinstance(value, io.IOBase):
            self.refusal = f"'{name}' is an iterator, which changes as it is read; use a list"
        if isinstance(value, _RECORDS) or _is_users_class(type(value)):
            yield from (type(value), getattr(value, "__dict__", None))
            yield from map(self._note, places.slots(name, value))
            return
        if store is None and hasattr(type(value), "__setitem__") and not isinstance(value, Term):
            self._note(places.opaque(name, value))
        self._perhaps += ((name, item) for item in _lent_to(value))

    def _function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        names = bytecode.globals_read(code)
        for name in names:
            self.global_name(name, namespace)
            self._attributes(namespace.get(name), code)
        by_name = {"modules", "import_module"}.intersection(code.co_names)
        if by_name or not {"globals", "eval", "exec"}.isdisjoint(names):
            self._namespace(namespace, tuple(namespace))
        if imported := bytecode.names_near_imports(code):
            loaded = list(sys.modules.items())
            self._perhaps += (x for x in loaded if x[0].rpartition(".")[2] in imported)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            if not self._is_new(id(cell), cell):
                continue
            store = places.closure_name(name, cell)
            value = self._local(code, name, store.read())
            if value is not ABSENT:
                self.states.append((store, value))
                self._waiting.append((name, value))
                self._attributes(value, code)
                continue
            frame = next((x for x in _frame_around(code) if name in x.f_code.co_cellvars), None)
            self.unbound.append(_Unbound(store, frame and frame.f_code))
            if frame is not None:
                self._prepare_for_helpers(frame)

    def _attributes(self, value: object, code: CodeType) -> None:
        """Of a library's module or object, only the attributes that the code names are noted."""
        held = getattr(value, "__dict__", None)
        home = value.__name__ if isinstance(value, ModuleType) else type(value).__module__
        if type(held) is dict and home.partition(".")[0] not in ("symquat", "sys"):
            for name in (x for inner in bytecode.nested(code) for x in inner.co_names):
                if name in held and self._is_new((id(held), name), held):
                    self._note(places.global_name(name, held))
                    self._perhaps.append((name, held[name]))

    def _local(self, code: CodeType, name: str, now: Any) -> Any:
        """What a variable of a helper further down held when the declaration was made."""
        for outer, held in self._locals:
            if name in outer.co_cellvars and any(x is code for x in bytecode.nested(outer)):
                if name in held:
                    return held[name]
                if now is not ABSENT:
                    self._check_bound_once(name, outer)
        return now

    def global_name(self, name: str, namespace: dict[str, Any]) -> None:
        store = places.global_name(name, namespace)
        if name in namespace:
            self._waiting.append((name, namespace[name]))
        if not self._is_new((id(namespace), name), namespace):
            return
        if name in namespace:
            self._note(store)
            self._check_bound_once(name, self._modules.get(id(namespace)))
            return
        running = (x for x in _frames() if x.f_globals is namespace)
        frame = next((x for x in running if x.f_code.co_name == "<module>"), None)
        defined = (getattr(x, "co_name", "") for x in (frame.f_code.co_consts if frame else ()))
        if hasattr(builtins, name) and name not in defined:
            self._note(store)
        elif not name.startswith("_symquat_"):  # the built-ins that keep numbers exact
            self.unbound.append(_Unbound(store, frame and frame.f_code))
            self._namespace(namespace, ())
            if frame is not None:
                self._prepare_for_helpers(frame)

    def _prepare_for_helpers(self, frame: FrameType) -> None:
        """Note all that a function which the frame has yet to define could read."""
        code = frame.f_code
        if self._is_new(("frame", id(code)), code):
            held = {x: frame.f_locals[x] for x in code.co_cellvars if x in frame.f_locals}
            self._locals.append((code, held))
            if code.co_name == "<module>":
                self._modules[id(frame.f_globals)] = code
            self._perhaps += held.items()
            functions = (x for x in code.co_consts if isinstance(x, CodeType))
            read = {name for inner in functions for name in bytecode.globals_read(inner)}
            self._namespace(frame.f_globals, tuple(read))

    def _namespace(self, namespace: dict[str, Any], followed: tuple[str, ...]) -> None:
        """Note what every name is bound to, and follow some of them."""
        for name, value in list(namespace.items()):
            if not name.startswith("__"):
                if self._is_new((id(namespace), name), namespace):
                    self._note(places.global_name(name, namespace))
                if name in followed:
                    self._perhaps.append((name, value))


_set_back: list[tuple[Store, Any]] = []  # by the calls in progress, each with its present state


@contextmanager
def _holding(states: list[tuple[Store, Any]]) -> Iterator[list[str]]:
    """Put the places in these states for the block. Gives the names of those that were not."""
    start = len(_set_back)
    try:
        for store, state in states:
            now = store.read()
            if not store.same(now, state):
                store.write(state)
                _set_back.append((store, now))
        yield [store.name for store, _ in _set_back[start:]]
    finally:
        while len(_set_back) > start:
            store, now = _set_back.pop()
            store.write(now)


class Pinned:
    """A function that runs as it would have where this was made."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function, updated=())
        self._function = function
        self._inner = inner = inspect.unwrap(function)
        self._snapshot = _Snapshot(getattr(inner, "__globals__", {}))
        self._scope: dict[str, Any] = {}
        for text in getattr(inner, "__annotations__", {}).values():
            if isinstance(text, str) and isinstance(inner, FunctionType):
                self._note_annotation(text, inner)
        self._snapshot.follow(getattr(inner, "__name__", "it"), (function, *self._scope.values()))

    def _note_annotation(self, text: str, function: FunctionType) -> None:
        """Under `from __future__ import annotations` it is text, with no closure of its own."""
        code = function.__code__
        around = [x.f_locals for x in _frame_around(code)] if "." in code.co_qualname else []
        cells = map(places.cell_value, function.__closure__ or ())
        closure = zip(code.co_freevars, cells, strict=True)
        scope = ChainMap({name: x for name, x in closure if x is not ABSENT}, *around)
        with suppress(SyntaxError):  # reported when the annotation is asked for
            for name in bytecode.globals_read(_compiled(text)):
                if name in scope:
                    self._scope[name] = scope[name]
                else:
                    self._snapshot.global_name(name, function.__globals__)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        with self._as_declared():
            result = self._function(*args, **keywords)
            return list(result) if isinstance(result, GeneratorType) else result

    def annotation(self, name: str) -> Any:
        """The annotation of a parameter, or of "return"; None if there is none."""
        found = getattr(self._inner, "__annotations__", {}).get(name)
        if not isinstance(found, str):
            return found
        with self._as_declared():
            return eval(_compiled(found), self._snapshot.own, dict(self._scope))

    @contextmanager
    def _as_declared(self) -> Iterator[None]:
        snapshot = self._snapshot
        if snapshot.unbound:
            with _holding(_set_back[::-1]):  # in the present, not in a caller's past
                snapshot.settle()
        if snapshot.refusal:
            raise TermError(snapshot.refusal)
        with _holding(snapshot.states) as changed, ExitStack() as leaving:
            for cached in snapshot.caches if changed else ():  # computed from other values
                cached.cache_clear()
                leaving.callback(cached.cache_clear)
            try:
                yield
            except (LookupError, AttributeError) as error:
                if not changed:
                    raise
                names = ", ".join(dict.fromkeys(changed))
                raise TermError(
                    f"{type(error).__name__}: {error} (later changes to {names} do not count: "
                    "a body sees what its names held where it was declared)"
                ).with_traceback(error.__traceback__) from None


@cache
def _compiled(annotation: str) -> CodeType:
    return compile(annotation.strip(), "<annotation>", "eval")
