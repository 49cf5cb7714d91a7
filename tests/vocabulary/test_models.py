from typing import NamedTuple

import pytest

from symquat import (
    Eq,
    Matrix,
    Pose,
    Real,
    Symmetric,
    UnitQuat,
    Vec3,
    Vector,
    Verdict,
    abs,
    agrees,
    block,
    cos,
    diag,
    diff,
    eye,
    floor,
    hold,
    identity,
    integral,
    jacobian,
    kernel,
    pi,
    prove,
    rotate,
    sin,
    sqrt,
    to_matrix,
    var,
    where,
    wrap_angle,
    zeros,
)
from symquat.errors import SymquatError, TermError


class Bias(NamedTuple):
    gyro: Vec3
    scale: Real


class State(NamedTuple):
    q: UnitQuat
    bias: Bias


s, other = var("s", State), var("other", State)
a, b, v, x = var("a", Real), var("b", Real), var("v", Vec3), var("x", Vector[8])
H, P, T = var("H", Matrix[1, 3]), var("P", Symmetric[3]), var("T", Pose)


@kernel
def turned(state: State, v: Vec3) -> State:
    return state._replace(bias=Bias(rotate(state.q, v), 2 * state.bias.scale))


TRUE = [
    jacobian(s, s) == eye(7),
    jacobian(turned(s, v), s.bias) == block([[zeros(6, 3), 0], [0, Vector(2)]]),
    jacobian(turned((s.q, (v, a)), v).bias.gyro, v) == to_matrix(s.q),
    Eq(where(a > a, other, s), s),
    where(a > 0, (v, a), (-v, b))[0] == where(a > 0, v, -v),
    jacobian(x[4:7] * x[0], x[4:7]) == x[0] * eye(3),
    jacobian(abs(v.y) * v.x, v.x) == abs(v.y),
    jacobian(P * v, P[1, 0]) == Vec3(v.y, v.x, 0),
    jacobian(a * hold(a**2), a) == a**2,
    jacobian(hold(abs(a)) * a, a) == abs(a),
    jacobian(hold(T), T) == 0,
    jacobian(jacobian(a**2 * hold(a), a), a) == 2 * a,
    diff(hold(a**2), a) == 2 * a,
    H * P * H.T + a == (H * P * H.T)[0, 0] + a,
    sqrt(H * H.T) >= 0,
    v + P * H.T / (H * H.T + 1) * (a - H * v) == v + P * H[0, :] * (a - H * v) / (1 + H * H.T),
    diag(P, a, v[:2]) == block([[P, 0], [0, diag(Vec3(a, v.x, v.y))]]),
    (floor(a) <= a) & (a < floor(a) + 1),
    floor(a + 3) - floor(a - 1) == 4,
    floor(floor(a)) == floor(a),
    floor(a + b**2) >= floor(a),
    floor(pi) == 3,
    diff(floor(a), a) == 0,
    (-pi < wrap_angle(a)) & (wrap_angle(a) <= pi),
    (sin(wrap_angle(a)) == sin(a)) & (cos(wrap_angle(a)) == cos(a)),
    wrap_angle(a + 2 * pi) == wrap_angle(a),
]
FALSE = [
    Eq(where(a > 0, other, s), s),
    jacobian(x[4:7] * x[0], x[3:6]) == x[0] * eye(3),
    jacobian(a * hold(a**2), a) == 3 * a**2,
    floor(a) < a,
    floor(a) >= 0,
    floor(-a) == -floor(a),
    floor(a + b) == floor(a) + floor(b),
    floor(2 * a) == 2 * floor(a),
    floor(a + 1 / 2) == floor(a),
    floor(a + b**2 + 1 / 2) > floor(a),
    floor(-pi) == -3,
    wrap_angle(a) == a,
    wrap_angle(-pi) == -pi,
]


@pytest.mark.parametrize("claim", TRUE, ids=str)
def test_true_claims(claim):
    assert prove(claim, timeout=30).verdict is Verdict.PROVED


@pytest.mark.parametrize("claim", FALSE, ids=str)
def test_false_claims(claim):
    assert prove(claim, timeout=30).verdict is Verdict.REFUTED


@pytest.mark.parametrize(
    "claim",
    [
        lambda: integral(floor(a), a, 0, 2) == 0,
        lambda: integral(diff(floor(a), a), a, 0, 2) == 0,
        lambda: agrees(floor(a), 0, a, 1),
    ],
)
def test_nothing_is_proved_across_a_step(claim):
    try:
        verdict = prove(claim(), timeout=10).verdict
    except TermError:
        verdict = None
    assert verdict is not Verdict.PROVED


def test_a_claim_takes_a_structure():
    @identity(given=lambda state: state.bias.scale > 0)
    def grows(state: State, v: Vec3):
        return turned(state, v).bias.scale > state.bias.scale

    names = [found.data for found in grows.statement.variables]
    assert names == ["state.q", "state.bias.gyro", "state.bias.scale", "v"]


def test_shapes():
    assert (P.shape, x.shape, a.shape, len(x), len(H)) == ((3, 3), (8,), (), 8, 1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: P.__setitem__((0, 0), 1), "build it whole"),
        (lambda: jacobian(v, s.q.x), "no entry of s.q can change alone"),
        (lambda: jacobian(v, 2 * v), "by a variable or by entries of one"),
        (lambda: jacobian(diff(hold(a * b), a), b), "cannot hold a function of a"),
        (lambda: turned(s.bias, v), r"state must be a State\(q, bias\)"),
        (lambda: where(a > 0, s, s.bias), r"must be a State\(q, bias\)"),
        (lambda: where(a > 0, (v, a), (v, a, b)), "tuples of 2 and 3"),
        (lambda: var("s", NamedTuple("Odd", [("n", int)])), "int is not a type of variable"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(SymquatError, match=message):
        mistake()
