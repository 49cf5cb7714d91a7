"""Random claims, true and false, with each verdict held against a high-precision evaluation.

The evaluation here shares nothing with symquat: it runs the claim's text as Python, on mpmath.
"""

import re
from collections import Counter
from dataclasses import replace
from random import Random

import mpmath
import pytest
from mpmath import mpf

from symquat.checker.results import Verdict
from symquat.proof.engine import remedies, search
from symquat.proof.prover import decide
from symquat.syntax.parsing import read_statement
from symquat.terms.types import QUAT, REAL

DECLARED = [("x", REAL), ("y", REAL), ("p", QUAT), ("q", QUAT), ("u", replace(QUAT, unit=True))]
# A, B are random reals, and P, Q, R random quaternions.
REALS = ["A + B", "A - B", "A*B", "A/B", "-A", "A**2", "A/2", "sin(A)", "cos(A)", "abs(A)"]
REALS += ["sqrt(A)", "atan(A)", "real(P)", "norm(P)", "dot(P, Q)"]
QUATERNIONS = ["P + Q", "P - Q", "P*Q", "A*P", "conj(P)", "inverse(P)", "Quat(A, B, 0, 1)"]
LAWS = [
    "(P*Q)*R == P*(Q*R)",
    "P*(Q + R) == P*Q + P*R",
    "conj(P*Q) == conj(Q)*conj(P)",
    "inverse(P*Q) == inverse(Q)*inverse(P)",
    "norm(P*Q) == norm(P)*norm(Q)",
    "real(P*Q) == real(Q*P)",
    "norm(A*P) == abs(A)*norm(P)",
    "u*P*conj(u) == u*P*inverse(u)",
    "sin(A + B) == sin(A)*cos(B) + cos(A)*sin(B)",
    "cos(2*A) == 1 - 2*sin(A)**2",
    "sin(A + pi/2) == cos(A)",
    "sqrt(A**2) == abs(A)",
    "sqrt(A)*sqrt(B) == sqrt(A*B)",
    "exp(A - B) == exp(A)/exp(B)",
    "log(A*B) == log(A) + log(B)",
    "cos(atan(A)) == 1/sqrt(1 + A**2)",
    "sin(acos(A)) == sqrt(1 - A**2)",
    "2*A*B <= A**2 + B**2",
    "abs(A + B) <= abs(A) + abs(B)",
    "dot(P, Q) <= norm(P)*norm(Q)",
    # Laws only in part of the domain, or nowhere.
    "acos(cos(A)) == A",
    "atan2(sin(A), cos(A)) == A",
    "atan2(A, B) == atan(A/B)",
    "sqrt(A*B) == A",
    "P*Q == Q*P",
    "A <= B",
]
SLIPS = [("+", "-"), ("-", "+"), ("2", "3"), ("sin", "cos"), ("abs", ""), ("conj", ""), ("x", "y")]
SLIPS += [("<=", "<"), ("==", "+ 1e-30 =="), ("norm", "real")]
GIVEN = ["x > 0", "x < y", "abs(x) < 1", "real(p) == 0", "y == 2*x", "dot(p, q) == 0", "x > 4"]
TINY = mpf(10) ** -45


class Quat(tuple):
    def __new__(cls, *parts):
        return super().__new__(cls, map(mpf, parts))

    def __add__(self, other):
        other = other if isinstance(other, Quat) else Quat(other, 0, 0, 0)
        return Quat(*(a + b for a, b in zip(self, other, strict=True)))

    def __sub__(self, other):
        return self + -1 * other

    def __rmul__(self, factor):
        return Quat(*(factor * a for a in self))

    def __mul__(self, other):
        (a, *u), (b, *v) = self, other
        across = [u[k - 2] * v[k - 1] - u[k - 1] * v[k - 2] for k in range(3)]
        along = [a * v[k] + b * u[k] + across[k] for k in range(3)]
        return Quat(a * b - mpmath.fdot(u, v), *along)


def real_valued(function):
    # Rounding must not make a root or an arc cosine undefined at the edge of its domain.
    def evaluate(*args):
        value = function(*args)
        if abs(mpmath.im(value)) > TINY or mpmath.isinf(value):
            raise ZeroDivisionError
        return mpmath.re(value)

    return evaluate


