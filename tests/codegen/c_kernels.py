"""Kernels whose names, words, constants and outputs are awkward in C and C++."""

from symquat import (
    Matrix,
    Quat,
    Real,
    Symmetric,
    Vec3,
    Vector,
    atan2,
    cholesky,
    det,
    dominant_eigenvector,
    exp,
    kernel,
    norm,
    positive_definite,
    product_difference,
    sin,
    solve,
    sqrt,
    stumpff,
    to_rotvec,
    where,
)
from symquat.terms.builders import function

TURN = Quat(1, 2, 3, 4)


@kernel
def macros(I: Matrix[2, 2], NAN: Real, errno: Real, y0: Real, gamma: Real, M_PI: Real):  # noqa: E741
    min = I[0, 1] * NAN + errno
    linux = min * min + y0
    return {"EOF": linux * linux, "stdin": gamma * M_PI * I, "I": min}


@kernel
def new(double: Real, int: Vec3, this: Quat, restrict: Real, Eigen: Real, detail: Real):
    return {"class_": double * int, "template": restrict * this, "Scalar": Eigen - detail}


@kernel
def min(sqrtf: Real, isnan: Real, detail_atan2: Real, kernel: Real, _X: Real, a__b: Real):
    fabs = sqrt(1 + sqrtf * sqrtf)
    return atan2(fabs, isnan) * fabs + detail_atan2 * kernel + _X - a__b


@kernel
def lambda_(x: Real):
    return {"J1": x, "NIS": -x}


@kernel
def long_arrays(m: Matrix[9, 9], s: Symmetric[9], v: Vec3):
    return where(v.x > 0, sqrt(v.x), m[8, 8]) * m.T + s


@kernel
def détail(ω: Vec3, omega: Vec3, 角: Real):
    return ω * 角 - omega


@kernel
def commented(x: Real):
    r"""It ends */ early, /* begins, has trigraphs ??/ ???) and a star *\
    / that is spliced, \u12 and a turn of direction, and ends in a backslash \

    ??/
    """
    return x * 3.14159265358979323846 + Real(10**30 + 1) / 7**35 + Real(1) / 3


@kernel
def beyond_float(x: Real):
    return 1e-50 * x


@kernel
def optional(x: Real, v: Vec3):
    """Each output has work of its own, on both sides of a branch that all share."""
    root = where(x > 0, sqrt(x), -x)
    shared = where(x > 0, exp(root), 1)
    return {
        "value": where(x > 0, root * v, v),
        "first": where(x > 0, shared * sin(sqrt(x)), norm(v)),
        "second": shared * shared,
    }


@kernel(given=lambda x: x >= 0)
def special(x: Real, y: Real):
    series = [stumpff(order, x) for order in range(7)]
    tails = [function("atan_tail", x, order=order) for order in range(3)]
    return Vector(*series, *tails, atan2(y, x - 2 + y * y + 3), product_difference(x, y, y, 3))


@kernel(given=lambda square, x: (square >= 0) & ((square > 0) | (x > 0)))
def angles(square: Real, x: Real):
    """An angle over its sine, as one quotient. In `turned` it is a choice between two."""
    return Vector(function("arc", square, x), x)


@angles.fast
def _(square: Real, x: Real):
    is_zero, root = square == 0, sqrt(square)
    return Vector(where(is_zero, 1, atan2(root, x)) / where(is_zero, x, root), x)


@kernel
def turned(q: Quat):
    return to_rotvec(q)


@kernel
def oblong(m: Matrix[9, 8], x: Real, by: Matrix[2, 3] = ((1, 2, 3), (4, 5, 6))):
    return {"wide": x * m.T, "small": m[1, 0] * by}


@kernel
def chosen(x: Real, y: Real, v: Vec3):
    """A NaN in x or y would only choose a branch, so they are tested for it."""
    return {"vector": where(x > y, v, -v), "real": where(x > y, v.x, v.y)}


@kernel(given=lambda a: det(a) != 0)
def solved(a: Matrix[7, 7], b: Matrix[7, 2]):
    return {"x": solve(a, b), "volume": det(a)}


@kernel(given=lambda s: positive_definite(s))
def factor(s: Symmetric[7]):
    return cholesky(s)


@kernel
def leading(s: Symmetric[4]):
    return dominant_eigenvector(s)


@kernel
def with_matrix_default(x: Real, m: Matrix[2, 3] = ((1, 2, 3), (4, 5, 6)), q: Quat = TURN):
    return {"m": x * m, "q": x * q}
