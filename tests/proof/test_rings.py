"""The engine's own numbers and polynomials, against `Fraction` and SymPy."""

import operator
import subprocess
import sys
from fractions import Fraction
from itertools import product
from random import Random

import pytest
import sympy

from symquat.proof.engine.algebra import polys
from symquat.proof.engine.algebra.rationals import QQ
from symquat.proof.engine.algebra.rings import ring_of

OURS, THEIRS = ring_of(3), sympy.ring("x y z", sympy.QQ)[0]
NUMBERS = [Fraction(x) for x in (0, 1, -1, 513, -(10**20), "1/2", "-3/2", "7/600")]


def exact(x):
    return x if isinstance(x, bool) else (x.numerator, x.denominator)


def theirs(p):
    assert all(p.values())
    return THEIRS.from_dict({m: sympy.QQ(*exact(c)) for m, c in p.items()})


def drawn(random, exponents=(0, 1, 2)):
    terms = {
        tuple(random.choices(exponents, k=3)): QQ(random.choice(NUMBERS[1:]))
        for _ in range(random.choice((0, 1, 2, 6)))
    }
    return OURS.new(terms)


@pytest.mark.parametrize("name", ["add", "sub", "mul", "truediv", "eq", "lt", "le", "gt", "ge"])
def test_numbers_behave_as_fractions(name):
    operation = getattr(operator, name)
    for a, b in product(NUMBERS, NUMBERS[name == "truediv" :]):
        for pair in ((QQ(a), QQ(b)), (QQ(a), b), (a, QQ(b))):
            assert exact(operation(*pair)) == exact(operation(a, b))
        assert hash(QQ(a)) == hash(a)


@pytest.mark.parametrize("exponents", [(0, 1, 2), (0, 127, 128)])
def test_arithmetic_agrees_with_sympy(exponents):
    random = Random(0)
    for _ in range(40):
        a, b = drawn(random, exponents), drawn(random, exponents)
        assert theirs(a * b - 2 * a + 1) == theirs(a) * theirs(b) - 2 * theirs(a) + 1
        assert theirs((1 - a) ** 3 / 2) == (1 - theirs(a)) ** 3 / 2
        assert hash(a * b) == hash(b * a)
        if b and max(exponents) < 10:
            assert tuple(map(theirs, a.div(b))) == theirs(a).div(theirs(b))


def test_a_quadratic_is_left_whole_only_if_it_has_no_factors():
    x, y, z = OURS.gens
    assert len(polys.split_fully((x + y + 1) * (x - z * y))) == 2
    assert polys.split_fully(p := x * x + x * y + z * z * y + 1) == [(p, 1)]


def test_a_plain_proof_does_not_import_sympy():
    run = "from symquat.cli import main; main(['prove', 'conj(conj(q)) = q', '--quat', 'q'])"
    code = f"{run}; import sys; sys.exit('sympy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "proved" in done.stdout
    assert done.returncode == 0
