"""Linear algebra for `xp`, on matrices that are given as rows of arrays.

Libraries raise an error for a whole array if one matrix in it is singular. Here a pivot is picked
by a mask, nothing reads the data, and a matrix without an answer gets NaN.
"""

from __future__ import annotations

from collections.abc import Sequence

from ._xp_libraries import Array, Arrays, Library

Rows = Sequence[Arrays]
_TIE = 32  # eigenvalues this many roundoffs apart count as equal


def _roundoff(xp: Library) -> float:
    return float(xp.either(2.0**-53, 2.0**-24))


def _matrix(xp: Library, rows: Rows) -> Array:
    flat = xp.together([x for row in rows for x in row])
    lead = tuple(flat[0].shape)
    return xp.module.reshape(xp.stacked(flat, lead), (*lead, len(rows), len(rows[0])))


def _is_first_largest(xp: Library, sizes: Array) -> Array:
    """A mask along the last axis."""
    places = xp.module.arange(sizes.shape[-1], **xp.placed)
    return places == xp.module.argmax(xp.fixed(sizes), axis=-1)[..., None]


def _brought_up(xp: Library, a: Array, chosen: Array) -> tuple[Array, Array]:
    """The chosen row, and the others once it has changed places with the first."""
    row = xp.total(xp.where(chosen[..., None], a, 0.0), -2)
    return row, xp.where(chosen[..., 1:, None], a[..., :1, :], a[..., 1:, :])


def _eliminated(xp: Library, a: Array, whole: bool) -> tuple[list[Array], Array, Array]:
    """Gaussian elimination: the upper rows from the diagonal on, their sign, and if a pivot is 0.

    A pivot that is only what rounding left of its terms counts as 0. With `whole` pivoting, columns
    are exchanged too, so that zero pivots come last and a singular matrix has the right slope.
    """
    rows, sign, is_singular = [], xp.array(1.0), xp.array(False)
    terms = 0.0 * xp.fixed(a)  # the size of what has been taken from each entry
    for _ in range(a.shape[-2]):
        sizes = abs(xp.fixed(a))
        sizes = xp.where(sizes < _roundoff(xp) * terms, 0.0, sizes)
        if whole:
            chosen = _is_first_largest(xp, xp.largest(sizes, -2))
            sign = xp.where(chosen[..., 0], sign, -sign)
            a, terms, sizes = (_column_first(xp, x, chosen) for x in (a, terms, sizes))
        chosen = _is_first_largest(xp, sizes[..., 0])
        sign = xp.where(chosen[..., 0], sign, -sign)
        is_zero = xp.largest(sizes[..., 0], -1) == 0.0
        is_singular = is_singular | is_zero
        (row, rest), (_, terms) = _brought_up(xp, a, chosen), _brought_up(xp, terms, chosen)
        factors = rest[..., 0] / xp.where(is_zero, 1.0, row[..., 0])[..., None]
        taken = factors[..., None] * row[..., None, 1:]
        a, terms = rest[..., 1:] - taken, terms[..., 1:] + abs(xp.fixed(taken))
        rows.append(row)
    return rows, sign, is_singular


def _column_first(xp: Library, a: Array, chosen: Array) -> Array:
    column = xp.total(xp.where(chosen[..., None, :], a, 0.0), -1)[..., None]
    is_first = xp.module.arange(a.shape[-1], **xp.placed) == 0
    return xp.where(is_first, column, xp.where(chosen[..., None, :], a[..., :1], a))


def solve(xp: Library, left: Rows, right: Rows) -> Arrays:
    both = _matrix(xp, [(*x, *y) for x, y in zip(left, right, strict=True)])
    rows, _, is_singular = _eliminated(xp, both, whole=False)
    found: list[Array] = []
    for row in reversed(rows):
        rest = row[..., 1 + len(found) :]
        for index, known in enumerate(found, 1):
            rest = rest - row[..., index, None] * known
        found.insert(0, rest / row[..., :1])
    return [x for row in found for x in xp.columns(xp.where(is_singular[..., None], xp.nan, row))]


def det(xp: Library, entries: Rows) -> Arrays:
    rows, product, is_singular = _eliminated(xp, _matrix(xp, entries), whole=True)
    pivots = [row[..., 0] for row in rows]
    while pivots:  # they tend to fall, so large and small take turns and the product keeps in range
        product = product * pivots.pop(-(len(pivots) % 2))
    return [xp.where(is_singular, product - xp.fixed(product), product)]


def cholesky(xp: Library, entries: Rows) -> Arrays:
    a, is_positive, columns = _matrix(xp, entries), xp.array(True), list[Arrays]()
    for _ in entries:
        is_positive = is_positive & (a[..., 0, 0] > 0.0)
        root = xp.sqrt(a[..., 0, 0])
        below = a[..., 1:, 0] / root[..., None]
        columns.append([*[0.0] * len(columns), root, *xp.columns(below)])
        a = a[..., 1:, 1:] - below[..., None] * below[..., None, :]
    return [xp.where(is_positive, x, xp.nan) for row in zip(*columns, strict=True) for x in row]


def dominant_eigenvector(xp: Library, entries: Rows) -> Arrays:
    """Of equal eigenvalues, the vector nearest the first axis that is not across them all.

    The slope is by first-order perturbation, which needs only the largest eigenvalue to be simple.
    """
    a = _matrix(xp, entries)
    size = xp.largest(xp.largest(abs(xp.fixed(a)), -1), -1)
    is_sound = (size > 0.0) & (size - size == 0.0)
    a = xp.where(is_sound[..., None, None], a / xp.where(is_sound, size, 1.0)[..., None, None], 0.0)
    values, vectors = xp.module.linalg.eigh(xp.fixed(a))
    gaps = values[..., -1:] - values
    is_top = gaps <= _TIE * _roundoff(xp)

    def weighted(weights: Array) -> Array:
        """The matrix with these eigenvalues. A library's own product may round far more."""
        scaled = vectors * weights[..., None, :]
        return xp.total(scaled[..., None, :] * vectors[..., None, :, :], -1)

    projector, found = weighted(xp.where(is_top, 1.0, 0.0)), 0.0 * values
    for axis in reversed(range(len(entries))):
        shadow = projector[..., axis]
        square = xp.total(shadow * shadow, -1)[..., None]
        found = xp.where(square > xp.either(1e-200, 1e-30), shadow / xp.module.sqrt(square), found)
    if xp.slopes:
        pushed = xp.total(a * found[..., None, :], -1)
        moved = xp.total(weighted(xp.where(is_top, 0.0, 1.0 / gaps)) * pushed[..., None, :], -1)
        found = xp.with_slope(found, moved)
    return xp.columns(xp.where(is_sound[..., None], found, xp.nan))
