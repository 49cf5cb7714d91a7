import functools
import operator
import os
import random
import subprocess
import sys
from fractions import Fraction

import pytest

import symquat as sq
from symquat import Matrix, Real, Symmetric, UnitQuat, Vec3, Vector, conj, eye, rotate, skew, var
from symquat.codegen import compile_kernel
from symquat.codegen.optimise import Sharing, as_written, rearranged
from symquat.codegen.verify.equivalence import are_equal, plain
from symquat.proof.points.reference import evaluate
from symquat.terms import expr as ex
from symquat.terms.dag import walk
from symquat.terms.lowering import lower

x, y, z, dt = (var(name, Real) for name in ("x", "y", "z", "dt"))
p, q, u, v = var("p", UnitQuat), var("q", UnitQuat), var("u", Vec3), var("v", Vec3)
A, B, S = var("A", Matrix[3, 3]), var("B", Matrix[3, 3]), var("S", Symmetric[3])
P, Q = var("P", Symmetric[15]), var("Q", Vector[15])


def best(*terms):
    """The optimised form, once it is proved equal."""
    form = rearranged({f"result{k}": term for k, term in enumerate(terms)})
    reference = plain([part for term in terms for part in lower(term)])
    assert are_equal(Sharing().of(form.roots), reference)
    return form


def transition():
    R, one, none = sq.to_matrix(q), eye(3), sq.zeros(3, 3)
    rates = [
        [-skew(u - var("b_g", Vec3)), 0, 0, -one, 0],
        [-R * skew(v - var("b_a", Vec3)), 0, 0, 0, -R],
        [0, one, none, 0, 0],
        [none, 0, 0, 0, 0],
        [none, 0, 0, 0, 0],
    ]
    return eye(15) + dt * sq.block(rates)


@pytest.mark.parametrize(
    ("terms", "most"),
    [
        ([p * q], 28),
        ([rotate(q, v)], 30),
        ([rotate(p * q, v)], 58),
        ([sq.to_matrix(q)], 24),
        ([rotate(q, u), rotate(conj(q), v)], 54),
        ([rotate(conj(q), Vec3(0, 0, x))], 13),
        ([p * q, sq.jacobian(p * q, [p, q])], 60),
        ([A * B * v], 30),
        ([A * S * A.T], 75),
        ([x * A * A.T], 39),
        ([3 * x**3 + 5 * x**2 + 7 * x + 1], 6),
        ([x * sq.sin(y) + x * sq.cos(y)], 4),
        ([x * y - z, z - y * x], 2),
        ([sq.inverse(p * q)], 28),
    ],
    ids=str,
)
def test_operation_counts(terms, most):
    assert best(*terms).cost() <= most


@pytest.mark.parametrize("as_entries", [False, True])
def test_a_sparse_covariance_step(as_entries):
    F = transition()
    if as_entries:
        F = Matrix([[F[i, j] for j in range(15)] for i in range(15)])
    assert best(F * P * F.T + sq.diag(Q)).cost() <= (1100 if as_entries else 1000)


def test_a_matrix_that_is_not_symmetric_is_not_mirrored():
    for term in (A * B * A.T, A * S * B.T, A * S * A):
        roots = best(term).roots
        assert roots[1] is not roots[3]


def test_a_chain_of_rotations_is_proved_link_by_link():
    point = v
    for k in range(10):
        point = rotate(var(f"q{k}", UnitQuat), point) + u
    assert best(point).cost() == 10 * 33


def test_no_plan_is_made_that_cannot_be_proved():
    factors = [var(f"M{k}", Matrix[5, 5]) for k in range(10)]
    term = functools.reduce(operator.mul, factors) * var("w", Vector[5])
    assert best(term).cost() <= as_written({"result": term}).cost()


def in_floats(roots, values):
    done = dict(values)
    arithmetic = {"add": float.__add__, "sub": float.__sub__, "mul": float.__mul__}
    arithmetic |= {"div": float.__truediv__, "neg": float.__neg__}
    for part in walk(roots):
        if part.op == "const":
            done[part] = float(part.data)
        elif part.args:
            done[part] = arithmetic[part.op](*(done[arg] for arg in part.args))
    return [done[root] for root in roots]


@pytest.mark.parametrize(
    ("terms", "point"),
    [
        ([sq.norm2(sq.vec(q))], {q: (1, 1e-10, 0, 0)}),
        ([x * sq.norm2(sq.vec(q)), q.w * q.w], {q: (1, 1e-10, 0, 0), x: (3,)}),
        ([(x - y) * z, x * z, y * z], {x: (1 + 2**-40,), y: (1,), z: (0.1,)}),
        ([(x - 2 * y) * z, x * z, y * z], {x: (2 + 2**-40,), y: (1,), z: (0.1,)}),
        ([(x - y) * (x + y), x * x, y * y], {x: (1 + 2**-30,), y: (1,)}),
        ([(x * y - 1) ** 2, (x * y) ** 2, 2 * x * y], {x: (1 + 2**-30,), y: (1,)}),
        ([(x * 1e-200) * (y * 1e-200), x * y * 0], {x: (1e200,), y: (1e200,)}),
        ([(x + y) - x - y, x + y], {x: (1,), y: (0.25,)}),
    ],
    ids=str,
)
def test_a_stable_formula_stays_stable(terms, point):
    values = {
        part: float(value)
        for term, numbers in point.items()
        for part, value in zip(lower(term), numbers, strict=True)
    }
    exact = {part: ex.const(Fraction(value)) for part, value in values.items()}
    expected = ex.substitute([part for term in terms for part in lower(term)], exact)
    found = in_floats(Sharing().of(best(*terms).roots), values)
    assert found == pytest.approx([float(part.data) for part in expected], rel=1e-14, abs=0)


