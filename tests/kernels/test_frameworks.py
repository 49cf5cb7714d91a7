"""The shipped kernels of `xp`, under JAX and PyTorch: values, transformations and derivatives."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from accuracy import Trial, subjects
from array_libraries import as_if_large, assert_right_slopes, library
from numpy.testing import assert_allclose
from symquat_kernels import xp

pytestmark = pytest.mark.slow

# XLA takes seconds to compile a Jacobian, so JAX gets those that differ in kind.
IN_JAX = {"normalize", "from_rotvec", "to_rotvec", "log", "from_matrix", "angle_between_vectors"}
SUBJECTS = [
    subject
    for subject in subjects()
    if subject.choice in ((), ("ZYX",), ("zxz",))
    and not subject.specification.scan
    and not subject.reduction
]
# Identities, half turns, and ordinary values. A kernel's arguments go through theirs together.
POINTS = {
    (): [0.3, 0.5, 1.25, 0.25, 0, 0.7],
    (3,): [[0, 0, 0], [1e-9, 0, 0], [0.5, 0, 0], [0, np.pi, 0], [0.3, -1.2, 2], [0.6, 0, -0.8]],
    (4,): [
        [1, 0, 0, 0],
        [-1, 0, 0, 0],
        [1, 1e-9, 0, 0],
        [0, -1, 0, 0],
        [0, 0.6, 0, 0.8],
        [0.5] * 4,
    ],
    (3, 3): [np.eye(3), np.diag([1, -1, -1]), np.diag([-1, -1, 1]), np.eye(3)[[1, 2, 0]]],
}


@pytest.fixture(params=["jax", "torch"])
def lib(request):
    return library(request.param)


def is_defined(result):
    return all(np.isfinite(x).all() for x in (result if isinstance(result, tuple) else [result]))


def keep_normal(trial):
    """XLA takes subnormal numbers for 0, so every digit of each number must be clear of them."""
    least = float(trial.info.tiny) / float(trial.info.eps)
    for index in reversed(range(len(trial.rows))):
        parts = [*trial.rows[index], *trial.exact[index].values()]
        if any(0 < abs(x) < least for part in parts for x in np.ravel(part)):
            del trial.rows[index], trial.exact[index], trial.families[index]


def points_of(type_):
    if type_.shape == (7,):
        return [[*q, 1, -2, 3] for q in POINTS[4,]]
    if type_.shape == (6,):
        return [[*v, 1, -2, 3] for v in POINTS[3,]]
    if type_.shape == (4, 4) and not type_.symmetric:
        return [np.block([[m, np.ones((3, 1))], [np.eye(4)[3]]]) for m in POINTS[3, 3]]
    return POINTS.get(type_.shape) or np.random.default_rng(0).normal(size=(2, *type_.shape))


@pytest.mark.parametrize(
    ("name", "subject"),
    [(x, s) for x in ("jax", "torch") for s in SUBJECTS if x == "torch" or s.name in IN_JAX],
    ids=str,
)
def test_slopes_are_finite_and_those_of_the_definition(name, subject):
    lib, function = library(name), partial(getattr(xp, subject.name), *subject.choice)
    choices = [points_of(variable.type) for variable in subject.specification.inputs]
    rows = [
        [np.float64(own[(i + shift * k) % len(own)]) for k, own in enumerate(choices)]
        for shift in range(len(choices))
        for i in range(6)
    ]
    rows = [row for row in rows if is_defined(function(*row))]
    assert_right_slopes(lib, function, subject.specification, rows)


@pytest.mark.parametrize("subject", SUBJECTS, ids=str)
def test_within_four_epsilons(lib, subject):
    for dtype in (np.float64, np.float32):
        trial = Trial(subject, 6, dtype)
        if lib is library("jax"):
            keep_normal(trial)
        assert (worst := trial.worst("xp", lib.wrapped)).error <= 4, (dtype, worst)
        if lib is library("torch"):  # in JAX the usual rows always take the shorter program
            with as_if_large():
                assert (worst := trial.worst("xp", lib.wrapped)).error <= 4, (dtype, worst)


@pytest.mark.parametrize("axis", [[1, 0, 0], [-1, 0, 0], [0, -0.6, 0.8]])
def test_at_a_half_turn_the_slope_is_that_of_the_side_taken(lib, axis):
    side = np.sign(next(filter(None, axis)))
    for function in (xp.to_rotvec, lambda q: xp.to_axis_angle(q).angle[..., None]):
        rows = np.array([[0, *axis], [side * 1e-12, *axis]])
        for at, beside in lib.jacobians(function, rows):
            assert_allclose(at, beside, atol=1e-10)


def test_second_derivatives_at_the_identity(lib):
    hessian = lib.jax.hessian if lib is library("jax") else lib.module.func.hessian
    there_and_back = hessian(lambda v: (xp.to_rotvec(xp.from_rotvec(v)) ** 2).sum())
    assert_allclose(lib.back(there_and_back(lib.array(np.zeros(3)))), 2 * np.eye(3), atol=1e-14)


def test_second_derivatives_of_usual_rows(lib):
    def loss(v):
        return (xp.to_rotvec(xp.from_rotvec(v)) ** 2).sum()

    v = lib.array(np.array([[0.3, -1.2, 2], [0.5, 0, 0]]))
    if lib is library("jax"):
        found = lib.jax.jacrev(lib.jax.grad(loss))(v)
    else:
        with as_if_large():
            found = lib.module.autograd.functional.hessian(loss, v, vectorize=True)
    assert_allclose(lib.back(found).reshape(6, 6), 2 * np.eye(6), atol=1e-13)


def test_under_vmap_a_choice_still_computes_one_side():
    jax = library("jax").jax
    for function in (xp.normalize, jax.grad(lambda q: xp.normalize(q)[0])):
        assert "stablehlo.case" in jax.jit(jax.vmap(function)).lower(np.ones((99, 4))).as_text()


def test_large_tensors_give_the_same_bits_and_keep_no_hooks():
    torch = library("torch").module
    m = xp.to_matrix(torch.asarray(np.random.default_rng(0).normal(size=(5000, 4))))
    m[3] = torch.eye(3)
    found = xp.from_matrix(m)
    assert found.is_contiguous() and torch.equal(found[:9], xp.from_matrix(m[:9]))
    q = found.index_fill(0, torch.tensor(5), 0.0).requires_grad_()
    (xp.normalize(q).nansum() + q.sum()).backward()
    assert q.grad[5].tolist() == [1, 1, 1, 1]


def test_a_scan_under_vmap(lib):
    vmap = lib.jax.vmap if lib is library("jax") else lib.module.vmap
    omega = np.random.default_rng(0).normal(size=(2, 5, 3))
    found = vmap(lambda rates: xp.propagate([1, 0, 0, 0], rates, 0.1))(lib.array(omega))
    assert_allclose(lib.back(found), xp.propagate([1, 0, 0, 0], omega, 0.1), atol=1e-15)


def test_half_precision_is_computed_in_float32(lib):
    q = lib.module.asarray(lib.array([300.0, 0, 0, 400]), dtype=lib.module.bfloat16)
    found = xp.normalize(q)
    assert found.dtype == q.dtype and abs(float(found[3]) - 0.8) < 2**-8


def test_no_data_is_read():
    torch = library("torch").module
    for rows in (5, 50_000):
        q = torch.empty(rows, 4, device="meta", requires_grad=True)
        assert xp.slerp(q, [1, 0, 0, 0], 0.5).device == q.device


def test_jax_without_float64():
    script = """if True:
        import jax, jax.numpy as jnp, numpy as np
        from symquat_kernels import xp
        q = xp.normalize(jnp.array([3e30, 0, 0, 4e30]))
        assert q.dtype == jnp.float32 and np.allclose(q, [0.6, 0, 0, 0.8])
        slope = jax.jacfwd(lambda v: xp.to_rotvec(xp.integrate(np.eye(4)[0], v, 1)))(jnp.zeros(3))
        assert np.allclose(slope, np.eye(3))
    """
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script], check=True)
