from random import Random

import pytest

import symquat
from symquat import Matrix, Quat, Real, Smooth, Vec3, var
from symquat.syntax.parsing import ParseError, parse, read_statement
from symquat.terms.types import MAT3, QUAT, REAL

TYPES = dict.fromkeys(["x", "y", "t", "E", "I", "beta", "lambda", "θ", "φ", "x1", "norm"], Real)
TYPES |= {"p": Quat, "Q": Quat, "u": Vec3, "v": Vec3, "M": Matrix[3, 3], "f": Smooth[Quat]}
VARIABLES = {name: var(name, type_) for name, type_ in TYPES.items()}
PYTHON = {name: getattr(symquat, name) for name in symquat.__all__} | VARIABLES
PYTHON |= {"length": symquat.norm, "lambda_": VARIABLES["lambda"], "half": symquat.Real(0.5)}


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("x^2 = −y²", "x**2 == -y**2"),
        ("2^3^2*x", "Real(2)**9*x"),
        ("x^-1*y", "x**-1*y"),
        ("p⁻¹·Q", "p**-1*Q"),
        ("x^(1+1) + x^{3}", "x**2 + x**3"),
        ("x - y - t/x/y", "(x - y) - (t/x)/y"),
        ("2π + ½x + 3(x + 1) + 2 sin(x)^2", "2*pi + half*x + 3*(x + 1) + 2*sin(x)**2"),
        ("0.1 + .5e1 + 1e−3", "Real(0.1) + 5 + 0.001"),
        ("E*I*beta*lambda", "E*I*beta*lambda_"),
        ("β + λ + theta + ϕ + x₁ + 𝑥", "beta + lambda_ + θ + φ + x1 + x"),
        ("norm*norm(p)", "norm*length(p)"),
        ("u·v + (u×v)·u + u×v·u", "dot(u, v) + dot(cross(u, v), u) + dot(cross(u, v), u)"),
        ("|x - |y|| + ‖p‖ + ||u||", "abs(x - abs(y)) + length(p) + abs(length(u))"),
        ("2|x| + 3‖p‖", "2*abs(x) + 3*length(p)"),
        ("sqrt(v.T*M*v) + u.T*u", "sqrt((v.T*M*v)[0]) + (u.T*u)[0]"),
        ("√x*y + sin²(x) + 90°", "sqrt(x)*y + sin(x)**2 + 90*pi/180"),
        ("p\u0304 + Q^*", "conj(p) + conj(Q)"),
        ("Mᵀ @ M^T * M.T", "M.T*M.T*M.T"),
        ("M[0, 1] + M[2][-1] + u[1] + p.w", "M[0, 1] + M[2, :][2] + u.y + p.w"),
        ("M[:2, 1:]", "M[:2, 1:]"),
        ("p == (1, 0, 0, x)", "p == Quat(1, 0, 0, x)"),
        ("rotate([1, 0, 0, x], (1, 2, y))", "rotate(Quat(1, 0, 0, x), Vec3(1, 2, y))"),
        ("Matrix([[x], [y]])", "Matrix([[x], [y]])"),
        ("x*[x + y]", "x*(x + y)"),
        ("to_axis_angle(p)[0]*to_axis_angle(p).angle", "to_axis_angle(p)[0]*to_axis_angle(p)[1]"),
        ("from_axis_angle(*to_axis_angle(p))", "from_axis_angle(*to_axis_angle(p))"),
        ("from_axis_angle(angle=x, axis=u)", "from_axis_angle(u, x)"),
        ("from_euler(“ZYX”, to_euler(zxz, p))", "from_euler('ZYX', to_euler('zxz', p))"),
        ("f'(t) + f″ + f\u0307*f(t)", "diff(f, t) + diff(f, t, 2) + diff(f, t)*f"),
        ("0 ≤ x < π", "Le(0, x) & (x < pi)"),
        ("x > 0 or not y ≠ 0 and t = 1", "(x > 0) | (~(y != 0) & (t == 1))"),
        ("(x > 0) | (y > 0) || |t| > 1", "(x > 0) | (y > 0) | (abs(t) > 1)"),
        ("x > 0 ⇒ y > 0 -> t > 0", "Implies(x > 0, Implies(y > 0, t > 0))"),
        ("x = 0 ⇔ y = 0 ∧ t = 0", "Iff(x == 0, (y == 0) & (t == 0))"),
        ("where(x = 0, 1, y)", "where(x == 0, 1, y)"),
        ("\ufeffx\u00a0+\r\n\ty\u200b", "x + y"),
        ("agrees(sin(x), truncate(x, x, 2), x, 1)", "agrees(sin(x), truncate(x, x, 2), x, 1)"),
        ("integral(at(x, x, y), y, 0, 1)", "integral(at(x, x, y), y, 0, 1)"),
        ("block([[M, 0], [zeros(3, 3), eye(3)]])", "block([[M, 0], [zeros(3, 3), eye(3)]])"),
    ],
)
def test_text_means_what_the_python_does_and_prints_back(text, python):
    term = parse(text, VARIABLES)
    assert term is eval(python, dict(PYTHON))
    assert parse(str(term), VARIABLES) is term


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("x + ▶z", "'z' is not declared"),
        ("▶pQ", "did you mean p*Q"),
        ("▶e^x", "exp(1)"),
        ("▶conjugate(p)", "did you mean conj"),
        ("▶rotat(p, v)", "did you mean rotate"),
        ("p ▶+ v", "pure(v)"),
        ("u ▶* v", "dot(u, v)"),
        ("p ▶× Q", "ambiguous"),
        ("u·v▶×u", "ambiguous"),
        ("u×v▶×u", "ambiguous"),
        ("1/2▶x", "ambiguous"),
        ("x^2▶y", "ambiguous"),
        ("x²▶^3", "ambiguous"),
        ("sin▶^-1(x)", "ambiguous"),
        ("x < y ▶> t", "ambiguous"),
        ("x != y ▶!= t", "ambiguous"),
        ("▶2E-3", "ambiguous"),
        ("M▶'", "transpose"),
        ("x ▶y", "write *"),
        ("▶x(y + 1)", "x*(...)"),
        ("▶sin x", "sin(...)"),
        ("p* ▶= Q", "conj(q)"),
        ("▶(x + 1", "never closed"),
        ("x + 1▶)", "')'"),
        ("x +▶", "the end"),
        ("▶", "the end"),
        ("▶rotate(p)", "takes (q, v)"),
        ("M▶[3, 0]", "out of range"),
        ("M▶[x, 0]", "whole number"),
        ("p▶.real", ".w"),
        ("▶from_euler('ZZX', u)", "not an Euler sequence"),
        ("▶diff(p, t)", "write p(t)"),
        ("x ▶≈ y", "exact"),
        ("▶\\thta", "LaTeX"),
        ("▶__import__('os').system('true')", "no function"),
        ("x▶.__class__", "has no"),
        ("9^9▶^9^9", "limit"),
        ("▶1e999999999", "limit"),
        ("((x + 1)^100)▶^100", "limit"),
        ("(10^900)▶^900", "limit"),
        ("▶power(p, 10^6)", "limit"),
        ("▶eye(10000)", "limit"),
    ],
)
def test_errors_point_at_the_place(marked, words):
    with pytest.raises(ParseError) as raised:
        parse(marked.replace("▶", ""), VARIABLES)
    message, _, caret = str(raised.value).split("\n")
    assert words in message
    assert caret.index("^") - 4 == marked.index("▶")


