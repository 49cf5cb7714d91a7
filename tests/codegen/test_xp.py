"""`xp` on users' kernels. What needs JAX or PyTorch is left to `make test-all`."""

import importlib
import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import symquat as sq
from symquat import Matrix, Quat, Real, Symmetric, UnitQuat, Vec3, Vector, kernel, where
from symquat.codegen import BACKENDS, assemble
from symquat.codegen.backends import Package
from symquat.codegen.plan import Plan
from symquat.codegen.signature import Signature
from symquat.codegen.verify.checking import Unreadable
from symquat.codegen.verify.comparison import compare
from symquat.errors import SymquatError

sys.path.append(str(Path(__file__).parents[1]))
from array_libraries import (  # noqa: E402
    DIFFERENTIATING,
    EVERY,
    as_if_large,
    assert_right_slopes,
    library,
)

XP = BACKENDS["xp"]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@kernel
def filled_in(x: Real, y: Real) -> Real:
    return where(x == 0, y, y * (sq.exp(x) - 1) / x)


@kernel
def by_mode(mode: Real, q: Quat) -> Quat:
    return where(mode == 0, sq.log(q), 3 * sq.log(q))


@kernel
def pinned(x: Real) -> Real:
    return x + x * x


@pinned.fast
def _(x: Real) -> Real:
    return where(x == 0, 0, x * (1 + x))


@kernel
def corrected(x: Real, bias: Real) -> Real:
    return x * (1 + bias) + bias * bias


@corrected.fast
def _(x: Real, bias: Real) -> Real:
    return where(sq.unlikely((bias < 0) | (bias > 0)), x + bias * (x + bias), x)


@kernel
def drag(v: Vec3) -> Vec3:
    return sq.norm(v) * v + v


@kernel(given=lambda most: most > 0)
def limited(v: Vec3, most: Real) -> Vec3:
    return where(sq.norm(v) > most, most * v / sq.norm(v), v)


@kernel
def error(q: UnitQuat, v: Vec3) -> Vec3:
    return sq.to_rotvec(q * sq.from_rotvec(v))


@kernel
def heading(v: Vec3) -> Vec3:
    return sq.normalize(v)


@heading.fast
def _(v: Vec3) -> Vec3:
    tame = sq.normalize(sq.binary_scale(v) * v)
    return where(sq.unlikely(~((sq.norm2(v) > 1e-60) & (sq.norm2(v) < 1e60))), tame, v / sq.norm(v))


@kernel
def minor(m: Matrix[2, 2]) -> Real:
    return sq.product_difference(m[0, 0], m[1, 1], m[0, 1], m[1, 0])


@kernel
def turn(a: Vector[2], b: Vector[2]) -> Real:
    return sq.atan2(a[0] * b[1] - a[1] * b[0], -1)


@kernel
def solved(a: Matrix[4, 4], b: Vector[4]) -> Vector[4]:
    return sq.solve(a, b)


@kernel
def volume(a: Matrix[7, 7]) -> Real:
    return sq.det(a)


@kernel
def factor(s: Symmetric[4]) -> Matrix[4, 4]:
    return sq.cholesky(s)


@kernel
def main_axis(s: Symmetric[3]) -> Vec3:
    return sq.dominant_eigenvector(s)


@kernel(finish=main_axis)
def line(point: Vec3, weight: Real = 1) -> Symmetric[3]:
    return weight * sq.outer(point, point)


@kernel(scan=True)
def filtered(level: Vec3, sample: Vec3, gain: Real) -> Vec3:
    return level + gain * (sample - level)


KERNELS = (filled_in, by_mode, pinned, drag, limited, error, heading, minor, filtered)
KERNELS += (solved, volume, factor, main_axis, line, corrected, turn)
SQUARE = np.random.default_rng(0).normal(size=(7, 7))
POSITIVE = SQUARE[:4] @ SQUARE[:4].T
SINGULAR = np.vstack([SQUARE[:6], SQUARE[:1]]) * [1, 0, 1, 1, 1, 1, 1] + np.eye(7)[6] * 0.5


@pytest.fixture(scope="module")
def built(builder):
    return builder.compiled(*KERNELS)


