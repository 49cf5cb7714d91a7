"""The second opinion: it must catch a broken lowering, and never veto what is true."""

import ast
import operator
import pickle
from dataclasses import replace
from fractions import Fraction
from math import isqrt
from pathlib import Path
from random import Random

import mpmath
import pytest

from symquat import (
    Element,
    Real,
    Smooth,
    Symmetric,
    SymquatError,
    UnitQuat,
    Vec3,
    chain,
    conj,
    diff,
    eye,
    from_rotvec,
    jacobian,
    log,
    rotate,
    skew,
    sqrt,
    steps,
    to_matrix,
    to_rotvec,
    var,
    where,
)
from symquat.checker import integrals, interpreter
from symquat.checker.interpreter import confirm_counterexample, confirm_proof, confirm_values
from symquat.checker.interpreter.balls import Ball
from symquat.cli import main
from symquat.declare.claims import statement_of
from symquat.errors import Fault
from symquat.proof.points.reference import evaluate_term
from symquat.syntax.parsing import read_statement
from symquat.terms import derivatives, lowering
from symquat.terms.builders import function
from symquat.terms.primitives import PRIMITIVES
from symquat.terms.types import MAT3, QUAT, REAL, VEC3
from symquat.vocabulary import chain_rule, series

TYPES = {
    "x y a t": REAL,
    "u v": VEC3,
    "n": replace(VEC3, unit=True),
    "p q": QUAT,
    "r s": replace(QUAT, unit=True),
    "M": MAT3,
}
DECLARED = [(name, type_) for names, type_ in TYPES.items() for name in names.split()]
ROOT_TWO = Fraction(isqrt(2 << 1000), 1 << 500)

x, y, t = (var(name, Real) for name in "xyt")
r, s, v = var("r", UnitQuat), var("s", UnitQuat), var("v", Vec3)


def statement(text):
    claim, *given = text.split(" ; ")
    return read_statement(claim, given, DECLARED)


def point(**values):
    """An underscore in a name stands for a prime."""
    return {
        name.replace("_", "'"): [Fraction(x) for x in (value if type(value) is list else [value])]
        for name, value in values.items()
    }


def lowered(*terms):
    return lambda at: [x for term in terms for x in evaluate_term(term, at, mpmath.mp.dps)]


# Each pair is a true claim and a near miss.
PAIRS = [
    ("conj(p*q) = conj(q)*conj(p)", "conj(p*q) = conj(p)*conj(q)"),
    ("Quat(0,1,0,0)*Quat(0,0,1,0) = Quat(0,0,0,1)", "Quat(0,1,0,0)*Quat(0,0,1,0) = -Quat(0,0,0,1)"),
    ("p/q*q = p", "q*(p/q) = p"),
    ("(M^3).T*v = M.T*(M.T*(M.T*v))", "(M^3).T*v = M*(M*(M*v))"),
    ("exp(log(q)) = q", "log(exp(q)) = q"),
    ("norm(rotate(r, n)) = 1", "norm(rotate(r, v)) = 1"),
    ("x + 1e-300 > x", "x + 1e-300 = x"),
    ("det(M)^2 = 1 ; M.T*M = eye(3)", "det(M) = 1 ; M.T*M = eye(3)"),
    ("norm2(u + v) = norm2(u) + norm2(v) ; dot(u, v) = 0", "norm(u + v) = norm(u) ; dot(u, v) = 0"),
    ("sqrt(x)^2 = x and x^2 >= 0", "sqrt(x)^2 = x and abs(x) = x"),
    ("x >= 0 ; 1/x > 0 or x = 0", "x > 0 ; 1/x > 0 or x = 0"),
    ("where(x > 0 and log(x) > 1, x, |x|) = |x|", "where(x > 0 and log(x) > 1, x, |x|) = x"),
    ("where(log(x) > 1 and x > 0, x, |x|) = x", "where(x <= 0 or log(x) > 1, x, |x|) = |x|"),
    ("diff(exp(2*x), x, 10) = 2^10*exp(2*x)", "diff(exp(2*x), x, 10) = 2^9*exp(2*x)"),
    ("diff(x*diff(x^3, x), x) = 9*x^2", "diff(x*diff(x^3, x), x) = 6*x^2"),
    ("at(diff(x^2*y, x), x, y) = 2*y^2", "at(diff(x^2*y, x), x, y) = 3*y^2"),
    ("diff(q(t)^2, t) = q*q' + q'*q", "diff(q(t)^2, t) = 2*q*q'"),
    ("dot(r, r'') = -norm2(r')", "dot(r, r'') = 0"),
    (
        "r'' = r*(pure(v') - norm2(v)/2)/2 ; always(r' = r*pure(v)/2)",
        "r'' = r*(pure(v') - norm2(v)/2)/2 ; r' = r*pure(v)/2",
    ),
    ("integral(|x|, x, -1, 2) = 5/2", "integral(|x|, x, -1, 2) = 3/2"),
    ("integral(x*v, x, a, 0) = -a^2/2*v", "integral(x*v, x, a, 0) = a^2/2*v"),
    ("diff(integral(x*y, x, 0, y), y) = 3*y^2/2", "diff(integral(x*y, x, 0, y), y) = y^2"),
    (
        "integral(integral(x, x, 0, y), y, 0, 1) = 1/6",
        "integral(integral(x, x, 0, y), y, 0, 1) = 1/4",
    ),
    ("jacobian(r*s, r) = to_matrix(s).T", "jacobian(r*s, r) = eye(3)"),
    ("jacobian(n, n) = eye(3) - outer(n, n)", "jacobian(n, n) = eye(3)"),
    ("truncate((1 - cos(x))/x^2, x, 2) = 1/2 - x^2/24", "truncate((1 - cos(x))/x^2, x, 2) = 1/2"),
    ("agrees(sin(tan(x)), tan(sin(x)), x, 6)", "agrees(sin(tan(x)), tan(sin(x)), x, 7)"),
    ("agrees(|x|^3, 0, x, 2)", "agrees(|x|, x, x, 1)"),
    ("agrees(sin(x)/x, 1, x, 1)", "agrees(cos(x)/x, 1, x, 1)"),
]


