"""Integrals of rotations, matrix exponentials, and series from one side or in several variables."""

import re

import pytest

import symquat
from symquat import Matrix, Quat, Real, UnitQuat, UnitVec3, Vec3, var
from symquat.checker.interpreter import confirm_proof
from symquat.checker.results import Verdict
from symquat.codegen import compile_kernel
from symquat.declare.claims import Statement
from symquat.errors import Fault, TermError
from symquat.proof.prover import prove
from symquat.terms.definitions import free_variables, replace

TYPES = {
    "a b s t x y T": Real,
    "u v w": Vec3,
    "n": UnitVec3,
    "p": Quat,
    "q": UnitQuat,
    "M": Matrix[2, 2],
    "N": Matrix[3, 3],
}
SCOPE = {name: getattr(symquat, name) for name in symquat.__all__}
SCOPE |= {name: var(name, kind) for names, kind in TYPES.items() for name in names.split()}
SCOPE |= {
    "R": lambda turn: symquat.to_matrix(symquat.from_rotvec(turn)),
    "K": symquat.skew(SCOPE["w"]),
    "r": symquat.norm(SCOPE["w"]),
    "I": symquat.eye(3),
}

# hypotheses; ...; claim, where {true|false} marks the one difference between the two readings
INTEGRALS = """
integral(from_rotvec(s*v).w, s, 0, 1) == {2|1}*sin(norm(v)/2)/norm(v)
integral(R(t*w), t, 0, T) == T*I {+|-} (1 - cos(r*T))/r**2*K + (r*T - sin(r*T))/r**3*K*K
integral(R(t*w), t, 0, 1) == jacobian(from_rotvec(w), w, {"left"|"right"})
integral(t*R(t*w), t, 0, 1)*w == w/{2|3}
trace(integral(integral(R(s*w), s, 0, t), t, 0, 1)) == 0.5 + 2*(1 {-|+} cos(r))/r**2
integral((T - t)*R(t*w)[0, 1], t, 0, T) == integral({t|T}*R((T - t)*w)[0, 1], t, 0, T)
integral(R(t*w), t, 0, 1)*v == from_twist(Vector({w|-w}, v)).translation
at(jacobian(integral(R(t*w)*v, t, 0, 1), w), w, 0) == {-|}skew(v)/2
integral(exp(a*t)*cos(b*t), t, 0, 1)*(a*a + b*b) == exp(a)*(a*cos(b) {+|-} b*sin(b)) - a
integral(cos(a*t + b), t, 0, 1) == where(a == 0, {cos(b)|0}, (sin(a + b) - sin(b))/a)
integral(sin(a*t)*sin(b*t), t, 0, 1) == (sinc(a - b) {-|+} sinc(a + b))/2
integral(cos(norm(t*w)), t, 0, 1) == {sin|cos}(r)/r
jacobian(integral(q, x, 0, 1), q) == {1|2}*jacobian(Vector(q), q)
"""
EXPONENTIALS = """
exp(skew(v)) == R({v|-v})
exp(a*skew(n)) == to_matrix(from_axis_angle(n, {a|a/2}))
exp(block([[K, v], [zeros(1, 3), 0]])) == to_matrix(from_twist(Vector({w, v|v, w})))
exp(block([[K, 0], [skew(v), K]])) == adjoint(from_twist(Vector({w, v|v, w})))
exp({right|left}_matrix(pure(w))*t/2)*Vector(p) == Vector(p*from_rotvec(t*w))
exp(left_matrix(p)) == left_matrix(exp({p|conj(p)}))
exp(Matrix([[0, -a], [a, 0]])) == Matrix([[cos(a), {-|}sin(a)], [sin(a), cos(a)]])
exp(Matrix([[0, a], [a, 0]]))[0, 0] == {(exp(a) + exp(-a))/2|cos(a)}
exp(t*Matrix([[0, 1], [0, -a]]))[0, 1] == (1 {-|+} exp(-a*t))/a
det(exp(M)) == exp({trace|det}(M))
exp(t*Matrix([[0, 1, 0], [0, 0, 1], [0, 0, 0]]))[0, 2] == t*t{/2|}
exp(diag(K, a)) == diag(R(w), {exp(a)|1})
diff(exp(t*K), t) == {K|t*K}*exp(t*K)
jacobian(exp(Matrix([[0, -hold(a)], [a, 0]]))[0, 0], a) == Matrix([[-sin(a){/2|}]])
"""
SERIES = """
agrees(cos(sqrt(s)), 1 - s/{2|3}, s, 1)
truncate(cos(sqrt(-s)), s, 2) == 1 {+|-} s/2 + s*s/24
agrees(sqrt(s)**3, 0, s, {0|1})
agrees(abs(x), x, x, 3, {"right"|"left"})
agrees(sign(x), -1, x, 1, {"left"|"both"})
truncate(maximum(sin(x), 0), x, 3, {"right"|"left"}) == x - x**3/6
agrees(where(x == 0, {1|2}, sin(x)/x), 1 - x*x/6, x, 3)
agrees(where(x > 0, x**3, 0), 0, x, {2|3})
truncate(where(sin(x)/x {>|<} 0.5, cos(x), 7), x, 2) == 1 - x*x/2
truncate(where(sin(x)/x {<|>} 1, cos(x), 7), x, 2) == 1 - x*x/2
agrees(R(v), I + skew(v), v, {1|2})
truncate(R(v), v, 2) == I + skew(v) + skew(v)**2{/2|}
agrees(to_rotvec(from_rotvec(u)*from_rotvec(v)), u + v {+|-} cross(u, v)/2, [u, v], 2)
agrees(I - (1 - cos(r))/r**2*K + (r - sin(r))/r**3*K*K, I - K/2 + K*K/{6|3}, w, 2)
truncate(sin(r)/r, w, 2) == 1 - r**2/{6|3}
agrees(r, 0, w, {0|1})
agrees(exp(x)*sin(y), y + {x*y|0}, [x, y], 2)
agrees(norm(u + v), norm(u) + dot(u, v){/norm(u)|}, v, 1)
Not(agrees(v.x*v.y, 0, v, {2|1}))
at(jacobian(from_rotvec(v), v), v, [0, 0, {0|1}]) == I
jacobian(truncate(R(v)*u, v, 1), v) == {-|}skew(u)
jacobian(at(cross(v, u), v, 2*v), v) == -{2|1}*skew(u)
truncate(integral(exp(y), y, 0, x)/x, x, 1) == 1 + x{/2|}
agrees(integral(cos(x*y), y, 0, 1), 1 - x*x/{6|2}, x, 2)
"""
# To veto these would take the interpreter more work than it is allowed.
COSTLY = re.compile(r"integral|diff\(exp|jacobian\(truncate")


