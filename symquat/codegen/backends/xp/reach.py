"""Path conditions: for each value, the rows in which it reaches an output as a number.

A condition is kept in disjunctive normal form, so that the two sides of a choice join up again
and one condition can be seen to imply another. One that grows long becomes a single test.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.expr import Expr

Path: TypeAlias = tuple[Expr, ...]  # tests that all hold
Reach: TypeAlias = tuple[Path, ...]  # paths of which one is taken

ALWAYS: Reach = ((),)
_MOST_PATHS = 6
_LONGEST_PATH = 5


def carriers(part: Expr) -> Iterator[tuple[int, Expr | None]]:
    """The place of each operand that a slope passes through, and the test for its being used."""
    if part.op == "select":
        yield from ((1, part.args[0]), (2, ex.negate(part.args[0])))
    elif part.op == "with_slope":
        yield 1, None
    elif part.op != "scale":
        yield from ((place, None) for place in range(len(part.args)))


def reaches(roots: Sequence[Expr]) -> dict[Expr, Reach]:
    """Values that only tests depend on are left out."""
    found = dict.fromkeys(roots, ALWAYS)
    for part in reversed(walk(roots)):
        if part not in found:
            continue
        here = found[part] = ALWAYS if part.op == "var" else found[part]  # the caller has it too
        if len(here) > _MOST_PATHS or max(map(len, here)) > _LONGEST_PATH:
            here = found[part] = ((condition(here),),)
        for place, test in carriers(part):
            operand = part.args[place]
            paths = here if test is None else tuple(_with(path, test) for path in here)
            found[operand] = _union(found[operand], paths) if operand in found else paths
    return found


def never_zero(roots: Sequence[Expr], reach: dict[Expr, Reach]) -> set[Expr]:
    """The values that, wherever they reach an output, are also a factor of a divisor."""
    divides: dict[Expr, Reach] = {}
    for part in reversed(walk(roots)):
        edges = [(part.args[1], reach[part])] if part.op == "div" and part in reach else []
        if part in divides and part.op in ("mul", "div", "neg", "abs", "sqrt", "select"):
            for place, test in carriers(part):
                paths = divides[part][:_MOST_PATHS]
                paths = paths if test is None else tuple(_with(path, test) for path in paths)
                edges.append((part.args[place], paths))
        for operand, paths in edges:
            divides[operand] = _union(divides[operand], paths) if operand in divides else paths
    return {part for part, paths in divides.items() if implies(reach[part], paths)}


def implies(narrow: Reach, wide: Reach) -> bool:
    return all(any(set(other) <= set(path) for other in wide) for path in narrow)


def condition(reach: Reach) -> Expr:
    return _joined("or", [_joined("and", path) for path in reach])


def _joined(op: str, tests: Sequence[Expr]) -> Expr:
    """Not flattened, so that each test is computed once."""
    return ex.node(op, tuple(tests)) if len(tests) > 1 else tests[0] if tests else ex.TRUE


def _with(path: Path, test: Expr) -> Path:
    return path if test in path else (*path, test)


def _union(first: Reach, second: Reach) -> Reach:
    if first == second or ALWAYS in (first, second):
        return first if first == second else ALWAYS
    paths, pending = list(first), list(second)
    while pending:
        path = pending.pop()
        if implies((path,), tuple(paths)):
            continue
        paths = [other for other in paths if not set(path) <= set(other)]
        pending += (x for other in paths for x in (*_shorter(path, other), *_shorter(other, path)))
        paths.append(path)
    return tuple(paths)


def _shorter(path: Path, other: Path) -> Iterator[Path]:
    """The path without a test whose failing leads on to the other path."""
    extra = [test for test in other if test not in path]
    if len(extra) == 1 and ex.negate(extra[0]) in path:
        yield tuple(test for test in path if test is not ex.negate(extra[0]))
