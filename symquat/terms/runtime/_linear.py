"""Linear algebra for one small matrix, as loops over flat row-major buffers.

`solve` and `det` are Gaussian elimination with partial pivoting, `cholesky` goes row by row, and
`dominant_eigenvector` is the cyclic Jacobi method. The loops work in place, on any kind of number
whose unit roundoff is `noise`, and say whether there is a result. Numba compiles them as they are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

Rows: TypeAlias = Sequence[Sequence[Any]]

NOISE = 2.0**-53
MOST_SWEEPS = 40
TIE = 32  # eigenvalues this many roundoffs apart count as equal
LEAST_SQUARE = 1e-200


def eliminate(a: Any, b: Any, n: int, m: int, noise: Any) -> int:
    """Factor a as LU, and apply L⁻¹ to b. Gives the sign of the row exchanges, 0 if singular."""
    sign = 1
    for k in range(n):
        best = k
        for i in range(k, n):
            # What is smaller than the rounding of its own terms is no pivot, whatever the scale.
            terms = 0 * noise
            for j in range(k):
                terms += abs(a[i * n + j] * a[j * n + k])
            if abs(a[i * n + k]) < noise * terms:
                a[i * n + k] = 0 * noise
            if abs(a[i * n + k]) > abs(a[best * n + k]):
                best = i
        if best != k:
            sign = -sign
            for j in range(n):
                a[k * n + j], a[best * n + j] = a[best * n + j], a[k * n + j]
            for j in range(m):
                b[k * m + j], b[best * m + j] = b[best * m + j], b[k * m + j]
        if a[k * n + k] == 0:
            return 0
        for i in range(k + 1, n):
            factor = a[i * n + k] = a[i * n + k] / a[k * n + k]
            for j in range(k + 1, n):
                a[i * n + j] -= factor * a[k * n + j]
            for j in range(m):
                b[i * m + j] -= factor * b[k * m + j]
    return sign


def solve_in_place(a: Any, b: Any, n: int, m: int, noise: Any) -> bool:
    if eliminate(a, b, n, m, noise) == 0:
        return False
    for k in range(n - 1, -1, -1):
        for j in range(m):
            b[k * m + j] /= a[k * n + k]
        for i in range(k):
            for j in range(m):
                b[i * m + j] -= a[i * n + k] * b[k * m + j]
    return True


def det_in_place(a: Any, n: int, noise: Any) -> Any:
    product = eliminate(a, a, n, 0, noise) + 0 * noise
    if product == 0:
        for i in range(n * n):
            product += 0 * a[i]  # a NaN is not to be lost
        return product
    for k in range(n):  # the sizes of the pivots, sorted, in the first row
        size, i = abs(a[k * n + k]), k
        product = -product if a[k * n + k] < 0 else product
        while i > 0 and a[i - 1] > size:
            a[i] = a[i - 1]
            i -= 1
        a[i] = size
    low, high = 0, n - 1
    while low <= high:  # in an order that leaves the range only if the result does
        if abs(product) > 1:
            product *= a[low]
            low += 1
        else:
            product *= a[high]
            high -= 1
    return product


def cholesky_in_place(a: Any, n: int, sqrt: Any) -> bool:
    """Only the lower triangle is read or written."""
    for i in range(n):
        for j in range(i + 1):
            rest = a[i * n + j]
            for k in range(j):
                rest -= a[i * n + k] * a[j * n + k]
            if j < i:
                a[i * n + j] = rest / a[j * n + j]
            elif rest > 0:
                a[i * n + j] = sqrt(rest)
            else:
                return False
    return True


def diagonalise(a: Any, v: Any, n: int, noise: Any, sqrt: Any) -> None:
    """Turn a symmetric a, with entries up to 1, until it is diagonal. v gets the eigenvectors."""
    for i in range(n * n):
        v[i] = 0 * noise + (1 if i % (n + 1) == 0 else 0)
    for _ in range(MOST_SWEEPS):
        settled = True
        for p in range(n):
            for q in range(p + 1, n):
                off, gap = a[p * n + q], a[q * n + q] - a[p * n + p]
                settled = settled and abs(off) <= noise
                below = abs(gap) + sqrt(gap * gap + 4 * off * off)
                if below < noise * noise:
                    continue
                t = (2 * off if gap >= 0 else -2 * off) / below
                c = 1 / sqrt(1 + t * t)
                s = t * c
                a[p * n + p] -= t * off
                a[q * n + q] += t * off
                a[p * n + q] = a[q * n + p] = 0 * noise
                for k in range(n):
                    if k != p and k != q:
                        x, y = a[k * n + p], a[k * n + q]
                        a[k * n + p] = a[p * n + k] = c * x - s * y
                        a[k * n + q] = a[q * n + k] = s * x + c * y
                    x, y = v[k * n + p], v[k * n + q]
                    v[k * n + p], v[k * n + q] = c * x - s * y, s * x + c * y
        if settled:
            return


def eigenvector_in_place(a: Any, v: Any, n: int, noise: Any, sqrt: Any) -> bool:
    """Leaves in the first row of a the unit vector that is nearest to the first axis, among the
    eigenvectors of the largest eigenvalue. If all are square to that axis, the next one decides.
    """
    size = spoilt = 0 * noise
    for i in range(n * n):
        size, spoilt = max(size, abs(a[i])), spoilt + 0 * a[i]
    if size == 0 or spoilt != 0:
        return False
    for i in range(n * n):
        a[i] /= size
    diagonalise(a, v, n, noise, sqrt)
    top = a[0]
    for j in range(n):
        top = max(top, a[j * n + j])
    for j in range(n):
        if a[j * n + j] < top - TIE * noise:
            for i in range(n):
                v[i * n + j] = 0 * noise
    for axis in range(n):
        square = 0 * noise
        for i in range(n):
            a[i] = 0 * noise
            for j in range(n):
                a[i] += v[i * n + j] * v[axis * n + j]
            square += a[i] * a[i]
        if square > LEAST_SQUARE:
            for i in range(n):
                a[i] /= sqrt(square)
            return True
    return False


def _flat(rows: Rows) -> list[Any]:
    return [entry for row in rows for entry in row]


def solve(a: Rows, b: Rows, noise: Any = NOISE) -> tuple[Any, ...]:
    x = _flat(b)
    is_regular = solve_in_place(_flat(a), x, len(a), len(b[0]), noise)
    return tuple(x) if is_regular else (math.nan,) * len(x)


def det(a: Rows, noise: Any = NOISE) -> tuple[Any, ...]:
    return (det_in_place(_flat(a), len(a), noise),)


def cholesky(a: Rows, sqrt: Any = math.sqrt) -> tuple[Any, ...]:
    x = _flat(a)
    return tuple(x) if cholesky_in_place(x, len(a), sqrt) else (math.nan,) * len(x)


def dominant_eigenvector(a: Rows, noise: Any = NOISE, sqrt: Any = math.sqrt) -> tuple[Any, ...]:
    x, n = _flat(a), len(a)
    return tuple(x[:n]) if eigenvector_in_place(x, x.copy(), n, noise, sqrt) else (math.nan,) * n
