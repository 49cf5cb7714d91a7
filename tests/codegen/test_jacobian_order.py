"""The order of the chain rule: cheaper, proved equal, and as accurate as the formula written."""

import math
from fractions import Fraction

import pytest

import symquat as sq
from symquat import Matrix, Real, Symmetric, UnitQuat, Vec3, conj, jacobian, rotate, var
from symquat.codegen.optimise import Sharing, as_written, rearranged
from symquat.codegen.optimise.accumulation import SEED, NotLinear, accumulations
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.terms import expr as ex
from symquat.terms.lowering import lower

x, y, a, b = (var(name, Real) for name in "xyab")
p, q, u, v = var("p", UnitQuat), var("q", UnitQuat), var("u", Vec3), var("v", Vec3)
A, B, P = var("A", Matrix[3, 3]), var("B", Matrix[3, 3]), var("P", Symmetric[6])
T = sq.Pose(q, u)
d = ex.node(SEED, (), 0)


def best(*terms):
    form = rearranged({f"result{k}": term for k, term in enumerate(terms)})
    reference = plain([part for term in terms for part in lower(term)])
    assert are_equal(Sharing().of(form.roots), reference)
    return form


def observation(h):
    H = jacobian(h, [q, v], "left")
    return [h, H, H * P * H.T]


def projected(c):
    return sq.Vector(c.x / c.z, c.y / c.z)


def newton():
    t = r = sq.norm(v)
    for last in (False, False, True):
        t = sq.hold(t) if last else t
        t = t - (t * (1 + a * t**2) - r) / (1 + 3 * a * t**2)
    return [t, jacobian(t, [v, a])]


air, arm = rotate(conj(q), v), rotate(q, v)


@pytest.mark.parametrize(
    ("terms", "most"),
    [
        ([jacobian(rotate(conj(q), Vec3(0, 0, 1)), q, "left")], 19),
        ([jacobian(rotate(sq.from_rotvec(u), v), u)], 85),
        (observation(sq.atan2(arm.y, arm.x)), 110),
        (observation(air.x * sq.norm(air)), 128),
        ([jacobian(sq.dot(u, A * (B * rotate(q, v))), [q, v])], 77),
        ([jacobian(projected(rotate(conj(p * q), v - u)), [p, q, v, u])], 151),
        ([jacobian(projected(sq.transform(T, v)), [T, v])], 81),
        ([jacobian(projected(sq.transform(T, v)), [T, v], "left")], 71),
        ([jacobian(sq.sin(sq.to_matrix(q)[0, 1] * v.x), [q, v[:2]])], 18),
        ([jacobian(sq.where(x > 0, sq.log(x * sq.norm2(arm + u)), y), [q, v, x, y])], 120),
        (newton(), 46),
    ],
    ids=lambda value: str(value)[:50],
)
def test_operation_counts(terms, most):
    assert best(*terms).cost() <= most


def test_a_second_derivative_and_an_even_power_of_a_length_stay_right():
    for term in (jacobian(jacobian(x * sq.sin(x * y), [x, y]), x), jacobian(sq.norm(air) ** 4, q)):
        assert best(term).cost() <= as_written({"result": term}).cost()


def test_each_order_keeps_a_difference_of_factors_whole():
    (s,), (t,), (c,) = map(lower, (a, b, x))
    for (row,) in accumulations([c * (s * d - t * d)]):
        assert row == {d: c * (s - t)}


def test_a_difference_of_matrices_is_not_multiplied_out():
    point = {"A": 1 + 2.0**-40, "B": 1.0, "u": 0.1, "v": 0.3}
    roots = best(jacobian(sq.dot(u, (A - B) * v), v)).roots

    def rounded(part):
        if part.op == "var":
            return ex.const(Fraction(point[part.data.name]))
        return ex.const(Fraction(float(part.data)))

    for value in ex.transform(roots, rounded):
        assert math.isclose(value.data, 0.3 * 2.0**-40, rel_tol=1e-15)


def test_what_only_a_branch_needs_stays_in_it():
    (s,), (t,), (test,) = map(lower, (a, b, a < 700))
    large = ex.apply("exp", s)
    for (row,) in accumulations([t * ex.select(test, large * (t * d), ex.ZERO)]):
        assert row == {d: t * ex.select(test, large * t, ex.ZERO)}


def test_a_product_of_seeds_is_refused():
    with pytest.raises(NotLinear):
        list(accumulations([d * d]))
