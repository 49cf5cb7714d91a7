"""Jacobians: each rule against the definition, and the whole against differences."""

import mpmath
import pytest

import symquat as sq
from symquat import conj, eye, from_rotvec, jacobian, rotate, skew, to_matrix, to_rotvec
from symquat.checker.results import Verdict
from symquat.codegen import KernelFailure, compile_kernel
from symquat.declare.claims import Statement
from symquat.declare.kernels import kernel
from symquat.proof.points.reference import evaluate_term
from symquat.proof.prover import decide, prove
from symquat.syntax.latex import to_latex
from symquat.terms.domain import requirements
from symquat.terms.lowering import lower
from symquat.vocabulary.tangents import Coordinates, Side, by_definition, is_unit

p, q = sq.var("p", sq.UnitQuat), sq.var("q", sq.UnitQuat)
g, n = sq.var("g", sq.Quat), sq.var("n", sq.UnitVec3)
u, v, s = sq.var("u", sq.Vec3), sq.var("v", sq.Vec3), sq.var("s", sq.Real)
M, P = sq.var("M", sq.Matrix[2, 3]), sq.var("P", sq.Symmetric[2])

RULES = [
    (q, q),
    (n, n),
    (g, g),
    (M, M),
    (p * q, p),
    (p * q, q),
    (q * q, q),
    (conj(q), q),
    (sq.inverse(q), q),
    (-q, q),
    (sq.normalize(g * q), q),
    (from_rotvec(v), v),
    (sq.exp(sq.pure(v)), v),
    (sq.normalize(sq.exp(g)), g),
    (sq.from_axis_angle(n, s**2), s),
    (sq.from_euler("ZYX", v), v),
    (sq.from_euler("zxz", v), v),
    (rotate(q, v), q),
    (rotate(g * q, v), q),
    (rotate(g, v), g),
    (rotate(conj(q), v), q),
    (rotate(conj(g), sq.vec(g)), g),
    (rotate(from_rotvec(v), u), v),
    (rotate(from_rotvec(s * u), s * v), s),
    (rotate(q, sq.vec(q)), q),
    (to_matrix(q) * v, q),
    (u - sq.cross(v, -v + u), v),
    (sq.dot(u, v) * v / s, v),
    (v * v.y, v),
    (M * v, v),
    (sq.norm(v), v),
    (sq.normalize(v), v),
    (sq.Vector(g) + sq.Vector(g * g), g),
]


def holds(claim):
    return prove(claim, timeout=60).verdict is Verdict.PROVED


@pytest.mark.parametrize("side", Side, ids=lambda side: side.value)
@pytest.mark.parametrize(("term", "x"), RULES, ids=str)
def test_each_rule_is_the_definition(term, x, side):
    defined = by_definition(term, Coordinates(x, side), is_unit(term))
    assert holds(jacobian(term, x, side.value) == defined)


def values(term, point):
    return mpmath.matrix(evaluate_term(term, point))


POINTS = [
    {
        "p": [0.5, -0.5, 0.5, 0.5],
        "q": [-0.75, 0.5, 0.25, 0.125],
        "v": [0.25, -1.5, 0.75],
        "s": 0.25,
    },
    {"p": [1, 0, 0, 0], "q": [1, 0, 0, 0], "v": [0, 0, 0], "s": 0.25},
]


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("point", POINTS, ids=["anywhere", "at zero rotation"])
@pytest.mark.parametrize(
    "term",
    [
        to_rotvec(conj(p) * q),
        to_rotvec(3 * q),
        sq.slerp(p, q, s),
        sq.canonical(q * from_rotvec(rotate(q, v))),
        sq.from_matrix(to_matrix(q) * to_matrix(p)),
        sq.norm2(to_rotvec(q)),
        sq.to_euler("ZYX", q),
        to_matrix(q),
    ],
    ids=str,
)
def test_jacobians_match_differences_and_are_finite_at_zero(term, point, side):
    with mpmath.workdps(60):
        point = point | {"q": evaluate_term(sq.normalize(g), {"g": point["q"]})}
        here, step, found = values(term, point), mpmath.mpf(10) ** -25, jacobian(term, q, side)
        entries = evaluate_term(found, point)
        for column in range(3):
            turn = from_rotvec(u)
            moved = q * turn if side == "right" else turn * q
            nudge = [step * (row == column) for row in range(3)]
            there = values(term, point | {"q": evaluate_term(moved, point | {"u": nudge})})
            change = there - here
            if is_unit(term):
                gap = conj(p) * q if side == "right" else q * conj(p)
                change = values(2 * sq.vec(gap), {"p": list(here), "q": list(there)})
            assert mpmath.norm(change / step - mpmath.matrix(entries[column::3])) < 1e-20


