"""Kernels as users write them, through every back end."""

import inspect
import math
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from symquat import (
    Frame,
    Matrix,
    Quat,
    Real,
    Symmetric,
    SymquatError,
    UnitQuat,
    UnitVec3,
    Vec3,
    abs,
    diff,
    from_matrix,
    kernel,
    norm2,
    rotate,
    sqrt,
    to_euler,
    var,
    where,
)
from symquat.checker.results import Verdict
from symquat.codegen import BACKENDS, KernelFailure, assemble, combine, compile_kernel
from symquat.codegen.verify.comparison import compare
from symquat.project.careful_forms import careful_forms
from symquat.proof.prover import prove

pytestmark = pytest.mark.filterwarnings("error")
NAN = math.nan


@pytest.fixture(params=["scalar", "batch", "jit"])
def k(request, load):
    return load(request.param)


@pytest.mark.parametrize(
    "backend", ["scalar", "batch", pytest.param("jit", marks=pytest.mark.slow)]
)
def test_every_kernel_agrees_with_its_definition(awkward, compiled, load, backend):
    for name, declared in awkward.items():
        for variant in () if declared.scan else compiled[name].variants:
            choice, (found,) = variant.choice, variant.accuracy
            function = getattr(load(backend), name)
            function = function if choice is None else partial(function, choice)
            assert compare(declared.variants[choice], function, BACKENDS[backend], found) > 0


def test_arguments_keep_their_names(k):
    found = k.taken_names(np=0.0, math=(1, 2, 3), out=3.0, ω=(1, 2, 3), i=0.0, count=0.0)
    assert_allclose(found, [1, 2, 3])
    assert_allclose(k.Δθ(Δt=2, ω=(1, 2, 3)), [2, 4, 6])


def test_an_argument_called_out_moves_the_keyword_aside(load):
    room = np.empty(3)
    assert load("batch").taken_names(0, (1, 2, 3), 3, (1, 2, 3), 0, 0, out_=room) is room
    assert_allclose(room, [1, 2, 3])


def test_arguments_keep_their_default_values(k):
    assert_allclose(k.with_defaults((1, 0, 0)), [9.81, 0, math.pi / 2])
    assert_allclose(k.with_defaults((1, 0, 0), 2, up=(0, 2, 0)), [2, math.pi, 0])


@pytest.mark.parametrize("default", [var("x", Real), sqrt(-1), Vec3(1, 2, 3), None])
def test_a_default_value_is_a_constant_of_its_type(default):
    @kernel
    def scaled(x: Real, gain: Real = default):
        return gain * x

    with pytest.raises(SymquatError):
        compile_kernel(scaled)


def test_rounding_does_not_carry_an_argument_out_of_its_domain(k):
    half = math.sqrt(0.5)
    assert 2 * half * half > 1
    assert k.on_the_edge((half, 0, half, 0), (1, 2, 3))[0] == math.pi / 2
    assert tuple(k.on_the_edge((1 + 2**-50, 0, 0, 0), (1, 1, 1))) == (0, 0, 0, 0)
    assert np.isnan(k.on_the_edge((NAN, 0, 0, 0), (1, 1, 1))).all()
    assert np.isnan(k.on_the_edge((1, 0, 0, 0), (0, 0, 0))[3])


def test_a_root_of_squares_is_not_clamped():
    @kernel
    def length(v: Vec3, x: Real):
        return sqrt(norm2(v) + 3 * x * x + x**4)

    assert " if " not in compile_kernel(length).source


def test_a_result_declared_unit_is_searched_for_a_counterexample():
    @kernel
    def product(p: UnitQuat, q: UnitQuat) -> UnitQuat:
        return p * q

    @kernel
    def euler_step(q: UnitQuat, omega: Vec3, dt: Real) -> UnitQuat:
        return q + q * Quat(0, omega) * dt / 2

    assert compile_kernel(product).operations == 28
    with pytest.raises(KernelFailure, match="declared of length 1, but is not at q = "):
        compile_kernel(euler_step)


def test_several_outputs_have_names(k):
    found = k.by_key((1, 0, 0), (1, 1, 0))
    assert found._fields == ("along", "across", "a", "index")
    assert (found.along, tuple(found.across), found.index) == (1, (0, 0, 1), math.pi)
    assert k.by_place(2, 3).result0 == 6


@pytest.mark.parametrize("backend", ["batch", "jit"])
def test_constants_fill_every_row(load, backend):
    found = load(backend).several((1, 0, 0, 0), np.ones((2, 5, 3), np.float32))
    assert_array_equal(found.count, np.full((2, 5), 3, np.float32), strict=True)
    assert_array_equal(found.jacobian, np.zeros((2, 5, 3, 3), np.float32), strict=True)


