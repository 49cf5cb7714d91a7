"""The generated filter, against dense NumPy and on simulated runs."""

import re

import numpy as np
import pytest
from navigation_kernels import batch, scalar
from simulate import GRAVITY, plot, simulate
from symquat_kernels import batch as rotations


@pytest.fixture
def sample():
    random = np.random.default_rng(0)
    root = random.normal(size=(15, 15))
    return rotations.normalize(random.normal(size=4)), *random.normal(size=(6, 3)), root @ root.T


def cross_matrix(a):
    return np.cross(np.eye(3), a)


def test_the_covariance_is_the_dense_product(sample):
    q, v, p, b_g, b_a, gyro, accel, P = sample
    R, A, Q, dt = rotations.to_matrix(q), np.zeros((15, 15)), np.arange(15.0), 0.1
    A[0:3, 0:3], A[0:3, 9:12] = -cross_matrix(gyro - b_g), -np.eye(3)
    A[3:6, 0:3], A[3:6, 12:15] = -R @ cross_matrix(accel - b_a), -R
    A[6:9, 3:6] = np.eye(3)
    F = np.eye(15) + dt * A
    found = batch.predict_covariance((q, v, p, b_g, b_a), P, (gyro, accel), dt, Q)
    np.testing.assert_allclose(found, F @ P @ F.T + np.diag(Q), atol=1e-12)


def test_the_covariance_takes_at_most_1100_operations():
    assert int(re.search(r"Operations: (\d+)", scalar.predict_covariance.__doc__)[1]) <= 1100


def test_the_update_is_kalmans_with_a_jacobian_by_differences(sample):
    q, v, p, b_g, b_a, _, accel, P = sample

    def expected(error):
        turned = rotations.multiply(q, rotations.from_rotvec(error[:3]))
        force = rotations.rotate_inverse(turned, [0, 0, GRAVITY]) + b_a + error[12:]
        return force / np.linalg.norm(force)

    H = np.transpose([expected(step) - expected(-step) for step in 1e-6 * np.eye(15)]) / 2e-6
    gain = P @ H.T @ np.linalg.inv(H @ P @ H.T + 0.5 * np.eye(3))
    error = gain @ (accel / np.linalg.norm(accel) - expected(np.zeros(15)))
    (attitude, *rest), covariance = batch.gravity_update((q, v, p, b_g, b_a), P, accel, 0.5)
    np.testing.assert_allclose(attitude, rotations.integrate(q, error[:3], 1), atol=1e-7)
    np.testing.assert_allclose(np.ravel(rest), np.r_[v, p, b_g, b_a] + error[3:], atol=1e-7)
    np.testing.assert_allclose(covariance, P - gain @ H @ P, atol=1e-6)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_filter_converges_and_knows_its_error(seed):
    run = simulate(seconds=30, seed=seed)
    assert np.degrees(abs(run.error[-1, :2])).max() < 0.3
    assert (run.sigma[-1, 9:] < run.sigma[0, 9:] / 8).all()
    assert np.mean(abs(run.error) < 3 * run.sigma) > 0.97


def test_the_plot_is_written(tmp_path):
    pytest.importorskip("matplotlib")
    plot(simulate(seconds=1), tmp_path / "errors.png")
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
