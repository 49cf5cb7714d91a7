"""Kernels that sum a term over a series, and then finish."""

import importlib
from typing import NamedTuple

import numpy as np
import pytest

from symquat import Matrix, Real, Symmetric, UnitVec3, Vec3, Vector, kernel, outer, solve
from symquat.codegen import assemble
from symquat.errors import SymquatError, TermError


class Line(NamedTuple):
    offset: Real
    slope: Real


@kernel
def through(sums: Matrix[2, 3]) -> Line:
    return Line(*solve(sums[:, :2], sums[:, 2]))


@kernel(finish=through)
def fit(x: Real, y: Real, weight: Real = 1):
    return weight * outer(Vector(1, x), Vector(1, x, y))


@pytest.fixture(scope="module")
def lines(builder):
    return builder.imported("lines", builder.compiled(fit, through))


@pytest.mark.parametrize("backend", ["scalar", "batch", "jit"])
def test_a_line_is_fitted(lines, backend):
    function = getattr(lines, backend).fit
    x, y, weight = np.random.default_rng(0).uniform(size=(3, 50))
    np.testing.assert_allclose(function(x, y), np.polyfit(x, y, 1)[::-1])
    assert function(x, y, weight).slope == pytest.approx(np.polyfit(x, y, 1, w=weight**0.5)[0])
    assert np.isnan([function([], []), function(1.0, 2.0)]).all()
    with pytest.raises(ValueError, match="fit: "):
        function(x, y[1:])


def test_leading_axes_precision_and_out(lines):
    x = np.arange(5, dtype=np.float32)
    y = np.float32([[[1], [2], [3]]]) * x + 7
    found = lines.batch.fit(x, y)
    assert found.slope.dtype == np.float32 and found.slope.tolist() == [[1, 2, 3]]
    room = np.empty((1, 3)), np.empty((1, 3))
    assert lines.batch.fit(x, y, out=room).offset is room[0]
    np.testing.assert_allclose(room[0], 7)


def test_the_array_api_fits_it_too(lines):
    x = np.arange(5.0)
    assert importlib.import_module("lines.xp").fit(x, 2 * x + 1) == pytest.approx((1, 2))


def test_a_long_series_loses_no_digits(lines):
    x = np.tile([0.1, 0.7], 300_000)
    assert lines.batch.fit(x, 0.3 * x + 0.9) == pytest.approx((0.9, 0.3), rel=1e-13)


def test_the_finish_must_be_in_the_package(builder):
    with pytest.raises(SymquatError, match="finished by through"):
        assemble(builder.compiled(fit))


def test_the_finish_must_take_any_sum():
    @kernel
    def of_unit(v: UnitVec3):
        return v.x

    @kernel
    def of_symmetric(s: Symmetric[3]):
        return s[0, 1]

    def vector(v: Vec3):
        return v

    def matrix(m: Matrix[3, 3]):
        return m

    for term, finish, words in [
        (vector, through, "each term"),
        (vector, of_unit, "length 1"),
        (matrix, of_symmetric, "symmetric"),
        (vector, fit, "plain kernel"),
        (vector, len, "takes a kernel"),
    ]:
        with pytest.raises(TermError, match=words):
            assert kernel(finish=finish)(term).specification