@pytest.mark.parametrize("side", ["right", "left"])
def test_a_unit_quaternion_by_itself_is_exactly_the_identity(side):
    assert lower(jacobian(q, q, side)) == lower(eye(3))


def test_textbook_forms_are_proved_and_the_other_side_is_refuted():
    assert holds(jacobian(rotate(q, v), q) == -to_matrix(q) * skew(v))
    wrong = jacobian(rotate(q, v), q, side="left") == -to_matrix(q) * skew(v)
    assert prove(wrong).verdict is Verdict.REFUTED


def test_shapes():
    shapes = {
        jacobian(s**2, s): (1, 1),
        jacobian(g * q, q): (4, 3),
        jacobian(sq.Vector(q), q): (4, 3),
        jacobian(sq.normalize(g), g): (3, 4),
        jacobian(sq.det(P), P): (1, 3),
        jacobian(u, q): (3, 3),
        jacobian([p * q, s * v], [q, s, g]): (6, 8),
    }
    assert {term: term.type.shape for term in shapes} == shapes


def test_a_symmetric_matrix_moves_both_of_its_halves():
    assert holds(jacobian(sq.det(P), P) == sq.Matrix([[P[1, 1], -2 * P[0, 1], P[0, 0]]]))


def test_text_and_latex():
    stacked = jacobian([p * q, v], [q, s], side="left")
    assert str(stacked) == 'jacobian([p*q, v], [q, s], "left")'
    assert to_latex(jacobian(p * q, q)) == r"\frac{\partial (p\,q)}{\partial q}"


def test_jacobians_nest():
    gradient = jacobian(sq.sin(v.x * v.y), v)[0, :]
    assert holds(jacobian(gradient, v)[0, 0] == -(v.y**2) * sq.sin(v.x * v.y))
    assert holds(jacobian(sq.diff(s**3, s), s)[0, 0] == 6 * s)


def test_a_long_chain_needs_no_deep_recursion():
    total = v
    for _ in range(3000):
        total = total + v
    assert lower(jacobian(total, v)) == lower(3001 * eye(3))


def test_the_domain_of_the_term_is_kept():
    assert prove(jacobian(v + u / s, v) == eye(3)).requires == ("s != 0",)


def test_framed_terms_have_jacobians():
    turn, arrow = sq.var("q", sq.UnitQuat["b", "w"]), sq.var("v", sq.Vec3["b"])
    assert holds(jacobian(rotate(turn, arrow), arrow) == to_matrix(turn))
    assert jacobian([turn, to_rotvec(turn), rotate(turn, arrow)], turn).type.shape == (9, 3)
    assert holds(jacobian(rotate(turn, arrow), turn) * arrow == 0)
    with pytest.raises(sq.SymquatError, match="'w'.*'b'"):
        jacobian(rotate(turn, arrow), turn, side="left") * arrow


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [((q, p * q), "by a variable"), ((q, q, "up"), '"right" or "left"'), (([], q), "at least one")],
)
def test_bad_arguments_are_named(arguments, complaint):
    with pytest.raises(sq.SymquatError, match=complaint):
        jacobian(*arguments)


@kernel
def product(p: sq.UnitQuat, q: sq.UnitQuat):
    return {"r": p * q, "by_p": jacobian(p * q, p), "by_q": jacobian(p * q, q)}