@pytest.mark.parametrize(("true", "false"), PAIRS)
def test_its_own_points_tell_a_claim_from_a_near_miss(true, false):
    assert confirm_proof(statement(true), []) > 0
    with pytest.raises(Fault, match="a proved claim is false"):
        confirm_proof(statement(false), [])


@pytest.mark.parametrize(
    "text",
    [
        "(x + 1e200) - 1e200 = x",
        "1 + exp(-1000000) > 1",
        "1/(cos(x)^2 + sin(x)^2 - 1 + 1e-300) = 1e300",
        "where(cos(x)^2 + sin(x)^2 < 1 + exp(-500), 1, 0) = 1",
        "sqrt(1 - cos(x)^2 - sin(x)^2) = 0",
        "atan2(sin(pi), -1) = pi",
        "exp(exp(exp(exp(x)))) > 0",
        "diff(x + 1e-40*sin(1e40*x), x) = 1 + cos(1e40*x)",
        "diff(sin(1000000*x), x, 3) = -1e18*cos(1000000*x)",
        "diff(x*abs(x), x) > 0",  # a corner is outside the domain, though the whole is smooth
        "diff(abs(max(x, 0)), x) = 1",
        "not agrees(sin(x), x + 1e-100*x^2, x, 2)",
        "agrees(exp(1e9*x), 1 + 1e9*x, x, 1)",
        "truncate(x^2/(a*x + x^2), x, 0) = 0",
        "integral(where(x < 1/200, 1, 0), x, 0, 1) = 1/200",
        "integral(1e6/(1 + 1e12*x^2), x, -1, 2) = atan(2e6) + atan(1e6)",
        "integral(x^1000, x, -1, 1) = 2/1001",
        pytest.param(
            "integral(exp(-1e6*x), x, 0, 1) = (1 - exp(-1e6))/1e6", marks=pytest.mark.slow
        ),
    ],
)
def test_a_true_claim_that_misleads_floating_point_is_not_vetoed(text):
    confirm_proof(statement(text), [point(x=1, a=1)])


def test_jacobians_have_sides_blocks_and_symmetric_variables():
    m = var("m", Symmetric[2])
    claims = [
        jacobian(rotate(r, v), r, side="left") == -skew(rotate(r, v)),
        jacobian(r * s, s, side="left") == to_matrix(r),
        jacobian([conj(r), 2 * r, v], [v, r])[:3, 3:] == -to_matrix(r),
        jacobian(m[0, 1] + m[1, 0] + 3 * m[1, 1], m) == [[0, 2, 3]],
    ]
    for claim in claims:
        assert confirm_proof(statement_of(claim), []) > 0
    with pytest.raises(Fault):
        confirm_proof(statement_of(jacobian(r * s, s, side="left") == eye(3)), [])


