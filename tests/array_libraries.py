"""The libraries that `xp` is tested on, behind one interface, and a judge of their derivatives."""

import importlib
import sys
from contextlib import ExitStack, contextmanager, nullcontext
from functools import cache
from itertools import accumulate
from unittest.mock import patch

import mpmath
import numpy as np
import pytest

from symquat.proof.points.reference import evaluate
from symquat.terms.lowering import lower

DIFFERENTIATING = [pytest.param(name, marks=pytest.mark.slow) for name in ("jax", "torch")]
EVERY = ["numpy", "strict", *DIFFERENTIATING]


@contextmanager
def as_if_large():
    """Tensors of two rows or more are done as large ones are: in blocks, and in two passes."""
    with ExitStack() as stack:
        for name in [name for name in sys.modules if name.endswith("._xp_torch")]:
            stack.enter_context(patch.multiple(sys.modules[name], MANY_ROWS=2, BLOCK=16))
        yield


class Plain:
    def __init__(self, module):
        self.module = importlib.import_module(module)

    def array(self, value):
        return self.module.asarray(np.array(value))

    def back(self, value):
        return np.asarray(value)

    def wrapped(self, function):
        """The same function, of NumPy's arrays."""

        def call(*arguments):
            found = function(*(x if isinstance(x, str) else self.array(x) for x in arguments))
            is_record = isinstance(found, tuple)
            return type(found)(*map(self.back, found)) if is_record else self.back(found)

        return call


class Jax(Plain):
    def __init__(self):
        super().__init__("jax.numpy")
        self.jax = importlib.import_module("jax")
        self.jax.config.update("jax_enable_x64", True)

    def gradient(self, function, x):
        return self.back(self.jax.grad(function)(self.array(x)))

    def jacobians(self, function, rows):
        """A row alone is often usual, and then takes the shorter program; all together seldom."""
        jax = self.jax
        jacobian = jax.jit(jax.vmap(jax.jacrev(function)))
        yield self.back(jacobian(self.array(rows)))
        yield np.array([jacobian(self.array([row] * len(rows)))[0] for row in rows])


class Torch(Plain):
    def __init__(self):
        super().__init__("torch")
        self.module.set_num_threads(1)

    def back(self, value):
        return value.detach().numpy() if self.module.is_tensor(value) else value

    def gradient(self, function, x):
        x = self.array(x).requires_grad_()
        return self.back(self.module.autograd.grad(function(x), x)[0])

    def jacobians(self, function, rows):
        """By autograd, and by both modes of `torch.func`."""
        torch, rows = self.module, self.array(rows)
        for size in (nullcontext, as_if_large):
            with size():
                summed = torch.autograd.functional.jacobian(lambda x: function(x).sum(0), rows)
            yield self.back(summed.movedim(1, 0))
        for mode in (torch.func.jacrev, torch.func.jacfwd):
            yield self.back(torch.vmap(mode(function))(rows))


@cache
def library(name):
    plain = {"numpy": "numpy", "strict": "array_api_strict"}
    return Plain(plain[name]) if name in plain else {"jax": Jax, "torch": Torch}[name]()


def exact_slopes(specification, row):
    """By differences at 200 digits. NaN where the two sides disagree."""
    symbols = [part for variable in specification.inputs for part in lower(variable)]
    outputs = [part for term in specification.outputs.values() for part in lower(term)]
    point = {x: mpmath.mpf(float(value)) for x, value in zip(symbols, row, strict=True)}
    found = np.zeros((len(outputs), len(symbols)))
    with mpmath.workdps(200):
        middle, step = np.array(evaluate(outputs, point, 200)), mpmath.mpf(10) ** -60
        for x in point:
            ahead, behind = (
                ((np.array(evaluate(outputs, point | {x: point[x] + h}, 200)) - middle) / h)
                for h in (step, -step)
            )
            ahead, behind = ahead.astype(float), behind.astype(float)
            agree = np.isclose(ahead, behind, 1e-9, 1e-40) & (np.abs(ahead) < 1e50)
            found[:, symbols.index(x)] = np.where(agree, ahead, np.nan)
    return found


def assert_right_slopes(lib, function, specification, rows, dtypes=(np.float64, np.float32)):
    """Finite throughout, and right where there is a slope. Of a unit input, along its sphere."""
    types = [variable.type for variable in specification.inputs]
    ends = list(accumulate(type_.size for type_ in types))
    places = [slice(end - type_.size, end) for end, type_ in zip(ends, types, strict=True)]

    def flat(x):
        lead = tuple(x.shape[:-1])
        found = function(
            *(x[..., at].reshape(lead + t.shape) for at, t in zip(places, types, strict=True))
        )
        parts = found if isinstance(found, tuple) else [found]
        return lib.module.concatenate([part.reshape((*lead, -1)) for part in parts], -1)

    table = np.array([np.concatenate([np.ravel(x) for x in row]) for row in rows], np.float32)
    exact = [exact_slopes(specification, row) for row in table]
    assert not np.isnan(exact).all()
    for dtype in dtypes:
        for jacobians in lib.jacobians(flat, table.astype(dtype)):
            for row, found, wanted in zip(table.astype(float), jacobians, exact, strict=True):
                assert np.isfinite(found).all(), (dtype, row, found)
                gap = np.nan_to_num(found - wanted)
                room = 256 * np.finfo(dtype).eps
                for at in (at for at, type_ in zip(places, types, strict=True) if type_.unit):
                    gap[:, at] -= np.outer(gap[:, at] @ row[at], row[at])
                    room += 16 * abs(row[at] @ row[at] - 1)
                size = np.abs(np.nan_to_num(wanted)).max()
                assert np.abs(gap).max() <= room * (size if size > 1e-40 else 1), (
                    dtype,
                    row,
                    found,
                    wanted,
                )
