"""The vector instructions and the entry of `jit`, and the few rows that `batch` does as floats."""

import sys
import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from symquat import (
    Matrix,
    Quat,
    Real,
    Vec3,
    Vector,
    atan2,
    cos,
    exp,
    kernel,
    norm,
    normalize,
    product_difference,
    sin,
    solve,
    unlikely,
    where,
)

pytestmark = pytest.mark.filterwarnings("error")
COUNTS = [*range(10), 31, 32, 33, 101]  # around a block, and around a tile


@kernel
def product(p: Quat, q: Quat) -> Quat:
    return p * q


@kernel
def mixed(m: Matrix[3, 3], u: Vector[2], v: Vec3, t: Real) -> Vector[5]:
    w = m * v
    return Vector(w.z, where(t < u[0], w.x, -w.y), t / 3, u[1] - t, m[2, 2])


@kernel(given=lambda v, t: v.x != 0)
def deep(v: Vec3, t: Real) -> tuple[Vec3, Real]:
    angle = atan2(v.y, v.x)
    turned = sin(t * angle) + cos(angle) * exp(v.z)
    return Vec3(where(t > 0, turned, angle), product_difference(v.x, v.y, v.z, t), 1), norm(v)


@kernel
def unit(q: Quat) -> Quat:
    return normalize(q)


@kernel
def rarely(q: Quat) -> Quat:
    return where(unlikely(q.w > 100), Quat(q.z, q.y, q.x, q.w), 2 * q)


@kernel
def thrice(q: Quat) -> tuple[Quat, Quat, Real]:
    return 3 * q, -q, where(unlikely(q.w > 100), q.x, q.y)


@kernel
def cancelling(a: Vector[7], b: Vector[7], s: Real, t: Real) -> Vector[6]:
    """Of these products only those of two entries are exact in float64, for float32 arrays."""
    return Vector(
        a[0] * a[1] - b[0] * b[1],
        a[0] * a[2] * a[3] - b[0] * b[2] * b[3],
        s * a[4] - t * b[4],
        (a[1] + a[5] / 7) * a[6] - (b[1] + b[5] / 7) * b[6],
        a[2] * a[5] - b[6],
        where(a[0] < 0, s, a[3]) * a[6] - where(b[0] < 0, t, b[3]) * b[6],
    )


@kernel
def wide(a: Matrix[10, 10], b: Matrix[10, 10]) -> Matrix[10, 10]:
    return a * b


@kernel
def solved(a: Matrix[6, 6], b: Vector[6]) -> Real:
    return solve(a, b)[0]


@pytest.fixture(scope="module")
def toy(builder):
    kernels = product, mixed, deep, unit, rarely, thrice, cancelling, wide, solved
    return builder.imported("machine_toy", builder.compiled(*kernels))


def drawn(toy, name, *lead):
    random = np.random.default_rng(lead)
    return [random.normal(size=lead + shape) for _, shape in vars(toy.jit)[f"_for_{name}"].inputs]


def table(result):
    return np.column_stack(result) if isinstance(result, tuple) else result


@pytest.mark.parametrize("name", ["product", "mixed", "deep", "unit", "wide"])
def test_a_row_has_one_result_wherever_it_stands(toy, name):
    arguments = drawn(toy, name, max(COUNTS))
    for module in (toy.jit, toy.batch):
        function = getattr(module, name)
        whole = table(function(*arguments))
        assert_allclose(whole, table(getattr(toy.batch, name)(*arguments)), rtol=0, atol=1e-14)
        for count in COUNTS:
            part = function(*(a[len(a) - count :] for a in arguments))
            assert_array_equal(table(part), whole[len(whole) - count :], strict=True)


