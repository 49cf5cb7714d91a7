"""Generating the kernels of estimators, beside SymForce, wrenfold and sympy.cse.

Each generator runs in a process of its own, and its code is run before it counts: a covariance
step against NumPy, and the other problems against each other. See docs/performance.md.
"""

import argparse
import ast
import importlib.util
import json
import platform
import resource
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
from generation_problems import PROBLEMS
from generation_tools import TOOLS, defined, symforce_source, symquat_kernel

# Vehicles of 15 states each, and all states. The second kernel has ten times the entries.
SIZES = {"covariance_15": (1, 15), "covariance_48": (3, 48)}
# Of each vehicle: q, gyro, its bias, accelerometer, its bias.
FIELDS = (slice(0, 4), slice(4, 7), slice(7, 10), slice(10, 13), slice(13, 16))
WIDTH = 16
FUNCTIONS = ("sqrt", "sin", "cos", "tan", "acos", "asin", "atan", "arc", "pow", "stumpff")
FUNCTIONS += ("abs", "fabs", "copysign", "sign", "min", "max")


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
    step.__annotations__["return"] = sq.Symmetric[n]
    yield
    source = compile_kernel(symquat_kernel(step, types)).source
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
    import symforce.codegen
    import symforce.symbolic as sf

    sf.Matrix.__matmul__ = sf.Matrix.__mul__
    yield
    sizes = {"P": len(upper(n)), "x": WIDTH * vehicles, "Q": n}
    P, x, Q = (sf.Matrix(size, 1).symbolic(name) for name, size in sizes.items())
    dt = sf.Symbol("dt")
    after = covariance(sf.Matrix, n, P.to_flat_list(), x.to_flat_list(), dt, Q.to_flat_list())
    source = symforce_source({"P": P, "x": x, "dt": dt, "Q": Q}, [sf.Matrix(after)])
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
    "wrenfold": with_wrenfold,
    "sympy": with_sympy,
}


def operations(source):
    """Each binary operator and each call of a mathematical function, unless it is of constants."""

    def counts(part):
        if isinstance(part, ast.Call):
            return ast.unparse(part.func).split(".")[-1].startswith(FUNCTIONS)
        return isinstance(part, ast.BinOp) and any(isinstance(x, ast.Name) for x in ast.walk(part))

    body = next(x for x in ast.parse(source).body if isinstance(x, ast.FunctionDef)).body
    return sum(counts(part) for line in body for part in ast.walk(line))


def covariance_inputs(vehicles, n):
    random = np.random.default_rng(0)
    x = random.normal(size=(vehicles, WIDTH))
    x[:, :4] /= np.linalg.norm(x[:, :4], axis=1, keepdims=True)
    return random.normal(size=len(upper(n))), x.ravel(), 0.1, random.uniform(size=n)


def problem_inputs(kinds):
    random = np.random.default_rng(0)
    for kind in kinds.values():
        x = random.uniform(0.2, 0.8, size={"unit": 4, "real": None, "P": (24, 24)}.get(kind, kind))
        yield x / np.linalg.norm(x) if kind == "unit" else x @ x.T if kind == "P" else x


def measure(name, problem):
    size = SIZES.get(problem)
    phases = GENERATORS[name](*size) if size else TOOLS[name](*PROBLEMS[problem])
    next(phases)
    start = time.process_time()
    source = next(phases)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    inputs = covariance_inputs(*size) if size else problem_inputs(PROBLEMS[problem][1])
    values = np.concatenate([np.ravel(part) for part in next(phases)(*inputs)])
    if size:
        np.testing.assert_allclose(values, covariance(np.array, size[1], *inputs), atol=1e-12)
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return {"count": operations(source), "time": seconds, "peak": megabytes, "values": list(values)}


def in_a_process(name, problem):
    command = [sys.executable, Path(__file__), "--one", name, problem]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output.splitlines()[-1])


def row(problem, runs):
    ours = runs["symquat"]
    for name, run in runs.items():
        np.testing.assert_allclose(run["values"], ours["values"], atol=1e-9, err_msg=name)
    counts = [f"{runs[name]['count']:,}" if name in runs else "" for name in GENERATORS]
    times = [f"{runs[name]['time']:.2f}" if name in runs else "" for name in GENERATORS]
    ratio = f"{ours['time'] / runs['symforce']['time']:.1f}" if "symforce" in runs else ""
    return [f"`{problem}`", *counts, " / ".join(times[:3]), ratio, f"{ours['peak']:.0f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"some of: {', '.join([*PROBLEMS, *SIZES])}")
    parser.add_argument("--quick", action="store_true", help="without the largest problem")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.one:
        print(json.dumps(measure(*args.one)))
        return
    if unknown := set(args.problems) - {*PROBLEMS, *SIZES}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    names = [name for name in GENERATORS if importlib.util.find_spec(name)]
    print(f"Python {platform.python_version()},", ", ".join(f"{x} {version(x)}" for x in names))
    print("\n| problem | symquat | SymForce | wrenfold | `sympy.cse` | seconds | ratio | MB |")
    print("|---|---:|---:|---:|---:|---:|---:|---:|")
    for problem in args.problems or [*PROBLEMS, *SIZES][: -1 if args.quick else None]:
        able = [name for name in names if name in TOOLS or problem in SIZES]
        runs = {name: in_a_process(name, problem) for name in able}
        print("|", " | ".join(row(problem, runs)), "|", flush=True)


if __name__ == "__main__":
    main()