def read(text):
    return eval(text, SCOPE)


def readings(line):
    return [read(re.sub(r"\{(.*?)\|(.*?)\}", rf"\{k}", line)) for k in (1, 2)]


def lines(*tables):
    return [line for table in tables for line in table.strip().splitlines()]


@pytest.mark.parametrize("line", lines(INTEGRALS, EXPONENTIALS, SERIES))
def test_the_claim_is_proved_and_its_neighbour_refuted(line):
    true, false = readings(line)
    assert prove(true, timeout=120, explain=False).verdict is Verdict.PROVED
    assert prove(false, timeout=120, explain=False).verdict is Verdict.REFUTED


@pytest.mark.parametrize("line", [x for x in lines(EXPONENTIALS, SERIES) if not COSTLY.search(x)])
def test_the_interpreter_tells_them_apart_by_itself(line):
    true, false = (Statement(claim, ()) for claim in readings(line))
    origin = [{str(x): [0] * x.type.size for x in free_variables(true.conclusion)}]
    assert confirm_proof(true, []) or confirm_proof(true, origin)
    with pytest.raises(Fault, match="a proved claim is false"):
        confirm_proof(false, []) or confirm_proof(false, origin)


def test_a_hypothesis_on_the_vector_does_not_make_a_series_true():
    assert prove(read("agrees(R(v), I, v, 1)"), [read("v == 0")]).verdict is Verdict.REFUTED


@pytest.mark.parametrize(
    "text",
    [
        "truncate(r, w, 1) == r",
        "truncate(w.x**3/r**2, w, 1) == w.x**3/r**2",
        "truncate(sqrt(s), s, 1) == 0",
        "agrees(sqrt(abs(x)), 0, x, 0)",
        "truncate(where(x > 0, 0, floor(x)), x, 0) == 0",
    ],
)
def test_what_has_no_taylor_polynomial_is_not_proved(text):
    assert prove(read(text)).verdict is Verdict.UNDECIDED


def test_a_side_is_left_out_only_where_the_root_is_not_real_there():
    claim = read("agrees(abs(x) + 0*sqrt(a*a*x + x*x), x, x, 1)")
    assert prove(claim, [read("a == 0")]).verdict is not Verdict.PROVED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(N)", "no closed form"),
        ("exp(K + diag(1, 0, 0))", "no closed form"),
        ("exp(zeros(2, 3))", "square matrix"),
        ("agrees(x*x*y/(x**4 + y*y), 0, [x, y], 0)", "from all directions"),
        ("agrees(abs(v.x), 0, v, 1)", "from all directions"),
        ("agrees(v, 0, v, 0, 'right')", "no right side"),
        ("agrees(x, 0, x, 0, 'above')", "side of a series"),
        ("truncate(v, [v.x, v.y], 1)", "whole variables"),
        ("truncate(v, [v, v], 1)", "whole variables"),
        ("truncate(hold(v), v, 1)", "put hold outside"),
        ("truncate(n, n, 1)", "entries are free"),
        ("at(q, q, p)", "entries are free"),
        ("at(v, v, 1)", "cannot"),
        ("at(v, v, [1, 2])", "cannot"),
    ],
)
def test_what_cannot_be_done_is_refused(text, message):
    with pytest.raises(TermError, match=message):
        read(text)


def test_substitution_does_not_capture_the_variables_of_a_series():
    u, v, w = read("u, v, w")
    series = read("truncate(cross(u + w, v), [u, v], 1)")
    assert prove(replace(series, {w: u, u: v}) == read("cross(u, v)")).verdict is Verdict.PROVED


@pytest.mark.parametrize(
    "text", ['agrees(abs(x), x, x, 1, "right")', "truncate(cross(u, v), Vector(u, v), 2)"]
)
def test_a_series_is_printed_as_it_is_read(text):
    assert str(read(text)) == text


def test_a_kernel_computes_the_exponential_and_a_series_in_a_vector():
    @symquat.kernel
    def transition(w: Vec3, dt: Real):
        rates = symquat.block([[-symquat.skew(w), -symquat.eye(3)], [0, symquat.zeros(3, 3)]])
        return symquat.exp(dt * rates)

    @symquat.kernel
    def small_turn(v: Vec3):
        return symquat.truncate(symquat.from_rotvec(v), v, 2)

    # Compiling holds the values against the interpreter's.
    assert compile_kernel(transition).domain == compile_kernel(small_turn).domain == []
