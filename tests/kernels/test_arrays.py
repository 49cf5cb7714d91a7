"""Arrays as they come, in `batch` and `jit`."""

import importlib
import inspect
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from symquat_kernels import batch, jit, scalar

pytestmark = pytest.mark.filterwarnings("error")
MANY = 20_011  # several chunks, and a short one


@pytest.fixture(params=["batch", "jit"])
def m(request):
    return importlib.import_module(f"symquat_kernels.{request.param}")


def random(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def assert_close(found, expected):
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=0, atol=1e-13)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


LAYOUTS = {
    "list": np.ndarray.tolist,
    "read-only": read_only,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    "big-endian": lambda a: a.astype(">f8"),
    "unaligned": unaligned,
    "long double": lambda a: a.astype(np.longdouble),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("lead", [(), (MANY,), (3, 1, 5)])
def test_the_layout_changes_nothing(m, layout, lead):
    q, v, change = random(*lead, 4), random(*lead, 3), LAYOUTS[layout]
    found = m.rotate(change(q), change(v))
    assert found.dtype == np.float64
    assert_close(found, batch.rotate(q, v))
    assert_close(m.from_matrix(change(batch.to_matrix(q))), batch.canonical(batch.normalize(q)))


def test_the_two_modules_take_the_same_calls():
    def calls(module):
        found = inspect.getmembers(module, inspect.isfunction)
        return {name: inspect.signature(f) for name, f in found if name[0] != "_"}

    assert calls(batch) == calls(jit)
    assert calls(batch).keys() == calls(scalar).keys()


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, ">i4"])
def test_integers_do_not_overflow(m, dtype):
    q = np.array([[100, 0, 100, 0]], dtype)
    assert_array_equal(m.multiply(q, q), np.array([[0.0, 0, 20000, 0]]), strict=True)
    assert scalar.multiply(q[0], q[0]) == (0, 0, 20000, 0)


@pytest.mark.parametrize("dtype", ["f4", ">f4"])
def test_float32_stays_beside_plain_numbers(m, dtype):
    q = random(5, 4).astype(dtype)
    assert m.slerp(q, [1, 0, 0, 0], 0.25).dtype == np.float32
    assert m.norm(q[0]).dtype == m.norm(list(q)).dtype == np.float32
    assert m.propagate(q[0], q[:, 1:], 0.01).dtype == np.float32
    assert {part.dtype for part in m.to_axis_angle(q)} == {np.dtype("f4")}
    assert m.multiply(q, random(4)).dtype == np.float64


def test_float32_overflows_quietly(m):
    q = np.full((2, 4), 1e30, np.float32)
    assert np.isinf(m.norm2(q)).all()
    assert_array_equal(m.normalize(q), np.full((2, 4), 0.5, np.float32))


@pytest.mark.parametrize("lead", [(0,), (2, 0), (0, 3)])
def test_empty_arrays_give_empty_results(m, lead):
    assert m.rotate(np.empty((*lead, 4)), [1, 0, 0]).shape == (*lead, 3)
    assert m.to_matrix(np.empty((*lead, 4))).shape == (*lead, 3, 3)
    assert m.propagate([1, 0, 0, 0], np.empty((*lead, 3)), 0.1).shape == (*lead, 4)


@pytest.mark.parametrize(
    "leads", [((), (4,), ()), ((4,), (), (4,)), ((3, 1), (4,), (2, 1, 1)), ((1,), (1, 1), (3,))]
)
def test_leading_axes_broadcast(m, leads):
    p, q, t = random(*leads[0], 4), random(*leads[1], 4) + 1, random(*leads[2], 1)[..., 0]
    found, lead = m.slerp(p, q, t), np.broadcast_shapes(*leads)
    assert found.shape == (*lead, 4)
    p, q = (np.broadcast_to(x, found.shape) for x in (p, q))
    for at in np.ndindex(lead):
        assert_close(found[at], scalar.slerp(p[at], q[at], np.broadcast_to(t, lead)[at]))


def test_series_broadcast(m):
    q0, omega, dt = random(2, 1, 4), random(3, 5, 3), random(5)
    found = m.propagate(q0, omega, dt)
    assert found.shape == (2, 3, 5, 4)
    assert_close(found[1, 2], scalar.propagate(q0[1, 0], omega[2], dt))


