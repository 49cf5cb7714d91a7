import mpmath
import numpy as np
import pytest

import symquat as sq
from symquat import Matrix, Real, Symmetric, Vector, cholesky, det, eye, inverse, solve, var
from symquat.errors import TermError
from symquat.proof.points.reference import evaluate_term
from symquat.proof.prover import prove

A, B, b, x = var("A", Matrix[3, 3]), var("B", Matrix[3, 2]), var("b", Vector[3]), var("x", Real)
S, T = var("S", Symmetric[3]), var("T", Symmetric[2])
SEVEN = sq.diag(Vector(1, 2, 3, 4, 5, 6, x))
LINE = Matrix([[1 + x, x], [x, 2]])

TRUE = {
    "vector": A * solve(A, b) == b,
    "matrix": solve(A, B) == inverse(A) * B,
    "factor": cholesky(S) * cholesky(S).T == S,
    "skewed": sq.positive_definite(Matrix([[1, -100], [100, 1]])),
    "diagonal": cholesky(T)[1, 1] > 0,
    "constant": cholesky(Matrix([[4, 2], [2, 10]])) == Matrix([[2, 0], [1, 3]]),
    "jacobian": sq.jacobian(solve(A, b), b) == inverse(A),
    "rule": sq.jacobian(solve(LINE, Vector(x, 1)), x)[:, 0]
    == sq.diff(solve(LINE, Vector(x, 1)), x),
    "seven rows": det(SEVEN) == 720 * x,
    "seven rates": sq.diff(det(SEVEN), x) == 720,
    "series": sq.agrees(x * inverse(Matrix([[sq.sin(x)]]))[0, 0], 1, x, 1),
}
FALSE = {
    "transposed": A.T * solve(A, b) == b,
    "upper": cholesky(T).T * cholesky(T) == T,
    "seven rows": det(SEVEN) == 721 * x,
    "lopsided": sq.positive_definite(Matrix([[1, 100], [0, 1]])),
    "definite": sq.Iff(sq.positive_definite(T), det(T) > 0),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_claims(name):
    result = prove(TRUE[name])
    assert result.verdict.value == "proved", result.reason


@pytest.mark.parametrize("name", FALSE)
def test_false_claims(name):
    assert prove(FALSE[name]).verdict.value == "refuted"


def test_the_domains_are_stated():
    assert prove(TRUE["vector"]).requires == ("det(A) != 0",)
    assert prove(TRUE["factor"]).requires == ("positive_definite(S)",)


@pytest.mark.parametrize(
    "term", [solve(Matrix([[1, 2], [2, 4]]), Vector(x, 1)), cholesky(Matrix([[1, 1], [1, 1]]))]
)
def test_what_is_nowhere_defined_is_not_proved(term):
    assert prove(term == term).verdict.value == "undecided"


def test_what_has_no_formula_is_undecided_and_says_why():
    big = var("M", Matrix[30, 30])
    assert (
        "up to 10 rows"
        in prove(det(big) == big[0, 0] * det(big.T[1:, 1:]), [big[0, 1:] == 0]).reason
    )
    assert "no formula" in prove(sq.norm(sq.dominant_eigenvector(S)) == 1).reason


def test_shapes_are_checked():
    for build in (
        lambda: solve(B, b),
        lambda: solve(T, b),
        lambda: solve(A, x),
        lambda: cholesky(B),
    ):
        with pytest.raises(TermError, match="solve|cholesky"):
            build()


@pytest.mark.parametrize("n", [3, 8])
@pytest.mark.parametrize("function", [det, inverse, cholesky, sq.dominant_eigenvector])
def test_derivatives_agree_with_differences(function, n):
    start, step = np.random.default_rng(n).integers(-9, 9, (2, n, n))
    term = function(Matrix((start @ start.T).tolist()) + eye(n) + x * Matrix(step.tolist()))
    with mpmath.workdps(60):
        h = mpmath.mpf(10) ** -20
        sides = zip(evaluate_term(term, {"x": h}), evaluate_term(term, {"x": -h}), strict=True)
        slopes = [float((above - below) / (2 * h)) for above, below in sides]
    found = np.array(evaluate_term(sq.diff(term, x), {"x": 0}), float)
    np.testing.assert_allclose(found, slopes, rtol=1e-13, atol=1e-25)
