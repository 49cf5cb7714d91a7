"""Substitution captures nothing, so a kernel's call is its definition at the arguments."""

import pytest

from symquat import (
    Quat,
    Real,
    Smooth,
    SymquatError,
    UnitQuat,
    Vec3,
    agrees,
    at,
    diff,
    dot,
    eye,
    integral,
    jacobian,
    kernel,
    notation,
    rotate,
    sin,
    truncate,
    var,
    where,
)
from symquat.codegen import compile_kernel
from symquat.proof.prover import prove
from symquat.terms.definitions import free_variables, replace

a, k, s, t, x = (var(name, Real) for name in "akstx")
v = var("v", Vec3)


def holds(claim):
    return prove(claim).verdict == "proved"


# Each form of x and k, and the same function written without a binder.
FORMS = {
    "at": (lambda x, k: k * x**2 + k - at(k * x**2 + k, x, 0), lambda x, k: k * x**2),
    "at, in its value": (lambda x, k: at(k * x, x, x + k), lambda x, k: k * (x + k)),
    "own variable": (lambda x, k: at(k * s + x, s, 2), lambda x, k: 2 * k + x),
    "diff": (lambda x, k: diff(k * x**3, x, 2), lambda x, k: 6 * k * x),
    "diff by both": (lambda x, k: diff(diff(k**2 * x**2, x), k), lambda x, k: 4 * k * x),
    "integral": (lambda x, k: integral(k * x, x, 0, x), lambda x, k: k * x**2 / 2),
    "truncate": (lambda x, k: truncate(k * sin(x), x, 1), lambda x, k: k * x),
    "agrees": (lambda x, k: where(agrees(k * x, 0, x, 1), 1, x), lambda x, k: where(k == 0, 1, x)),
    "jacobian": (lambda x, k: jacobian(k * x**2, x)[0, 0], lambda x, k: 2 * k * x),
}
ARGUMENTS = [(a, a), (k, x), (x, x), (k, k), (s, s), (x + k, x * k), (a, x), (var("x_", Real), x)]


@pytest.mark.parametrize(("form", "plain"), FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("arguments", ARGUMENTS, ids=str)
def test_a_call_is_the_definition_at_its_arguments(form, plain, arguments):
    @kernel
    def f(x: Real, k: Real):
        return form(x, k)

    assert holds(f(*arguments) == plain(*arguments))


def test_the_captured_reading_is_refuted_and_not_compiled():
    @kernel
    def rise(x: Real, k: Real):
        return FORMS["at"][0](x, k)

    @kernel
    def cube(a: Real):
        return rise(a, a)

    assert prove(rise(a, a) == a**3 + a).verdict == "refuted"
    assert holds(cube.specification.outputs["result"] == a**3)


def test_a_jacobian_stays_partial():
    @kernel
    def slope(u: Vec3, v: Vec3):
        return jacobian(dot(u, v) * u, v)

    @kernel
    def turning(q: UnitQuat, v: Vec3):
        return jacobian(rotate(q, v), v)

    assert holds(slope(v, v) * v == dot(v, v) * v)
    assert holds(turning(Quat(1, 0, 0, 0), 2 * v) == eye(3))


def test_a_function_of_time_is_held_still_inside_a_kernel():
    @kernel
    def rate(k: Real, t: Real):
        return diff(k * t, t)

    f = var("f", Smooth[Real])
    assert holds(rate(f, t) == f)
    with pytest.raises(SymquatError, match="unknown function"):
        replace(diff(f, t), {t: a + 1})


def test_a_constant_argument_does_not_widen_the_domain():
    @kernel
    def raised(x: Real, k: Real):
        return x**k

    assert "a > 0" in prove(raised(a, 2) == a * a).requires[0]


def test_only_free_variables_are_replaced():
    closed = integral(k * x, x, 0, 1)
    assert free_variables(closed) == {k}
    assert replace(closed, {x: a}) is closed
    assert replace(diff(k * x, x), {x: k, k: x}) is diff(x * k, k)


def test_a_notation_works_on_formulas_and_refuses_one_variable_twice():
    rate = notation("D #1")(lambda f, t: diff(f, t))
    assert holds(rate(a**2, a) == 2 * a)
    with pytest.raises(SymquatError, match="twice"):
        notation("r")(FORMS["at"][0])(a, a)


def test_a_kernel_may_have_a_namesake_of_what_its_callee_binds():
    @kernel
    def rise(x: Real) -> Real:
        return x**2 - at(x**2 + 1, x, 0)

    @kernel
    def side(x: Vec3) -> Real:
        return rise(x.y)

    compile_kernel(side)  # raises if the interpreter and the lowering disagree
    assert holds(side(v) == v.y**2 - 1)


def test_a_jacobian_takes_a_quaternion_that_holds_an_integral():
    assert holds(jacobian(Quat(integral(x, x, 0, a), 0, 0, 1), a)[0, 0] == a)