def test_a_product_with_both_jacobians_takes_at_most_60_operations():
    assert compile_kernel(product).operations <= 60


def test_a_kernel_keeps_its_partial_derivatives_whatever_it_is_called_with():
    assert holds(product(q, q)["by_q"] == eye(3))
    assert holds(product(p * q, conj(p))["by_p"] == to_matrix(p))


def test_a_division_by_zero_under_a_jacobian_is_reported():
    @kernel
    def projection(q: sq.UnitQuat, v: sq.Vec3):
        return jacobian(rotate(q, v).x / rotate(q, v).z, q)

    with pytest.raises(KernelFailure, match="divides by zero"):
        compile_kernel(projection)


def test_a_false_claim_about_jacobians_gets_a_hint():
    claim = jacobian([p * q], [p, q]) == sq.block([[to_matrix(q), eye(3)]])
    result = decide(Statement(claim), timeout=60, hints=True)
    assert result.verdict is Verdict.REFUTED and result.hints


def test_kernels_of_exp_and_log_are_singular_only_at_a_half_turn():
    @kernel
    def both(q: sq.UnitQuat, v: sq.Vec3):
        return {"exp": jacobian(from_rotvec(v), v), "log": jacobian(to_rotvec(q), q)}

    assert compile_kernel(both).domain == ["q.w != 0"]


def defined(term, point):
    return all(evaluate_term(need, point) == [1] for need in requirements(term))


EDGES = [
    {"p": p_, "q": q_, "g": g_, "v": v_, "u": [0, 1, 0], "n": [0, 0, 1], "s": s_, "M": [1] * 6}
    for p_, q_, g_, v_, s_ in [
        ([1, 0, 0, 0], [1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 0], 0),
        ([1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 2, 0], [0, 1, 0], 1),
        ([0, 0, 1, 0], [0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0], -1),
        ([0.5, 0.5, -0.5, 0.5], [-1, 0, 0, 0], [0, 0, 0, 0], [1, 2, 3], 0.5),
        ([0.5, 0.5, -0.5, 0.5], [0.5, 0.5, 0.5, 0.5], [1, 2, 3, 4], [1, 2, 0], 2),
    ]
]
WITH_JUMPS = [
    (to_rotvec(q), q),
    (to_rotvec(g), g),
    (to_rotvec(conj(p) * q), q),
    (to_rotvec(q) + v, v),
    (sq.canonical(q), q),
    (sq.canonical(p) * q, q),
    (rotate(sq.canonical(g), v), g),
    (sq.slerp(p, q, s), q),
    (sq.slerp(p, q, s), s),
    (sq.from_matrix(to_matrix(q)), q),
    (sq.from_two_vectors(u, v), v),
    (sq.normalize(g**s), g),
]


@pytest.mark.parametrize(("term", "x"), RULES + WITH_JUMPS, ids=str)
def test_each_rule_has_the_domain_of_the_definition(term, x):
    short, long = jacobian(term, x), by_definition(term, Coordinates(x, Side.RIGHT), is_unit(term))
    assert [defined(short, point) for point in EDGES] == [defined(long, point) for point in EDGES]


def test_nothing_is_proved_across_a_jump():
    turn = sq.from_axis_angle([1, 0, 0], s)
    claim = jacobian(to_rotvec(turn), s) == sq.Matrix([[1], [0], [0]])
    assert prove(sq.at(claim, s, sq.pi)).verdict is Verdict.UNDECIDED
    assert holds(sq.at(claim, s, 0))
    flipped = jacobian(sq.canonical(q), q) == eye(3)
    assert prove(flipped).requires == ("q.w != 0",)
    assert prove(flipped, [q.w == 0]).verdict is Verdict.UNDECIDED


def test_a_guarded_test_does_not_narrow_a_jacobian():
    bent = sq.where((s > 0) & (sq.log(s) > 1), s, -s)
    assert prove(jacobian(bent, s) == sq.Matrix([[1]]), [s < 0]).verdict is Verdict.REFUTED