@pytest.fixture(scope="module")
def own(builder, built):
    package = builder.imported("for_xp", built)
    importlib.import_module("for_xp.xp")
    return package


@pytest.fixture(params=EVERY)
def lib(request):
    return library(request.param)


@pytest.fixture(params=DIFFERENTIATING)
def autodiff(request):
    return library(request.param)


def test_every_kernel_agrees_with_its_definition(awkward, compiled, load, lib):
    for name, declared in awkward.items():
        for variant in () if declared.scan else compiled[name].variants:
            choice, found = variant.choice, variant.accuracy[0]
            function = partial(getattr(load("xp"), name), *[choice] * bool(choice))
            assert compare(declared.variants[choice], lib.wrapped(function), XP, found) > 0


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_result_is_like_the_arrays_given(load, lib, dtype):
    xp, v = load("xp"), lib.array(np.ones((5, 1, 3), dtype))
    for gain in (2, 2.0, [2, 2], np.float64(2), lib.array(np.array([2, 2]))):
        found = xp.with_defaults(v, gain, up=(0, 0, 0))
        assert (type(found), found.dtype, found.device) == (type(v), v.dtype, v.device)
        assert found.shape[::2] == (5, 3)
        assert_array_equal(lib.back(found), 2)
    several = xp.several([1, 0, 0, 0], v)
    assert several._fields == ("residual", "jacobian", "count")
    assert [tuple(x.shape) for x in several] == [(5, 1, 3), (5, 1, 3, 3), (5, 1)]
    assert all(x.dtype == v.dtype for x in several)


def test_whole_numbers_become_the_usual_floating_type(load, lib):
    found = load("xp").Δθ(lib.array(np.array([1, 2, 3])), 0.5)
    assert lib.back(found).tolist() == [0.5, 1, 1.5]
    assert found.dtype == lib.module.asarray(0.5).dtype


def test_a_list_may_hold_arrays(load, lib):
    x = lib.array(np.float32(2))
    found = load("xp").Δθ([x, 1, 0.5], 2)
    assert found.dtype == x.dtype and lib.back(found).tolist() == [4, 2, 1]


def test_the_device_is_kept(own):
    strict = library("strict").module
    v = strict.asarray([[3.0, 0.0, 4.0]], device=strict.Device("device1"))
    for found in (own.xp.limited(v, 1), own.xp.heading(v), own.xp.filtered([0, 0, 0], v, 0.5)):
        assert found.device == v.device


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("Δθ", ([1, 2], 1)),
        ("Δθ", (np.ones((2, 3)), np.ones(3))),
        ("Δθ", ([[1, 2, 3], [1]], 1)),
        ("Δθ", (np.ones(3, complex), 1)),
        ("about", ("z", 1)),
        ("smoothed", (0, 1, 1)),
        ("smoothed", (0, [1, 2], [1, 2, 3])),
    ],
)
def test_bad_calls_are_refused_as_in_batch(load, name, arguments):
    messages = []
    for backend in ("batch", "xp"):
        with pytest.raises((ValueError, TypeError)) as raised:
            getattr(load(backend), name)(*arguments)
        messages.append((raised.type, str(raised.value)))
    assert messages[0] == messages[1]


def test_text_and_two_libraries_are_refused(load):
    with pytest.raises(TypeError, match="ω must hold real numbers, not str"):
        load("xp").Δθ("abc", 1)

    class Other:
        dtype, shape = np.dtype(float), ()

        def __array_namespace__(self):
            return np

    with pytest.raises(TypeError, match="one library"):
        load("xp").Δθ(library("strict").array(np.ones(3)), Other())