@pytest.mark.parametrize("name", ["product", "mixed", "deep"])
def test_float32_is_rounded_once_from_float64(toy, name):
    function = getattr(toy.jit, name)
    for count in (3, 5003):
        narrow = [a.astype("f4") for a in drawn(toy, name, count)]
        narrow[0][1] = 0
        wanted = table(function(*(a.astype("f8") for a in narrow))).astype("f4")
        for _ in range(2):  # the second call goes straight to the machine code of the first
            assert_array_equal(table(function(*narrow)), wanted, strict=True)


def test_fusing_changes_no_bit_of_float32(toy):
    a, b, _, _ = (x.astype("f4") for x in drawn(toy, "cancelling", 203))
    b[:100] = a[:100]
    edges = [0.0, -0.0, np.inf, -np.inf, np.nan, 3e38, -3e38, 1e-45, 1.0]
    a[150:], b[150:] = np.random.default_rng(0).choice(edges, (2, 53, 7))
    found = toy.jit.cancelling(a, b, 0.1, 0.1)
    with np.errstate(over="ignore"):
        wanted = toy.batch.cancelling(a.astype("f8"), b.astype("f8"), 0.1, 0.1).astype("f4")
    assert_array_equal(found, wanted, strict=True)
    assert_array_equal(np.signbit(found[found == 0]), np.signbit(wanted[found == 0]))


def test_the_last_call_does_not_decide_the_next_ones_type(toy):
    v, t = drawn(toy, "deep", 6)
    narrow = v.astype("f4")
    calls = [(narrow, 0.1, "f4"), (narrow, t, "f8"), (narrow, np.array(0.1), "f8"), (v, 0.1, "f8")]
    for first in calls:
        for v, t, dtype in calls:
            toy.jit.deep(*first[:2])
            wanted = table(toy.jit.deep(v.astype("f8"), t)).astype(dtype)
            assert_array_equal(table(toy.jit.deep(v, t)), wanted, strict=True)


@pytest.mark.parametrize("count", COUNTS)
def test_nothing_is_written_beside_the_result(toy, count):
    arguments = drawn(toy, "mixed", count)
    for dtype in ("f8", "f4"):
        room = np.full((count + 8, 5), 7, dtype)
        toy.jit.mixed(*(a.astype(dtype) for a in arguments), out=room[4:-4])
        assert (room[:4] == 7).all() and (room[-4:] == 7).all()
        assert_allclose(room[4:-4], toy.batch.mixed(*arguments), atol=1e-5)


@pytest.mark.parametrize("backend", ["batch", "jit"])
@pytest.mark.parametrize("count", [1, 7, 2001])
def test_out_may_overlap_in_any_way(toy, backend, count):
    module = getattr(toy, backend)
    for source, target in [(0, 0), (0, 1), (1, 0), (0, 4), (4, 0)]:
        for call in (module.rarely, lambda q, out=None: module.product(q[0], q, out=out)):
            flat = np.random.default_rng(0).normal(size=4 * count + 4)
            q, room = (flat[k : k + 4 * count].reshape(-1, 4) for k in (source, target))
            q[-1, 0] = 200  # for the careful loop
            wanted = call(q.copy())
            assert call(q, out=room) is room
            assert_array_equal(room, wanted)


@pytest.mark.parametrize("count", [3, 5003])
def test_unwanted_results_may_share_their_room(toy, count):
    (q,) = drawn(toy, "thrice", count)
    q[1, 0] = 200
    assert toy.jit._for_thrice.careful
    for module in (toy.jit, toy.jit, toy.batch):
        scrap, room = np.empty((count, 4)), np.empty(count)
        module.thrice(q, out=(scrap, scrap, room))
        assert_array_equal(room, np.where(q[:, 0] > 100, q[:, 1], q[:, 2]))


