import importlib
import sys
from typing import NamedTuple

import numpy as np
import pytest

from symquat import (
    Pose,
    Real,
    RotationMatrix,
    Symmetric,
    UnitQuat,
    Vec3,
    floor,
    from_rotvec,
    from_twist,
    kernel,
    to_matrix,
    transform,
    wrap_angle,
)
from symquat import Vector as Numbers
from symquat.codegen import assemble, combine, compile_kernel
from symquat.errors import SymquatError

ARRAYS = ["batch", "jit", "xp"]


class Bias(NamedTuple):
    gyro: Vec3
    scale: Real


class State(NamedTuple):
    q: UnitQuat
    bias: Bias


@kernel(scan=True)
def spin(x: State, rate: Vec3) -> State:
    return State(x.q * from_rotvec(rate - x.bias.gyro), Bias(x.bias.gyro, 2 * x.bias.scale))


@kernel
def mixed(x: State, P: Symmetric[2], x_q: Real = 2):
    return {"x": x._replace(bias=Bias(x_q * x.bias.gyro, x.bias.scale)), "P": x.bias.scale * P}


@kernel
def size(bias: Bias):
    return bias.scale * bias.gyro.x


@kernel(scan=True)
def drive(T: Pose, twist: Numbers[6]) -> Pose:
    return T * from_twist(twist)


@kernel
def place(T: Pose, R: RotationMatrix, x: Vec3):
    return transform(T, R * x)


@kernel
def rounded(x: Real):
    return Vec3(floor(x), floor(-x), wrap_angle(x))


def built(*kernels, backends=()):
    compiled = [combine(k, [compile_kernel(k, backends=backends)]) for k in kernels]
    return assemble(compiled, "structured")


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    root = tmp_path_factory.mktemp("structures")
    for name, text in built(spin, mixed, size, drive, place, rounded, backends=["c"]).items():
        (root / "structured" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "structured" / name).write_text(text)
    sys.path.insert(0, str(root))
    yield lambda name="": importlib.import_module(f"structured.{name}".rstrip("."))
    sys.path.remove(str(root))
    for name in [name for name in sys.modules if name.partition(".")[0] == "structured"]:
        del sys.modules[name]


START = ((1.0, 0.0, 0.0, 0.0), ((0.0, 0.0, 0.25), 3.0))


@pytest.mark.parametrize("backend", ["scalar", "rows", *ARRAYS])
def test_structures_go_in_and_come_out(package, backend):
    module, own = package(backend), package()
    P = ((1.0, 2.0), (2.0, 5.0))
    for state in (START, own.State(START[0], own.Bias(*START[1]))):
        found = module.mixed(state, P, 4.0)
        assert type(found.x) is own.State
        np.testing.assert_equal(np.array(found.x.bias.gyro), [0, 0, 1])
        np.testing.assert_equal(np.array(found.P), 3 * np.array(P))
    assert module.size(((2.0, 0.0, 0.0), 4.0)) == 8


@pytest.mark.parametrize("backend", ["scalar", *ARRAYS])
def test_a_scan_carries_each_field(package, backend):
    states = package(backend).spin(START, np.array([[0, 0, 0.75], [0, 0, 1.75]]))
    q, scale = (
        zip(*((x.q, x.bias.scale) for x in states), strict=False)
        if backend == "scalar"
        else (states.q, states.bias.scale)
    )
    np.testing.assert_allclose(q, [[np.cos(h), 0, 0, np.sin(h)] for h in (0.25, 1)], atol=1e-15)
    np.testing.assert_equal(np.array(scale), [6, 12])


@pytest.mark.parametrize("backend", ["scalar", *ARRAYS])
def test_poses_are_seven_numbers(package, backend):
    module, quarter = package(backend), [0, 0, np.pi / 2, np.pi / 2, 0, 0]
    poses = np.array(module.drive([1.0, 0, 0, 0, 0, 0, 0], np.array([quarter] * 2)))
    np.testing.assert_allclose(poses[:, 4:], [[1, 1, 0], [0, 2, 0]], atol=1e-15)
    np.testing.assert_allclose(module.place(poses[0], np.eye(3), [1, 0, 0]), [1, 2, 0], atol=1e-15)


@pytest.mark.parametrize("backend", ["scalar", *ARRAYS])
@pytest.mark.parametrize("x", [0.0, 2.0, -2.5, 4.0, 1e30])
def test_floor_and_wrapping(package, backend, x):
    expected = [np.floor(x), np.floor(-x), np.angle(np.exp(1j * x))]
    np.testing.assert_allclose(package(backend).rounded(x), expected, rtol=1e-15)


def test_fields_broadcast_and_are_read_by_name(package):
    batch, swapped = package("batch"), NamedTuple("Swapped", [("scale", float), ("gyro", list)])
    np.testing.assert_equal(batch.size(swapped(np.arange(3), [2, 0, 0])), [0, 2, 4])
    np.testing.assert_equal(batch.size([swapped(k, [2, 0, 0]) for k in range(2)]), [0, 2])
    state = batch.mixed(START, np.eye(2))
    assert (
        batch.mixed(
            state.x, state.P, out=(state.x._replace(bias=(np.zeros(3), np.zeros(()))), state.P)
        ).P
        is state.P
    )


@pytest.mark.parametrize("wrong", [np.zeros((2, 3)), (1, 2, 3), State(1, 2)])
def test_what_is_no_such_structure_is_refused(package, wrong):
    with pytest.raises(TypeError, match=r"size: bias must be a tuple of \(gyro, scale\)"):
        package("batch").size(wrong)


def test_each_field_of_a_state_keeps_its_type():
    @kernel(scan=True)
    def stretch(x: State, k: Real):
        return x._replace(q=2 * x.q)

    with pytest.raises(SymquatError, match="of length 1"):
        compile_kernel(stretch)


def test_two_structures_cannot_share_a_name():
    class Bias(NamedTuple):
        level: Real

    @kernel
    def level(bias: Bias):
        return 2 * bias.level

    with pytest.raises(SymquatError, match="two different structures are called Bias"):
        built(size, level)


def test_a_result_declared_a_rotation_is_one():
    @kernel
    def turned(T: Pose, R: RotationMatrix) -> RotationMatrix:
        return to_matrix(T)[:3, :3] * R

    @kernel
    def mirrored(R: RotationMatrix) -> RotationMatrix:
        return -R

    assert compile_kernel(turned).domain == []
    with pytest.raises(SymquatError, match="declared a rotation"):
        compile_kernel(mirrored)
