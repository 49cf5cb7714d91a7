"""Powers of a rotation, modified Rodrigues parameters, and series whose signs jump."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

Q = np.array([-1, 2, -2, 4]) / 5

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def about_z(*degrees):
    half = np.radians(degrees) / 2
    return np.c_[np.cos(half), 0 * half, 0 * half, np.sin(half)]


@pytest.mark.parametrize("t", [0, 0.3, 1, -1, 2.5])
def test_a_power_is_scipys_whatever_the_sign_and_length(k, t):
    expected = (Rotation.from_quat(Q, scalar_first=True) ** t).as_matrix()
    found = k.rotation_power(Q, t)
    assert_allclose(k.to_matrix_unit(found), expected, atol=10 * k.eps)
    assert_array_equal(k.rotation_power(-4 * Q, t), found)


def test_a_power_goes_the_short_way(k):
    assert_allclose(k.rotation_power(about_z(350)[0], 0.5), about_z(-5)[0], atol=2 * k.eps)
    assert k.rotation_power([-1, 0, 0, 0], 0.5).tolist() == [1, 0, 0, 0]


def test_a_huge_power_of_a_tiny_turn(k):
    tiny = float(k.info.tiny) * 2**10
    found = k.rotation_power([1, tiny, 0, 0], 1 / tiny)
    assert_allclose(found, [np.cos(1), np.sin(1), 0, 0], rtol=4 * k.eps)


@pytest.mark.parametrize("q", [Q, -Q, [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, -1, 0]])
def test_the_parameters_have_scipys_signs(k, q):
    expected = Rotation.from_quat(q, scalar_first=True).as_mrp()
    assert_allclose(k.to_mrp(q), expected, rtol=4 * k.eps)


@pytest.mark.parametrize("length", [0, 1e-20, 0.5, 3, 1e35])
def test_parameters_of_any_length_give_scipys_quaternion(k, length):
    sigma = length * np.array([2, -3, 6]) / 7
    expected = Rotation.from_mrp(sigma).as_quat(scalar_first=True)
    assert_allclose(k.from_mrp(sigma), expected, rtol=4 * k.eps)


def test_unflip_restores_a_path_of_several_turns(k):
    path = k.rounded(about_z(*range(0, 1500, 50)))
    signs = np.random.default_rng(0).choice([-1, 1], (len(path), 1))
    for scale in (1, float(k.info.tiny) * 2**60, float(k.info.max) / 2):
        scaled = k.rounded(scale * path)
        assert_array_equal(k.unflip(scaled[0], signs * scaled), scaled)
    assert_array_equal(k.unflip(-path[0], signs * path), -path)


def test_unflip_keeps_the_sign_where_neither_is_nearer(k):
    series = [[0, -1, 0, 0], [0, 0, 1, 0]]
    assert k.unflip([1, 0, 0, 0], series).tolist() == series


@pytest.mark.parametrize("bad", [0, np.nan, np.inf])
def test_what_is_no_rotation_gives_nan(k, bad):
    q = [bad, 0, 0, 0]
    assert np.isnan(k.rotation_power(q, 0)).all() and np.isnan(k.to_mrp(q)).all()
    found = k.unflip(Q, [Q, q, Q])
    assert np.isfinite(found[0]).all() and np.isnan(found[1:]).all()
    if bad != 0:
        assert np.isnan(k.from_mrp([bad, 0, 0])).all()
        assert np.isnan(k.rotation_power(Q, bad)).all()
