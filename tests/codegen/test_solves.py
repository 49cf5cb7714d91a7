"""Kernels that solve, invert and factor, beside NumPy's LAPACK."""

from itertools import product

import mpmath
import numpy as np
import pytest

import symquat as sq
from symquat import Matrix, Real, Symmetric, Vector, cholesky, det, eye, inverse, kernel, solve
from symquat.codegen import compile_kernel
from symquat.codegen.backends.scalar.description import ROLES
from symquat.codegen.compiled import KernelFailure
from symquat.codegen.plan import Plan
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Unreadable
from symquat.terms.dag import walk

BACKENDS = ("scalar", "batch", "jit")
EPSILON = np.finfo(float).eps


def built(builder, name, kernels):
    package = builder.imported(name, builder.compiled(*kernels))
    return lambda backend, name, *row: np.array(getattr(getattr(package, backend), name)(*row))


def of_size(n):
    Square, Column = Matrix[n, n], Vector[n]

    def solved(a: Square, b: Column):
        return inverse(a) @ b

    def inverted(a: Square):
        return inverse(a)

    def determinant(a: Square):
        return det(a)

    def factor(a: Square):
        return cholesky(a)

    return [kernel(name=f"{f.__name__}{n}")(f) for f in (solved, inverted, determinant, factor)]


@kernel
def estimate(p: Real, z: Vector[4]):
    h = Matrix([[1], [1], [1], [1]])
    return p * h.T @ inverse(p * h @ h.T + 0.3 * eye(4)) @ z


@kernel
def update(p: Symmetric[8], h: Matrix[7, 8]) -> Symmetric[8]:
    return p - p * h.T * inverse(h * p * h.T + eye(7)) * h * p


@kernel
def chained(a: Matrix[3, 3], b: Matrix[3, 3], v: Vector[3]):
    return -(b @ (2 * inverse(a)).T) @ b**-2 @ v


@kernel
def slope(v: Vector[7], x: Real):
    return sq.jacobian(solve(sq.outer(v, v) + x * eye(7), v), x)


@kernel
def branching(a: Matrix[2, 2], v: Vector[2]):
    return sq.where(solve(a, v)[0] > 0, 1, 0)


@kernel(given=lambda s: sq.positive_definite(s))
def distance(s: Symmetric[8], r: Vector[8]):
    return sq.sqrt(sq.dot(r, solve(s, r)))


@kernel
def blocks(a: Matrix[2, 2], x: Real, v: Vector[4]):
    m = Matrix([[0, a[0, 0], x, a[0, 1]], [0, 0, 3, 0], [x + 5, 1, 2, 3], [0, a[1, 0], 0, a[1, 1]]])
    return det(m) * solve(m, v)


@kernel(given=lambda a: det(a) != 0)
def turned(a: Matrix[8, 8], b: Vector[8]):
    v = solve(a, b)[:3]
    return sq.sin(sq.norm(v)) / sq.norm(v) * v


@pytest.fixture(scope="module")
def run(builder):
    kernels = [*of_size(2), *of_size(3), *of_size(9), estimate, update, chained, slope]
    return built(builder, "linear", [*kernels, branching, distance, blocks, turned])


def families(n, count):
    random = np.random.default_rng(n)
    plain = random.normal(size=(count, n, n))
    left, _, right = np.linalg.svd(plain)
    scales = 10.0 ** random.uniform(-8, 8, (count, n, 1))
    yield plain
    yield left * np.logspace(0, -10, n) @ right
    yield plain * scales * scales.swapaxes(1, 2)
    yield (plain + plain.swapaxes(1, 2)) * (1 - np.eye(n))


def assert_as_good_as_numpy(run, backend, n, count):
    def check(name, peer, exact, *arguments):
        errors = []
        for row in zip(*arguments, strict=True):
            with mpmath.workdps(60):
                value = exact(*(mpmath.matrix(x.tolist()) for x in row))
            value = np.array(value.tolist() if hasattr(value, "tolist") else value, float).ravel()
            found = (run(backend, f"{name}{n}", *row), peer(*row))
            errors.append([abs(np.ravel(x) - value).max() / abs(value).max() for x in found])
        ours, theirs = np.max(errors, axis=0)
        assert ours <= 10 * max(theirs, EPSILON), name

    for a in families(n, count):
        check("solved", np.linalg.solve, mpmath.lu_solve, a, a[:, 0] + 1)
        check("inverted", np.linalg.inv, mpmath.inverse, a)
        check("determinant", np.linalg.det, mpmath.det, a)
    a = next(families(n, count))
    check("factor", np.linalg.cholesky, mpmath.cholesky, a @ a.swapaxes(1, 2))


@pytest.mark.parametrize(("backend", "n"), [*product(BACKENDS[:2], (2, 3, 9)), ("jit", 3)])
def test_errors_are_those_of_numpy(run, backend, n):
    assert_as_good_as_numpy(run, backend, n, 4)


@pytest.mark.slow
def test_thirty_rows(builder):
    run = built(builder, "thirty", of_size(30))
    assert_as_good_as_numpy(run, "batch", 30, 1)
    a = next(families(30, 1))[0]
    assert np.array_equal(run("jit", "solved30", a, a[0]), run("scalar", "solved30", a, a[0]))


