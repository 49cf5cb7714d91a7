"""Kernels that are right over the reals, and must be so in floating point too."""

import math

import numba
import numpy as np
import pytest

import symquat as sq
from symquat import Matrix, Quat, Real, UnitQuat, UnitVec3, Vec3, Vector, kernel, var, where
from symquat.codegen.analyse.contraction import may_fuse
from symquat.codegen.optimise import Sharing, rearranged
from symquat.proof.points.reference import evaluate
from symquat.terms.lowering import lower

BACKENDS = pytest.mark.parametrize("backend", ["scalar", "batch", "jit"])
a, b, c, u, v = var("a", Real), var("b", Real), var("c", Real), var("u", Vec3), var("v", Vec3)
q, d, n = var("q", UnitQuat), var("d", UnitQuat), var("n", UnitVec3)
TURN = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


@kernel
def normal(a: Vec3, b: Vec3) -> Vec3:
    c = sq.cross(a, b)
    return where(sq.norm2(c) > 0, c / sq.norm(c), 0 * c)


@kernel(given=lambda a, b: a * a >= b * b)
def leg(a: Real, b: Real) -> Real:
    return sq.sqrt(a * a - b * b)


@kernel(scan=True)
def kahan(state: Vector[2], v: Real, dt: Real) -> Vector[2]:
    s, c = state
    y = v * dt - c
    t = s + y
    return Vector([t, (t - s) - y])


@kernel
def two_product(a: Real, b: Real) -> Vector[2]:
    def split(x):
        big = 134217729 * x
        high = big - (big - x)
        return high, x - high

    (ah, al), (bh, bl), p = split(a), split(b), a * b
    return Vector([p, ((ah * bh - p) + ah * bl + al * bh) + al * bl])


@kernel(given=lambda R: abs(R[2, 0]) <= 1)
def pitch(R: Matrix[3, 3]) -> Real:
    return sq.asin(-R[2, 0])


@kernel(given=lambda x, y, z: (x <= y) & ~(z > 1) & (z >= -1))
def bounded(x: Real, y: Real, z: Real) -> Vec3:
    return Vec3(sq.sqrt(y - x), sq.sqrt(1 - z), sq.acos(z))


@kernel(given=lambda x: x <= 1)
def quick(x: Real) -> Real:
    return 2 * sq.sqrt(1 - x)


@quick.fast
def _(x: Real) -> Real:
    return sq.sqrt(1 - x) + sq.sqrt(1 - x)


@kernel(given=lambda x: x < 1)
def strict(x: Real) -> Real:
    return 1 / (1 - x)


@kernel
def attitude(m: Matrix[3, 3]) -> Quat:
    return sq.from_matrix(m)


@kernel
def attitude_if(valid: Real, m: Matrix[3, 3]) -> Quat:
    return where(valid > 0, sq.from_matrix(m.T), Quat(1, 0, 0, 0))


@kernel
def sawtooth_slope(x: Real) -> Real:
    return sq.jacobian(x - sq.floor(x), x)


@kernel
def step_slope(x: Real) -> Real:
    return sq.jacobian(where(x < 2, x, x + 1), x)


@pytest.fixture(scope="module")
def toy(builder):
    kernels = normal, leg, kahan, two_product, pitch, bounded, quick, strict, attitude, attitude_if
    return builder.imported("floating_toy", builder.compiled(*kernels, sawtooth_slope, step_slope))


@BACKENDS
def test_an_exact_zero_is_zero_in_every_back_end(toy, backend):
    module = getattr(toy, backend)
    for row in np.random.default_rng(0).normal(size=(20, 3)):
        assert tuple(module.normal(row, row)) == (0, 0, 0)
        assert module.leg(row[0], row[0]) == 0
    assert module.leg(0.1, 0.1) == 0


@BACKENDS
def test_a_step_has_no_slope_though_both_sides_have_the_same(toy, backend):
    module = getattr(toy, backend)
    for slope in (module.sawtooth_slope, module.step_slope):
        assert slope(2.5) == 1 and math.isnan(slope(2.0))


def test_rows_takes_no_liberties_from_its_caller(toy):
    leg = toy.rows.leg
    assert numba.njit(fastmath=True)(lambda a, b: leg(a, b))(0.1, 0.1) == 0
    exact = toy.rows.two_product
    assert numba.njit(fastmath=True)(lambda a, b: exact(a, b))(1 + 2**-30, 1 + 2**-30)[1] == 2**-60


@pytest.mark.parametrize(
    ("term", "is_harmless"),
    [
        (u + a * v, True),
        (sq.normalize(u), True),
        (sq.cross(u, v), False),
        (sq.dot(u, v), False),
        (q * d, False),
        (sq.norm2(u) - sq.norm2(v), False),
        (where(a * b + c > 0, a, b), False),
        (where(sq.norm2(u) < 1, a, b), False),
        (sq.sqrt(1 - a * a), False),
        (sq.asin(sq.norm(u)), False),
        (1 / (a * b - c), False),
        (where(c > 0, a * b, a) - b * a, False),
        ((a * b + c) - c, False),
    ],
    ids=str,
)
def test_where_fusing_is_harmless(term, is_harmless):
    assert may_fuse(Sharing().of(lower(term))) == is_harmless


