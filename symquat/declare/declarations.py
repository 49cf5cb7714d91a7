"""What the decorators of a derivation file have in common: tracing, places and collection."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeAlias

from symquat.declare.pinning import Pinned
from symquat.errors import Fault, Place, SymquatError, TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import bound_by, call, meaning
from symquat.terms.term import Term, as_term, expect
from symquat.terms.types import Kind
from symquat.vocabulary.structures import leaves, var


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
    """A section of a source, or free text. With `extended`, it does not state what cites it."""

    source: Source | str
    section: str | None = None
    extended: bool = False

    def __str__(self) -> str:
        if isinstance(self.source, str):
            return self.source
        work = f"{self.source.author} {self.source.year or ''}".rstrip()
        return work if self.section is None else f"{work}, {self.section}"


Cited: TypeAlias = Citation | Source | str | Sequence[Citation | Source | str]
Given: TypeAlias = Callable[..., Term | Sequence[Term]]


def citations(source: Cited, option: str = "source") -> tuple[Citation, ...]:
    items: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, Citation | Source | str) for item in items):
        raise SymquatError(f"{option}= takes text, a Source, Source.at(section), or a list of them")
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
    """A decorated function. Its body runs on first use, with the names of where it was declared."""

    def __init__(
        self, function: Callable[..., Any], name: str | None, title: str | None, source: Cited
    ) -> None:
        if not inspect.isfunction(function):
            raise SymquatError("the decorator takes a function; give options by keyword")
        self.function = Pinned(function)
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
    except Fault:
        raise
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


def parameters_of(function: Pinned, skip: str | None = None) -> dict[str, Any]:
    """One variable, or structure of them, for each parameter, of the annotated type."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name == skip:
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise TermError(f"'{name}' stands for many arguments; name each one")
        if parameter.annotation is parameter.empty:
            raise TermError(f"'{name}' needs a type, as in `{name}: Quat`")
        found[name] = var(name, function.annotation(name))
    return found


def leaves_in(parameters: Mapping[str, Any]) -> dict[str, Term]:
    return dict(leaf for name, value in parameters.items() for leaf in leaves(name, value))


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


def pinned_given(given: Given | None) -> Given | None:
    return Pinned(given) if callable(given) else given


def hypotheses_of(
    given: Given | None, values: Mapping[str, Any], option: str = "given"
) -> tuple[Term, ...]:
    """The conditions that a `given=lambda ...` option returns."""
    if given is None:
        return ()
    if not callable(given):
        raise TermError(
            f"{option}= takes a function of the variables, as in {option}=lambda x: x > 0"
        )
    found = run_with(given, values)
    parts = found if isinstance(found, list | tuple) else [found]
    return tuple(expect(part, f"{option}=", Kind.CONDITION) for part in parts)


def notation(latex: str) -> Callable[[Callable[..., Any]], Callable[..., Term]]:
    """Make a helper print by name instead of by its body. `#1`, `#2` mark its arguments.

    Like any helper it works on formulas, not on their values: `diff(f, t)` inside it sees the `t`
    in the `f` that it is given. A kernel is a function of values.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Term]:
        pinned = Pinned(function)

        @wraps(function)
        def apply(*operands: Any) -> Term:
            args = tuple(map(as_term, operands))
            body = as_term(pinned(*args))
            _check_distinct(function.__name__, args, body)
            return call(function.__name__, args, body, latex=latex)

        return apply

    return decorate


def _check_distinct(name: str, args: Sequence[Term], body: Term) -> None:
    """In f(a, a) the reader takes the arguments for two, and a binder would catch both."""
    twice = {x for x, count in Counter(args).items() if count > 1 and x.op == "variable"}
    for part in walk([body], meaning) if twice else ():
        for x in twice.intersection(bound_by(part)):
            raise TermError(
                f"{name} is given {x} twice, and substitutes for it or differentiates by it; "
                "for a function of values, declare it with @kernel"
            )