def test_a_difference_of_matrices_is_formed_before_it_is_applied():
    near = eye(3) - A * B
    parts = set(walk(best(near * S * near.T).roots))
    assert parts.issuperset(lower(near)[::4])


def test_nothing_moves_across_a_rescaling():
    scaled = sq.binary_scale(v) * v
    assert set(walk(best(sq.norm2(scaled)).roots)).issuperset(lower(scaled))


def test_a_compensated_product_survives():
    form = best(sq.product_difference(x, y, x, z) + x * y)
    assert "product_difference" in {part.op for part in walk(Sharing().of(form.roots))}


def test_an_inlined_fast_form_is_kept_and_the_rest_is_optimised():
    @sq.kernel
    def spread(a: Real, b: Real, c: Real) -> Real:
        return a * (b + c)

    @spread.fast
    def _(a: Real, b: Real, c: Real) -> Real:
        return a * b + a * c

    @sq.kernel
    def caller(q: UnitQuat, v: Vec3, a: Real, b: Real, c: Real):
        return rotate(q, v), spread(a, b, c)

    compiled = compile_kernel(caller)
    assert "a * b + a * c" in compiled.source
    assert compiled.operations == 33


def random_terms(seed):
    rng = random.Random(seed)
    reals, vectors = [x, y, z, sq.Real(2), sq.Real(1) / 3], [u, v, Vec3(0, 0, x)]
    turns, matrices = [p, q], [A, S, eye(3), sq.diag(u)]
    r, w, t, m = (lambda pool=pool: rng.choice(pool) for pool in (reals, vectors, turns, matrices))

    def sandwich(outer, middle):
        return outer * middle * outer.T

    def in_blocks():
        shared = m()
        F = eye(6) + r() * sq.block([[0, shared * m()], [-shared, skew(w())]])
        return sandwich(F, var("T", Symmetric[6]))[1:4, 2:5]

    recipes = [
        (reals, lambda: r() * r() - r()),
        (reals, lambda: (r() + r()) ** 2 / (1 + sq.norm2(w()))),
        (reals, lambda: sq.sin(r() * r() + r()) * r()),
        (reals, lambda: sq.where(r() < sq.dot(w(), w()), r(), r() * r())),
        (reals, lambda: sq.dot(t(), t()) + sq.trace(m())),
        (vectors, lambda: rotate(t(), w())),
        (vectors, lambda: sq.cross(w(), w()) - r() * w()),
        (vectors, lambda: m() * m() * w()),
        (vectors, lambda: sq.vec(t() * sq.pure(w()) * conj(t()))),
        (turns, lambda: conj(t())),
        (turns, lambda: t() * t()),
        (matrices, lambda: sq.to_matrix(t())),
        (matrices, lambda: r() * skew(w()) - m()),
        (matrices, lambda: sandwich(m(), m())),
        (matrices, lambda: sandwich(m(), sandwich(r() * m(), S))),
        (matrices, lambda: sq.inverse(eye(3) + sandwich(m(), eye(3)))),
        (matrices, in_blocks),
    ]
    made = []
    for pool, recipe in rng.choices(recipes, k=6):
        pool += [recipe()] * 3
        made.append(pool[-1])
    return made[-3:]


@pytest.mark.parametrize(
    "seed", [*range(6, 12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 24))]
)
def test_random_kernels_keep_their_values(seed):
    terms = random_terms(seed)
    written = as_written({f"result{k}": term for k, term in enumerate(terms)})
    form, rng = best(*terms), random.Random(seed)
    values = {part: Fraction(rng.randint(-99, 99), 64) for part in ex.symbols_of(written.roots)}
    for turn, unit, length in ((p, (1, 2, -2, 4), 5), (q, (2, -4, 5, 6), 9)):
        values |= {part: Fraction(c, length) for part, c in zip(lower(turn), unit, strict=True)}
    pairs = zip(evaluate(form.roots, values), evaluate(written.roots, values), strict=True)
    assert all(abs(a - b) <= 1e-40 * (1 + abs(b)) for a, b in pairs)
    assert form.cost() <= written.cost()


@pytest.mark.slow
def test_the_result_does_not_depend_on_the_hash_seed():
    script = f"""
import runpy
here = runpy.run_path({__file__!r})
for seed in (0, 1, 3):
    parts = here["walk"](here["best"](*here["random_terms"](seed)).roots)
    index = {{part: k for k, part in enumerate(parts)}}
    print([(part.op, str(part.data), [index[arg] for arg in part.args]) for part in parts])
"""
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
