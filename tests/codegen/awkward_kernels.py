"""Kernels as users write them, with the shapes, names and branches that trip a generator."""

from typing import Literal, NamedTuple

from symquat import (
    And,
    Matrix,
    Quat,
    Real,
    Symmetric,
    UnitQuat,
    Vec3,
    Vector,
    abs,
    acos,
    angle_between,
    asin,
    binary_scale,
    conj,
    cos,
    cross,
    dot,
    exp,
    eye,
    jacobian,
    kernel,
    log,
    maximum,
    norm,
    norm2,
    normalize,
    outer,
    pi,
    rotate,
    sin,
    sqrt,
    tan,
    to_matrix,
    trace,
    unlikely,
    where,
)


@kernel
def gravity_in_body(q: UnitQuat, g: Real) -> Vec3:
    """Gravity as a body at attitude q sees it."""
    return rotate(conj(q), Vec3(0, 0, g))


@kernel
def taken_names(np: Real, math: Vec3, out: Real, ω: Vec3, i: Real, count: Real) -> Vec3:
    return sin(np) * math + out * ω * sqrt(1 + i * i) / (2 + cos(count))


@kernel
def builtin_names(float: Real, type: Vec3, range: Real, len: Real, tuple: Real, l: Real) -> Vec3:  # noqa: E741
    return (float + range * len - tuple * l) * type


@kernel
def private_names(_math: Real, _support: Vec3, _: Real, _np: Real, __x: Real, self: Real) -> Vec3:
    return sqrt(1 + _math**2) * _support * exp(_) + Vec3(_np, __x, self)


@kernel
def clashing_parts(v: Vec3, v_x: Real, v_xs: Real, result: Vec3, all_usual: Real) -> Vec3:
    return v * v_x + result * v_xs * all_usual


@kernel(name="range")
def _range(x: Real) -> Real:
    return 2 * x


@kernel(name="np")
def _np(x: Real) -> Real:
    return abs(x)


@kernel
def Δθ(ω: Vec3, Δt: Real) -> Vec3:
    return ω * Δt


@kernel
def wordy(x: Real) -> Real:
    r'''Text with """quotes""", a \n backslash, {{ braces }}, _math and <b>100%</b>: it ends in \

    def wordy(x):
        return 0
    '''
    return x + 1


class Fit(NamedTuple):
    residual: Vec3
    jacobian: Matrix[3, 3]
    count: Real


@kernel
def several(q: UnitQuat, v: Vec3) -> Fit:
    return Fit(rotate(q, v) - v, to_matrix(q) - eye(3), 3)


@kernel
def by_key(a: Vec3, b: Vec3):
    return {"along": dot(a, b), "across": cross(a, b), "a": a, "index": pi}


@kernel
def by_place(x: Real, y: Real) -> tuple[Real, Vector[2]]:
    return x * y, Vector(y, x)


@kernel
def constant(unused: Quat) -> Matrix[2, 2]:
    return Matrix([[1, 0], [Real(1) / 3, -0.1]])


@kernel
def no_arguments() -> Quat:
    return Quat(1, 0, 0, 0)


@kernel
def slim(row: Matrix[1, 2], column: Matrix[2, 1], single: Vector[1], one: Matrix[1, 1]):
    return {"inner": row * column + one, "outer": column * row, "same": single}


@kernel
def long_sum(x: Vector[40], weights_with_a_name_that_goes_on_for_rather_a_long_time: Vector[40]):
    return dot(x, weights_with_a_name_that_goes_on_for_rather_a_long_time)


@kernel
def covariance(f: Matrix[2, 3], p: Symmetric[3]) -> Symmetric[2]:
    return f * p * f.T


@kernel
def guarded_root(x: Real) -> Real:
    return where(x > 0, sqrt(x) + log(x), where(x < -1, acos(1 / x), 0))


@kernel
def guarded_in_the_test(x: Real, y: Real) -> Real:
    return where((x == 0) | (y / x > 2), 1, x)


@kernel
def inside(x: Vector[12]) -> Real:
    return where(And(*((entry > -2.5) & (entry <= 2.5) for entry in x)), 1, 0)


@kernel
def rarely(v: Vec3) -> Vec3:
    return where(unlikely(norm2(v) == 0), Vec3(1, 0, 0), v / norm(v))


@kernel
def clipped(v: Vec3, limit: Real) -> Vec3:
    return where(norm(v) > maximum(limit, 0), limit * v / norm(v), v)


@kernel(given=lambda y: y > 0)
def ratio(x: Real, y: Real) -> Vector[2]:
    return Vector(x / y, x)


@kernel
def removable(x: Real) -> Vector[2]:
    return Vector(sin(x) / x, (1 - cos(x)) / x**2)


@kernel(given=lambda x: cos(x) != 0)
def steep(x: Real) -> Real:
    return tan(x) + exp(x)


@kernel
def calls_others(q: UnitQuat, g: Real) -> Real:
    down = gravity_in_body(q, g)
    return trace(outer(down, several(q, down).residual)) + by_key(down, down)["along"]


@kernel
def direction(v: Vec3) -> Vec3:
    return normalize(v)


@direction.fast
def _(v: Vec3) -> Vec3:
    return normalize(binary_scale(v) * v)


@kernel
def heading(v: Vec3, turn: Vec3) -> Vec3:
    return 2 * direction(direction(v) + turn)


@kernel
def apart(a: Vec3, b: Vec3) -> Real:
    return angle_between(a, b)


@kernel
def about(axis: Literal["x", "y"], angle: Real) -> Quat:
    s = sin(angle / 2)
    return Quat(cos(angle / 2), s if axis == "x" else 0, s if axis == "y" else 0, 0)


@kernel(scan=True)
def smoothed(level: Real, sample: Real, gain: Real) -> Real:
    return level + gain * (sample - level)


@kernel(scan=True)
def spread(p: Symmetric[2], f: Matrix[2, 2]) -> Symmetric[2]:
    return f * p * f.T + eye(2)


@kernel
def with_defaults(v: Vec3, gain: Real = 9.81, turn: Real = pi / 2, up: Vec3 = (0, 0, 1)) -> Vec3:
    return gain * v + turn * up


@kernel
def on_the_edge(q: UnitQuat, u: Vec3) -> tuple[Real, Real, Real, Real]:
    """Each argument is within its function's domain, until it is rounded."""
    direction = normalize(u)
    pitch = asin(2 * (q.w * q.y - q.x * q.z))
    return pitch, acos(q.w), sqrt(1 - q.w**2), acos(dot(direction, direction) * q.w)


@kernel
def capped(x: Real, most: Real) -> tuple[Real, Real]:
    """At the corner there is a value, but no slope."""
    value = where(x > most, most, x)
    return value, jacobian(value, x)[0, 0]


@kernel
def composed(p: UnitQuat, q: UnitQuat) -> UnitQuat:
    return normalize(p * q)


@kernel(given=lambda x: x != 0)
def over_a_constant(x: Real, y: Real) -> Real:
    """The divisor is one of several literals."""
    flip = 1 / where(x > 0, 1, where(x < 0, -1, 0))
    return flip * x + sin(flip * y)
