"""What the decorators of a derivation file have in common: tracing, places and collection."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeAlias

from symquat.errors import Place, SymquatError, TermError
from symquat.terms.definitions import call
from symquat.terms.term import Term, as_term, expect, variable
from symquat.terms.types import Kind
from symquat.vocabulary.constructors import type_of


@dataclass(frozen=True)
class Source:
    """A publication. `sections` maps the labels that citations use to their titles."""

    author: str
    title: str
    year: int | None = None
    sections: tuple[tuple[str, str], ...] = ()

    def at(self, section: str) -> Citation:
        if self.sections and section not in dict(self.sections):
            raise SymquatError(f"'{self.title}' lists no section '{section}'")
        return Citation(self, section)


@dataclass(frozen=True)
class Citation:
    """A section of a source, or free text."""

    source: Source | str
    section: str | None = None

    def __str__(self) -> str:
        if isinstance(self.source, str):
            return self.source
        work = f"{self.source.author} {self.source.year or ''}".rstrip()
        return work if self.section is None else f"{work}, {self.section}"


Cited: TypeAlias = Citation | Source | str | Sequence[Citation | Source | str]
Given: TypeAlias = Callable[..., Term | Sequence[Term]]


def citations(source: Cited) -> tuple[Citation, ...]:
    items: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, Citation | Source | str) for item in items):
        raise SymquatError("source= takes text, a Source, Source.at(section), or a list of them")
    return tuple(item if isinstance(item, Citation) else Citation(item) for item in items)


_collected: ContextVar[list[Declaration] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[Declaration]]:
    """Gather, in order, every declaration made inside the block, by any module."""
    found: list[Declaration] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


class Declaration:
    """A decorated function. Its body runs on first use, so it may use names defined below it."""

    def __init__(
        self, function: Callable[..., Any], name: str | None, title: str | None, source: Cited
    ) -> None:
        if not inspect.isfunction(function):
            raise SymquatError("the decorator takes a function; give options by keyword")
        self.function = function
        self.name = name or function.__name__
        self.title = title
        self.doc = inspect.getdoc(function) or ""
        self.sources = citations(source)
        self.place = Place(function.__code__.co_filename, function.__code__.co_firstlineno)
        found = _collected.get()
        if found is not None:
            found.append(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__.lower()} {self.name}>"


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Give errors the line of the user's file that they came from, or else `place`."""
    try:
        yield
    except Exception as error:
        if isinstance(error, SymquatError) and error.place is not None:
            raise
        line, trace = place.line, error.__traceback__
        while trace is not None:
            if trace.tb_frame.f_code.co_filename == place.file:
                line = trace.tb_lineno
            trace = trace.tb_next
        if isinstance(error, SymquatError):
            raise type(error)(error.message, Place(place.file, line)) from error
        cause = f"{type(error).__name__}: {error}"
        if "'Term' does not support ufuncs" in cause:
            cause = "a formula is not an array: use symquat's sin, sqrt, ..., not NumPy's"
        raise SymquatError(cause, Place(place.file, line)) from error


def annotation_of(function: Callable[..., Any], name: str) -> Any:
    """One annotation, evaluated if `from __future__ import annotations` left it as text."""
    annotation = function.__annotations__.get(name)
    if isinstance(annotation, str):
        scope = inspect.getclosurevars(function).nonlocals
        return eval(annotation, function.__globals__, scope)
    return annotation


def parameters_of(function: Callable[..., Any], skip: str | None = None) -> dict[str, Term]:
    """One variable for each parameter, of the annotated type."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name == skip:
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise TermError(f"'{name}' stands for many arguments; name each one")
        if parameter.annotation is parameter.empty:
            raise TermError(f"'{name}' needs a type, as in `{name}: Quat`")
        found[name] = variable(name, type_of(annotation_of(function, name)))
    return found


def run_with(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    """Call a function with those of the values that it names."""
    positional, keywords = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in values:
            raise TermError(f"'{name}' is not one of the arguments ({', '.join(values)})")
        if parameter.kind is parameter.KEYWORD_ONLY:
            keywords[name] = values[name]
        else:
            positional.append(values[name])
    return function(*positional, **keywords)


def hypotheses_of(given: Given | None, values: Mapping[str, Any]) -> tuple[Term, ...]:
    """The conditions that a `given=lambda ...` option returns."""
    if given is None:
        return ()
    if not callable(given):
        raise TermError("given= takes a function of the variables, as in given=lambda x: x > 0")
    found = run_with(given, values)
    parts = found if isinstance(found, list | tuple) else [found]
    return tuple(expect(part, "given=", Kind.CONDITION) for part in parts)


def notation(latex: str) -> Callable[[Callable[..., Any]], Callable[..., Term]]:
    """Make a helper print by name instead of by its body. `#1`, `#2` mark its arguments."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Term]:
        @wraps(function)
        def apply(*operands: Any) -> Term:
            args = tuple(map(as_term, operands))
            return call(function.__name__, args, as_term(function(*args)), latex=latex)

        return apply

    return decorate
