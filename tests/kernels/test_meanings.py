"""The kernels that SciPy lacks mean what their names say, by routes of their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from scipy.spatial.transform import Rotation
from symquat_kernels import batch, jit

Q = np.array([1, 2, -2, 4]) / 5
P = np.array([-2.0, 4, 5, 6])
V = np.array([0.3, -1.2, 2.0])


def turn(q):
    return Rotation.from_quat(q, scalar_first=True)


def test_products_and_quotients():
    assert turn(batch.multiply(P, Q)).approx_equal(turn(P) * turn(Q))
    assert_allclose(batch.multiply(P, batch.left_quotient(Q, P)), Q)
    assert_allclose(batch.multiply(batch.right_quotient(Q, P), P), Q)
    assert_allclose(batch.left_matrix(P) @ Q, batch.right_matrix(Q) @ P)
    assert_allclose(batch.power(P, 3), batch.multiply(P, batch.multiply(P, P)))


def test_conventions():
    assert_allclose(batch.to_xyzw(Q), turn(Q).as_quat())
    assert_allclose(batch.from_xyzw(turn(Q).as_quat()), Q)
    *v, w = batch.to_jpl(Q)
    jpl_matrix = (2 * w * w - 1) * np.eye(3) - 2 * w * batch.skew(v) + 2 * np.outer(v, v)
    assert_allclose(jpl_matrix @ V, batch.rotate_inverse(Q, V))
    assert_allclose(batch.from_jpl(batch.to_jpl(Q)), Q)


def test_derivatives_are_slopes():
    ahead, behind = (Rotation.from_rotvec(V * dt) for dt in (1e-6, -1e-6))
    body = (turn(Q) * ahead).as_quat() - (turn(Q) * behind).as_quat()
    world = (ahead * turn(Q)).as_quat() - (behind * turn(Q)).as_quat()
    assert_allclose(batch.derivative(Q, V), batch.from_xyzw(body) / 2e-6, atol=1e-8)
    assert_allclose(batch.derivative_world(Q, V), batch.from_xyzw(world) / 2e-6, atol=1e-8)


def test_the_right_jacobian_is_a_slope():
    moved = Rotation.from_rotvec(V).inv() * Rotation.from_rotvec(V + 1e-7 * np.eye(3))
    assert_allclose(batch.right_jacobian(V), moved.as_rotvec().T / 1e-7, atol=1e-6)
    assert_allclose(batch.right_jacobian_inverse(V), np.linalg.inv(batch.right_jacobian(V)))


def test_random_rotations_follow_the_misorientation_law():
    q = batch.random_rotation(np.random.default_rng(0).uniform(size=(20_000, 3)))
    for angles in (batch.angle_between(q, Q), Rotation.random(20_000, rng=1).magnitude()):
        assert stats.kstest(angles, batch.misorientation_distribution).pvalue > 0.01
    area = integrate.quad(batch.misorientation_density, 0, 2)[0]
    assert_allclose(area, batch.misorientation_distribution(2.0))


@pytest.mark.parametrize("dt", [0.01, np.linspace(0.005, 0.02, 50)], ids=["one dt", "many"])
def test_propagate_gives_the_attitude_after_each_sample(k, dt):
    omega = np.random.default_rng(1).normal(size=(50, 3))
    attitude, expected = turn(Q), []
    for step in omega * np.reshape(dt, (-1, 1)):
        attitude = attitude * Rotation.from_rotvec(step)
        expected.append(attitude.as_quat(scalar_first=True))
    assert_allclose(k.propagate(Q, omega, dt), expected, atol=30 * k.eps)


@pytest.mark.slow
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_propagate_does_not_drift_in_ten_million_steps(dtype):
    steps, omega, dt = 10**7, V.astype(dtype), dtype(2**-10)
    path = jit.propagate(Q.astype(dtype), np.broadcast_to(omega, (steps, 3)), dt)
    eps = np.finfo(dtype).eps
    assert np.abs(jit.norm(path) - 1).max() <= 2 * eps
    # At a constant rate every step has the same rounding error, so this is the worst case.
    exact = turn(Q.astype(dtype)) * Rotation.from_rotvec(omega.astype(float) * 2**-10 * steps)
    assert (turn(path[-1]).inv() * exact).magnitude() < 4 * eps + 1e-10
