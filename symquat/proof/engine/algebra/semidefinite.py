"""Exact solutions of a semidefinite programme, by rounding a numerical one.

We want symmetric matrices that are positive semidefinite, not all zero, and meet some homogeneous
linear equations with rational coefficients. A primal-dual interior-point method finds the solution
whose least eigenvalue is largest. If that is positive, a nearby rational solution is definite too
(the method of Peyrl and Parrilo). If it is zero, as for every inequality that is tight somewhere,
all solutions share a null space. That is recognised as rational, and the problem is solved again on
its complement (facial reduction).
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from symquat.deadline import Deadline
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.steps import Number

Entry: TypeAlias = tuple[int, int, int]  # a block, and a row and a later or equal column in it
Equation: TypeAlias = dict[Entry, Number]
Matrix: TypeAlias = list[list[Number]]

_ITERATIONS = 60
_ZERO, _DEFINITE = 1e-5, 1e-7


def most_definite(
    sizes: Sequence[int], equations: Sequence[Equation], deadline: Deadline
) -> tuple[float, list[Any]]:
    """The least eigenvalue, and the blocks. Their mean eigenvalue is 1."""
    n, blocks = sum(sizes), [np.zeros((len(equations), k, k)) for k in sizes]
    for row, equation in enumerate(equations):
        scale = max(map(abs, equation.values()))
        for (block, i, j), c in equation.items():
            blocks[block][row, i, j] += float(c / scale) / 2
            blocks[block][row, j, i] += float(c / scale) / 2
    # With X = Y + t I and trace X = n, the largest t is at the least trace of Y.
    traces = sum(np.trace(a, axis1=1, axis2=2) for a in blocks)
    blocks = [a - np.multiply.outer(traces / n, np.eye(a.shape[1])) for a in blocks]
    flat = np.hstack([a.reshape(len(equations), a.shape[1] ** 2) for a in blocks])
    values, vectors = np.linalg.eigh(flat @ flat.T)
    independent = (vectors / np.sqrt(np.maximum(values, 1e-30)))[:, values > 1e-11].T
    blocks = [np.tensordot(independent, a, 1) for a in blocks]
    found = _least_trace(blocks, independent @ -np.asarray(traces), deadline)
    least = 1 - sum(map(np.trace, found)) / n
    return least, [y + least * np.eye(len(y)) for y in found]


def _least_trace(blocks: Sequence[Any], b: Any, deadline: Deadline) -> list[Any]:
    """Y ⪰ 0 with ⟨Aᵢ, Y⟩ = bᵢ, by path following in the HKM direction. Z is the dual slack."""
    n, y = sum(a.shape[1] for a in blocks), np.zeros(len(b))
    flat = [a.reshape(len(b), a.shape[1] ** 2) for a in blocks]
    ys, zs = ([scale * np.eye(a.shape[1]) for a in blocks] for scale in (10.0, 1.0))
    centring = 0.3
    for _ in range(_ITERATIONS):
        deadline.check()
        gap = sum(np.vdot(x, z) for x, z in zip(ys, zs, strict=True)) / n
        if gap < 1e-12:
            break
        try:
            inverses = list(map(np.linalg.inv, zs))
            parts = list(zip(blocks, flat, ys, inverses, strict=True))
            schur = sum(f @ (x @ a @ w).reshape(f.shape).T for a, f, x, w in parts)
            target = b - centring * gap * sum(f @ w.ravel() for _, f, _, w in parts)
            dy = np.linalg.solve(schur, target)
            dzs = [-np.tensordot(dy, a, 1) for a in blocks]
            dys = [
                centring * gap * w - x - (x @ dz @ w + w @ dz @ x) / 2
                for (_, _, x, w), dz in zip(parts, dzs, strict=True)
            ]
            primal, dual = (min(map(_step, *pair)) for pair in ((ys, dys), (zs, dzs)))
        except np.linalg.LinAlgError:
            break
        ys = [x + primal * d for x, d in zip(ys, dys, strict=True)]
        zs = [z + dual * d for z, d in zip(zs, dzs, strict=True)]
        y, centring = y + dual * dy, max(0.1, 1 - min(primal, dual))
    return ys


def _step(x: Any, direction: Any) -> float:
    """Most of the way to where x stops being definite, or a whole step."""
    root = np.linalg.inv(np.linalg.cholesky(x))
    return 0.9 / max(0.9, -float(np.linalg.eigvalsh(root @ direction @ root.T)[0]))


def faces(least: float, blocks: Sequence[Any]) -> list[Matrix] | None:
    """For each block, rational rows that span its range; None if every block is definite."""
    if least > _DEFINITE:
        return None
    spectra = [np.linalg.eigh(block) for block in blocks]
    values = np.sort(np.maximum(np.concatenate([found for found, _ in spectra]), 1e-9))
    small = max(1, int(np.searchsorted(values, 100 * _ZERO)))
    jumps = values[1 : small + 1] / values[: min(small, len(values) - 1)]
    cut = values[int(np.argmax(jumps))] if len(jumps) else values[0]
    return [_rational_rows(vectors[:, found > cut].T, cut) for found, vectors in spectra]


def _rational_rows(rows: Any, noise: float) -> Matrix:
    """The reduced row echelon form, with each entry the simplest fraction near it."""
    rows = rows.copy()
    for k in range(len(rows)):
        i, j = np.unravel_index(np.argmax(abs(rows[k:])), rows[k:].shape)
        rows[[k, k + i]] = rows[[k + i, k]]
        pivot = rows[k] / rows[k, j]
        rows -= np.outer(rows[:, j], pivot)
        rows[k] = pivot
    return [[_near(x, max(1e-3, min(1e-2, 10 * noise**0.5))) for x in row] for row in rows]


def _near(x: float, tolerance: float) -> Number:
    tries = (Fraction(x).limit_denominator(2**k) for k in range(64))
    return QQ(*next(f for f in tries if abs(f - x) <= tolerance).as_integer_ratio())


def rounded(least: float, blocks: Sequence[Any], equations: Sequence[Equation]) -> list[Matrix]:
    """Matrices near these that meet the equations exactly."""
    from sympy.polys.matrices.sdm import sdm_irref

    entries = [(n, i, j) for n, x in enumerate(blocks) for j in range(len(x)) for i in range(j + 1)]
    column = {entry: k for k, entry in enumerate(entries)}
    rows = {k: {column[entry]: c for entry, c in row.items()} for k, row in enumerate(equations)}
    echelon, pivots, _ = sdm_irref(rows)
    unit = 2 ** round(10 - np.log2(least))
    values = [QQ(round(blocks[n][i, j] * unit), unit) for n, i, j in entries]
    for k, pivot in enumerate(pivots):
        values[pivot] = -sum((c * values[j] for j, c in echelon[k].items() if j != pivot), QQ.zero)
    return [
        [[values[column[n, min(i, j), max(i, j)]] for j in range(len(x))] for i in range(len(x))]
        for n, x in enumerate(blocks)
    ]


def weighted_squares(matrix: Matrix) -> list[tuple[Number, list[Number]]] | None:
    """Weights d and rows l with matrix = Σ d l lᵀ (LDLᵀ); None unless it is definite."""
    found = []
    for k in range(len(matrix)):
        top = matrix[k]
        if top[k] <= 0:
            return None
        found.append((top[k], [c / top[k] for c in top]))
        matrix = [[c - r[k] * d for c, d in zip(r, found[-1][1], strict=True)] for r in matrix]
    return found
