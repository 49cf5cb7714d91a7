"""Each kind of reasoning, on a true claim and on a false neighbour that it must not accept."""

from random import Random

import pytest

import symquat
from symquat import Matrix, Quat, Real, Smooth, UnitQuat, UnitVec3, Vec3, var
from symquat.checker.obligations import Problem
from symquat.deadline import Deadline
from symquat.declare.claims import statement_of
from symquat.errors import Stuck
from symquat.proof.engine import remedies, search
from symquat.proof.engine.functions.evaluation import EVALUATORS
from symquat.proof.prover import prove
from symquat.terms import primitives

TYPES = {
    "a b c x y z t": Real,
    "u v w": Vec3,
    "n m": UnitVec3,
    "p q r": Quat,
    "e f": UnitQuat,
    "g": Smooth[UnitQuat],
    "h": Smooth[Quat],
    "k": Smooth[Vec3],
    "M": Matrix[3, 3],
    "S": Smooth[Matrix[3, 3]],
}
SCOPE = {name: getattr(symquat, name) for name in dir(symquat)}
SCOPE |= {name: var(name, kind) for names, kind in TYPES.items() for name in names.split()}

# hypotheses; ...; claim, where {true|false} marks the one difference between the two readings
PAIRS = """
conj(p*q) == {conj(q)*conj(p)|conj(p)*conj(q)}
inverse({e|q}) == conj({e|q})
to_matrix(p*q) == {to_matrix(p)*to_matrix(q)|to_matrix(q)*to_matrix(p)}
det(to_matrix(q)) == {1|-1}
1/(1 + 1/(1 + 1/x)) == (1 + x)/(1 + {2|3}*x)
norm(p*q) == norm(p){*|+}norm(q)
normalize(p*q) == normalize({p|q})*normalize({q|p})
sqrt(x**2) == {abs(x)|x}
sqrt(x**2*y) == {abs(x)|x}*sqrt(y)
x >= 0; {y >= 0|y <= 0}; sqrt(x*y*y) == sqrt(x)*y
sqrt(3 + 2*sqrt(2)) == {1 + sqrt(2)|-1 - sqrt(2)}
sqrt(1 - sin(2*x)) == {abs(cos(x) - sin(x))|cos(x) - sin(x)}
sqrt(2 - 2*cos(x)) == 2*{abs(sin(x/2))|sin(x/2)}
norm(normalize(q)*e) == {1|2}
sin(x + y) == sin(x)*cos(y) {+|-} cos(x)*sin(y)
cos(x) == 4*cos(x/3)**3 - {3|2}*cos(x/3)
tan(x/2) == sin(x)/(1 {+|-} cos(x))
sin(x + 7*pi/2) == {-|+}cos(x)
cos(pi/12) == (sqrt(6) {+|-} sqrt(2))/4
cos(2*pi/5) == (sqrt(5) {-|+} 1)/4
sin(pi/8) == sqrt(2 {-|+} sqrt(2))/2
cos(pi/7)*cos(2*pi/7)*cos(4*pi/7) == {-|+}0.125
sin(x*y)**2 + cos(x*{y|x})**2 == 1
0 <= x; x <= {pi|4}; acos(cos(x)) == x
abs(x) <= {pi/2|2}; asin(sin(x)) == x
abs(x) < {pi/2|2}; atan(tan(x)) == x
-pi {<|<=} x; x <= pi; atan2(sin(x), cos(x)) == x
asin(x) + acos(x) == pi/{2|1}
{x > 0|x != 0}; atan(x) + atan(1/x) == pi/2
x*y {<|!=} 1; atan(x) + atan(y) == atan((x + y)/(1 - x*y))
4*atan(Real(1)/5) - atan(Real(1)/239) == pi/4 + {0|2*pi}
sin(acos(x)/2) == sqrt((1 {-|+} x)/2)
{x > 0|x != 0}; atan2(y, x) == atan(y/x)
{a > 0|a != 0}; atan2(a*y, a*x) == atan2(y, x)
{x >= 0|x >= -1}; acos(2*x**2 - 1) == 2*acos(x)
x < y; acos(x) {>|<} acos(y)
exp(x + y) == exp(x){*|+}exp(y)
log(x**2) == 2*log({abs(x)|x*x})
log(exp(x)*y) == x {+|-} log(y)
x > 0; x**a*x**b == x**(a {+|*} b)
exp(x) == exp(y); x == {y|-y}
exp(log(q)) == {q|conj(q)}
norm(vec(q)) < {pi|4}; log(exp(q)) == q
power(q, 0.5)**2 == {q|-q}
exp(p)*exp({-p|q}) == exp({0*p|p + q})
x**2 + y**2 >= {2|3}*x*y
x**2 + y**2 + z**2 {>=|>} x*y + y*z + z*x
x**4 - x + {1|0.4} > 0
dot(u, v)**2 {<=|<} norm2(u)*norm2(v)
abs(dot(p, q)) <= norm(p)*norm({q|p})
abs(dot(e, f)) {<=|<} 1
norm(u + v) <= norm(u) {+|-} norm(v)
abs(x + y) <= abs(x) {+|-} abs(y)
x > 0; x + 1/x >= {2|2.1}
sin(x) + cos(x) <= {sqrt(2)|1.4}
{x >= 0|x >= -1}; sin(x) <= x
abs(sin(x)) {<=|<} abs(x)
cos(x) >= 1 - x**2/{2|3}
0 < x; x < {pi/2|pi}; tan(x) > x
0 <= x; x < y; y <= {pi|4}; cos(y) < cos(x)
exp(x) {>=|>} 1 + x
log(x) <= x - {1|2}
pi > {3.14159|3.1416}
cos(1) > {0.54|0.5404}
log(2)*exp(1) + atan(3) > {3.1332|3.1333}
cos(pi*sqrt({2|4})) != 1
abs(sin(x) - sin(y)) <= abs(x - y)/{1|2}
abs(dot(rotate(e, n), m)) <= {1|0.99}
sin(x) == 0; 0 < x; x {<|<=} 2*pi; x == pi
cos(x) == cos(y); {0|-1} <= x; x <= pi; 0 <= y; y <= pi; x == y
power(q, a)*power({q|conj(q)}, b) == power(q, a + b)
to_matrix(from_euler("zxz", to_euler("{zxz|ZXZ}", e))) == to_matrix(e)
where(x < 0, -1, 1)**{2|3} == 1
where(x < 0, 2, binary_scale(y)) > {0|1}
dot(e, f)**2 == 1; Or(e == f, e == {-|+}f)
Iff(q*r == p, r == {inverse(q)*p|p*inverse(q)})
x**2 + y**2 == {0|1}; x == 0
x*y == 0; {x != 0|x >= 0}; y == 0
x**2 == y**2; {x*y >= 0|x >= 0}; x == y
dot(e, f){|**2} == 1; e == f
Iff(p*q == q*p, {cross|dot}(vec(p), vec(q)) == 0)
Iff(norm({q|vec(q)}) == 1, inverse(q) == conj(q))
p*q == 0; {Or|And}(p == 0, q == 0)
cross(u, v) == 0; {v != 0|u != 0}; u*norm2(v) == dot(u, v)*v + {0|1}*v
to_matrix(e) == to_matrix(f); Or(e == f, e == {-|+}f)
transpose(M)*M == eye(3); det(M){**2|} == 1
transpose(M)*M == eye(3); det(M) == {1|-1}; M*cross(u, v) == cross(M*u, M*v)
maximum(x, y) + minimum(x, y) == x {+|-} y
where(x {<=|<} 0, 0, 1) == where(x > 0, 1, 0)
rotate(from_axis_angle(n, a), v) == v*cos(a) {+|-} cross(n, v)*sin(a) + n*dot(n, v)*(1 - cos(a))
from_rotvec(a*n) == from_axis_angle(n, {a|abs(a)})
norm(v) < {pi|4}; to_rotvec(from_rotvec(v)) == v
from_rotvec(to_rotvec(e)) == {canonical(e)|e}
to_rotvec(-q) == {+|-}to_rotvec(q)
from_matrix(to_matrix(e)) == {canonical(e)|e}
to_matrix(from_matrix(to_matrix(q))) == to_matrix({q|conj(q)})
rotate(from_two_vectors(n, m), {n|m}) == {m|n}
rotate(from_two_vectors(u, v), normalize(u)) == {normalize(v)|v}
from_euler("ZYX", [a, b, c]) == from_euler("xyz", {[c, b, a]|[a, b, c]})
abs(v.x) < pi; abs(v.y) < {pi/2|pi}; abs(v.z) < pi; to_euler("ZYX", from_euler("ZYX", v)) == v
slerp({e|p}, q, 0) == {e|p}
to_matrix(slerp(e, f, 1)) == to_matrix({f|e})
norm(slerp(p, q, t)) == {1|norm(p)}
angle_between(p, q) == angle_between({q|conj(q)}, p)
angle_between(e, f) == 2*acos({abs(dot(e, f))|dot(e, f)})
angle_between(p, q) <= {pi|3}
real(conj({g|h})*diff({g|h}, t)) == 0
diff(inverse(h), t) == -inverse(h)*{diff(h, t)*inverse(h)|inverse(h)*diff(h, t)}
dot(g, diff(g, t, 2)) == {-|+}norm2(diff(g, t))
{always|And}(norm2(k) == a); dot(k, diff(k, t)) == 0
{always|And}(S.T*S == eye(3)); S.T*diff(S, t) == -diff(S, t).T*S
diff(from_rotvec(v*t), t) == from_rotvec(v*t)*pure(v)/{2|1}
diff(abs(x), x) == {sign(x)|1}
agrees(sin(x), x - x**3/6, x, {4|5})
0 <= x; x <= {pi/6|pi/5}; sin(x) >= 3*x/pi
x == 0; agrees(exp(x), 1 + x, x, {1|2})
""".strip().splitlines()


