"""The pose kernels, beside SciPy's RigidTransform and values worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm
from scipy.spatial.transform import RigidTransform, Rotation

A = np.array([0.2, 0.4, -0.4, 0.8, 0.3, -1.2, 2.0])
B = np.array([-2, 4, 5, 6, -1.5, 0.25, 0.7])  # its quaternion has length 9
X = np.array([1.0, -2.0, 0.5])
REST = [1, 0, 0, 0, 0, 0, 0]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rigid(pose):
    return RigidTransform.from_components(pose[4:], Rotation.from_quat(pose[:4], scalar_first=True))


def assert_same(k, pose, expected):
    assert abs(np.linalg.norm(pose[:4]) - 1) <= 2 * k.eps
    assert_allclose(rigid(pose).as_matrix(), expected.as_matrix(), rtol=0, atol=30 * k.eps)


def test_products_inverses_and_points_are_scipys(k):
    assert_same(k, k.pose_multiply(A, B), rigid(A) * rigid(B))
    assert_same(k, k.pose_multiply(B, A), rigid(B) * rigid(A))
    assert_same(k, k.pose_between(B, A), rigid(B).inv() * rigid(A))
    assert_same(k, k.pose_inverse(B), rigid(B).inv())
    assert_allclose(k.pose_transform(B, X), rigid(B).apply(X), rtol=0, atol=10 * k.eps)


def test_matrices_are_scipys(k):
    matrix = rigid(B).as_matrix()
    assert_allclose(k.pose_to_matrix(B), matrix, rtol=0, atol=4 * k.eps)
    assert_allclose(k.pose_from_matrix(matrix), [*-B[:4] / 9, *B[4:]], rtol=0, atol=4 * k.eps)
    assert_same(k, k.pose_from_matrix(np.linalg.inv(matrix)), rigid(B).inv())


@pytest.mark.parametrize("angle", [0, 1e-9, 1e-3, 1, 3.14, 5, 2 * np.pi])
def test_the_exponential_is_the_matrix_exponential(k, angle):
    twist = np.r_[angle * np.array([2, -3, 6]) / 7, X]
    generator = np.zeros((4, 4))
    generator[:3, :3], generator[:3, 3] = np.cross(np.eye(3), twist[:3]), X
    pose = k.pose_from_twist(twist)
    assert_allclose(rigid(pose).as_matrix(), expm(generator), rtol=0, atol=30 * k.eps)
    if angle < np.pi:
        assert_allclose(k.pose_to_twist(pose), twist, rtol=20 * k.eps)


def test_twists_are_scipys(k):
    assert_same(k, k.pose_from_twist(A[1:]), RigidTransform.from_exp_coords(A[1:]))
    assert_allclose(k.pose_to_twist(B), rigid(B).as_exp_coords(), rtol=0, atol=10 * k.eps)


def test_a_tiny_turn_bends_the_path_to_full_precision(k):
    for angle in (1e-9, 1e-30):
        pose = [1, 0, 0, angle / 2, 1, angle / 2, 0]
        assert_allclose(k.pose_from_twist([0, 0, angle, 1, 0, 0]), pose, rtol=4 * k.eps)
        twist = k.pose_to_twist([1, 0, 0, angle / 2, 1, 0, 0])
        assert_allclose(twist, [0, 0, angle, 1, -angle / 2, 0], rtol=4 * k.eps)


def test_a_half_turn_is_half_a_circle(k):
    for sign in (1, -1):
        pose = [0, 0, 0, sign, 0, 2, 3]
        # The zero of the slide is a difference of terms as large as the translation.
        assert_allclose(k.pose_to_twist(pose), [0, 0, np.pi, np.pi, 0, 3], rtol=0, atol=4 * k.eps)
        middle = [0.5**0.5, 0, 0, 0.5**0.5, 1, 1, 1.5]
        assert_allclose(k.pose_interpolate(REST, pose, 0.5), middle, rtol=4 * k.eps)


def test_after_countless_turns_only_the_slide_is_left(k):
    pose = k.pose_from_twist([0, 0, k.info.max / 2, *X])
    assert_allclose([np.linalg.norm(pose[:4]), *pose[4:]], [1, 0, 0, X[2]], atol=2 * k.eps)


@pytest.mark.parametrize("t", [0, 0.3, 1, -0.5, 2])
def test_interpolation_is_scipys_screw_and_slerp(k, t):
    pose = k.pose_interpolate(A, B, t)
    twist = (rigid(A).inv() * rigid(B)).as_exp_coords()
    assert_same(k, pose, rigid(A) * RigidTransform.from_exp_coords(t * twist))
    assert_allclose(pose[:4], k.slerp(A[:4], B[:4], t), rtol=0, atol=4 * k.eps)


@pytest.mark.parametrize("sign", [1, -1])
def test_between_equal_rotations_the_path_is_straight(k, sign):
    pose = k.pose_interpolate(A, [*sign * A[:4], *X], 0.25)
    assert_allclose(pose, [*A[:4], *(0.75 * A[4:] + 0.25 * X)], rtol=4 * k.eps)


def test_a_short_step_far_from_the_origin_keeps_its_digits(k):
    a, b = ([*pose[:4], *(k.rounded(pose[4:] + [2**20, 0, 0]))] for pose in (A, B))
    near = [np.subtract(pose, [0, 0, 0, 0, 2**20, 0, 0]) for pose in (a, b)]
    assert_array_equal(k.pose_between(a, b), k.pose_between(*near))
    assert_allclose(k.pose_interpolate(a, b, 0.3)[5:], k.pose_interpolate(*near, 0.3)[5:])


def every_reading(k, pose):
    return np.concatenate(
        [
            *(k.pose_multiply(pose, A), k.pose_multiply(A, pose), k.pose_multiply(pose, pose)),
            *(k.pose_between(pose, A), k.pose_between(A, pose)),
            *(k.pose_inverse(pose), k.pose_transform(pose, X), k.pose_to_twist(pose)),
            *(k.pose_interpolate(pose, A, 0.3), k.pose_interpolate(A, pose, 0)),
            k.pose_to_matrix(pose).ravel(),
        ]
    )


def test_the_length_of_the_quaternion_plays_no_part(k):
    for scale in (float(k.info.smallest_subnormal), 2.0 ** (k.info.maxexp - 4)):
        assert_array_equal(every_reading(k, [*scale * B[:4], *B[4:]]), every_reading(k, B))


@pytest.mark.parametrize("bad", [0, np.nan, np.inf])
def test_what_is_no_rotation_gives_nan_throughout(k, bad):
    assert np.isnan(every_reading(k, [0, bad, 0, 0, *X])).all()
    if bad != 0:
        assert np.isnan(k.pose_from_twist([0, bad, 0, *X])).all()


def test_a_matrix_that_is_no_pose_gives_nan(k):
    matrix = rigid(A).as_matrix()
    for factors in ([1, 1, -1, 1], [2, 2, 2, 1], [1, 1, 1, 2], [0, 0, 0, 0]):
        assert np.isnan(k.pose_from_matrix(matrix * factors)).all()
    assert np.isnan(k.pose_from_matrix(matrix.T)).all()
    assert np.isfinite(k.pose_from_matrix(matrix.round(2))).all()
