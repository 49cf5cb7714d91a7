"""The best-fitting rotations, beside SciPy's."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation


def assert_same(q, rotation, tolerance):
    expected = rotation.as_quat(scalar_first=True)
    assert min(np.abs(q - expected).max(), np.abs(q + expected).max()) < tolerance
    assert q[0] >= 0


def about_z(*degrees):
    half = np.radians(degrees) / 2
    return np.c_[np.cos(half), 0 * half, 0 * half, np.sin(half)]


@pytest.mark.parametrize("count", [1, 2, 40])
def test_the_mean_is_scipys_whatever_the_signs_and_lengths(k, count):
    random = np.random.default_rng(count)
    q, weights = k.rounded(random.normal(size=(count, 4))), k.rounded(random.uniform(size=count))
    turns = Rotation.from_quat(q, scalar_first=True)
    assert_same(k.mean(q), turns.mean(), 100 * k.eps)
    factors = random.choice([-4.0, -1.0, 0.5], (count, 1))
    assert_same(k.mean(factors * q, weights), turns.mean(weights), 100 * k.eps)


def test_the_mean_across_a_half_turn(k):
    np.testing.assert_allclose(np.abs(k.mean(about_z(170, 190))), [0, 0, 0, 1], atol=4 * k.eps)


@pytest.mark.parametrize("count", [1, 2, 40])
def test_the_alignment_is_scipys(k, count):
    random = np.random.default_rng(count)
    (a, b), weights = k.rounded(random.normal(size=(2, count, 3))), k.rounded(np.arange(count) + 1)
    assert_same(k.align_vectors(a, b), Rotation.align_vectors(a, b)[0], 200 * k.eps)
    expected = Rotation.align_vectors(a, b, weights)[0]
    assert_same(k.align_vectors(a, b, weights), expected, 200 * k.eps)


def test_the_nearest_rotation_is_that_of_the_singular_value_decomposition(k):
    for m in k.rounded(np.random.default_rng(0).normal(size=(20, 3, 3))):
        left, _, right = np.linalg.svd(m)
        left[:, 2] *= np.linalg.det(left @ right)
        for scale in (1, 2.0**-100, 2.0**100):
            found = k.nearest_rotation(scale * m)
            assert_same(found, Rotation.from_matrix(left @ right), 200 * k.eps)


def test_of_equal_fits_the_least_turn_is_given(k):
    assert k.nearest_rotation(np.diag([1, 1, -1])).tolist() == [1, 0, 0, 0]
    assert k.align_vectors([[0, 0, 1]], [[0, 0, -1]]).tolist() == [0, 1, 0, 0]


def test_what_has_no_answer_is_nan(k):
    q = about_z(10, 20)
    for arguments in ((q, [0, 0]), (q, [1, -1]), (q * [[1], [0]],), (q[:0],), (q * np.nan,)):
        assert np.isnan(k.mean(*arguments)).all()
    assert np.isnan(k.nearest_rotation(np.zeros((3, 3)))).all()