@pytest.mark.parametrize(
    "text",
    ["(" * 101 + "x" + ")" * 101, "-" * 5000 + "x", "x^" * 500 + "x", "x+" * 10**6, "9" * 5000],
)
def test_past_a_limit_the_message_is_short(text):
    with pytest.raises(ParseError, match="limit") as raised:
        parse(text, VARIABLES)
    assert len(str(raised.value)) < 500


def test_text_within_the_limits_is_read():
    assert parse("sin(1 + 2*" * 100 + "x" + ")" * 100, VARIABLES).op == "function"
    assert parse("x+" * 9000 + "10^1000", VARIABLES).op == "add"


def test_a_constant_exponent_keeps_its_undefined_parts():
    assert parse("x^(2 + 0*(1/0))", VARIABLES).op != "pow"


def test_any_text_gives_a_term_or_a_parse_error():
    pieces = [*VARIABLES, *"()()[],,+-*/^=<|.:'²·×√½012 ", "'ZYX'", "and", "not", "->", "[]"]
    pieces += [f"{name}(" for name in symquat.__all__]
    random, read = Random(0), 0
    for _ in range(4000):
        text = " ".join(random.choices(pieces, k=random.randint(1, 5)))
        try:
            read += parse(text + ")" * text.count("("), VARIABLES) is not None
        except ParseError:
            continue
    assert read > 100


