"""Points for claims about large matrices, where solving equations entry by entry costs too much.

Each variable is drawn whole, from kinds of matrix that meet the usual hypotheses: identities,
signed permutations, and small whole numbers with a dominant diagonal. A variable that stands alone
on one side of an equation then takes the value of the other side.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from random import Random

from symquat.checker.points.evaluation import Evaluation
from symquat.checker.points.point import whole_variables
from symquat.deadline import Deadline
from symquat.proof.points.guesses import Assignment
from symquat.terms import expr as ex
from symquat.terms.expr import Expr
from symquat.terms.types import Kind, Type

_MANY = 40  # components
_STYLES = (
    "identity",
    "dominant",
    "permutation",
    "symmetric",
    "dominant",
    "diagonal",
    "any",
    "zero",
)
_SCALES = (Fraction(1), Fraction(1, 4))  # of reals, since a weight lies between 0 and 1


def are_many(variables: Sequence[Expr]) -> bool:
    return len(variables) > _MANY and any(x.data.type.size > 9 for x in variables)


def hold_a_covariance(variables: Sequence[Expr]) -> bool:
    """Its minors are too long to be solved for, even where the entries are few."""
    return any(x.data.type.symmetric and x.data.type.size > 9 for x in variables)


def proposals(
    variables: Sequence[Expr], conditions: Sequence[Expr], deadline: Deadline, seed: int | None
) -> Iterator[Assignment]:
    """With a seed, the plainest point is left out."""
    random, blocks = Random(seed or 0), whole_variables(variables)
    definitions = [found for condition in conditions if (found := _definitions(condition))]
    has_reals = any(block[0].data.type.kind is Kind.REAL for block in blocks)
    for scale, style in product(_SCALES if has_reals else _SCALES[:1], _STYLES[seed is not None :]):
        point: Assignment = {}
        for block in blocks:
            values = _drawn(block[0].data.type, style, random)
            factor = scale if block[0].data.type.kind is Kind.REAL else 1
            point |= zip(block, (ex.const(factor * x) for x in values), strict=True)
        for _ in definitions:  # one may use a variable that a later one defines
            before = dict(point)
            for definition in definitions:
                _assign(point, definition, deadline)
            if point == before:
                break
        yield point


def _definitions(condition: Expr) -> list[tuple[Expr, Expr]]:
    parts = condition.args if condition.op == "and" else (condition,)
    equations = [part.args for part in parts if part.op == "eq"]
    for side in (0, 1):
        if equations and all(sides[side].op == "var" for sides in equations):
            return [(sides[side], sides[1 - side]) for sides in equations]
    return []


def _assign(point: Assignment, definition: Sequence[tuple[Expr, Expr]], deadline: Deadline) -> None:
    at = Evaluation(point, deadline)
    for x, value in definition:
        if value in point:
            point[x] = point[value]
        elif at.is_defined(value) and isinstance(exact := at.closed_form(value), Fraction):
            point[x] = ex.const(exact)


def _drawn(type_: Type, style: str, random: Random) -> list[int]:
    rows, columns = (*type_.shape, 1, 1)[:2]
    if type_.kind is Kind.REAL:
        return [1 if style == "identity" else random.randint(2, 3)]
    places = list(range(max(rows, columns)))
    if type_.unit or type_.rotation:
        turn = 0 if style == "identity" else random.randint(1, 2)  # an even permutation of three
        return [int((j + turn) % rows == i) for i in range(rows) for j in range(columns)]
    if style == "permutation" and not type_.symmetric:
        places[: min(rows, columns)] = random.sample(range(min(rows, columns)), min(rows, columns))
    if style == "zero" and not type_.symmetric and type_.kind is Kind.MATRIX:
        return [0] * type_.size
    if style in ("identity", "permutation", "zero"):
        return [int(places[j] == i) for i in range(rows) for j in range(columns)]
    spread = (0,) if style == "diagonal" else (-1, 0, 1, 1)
    cells = [[random.choice(spread) for _ in range(columns)] for _ in range(rows)]
    for i in range(min(rows, columns)):
        if rows == columns and (type_.symmetric or style == "symmetric"):
            cells[i][:i] = [cells[j][i] for j in range(i)]
        if style != "any":
            cells[i][i] = random.randint(1, 3) + (rows if rows == columns else 0)
    return [x for row in cells for x in row]