FUNCTIONS = {
    name: real_valued(getattr(mpmath, name))
    for name in ("sin", "cos", "sqrt", "exp", "log", "atan", "acos", "asin", "atan2")
} | {
    "mpf": mpf,
    "pi": mpmath.pi,
    "Quat": Quat,
    "real": lambda q: q[0],
    "dot": mpmath.fdot,
    "norm": mpmath.norm,
    "conj": lambda q: Quat(q[0], -q[1], -q[2], -q[3]),
    "inverse": lambda q: 1 / mpmath.fdot(q, q) * Quat(q[0], -q[1], -q[2], -q[3]),
}


def value(text, point):
    exact = re.sub(r"\b\d+(\.\d+)?(e-?\d+)?", r"mpf('\g<0>')", text.lstrip("~"))
    return eval(exact, FUNCTIONS | point)


def holds(condition, point):
    """None where it is undefined."""
    left, relation, right = re.split(" (==|<=|<|>) ", condition)
    try:
        a, b = value(left, point), value(right, point)
    except ZeroDivisionError:
        return None
    gap = mpmath.norm(a - b) if isinstance(a, Quat) else a - b
    if abs(gap) < TINY * (1 + mpmath.norm(a if isinstance(a, Quat) else [a])):
        return relation in ("==", "<=")
    return relation != "==" and (gap > 0) == (relation == ">")


def expand(template, random, depth):
    def term(letter):
        real = letter in "AB"
        if depth == 0 or random.random() < 0.45:
            return random.choice(["x", "x", "y", "y", "2", "(1/3)"] if real else ["p", "q", "u"])
        return f"({expand(random.choice(REALS if real else QUATERNIONS), random, depth - 1)})"

    terms = {letter: term(letter) for letter in "ABPQR"}
    return re.sub(r"\b[ABPQR]\b", lambda found: terms[found[0]], template)


def random_claim(random):
    claim = expand(random.choice(LAWS), random, 2)
    slips = [
        claim[: found.start()] + new + claim[found.end() :]
        for old, new in SLIPS
        for found in re.finditer(rf"(?<![a-z]){re.escape(old)}(?![a-z])", claim)
    ]
    claim = random.choice(slips) if slips and random.random() < 0.4 else claim
    return claim, random.sample(GIVEN, random.choice((0, 0, 1)))


def random_point(random):
    def real():
        return mpf(
            random.choice((random.uniform(-1, 1), random.uniform(-9, 9), random.randint(-2, 2)))
        )

    p, q, u = (Quat(real(), real(), real(), real()) for _ in range(3))
    x, u = real(), u + Quat(0, 0, 0, mpf(1) / 7)
    if random.random() < 0.4:
        p, q = Quat(0, *p[1:]), Quat(q[0], -p[2], p[1], 0)
    return {
        "x": x,
        "y": random.choice((2 * x, real(), real())),
        "p": p,
        "q": q,
        "u": 1 / mpmath.norm(u) * u,
    }


def reported(values):
    return {
        name: value(text, {}) if isinstance(text, str) else Quat(*(value(x, {}) for x in text))
        for name, text in values.items()
    }


def check(seed):
    random = Random(seed)
    claim, given = random_claim(random)
    result = decide(read_statement(claim, given, DECLARED), timeout=600)
    assert "time limit" not in result.reason, (claim, given)
    if result.verdict is Verdict.REFUTED:
        point = reported(result.counterexample.point)
        assert all(holds(condition, point) for condition in given), (claim, given, point)
        assert holds(claim, point) is False, (claim, given, point)
    if result.verdict is Verdict.PROVED:
        witness = reported(result.witness)
        assert all(holds(condition, witness) for condition in (*given, claim)), (claim, witness)
        for point in (random_point(random) for _ in range(20)):
            if all(holds(condition, point) for condition in given):
                assert holds(claim, point) is not False, (claim, given, point)
    return result.verdict


@pytest.mark.parametrize(
    "seeds",
    [range(40), pytest.param([*range(40, 100), *range(1000, 1100)], marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_no_verdict_is_wrong_and_most_claims_are_decided(seeds, monkeypatch):
    # Without guessed splits, the search for a proof of a hard claim comes to an end.
    unguessed = [remedy for remedy in remedies.REMEDIES if remedy is not remedies.guess_a_split]
    monkeypatch.setattr(search, "REMEDIES", unguessed)
    with mpmath.workdps(120):
        verdicts = Counter(map(check, seeds))
    assert verdicts[Verdict.PROVED] >= 0.3 * len(seeds)
    assert verdicts[Verdict.REFUTED] >= 0.25 * len(seeds)
