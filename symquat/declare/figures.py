"""What a derivation file declares for its page alone: order, sub-headings, tables and figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, overload

from symquat.declare.declarations import Cited, Declaration
from symquat.errors import SymquatError

Function = Callable[..., Any]


class Contents(Declaration):
    """The order of the chapters. The function returns the names of modules or folders."""


class Section(Declaration):
    """A sub-heading. The docstring is the prose below it."""


class Table(Declaration):
    """A table. The function returns its rows, the header first; the docstring introduces it."""


class Figure(Declaration):
    """A figure. The function returns plots; the docstring is the caption."""

    after: str | None = None
    tolerance: float = 0.001


def contents(function: Callable[[], Sequence[str]]) -> Contents:
    """Order the chapters. Modules that are not listed follow in alphabetical order."""
    return Contents(function, None, None, ())


def section(title: str, *, source: Cited = ()) -> Callable[[Function], Section]:
    """Start a section of the page."""
    if not isinstance(title, str):
        raise SymquatError('section takes its title, as in @section("Products")')
    return lambda function: Section(function, None, title, source)


@overload
def table(function: Function, /) -> Table: ...
@overload
def table(*, title: str | None = ..., source: Cited = ...) -> Callable[[Function], Table]: ...
def table(
    function: Function | None = None, /, *, title: str | None = None, source: Cited = ()
) -> Table | Callable[[Function], Table]:
    """Declare a table. A cell is docstring markup, a term, or a declaration to link to."""

    def declare(function: Function) -> Table:
        return Table(function, None, title, source)

    return declare if function is None else declare(function)


@overload
def figure(function: Function, /) -> Figure: ...
@overload
def figure(
    *,
    title: str | None = ...,
    source: Cited = ...,
    after: Declaration | str | None = ...,
    tolerance: float = ...,
) -> Callable[[Function], Figure]: ...
def figure(
    function: Function | None = None,
    /,
    *,
    title: str | None = None,
    source: Cited = (),
    after: Declaration | str | None = None,
    tolerance: float = Figure.tolerance,
) -> Figure | Callable[[Function], Figure]:
    """Declare a figure. A parameter named `kernels` receives the generated `batch` module.

    `after` moves it behind another declaration. It counts as changed once a point has moved by
    more than `tolerance`, as a share of the axis.
    """
    if not isinstance(tolerance, int | float) or not 0 <= tolerance < 1:
        raise SymquatError("tolerance= is a share of the axis, from 0 up to 1")
    if not isinstance(after, Declaration | str | None):
        raise SymquatError("after= takes a claim or a kernel, or its name")

    def declare(function: Function) -> Figure:
        found = Figure(function, None, title, source)
        found.after = after.name if isinstance(after, Declaration) else after
        found.tolerance = tolerance
        return found

    return declare if function is None else declare(function)
