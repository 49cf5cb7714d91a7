r"""Fitting a rotation

Three least-squares problems ask for the best rotation: the nearest to a matrix, the one that best
turns some vectors onto others, and the mean of several rotations. Each cost is a constant less
twice $q^\mathsf{T} \mathbf{K} q$, for a symmetric $4 \times 4$ matrix $\mathbf{K}$, and so is least
at an eigenvector of the largest eigenvalue.

Two things are taken as known here, and are not proved: that a symmetric matrix has an orthonormal
basis of eigenvectors, and the induction that carries a sum of two terms to a sum of any number.
"""

from symquat import (
    And,
    Chain,
    Eq,
    Matrix,
    Real,
    Steps,
    Term,
    UnitQuat,
    Vec3,
    Vector,
    block,
    chain,
    diag,
    dot,
    eye,
    identity,
    norm2,
    notation,
    outer,
    rotate,
    section,
    steps,
    to_matrix,
    trace,
)


@notation(r"\mathbf{K}(#1)")
def gain_matrix(m: Term) -> Term:
    twist = Vec3(m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1])
    return block([[trace(m), twist.T], [twist, m + m.T - trace(m) * eye(3)]])


def _form(k: Term, q: Term) -> Term:
    return dot(Vector(q), k * Vector(q))


def _squares(m: Term) -> Term:
    return trace(m.T * m)


@section("Three costs, one quadratic form")
def one_quadratic_form() -> None:
    pass


@identity(title="The gain is a quadratic form")
def gain_quadratic(q: UnitQuat, M: Matrix[3, 3]) -> Eq:
    r"""The entries of a rotation matrix are quadratic in $q$, and so is any weighted sum of them.

    $\mathbf{K}(\mathbf{M})$ holds the trace of $\mathbf{M}$ in its corner, the differences across
    the diagonal along its edges, and $\mathbf{M} + \mathbf{M}^\mathsf{T}$ less the trace inside.
    """
    return Eq(trace(to_matrix(q).T * M), _form(gain_matrix(M), q))


@identity
def gain_linear(M: Matrix[3, 3], N: Matrix[3, 3], s: Real) -> And:
    r"""$\mathbf{K}$ is symmetric and linear. So a weighted sum of costs needs only the sum of their
    $3 \times 3$ matrices.
    """
    return Eq(gain_matrix(M).T, gain_matrix(M)) & Eq(
        gain_matrix(M + s * N), gain_matrix(M) + s * gain_matrix(N)
    )


@identity(title="The distance to a matrix")
def nearest_rotation_cost(q: UnitQuat, M: Matrix[3, 3]) -> Chain:
    """The sum of the squared differences of the entries."""
    return (
        chain(_squares(to_matrix(q) - M))
        .equals(3 + _squares(M) - 2 * trace(to_matrix(q).T * M), "the columns have length 1")
        .equals(3 + _squares(M) - 2 * _form(gain_matrix(M), q), "[[gain_quadratic]]")
    )


@identity(title="The miss of one turned vector")
def alignment_cost(q: UnitQuat, a: Vec3, b: Vec3) -> Chain:
    """Wahba's problem is to make a weighted sum of these least."""
    return (
        chain(norm2(a - rotate(q, b)))
        .equals(norm2(a) + norm2(b) - 2 * dot(a, rotate(q, b)), "a rotation keeps lengths")
        .equals(norm2(a) + norm2(b) - 2 * _form(gain_matrix(outer(a, b)), q), "[[gain_quadratic]]")
    )


@identity(title="The distance between two rotation matrices")
def mean_cost(q: UnitQuat, p: UnitQuat) -> Chain:
    """The mean makes a weighted sum of these least. The last form is blind to both signs."""
    return (
        chain(_squares(to_matrix(q) - to_matrix(p)))
        .equals(6 - 2 * _form(gain_matrix(to_matrix(p)), q), "[[nearest_rotation_cost]]")
        .equals(8 * (1 - dot(p, q) ** 2), "multiply out")
    )


@section("Where the form is greatest")
def where_it_is_greatest() -> None:
    r"""Write the matrix as $\mathbf{V} \mathrm{diag}(\mathbf{d}) \mathbf{V}^\mathsf{T}$, with
    $\mathbf{V}$ orthogonal and the largest entry of $\mathbf{d}$ first.
    """


@identity(
    title="In a matrix so factored, the first column is an eigenvector",
    given=lambda V: Eq(V.T * V, eye(4)),
)
def dominant_value(V: Matrix[4, 4], d: Vector[4]) -> And:
    """The form has the eigenvalue as its value there."""
    k, v = V * diag(d) * V.T, V[:, 0]
    return Eq(k * v, d[0] * v) & Eq(dot(v, k * v), d[0])


@identity(
    title="In a matrix so factored, no unit quaternion gives more",
    given=lambda V, d: [Eq(V * V.T, eye(4)), d[0] >= d[1], d[0] >= d[2], d[0] >= d[3]],
)
def dominant_bound(V: Matrix[4, 4], d: Vector[4], q: UnitQuat) -> Steps:
    """The form is a mean of the eigenvalues, weighted by the squared coordinates of $q$."""
    k, c = V * diag(d) * V.T, V.T * Vector(q)
    first, second, third = ((d[0] - d[i]) * c[i] ** 2 for i in (1, 2, 3))
    return steps(
        (Eq(norm2(c), 1), "an orthogonal matrix keeps lengths"),
        (Eq(d[0] - _form(k, q), first + second + third), "multiply out"),
        (first + second + third >= 0, "no term is negative"),
        (_form(k, q) <= d[0], "so the first eigenvalue is the most"),
    )
