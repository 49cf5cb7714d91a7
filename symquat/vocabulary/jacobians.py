"""Jacobians, in the tangent space of unit quaternions, rotation matrices and poses.

The values come from `chain_rule`. The domain is not left to that: a Jacobian is defined where the
whole term is defined and is smooth in the variable, whichever rules were used.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symquat.errors import TermError
from symquat.terms.builders import provided
from symquat.terms.dag import walk
from symquat.terms.definitions import (
    bound_by,
    call,
    free_variables,
    is_call,
    meaning,
    replace,
    variables_of,
)
from symquat.terms.derivatives import least_smoothness
from symquat.terms.domain import has_integral, requirements
from symquat.terms.expr import symbols_of
from symquat.terms.lowering import lift, lower
from symquat.terms.term import Operand, Term, expect, variable
from symquat.terms.types import Frame, Kind
from symquat.vocabulary.chain_rule import Rules
from symquat.vocabulary.constructors import pose
from symquat.vocabulary.matrices import block, in_frames, zeros
from symquat.vocabulary.tangents import Coordinates, Side, by_definition, entries, has_tangent

_VALUES = (Kind.REAL, Kind.QUAT, Kind.VECTOR, Kind.MATRIX, Kind.POSE)


def jacobian(
    term: Operand | Sequence[Operand], x: Term | Sequence[Any], side: str = "right"
) -> Term:
    """The matrix of derivatives of a term by a variable, or by some entries of one.

    Lists, tuples and structures give rows and columns of blocks. Matrices are read row by row.
    A unit quaternion or a `RotationMatrix` has three coordinates: a small turn on its right (body
    axes) or, with `side="left"`, on its left. A pose has the six of a twist. A result counts as a
    unit quaternion if it is built from such by products, conjugates and the rotation functions;
    write `normalize(q)` to make it one, or `Vector(q)` for four rows. A unit vector moves along
    its sphere.
    """
    if side not in ("right", "left"):
        raise TermError(f'the side of a jacobian is "right" or "left", not {side!r}')
    outputs = [expect(item, "jacobian", *_VALUES) for item in _listed(term)]
    inputs = _listed(x)
    columns = [Coordinates.of(one, Side(side)) for one in inputs]
    grid = [[_block(output, by) for by in columns] for output in outputs]
    body = grid[0][0] if len(outputs) == len(inputs) == 1 else block(grid)
    return call("jacobian", (*outputs, *inputs), body, (len(outputs), side))


def hold(value: Any) -> Any:
    """The same value, which `jacobian` takes for a constant. `diff` does not."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(hold, value))
    term = expect(value, "hold", *_VALUES)
    if term.type.kind is Kind.POSE:
        return pose(hold(term.rotation), hold(term.translation))
    return call("hold", (term,), term)


def _listed(items: object) -> list[Any]:
    """A list inside a list is a vector, as it is anywhere else. Tuples nest."""
    if not isinstance(items, list | tuple):
        return [items]
    if not items:
        raise TermError("jacobian needs at least one term and one variable")
    return [x for item in items for x in (_listed(item) if isinstance(item, tuple) else [item])]


def _block(term: Term, by: Coordinates) -> Term:
    tangent, stand_ins = has_tangent(term), _stand_ins(term)
    free = replace(term, stand_ins)
    rules = Rules(free, by)
    if has_integral(term):  # its corners are known only once the integral has been evaluated
        body, smooth = by_definition(free, by, tangent), []
    else:
        slope = rules.turn(free) if tangent else rules.plain(free)
        rows = (6 if term.type.kind is Kind.POSE else 3) if tangent else term.type.size
        body = zeros(rows, by.width) if slope is None else slope
        smooth = _smoothness(free, by)
    if smooth or requirements(term):
        one = 1 + 0 * entries(free)[0]  # with the domain of the term
        body = (one * provided(*smooth) if smooth else one) * body
    body = replace(body, {x: held for held, x in stand_ins.items()})
    source = None if by.chosen else _axes(by.whole, by.turns, by.side)
    return in_frames(body, _axes(term, tangent, by.side), source)


def _stand_ins(term: Term) -> dict[Term, Term]:
    """A new variable for each value that is held."""
    parts = walk([term], lambda node: () if is_call(node, "hold") else meaning(node))
    if not (held := [part for part in parts if is_call(part, "hold")]):
        return {}
    for part in parts:
        for x in () if is_call(part, "jacobian") else bound_by(part):
            inside = walk([part], lambda node: (*node.args, *meaning(node)))
            if any(is_call(one, "hold") and x in free_variables(one) for one in inside):
                raise TermError(f"cannot hold a function of {x} inside an operation on {x}")
    stem = "#" * max((len(x.data) for x in variables_of(term)), default=1)
    return {part: variable(f"{stem}{index}", part.type) for index, part in enumerate(held)}


def _smoothness(term: Term, by: Coordinates) -> list[Term]:
    parts = lower(term)
    moving = [part for part in symbols_of(parts) if by.moves(part.data)]
    return [lift(condition) for condition in least_smoothness(parts, *moving)]


def _axes(term: Term, tangent: bool, side: Side) -> Frame | None:
    """The frame in which a small change of the term is written."""
    if tangent and term.type.kind is not Kind.POSE:
        return term.type.source if side is Side.RIGHT else term.type.target
    return term.type.target if term.type.kind is Kind.VECTOR else None
