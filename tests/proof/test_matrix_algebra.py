"""Matrix identities proved as words, at sizes whose entries could not be multiplied out."""

import json
from dataclasses import replace

import pytest

from symquat import Element, Real, chain, inverse, var
from symquat.checker.evidence import Evidence
from symquat.checker.questions import Decompose
from symquat.checker.results import Verdict
from symquat.checker.squares import Squares
from symquat.checker.verdicts import replay
from symquat.checker.words import in_words
from symquat.deadline import Deadline
from symquat.declare.claims import statement_of
from symquat.errors import Stuck
from symquat.proof.answers import answer
from symquat.proof.prover import decide, prove
from symquat.proof.words import squares
from symquat.syntax.parsing import read_statement
from symquat.terms.types import MAT3, QUAT, REAL, Kind, Type


def statement(text, n=6, m=3):
    def matrix(rows, columns, **more):
        return Type(Kind.MATRIX, (rows, columns), **more)

    types = {
        "A B F": matrix(n, n),
        "P Q": matrix(n, n, symmetric=True),
        "H V": matrix(m, n),
        "K U": matrix(n, m),
        "R S": matrix(m, m, symmetric=True),
        "C": matrix(m, m),
        "x y": Type(Kind.VECTOR, (n,)),
        "z": Type(Kind.VECTOR, (m,)),
        "D E": replace(MAT3, rotation=True),
        "q": QUAT,
        "a": REAL,
    }
    short = {"GAIN": "(P*H.T*inverse(H*P*H.T + R))", "In": f"eye({n})", "Im": f"eye({m})"}
    for name, meaning in short.items():
        text = text.replace(name, meaning)
    claim, *given = text.split(" ; ")
    declared = [(name, type_) for names, type_ in types.items() for name in names.split()]
    return read_statement(claim, given, declared)


JOSEPH = "(In - GAIN*H)*P*(In - GAIN*H).T + GAIN*R*GAIN.T = (In - GAIN*H)*P"
INFORMATION = "inverse((In - GAIN*H)*P) = inverse(P) + H.T*inverse(R)*H"

# Each true claim, then a change to its text that makes it false.
PAIRS = [
    (JOSEPH, "+ GAIN*R", "- GAIN*R"),
    (INFORMATION, "inverse(R)", "R"),
    (
        "(In - K*H)*P*(In - K*H).T + K*R*K.T = P - K*S*K.T ; K = P*H.T*inverse(S)"
        " ; S = H*P*H.T + R",
        "H.T + R",
        "H.T + 2*R",
    ),
    ("((In - GAIN*H)*P).T = (In - GAIN*H)*P", "GAIN", "K"),
    ("GAIN = inverse(inverse(P) + H.T*inverse(R)*H)*H.T*inverse(R)", "inverse(P)", "P"),
    ("GAIN*z = P*H.T*solve(H*P*H.T + R, z)", "+ R,", "- R,"),
    ("inverse(In + U*V)*U = U*inverse(Im + V*U)", "+ V", "- V"),
    (
        "inverse(A + U*C*V) = inverse(A) - inverse(A)*U*inverse(inverse(C) + V*inverse(A)*U)*V"
        "*inverse(A)",
        "inverse(C)",
        "C",
    ),
    (
        "inverse(A + outer(x, y)) = inverse(A) - inverse(A)*outer(x, y)*inverse(A)"
        "/(1 + dot(y, solve(A, x)))",
        "dot(y, solve(A, x))",
        "dot(x, solve(A, y))",
    ),
    ("inverse(A*B).T = inverse(A.T)*inverse(B.T)", "A*B", "B*A"),
    ("(F*P*F.T + a*Q).T = F*P*F.T + Q*a", "P", "A"),
    ("inverse(A) = A.T ; A.T*A = In", "= A.T ;", "= A ;"),
    ("dot(x, A*y) = dot(A.T*x, y)", "A.T", "A"),
    ("trace(A*K*H) = trace(H*A*K)", "H*A*K", "H*A.T*K"),
    ("trace(A*P*inverse(A)) = trace(P)", "inverse(A)", "A.T"),
    ("trace(P*outer(x, x)) = dot(x, P*x)", "P*x", "x"),
    ("trace(In + K*H) = trace(Im + H*K) + 3", " + 3", ""),
    ("trace(inverse(a*In)) = 2*trace(inverse(a*Im)) and A = A", "2*", ""),
    ("det(A*P*A.T) = det(A)^2*det(P)", "^2", ""),
    ("det(a*inverse(A))*det(A) = a^6", "^6", ""),
    ("cholesky(S)*cholesky(S).T = S", "(S)*cholesky(S).T", "(S).T*cholesky(S)"),
    ("trace(a*GAIN*(H*P*H.T + R)*H) = a*trace(P*H.T*H) + 0*trace(P)", "0*", ""),
    ("dot(F*x, solve(F*P*F.T, F*x)) = dot(x, solve(P, x))", "solve(P, x)", "P*x"),
    ("A*A.T = In ; A.T*A = In", "A*A.T", "A*A"),
    ("(D*E)*(D*E).T = Im", ").T", ")"),
    ("trace(to_matrix(q)*S*to_matrix(q).T) = trace(S)", ".T", ""),
    ("det(In + K*H) = det(Im + H*K)", "Im +", "Im -"),
    ("det(A + outer(x, y)) = det(A)*(1 + dot(y, solve(A, x)))", "1 +", "1 -"),
    ("det(In - GAIN*H)*det(H*P*H.T + R) = det(R)", "In -", "In +"),
    ("det(inverse(P) + H.T*solve(R, H))*det(P)*det(R) = det(H*P*H.T + R)", "*det(R)", ""),
    ("[[A, K], [H, C]].T*[[x], [z]] = [[A.T*x + H.T*z], [K.T*x + C.T*z]]", "A.T*x", "A*x"),
    (
        "inverse([[A, K], [0, C]]) = [[inverse(A), -inverse(A)*K*inverse(C)], [0, inverse(C)]]",
        "-inverse",
        "inverse",
    ),
]
IN_ENTRIES = "trace(inverse(a*In))"  # its false neighbour tests that the two inverses differ


