"""Random formulas with shared parts and nested branches compile, and keep their values."""

import importlib
import random
from itertools import product

import numpy as np
import pytest

import symquat as sq
from symquat import Real, Vector, kernel, unlikely, where
from symquat.codegen import assemble, combine, compile_kernel
from symquat.proof.points.reference import evaluate_term

POINTS = np.array(list(product((-1.3, 0.0, 0.7), (-0.45, 0.0, 2.1), (-3.3, 0.19))))


def condition(generator, values):
    a, b, c = (generator.choice(values) for _ in range(3))
    near = generator.choice([0.123, -0.517, 1.709])  # never met exactly, so rounding cannot decide
    tests = [a < near, a - b >= near, (a > near) & (c < -near), (b <= near) | ~(c > near)]
    test = generator.choice([*tests, values[0] == 0, values[1] != 0])
    return unlikely(test) if generator.random() < 0.3 else test


def formula(seed, values):
    generator = random.Random(seed)
    for _ in range(12):
        a, b = generator.choice(values[-4:]), generator.choice(values)
        test = condition(generator, values)
        steps = [a + b, a - b, a * b, -a, a / 3 - 1, a**2, a / (1 + b * b), sq.abs(a)]
        steps += [sq.sin(a), sq.cos(a) * sq.pi, sq.atan(a), sq.sqrt(1 + a * a), sq.exp(-a * a)]
        steps += [where(test, a, b), where(test, 2, a * b), where(test, a + b, -b)] * 2
        steps += [where(a > 0.01, sq.log(a) + b / a, b), sq.maximum(a, b)]
        values.append(generator.choice(steps))
    return Vector(*values[-3:])


def random_kernel(seed):
    @kernel(name=f"random{seed}")
    def function(x: Real, y: Real, z: Real):
        return formula(seed, [x, y, z])

    return function


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "seed", [s if 2 <= s < 7 else pytest.param(s, marks=pytest.mark.slow) for s in range(25)]
)
def test_each_back_end_gives_the_values_of_the_formula(seed, tmp_path, monkeypatch):
    declared = random_kernel(seed)
    term, name = declared.specification.outputs["result"], declared.name
    folder = tmp_path / f"package_of_{name}"
    folder.mkdir()
    for path, text in assemble(
        [combine(declared, [compile_kernel(declared, timeout=0.5)])]
    ).items():
        (folder / path).write_text(text, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    exact = [evaluate_term(term, dict(zip("xyz", row, strict=True))) for row in POINTS.tolist()]
    for backend in ("scalar", "batch", "jit")[: 3 if seed < 3 else 2]:  # Numba takes seconds
        function = getattr(importlib.import_module(f"{folder.name}.{backend}"), name)
        found = [function(*row) for row in POINTS] if backend == "scalar" else function(*POINTS.T)
        np.testing.assert_allclose(found, np.array(exact, float), rtol=1e-10, atol=1e-12)