@pytest.mark.parametrize("mark", ["q(t)", "q'", "q\u0307"])
def test_one_mark_makes_a_function_of_time_everywhere(mark):
    statement = read_statement("diff(q, t) == p", [f"{mark} == 0"], [("q", QUAT), ("p", QUAT)])
    assert [x.type.time for x in statement.variables] == ["t", None, None]


def test_a_primed_name_can_be_declared():
    statement = read_statement("x' == x", [], [("x", REAL), ("x'", REAL)])
    assert [side.op for side in statement.conclusion.args] == ["variable", "variable"]


@pytest.mark.parametrize(
    ("claim", "declared", "words"),
    [
        ("x + 1", [("x", REAL)], "expected a comparison"),
        ("x == 1", [("x", REAL), ("x", QUAT)], "declared twice"),
        ("1 == 1", [("2x", REAL)], "cannot name"),
        ("pi == 1", [("pi", REAL)], "cannot name"),
        ("q' == 0", [("q", QUAT), ("t", QUAT)], "must be a real"),
        ("M'*M == M", [("M", MAT3)], "ambiguous"),
    ],
)
def test_bad_statements(claim, declared, words):
    with pytest.raises(ParseError, match=words):
        read_statement(claim, [], declared)


def read(claim, names, *given):
    return read_statement(claim, given, [(name, REAL) for name in names.split()])


@pytest.mark.parametrize("names", ["qᵃ qₐ", "ϕ φ", "q1 q₁", "R ℝ", "θ theta", "µ μ", "ϖ x"])
def test_two_declared_names_are_two_variables(names):
    statement = read(names.replace(" ", " = "), names)
    assert [side.data for side in statement.conclusion.args] == names.split()


@pytest.mark.parametrize(
    ("claim", "names", "given", "words"),
    [
        ("qᵃ = qₐ", "qa", [], "both be"),
        ("ϕ = φ", "φ", [], "both be"),
        ("ϕ > 0", "φ", ["φ > 0"], "both be"),
        ("qa = 0", "qᵃ qₐ", [], "ambiguous"),
        ("ϖ > 3", "x", [], "not declared"),
        ("2e0*e1 = 2*e1", "e0 e1", [], "ambiguous"),
        ("2E1 = 20", "E₁", [], "ambiguous"),
        ("2e1x = 0", "e1x x", [], "ambiguous"),
        ("2e1' = 0", "e1'", [], "ambiguous"),
        ("sin^2e0(e0) = 0", "e0", [], "ambiguous"),
        ("x = 0", "x e", ["x = 2e-1"], "ambiguous"),
    ],
)
def test_names_are_not_merged_or_swallowed(claim, names, given, words):
    with pytest.raises(ParseError, match=words):
        read(claim, names, *given)


def test_what_is_not_ambiguous_is_still_read():
    assert str(read("θ + theta = 1e10*e1 + 2e3*e", "θ e1 e").conclusion).count("θ") == 2
    assert parse("x" + "⁰" * 12 + "²", VARIABLES) is VARIABLES["x"] ** 2


def test_a_star_that_is_meant_as_a_conjugate_is_refused():
    quaternions = {name: var(name, Quat) for name in "pq"}
    for text in ("q* + p", "q*+p", "p*q* - p"):
        with pytest.raises(ParseError, match="conjugate"):
            parse(text, quaternions)
    assert parse("q*-p", quaternions) is parse("q * -p", quaternions)
