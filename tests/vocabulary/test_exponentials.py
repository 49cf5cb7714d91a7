"""The matrix exponential, against mpmath's, for each polynomial that it can be summed by."""

from fractions import Fraction

import mpmath
import pytest

from symquat import Matrix, Symmetric, diag, exp, kernel, prove, var
from symquat.checker.points.evaluation import PRECISIONS, Evaluation
from symquat.checker.results import Verdict
from symquat.terms.lowering import lower


def companion(coefficients):
    """Its minimal polynomial is xⁿ plus these multiples of 1, x, ..."""
    n = len(coefficients)
    return Matrix(
        [[int(i == j + 1) for j in range(n - 1)] + [-c] for i, c in enumerate(coefficients)]
    )


def numbers(term):
    at, (n, _) = Evaluation({}), term.shape
    values = [at.near(part, PRECISIONS[0]) for part in lower(term)]
    cells = [mpmath.mpf(x.numerator) / x.denominator for x in values]
    return mpmath.matrix([cells[i : i + n] for i in range(0, n * n, n)])


@pytest.mark.parametrize("s", [Fraction(7, 3), -2])
@pytest.mark.parametrize("r", [1, 2])
@pytest.mark.parametrize("m", [0, 1, 2, 3])
def test_each_shape_is_summed_rightly(m, r, s):
    b = companion([0] * m + ([s, 0] if r == 1 else [s * s, 0, 2 * s, 0]))
    a = b + diag([Fraction(1, 5)] * b.shape[0])
    with mpmath.workdps(40):
        assert mpmath.mnorm(numbers(exp(a)) - mpmath.expm(numbers(a))) < 1e-30


def test_a_kernel_does_not_lend_its_symmetry_to_the_matrix_that_it_is_given():
    def generator(s):
        return Matrix([[0, s[0, 1]], [-s[1, 0], 0]])

    @kernel
    def turn(s: Symmetric[2]) -> Matrix[2, 2]:
        return exp(generator(s))

    m = var("m", Matrix[2, 2])
    assert prove(turn(m) == exp(generator(m))).verdict is Verdict.PROVED


def test_where_symmetry_is_needed_it_is_required():
    @kernel
    def turn(s: Symmetric[3]) -> Matrix[3, 3]:
        weights = diag(1, 2, 4)
        return exp(weights * s - s * weights)

    s, m = var("s", Symmetric[3]), var("m", Matrix[3, 3])
    assert prove(turn(s)[0, 0] == turn(-s)[0, 0]).verdict is Verdict.PROVED
    assert prove(turn(m)[0, 0] == turn(-m)[0, 0]).verdict is Verdict.UNDECIDED
