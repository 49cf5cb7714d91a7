"""The change in a term, to first order, as expressions that are linear in the seeds of a step.

A product of unit quaternions changes by a small turn on its left and another on its right. Neither
is moved to the other side, since `rotate` can take both: d(R v) = l × R v + R (r × v + dv).
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from operator import add

from symquat.codegen.optimise.accumulation import SEED, NotLinear
from symquat.codegen.optimise.blocks import corners
from symquat.codegen.optimise.grids import Grid, entries, grid_of, times, transposed
from symquat.codegen.optimise.rotations import cross, unit_matrix
from symquat.codegen.optimise.stability import KEPT
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.definitions import is_call, meaning
from symquat.terms.derivatives import rate_of
from symquat.terms.expr import ZERO, Expr
from symquat.terms.lowering import Parts, components, hamilton
from symquat.terms.term import Term, is_zero
from symquat.terms.types import Kind
from symquat.vocabulary.tangents import Coordinates, Side

_STILL = (ZERO,) * 3
_DEEPEST = 150


def seeds(by: Coordinates) -> Parts:
    return tuple(ex.node(SEED, (), (by.whole, by.side, by.chosen, k)) for k in range(by.width))


def _sum(a: Sequence[Expr], b: Sequence[Expr]) -> Parts:
    return tuple(map(add, a, b))


def _times(grid: Grid, column: Sequence[Expr]) -> Parts:
    return entries(times(grid, tuple((x,) for x in column)))


def _is_matrix_product(term: Term) -> bool:
    while term.op in ("neg", "cast"):
        term = term.args[0]
    return term.op == "mul" and all(operand.type.shape for operand in term.args)


class Products:
    """A matrix times a column, factor by factor as its term is written."""

    def __init__(self, parts: Mapping[Term, Parts]) -> None:
        self.parts = parts
        self.done: dict[tuple[Term, Parts], Parts] = {}

    def of(self, matrix: Term, column: Parts, depth: int = 0) -> Parts:
        if (matrix, column) not in self.done:
            opened = depth < _DEEPEST and self._opened(matrix, column, depth + 1)
            grid = grid_of(self.parts[matrix], matrix.type)
            self.done[matrix, column] = opened or _times(grid, column)
        return self.done[matrix, column]

    def _opened(self, term: Term, column: Parts, depth: int) -> Parts | None:
        if term.type.kind is not Kind.MATRIX:
            return None
        if is_call(term, "block") and all(operand in self.parts for operand in term.args):
            total = [ZERO] * term.type.shape[0]
            for operand, row, start in corners(term):
                inner = column[start : start + (*operand.type.shape, 1, 1)[1]]
                for k, x in enumerate(() if is_zero(operand) else self.of(operand, inner, depth)):
                    total[row + k] += x
            return tuple(total)
        match term.op, meaning(term):
            case "call" | "cast", [a] if a.type.shape == term.type.shape:
                return self.of(a, column, depth)
            case "neg", [a]:
                return tuple(-x for x in self.of(a, column, depth))
            # A difference of values that are not rounded yet may be exact, so it is formed whole.
            case "add" | "sub", [a, b] if a.type.shape == b.type.shape and any(
                map(_is_matrix_product, (a, b))
            ):
                pairs = zip(self.of(a, column, depth), self.of(b, column, depth), strict=True)
                return tuple(x + y if term.op == "add" else x - y for x, y in pairs)
            case "mul", [a, b] if a.type.shape and b.type.shape:
                return self.of(a, self.of(b, column, depth), depth)
            case "mul", [a, b]:
                real, rest = (b, a) if a.type.shape else (a, b)
                return tuple(self.parts[real][0] * x for x in self.of(rest, column, depth))
        return None


class Changes:
    """Forward differentiation along all the coordinates at once. Raises NotLinear if it cannot."""

    def __init__(self, parts: Mapping[Term, Parts], coordinates: Iterable[Coordinates]) -> None:
        self.parts = parts
        self.moves: dict[Term, Parts] = {}
        self.turns: dict[Term, tuple[Parts, Parts]] = {}
        self.refused: set[Term] = set()
        self.done: dict[Term, Parts] = {}
        for by in coordinates:
            self._step(by, seeds(by))

    def _step(self, by: Coordinates, step: Parts) -> None:
        x, right = by.variables[0], by.side is Side.RIGHT
        if x.type.unit and x.type.kind is Kind.QUAT:
            sides = list(self.turns.get(x, (_STILL, _STILL)))
            sides[right] = _sum(sides[right], step)
            self.turns[x] = sides[0], sides[1]
            for t in by.variables[1:]:
                shift = _sum(cross(step[:3], self._value(t)), step[3:])
                self._move(t, _times(unit_matrix(*self._value(x)), step[3:]) if right else shift)
        elif by.turns or x.type.unit:
            self.refused.update(by.variables)
        else:
            seed_of = {k: d for d, some in zip(step, by.moving_entries, strict=True) for k in some}
            self._move(x, [seed_of.get(k, ZERO) for k in range(x.type.size)])

    def _value(self, variable: Term) -> Parts:
        return tuple(components(variable, ()))

    def _move(self, x: Term, change: Sequence[Expr]) -> None:
        self.moves[x] = _sum(self.moves[x], change) if x in self.moves else tuple(change)

    def of(self, root: Term) -> Parts:
        def below(term: Term) -> Sequence[Term]:
            if term in self.done or is_call(term, "hold") or term.type.kind is Kind.CONDITION:
                return ()
            if term not in self.parts or term.op in ("diff", "at", "routine"):
                raise NotLinear
            return (*term.args, *meaning(term)) if is_call(term, "rotate") else meaning(term)

        for term in walk([root], below):
            if term not in self.done:
                self.done[term] = self._change(term)
                if turn := self._turn(term):
                    self.turns[term] = turn
        return self.done[root]

    def _turn(self, term: Term) -> tuple[Parts, Parts] | None:
        if term.op == "variable" and term.type.unit and term.type.kind is Kind.QUAT:
            return self.turns.get(term, (_STILL, _STILL))
        if is_call(term, "hold") or not all(operand in self.turns for operand in meaning(term)):
            return None
        match term.op, [self.turns[operand] for operand in meaning(term)]:
            case "call" | "cast" | "neg", [turn]:
                return turn
            case "conj", [(left, right)]:
                return tuple(-x for x in right), tuple(-x for x in left)
            case "mul", [(left, after), (before, right)]:
                back = transposed(unit_matrix(*self.parts[term.args[1]]))
                return left, _sum(right, _times(back, _sum(after, before)))
        return None

    def _change(self, term: Term) -> Parts:
        if is_call(term, "hold") or term.type.kind is Kind.CONDITION:
            return (ZERO,) * term.type.size
        if term in self.refused or (term.op == "hint" and term.data != KEPT):
            raise NotLinear
        if term.op == "variable" and term in self.turns:
            q = self._value(term)
            left, right = ((ZERO, *(x / 2 for x in side)) for side in self.turns[term])
            return _sum(hamilton(left, q), hamilton(q, right))
        if not meaning(term):
            return self.moves.get(term, (ZERO,) * term.type.size)
        if is_call(term, "rotate", "to_matrix") and term.args[0] in self.turns:
            return self._rotated(term)
        if term.op in ("call", "hint") and meaning(term)[0].type.size == term.type.size:
            return self.done[meaning(term)[0]]
        return self._by_components(term)

    def _rotated(self, term: Term) -> Parts:
        (left, right), value = self.turns[term.args[0]], self.parts[term]
        base = term.args[0].args[0] if term.args[0].op == "conj" else term.args[0]
        matrix = unit_matrix(*self.parts[base])
        matrix = matrix if base is term.args[0] else transposed(matrix)

        def change(v: Sequence[Expr], dv: Parts, image: Sequence[Expr]) -> Parts:
            return _sum(cross(left, image), _times(matrix, _sum(cross(right, v), dv)))

        if is_call(term, "rotate"):
            return change(self.parts[term.args[1]], self.done[term.args[1]], value)
        axes = ([ex.const(int(j == k)) for j in range(3)] for k in range(3))
        return entries(
            transposed(tuple(change(v, _STILL, value[k::3]) for k, v in enumerate(axes)))
        )

    def _by_components(self, term: Term) -> Parts:
        # A held value has the expression of one that moves, so the operands are told apart.
        pairs: dict[Expr, tuple[Expr, Expr]] = {}
        operands = []
        for operand in meaning(term):
            both = list(zip(self.parts[operand], self.done[operand], strict=True))
            operands.append(tuple(x if dx is ZERO else ex.node("pair", (x, dx)) for x, dx in both))
            pairs.update(zip(operands[-1], both, strict=True))
        if all(dx is ZERO for _, dx in pairs.values()):
            return (ZERO,) * term.type.size
        results = components(term, operands)
        for part in walk(results, lambda x: () if x in pairs else x.args):
            if part not in pairs:
                args, rates = [pairs[x][0] for x in part.args], [pairs[x][1] for x in part.args]
                moves = any(rate is not ZERO for rate in rates)
                rate = rate_of(ex.node(part.op, tuple(args), part.data), rates) if moves else ZERO
                pairs[part] = ex.rebuild(part, args), rate
        return tuple(pairs[x][1] for x in results)