@pytest.mark.parametrize(
    ("text", "at", "message"),
    [
        ("x = x ; x > 0", point(x=0), "hypothesis false"),
        ("x = x ; log(x) < 1", point(x=-1), "hypothesis undefined"),
        ("x = x ; x^2 = 3", point(x=ROOT_TWO), "hypothesis false"),
        ("x^4 = 5 ; x^2 = 2", point(x=ROOT_TWO), "claim is false.*at x = 1.41421356"),
        ("r = r", point(r=[1, 1, 0, 0]), "unit length"),
        ("r' = r'", point(r=[1, 0, 0, 0], r_=[1, 0, 0, 0]), "unit length"),
        ("x/x = 1", point(x=0), "claim is undefined"),
        ("diff(|x|, x) <= 1", point(x=0), "corner"),
        ("diff(|x|, x, 2) = 0", point(x=0), "under a derivative"),
        ("diff(sign(x), x) = 0", point(x=0), "jump"),
        ("at(diff(atan2(sin(a), cos(a)), a), a, pi) = 1", point(a=0), "jump"),
        ("at(jacobian(to_rotvec(from_axis_angle([1,0,0], a)), a), a, pi)[0, 0] = 1", {}, "jump"),
    ],
)
def test_a_bad_witness_is_a_fault(text, at, message):
    with pytest.raises(Fault, match=message):
        confirm_proof(statement(text), [at])


@pytest.mark.parametrize(
    ("text", "at"),
    [
        ("x^4 = 4 ; x^2 = 2", point(x=ROOT_TWO)),
        ("where(x^2 < 2, 0, 1) + where(x^2 > 2, 0, 1) = 2 ; x^2 = 2", point(x=ROOT_TWO)),
        ("diff(x^3, x, 2)^2 = 72 ; x^2 = 2", point(x=ROOT_TWO)),
        ("diff(norm(t*v)^2, t) = 0 ; t^3 = 0", point(t=0, v=[1, 2, 3])),
    ],
)
def test_a_witness_on_a_boundary_is_seen_to_hold(text, at):
    assert confirm_proof(statement(text), [at]) > 0


def test_only_the_first_point_must_meet_the_hypotheses():
    assert confirm_proof(statement("x^4 = 4 ; x^2 = 2"), [point(x=ROOT_TWO), point(x=1)]) == 1


def test_a_false_step_is_a_fault_only_where_the_claim_is_defined():
    with pytest.raises(Fault, match="step 1"):
        confirm_proof(statement_of(chain(x).equals(2 * x).equals(x)), [])
    argument = steps((abs(x) == x, ""), (sqrt(x) ** 2 == abs(x), ""))
    assert confirm_proof(statement_of(argument), []) > 0


@pytest.mark.parametrize(
    ("text", "at", "message"),
    [
        ("x > 1", point(x=2), "refuted claim is true"),
        ("sin(x)^2 + cos(x)^2 = 1", point(x=Fraction(1, 3)), "refuted claim is true"),
        ("diff(sin(x), x) = cos(x)", point(x=1), "refuted claim is true"),
        ("log(x) = 1", point(x=-1), "refuted claim is undefined"),
        ("x > 1 ; x > 0", point(x=-1), "hypothesis false"),
        ("y' = 0 ; always([x', y] = [1, 0])", point(x=0, x_=1, y=0, y_=1), "hypothesis false"),
    ],
)
def test_a_bad_counterexample_is_a_fault(text, at, message):
    with pytest.raises(Fault, match=message):
        confirm_counterexample(statement(text), at)


@pytest.mark.parametrize(
    ("text", "at", "seen"),
    [
        ("cos(x)^2 + sin(x)^2 = 1 + 1e-300", point(x=1), True),
        ("sin(x) = x - x^3/6 + x^5/120", point(x=Fraction(1, 10**80)), True),
        ("x^2 != 2", point(x=ROOT_TWO), True),
        ("x < 0 and log(x) > 0", point(x=0), True),
        ("x' = 0 ; always(x' = 1e30*x)", point(x=1, x_=10**30), True),
        ("x + 1e-300 = x ; x^2 = 2", point(x=ROOT_TWO), False),
        ("1 + exp(-x) = 1", point(x=100_001), False),
    ],
)
def test_a_counterexample_by_a_hair_is_not_vetoed(text, at, seen):
    assert confirm_counterexample(statement(text), at) is seen


def test_a_false_step_is_a_counterexample_though_the_claim_is_true():
    assert confirm_counterexample(statement_of(chain(x).equals(2 * x).equals(x)), point(x=1))


def test_it_abstains_from_what_it_cannot_read():
    e = var("e", Element)
    assert confirm_proof(statement_of(e * e == e), []) == 0


@pytest.mark.parametrize("name", PRIMITIVES)
def test_every_primitive_has_a_meaning_that_agrees_with_the_lowering(name):
    row = PRIMITIVES[name]
    for order in range(4) if row.has_order else [None]:
        for first in (x, -x, x / 10**6):
            term = function(name, *(first, y)[: row.arity], order=order)
            assert confirm_values([term], [], lowered(term)) > 0


