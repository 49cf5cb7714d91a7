import random
from fractions import Fraction

import pytest

import symquat as sq
from symquat import Eq, conj, cos, cross, dot, norm, norm2, pure, sin, var
from symquat.errors import TermError
from symquat.proof.points.reference import evaluate_term
from symquat.proof.prover import prove
from symquat.syntax.latex import Printer, to_latex
from symquat.syntax.latex.reading import formula, value
from symquat.syntax.latex.subset import vetted

p, q, r = (var(name, sq.Quat) for name in "pqr")
u, v = (var(name, sq.Vec3) for name in "uv")
x, y, t, theta = (var(name, sq.Real) for name in ("x", "y", "t", "theta"))
M = var("M", sq.Matrix[3, 3])
moving = var("q", sq.Smooth[sq.UnitQuat])


def squeezed(term):
    return to_latex(term).replace(r"\,", "").replace(" ", "")


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (Eq(conj(p * q), conj(q) * conj(p)), r"\overline{pq}=\bar{q}\bar{p}"),
        (Eq((p * q) * r, p * (q * r)), "(pq)r=p(qr)"),
        (Eq((p + q) + r, p + (q + r)), "(p+q)+r=p+(q+r)"),
        (q * pure(v) * conj(q), r"q\mathbf{v}\bar{q}"),
        (p - (q - r), "p-(q-r)"),
        (p + -q, "p+(-q)"),
        ((-x) ** 2, "(-x)^{2}"),
        (-(x**2), "-x^{2}"),
        ((x**2) ** 3, "(x^{2})^{3}"),
        (x * 2, r"x\cdot2"),
        (dot(u, v) * u, r"(\mathbf{u}\cdot\mathbf{v})\mathbf{u}"),
        (cross(u, cross(u, v)), r"\mathbf{u}\times(\mathbf{u}\times\mathbf{v})"),
        (sin(theta) ** 2 * cos(theta / 2), r"\sin^{2}\theta\cos\frac{\theta}{2}"),
        (sin(theta) * x, r"\sin(\theta)x"),
        (sin(theta * x), r"\sin(\thetax)"),
        (conj(q).x, r"(\bar{q})_{x}"),
        (sq.diff(moving, t, 2), r"\ddot{q}"),
        (sq.diff(conj(moving), t), r"\frac{\mathrm{d}\bar{q}}{\mathrm{d}t}"),
        (sq.diff(x * y, x, 3), r"\frac{\mathrm{d}^{3}}{\mathrm{d}x^{3}}(xy)"),
        (sq.agrees(sin(x), x, x, 2), r"\sinx=x+O(x^{3})"),
        ((x > 0) & (x <= sq.pi), r"0<x\le\pi"),
        (var("omega_body", sq.Vec3), r"\boldsymbol{\omega}_{\mathrm{body}}"),
        (var("ω", sq.Vec3).x, r"\omega_{x}"),
        (var("q0_dot", sq.Quat), r"\dot{q}_{0}"),
        (var("q_wb", sq.UnitQuat["b", "w"]), r"q_{\mathrm{b}}^{\mathrm{w}}"),
        (var("v", sq.Vec3[sq.Frame("hull", "h")]), r"\mathbf{v}^{\mathrm{h}}"),
        (sin(norm(v)), r"\sin\lvert\mathbf{v}\rvert"),
        (cos((x + y) / 2) * x, r"\cos\left(\frac{x+y}{2}\right)x"),
        (cos((x + y) / 2), r"\cos\frac{x+y}{2}"),
        (-sq.pi / 2, r"-\frac{\pi}{2}"),
        (y - (-x / 2), r"y-\left(-\frac{x}{2}\right)"),
        (2 * sq.outer(u, v), r"2\mathbf{u}\mathbf{v}^{\mathsf{T}}"),
        (-q * p + -q, "-qp+(-q)"),
        (-q * p * conj(-q), r"(-q)p\overline{-q}"),
        (var("e", sq.Vector[9])[3:6], r"\mathbf{e}_{3\ldots5}"),
        (sq.notation(r"f\left(#1\right)")(lambda a: a)(x), "f(x)"),
        (sq.notation("f[#1]")(lambda a: a)(x / y), r"f\left[\frac{x}{y}\right]"),
        (x + 9.81, "x+9.81"),
        (x + Fraction(1, 10**30), "x+10^{-30}"),
    ],
)
def test_textbook_notation(term, expected):
    assert squeezed(term) == expected


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (pure(u + v), pure(u) + pure(v)),
        (norm(pure(v)), norm(v)),
        (norm2(q), norm(q) ** 2),
        (sq.inverse(q), q**-1),
        (-x / 2, -(x / 2)),
        (var("q_w", sq.Real), q.w),
        (var("q_bar", sq.Quat), conj(q)),
        (var("phi", sq.Real), var("φ", sq.Real)),
        (var("pi", sq.Real), sq.pi),
        (sq.notation("q")(lambda: conj(q))(), q),
        (sq.notation("#1 + #2")(lambda a, b: a - b)(x, y), x + y),
    ],
)
def test_different_sides_never_look_the_same(left, right):
    printer = Printer([Eq(left, right)])
    looks = [
        printer.box(side).tex.translate(str.maketrans("", "", "{} ")) for side in (left, right)
    ]
    assert looks[0] != looks[1]