@pytest.mark.parametrize("backend", BACKENDS)
def test_what_has_no_answer_is_nan(run, backend):
    for a in (np.zeros((3, 3)), np.arange(1.0, 10).reshape(3, 3), np.diag([1, np.nan, 1])):
        assert np.isnan(run(backend, "inverted3", a)).all()
        assert np.isnan(run(backend, "factor3", a)).any()
    assert run(backend, "determinant3", np.ones((3, 3))) == 0
    assert np.isnan(run(backend, "determinant3", np.diag([0, np.nan, 1])))
    assert np.isnan(run(backend, "branching", np.ones((2, 2)), [1.0, 2.0]))


@pytest.mark.parametrize("backend", BACKENDS)
def test_no_intermediate_leaves_the_range(run, backend):
    np.testing.assert_allclose(run(backend, "inverted3", 1e-160 * np.eye(3)), 1e160 * np.eye(3))
    assert run(backend, "determinant3", np.diag([1e200, 1e200, -1e-250])) == pytest.approx(-1e150)
    assert run(backend, "branching", 1e-200 * np.eye(2), [1.0, 2.0]) == 1


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_vague_prior_gives_the_mean(run, backend):
    assert run(backend, "estimate", 1e8, [10.0, 11, 12, 13]) == pytest.approx([11.5], abs=1e-6)


def test_rows_of_a_batch_do_not_disturb_one_another(run):
    a = np.concatenate([*families(9, 2), np.ones((1, 9, 9))])
    alone = [run("scalar", "inverted9", one) for one in a]
    np.testing.assert_array_equal(run("batch", "inverted9", a), alone)


@pytest.mark.parametrize("backend", ["scalar", "batch"])
def test_formulas_around_solves(run, backend):
    random, inv = np.random.default_rng(0), np.linalg.inv
    m = random.normal(size=(8, 8))
    p, h, a, b, v = m @ m.T, m[1:] + 1, m[:3, :3], m[3:6, 3:6], m[0]
    grid = np.array(
        [[0, a[0, 0], 2, a[0, 1]], [0, 0, 3, 0], [7, 1, 2, 3], [0, a[1, 0], 0, a[1, 1]]]
    )
    for name, arguments, expected in [
        ("update", (p, h), p - p @ h.T @ inv(h @ p @ h.T + np.eye(7)) @ h @ p),
        ("chained", (a, b, v[:3]), -2 * b @ inv(a).T @ inv(b @ b) @ v[:3]),
        ("slope", (v[:7], 2.0), -v[:7, None] / (2 + v[:7] @ v[:7]) ** 2),
        ("distance", (p, v), np.sqrt(v @ inv(p) @ v)),
        ("distance", (-p, 0 * v), np.nan),
        ("turned", (1e-60 * m, 0 * v), 0),
        ("blocks", (a[:2, :2], 2.0, v[:4]), np.linalg.det(grid) * inv(grid) @ v[:4]),
    ]:
        np.testing.assert_allclose(run(backend, name, *arguments), expected, rtol=1e-8, atol=1e-10)


def calls_in(declared):
    routines = (
        part.data
        for part in walk(Plan.of(declared.specification).check(Signature.of(declared)).right)
        if part.op == "subroutine"
    )
    return [(routine.name, *routine.sizes) for routine in routines]


def test_no_inverse_in_a_product_is_formed():
    assert calls_in(chained) == [("solve", 3, 1)] * 3
    assert sorted(calls_in(blocks)) == [("solve", 2, 1)]


def test_a_repaired_derivative_is_still_solved():
    @kernel
    def repaired(a: Matrix[3, 3], v: Vector[3]):
        return sq.jacobian(inverse(a) * (sq.sin(sq.norm(v)) / sq.norm(v) * v), v)

    assert Plan.of(repaired.specification).examination.repairs
    assert ("solve", 3, 3) in calls_in(repaired)


def test_plain_structure_needs_no_routine():
    @kernel
    def plain(d: Vector[20], v: Vector[20], x: Real):
        fixed = solve(Matrix([[1, 2], [3, 4]]), v[:2]) + inverse(Matrix([[1, x], [0, 1]])) * v[:2]
        return sq.dot(fixed, fixed) + sq.dot(v, inverse(sq.diag(d)) * v)

    assert not calls_in(plain) and compile_kernel(plain).operations < 80


def test_a_false_symmetry_is_refused():
    @kernel
    def lopsided(a: Matrix[7, 7], s: Symmetric[7]) -> Symmetric[7]:
        return s * inverse(a) * s

    with pytest.raises(KernelFailure, match="symmetric"):
        compile_kernel(lopsided)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("_values[1]", "_values[0]"),
        ("(((a_00, a_01), (a_10,", "(((a_00, a_10), (a_01,"),
        ("a_11)), ((", "a_11, b_0)), (("),
        ("_linear.solve", "_linear.det"),
    ],
)
def test_a_changed_call_is_refused(old, new):
    declared = of_size(2)[0]
    source = compile_kernel(declared).source
    check = Plan.of(declared.specification).check(Signature.of(declared))
    check.confirm(ROLES, {"scalar": source})
    assert old in source
    with pytest.raises(Unreadable):
        check.confirm(ROLES, {"scalar": source.replace(old, new)})