@pytest.mark.parametrize("text", [pair[0] for pair in PAIRS])
def test_a_true_claim_is_proved_in_words(text):
    result = decide(statement(text), timeout=60)
    assert result.verdict is Verdict.PROVED, result.reason
    assert text.startswith(IN_ENTRIES) or result.rules == ("words",)
    stored = json.loads(json.dumps(result.evidence))
    assert replay(statement(text), stored).verdict is Verdict.PROVED


@pytest.mark.parametrize(("text", "old", "new"), PAIRS)
def test_its_neighbour_is_refuted(text, old, new):
    result = decide(statement(text.replace(old, new)), timeout=60)
    assert result.verdict is Verdict.REFUTED, result.reason
    assert result.counterexample.left != result.counterexample.right


@pytest.mark.parametrize(
    "text",
    [
        "K*H = In ; H*K = Im",
        "det(K*H) = det(H*K)",
        "trace(K*H) = 6 ; H*K = Im",
        "det(In + In) = det(Im + Im)",
        "x*y.T = y*x.T",
        "K*inverse(H*K)*H = In",
        "cholesky(C)*cholesky(C).T = C",
        "skew(z).T*C = skew(z)*C",
        "det(In + a*In) = det(Im + a*Im)",
        "det(In + A*B*F) = det(In + B*A*F)",
        "det(In + a*K*H) = det(Im + H*K)",
        "det(In + K*H) = 1 + trace(K*H)",
        "det(A + B) = det(A)*det(In + B)",
        "[[A, K], [H, C]] = [[C, H], [K, A]]",
        "[[P, K], [H, R]].T = [[P, K], [H, R]]",
    ],
)
def test_what_depends_on_size_or_symmetry_has_no_proof(text):
    stated = statement(text)
    evidence = Evidence(lambda question: answer(question, Deadline(60)))
    with pytest.raises(Stuck):
        evidence.rewrite(in_words(stated.conclusion, stated.hypotheses, blocks=True))


@pytest.mark.slow
@pytest.mark.parametrize(("text", "old", "new"), PAIRS[:2])
def test_fifteen_states_and_six_measurements(text, old, new):
    assert decide(statement(text, 15, 6), timeout=120).verdict is Verdict.PROVED
    assert decide(statement(text.replace(old, new), 15, 6), timeout=120).verdict is Verdict.REFUTED


