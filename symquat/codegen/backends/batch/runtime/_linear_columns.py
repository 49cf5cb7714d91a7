"""The routines of `_linear`, for many matrices at once. The last axis of each array is the row.

They are Gaussian elimination with partial pivoting, Cholesky's method and cyclic Jacobi rotations.
Where `_linear` branches, a mask chooses for each matrix: it has pivots of its own, and rests once
it has converged. So a result does not depend on the other matrices in its chunk.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ._linear import LEAST_SQUARE, MOST_SWEEPS, NOISE, TIE, Rows
from ._types import _Array


def _stacked(rows: Rows) -> _Array:
    count = max(np.size(entry) for row in rows for entry in row)
    found = np.empty((len(rows), len(rows[0]), count))
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            found[i, j] = entry
    return found


def _sum(parts: _Array) -> _Array:
    """In order: NumPy's own order depends on the number of rows."""
    return sum(parts, np.zeros(parts.shape[1:]))


def _eliminate(a: _Array) -> _Array:
    n, _, count = a.shape
    sign = np.ones(count)
    for k in range(n):
        column = a[k:, k]
        terms = _sum(np.abs(a[k:, :k] * a[:k, k]).swapaxes(0, 1))
        column[np.abs(column) < NOISE * terms] = 0.0
        best = k + np.argmax(np.abs(column), axis=0)
        moved = np.flatnonzero(best != k)
        a[k, :, moved], a[best[moved], :, moved] = a[best[moved], :, moved], a[k, :, moved]
        sign[moved] *= -1.0
        sign[a[k, k] == 0] = 0.0
        a[k + 1 :, k] /= np.where(sign == 0, 1.0, a[k, k])
        a[k + 1 :, k + 1 :] -= a[k + 1 :, k, None] * a[k, k + 1 :]
    return sign


def solve(left: Rows, right: Rows) -> Sequence[_Array]:
    a, n = _stacked([(*x, *y) for x, y in zip(left, right, strict=True)]), len(left)
    sign, x = _eliminate(a), a[:, n:]
    for k in reversed(range(n)):
        x[k] /= a[k, k]
        x[:k] -= a[:k, k, None] * x[k]
    x[..., sign == 0] = np.nan
    return [entry for row in x for entry in row]


def det(rows: Rows) -> Sequence[_Array]:
    a = _stacked(rows)
    spoilt = 0.0 * np.abs(a).max(axis=(0, 1))
    sign = _eliminate(a)
    fractions, exponents = np.frexp(np.diagonal(a))
    product = np.ldexp(sign * fractions.prod(axis=1), exponents.sum(axis=1))
    return [np.where(sign == 0, spoilt, product)]


def cholesky(rows: Rows) -> Sequence[_Array]:
    a = _stacked(rows)
    for j in range(len(a)):
        for k in range(j):
            a[j:, j] -= a[j:, k] * a[j, k]
        a[j, j] = np.sqrt(a[j, j])
        a[j + 1 :, j] /= a[j, j]
    a[..., ~(np.diagonal(a) > 0).all(axis=1)] = np.nan
    return [entry for row in a for entry in row]


def _diagonalise(a: _Array) -> _Array:
    n, _, count = a.shape
    v, settled = np.eye(n)[..., None].repeat(count, 2), np.zeros(count, bool)
    for _ in range(MOST_SWEEPS):
        is_large = np.zeros(count, bool)
        for p, q in combinations(range(n), 2):
            off, gap = a[p, q].copy(), a[q, q] - a[p, p]
            is_large |= np.abs(off) > NOISE
            below = np.abs(gap) + np.sqrt(gap * gap + 4 * off * off)
            rests = settled | (below < NOISE * NOISE)
            t = np.where(rests, 0.0, np.where(gap >= 0, 2 * off, -2 * off) / below)
            c = 1 / np.sqrt(1 + t * t)
            s = t * c
            diagonal = a[p, p] - t * off, a[q, q] + t * off
            for m in (a, v):
                m[:, p], m[:, q] = c * m[:, p] - s * m[:, q], s * m[:, p] + c * m[:, q]
            a[p], a[q] = a[:, p], a[:, q]
            a[p, p], a[q, q] = diagonal
            a[p, q] = a[q, p] = np.where(rests, off, 0.0)
        settled |= ~is_large
        if settled.all():
            break
    return v


def dominant_eigenvector(rows: Rows) -> Sequence[_Array]:
    a = _stacked(rows)
    a /= np.abs(a).max(axis=(0, 1))
    a[..., np.isnan(a).any(axis=(0, 1))] = np.nan
    v, values = _diagonalise(a), np.diagonal(a).T
    v *= values >= values.max(axis=0) - TIE * NOISE
    found = np.full(values.shape, np.nan)
    for axis in reversed(range(len(a))):
        shadow = _sum((v * v[axis]).swapaxes(0, 1))
        square = _sum(shadow * shadow)
        found = np.where(square > LEAST_SQUARE, shadow / np.sqrt(square), found)
    return list(found)