def test_out_is_written_to(load):
    v = np.ones(3)
    assert load("xp").Δθ(v, 2, out=v) is v and v.tolist() == [2, 2, 2]
    with pytest.raises(ValueError, match="out must have shape"):
        load("xp").Δθ(v, [1, 2], out=v)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("filtered", (SQUARE[:2, :3], SQUARE[:, 3:6], 0.25)),
        ("filtered", (SQUARE[0, :3], np.ones((2, 0, 3)), 0.25)),
        ("line", (SQUARE[:, :6].reshape(2, 7, 3), np.arange(7.0))),
        ("line", (np.ones((0, 3)), 1.0)),
        ("solved", ([SQUARE[:4, :4], np.ones((4, 4)), np.eye(4)[::-1]], SQUARE[6, :4])),
        ("volume", ([SQUARE, SINGULAR, np.eye(7)[::-1], SQUARE * np.nan],)),
        ("factor", ([POSITIVE, -POSITIVE, np.ones((4, 4))],)),
        ("main_axis", ([POSITIVE[:3, :3], np.eye(3), np.diag([1.0, 2, 2]), np.eye(3) * np.nan],)),
        ("heading", ([[3e-300, 0, 4e-300], [3e300, 0, 4e300], [0, 0, 0]],)),
    ],
)
def test_scans_sums_and_linear_algebra_agree_with_batch(own, lib, name, arguments):
    found = lib.wrapped(getattr(own.xp, name))(*arguments)
    expected = getattr(own.batch, name)(*arguments)
    assert found.shape == expected.shape
    assert_allclose(found, expected, 1e-12, 1e-14)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_thresholds_and_splitting_suit_the_precision(own, lib, dtype):
    info = np.finfo(dtype)
    for size in (info.tiny * 4, info.tiny**0.6, info.max**0.6, info.max / 8):
        found = lib.wrapped(own.xp.heading)(np.array([3, 0, 4], dtype) * dtype(size))
        assert_allclose(found, [0.6, 0, 0.8], 2 * info.eps)
    m = np.array([[1 + info.eps, 1], [1, 1 - info.eps]], dtype)
    assert lib.wrapped(own.xp.minor)(m) == -(info.eps**2)


def test_opposite_directions_are_half_a_turn_apart_the_same_way(own, lib):
    a = np.random.default_rng(0).normal(size=(100, 2))
    assert_allclose(lib.wrapped(own.xp.turn)(a, -a), np.pi)


def test_it_needs_no_library_but_the_users(package):
    text = "".join(path.read_text("utf-8") for path in package.glob("*xp*.py"))
    imported = {
        line.split()[1] for line in text.splitlines() if line.startswith(("import ", "from "))
    }
    assert {x.split(".")[0] for x in imported if x[0] != "."} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("name", "role", "old", "new"),
    [
        ("heading", "values", "either(1e60,", "either(1e61,"),
        ("heading", "values", "1e-7)", "1e-60)"),
        ("heading", "slopes", "1e-7)", "1e-60)"),
        ("heading", "values", "_xp.sqrt", "_np.sqrt"),
        ("heading", "values", "(_xp: _Any, v: _Any", "(v: _Any, _xp: _Any"),
        ("heading", "values", "v[1]", "v[2]"),
        ("heading", "slopes", ", v_x)", ", v_y)"),
        ("heading", "slopes", "_xp.gate(", "_xp.with_slope("),
        ("heading", "usual_values", "either(1e60,", "either(1e61,"),
        ("heading", "usual_values", " & ", " | "),
        ("heading", "usual_values", "v_x / ", "v_y / "),
        ("heading", "usual_slopes", "1e-7)", "1e-60)"),
        ("heading", "usual_slopes", "_xp.sqrt(", "_xp.abs("),
        ("error", "usual_slopes", "<= 7.5", "<= 75.0"),
        ("error", "usual_slopes", "!= 0.0", "!= 1.0"),
        ("error", "values", "stumpff1(", "stumpff1_usual("),
        ("pinned", "slopes", "_xp.with_slope(", "_xp.with_slope(1.0 + "),
        ("error", "values", "stumpff1(_xp, ", "stumpff2(_xp, "),
        ("error", "values", "stumpff1(_xp, ", "stumpff1("),
        ("error", "values", "_xp.atan2(", "_xp.atan2(-"),
        ("turn", "values", "_xp.rounded(", "_xp.rounded(2.0 * "),
        ("solved", "values", "_values[0]", "_values[1]"),
    ],
)
def test_a_changed_text_is_refused(built, name, role, old, new):
    (declared,), (found,) = ([x for x in each if x.name == name] for each in (KERNELS, built))
    plan, signature = Plan.of(declared.specification), Signature.of(declared)
    check, sources = plan.check(signature), found.variants[0].code["xp"].sources
    check.single = plan.single.check(signature)
    sources = {x: text for x, text in sources.items() if x.startswith(("values", role))}
    check.confirm(XP.roles, sources)
    assert old in sources[role]
    changed = dict.fromkeys([role, f"{role}_in_float32"], sources[role].replace(old, new))
    with pytest.raises(Unreadable):
        check.confirm(XP.roles, sources | changed)