def reading(pair, true):
    text = ""
    while "{" in pair:
        before, _, rest = pair.partition("{")
        options, _, pair = rest.partition("}")
        text += before + options.split("|")[not true]
    *given, claim = eval((text + pair).replace(";", ",") + ",", dict(SCOPE))
    return claim, given


@pytest.mark.parametrize("pair", PAIRS)
def test_true_reading_is_proved(pair):
    result = prove(*reading(pair, True), timeout=120)
    assert result.verdict == "proved", result.reason


@pytest.mark.parametrize("pair", PAIRS)
def test_false_reading_is_refuted(pair):
    assert prove(*reading(pair, False), timeout=120).verdict == "refuted"


QUICK = Random(0).sample(PAIRS, 25)


@pytest.mark.parametrize(
    "pair", [pytest.param(pair, marks=() if pair in QUICK else pytest.mark.slow) for pair in PAIRS]
)
def test_false_reading_gets_no_certificate_even_without_sample_points(pair, monkeypatch):
    """The search must run out of rules. Running out of time fails the test."""
    monkeypatch.setattr("symquat.proof.engine.state.guide.samples", lambda *_: [])
    # Guessed splits bring no further rule into play, and on a false claim they multiply the cases.
    unguessed = [remedy for remedy in remedies.REMEDIES if remedy is not remedies.guess_a_split]
    monkeypatch.setattr(search, "REMEDIES", unguessed)
    claim, given = reading(pair, False)
    statement = statement_of(claim, tuple(given))
    problem = Problem.of(statement.conclusion, statement.hypotheses)
    with pytest.raises(Stuck):
        search.Search(*problem.elementary(), Deadline(600)).certificate()


def test_the_search_can_evaluate_every_primitive_that_has_no_closed_form():
    assert set(primitives.names(lambda row: row.closed_form is None)) <= set(EVALUATORS)
