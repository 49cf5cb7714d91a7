import mpmath
import numpy as np
import pytest

from symquat import (
    Frame,
    Pose,
    Quat,
    Real,
    RotationMatrix,
    Smooth,
    Vec3,
    Vector,
    Verdict,
    adjoint,
    block,
    cross,
    det,
    diff,
    eye,
    from_matrix,
    from_rotvec,
    from_twist,
    inverse,
    jacobian,
    prove,
    rotate,
    skew,
    to_matrix,
    to_rotvec,
    to_sympy,
    to_twist,
    trace,
    transform,
    var,
    where,
)
from symquat.cli import main
from symquat.errors import TermError
from symquat.proof.points.reference import evaluate_term
from symquat.syntax.latex import to_latex
from symquat.syntax.parsing import read_statement
from symquat.terms.term import declared_type
from symquat.vocabulary.tangents import Coordinates, Side, by_definition, has_tangent

A, B, C = (var(name, Pose) for name in "ABC")
G = var("G", Pose[Quat])
R, S = var("R", RotationMatrix), var("S", RotationMatrix)
x, y, xi, t = var("x", Vec3), var("y", Vec3), var("xi", Vector[6]), var("t", Real)
moving, spinning = var("T", Smooth[Pose]), var("Q", Smooth[RotationMatrix])


def unit(*parts):
    return [mpmath.mpf(part) / mpmath.norm(parts) for part in parts]


def point(w=3):
    with mpmath.workdps(60):
        found = {
            "A.rotation": unit(w, 1, -2, 4),
            "B.rotation": unit(-5, 2, 1, 1),
            "G.rotation": [w, 2, 1, -3],
            "A.translation": [1, 2, -3],
            "B.translation": [-2, 1, 5],
            "G.translation": [3, 1, 2],
            "x": [2, -1, 3],
            "y": [1, 1, 4],
            "xi": [0.5, -1, 0.25, 2, 3, -1],
            "t": 0.75,
        }
        turns = {"R": A.rotation, "S": B.rotation}
        return found | {name: evaluate_term(to_matrix(q), found, 60) for name, q in turns.items()}


def values(term, at):
    return np.array(evaluate_term(term, at, 50), dtype=float)


@pytest.mark.parametrize(
    "claim",
    [
        (A * B) * C == A * (B * C),
        G * inverse(G) == Pose(1, 0),
        A**-2 * A**3 == A,
        transform(A * B, x) == transform(A, transform(B, x)),
        to_matrix(A * B) == to_matrix(A) * to_matrix(B),
        adjoint(A * B) == adjoint(A) * adjoint(B),
        inverse(from_twist(xi)) == from_twist(-xi),
        where(t > 0, A, B).translation == where(t > 0, A.translation, B.translation),
        jacobian(A * B, A) == adjoint(inverse(B)),
        jacobian(transform(A, x), A, "left") == block([[-skew(transform(A, x)), eye(3)]]),
        diff(transform(inverse(moving), transform(moving, x)), t) == 0,
        eye(3) == R * R.T,
        cross(R * x, R * y) == R * cross(x, y),
        R * skew(x) * R.T == skew(R * x),
        det(R * S) == 1,
        (trace(R) >= -1) & (trace(R) <= 3),
        to_matrix(from_matrix(R)) == R,
        jacobian(R * S, R) == S.T,
        diff(spinning, t) * spinning.T == -spinning * diff(spinning, t).T,
    ],
    ids=str,
)
def test_true_claims(claim):
    assert prove(claim, timeout=60).verdict is Verdict.PROVED


@pytest.mark.parametrize(
    "claim",
    [
        A * B == B * A,
        Pose(-A.rotation, A.translation) == A,
        jacobian(A * B, A) == adjoint(B),
        jacobian(A * B, A, "left") == adjoint(inverse(B)),
        R * S == S * R,
        R == R.T,
        trace(R) > -1,
        trace(R) < 3,
        jacobian(R * x, R) == -skew(R * x),
        diff(spinning, t) == 0,
    ],
    ids=str,
)
def test_false_claims(claim):
    assert prove(claim, timeout=60).verdict is Verdict.REFUTED