def random_term(rng, depth):
    if depth == 0:
        return rng.choice([p, q, u, v, x, y, M, sq.Real(2), sq.Real(-1), sq.Real(0.5)])
    unary = [conj, norm, pure, sq.vec, sin, sq.sqrt, sq.transpose, sq.inverse]
    unary += [lambda a: -a, lambda a: a**2, lambda a: a.x]
    binary = [dot, cross, lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a / b]
    binary += [lambda a, b: a * b] * 3
    while True:
        a, b = (random_term(rng, rng.randrange(depth)) for _ in range(2))
        try:
            return rng.choice(unary)(a) if rng.random() < 0.4 else rng.choice(binary)(a, b)
        except TermError:
            continue


def test_terms_that_print_alike_have_one_value():
    rng, seen, compared = random.Random(1), {}, 0
    point = {"p": [1, 2, 3, 5], "q": [7, -2, 1, 3], "u": [2, 3, -7], "v": [5, 1, 4], "x": 3, "y": 7}
    point["M"] = [[2, 1, 0], [5, 3, 1], [1, 7, 4]]
    for _ in range(2500):
        term = random_term(rng, 3)
        other = seen.setdefault((squeezed(term), term.type.kind), term)
        if other is not term:
            compared += 1
            values = [[f"{float(z):.9g}" for z in evaluate_term(a, point)] for a in (term, other)]
            assert values[0] == values[1], (term, other)
    assert len(seen) > 700 and compared > 2


def test_templates_bracket_only_what_they_do_not_enclose():
    def shown(template):
        text = squeezed(sq.notation(template)(lambda a: a)(p + q) * r)
        return text.replace("{", "").replace("}", "")

    assert shown("T(#1)") == "T(p+q)r"
    assert shown("#1^*") == "(p+q)^*r"
    assert shown("K #1") == "K(p+q)r"
    assert shown(r"#1 \oplus 1") == r"((p+q)\oplus1)r"
    assert "input" not in shown(r"\input{#1}")


def test_a_long_equation_is_broken_and_loses_nothing():
    terms = [var(f"a{n}", sq.Real) * x for n in range(40)]
    whole = Eq(y, sq.sqrt(sum(terms)) * (x + sum(terms)))
    broken = to_latex(whole, 20)
    assert broken.count(r"\\") > 8
    assert all(broken.count(f"a_{{{n}}}") == 2 for n in range(40))
    assert broken.count(r"\left") == broken.count(r"\right")


def test_the_gaps_between_statements_count_towards_the_width():
    whole = sq.And(*(var(name, sq.Real) == 1 for name in "abcdef"))
    assert r"\\" in Printer([whole]).statement(whole).fit(20)


def test_a_formula_of_exponential_length_is_cut_short_and_says_so():
    term = x
    for _ in range(3000):
        term = sin(term) + term * term
    text = to_latex(term)
    assert len(text) < 40_000 and "too long to show" in text


@pytest.mark.parametrize(
    "tex",
    [
        r"\input{x}",
        r"\write18{x}",
        r"\def\a{b}",
        r"^^5cinput",
        r"\text{\input x}",
        r"\href{a}{b}",
        r"\end{document}",
        r"\begin{matrix} a",
        r"\left( a",
        r"a % b",
        "a & b",
        "a^b^c",
        "{a",
        "a}",
        "#1",
        r"\frac{a}",
        "a`",
    ],
)
def test_what_could_break_a_document_is_refused(tex):
    assert vetted(tex) is None


def test_ordinary_mathematics_is_accepted():
    assert vetted(r"|q|^2 = \frac12 α<b") == r"\vert q\vert^{2} = \frac{1}{2} \alpha < b"


def test_stored_text_prints_as_mathematics():
    assert value(["1/2", "sqrt(2)/2"]).tex == r"\left(\tfrac{1}{2},\, \frac{\sqrt{2}}{2}\right)"
    assert value("~1.5e-7").tex == r"1.5\ldots \times 10^{-7}"
    assert formula("conj(q) != 0").tex == r"\bar{q} \ne 0"
    assert formula(r"\input{x} %").tex.startswith(r"\mathtt{\text{(U+005C)}input\{x\}")


def test_notebooks_show_terms_claims_and_verdicts():
    @sq.identity
    def unit_inverse(q: sq.UnitQuat):
        return Eq(q * conj(q), 1)

    assert conj(q)._repr_latex_() == r"$\displaystyle \bar{q}$"
    assert r"q\,\bar{q} = 1" in unit_inverse._repr_latex_()
    assert r"\lvert q\rvert ^{2} = 1" in unit_inverse._repr_latex_()
    refuted = prove(Eq(p * q, q * p))._repr_latex_()
    assert all(part in refuted for part in ("refuted", r"p\,q = q\,p", "left side"))
    assert r"q \ne 0" in prove(Eq(q / q, 1))._repr_latex_()


def test_joined_vectors_print_as_blocks():
    assert r"\mathbf{u}\\\mathbf{v}\\1" in squeezed(sq.Vector(u, v, 1))
    assert squeezed(sq.Vector(u.x, u.z, u.y, v)).count(r"\\") == 3
    assert squeezed(sq.Vector(u.x, u.y, v.z, 1)).count(r"\\") == 3