def test_values_are_compared_where_the_hypotheses_hold():
    q = var("q", Smooth[UnitQuat])
    terms = [to_rotvec(r * from_rotvec(v)), diff(rotate(q, v), t), (x + 10**80) - 10**80]
    assert confirm_values(terms, [], lowered(*terms)) > 0
    assert confirm_values([abs(x)], [x > 0], lowered(x)) > 0
    with pytest.raises(Fault, match="component 0 of abs"):
        confirm_values([abs(x)], [x < 0], lowered(x))
    with pytest.raises(Fault, match="nan"):
        confirm_values([where(x > 0, log(x), 0)], [x < 0], lowered(log(x)))


def test_balls_hold_the_exact_result():
    random = Random(1)

    def operand():
        mid, radius = random.randint(-999, 999), random.choice((0, 0, 1, 40))
        ball = Ball(mid, radius, random.choice((-70, -3, 0, 5, 70)), 8)
        return ball, ball.fraction() + random.choice((-1, 1)) * radius_of(ball)

    def radius_of(ball):
        return ball.radius * Fraction(2) ** ball.exponent

    for _ in range(1000):
        (a, exact_a), (b, exact_b) = operand(), operand()
        for op in (operator.add, operator.sub, operator.mul, operator.truediv)[
            : 3 + bool(b.sign())
        ]:
            assert abs(op(a, b).fraction() - op(exact_a, exact_b)) <= radius_of(op(a, b))


def test_it_shares_only_terms_with_the_lowering():
    imported = {
        node.module
        for path in Path(interpreter.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("symquat")
    }
    outside = {name for name in imported if not name.startswith(interpreter.__name__)}
    shared = ("terms.term", "terms.types", "terms.dag", "declare.claims", "errors")
    assert outside == {f"symquat.{name}" for name in shared}


def test_a_fault_crosses_processes_and_is_not_the_users_error():
    fault = pickle.loads(pickle.dumps(Fault("they disagree")))
    assert str(fault) == "they disagree"
    assert not isinstance(fault, SymquatError)


def _product_reversed(right):
    return lambda p, q: right(q, p)


def _product_with_a_wrong_sign(right):
    return lambda p, q: (right(p, q)[0] + 2 * p[3] * q[3], *right(p, q)[1:])


def _cosine_rises(right):
    return lambda f, d: -right(f, d) if f.op == "cos" else right(f, d)


def _at_does_nothing(right):
    return lambda term, operands: operands[0] if term.op == "at" else right(term, operands)


def _transposed(right):
    return lambda *arguments: right(*arguments).T


def _last_term_lost(right):
    return lambda coefficients, x: right(coefficients[:-1], x)


def _limits_swapped(right):
    return lambda self, integrand, x, start, end, given: right(
        self, integrand, x, end, start, given
    )


# Terms remember their lowering, so each of these has variables that no other test has.
@pytest.mark.parametrize(
    ("owner", "name", "broken", "claim", "variables"),
    [
        (
            lowering,
            "hamilton",
            _product_reversed,
            "vec(pure(b1)*pure(b2)) = cross(b2, b1)",
            "--vec=b1,b2",
        ),
        (lowering, "hamilton", _product_with_a_wrong_sign, "b3*conj(b3) = norm2(b3)", "--quat=b3"),
        (derivatives, "rate_of", _cosine_rises, "diff(cos(b4), b4) = sin(b4)", "--real=b4"),
        (
            derivatives,
            "rate_of",
            _cosine_rises,
            "diff(b5*cos(b5), b5) = cos(b5) - b5*sin(b5)",
            "--real=b5",
        ),
        (lowering, "components", _at_does_nothing, "at(b6^2, b6, 1) = b6^2", "--real=b6"),
        (
            chain_rule.Rules,
            "_plain",
            _transposed,
            "jacobian(cross([1,0,0], b7), b7) = -skew([1,0,0])",
            "--vec=b7",
        ),
        (series, "polynomial", _last_term_lost, "truncate(exp(b8), b8, 2) = 1 + b8", "--real=b8"),
        (
            integrals.Integrals,
            "_piece",
            _limits_swapped,
            "integral(b9, b9, 0, 2) = -2",
            "--real=b9",
        ),
    ],
)
def test_a_broken_lowering_is_a_fault(monkeypatch, capsys, owner, name, broken, claim, variables):
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    assert main(["prove", claim, variables]) == 3
    assert "the interpreter disagrees" in capsys.readouterr().out
