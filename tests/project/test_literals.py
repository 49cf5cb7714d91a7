"""Numbers in derivation files: exact in formulas, and Python's own floats everywhere else."""

import math
from fractions import Fraction

import numpy as np
import pytest

from symquat import Real, SymquatError, var
from symquat.project.literals import BUILTINS, compile_exactly
from symquat.terms.term import as_term


def run(text):
    scope = {"math": math, "np": np, "x": var("x", Real), **BUILTINS}
    exec(compile_exactly(text, "file.py"), scope)
    return scope["value"]


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1/3", Fraction(1, 3)),
        ("-(2/3)**2", Fraction(-4, 9)),
        ("3**-1", Fraction(1, 3)),
        ("0.1 + 0.2", Fraction(3, 10)),
        ("9.81/7", Fraction(981, 700)),
        ("1 + 1e-30", 1 + Fraction(1, 10**30)),
        ("1 - 10**-30", 1 - Fraction(1, 10**30)),
        ("1.000_000_000_000_000_000_01", 1 + Fraction(1, 10**20)),
        ("1e-400", Fraction(1, 10**400)),
        ("0.3333333333333333", Fraction("0.3333333333333333")),
        ("sum(1/math.factorial(n) for n in range(4))", Fraction(8, 3)),
        ("len('ω·π') / 7.0", Fraction(3, 7)),
    ],
)
def test_a_formula_sees_what_was_written_and_numeric_code_sees_the_float(text, exact):
    value = run(f"value = {text}")
    assert as_term(value).data == exact
    assert isinstance(value, float) and value == eval(text)


def test_formulas_take_the_exact_value_from_either_side():
    x = var("x", Real)
    assert run("value = (1/3) * x") is Fraction(1, 3) * x
    assert run("value = 1\nvalue /= 3\nvalue = x * value") is x * Fraction(1, 3)


@pytest.mark.parametrize(
    "text",
    [
        "2**3",
        "2**0.5",
        "(-8) ** (1/3)",
        "0.5 * 1j",
        "0.5 * math.pi",
        "7.5 // 2",
        "f'{1/4} {2.50:.3f}'",
        "(0.5 * np.ones(2, np.float32) * 0.5 / 2).dtype",
        "np.float32(3) ** 2 / 2.0",
    ],
)
def test_other_code_is_unchanged(text):
    value, expected = run(f"value = {text}"), eval(text)
    assert value == expected and type(value) is type(expected)


def test_patterns_long_sums_and_long_loops_still_run():
    assert run("match 0.5:\n    case 0.5 if 1.5 > 1:\n        value = 1") == 1
    assert run("value = " + " + ".join(["0.5"] * 2000)) == 1000
    assert type(run("value = 1.0\nfor _ in range(5000):\n    value *= 0.999")) is float


def test_an_absurd_exponent_is_refused_with_its_place():
    with pytest.raises(SymquatError, match="file.py:2.*limit"):
        run("\nvalue = 1e-999999999")