def test_a_function_for_the_usual_rows_cannot_stand_for_all(built):
    plan, signature = Plan.of(heading.specification), Signature.of(heading)
    sources = built[KERNELS.index(heading)].variants[0].code["xp"].sources
    for role, text in [("values", "usual_values"), ("usual_values", "usual_values")]:
        with pytest.raises(Unreadable):
            plan.check(signature).confirm(XP.roles, {role: sources[text]})


def test_the_usual_rows_need_no_scaling_and_no_gate(built):
    sources = built[KERNELS.index(heading)].variants[0].code["xp"].sources
    assert "binary_scale" in sources["values"] and "gate" in sources["slopes"]
    assert "with_slope" not in sources["slopes"]  # at a length of 0 there is no result
    for role in ("usual_values", "usual_slopes"):
        assert not any(word in sources[role] for word in ("binary_scale", "gate", "where"))


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("xp", "((x, y), out)", "((y, x), out)"),
        ("xp", "_columns.heading__slopes", "_columns.drag__values"),
        ("xp", "_columns.heading__usual_values", "_columns.error__usual_values"),
        ("_xp_special", "return stumpff1_polynomial(x)", "return stumpff0_polynomial(x)"),
        ("_xp_columns", "v[1]", "v[0]"),
        ("_xp_special", "4096.0", "8192.0"),
        ("_xp_special", "xp.where(far, value, near)", "xp.where(far, near, value)"),
    ],
)
def test_a_fault_in_the_files_cannot_ship(built, module, old, new):
    kernels = [x for x in built if x.name != "line"]
    files, path = assemble(kernels), f"{module}.py"
    assert old in files[path]
    with pytest.raises(SymquatError):
        XP.confirm_files(files | {path: files[path].replace(old, new)}, Package("small", kernels))


