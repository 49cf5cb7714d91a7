"""What the variables of generated code are called."""

import re

import symquat as sq
from symquat import Matrix, Quat, Real, UnitQuat, Vec3, kernel
from symquat.codegen import compile_kernel


def assigned(declared):
    return dict(re.findall(r"^ +(\w+) = (.*)", compile_kernel(declared).source, re.M))


def test_names_outlive_clamps_kept_lengths_and_fast_forms():
    @kernel
    def doubled(x: Real) -> Real:
        return 2 * sq.sin(x)

    @doubled.fast
    def _(x: Real) -> Real:
        sine = sq.sin(x)
        return sine + sine

    @kernel
    def tilt(q: UnitQuat, d: UnitQuat, gain: Real) -> Real:
        after = sq.normalize(q * d)
        lean = sq.asin(2 * q.w * q.y) * after.w
        command = doubled(lean) * gain
        return command + 3

    assert {"q_d_x", "after_w", "lean", "sine", "command"} <= set(assigned(tilt))


def test_a_value_is_called_after_what_it_comes_from_or_goes_into():
    @kernel
    def mixed(u: Vec3, v: Vec3, q: Quat, m: Matrix[3, 3]) -> Vec3:
        gain = sq.sin(u.x * v.y + 3) / (2 + sq.sin(u.x * v.y + 3))
        return Vec3(
            sq.sin(sq.norm(u)) * sq.norm(u) + sq.exp(sq.dot(u, v)) * sq.dot(u, v),
            sq.sin(sq.norm2(sq.vec(q))) * sq.norm2(sq.vec(q)) + gain,
            sq.sin(sq.dot(m * Vec3(1, 0, 0), m * Vec3(0, 1, 0))) ** 2,
        )

    found = assigned(mixed)
    assert found["u_dot_v"] == "u_x * v_x + u_y * v_y + u_z * v_z"
    assert found["q_xyz_norm2"] == "q_x * q_x + q_y * q_y + q_z * q_z"
    assert {"u_norm", "gain_numerator", "sin_m_column0_dot_m_column1"} <= set(found)


def test_an_axis_does_not_name_a_component_on_another():
    @kernel
    def permuted(v: Vec3, k: Real) -> Real:
        x, y = 3 * v.z, 5 * v.y
        return sq.sin(x) * sq.cos(x) + sq.sin(y) * sq.cos(y) * k

    assert assigned(permuted).items() >= {("scaled_v_z", "3.0 * v_z"), ("y", "5.0 * v_y")}