def test_an_inverse_that_cannot_exist_proves_nothing():
    empty = statement("inverse(U*V)*U*V = In", 12, 2)
    assert decide(empty, timeout=60).verdict is Verdict.UNDECIDED


def test_one_part_does_not_lend_its_inverse_to_another():
    text = "inverse(C)*C = Im and z = 0 ; C*z = 0"
    assert decide(statement(text, 2, 2), timeout=60).verdict is Verdict.REFUTED


DEFINITE = " ; positive_definite(P) ; positive_definite(R)"
INEQUALITIES = [
    ("positive_definite((In - GAIN*H)*P)" + DEFINITE, "In -", "-In +"),
    ("dot(x, F*P*F.T*x) >= 0" + DEFINITE, ">=", ">"),
    ("dot(x, inverse(P)*x) > 0 ; x != 0" + DEFINITE, "x != 0", "y != 0"),
    ("positive_definite(F*P*F.T) ; det(F) != 0" + DEFINITE, "det(F)", "det(A)"),
    ("trace(inverse(inverse(P) + H.T*inverse(R)*H)) <= trace(P)" + DEFINITE, "<=", "<"),
    ("(GAIN*H*P)[2, 2] >= 0" + DEFINITE, "2, 2] >=", "2, 2] >"),
    ("2*dot(x, y) <= dot(x, P*x) + dot(y, solve(P, y))" + DEFINITE, "2*", "3*"),
    ("positive_definite(a*P + (1 - a)*inverse(P)) ; 0 < a < 1" + DEFINITE, "1 - a", "a - 1"),
]


@pytest.mark.parametrize(("text", "old", "new"), INEQUALITIES)
def test_an_inequality_is_a_sum_of_squares_of_words_and_its_neighbour_is_not(text, old, new):
    result = decide(statement(text), timeout=60)
    assert (result.verdict, result.rules) == (Verdict.PROVED, ("words",)), result.reason
    stored = json.loads(json.dumps(result.evidence))
    assert replay(statement(text), stored).verdict is Verdict.PROVED
    false = statement(text.replace(old, new))
    with pytest.raises(Stuck):
        squares(Squares(false.conclusion, false.hypotheses, False).question, Deadline(60))


@pytest.mark.parametrize(
    "text", ["P[0, 1] >= 0", "P[0, 0] >= P[1, 1]", "trace(In) <= trace(Im)", "P[0, 0] >= trace(P)"]
)
def test_different_measures_of_a_matrix_are_not_compared(text):
    with pytest.raises(Stuck):
        Squares(statement(text).conclusion, [], False)


ONE = [["1", []]]


@pytest.mark.parametrize(
    ("text", "proposal"),
    [
        ("trace(-P) >= 0 ; positive_definite(P)", [["-1", [0], ONE, []]]),
        ("trace(a*P) > 0 ; positive_definite(P) ; a >= 0", [["1", [0, 1], ONE, ONE]]),
        ("positive_definite(P) ; positive_definite(Q)", [["1", [0], ONE, ONE]]),
        (
            "trace(P*Q*Q) >= 0 ; positive_definite(P) ; positive_definite(Q) ; P*Q = Q*P",
            [["1/4", [0, 1, 1], ONE, []]],
        ),
    ],
)
def test_squares_that_show_nothing_are_refused(text, proposal):
    def source(question):
        honest = not isinstance(question, Decompose)
        return answer(question, Deadline(60)) if honest else {"squares": proposal}

    stated = statement(text)
    assert not Evidence(source)._part_in_words(stated.conclusion, stated.hypotheses, False)


i, j = var("i", Element), var("j", Element)


def test_elements_have_inverses():
    result = prove(inverse(1 + i * j) * i == i * inverse(1 + j * i), timeout=60)
    assert result.verdict is Verdict.PROVED
    assert "(1 + i*j)*inverse(1 + i*j) == 1" in result.requires
    assert prove((var("a", Real) * i) ** -1 * i * var("a", Real) == 1).verdict is Verdict.PROVED
    assert prove(inverse(i * j) == inverse(i) * inverse(j), timeout=60).verdict is Verdict.REFUTED


def test_a_step_that_inverts_an_element_does_not_prove_the_claim_without():
    argument = chain(j).equals(inverse(i) * i * j).equals(0 * j)
    assert decide(statement_of(argument, (i * j == 0,)), timeout=60).verdict is Verdict.REFUTED
