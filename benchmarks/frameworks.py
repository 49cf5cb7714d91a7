"""`xp` beside jaxlie and RoMa, on one core of the CPU: `python benchmarks/frameworks.py [--quick]`.

Each figure is the peer's time over ours, so above 1 is ahead. A time is the least processor time of
several calls, made in turn with the peer's. JAX functions are under `jit`, and PyTorch's are eager.
A gradient is that of a weighted sum of the result, by every argument. Where the peer relies on a
length of 1 and there is a `_unit` kernel, that is the one measured.
"""

import argparse
import os
import time
from functools import partial

import numpy as np
from symquat_kernels import xp

# Each kernel's arguments and result: a quaternion, a vector, a matrix or a number.
KINDS = {
    "multiply": "qq q",
    "normalize": "q q",
    "rotate_unit": "qv v",
    "rotate": "qv v",
    "to_matrix_unit": "q m",
    "to_matrix": "q m",
    "from_matrix": "m q",
    "from_rotvec": "v q",
    "to_rotvec": "q v",
}


class Jax:
    peer, order = "jaxlie", [0, 1, 2, 3]

    def __init__(self, dtype):
        import jax
        from jaxlie import SO3

        jax.config.update("jax_enable_x64", dtype == "float64")  # else jaxlie widens
        self.jax, self.array = jax, jax.numpy.asarray
        self.calls = {
            "multiply": lambda p, q: (SO3(p) @ SO3(q)).wxyz,
            "normalize": lambda q: SO3(q).normalize().wxyz,
            "rotate_unit": lambda q, v: SO3(q) @ v,
            "to_matrix": lambda q: SO3(q).as_matrix(),
            "from_matrix": lambda m: SO3.from_matrix(m).wxyz,
            "from_rotvec": lambda v: SO3.exp(v).wxyz,
            "to_rotvec": lambda q: SO3(q).log(),
        }

    def value(self, function, arrays):
        compiled = self.jax.jit(function)
        return lambda: compiled(*arrays).block_until_ready()

    def gradient(self, function, arrays, weights):
        jax = self.jax
        compiled = jax.jit(lambda arrays, weights: jax.vjp(function, *arrays)[1](weights))
        return lambda: jax.block_until_ready(compiled(arrays, weights))


class Torch:
    peer, order = "RoMa", [1, 2, 3, 0]

    def __init__(self, dtype):
        import roma
        import torch

        torch.set_num_threads(1)
        self.torch, self.array = torch, torch.asarray
        self.calls = {
            "multiply": roma.quat_product,
            "normalize": roma.quat_normalize,
            "rotate_unit": partial(roma.quat_action, is_normalized=True),
            "rotate": roma.quat_action,
            "to_matrix_unit": roma.unitquat_to_rotmat,
            "from_matrix": roma.rotmat_to_unitquat,
            "from_rotvec": roma.rotvec_to_unitquat,
            "to_rotvec": roma.unitquat_to_rotvec,
        }

    def value(self, function, arrays):
        return partial(function, *arrays)

    def gradient(self, function, arrays, weights):
        leaves = [x.clone().requires_grad_() for x in arrays]
        return lambda: self.torch.autograd.grad(function(*leaves), leaves, weights)


def sample(kind, rows, dtype, seed):
    normal = np.random.default_rng(seed).normal(size=(rows, 4))
    q = xp.normalize(normal)
    return {"q": q, "v": normal[:, :3], "m": xp.to_matrix(q)}[kind].astype(dtype)


def ratio(ours, theirs, budget):
    times = {ours: [], theirs: []}
    ours(), theirs()  # these may compile
    end = time.process_time() + budget
    while len(times[ours]) < 3 or time.process_time() < end:
        for call, found in times.items():
            start = time.process_time()
            call()
            found.append(time.process_time() - start)
    return min(times[theirs]) / min(times[ours])


def ratios(library, name, rows, dtype, budget):
    """For the value and for the gradient, once the two are seen to compute the same."""
    taken, given = KINDS[name].split()
    data = [sample(kind, rows, dtype, seed) for seed, kind in enumerate(taken + given)]
    *ours, our_weights = map(library.array, data)
    *theirs, their_weights = (
        library.array(np.ascontiguousarray(x[:, library.order]) if kind == "q" else x)
        for kind, x in zip(taken + given, data, strict=True)
    )
    own, peer = getattr(xp, name), library.calls[name]
    values = library.value(own, ours), library.value(peer, theirs)
    mine, other = (np.asarray(call()) for call in values)
    if given == "q":
        mine = mine[:, library.order]
        mine = mine * np.sign(np.sum(mine * other, axis=1, keepdims=True))
    np.testing.assert_allclose(mine, other, atol=1e-3)
    slopes = library.gradient(own, ours, our_weights), library.gradient(peer, theirs, their_weights)
    return ratio(*values, budget), ratio(*slopes, budget)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="float32 only, at two sizes")
    parser.add_argument("--rows", type=int, nargs="+")
    parser.add_argument("--only", choices=["jax", "torch"])
    parser.add_argument("-k", default="", help="only kernels whose name holds this")
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    sizes = options.rows or ([100, 100_000] if options.quick else [100, 10_000, 1_000_000])
    for kind in (Jax, Torch):
        if options.only not in (None, kind.__name__.lower()):
            continue
        for dtype in ["float32"] if options.quick else ["float32", "float64"]:
            library = kind(dtype)
            heads = [f"{what}, {rows:,}" for rows in sizes for what in ("value", "gradient")]
            print(f"\n| beside {library.peer}, {dtype} | {' | '.join(heads)} |")
            print("|---|" + "--:|" * len(heads))
            for name in (name for name in library.calls if options.k in name):
                budget = 0.04 if options.quick else 0.2
                found = (x for rows in sizes for x in ratios(library, name, rows, dtype, budget))
                print(f"| `{name}` | {' | '.join(f'{x:.2f}' for x in found)} |", flush=True)


if __name__ == "__main__":
    main()