def test_a_symmetric_matrix_is_read_from_its_upper_triangle(k):
    f, p = np.arange(6.0).reshape(2, 3) / 7, np.array([[4, 1, 2], [1, 5, 3], [2, 3, 6.0]])
    found = np.asarray(k.covariance(f, np.triu(p) + np.tril(np.full((3, 3), NAN), -1)))
    assert_allclose(found, f @ p @ f.T)
    assert_array_equal(found, found.T)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("guarded_root", (0.0,), 0),
        ("guarded_root", (-0.5,), 0),
        ("guarded_root", (NAN,), NAN),
        ("guarded_in_the_test", (0.0, 1.0), 1),
        ("rarely", ((0.0, 0.0, 0.0),), (1, 0, 0)),
        ("clipped", ((0.0, 0.0, 0.0), 1.0), (0, 0, 0)),
        ("clipped", ((3.0, 0.0, 0.0), NAN), (NAN, NAN, NAN)),
        ("ratio", (1.0, 0.0), (NAN, NAN)),
        ("ratio", (1.0, -2.0), (NAN, NAN)),
        ("removable", (0.0,), (1, 0.5)),
        ("removable", (1e-9,), (1, 0.5)),
        ("capped", (1.0, 1.0), (1, NAN)),
        ("over_a_constant", (0.0, 1.0), NAN),
        ("steep", (1000.0,), math.inf),
        ("steep", (math.inf,), NAN),
        ("apart", ((0.0, 0.0, 0.0), (1.0, 0.0, 0.0)), NAN),
        ("direction", ((0.0, 0.0, 0.0),), (NAN, NAN, NAN)),
        ("heading", ((1e200, 0.0, 0.0), (-1.0, 1e-200, 0.0)), (0, 2, 0)),
    ],
)
def test_edges_are_alike_in_every_back_end(k, name, arguments, expected):
    assert_allclose(getattr(k, name)(*arguments), expected, rtol=1e-15)


def test_a_branch_that_is_not_taken_is_skipped(load, monkeypatch):
    monkeypatch.setattr(load("scalar"), "_math", type("OnlyTests", (), {"isnan": math.isnan}))
    monkeypatch.setattr(load("scalar")._math, "nan", NAN, raising=False)
    assert load("scalar").guarded_root(-0.5) == 0


def test_a_bad_choice_lists_the_good_ones(k):
    with pytest.raises(ValueError, match="about: axis must be one of x, y; got 'z'"):
        k.about("z", 1.0)


def test_scans_take_one_value_or_a_series(k):
    assert_allclose(k.smoothed(0, [4, 4, 0], 0.5), [2, 3, 1.5])
    assert_allclose(k.smoothed(0, 4, [0.5, 1]), [2, 4])
    f = [[1, 1], [0, 1]]
    assert_allclose(k.spread(np.zeros((2, 2)), [f, f]), [np.eye(2), [[3, 1], [1, 2]]])


def test_a_docstring_stays_text(k):
    doc = inspect.getdoc(k.wordy)
    assert '"""quotes""", a \\n backslash, {{ braces }}' in " ".join(doc.split())
    assert "Operations: 1." in doc
    assert k.wordy(1) == 2


def _python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "command",
    [
        "ruff check --no-cache",
        "ruff format --check --no-cache",
        pytest.param("mypy --strict", marks=pytest.mark.slow),
    ],
)
def test_the_package_passes_the_usual_tools(package, command):
    _python("-m", *command.split(), package.name, cwd=package.parent)


def test_scalar_needs_only_the_standard_library(package):
    script = f"from {package.name} import scalar; print(scalar.Δθ((1, 2, 3), 2))"
    assert _python("-S", "-c", script, cwd=package.parent) == "(2.0, 4.0, 6.0)\n"


@pytest.mark.slow
def test_the_text_does_not_depend_on_the_hash_seed(package):
    script = """
import sys
from pathlib import Path
from symquat.declare.declarations import collecting
from symquat.codegen import assemble, combine, compile_kernel
with collecting() as found:
    import awkward_kernels
found.reverse()
files = assemble(combine(k, [compile_kernel(k, c) for c in k.variants]) for k in found)
print([name for name in files if files[name] != Path(sys.argv[1], name).read_text("utf-8")])
"""
    path = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    environment = {**os.environ, "PYTHONHASHSEED": "7", "PYTHONPATH": path}
    assert _python("-c", script, str(package), env=environment) == "[]\n"


