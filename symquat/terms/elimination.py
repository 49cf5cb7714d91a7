"""The components of determinants, solutions and factors, and their derivatives.

In closed form a determinant is the Laplace expansion along rows, with equal minors shared, and an
inverse is the adjugate over it. Neither has a pivot, so neither has a branch or a further divisor.

For a kernel, a system is first taken apart by its pattern of zeros. An equation with one unknown
is a division, and so is an unknown that only one equation holds. What remains falls into blocks
that share no unknown, and each is one call of a subroutine. Constants are solved exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import prod
from typing import NamedTuple, TypeAlias

from symquat.terms import expr as ex
from symquat.terms.expr import ONE, ZERO, Expr
from symquat.terms.routines import LARGEST_CLOSED, Form
from symquat.terms.runtime._linear import det, solve
from symquat.terms.subroutines import Subroutine

Rows: TypeAlias = Sequence[Sequence[Expr]]

_MOST_PRODUCTS = 1000  # that are written out, in place of a call
_LONGEST_CONSTANT = 53  # in bits, above and below the line


class _Block(NamedTuple):
    equations: list[int]
    unknowns: list[int]


def lowered(name: str, form: Form, n: int, operands: Sequence[Sequence[Expr]]) -> list[Expr]:
    """The components of a routine whose first matrix has n rows."""
    a = _rows(operands[0], n)
    if name == "det":
        ways = {Form.CLOSED: _expanded_det, Form.OPAQUE: _called_det, Form.NUMERIC: _det}
        return [ways[form](a)]
    if name == "cholesky":
        return _flat(_cholesky(a, form))
    if name == "dominant_eigenvector":
        return Subroutine(name, (n,)).applied_to(_flat(_from_lower(a)))
    b = _identity(n) if name == "inverse" else _rows(operands[1], n)
    solvers = {Form.CLOSED: _by_adjugate, Form.OPAQUE: _called_solve, Form.NUMERIC: _solved}
    return _flat(solvers[form](a, b))


def _rows(parts: Sequence[Expr], n: int) -> Rows:
    width = len(parts) // n
    return [parts[i * width : (i + 1) * width] for i in range(n)]


def _flat(rows: Rows) -> list[Expr]:
    return [entry for row in rows for entry in row]


def _transposed(a: Rows) -> Rows:
    return list(zip(*a, strict=True))


def _identity(n: int) -> Rows:
    return [[ONE if i == j else ZERO for j in range(n)] for i in range(n)]


def _from_lower(a: Rows) -> Rows:
    return [[a[max(i, j)][min(i, j)] for j in range(len(a))] for i in range(len(a))]


def _lower_only(a: Rows) -> Rows:
    return [[x if j <= i else ZERO for j, x in enumerate(row)] for i, row in enumerate(a)]


def _dot(u: Sequence[Expr], v: Sequence[Expr]) -> Expr:
    return ex.total(x * y for x, y in zip(u, v, strict=True) if x is not ZERO and y is not ZERO)


def _times(a: Rows, b: Rows) -> Rows:
    columns = _transposed(b)
    return [[_dot(row, column) for column in columns] for row in a]


def _minors(a: Rows) -> Callable[[tuple[int, ...], tuple[int, ...]], Expr]:
    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Expr:
        total = ZERO if rows else ONE
        for k, column in enumerate(columns):
            if a[rows[0]][column] is not ZERO:
                part = a[rows[0]][column] * minor(rows[1:], columns[:k] + columns[k + 1 :])
                total = total - part if k % 2 else total + part
        return total

    return minor


def _expanded_det(a: Rows) -> Expr:
    return _minors(a)(*[tuple(range(len(a)))] * 2)


def _by_adjugate(a: Rows, b: Rows) -> Rows:
    minor, every = _minors(a), tuple(range(len(a)))
    without = [every[:i] + every[i + 1 :] for i in every]
    adjugate = [[minor(without[j], without[i]) * (-1) ** (i + j) for j in every] for i in every]
    return [[x / minor(every, every) for x in row] for row in _times(adjugate, b)]


def _schur_columns(a: Rows) -> Rows:
    """Each column, from the diagonal down, once those before it are eliminated. It has no root."""
    c: list[list[Expr]] = []
    for i, row in enumerate(a):
        c.append([])
        for j in range(i + 1):
            c[i].append(row[j] - ex.total(c[i][k] * c[j][k] / c[k][k] for k in range(j)))
    return c


def pivots(parts: Sequence[Expr], n: int) -> list[Expr]:
    """The squares of the diagonal of the Cholesky factor, in closed form."""
    return [row[-1] for row in _schur_columns(_rows(parts, n))]


def _cholesky(a: Rows, form: Form) -> Rows:
    a, n = _lower_only(a), len(a)
    if form is Form.NUMERIC and all(x is ZERO for i in range(n) for x in a[i][:i]):
        # Unlike the root itself, this has no value at 0.
        roots = [a[i][i] / ex.apply("sqrt", a[i][i]) for i in range(n)]
        return [[roots[i] if i == j else ZERO for j in range(n)] for i in range(n)]
    if form is Form.CLOSED or (form is Form.NUMERIC and _has_short_factor(a)):
        c = _schur_columns(a)
        roots = [ex.apply("sqrt", row[-1]) for row in c]
        return [
            [*(c[i][j] / roots[j] for j in range(i)), roots[i], *a[i][i + 1 :]] for i in range(n)
        ]
    return _lower_only(_rows(Subroutine("cholesky", (n,)).applied_to(_flat(a)), n))


def _has_short_factor(a: Rows) -> bool:
    if not _is_constant(a):
        return False
    c = _schur_columns(a)
    return _is_constant(c) and all(row[-1].data > 0 for row in c)


def _is_constant(a: Rows) -> bool:
    """And short enough to be written as literals."""
    return all(
        x.op == "const"
        and max(abs(x.data.numerator), x.data.denominator).bit_length() <= _LONGEST_CONSTANT
        for x in _flat(a)
    )


def _called_det(a: Rows) -> Expr:
    return Subroutine("det", (len(a),)).applied_to(_flat(a))[0]


def _called_solve(a: Rows, b: Rows) -> Rows:
    return _rows(Subroutine("solve", (len(a), len(b[0]))).applied_to(_flat([*a, *b])), len(a))


def _blocks(a: Rows) -> list[_Block]:
    """Square blocks, in an order in which each needs only the unknowns of those before it."""
    n = len(a)
    held = {i: {j for j in range(n) if a[i][j] is not ZERO} for i in range(n)}
    first: list[_Block] = []
    last: list[_Block] = []
    while True:
        users = {j: [i for i in held if j in held[i]] for j in range(n)}
        lone = [(first, i, min(found)) for i, found in held.items() if len(found) == 1]
        lone += [(last, found[0], j) for j, found in users.items() if len(found) == 1]
        if not lone:
            break
        place, i, j = lone[0]
        place.append(_Block([i], [j]))
        held = {k: found - {j} for k, found in held.items() if k != i}
    while held:
        equations = [min(held)]
        for i in equations:
            equations += [k for k in held if k not in equations and held[k] & held[i]]
        unknowns = {j for i in equations for j in held.pop(i)}
        if len(unknowns) != len(equations):  # singular, whatever its entries are
            return [_Block(list(range(n)), list(range(n)))]
        first.append(_Block(sorted(equations), sorted(unknowns)))
    return first + last[::-1]


def _part(a: Rows, block: _Block) -> Rows:
    return [[a[i][j] for j in block.unknowns] for i in block.equations]


def _det(a: Rows) -> Expr:
    blocks = _blocks(a)
    pairs = sorted(pair for block in blocks for pair in zip(*block, strict=True))
    exchanges = sum(j > k for (_, j), (_, k) in combinations(pairs, 2))
    sign = -ONE if exchanges % 2 else ONE
    return prod((_dense_det(_part(a, block)) for block in blocks), start=sign)


def _dense_det(a: Rows) -> Expr:
    if len(a) <= 2:  # it rounds no more than elimination would
        return _expanded_det(a)
    if _is_constant(a):
        value = ex.const(*det([[x.data for x in row] for row in a], Fraction(0)))
        if _is_constant([[value]]):
            return value
    return _called_det(a)


def _solved(a: Rows, b: Rows) -> Rows:
    blocks, n, m = _blocks(a), len(a), len(b[0])
    between = sum(x is not ZERO for x in _flat(a))
    between -= sum(x is not ZERO for block in blocks for x in _flat(_part(a, block)))
    if between * m > _MOST_PRODUCTS:
        # In this order no exchange of rows can spoil the triangle.
        order = [[index for block in blocks[::-1] for index in block[side]] for side in (0, 1)]
        blocks = [_Block(*order)]
    x: list[Sequence[Expr]] = [[ZERO] * m] * n
    for block in blocks:
        known = _times([a[i] for i in block.equations], x)
        pairs = zip(block.equations, known, strict=True)
        rest = [list(map(Expr.__sub__, b[i], row)) for i, row in pairs]
        for j, row in zip(block.unknowns, _dense_solved(_part(a, block), rest), strict=True):
            x[j] = row
    return x


def _dense_solved(a: Rows, b: Rows) -> Rows:
    n, columns = len(a), _transposed(b)
    if n == 1:
        return [[x / a[0][0] for x in b[0]]]
    wanted = list(dict.fromkeys(c for c in columns if set(c) != {ZERO})) or [columns[0]]
    if _is_constant(a):
        left, right = ([[x.data for x in row] for row in m] for m in (a, _identity(n)))
        found = solve(left, right, Fraction(0))
        if isinstance(found[0], Fraction):
            inverse = _rows(list(map(ex.const, found)), n)
            if _is_constant(inverse) and (n * n * len(wanted) <= _MOST_PRODUCTS or _is_constant(b)):
                return _times(inverse, b)
    solutions = dict(zip(wanted, _transposed(_called_solve(a, _transposed(wanted))), strict=True))
    return _transposed([solutions.get(column, column) for column in columns])


def rates(call: Expr, operand_rates: Sequence[Expr]) -> list[Expr]:
    """The derivative of each result of a subroutine, from those of its operands."""
    routine: Subroutine = call.data
    a, n = routine.matrices(call.args)[0], routine.sizes[0]
    da, *db = routine.matrices(operand_rates)
    results = routine.applied_to(call.args)
    if routine.name == "solve":  # A dX = dB - dA X
        moved = _flat(_times(da, _rows(results, n)))
        return _flat(_solved(a, _rows(list(map(Expr.__sub__, _flat(db[0]), moved)), n)))
    if routine.name == "det" and n <= LARGEST_CLOSED:  # it is linear in each row
        changed = (i for i in range(n) if set(da[i]) != {ZERO})
        return [ex.total(_det([*a[:i], da[i], *a[i + 1 :]]) for i in changed)]
    if routine.name == "det":  # Jacobi's formula
        return [results[0] * _dot(_flat(_solved(_transposed(a), _identity(n))), _flat(da))]
    if routine.name == "cholesky":  # L⁻¹ dS L⁻ᵀ is L⁻¹ dL, which is lower, plus its transpose
        factor = _lower_only(_rows(results, n))
        both = _lower_only(_solved(factor, _transposed(_solved(factor, _from_lower(da)))))
        half = [[x / 2 if i == j else x for j, x in enumerate(row)] for i, row in enumerate(both)]
        return _flat(_times(factor, half))
    return _eigenvector_rates(a, da, results)


def _eigenvector_rates(a: Rows, da: Rows, v: Sequence[Expr]) -> list[Expr]:
    """(λ - A) dv = (dA - dλ) v. As dv is square to v, adding a multiple of v vᵀ changes nothing."""
    n, pushed = len(a), [_dot(row, v) for row in da]
    value, rate = _dot(v, [_dot(row, v) for row in a]), _dot(v, pushed)
    gap = value - ex.total(a[i][i] for i in range(n)) / n if n > 1 else ONE
    shifted = [[value * (i == j) - a[i][j] + gap * v[i] * v[j] for j in range(n)] for i in range(n)]
    return _flat(_solved(shifted, [[x - rate * y] for x, y in zip(pushed, v, strict=True)]))


def smoothness(call: Expr) -> list[Expr]:
    """Where `rates` holds, beyond the routine's being defined."""
    routine: Subroutine = call.data
    is_large_det = routine.name == "det" and routine.sizes[0] > LARGEST_CLOSED
    if is_large_det or routine.name == "dominant_eigenvector":  # whose sign jumps there
        return [ex.compare("ne", routine.applied_to(call.args)[0], 0)]
    return []