@pytest.mark.parametrize(
    ("declared", "rows"),
    [
        (filled_in, [(0, 2), (1e-9, 2), (0.5, 0)]),
        (by_mode, [(0, [2, 0, 0, 0]), (1, [1, 0, 0, 0]), (0, [0, 1, 0, 0])]),
        (pinned, [(0,), (1,)]),
        (corrected, [(2, 0), (2, 1)]),
        (drag, [([0, 0, 0],), ([1, 2, 2],)]),
        (limited, [([0, 0, 0], 1), ([1, 2, 2], 1)]),
        (error, [([1, 0, 0, 0], [0, 0, 0]), ([-1, 0, 0, 0], [0, 0, 0]), ([1, 0, 0, 0], [0, 4, 0])]),
        (heading, [([1, 2, 2],), ([1e-25, 0, 2e-25],), ([1e25, 0, 2e25],)]),
        (minor, [([[1, 2], [3, 4.1]],)]),
        (solved, [(POSITIVE, [1, 2, 3, 4]), (np.eye(4)[::-1], [1, 2, 3, 4])]),
        (volume, [(SQUARE,), (SINGULAR,)]),
        (factor, [(POSITIVE,)]),
        (main_axis, [(POSITIVE[:3, :3],), (np.diag([2.0, 1, 1]),)]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_slopes_are_those_of_the_definition(own, autodiff, declared, rows):
    assert_right_slopes(autodiff, getattr(own.xp, declared.name), declared.specification, rows)


def test_an_untaken_branch_spoils_no_slope(awkward, load, autodiff):
    cases = {"guarded_root": [(-3,), (-0.5,), (2,)], "guarded_in_the_test": [(1, 0), (1, 3)]}
    for name, rows in cases.items():
        assert_right_slopes(autodiff, getattr(load("xp"), name), awkward[name].specification, rows)


def test_a_bad_row_spoils_no_slope_of_a_shared_argument(own, autodiff):
    def slope(rows):
        def loss(v):
            return autodiff.module.nansum(own.xp.error(autodiff.array(np.array(rows)), v))

        return autodiff.gradient(loss, np.array([0.1, 0.2, 0.3]))

    good = [0.5, 0.5, -0.5, 0.5]
    rows = [good, [np.nan, 0, 0, 0], [0, 0, 0, 0]]
    assert_allclose(slope(rows), slope([good]))
    with as_if_large():
        assert_allclose(slope(rows), slope([good]))


def test_large_arrays_with_and_without_rare_rows(own, autodiff):
    q = np.array([[[1, 0, 0, 0]], [[0.5, 0.5, -0.5, 0.5]], [[0, 0.6, 0, 0.8]]])
    usual = np.random.default_rng(1).uniform(-1, 1, size=(2000, 3))
    mixed = usual.copy()
    mixed[[0, 7, -1]] = [[0, 9, 0], [np.nan, 0, 0], [1e-200, 0, 0]]
    for v in (usual, mixed):
        assert_allclose(autodiff.wrapped(own.xp.error)(q, v), own.batch.error(q, v), 0, 1e-14)
        with as_if_large():
            found = autodiff.wrapped(own.xp.error)(q, v[:40])
        assert_allclose(found, own.batch.error(q, v[:40]), 0, 1e-14)


def test_a_scan_has_slopes(own, autodiff):
    found = autodiff.gradient(lambda x: own.xp.filtered(x, np.ones((2, 3)), 0.5).sum(), np.zeros(3))
    assert_allclose(found, 0.75)


@pytest.mark.slow
@pytest.mark.parametrize("size", [nullcontext, as_if_large])
def test_a_function_under_torch_func_may_close_over_the_arguments(own, size):
    lib = library("torch")
    torch, one = lib.module, lib.array(1.0)
    q, v = lib.array([[1.0, 0, 0, 0], [0.6, 0, 0.8, 0], [np.nan] * 4]), np.array([0.1, 0.2, 0.3])

    def loss(v):
        return own.xp.error(q, v).nansum()

    expected = lib.gradient(loss, v)
    for closed in (
        lambda v: torch.func.grad(lambda w: w * loss(v))(one),
        lambda v: torch.vmap(lambda w: w * loss(v))(one[None])[0],
    ):
        with size():
            assert_allclose(closed(lib.array(v)), loss(lib.array(v)))
            assert_allclose(lib.gradient(closed, v), expected)


@pytest.mark.slow
def test_jax_exports_for_any_number_of_rows(own):
    lib, rows = library("jax"), np.array([[3.0, 0, 4], [3e200, 0, 4e200]])
    jax, export = lib.jax, importlib.import_module("jax.export")
    any_rows = jax.ShapeDtypeStruct(export.symbolic_shape("n, 3"), float)
    exported = export.export(jax.jit(own.xp.heading))(any_rows)
    assert_allclose(exported.call(rows), [[0.6, 0, 0.8]] * 2)


@pytest.mark.slow
def test_jax_has_slopes_of_a_number_shared_by_sharded_rows(own):
    jax = library("jax").jax
    with jax.set_mesh(jax.make_mesh((1,), ("rows",), (jax.sharding.AxisType.Explicit,))):
        v = jax.device_put(np.array([[3.0, 0, 4]] * 2), jax.sharding.PartitionSpec("rows"))
        assert_allclose(jax.grad(lambda most: own.xp.limited(v, most).sum())(1.0), 2.8)


@pytest.mark.slow
def test_jax_has_slopes_without_the_means_to_define_a_primitive(own, monkeypatch):
    lib, runtime = library("jax"), sys.modules["for_xp._xp_jax"]
    monkeypatch.setitem(sys.modules, "jax.extend.core", None)
    monkeypatch.setattr(runtime, "_layout", runtime._layout.__wrapped__)
    assert runtime._layout() == (runtime._taken_apart, runtime._put_together)
    found = lib.gradient(lambda v: own.xp.heading(v)[..., 0].sum(), np.tile([0.0, 0, 2], (7, 1, 1)))
    assert_allclose(found, np.tile([0.5, 0, 0], (7, 1, 1)))