@BACKENDS
def test_rounding_errors_are_recovered_as_written(toy, backend):
    module = getattr(toy, backend)
    assert module.kahan((1.0, 0.0), [0.1] * 1000, 1e-16)[-1][0] == 1 + 1e-14
    assert tuple(module.two_product(1 + 2**-30, 1 + 2**-30)) == (1 + 2**-29, 2**-60)


def in_floats(term, point):
    """The optimised term, with each operation rounded."""
    values = {x: y for whole, row in point for x, y in zip(lower(whole), row, strict=True)}
    roots = Sharing().of(rearranged({"result": term}).roots)
    return np.array(evaluate(roots, values, 15), float)


def spelt_out(p):
    w, x, y, z = p
    return p * (1.5 - w * w / 2 - x * x / 2 - y * y / 2 - z * z / 2)


@pytest.mark.parametrize("p", [q, q * d, q * Quat(0.6, 0.8, 0, 0)], ids=str)
@pytest.mark.parametrize(
    "normalised",
    [
        lambda p: sq.canonical(sq.normalize(p)),
        lambda p: -sq.conj(p / abs(p)),
        lambda p: p * (3 - sq.norm2(p)) / 2,
        lambda p: p + (1 - sq.dot(p, p)) * p / 2,
        lambda p: p * 2 / (1 + (p * sq.conj(p)).w),
        lambda p: (3 * p - p * sq.conj(p) * p) / 2,
        lambda p: where(a > 0, p / sq.sqrt(sum(x**2 for x in p)), p),
        spelt_out,
    ],
)
def test_a_normalisation_stays(normalised, p):
    drifted = np.full(4, 0.5 + 1e-6)
    found = in_floats(normalised(p), [(q, drifted), (d, drifted), (a, [1.0])])
    assert np.linalg.norm(found) == pytest.approx(1, abs=1e-10)


def test_a_length_that_is_not_constant_stays_too():
    found = in_floats(n * a / sq.norm(n * a), [(n, [0.6, 0.8, 0.01]), (a, [2.0])])
    assert np.linalg.norm(found) == pytest.approx(1, abs=1e-14)


@BACKENDS
def test_a_bound_that_rounding_has_crossed_is_met(toy, backend):
    module, over = getattr(toy, backend), 1 + 3 * 2**-52
    assert module.pitch(np.full((3, 3), -over)) == pytest.approx(math.pi / 2)
    assert tuple(module.bounded(1e9 * over, 1e9, over)) == (0, 0, 0)
    assert module.bounded(0.0, 0.0, -over)[2] == pytest.approx(math.pi)
    assert module.quick(over) == 0


@BACKENDS
def test_a_bound_that_is_really_broken_gives_nan(toy, backend):
    module, over = getattr(toy, backend), 1 + 1e-13
    assert math.isnan(module.pitch(np.full((3, 3), over)))
    for row in ((over, 1, 0), (1e-20, 0, 0), (math.inf, 1, 0), (0, 1, over), (0, 1, math.nan)):
        assert np.isnan(module.bounded(*row)).all()
    assert np.isnan([module.quick(over), module.strict(1.0), module.strict(1 + 2**-52)]).all()


@BACKENDS
def test_what_is_far_from_a_rotation_has_no_quaternion(toy, backend):
    module, generator = getattr(toy, backend), np.random.default_rng(0)
    far = [np.diag([1, 1, -1]), np.zeros((3, 3)), 3 * TURN, 0.9 * TURN, -TURN, np.diag([1, 2, 0.5])]
    for m in (*far, np.diag([1, 1, 0]), np.ones((3, 3)), *generator.normal(size=(20, 3, 3))):
        assert np.isnan([module.attitude(m), module.attitude_if(1.0, m)]).all()
        assert tuple(module.attitude_if(0.0, m)) == (1, 0, 0, 0)
    for m in np.linalg.qr(generator.normal(size=(200, 3, 3)))[0]:
        turn = m * np.sign(np.linalg.det(m))
        assert abs(np.dot(module.attitude(turn.round(2)), module.attitude(turn))) > 0.9999


def test_the_test_for_a_rotation_is_documented_and_left_out_where_needless(builder):
    @kernel
    def round_trip(q: UnitQuat, p: Quat) -> Quat:
        return sq.from_matrix(sq.to_matrix(q).T * sq.to_matrix(p))

    tested, untested = builder.compiled(attitude, round_trip)
    assert (tested.domain, untested.domain) == (["near_rotation(m)"], ["p != 0"])
