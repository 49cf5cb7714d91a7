"""From the paths through a function to one term for each of its results.

The paths form a decision tree, which is folded from its leaves. A test with a value on both sides
becomes `where`. With a value on one side only it becomes a condition of the domain, by `provided`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod

from symquat.errors import Place
from symquat.syntax.source.files import Misfit, Unreadable
from symquat.syntax.source.paths import Raised, Route
from symquat.syntax.source.reals import Missing, Real
from symquat.terms.builders import provided, where
from symquat.terms.domain import requirements
from symquat.terms.term import Term, array, entry


@dataclass(frozen=True)
class Output:
    """A result on one path: its numbers row by row, and what the source calls each."""

    name: str
    shape: tuple[int, ...]
    cells: Sequence[Real]
    labels: Sequence[str]
    is_integer: bool = False


@dataclass(frozen=True)
class Reading:
    """A function at some arguments. `paths` are those on which it has a value."""

    terms: tuple[Term, ...]
    paths: tuple[tuple[tuple[tuple[Term, bool], ...], Sequence[Output]], ...]
    origins: Mapping[Term, Place]

    @property
    def outputs(self) -> Sequence[Output]:
        return self.paths[0][1]


def entries(term: Term) -> list[Term]:
    if term.op in ("vector", "matrix", "quat") and len(term.args) == term.type.size:
        return list(term.args)
    return [entry(term, k) for k in range(term.type.size)] if term.type.shape else [term]


def given(term: Term) -> list[Real]:
    return [Real(part, is_given=True) for part in entries(term)]


def shaped(parts: Sequence[Term], shape: tuple[int, ...]) -> Term:
    return array(parts, shape if len(shape) < 3 else (prod(shape),)) if shape else parts[0]


def merged(
    paths: Sequence[Route[Sequence[Output]]], origins: Mapping[Term, Place], place: Place
) -> Reading:
    """A path that raises, or leaves a result unset or NaN, is outside the function's domain."""
    valued = [(path, outputs) for path in paths if (outputs := _outputs(path))]
    if not valued:
        raise _why_no_value(paths, place)
    if len({tuple(output.shape for output in outputs) for _, outputs in valued}) > 1:
        raise Unreadable("the shape of the result depends on the values of the arguments", place)
    terms = _tree(paths, 0)
    assert terms is not None
    return Reading(terms, tuple((path.decisions, outputs) for path, outputs in valued), origins)


def _outputs(path: Route[Sequence[Output]]) -> Sequence[Output]:
    if isinstance(path.value, Raised):
        return ()
    is_whole = not any(isinstance(cell, Missing) for part in path.value for cell in part.cells)
    return path.value if is_whole else ()


def _why_no_value(paths: Sequence[Route[Sequence[Output]]], place: Place) -> Unreadable:
    for path in paths:
        for output in () if isinstance(path.value, Raised) else path.value:
            for label, cell in zip(output.labels, output.cells, strict=True):
                if isinstance(cell, Missing):
                    return Unreadable(f"{label} is left as {cell.what}", place)
    if isinstance(last := paths[-1].value, Raised):
        return Misfit(f"on such arguments the function always ends in {last.kind}", last.place)
    return Unreadable("the function returns no number, and changes no argument", place)


def _tree(paths: Sequence[Route[Sequence[Output]]], depth: int) -> tuple[Term, ...] | None:
    if len(paths[0].decisions) == depth:
        (path,) = paths
        terms = [shaped([cell.term for cell in x.cells], x.shape) for x in _outputs(path)]
        return tuple(_needing(term, requirements(*path.needs)) for term in terms) or None
    test = paths[0].decisions[depth][0]
    then, otherwise = (
        _tree([path for path in paths if path.decisions[depth][1] is side], depth + 1)
        for side in (True, False)
    )
    if then and otherwise:
        return tuple(_choice(test, a, b) for a, b in zip(then, otherwise, strict=True))
    needs = (*requirements(test), test if then else opposite(test))
    return tuple(provided(*needs) * term for term in then or otherwise or ()) or None


def _needing(term: Term, needs: Sequence[Term]) -> Term:
    return term if not needs or set(needs) <= set(requirements(term)) else provided(*needs) * term


def _choice(test: Term, then: Term, otherwise: Term) -> Term:
    """`and` and `or` divided the path at each operand. Here they are put together again."""
    if then is otherwise:
        return _needing(then, requirements(test))
    if then.op == "where" and then.args[2] is otherwise:
        return where(test & then.args[0], then.args[1], otherwise)
    if otherwise.op == "where" and otherwise.args[1] is then:
        return where(test | otherwise.args[0], then, otherwise.args[2])
    return where(test, then, otherwise)


def opposite(test: Term) -> Term:
    match test.op, test.args:
        case "lt", (a, b):
            return a >= b
        case "le", (a, b):
            return a > b
        case "gt", (a, b):
            return a <= b
        case "ge", (a, b):
            return a < b
        case "eq", (a, b):
            return a != b
        case "ne", (a, b):
            return a == b
    return test.args[0] if test.op == "not" else ~test
