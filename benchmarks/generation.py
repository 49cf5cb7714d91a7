"""Generating a filter's covariance step, beside SymForce, sympy.cse and wrenfold.

Each generator runs in a process of its own, and its code is run against NumPy before it counts.
See docs/kalman.md.
"""

import argparse
import ast
import importlib.util
import inspect
import json
import platform
import resource
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

# Vehicles of 15 states each, all states, and runs. The second kernel has ten times the entries.
SIZES = ((1, 15, 3), (3, 48, 1))
# Of each vehicle: q, gyro, its bias, accelerometer, its bias.
FIELDS = (slice(0, 4), slice(4, 7), slice(7, 10), slice(10, 13), slice(13, 16))
WIDTH = 16


def upper(n):
    return [(i, j) for i in range(n) for j in range(i, n)]


def covariance(matrix, n, packed, x, dt, noise):
    """The upper triangle of F P Fᵀ + diag(Q), in any library whose matrices have @ and .T."""

    def skew(a, b, c):
        return matrix([[0, -c, b], [c, 0, -a], [-b, a, 0]])

    F = [[int(i == j) for j in range(n)] for i in range(n)]
    one = matrix([[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    for vehicle in range(len(x) // WIDTH):
        own = x[WIDTH * vehicle :]
        (w, a, b, c), gyro, gyro_bias, accel, accel_bias = (own[field] for field in FIELDS)
        R = matrix(
            [
                [1 - 2 * b * b - 2 * c * c, 2 * a * b - 2 * w * c, 2 * a * c + 2 * w * b],
                [2 * a * b + 2 * w * c, 1 - 2 * a * a - 2 * c * c, 2 * b * c - 2 * w * a],
                [2 * a * c - 2 * w * b, 2 * b * c + 2 * w * a, 1 - 2 * a * a - 2 * b * b],
            ]
        )
        rate = skew(*(u - v for u, v in zip(gyro, gyro_bias, strict=True)))
        force = skew(*(u - v for u, v in zip(accel, accel_bias, strict=True)))
        blocks = {(0, 0): -rate, (0, 9): -one, (3, 0): -(R @ force), (3, 12): -R, (6, 3): one}
        for (row, column), part in blocks.items():
            for i, j in np.ndindex(3, 3):
                F[15 * vehicle + row + i][15 * vehicle + column + j] += dt * part[i, j]
    entry = dict(zip(upper(n), packed, strict=True))
    P = matrix([[entry[min(i, j), max(i, j)] for j in range(n)] for i in range(n)])
    after = matrix(F) @ P @ matrix(F).T
    return [after[i, j] + (noise[i] if i == j else 0) for i, j in upper(n)]


def defined(source, name, **scope):
    exec(source, scope)
    return scope[name]


def with_symquat(vehicles, n):
    import symquat as sq
    from symquat.codegen import compile_kernel

    def step(**given):
        blocks = [[0] * (5 * vehicles) for _ in range(5 * vehicles)]
        for k in range(vehicles):
            q, gyro, gyro_bias, accel, accel_bias = (given[f"x{k}_{i}"] for i in range(5))
            R, at = sq.to_matrix(q), 5 * k
            for i in range(at, at + 5):
                blocks[i][i] = sq.zeros(3, 3)
            blocks[at][at], blocks[at][at + 3] = -sq.skew(gyro - gyro_bias), -sq.eye(3)
            blocks[at + 1][at], blocks[at + 1][at + 4] = -R * sq.skew(accel - accel_bias), -R
            blocks[at + 2][at + 1] = sq.eye(3)
        rates = sq.block(blocks)
        if rest := n - 15 * vehicles:
            rates = sq.block([[rates, 0], [0, sq.zeros(rest, rest)]])
        F = sq.eye(n) + given["dt"] * rates
        return F * given["P"] * F.T + sq.diag(given["Q"])

    types = {"P": sq.Symmetric[n], "dt": sq.Real, "Q": sq.Vector[n]}
    types |= {f"x{k}_{i}": sq.Vec3 if i else sq.UnitQuat for k, i in np.ndindex(vehicles, 5)}
    kind = inspect.Parameter.KEYWORD_ONLY
    step.__annotations__ = {**types, "return": sq.Symmetric[n]}
    step.__signature__ = inspect.Signature(
        [inspect.Parameter(name, kind, annotation=type_) for name, type_ in types.items()],
        return_annotation=sq.Symmetric[n],
    )
    yield
    source = compile_kernel(sq.kernel(step)).source
    yield source

    def run(packed, x, dt, noise):
        P = np.zeros((n, n))
        P[np.triu_indices(n)] = packed
        states = [row[field] for row in x.reshape(vehicles, WIDTH) for field in FIELDS]
        function = defined(f"from __future__ import annotations\n{source}", "step")
        return np.array(function(P, dt, noise, *states))[np.triu_indices(n)]

    yield run


def with_symforce(vehicles, n):
    import symforce

    symforce.set_epsilon_to_zero()
    symforce.set_log_level("error")  # a zero epsilon is safe here: the formula has no division
    import symforce.symbolic as sf
    from symforce.codegen import Codegen, PythonConfig
    from symforce.values import Values

    sf.Matrix.__matmul__ = sf.Matrix.__mul__
    yield
    sizes = {"P": len(upper(n)), "x": WIDTH * vehicles, "Q": n}
    P, x, Q = (sf.Matrix(size, 1).symbolic(name) for name, size in sizes.items())
    dt = sf.Symbol("dt")
    after = covariance(sf.Matrix, n, P.to_flat_list(), x.to_flat_list(), dt, Q.to_flat_list())
    generator = Codegen(
        Values(P=P, x=x, dt=dt, Q=Q), Values(after=sf.Matrix(after)), PythonConfig(), "step"
    )
    with tempfile.TemporaryDirectory() as folder:
        source = (generator.generate_function(folder).function_dir / "step.py").read_text()
    yield source
    yield defined(source, "step")


def with_sympy(vehicles, n):
    import sympy

    yield
    P, x, dt, Q = sympy.symbols((f"P:{len(upper(n))}", f"x:{WIDTH * vehicles}", "dt", f"Q:{n}"))
    steps, after = sympy.cse(covariance(sympy.Matrix, n, P, x, dt, Q), sympy.numbered_symbols("t"))
    lines = [
        *(f"{names} = {name}" for names, name in ((P, "P"), (x, "x"), (Q, "Q"))),
        *(f"{name} = {value}" for name, value in steps),
        f"return {after}",
    ]
    source = "\n    ".join(["def step(P, x, dt, Q):", *lines])
    yield source
    yield defined(source, "step")


def with_wrenfold(vehicles, n):
    from typing import Annotated

    import wrenfold as wf

    def vector(size):
        return Annotated[wf.sym.MatrixExpr, wf.Shape(size, 1)]

    def step(
        P: vector(len(upper(n))), x: vector(WIDTH * vehicles), dt: wf.FloatScalar, Q: vector(n)
    ):
        return wf.sym.vector(*covariance(wf.sym.matrix, n, list(P), list(x), dt, list(Q)))

    wf.sym.MatrixExpr.__matmul__ = wf.sym.MatrixExpr.__mul__
    yield
    function, source = wf.generate_python(step)
    yield source
    yield function


# Each pauses after its imports, then gives the source, and then a way to run it.
GENERATORS = {
    "symquat": with_symquat,
    "symforce": with_symforce,
    "sympy": with_sympy,
    "wrenfold": with_wrenfold,
}


def operations(source):
    """Binary operators. These kernels call no mathematical function."""
    body = next(x for x in ast.parse(source).body if isinstance(x, ast.FunctionDef)).body
    return sum(isinstance(part, ast.BinOp) for line in body for part in ast.walk(line))


def measure(name, vehicles, n):
    phases = GENERATORS[name](vehicles, n)
    next(phases)
    start = time.perf_counter()
    source = next(phases)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    random = np.random.default_rng(0)
    x = random.normal(size=(vehicles, WIDTH))
    x[:, :4] /= np.linalg.norm(x[:, :4], axis=1, keepdims=True)
    inputs = random.normal(size=len(upper(n))), x.ravel(), 0.1, random.uniform(size=n)
    found = np.ravel(next(phases)(*inputs))
    np.testing.assert_allclose(found, covariance(np.array, n, *inputs), atol=1e-12)
    return operations(source), seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(args.one[0], *map(int, args.one[1:]))))
        return
    names = [name for name in GENERATORS if importlib.util.find_spec(name)]
    print(f"Python {platform.python_version()},", ", ".join(f"{x} {version(x)}" for x in names))
    print("\n| states | generator | operations | seconds | time / SymForce's | peak MB |")
    print("|---:|---|---:|---:|---:|---:|")
    for vehicles, n, repeats in SIZES:
        runs = {name: [] for name in names}
        for name in names * repeats:
            command = [sys.executable, Path(__file__), "--one", name, str(vehicles), str(n)]
            output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
            runs[name].append(json.loads(output.splitlines()[-1]))
        best = {name: min(found, key=lambda run: run[1]) for name, found in runs.items()}
        for name, (count, seconds, peak) in best.items():
            ratio = f"{seconds / best['symforce'][1]:.1f}" if "symforce" in best else "n/a"
            print(
                f"| {n} | {name} | {count:,} | {seconds:.2f} | {ratio} | {peak:.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