@pytest.mark.parametrize("backend", ["batch", "jit"])
def test_out_may_be_of_a_subclass(toy, backend):
    module = getattr(toy, backend)
    (q,), (v, t) = drawn(toy, "unit", 101), drawn(toy, "deep", 110, 101)
    for room in np.empty((101, 4)).view(np.matrix), np.ma.masked_all((101, 4)):
        assert module.unit(q, out=room) is room and not np.ma.is_masked(room)
        assert_array_equal(room, module.unit(q))
    rooms = np.empty_like(v), np.empty_like(t).view(np.matrix)
    module.deep(v, t, out=rooms)
    assert_array_equal(rooms[1], module.deep(v, t)[1])


@pytest.mark.parametrize("leads", [((), (5,)), ((1,), (5,)), ((2, 3), (3,)), ((3, 1), (1, 3))])
def test_only_equal_leading_axes_are_taken_as_equal(toy, leads):
    p, q = (drawn(toy, "unit", *lead)[0] for lead in leads)
    wanted = toy.jit.product(*(a.copy() for a in np.broadcast_arrays(p, q)))
    for module in (toy.jit, toy.batch):
        assert_array_equal(module.product(p, q), wanted, strict=True)
        assert_array_equal(module.product(p.astype(">f8"), q), wanted, strict=True)
        with pytest.raises(ValueError, match="do not broadcast"):
            module.product(np.ones((2, 3, 4)), np.ones((3, 2, 4)))
        with pytest.raises(ValueError, match="out must have shape"):
            module.product(p, q, out=np.ones(4))


def test_a_lone_row_may_be_the_room_for_many(toy):
    a, b = drawn(toy, "solved", 6)[0], drawn(toy, "solved")[1]
    wanted = toy.batch.solved(a, b)
    for _ in range(2):
        room = b.copy()
        assert_allclose(toy.jit.solved(a, room, out=room), wanted, rtol=1e-12)
    assert toy.jit._for_solved.loop.block == 1 and toy.jit._for_solved.latest.__name__ != "_refuse"


def test_one_row_gives_numbers_and_bad_rows_raise_nothing(toy):
    for module in (toy.jit, toy.batch):
        for v in [np.ones(3), np.ones(3), np.zeros(3), np.full(3, np.inf)]:
            assert type(module.deep(v, 1.0)[1]) is np.float64
        found = module.unit(np.array([[0, 0, 0, 0], [0, 2, 0, 0], [np.nan, 1, 1, 1]]))
        assert_array_equal(found, [[np.nan] * 4, [0, 1, 0, 0], [np.nan] * 4])


def test_threads_mend_their_own_rows(toy, monkeypatch):
    monkeypatch.setenv("SYMQUAT_THREADS", "2")
    runner = toy.jit._for_rarely
    assert runner.careful
    (q,) = drawn(toy, "rarely", runner.loop.worth_threads + 3)
    q[::999, 0] = 200
    for each in (q, q.astype("f4")):
        assert_array_equal(
            toy.jit.rarely(each), np.where(each[:, :1] > 100, each[:, ::-1], 2 * each)
        )


def test_calls_keep_no_reference_and_no_memory(toy):
    v, room = np.ones((5, 3)), (np.ones((5, 3)), np.ones(5))

    def calls():
        for _ in range(300):
            toy.jit.deep(v, 0.5, out=room), toy.jit.deep(v[0], 0.5), toy.jit.deep(v, 1)
            toy.jit.deep(v, 1e9)

    calls()
    counts = list(map(sys.getrefcount, (v, room, *room)))
    tracemalloc.start()
    calls()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert list(map(sys.getrefcount, (v, room, *room))) == counts
    assert kept < 300 * 50


def test_a_long_loop_releases_the_gil(toy):
    p, q = drawn(toy, "product", 20_000)
    room, gate, passed = toy.jit.product(p, q), threading.Lock(), []
    interval = sys.getswitchinterval()
    gate.acquire()
    threading.Thread(target=lambda: passed.append(gate.acquire())).start()
    sys.setswitchinterval(1000)
    try:
        gate.release()
        assert any(toy.jit.product(p, q, out=room) is room and passed for _ in range(50_000))
    finally:
        sys.setswitchinterval(interval)