@pytest.mark.parametrize("layout", ["strided", "fortran", "big-endian", "reversed"])
def test_out_takes_any_layout(m, layout):
    q, room = random(MANY // 2, 2, 4), LAYOUTS[layout](np.zeros((MANY // 2, 2, 3, 3)))
    assert m.to_matrix(q, out=room) is room
    assert_close(room, batch.to_matrix(q))


@pytest.mark.parametrize(
    "views",
    [
        lambda a: (a, a, a),
        lambda a: (a[:-1], a[1:], a[1:]),
        lambda a: (a[1:], a[1:], a[:-1]),
        lambda a: (a[0], a, a),
        lambda a: (a, a, a[::-1]),
        lambda a: (a, a, a[:, ::-1]),
    ],
)
def test_out_may_be_or_overlap_an_input(m, views):
    table = random(10 * MANY, 4)
    table[::1000] *= 1e-100  # rows that are computed a second time
    p, q, room = views(table)
    expected = batch.slerp(p.copy(), q.copy(), 0.5)
    m.slerp(p, q, 0.5, out=room)
    assert_close(room, expected)


def test_out_for_several_results(m):
    q = random(MANY, 4)
    expected = batch.to_axis_angle(q)
    found = m.to_axis_angle(q, out=(q[:, 1:], q[:, 0]))
    assert np.shares_memory(found.axis, q)
    assert_close(q, np.column_stack([expected.angle, expected.axis]))


@pytest.mark.parametrize(
    ("arguments", "out", "error", "words"),
    [
        ((np.ones((5, 3)), np.ones(3)), None, ValueError, r"q must have shape \(\.\.\., 4\)"),
        ((np.ones(4), 1.0), None, ValueError, r"v must have shape \(\.\.\., 3\), not \(\)"),
        ((np.ones(4), [[1, 2, 3], [1]]), None, ValueError, "v must .* ragged"),
        ((np.ones(4, complex), np.ones(3)), None, TypeError, "q must hold real numbers"),
        ((np.ones(4), ["1", "2", "3"]), None, TypeError, "v must hold real numbers"),
        ((None, np.ones(3)), None, TypeError, "q must hold real numbers"),
        ((np.ones((5, 4)), np.ones((2, 3))), None, ValueError, r"q \(5,\), v \(2,\)"),
        ((np.ones((5, 4)), np.ones(3)), np.ones(3), ValueError, r"out must have shape \(5, 3\)"),
        ((np.ones(4), np.ones(3)), np.ones(3, int), TypeError, "out must be an array of float"),
        ((np.ones(4), np.ones(3)), read_only(np.ones(3)), ValueError, "out is read-only"),
    ],
)
def test_errors_name_the_argument(m, arguments, out, error, words):
    with pytest.raises(error, match=f"^rotate: .*{words}"):
        m.rotate(*arguments, out=out)


@pytest.mark.parametrize(
    "v",
    [
        (1.0, 2.0),
        (1.0, 2.0, 3.0, 4.0),
        (1j, 0, 0),
        np.ones(3, complex),
        "abc",
        1.0,
        np.ones((3, 3)),
    ],
)
def test_scalar_errors_name_the_argument(v):
    with pytest.raises((TypeError, ValueError), match=r"^rotate: v must be real numbers of shape"):
        scalar.rotate((1.0, 0.0, 0.0, 0.0), v)


def test_a_bad_row_spoils_no_other_and_raises_nothing(m):
    q = random(MANY, 4)
    q[[0, 9000, -1]] = [[0, 0, 0, 0], [1, np.nan, 0, 0], [np.inf, 0, 0, 0]]
    with np.errstate(all="raise"):
        found = m.to_matrix(q)
    assert np.flatnonzero(np.isnan(found).any(axis=(1, 2))).tolist() == [0, 9000, MANY - 1]
    assert np.isnan(found[[0, 9000, -1]]).all()


def test_masked_rows_become_nan(m):
    found = m.norm(np.ma.array([[3, 4, 0, 0], [1, 0, 0, 0]], mask=[[0] * 4, [0, 1, 0, 0]]))
    assert_array_equal(found, [5, np.nan])


@pytest.mark.parametrize("layout", ["strided", "big-endian", "fortran"])
def test_conversion_needs_no_copy_of_a_whole_array(m, layout):
    q, v = LAYOUTS[layout](random(500, 1000, 4)), random(1000, 3).astype("f4")
    room = m.rotate(q, v)
    tracemalloc.start()
    m.rotate(q, v, out=room)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < q.nbytes / 2