def test_a_wrong_fast_form_is_refuted_with_an_input():
    @kernel
    def size(x: Real) -> Real:
        return abs(x)

    @size.fast
    def _(x: Real) -> Real:
        return x

    @kernel
    def caller(x: Real) -> Real:
        return 2 * size(x)

    for declared in (size, caller):
        with pytest.raises(KernelFailure, match="not equal to the definition, at x = -"):
            compile_kernel(declared)


def test_a_fast_form_is_not_inlined_beyond_what_was_proved():
    @kernel
    def length(q: UnitQuat) -> Real:
        return norm2(q)

    @length.fast
    def _(q: UnitQuat) -> Real:
        return 1

    @kernel(given=lambda x: x >= 0)
    def size(x: Real) -> Real:
        return abs(x)

    @size.fast
    def _(x: Real) -> Real:
        return x

    @kernel
    def caller(q: Quat, x: Real) -> Real:
        return length(q) + size(x)

    assert compile_kernel(caller).operations == 9


def test_a_fast_form_must_be_defined_wherever_the_definition_is():
    @kernel
    def same(x: Real) -> Real:
        return x

    @same.fast
    def _(x: Real) -> Real:
        return sqrt(x) ** 2

    with pytest.raises(KernelFailure, match="not defined wherever the definition is, at x = -"):
        compile_kernel(same)


def test_a_derivative_inside_a_called_kernel_stays_partial():
    @kernel
    def slope(x: Real, y: Real) -> Real:
        return diff(x * x * y, x)

    x = var("x", Real)
    assert prove(slope(x, x) == 2 * x * x).verdict is Verdict.PROVED
    assert prove(slope(x + 1, 3) == 6 * x + 6).verdict is Verdict.PROVED


@pytest.mark.parametrize("is_upward", [True, False])
def test_a_long_chain_of_choices_stays_flat(is_upward):
    @kernel
    def table(x: Real) -> Real:
        y = x
        for i in range(110):
            y = where(x > i, i * x + 1, y) if is_upward else where(x < i, y, i * x + 1)
        return y

    assert " " * 16 not in compile_kernel(table).source


def test_a_false_symmetry_is_refused():
    @kernel
    def lopsided(m: Matrix[2, 2]) -> Symmetric[2]:
        return m * m

    with pytest.raises(KernelFailure, match="declared symmetric"):
        compile_kernel(lopsided)


def test_declared_results_are_checked():
    body, world = Frame("body"), Frame("world")

    class Pair(NamedTuple):
        first: Real
        second: Vec3

    @kernel
    def wrong_kind(q: Quat) -> Vec3:
        return q

    @kernel
    def wrong_field(x: Real) -> Pair:
        return Pair(x, x)

    @kernel
    def wrong_frame(q: UnitQuat[body, world], v: Vec3[body]) -> Vec3[body]:
        return rotate(q, v)

    for declared, words in [
        (wrong_kind, "a 3-vector, not a quaternion"),
        (wrong_field, "a 3-vector, not a real number"),
        (wrong_frame, "'body' does not match frame 'world'"),
    ]:
        with pytest.raises(SymquatError, match=words) as raised:
            compile_kernel(declared)
        assert raised.value.place.file == __file__


def test_names_that_would_collide_are_refused(compiled):
    @kernel
    def about_x(angle: Real) -> Real:
        return angle

    with pytest.raises(SymquatError, match="about_x"):
        assemble([compiled["about"], combine(about_x, [compile_kernel(about_x)])])


def test_a_rare_branch_is_recognised_after_other_choices():
    @kernel
    def angles(m: Matrix[3, 3]) -> Vec3:
        return to_euler("xyz", from_matrix(m))

    assert (
        "careful_columns"
        in compile_kernel(angles, careful_forms=careful_forms()).code["batch"].functions
    )


def test_a_scan_must_keep_what_the_type_of_its_state_promises():
    @kernel(scan=True)
    def turning(q: UnitQuat, omega: Vec3):
        return q + q * Quat(0, omega) / 2

    @kernel(scan=True)
    def shearing(p: Symmetric[2], a: Real):
        return Matrix([[1, a], [0, 1]]) * p

    @kernel(scan=True)
    def pointing(n: UnitVec3, q: UnitQuat):
        return rotate(q, n)

    for declared in (turning, shearing):
        with pytest.raises(KernelFailure, match="but the next state is not"):
            compile_kernel(declared)
    assert compile_kernel(pointing).source


def test_a_last_normalisation_undoes_drift(k):
    assert_allclose(k.composed((1 + 1e-9, 0, 0, 0), (0, 1, 0, 0)), (0, 1, 0, 0), rtol=1e-15)