RULES = [
    *((term, A) for term in (A * B, B * A * A, inverse(A), to_twist(A), transform(A, x))),
    *((term, A) for term in (to_twist(inverse(A) * B), Pose(A.rotation, x), to_matrix(A))),
    *((term, G) for term in (inverse(G) * B, to_twist(G), transform(G, x))),
    (from_twist(xi), xi),
    (A * from_twist(t * xi), t),
    (to_twist(B * from_twist(xi))[1:4], xi),
    (Pose(from_rotvec(x), rotate(A.rotation, x)), x),
    (where(t > 0, A * B, B), B),
    (to_twist(A * B), A.translation),
    *((term, R) for term in (R * S, S * R.T, inverse(R), R * x, R.T * S * x, R + S, R**2)),
    (to_rotvec(from_matrix(R * S)), R),
    (R * to_matrix(A.rotation), A),
]


@pytest.mark.parametrize("side", Side, ids=lambda side: side.value)
@pytest.mark.parametrize(("term", "by"), RULES, ids=str)
def test_each_rule_is_the_definition(term, by, side):
    defined = by_definition(term, Coordinates(by, side), has_tangent(term))
    short = jacobian(term, by, side.value)
    for at in (point(), point(-3)):
        np.testing.assert_allclose(values(short, at), values(defined, at), atol=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-30, 1e-5, 1, 3.14159])
def test_twists_against_the_matrix_exponential(angle):
    at = {"xi": [0.6 * angle, 0, -0.8 * angle, 1, 2, 3]}
    with mpmath.workdps(50):
        generator = block([[skew(xi[:3]), xi[3:]], [0, Vector(0)]])
        entries = np.reshape(np.array(evaluate_term(generator, at, 50), dtype=object), (4, 4))
        expected = np.array(mpmath.expm(mpmath.matrix(entries.tolist())).tolist(), dtype=float)
    np.testing.assert_allclose(values(to_matrix(from_twist(xi)), at), expected.ravel(), atol=1e-15)
    np.testing.assert_allclose(values(to_twist(from_twist(xi)), at), at["xi"], atol=1e-40)


def test_frames():
    first, second = var("F", Pose["body", "world"]), var("S", Pose["camera", "body"])
    assert (first * second).type == var("T", Pose["camera", "world"]).type
    assert inverse(first).translation.type == var("v", Vec3["body"]).type
    for mistake in (
        lambda: second * first,
        lambda: first == inverse(first),
        lambda: transform(first, var("v", Vec3["world"])),
        lambda: Pose(first.rotation, var("v", Vec3["body"])),
    ):
        with pytest.raises(TermError, match="frame"):
            mistake()


@pytest.mark.parametrize(
    "mistake", [lambda: A + B, lambda: 2 * A, lambda: -A, lambda: A * x, lambda: A == 0]
)
def test_a_pose_is_no_vector(mistake):
    with pytest.raises(TermError, match="pose"):
        mistake()


def test_text_reads_back():
    claim = (inverse(A) * (A * from_twist(xi))).rotation == Pose(A.rotation, x).rotation
    declared = [(v.data, declared_type(v)) for v in (A, xi, x)]
    assert read_statement(str(claim), [], declared).conclusion is claim
    assert to_latex(adjoint(A * B)).startswith(r"\mathrm{Ad}")
    assert str(to_sympy(A)[4]) == "A_translation_x"


def test_frames_match_by_name_and_keep_their_symbols():
    short, plain = var("v", Vec3[Frame("world", "w")]), var("v", Vec3["world"])
    assert (to_latex(short), to_latex(plain)) == (
        r"\mathbf{v}^{\mathrm{w}}",
        r"\mathbf{v}^{\mathrm{world}}",
    )
    assert (short + var("u", Vec3["world"])).type.target == Frame("world")


@pytest.mark.parametrize(
    ("claim", "hint"),
    [("inverse(A*B) == inverse(A)*inverse(B)", "inverse(B)*inverse(A)"), ("inverse(A) == B", "")],
)
def test_the_command_line_refutes_a_claim_of_poses(claim, hint, capsys):
    assert main(["prove", claim, "--pose", "A,B"]) == 1
    shown = capsys.readouterr().out
    assert "A.rotation = " in shown and hint in shown
