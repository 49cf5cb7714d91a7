"""The constants that change for float32, and those that must not."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest
from symquat.library.kernels.algebra import norm, normalize
from symquat.library.kernels.rotation import rotate

from symquat import Quat, Real, UnitQuat, Vec3, abs, asin, kernel, where
from symquat.codegen import KernelFailure
from symquat.codegen.analyse.clamping import clamped
from symquat.codegen.plan import Plan
from symquat.terms.dag import walk
from symquat.terms.lowering import lower

HUGE = 10**60


def constants(plan):
    parts = walk([part for term in plan.form.values() for part in lower(term)])
    return {part.data for part in parts if part.op == "const"}


def test_the_thresholds_of_a_fast_form_narrow_in_its_callers_too():
    @kernel
    def caller(q: UnitQuat, t: Real):
        return norm(t * q)

    for found in (norm, caller):
        plan = Plan.of(found.specification)
        assert constants(plan) - constants(plan.single) == {HUGE, Fraction(1, HUGE)}
        assert constants(plan.single) - constants(plan) == {10**7, Fraction(1, 10**7)}


def test_a_constant_of_the_definition_stays():
    @kernel
    def capped(q: Quat):
        return where(q.x > HUGE, 0, norm(q))

    assert HUGE in constants(Plan.of(capped.specification).single)


def test_a_threshold_on_whose_value_the_proof_rests_stays():
    @kernel
    def at_least_ten_to_the_nine(x: Real):
        return where(x > 10**9, x, 10**9)

    @at_least_ten_to_the_nine.fast
    def _(x: Real):
        return where(x > HUGE, x, where(x > 10**9, x, 10**9))

    plan = Plan.of(at_least_ten_to_the_nine.specification)
    assert plan.single is plan


def test_the_time_limit_does_not_change_the_thresholds():
    for timeout in (None, 1e-9):
        plan = Plan.of(norm.specification, timeout)
        assert 10**7 in constants(plan.single)


def test_a_caller_takes_the_lengths_that_its_callee_takes(builder):
    @kernel
    def turned(q: Quat, v: Vec3):
        return 2 * rotate(normalize(q), v) + rotate(q, v)

    scalar = builder.imported("short_and_long", builder.compiled(turned)).scalar
    for length in (5e-324, 1e-200, 1.0, 1e200):
        assert scalar.turned((0.0, 0.0, 0.0, length), (1.0, 2.0, 3.0)) == (-3.0, -6.0, 9.0)
    assert all(map(math.isnan, scalar.turned((0.0,) * 4, (1.0, 2.0, 3.0))))
    single = Plan.of(turned.specification).single
    assert HUGE not in {part.data for part in walk(single.tests) if part.op == "const"}


def test_a_wrong_form_with_a_threshold_is_refused():
    @kernel
    def same(x: Real):
        return x

    @same.fast
    def _(x: Real):
        return where(x > HUGE, 0, x)

    with pytest.raises(KernelFailure, match="not equal to the definition, at x"):
        Plan.of(same.specification)


def test_a_clamp_forgives_the_rounding_of_float32():
    @kernel(given=lambda x, y: abs(x * y) <= 1)
    def angle(x: Real, y: Real):
        return asin(x * y)

    plan = Plan.of(angle.specification)
    unsettled = replace(plan, form=clamped(angle.specification.outputs, is_in_range=False))
    assert 1 + Fraction(5, 10**6) in constants(unsettled.single) - constants(unsettled)
