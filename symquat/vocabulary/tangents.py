"""What a Jacobian is taken by, and which results it reads in their tangent space.

A unit quaternion and a rotation matrix have three coordinates, a small turn, and a pose has six,
a twist. `by_definition` moves the variable along each coordinate and differentiates.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from itertools import count

from symquat.errors import TermError
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning, replace, variables_of
from symquat.terms.domain import has_integral
from symquat.terms.expr import ONE, ZERO, Expr, Symbol
from symquat.terms.lowering import lower
from symquat.terms.term import Term, array, entry, number, variable
from symquat.terms.types import MAT3, REAL, Kind
from symquat.vocabulary.calculus import at, diff
from symquat.vocabulary.constructors import quat, vector
from symquat.vocabulary.exponentials import is_turn
from symquat.vocabulary.functions import conj, inverse, norm2, normalize, vec
from symquat.vocabulary.matrices import cross, in_frames
from symquat.vocabulary.poses import halves
from symquat.vocabulary.rotations import from_rotvec, rotate, to_matrix

_ALWAYS_UNIT = (
    *("normalize", "from_rotvec", "from_axis_angle", "from_euler", "from_matrix"),
    *("from_two_vectors", "slerp"),
)


class Side(Enum):
    """Where a small turn d is applied: q Exp(d) is on the right, in body axes."""

    RIGHT = "right"
    LEFT = "left"


def bare(term: Term) -> Term:
    return in_frames(term, None)


def entries(term: Term) -> list[Term]:
    return [entry(term, index) for index in range(term.type.size)] if term.type.shape else [term]


def is_unit(term: Term) -> bool:
    """Whether a term is a unit quaternion by the way in which it is built."""
    unit: set[Term] = set()
    for part in walk([term], lambda node: meaning(node) if node.type.kind is Kind.QUAT else ()):
        parts = [x for x in meaning(part) if x.type.kind is not Kind.CONDITION]
        keeps = part.op in ("mul", "div", "conj", "neg", "pow", "cast", "hint", "where", "call")
        if part.type.kind is Kind.QUAT and (
            part.type.unit
            or is_call(part, *_ALWAYS_UNIT)
            or (is_call(part, "canonical", "inverse", "power") and is_unit(part.args[0]))
            or (is_call(part, "exp") and _plainly(part.args[0].w, ZERO))
            or (keeps and unit.issuperset(parts))
            or (part.op == "quat" and _plainly(norm2(part), ONE))
        ):
            unit.add(part)
    return term in unit


def _plainly(term: Term, value: Expr) -> bool:
    return not has_integral(term) and lower(term) == (value,)


def is_rotation_matrix(term: Term) -> bool:
    """Whether it is a product of `RotationMatrix` variables, and perhaps of `to_matrix(q)` too."""

    def factors(node: Term) -> tuple[Term, ...]:
        if not node.type.matches(MAT3) or is_call(node, "to_matrix") or is_turn(node):
            return ()
        if node.op == "where":
            return node.args[1:]
        if is_call(node, "inverse") or (node.op == "routine" and node.data[0] == "inverse"):
            return node.args
        keeps = node.op in ("mul", "transpose", "pow", "cast", "hint", "call")
        return meaning(node) if keeps else ()

    ends = [part for part in walk([term], factors) if not factors(part)]
    fits = (
        x.type.rotation or (is_call(x, "to_matrix") and x.type.matches(MAT3)) or is_turn(x)
        for x in ends
    )
    return all(fits) and any(x.type.rotation for x in ends)


def has_tangent(term: Term) -> bool:
    """Whether the rows of its Jacobian are a turn or a twist."""
    return term.type.kind is Kind.POSE or is_unit(term) or is_rotation_matrix(term)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`whole` is a variable or a pose of variables. `chosen` are some of its entries, or None."""

    whole: Term
    side: Side
    chosen: tuple[int, ...] | None = None

    @classmethod
    def of(cls, x: object, side: Side) -> Coordinates:
        if isinstance(x, Term) and x.type.kind not in (Kind.ELEMENT, Kind.CONDITION):
            if all(part.op == "variable" for part in (x.args if x.op == "pose" else (x,))):
                return cls(x, side)
            cells = x.args if x.op in ("vector", "matrix") else (x,)
            owners = {cell.args[0] if cell.op == "entry" else cell for cell in cells}
            if len(owners) == 1 and (whole := owners.pop()).op == "variable" and whole.type.shape:
                if whole.type.unit or whole.type.rotation:
                    raise TermError(
                        f"no entry of {whole} can change alone: take the jacobian by {whole}, "
                        "and then the columns that you want"
                    )
                return cls(whole, side, tuple(cell.data for cell in cells))
        raise TermError(f"a jacobian is taken by a variable or by entries of one, but got {x}")

    @property
    def variables(self) -> tuple[Term, ...]:
        return self.whole.args or (self.whole,)

    @property
    def turns(self) -> bool:
        type_ = self.whole.type
        return type_.kind is Kind.POSE or type_.rotation or (type_.unit and type_.kind is Kind.QUAT)

    @property
    def moving_entries(self) -> list[set[int]]:
        """For each coordinate, the entries of a step that it sets. A symmetric matrix has pairs."""
        type_ = self.whole.type
        if self.turns:
            return [{index} for index in range(6 if type_.kind is Kind.POSE else 3)]
        if not type_.symmetric:
            return [{index} for index in self.chosen or range(type_.size)]
        n = type_.shape[0]
        upper = [i * n + j for i in range(n) for j in range(i, n)]
        return [{index, index % n * n + index // n} for index in self.chosen or upper]

    @property
    def width(self) -> int:
        return len(self.moving_entries)

    def moves(self, symbol: Symbol) -> bool:
        """A turn of a function of time turns its rates too; a step leaves them as they are."""
        if all((symbol.name, symbol.type) != (x.data, x.type) for x in self.variables):
            return False
        if self.turns or self.whole.type.unit:
            return True
        return not symbol.order and any(symbol.index in some for some in self.moving_entries)

    def directions(self) -> list[Term]:
        """One constant step for each coordinate."""
        type_ = self.whole.type
        if not type_.shape:
            return [number(1)]
        shape, size = ((self.width,), self.width) if self.turns else (type_.shape, type_.size)
        ones = ([number(int(k in some)) for k in range(size)] for some in self.moving_entries)
        found = [array(cells, shape) for cells in ones]
        return list(map(quat, found)) if shape == (4,) and type_.kind is Kind.QUAT else found

    def moved(self, step: Term) -> dict[Term, Term]:
        """Each variable after a step, to first order."""
        x, right = self.whole, self.side is Side.RIGHT
        if x.type.kind is Kind.POSE:
            (q, t), (w, v) = x.args, halves(step)
            if right:
                return {q: q * from_rotvec(w), t: t + rotate(q, v)}
            return {q: from_rotvec(w) * q, t: t + cross(w, t) + v}
        if not self.turns:
            return {x: normalize(x + step) if x.type.unit else x + step}
        turn = to_matrix(from_rotvec(step)) if x.type.rotation else from_rotvec(step)
        return {x: in_frames(x * turn if right else turn * x, x.type.target, x.type.source)}


def by_definition(term: Term, by: Coordinates, tangent: bool) -> Term:
    """The Jacobian, column by column. With `tangent`, the term is read as a rotation or a pose."""
    x, everything = by.whole, walk([term], lambda node: (*node.args, *meaning(node)))
    is_bound = not x.type.shape and any(
        part.op in ("diff", "at", "integral") and part.args[1] is x for part in everything
    )
    taken = {found.data for found in variables_of(term)}
    h = variable(next(name for n in count() if (name := f"h#{n}") not in taken), REAL)

    def rates(value: Term) -> list[Term]:
        if is_bound:
            return [bare(diff(value, x))]
        curves = (replace(value, by.moved(h * way)) for way in by.directions())
        return [bare(at(diff(curve, h), h, 0)) for curve in curves]

    def turns(value: Term) -> list[Term]:
        is_matrix = value.type.kind is Kind.MATRIX
        back = bare(value.T if is_matrix else conj(value) if is_unit(value) else inverse(value))
        spins = (back * rate if by.side is Side.RIGHT else rate * back for rate in rates(value))
        return [vector(s[2, 1], s[0, 2], s[1, 0]) if is_matrix else 2 * vec(s) for s in spins]

    if tangent and term.type.kind is Kind.POSE:
        q, t = bare(term.rotation), bare(term.translation)
        columns = [
            vector(w, rotate(conj(q), v) if by.side is Side.RIGHT else v + cross(t, w))
            for w, v in zip(turns(q), rates(t), strict=True)
        ]
    else:
        columns = turns(term) if tangent else rates(term)
    rows = zip(*map(entries, columns), strict=True)
    return array([cell for row in rows for cell in row], (columns[0].type.size, len(columns)))
