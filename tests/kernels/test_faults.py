"""The faults that quaternion libraries keep shipping. Expected values are worked out by hand."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from symquat.vocabulary.euler import SEQUENCES

ONE = [1, 0, 0, 0]
Q = np.array([1, 2, -2, 4]) / 5
P = np.array([-2, 4, 5, 6]) / 9
V = np.array([0.3, -1.2, 2.0])
HALF = math.sqrt(0.5)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def assert_close(k, got, expected, epsilons=4):
    scale = np.abs(expected).max() or 1.0
    error = np.linalg.norm(np.ravel(got) / scale - np.ravel(expected) / scale)
    assert error <= epsilons * k.eps * np.linalg.norm(np.ravel(expected) / scale), got


def assert_same_rotation(k, got, expected, epsilons=4):
    assert_close(k, got * np.sign(got @ expected), expected, epsilons)


def about_x(angle):
    return [math.cos(angle / 2), math.sin(angle / 2), 0, 0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("t", [0, 0.1, 0.5, 1])
def test_slerp_between_equal_rotations_stays_there(k, sign, t):
    assert_close(k, k.slerp(Q, sign * Q, t), Q)


@pytest.mark.parametrize("apart", [1e-3, 1e-9, 1e-20])
def test_slerp_between_close_rotations_keeps_its_speed(k, apart):
    assert_close(k, k.slerp(ONE, about_x(apart), 0.1)[1], math.sin(apart / 20))


def test_equal_rotations_are_no_angle_apart(k):
    assert k.angle_between(Q, Q) == k.angle_between(Q, -Q) == k.angle_between(Q, 4 * Q) == 0


def test_tiny_angles_keep_their_relative_precision(k):
    for angle in (2e-4, 1e-8, 1e-20, 1e-30, 1e3 * float(k.info.tiny)):
        q = about_x(angle)
        assert_close(k, k.to_rotvec(q), [angle, 0, 0])
        assert_close(k, k.angle_between(ONE, q), angle)
        assert_close(k, k.from_rotvec([angle, 0, 0])[1], q[1])
        assert_close(k, k.log(q)[1], angle / 2)
        assert_close(k, k.to_euler("ZYX", q), [0, 0, angle])
        assert_close(k, k.to_euler("ZXZ", q), [0, angle, 0])
        assert_close(k, k.from_matrix(k.to_matrix(q))[1], q[1])
        axis, found = k.to_axis_angle([q[0], 0, 0, -q[1]])
        assert_close(k, axis, [0, 0, -1])
        assert_close(k, found, angle)


def test_neighbouring_quaternions_are_the_right_angle_apart(k):
    q = np.array([0.5, 0.5, 0.5, 0.5])
    beside = q + np.array([1, -1, 0, 0]) * k.eps / 2
    assert_close(k, k.angle_between(q, beside), math.sqrt(2) * k.eps)


def test_half_turns_from_matrices(k):
    assert_close(k, k.from_matrix([[0, -1, 0], [-1, 0, 0], [0, 0, -1]]), [0, HALF, -HALF, 0])
    for axis in (*np.eye(3), np.array([2, -3, 6]) / 7):
        assert_close(k, k.from_matrix(2 * np.outer(axis, axis) - np.eye(3)), [0, *axis])


@pytest.mark.parametrize(
    "seq",
    [s if s in ("ZYX", "zxz") else pytest.param(s, marks=pytest.mark.slow) for s in SEQUENCES],
)
def test_angles_at_and_beside_gimbal_lock_give_the_rotation_back(k, seq):
    for lock in (0, math.pi) if seq[0] == seq[2] else (math.pi / 2, -math.pi / 2):
        for offset in (0, 1e-15, -1e-12, 1e-9, -1e-7, 1e-5):
            turn = Rotation.from_euler(seq, [0.7, lock + offset, 0.3])
            q = turn.as_quat(scalar_first=True)
            back = Rotation.from_euler(seq, k.to_euler(seq, q)).as_quat(scalar_first=True)
            assert_same_rotation(k, back, q)


def test_exactly_at_gimbal_lock_the_third_angle_is_zero(k):
    assert_close(k, k.to_euler("ZYX", [1, -1, 1, 1]), [math.pi / 2, math.pi / 2, 0])
    assert_close(k, k.to_euler("zxz", [1, 0, 0, 1]), [math.pi / 2, 0, 0])
    assert_close(k, k.to_euler("ZYX", [-0.0, 0, -0.0, -1]), [math.pi, 0, 0])


def test_real_quaternions(k):
    assert_close(k, k.exp([2, 0, 0, 0]), [math.e**2, 0, 0, 0])
    assert not k.log(ONE).any()
    assert_close(k, k.log([-1, 0, 0, 0]), [0, math.pi, 0, 0])
    assert_close(k, k.log([-1, 0, 0, k.info.smallest_subnormal]), [0, 0, 0, math.pi])
    assert k.power(ONE, 0.5).tolist() == ONE
    assert_close(k, k.power([-4, 0, 0, 0], 0.5), [0, 2, 0, 0])


def lengths(k):
    return [3, k.info.max / 8, k.info.max**0.65, k.info.tiny**0.65, k.info.smallest_subnormal]


def test_normalize_at_the_ends_of_the_range(k):
    for size in (*lengths(k), k.info.max):
        assert_close(k, k.normalize([size, 0, 0, size]), [HALF, 0, 0, HALF])


@pytest.mark.parametrize("off", [0, 1e-30, 1e-15, 1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("a", [*np.eye(3), V], ids=str)
def test_opposite_vectors_are_turned_onto_each_other(k, a, off):
    a, b = k.rounded(a), k.rounded(-3 * a + off * np.array([0.3, 0.5, -0.7]))
    q = k.from_two_vectors(a, b)
    assert_close(k, np.linalg.norm(q), 1.0)
    turned = Rotation.from_quat(q, scalar_first=True).apply(a / np.linalg.norm(a))
    assert_close(k, turned, b / np.linalg.norm(b))


READERS = {
    "normalize": lambda k, q: k.normalize(q),
    "rotate": lambda k, q: k.rotate(q, V),
    "rotate_inverse": lambda k, q: k.rotate_inverse(q, V),
    "to_matrix": lambda k, q: k.to_matrix(q),
    "to_rotvec": lambda k, q: k.to_rotvec(q),
    "to_axis_angle": lambda k, q: np.append(*k.to_axis_angle(q)),
    "to_euler": lambda k, q: k.to_euler("ZYX", q),
    "to_euler, proper": lambda k, q: k.to_euler("zxz", q),
    "slerp from": lambda k, q: k.slerp(q, P, 0.3),
    "slerp to": lambda k, q: k.slerp(P, q, 0.3),
    "slerp, at its start": lambda k, q: k.slerp(P, q, 0),
    "angle from": lambda k, q: k.angle_between(q, P),
    "angle to": lambda k, q: k.angle_between(P, q),
    "integrate": lambda k, q: k.integrate(q, V, 0.1),
    "propagate": lambda k, q: k.propagate(q, [V, V], 0.1),
}


@pytest.mark.parametrize("reader", READERS)
def test_the_length_of_a_rotation_does_not_matter(k, reader):
    for size in lengths(k):
        scaled = np.array([1, 2, -2, 4]) * float(size)
        assert_close(k, READERS[reader](k, scaled), READERS[reader](k, Q))


@pytest.mark.parametrize("reader", READERS)
def test_what_is_no_rotation_gives_a_row_of_nan(k, reader):
    spoilt = [np.where(np.arange(4) == i, np.nan, q) for i in range(4) for q in (Q, ONE)]
    for q in ([0, 0, 0, 0], [math.inf, 0, 0, 0], [1, 0, -math.inf, 0], *spoilt):
        assert np.isnan(READERS[reader](k, q)).all(), q


def test_what_is_no_direction_gives_a_row_of_nan(k):
    for v in ([0, 0, 0], [math.nan, 0, 0], [1, 0, math.nan]):
        assert np.isnan(k.from_axis_angle(v, 1)).all()
        assert np.isnan(k.from_two_vectors(v, V)).all()
        assert np.isnan(k.from_two_vectors(V, v)).all()
        assert np.isnan(k.angle_between_vectors(V, v))
    for q in ([0, 0, 0, 0], [math.nan, 0, 0, 0], [1, 0, math.nan, 0]):
        for result in (k.inverse(q), k.log(q), k.power(q, 0.5), k.left_quotient(Q, q)):
            assert np.isnan(result).all()


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_an_angle_that_is_not_finite_gives_a_row_of_nan(k, bad):
    for v in np.where(np.eye(3), bad, 0.5):
        results = [k.from_rotvec(v), k.from_euler("ZYX", v), k.right_jacobian(v)]
        results += [k.random_rotation(v), k.exp([0, *v]), k.integrate(Q, v, 1)]
        assert all(np.isnan(result).all() for result in results)
    assert np.isnan(k.slerp(P, Q, bad)).all() and np.isnan(k.from_axis_angle(V, bad)).all()


def test_a_huge_angle_still_gives_a_unit_quaternion(k):
    assert_close(k, np.linalg.norm(k.from_rotvec(V * float(k.info.max / 4))), 1.0)


def test_the_misorientation_law_ends_at_a_half_turn(k):
    assert_close(k, k.misorientation_density(math.pi), 2 / math.pi)
    assert_close(k, k.misorientation_distribution(math.pi), 1.0)
    assert [k.misorientation_density(x) for x in (-1, 0, 3.2)] == [0, 0, 0]
    assert [k.misorientation_distribution(x) for x in (-1, 0, 3.2)] == [0, 0, 1]
